//! Pairs the processes that two routers redistribute into BGP.
//!
//! A route does not say which process of its protocol it comes from, so each process is a question of its own.

use std::collections::{BTreeMap, BTreeSet};

use routeproof_model::{Bgp, Cond, Family, Origination, Protocol, RouteSource, Scalar, Span, Standing};

use super::questions::is;
use crate::pairing::{Pairing, Tables};
use crate::{Comparison, Open, Subject};

/// Stands for the process of a statement that names none.
const UNNAMED: &str = "";

/// On each side, the name of a process that is redistributed there.
type Names<'a> = [Option<&'a str>; 2];

/// Some of the routes, on which at most one process of each protocol has a say.
pub(super) enum Share<'a> {
    /// Those of all protocols but these.
    Rest(Vec<Protocol>),
    Process(Protocol, Names<'a>),
}

impl Share<'_> {
    pub fn routes(&self) -> Cond {
        match self {
            Share::Rest(others) => Cond::All(others.iter().map(|&protocol| !is(protocol)).collect()),
            Share::Process(protocol, _) => is(*protocol),
        }
    }

    /// Whether a statement of the router on `side` can take its routes.
    pub fn is_open_to(&self, stated: &Origination, side: usize) -> bool {
        match (self, stated.source) {
            (Share::Rest(others), RouteSource::Protocol(own)) => !others.contains(&own),
            (Share::Process(protocol, names), RouteSource::Protocol(own)) => {
                own == *protocol && names[side] == Some(name(stated))
            }
            _ => true,
        }
    }

    pub fn subject(&self, tables: &Tables) -> Subject {
        let Share::Process(protocol, [left, right]) = self else { return tables.subject("routes that enter BGP") };
        let protocol = (*protocol != Protocol::Other).then(|| Scalar::Protocol.show(*protocol as u128));
        let words = format!("{} {}", protocol.unwrap_or_default(), left.or(*right).unwrap_or_default());
        tables.subject(format!("routes that enter BGP from {}", words.trim()))
    }
}

fn name(stated: &Origination) -> &str {
    stated.supplier.as_ref().map_or(UNNAMED, |it| &it.name)
}

/// The processes of one protocol that one router redistributes, each with its line.
type Taken<'a> = BTreeMap<&'a str, (Standing, Span)>;

/// Where it is not known which processes correspond, that is left open.
pub(super) fn shares<'a>(
    pairing: &Pairing,
    tables: &Tables<'a>,
    family: Family,
    comparison: &mut Comparison,
) -> Vec<Share<'a>> {
    let processes: [Option<&Bgp>; 2] = tables.vrfs.map(|vrf| vrf?.bgp.as_ref());
    let mut taken: BTreeMap<Protocol, [Taken; 2]> = BTreeMap::new();
    for (side, bgp) in processes.into_iter().enumerate() {
        for stated in bgp.iter().flat_map(|bgp| &bgp.originations).filter(|it| it.family == family) {
            let RouteSource::Protocol(protocol) = stated.source else { continue };
            let standing = stated.supplier.as_ref().map_or(Standing::Unseen, |it| it.standing);
            taken.entry(protocol).or_default()[side].insert(name(stated), (standing, stated.span));
        }
    }
    let same_dialect = pairing.routers[0].vendor == pairing.routers[1].vendor;
    let (mut shares, mut divided, mut unclear) = (Vec::new(), Vec::new(), BTreeSet::new());
    for (protocol, mut both) in taken {
        for (own, bgp) in both.iter_mut().zip(processes) {
            if bgp.is_some_and(|bgp| bgp.exports_other_protocols) {
                own.insert(UNNAMED, (Standing::Unseen, Span::default()));
            }
        }
        let (pairs, doubted) = pair(&both, same_dialect);
        unclear.extend(doubted.into_iter().filter(|line| line.is_somewhere()));
        if both.iter().any(|own| own.len() > 1) {
            divided.push(protocol);
            shares.extend(pairs.into_iter().map(|names| Share::Process(protocol, names)));
        }
    }
    if !unclear.is_empty() {
        let (subjects, lines) = (vec![tables.subject("routes that enter BGP")], unclear.into_iter().collect());
        let reason = "it is not known whether the two redistribute the same processes".to_owned();
        comparison.open.push(Open { subjects, cause: Err(reason), lines });
    }
    shares.insert(0, Share::Rest(divided));
    shares
}

/// The processes that correspond or have no partner, and the lines of those for which that is not known.
fn pair<'a>(both: &[Taken<'a>; 2], same_dialect: bool) -> (Vec<Names<'a>>, Vec<Span>) {
    let mut pairs: Vec<Names> =
        both[0].keys().filter(|it| both[1].contains_key(*it)).map(|&it| [Some(it); 2]).collect();
    let single =
        [0, 1].map(|side| both[side].iter().filter(|it| !both[1 - side].contains_key(it.0)).collect::<Vec<_>>());
    let lines = || single.iter().flatten().map(|(_, (_, line))| *line).collect();
    if let ([(left, (ours, _))], [(right, (theirs, _))]) = (&single[0][..], &single[1][..]) {
        // A process's name means nothing to other routers, but in an excerpt it is all that there is to go by.
        let is_alone = |it: &Standing| *it == Standing::Sole || *it == Standing::Unseen && !same_dialect;
        let is_clear = pairs.is_empty() && is_alone(ours) && is_alone(theirs);
        pairs.push([Some(**left), Some(**right)]);
        return (pairs, if is_clear { Vec::new() } else { lines() });
    }
    let mut is_clear = true;
    for side in (0..2).filter(|&side| !single[side].is_empty()) {
        // A statement that names no process may take them all.
        if !single[1 - side].is_empty() || both[1 - side].contains_key(UNNAMED) {
            is_clear = false;
        } else {
            pairs.extend(single[side].iter().map(|(name, _)| [0, 1].map(|other| (other == side).then_some(**name))));
        }
    }
    (pairs, if is_clear { Vec::new() } else { lines() })
}
