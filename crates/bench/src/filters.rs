//! Generated pairs of ACLs and of prefix lists.

use std::path::Path;
use std::{fs, io};

use fastrand::Rng;

/// How many rules or entries differ.
const DIFFERENCES: usize = 10;

/// One Junos term, and one IOS rule for each pair of its addresses.
#[derive(Clone)]
struct Term {
    permit: bool,
    protocol: &'static str,
    sources: Vec<String>,
    destinations: Vec<String>,
    port: u16,
}

impl Term {
    fn random(random: &mut Rng) -> Term {
        let mut networks =
            |most| (0..random.usize(1..=most)).map(|_| format!("10.{}.{}.0", random.u8(..), random.u8(..))).collect();
        let (sources, destinations) = (networks(3), networks(2));
        Term {
            permit: random.bool(),
            protocol: ["tcp", "udp"][random.usize(..2)],
            sources,
            destinations,
            port: random.u16(1..1024),
        }
    }

    fn rules(&self) -> impl Iterator<Item = String> {
        let (action, Term { protocol, port, .. }) = (if self.permit { "permit" } else { "deny" }, self);
        let rule = move |source, destination| {
            format!(" {action} {protocol} {source} 0.0.0.255 {destination} 0.0.0.255 eq {port}\n")
        };
        self.sources
            .iter()
            .flat_map(move |source| self.destinations.iter().map(move |destination| rule(source, destination)))
    }

    fn junos(&self, number: usize) -> String {
        let block = |networks: &[String]| {
            networks.iter().map(|it| format!("                        {it}/24;\n")).collect::<String>()
        };
        format!(
            "            term t{number} {{\n                from {{\n                    source-address {{\n{}                    }}\n                    \
             destination-address {{\n{}                    }}\n                    protocol {};\n                    destination-port {};\n                \
             }}\n                then {};\n            }}\n",
            block(&self.sources),
            block(&self.destinations),
            self.protocol,
            self.port,
            if self.permit { "accept" } else { "discard" }
        )
    }
}

/// How the Junos filter relates to the IOS ACL.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Likeness {
    Edited,
    /// Edited, and in another order. Rules that overlap are so rare that order hardly matters.
    Shuffled,
    Unrelated,
}

fn terms(rules: usize, random: &mut Rng) -> Vec<Term> {
    let (mut terms, mut written) = (Vec::new(), 0);
    while written < rules {
        let term = Term::random(random);
        written += term.rules().count();
        terms.push(term);
    }
    terms
}

fn pair(folder: &Path, names: [&str; 2], texts: [String; 2]) -> io::Result<Vec<String>> {
    fs::create_dir_all(folder)?;
    let paths = names.map(|name| folder.join(name));
    paths.iter().zip(texts).try_for_each(|(path, text)| fs::write(path, text))?;
    Ok(["diff".to_owned()].into_iter().chain(paths.iter().map(|path| path.display().to_string())).collect())
}

/// Returns the arguments that compare the two.
pub fn acls(folder: &Path, rules: usize, likeness: Likeness) -> io::Result<Vec<String>> {
    let mut random = Rng::with_seed(1);
    let original = terms(rules, &mut random);
    let mut edited = if likeness == Likeness::Unrelated { terms(rules, &mut random) } else { original.clone() };
    let step = edited.len() / DIFFERENCES;
    edited.iter_mut().step_by(step).take(DIFFERENCES).for_each(|term| term.permit ^= true);
    if likeness == Likeness::Shuffled {
        random.shuffle(&mut edited);
    }
    let ios = "ip access-list extended EDGE\n".to_owned() + &original.iter().flat_map(Term::rules).collect::<String>();
    let junos: String = edited.iter().enumerate().map(|(number, term)| term.junos(number)).collect();
    let junos = format!("firewall {{\n    family inet {{\n        filter EDGE {{\n{junos}        }}\n    }}\n}}\n");
    pair(folder, ["a.cfg", "b.conf"], [ios, junos])
}

pub fn prefix_lists(folder: &Path, entries: usize) -> io::Result<Vec<String>> {
    let list = |is_edited: bool| {
        let mut random = Rng::with_seed(1);
        let entry = |number: usize| {
            let longest = if is_edited && number.is_multiple_of(entries / DIFFERENCES) { 25 } else { 28 };
            format!(
                "ip prefix-list L seq {} permit {}.{}.{}.0/24 le {longest}\n",
                number + 1,
                random.u8(1..224),
                random.u8(..),
                random.u8(..)
            )
        };
        (0..entries).map(entry).collect::<String>() + "route-map P permit 10\n match ip address prefix-list L\n"
    };
    pair(folder, ["a.cfg", "b.cfg"], [false, true].map(list))
}
