//! Traffic classes: the packets between two sets of addresses that every ACL on their way treats alike.

mod addresses;
mod narrow;

use std::sync::Arc;

use routeproof_model::{Acl, Family, Fingerprint, Header, Match, Packet, Rule};
use routeproof_symbolic::{GaveUp, PacketSpace, Set};

use crate::shared::Shared;
pub(crate) use addresses::{Addresses, Site, by_prefix};
use narrow::{Known, constant, narrowed};

/// The most classes between two sets of addresses.
const CLASSES: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Fate {
    Passes,
    /// It depends on an unmodelled line.
    MayDrop,
    Drops,
}

#[derive(Clone, Debug)]
pub(crate) struct Class {
    /// One of its packets.
    pub packet: Packet,
    /// The ACLs that do not pass it, ascending.
    pub stops: Vec<(usize, Fate)>,
}

impl Class {
    pub fn is_doubtful(&self) -> bool {
        self.stops.iter().any(|(_, fate)| *fate == Fate::MayDrop)
    }

    pub fn fate(&self, acl: usize) -> Fate {
        self.stops.binary_search_by_key(&acl, |it| it.0).map_or(Fate::Passes, |place| self.stops[place].1)
    }
}

/// For each ACL, a bit for each rule that may match.
type Candidates = Arc<Vec<Vec<u64>>>;
type Classes = Result<Arc<Vec<Class>>, String>;

pub(crate) struct Classifier {
    family: Family,
    acls: Vec<Arc<Acl>>,
    /// By a range of sources or destinations.
    candidates: Shared<(Header, (u128, u128)), Candidates>,
    /// By what is left of the ACLs once the addresses are known, which many pairs of subnets have in common.
    divisions: Shared<Fingerprint, Classes>,
}

impl Classifier {
    pub fn new(family: Family, acls: Vec<Arc<Acl>>) -> Classifier {
        Classifier { family, acls, candidates: Shared::default(), divisions: Shared::default() }
    }

    fn candidates(&self, header: Header, range: (u128, u128)) -> Candidates {
        let may_match = |rule: &Rule| constant(&narrowed(&rule.matches, &[(header, range)])) != Some(false);
        let word = |rules: &[Rule]| {
            rules.iter().enumerate().fold(0, |word, (bit, rule)| word | u64::from(may_match(rule)) << bit)
        };
        self.candidates.get((header, range), || {
            Arc::new(self.acls.iter().map(|acl| acl.rules().chunks(64).map(word).collect()).collect())
        })
    }

    /// The classes of the whole packets that satisfy `wanted`, as told apart by `acls`, which are ascending.
    pub fn classes(&self, [from, to]: [&Addresses; 2], wanted: &Match, acls: &[usize]) -> Result<Vec<Class>, String> {
        let known: &Known = &[(Header::Src, from.hull()), (Header::Dst, to.hull())];
        let (mut stops, mut mixed) = (Vec::new(), Vec::new());
        let candidates = (!acls.is_empty()).then(|| [0, 1].map(|side| self.candidates(known[side].0, known[side].1)));
        for (&acl, [sources, destinations]) in acls.iter().zip(candidates.iter().cycle()) {
            let words = sources[acl].iter().zip(&destinations[acl]).map(|(a, b)| a & b).enumerate();
            let mut rules: Vec<Rule> = Vec::new();
            for place in words.flat_map(|(index, word)| {
                (0..64)
                    .take_while(move |bit| word >> bit != 0)
                    .filter(move |bit| word >> bit & 1 == 1)
                    .map(move |bit| 64 * index + bit)
            }) {
                let rule = &self.acls[acl].rules()[place];
                let matches = narrowed(&rule.matches, known);
                let value = constant(&matches);
                rules.extend((value != Some(false)).then(|| Rule { matches, ..rule.clone() }));
                if value == Some(true) {
                    break;
                }
            }
            match rules.iter().filter(|rule| rule.permit).count() {
                0 => stops.push((acl, Fate::Drops)),
                permits if permits < rules.len() => mixed.push((acl, rules)),
                _ => {}
            }
        }
        let wanted = narrowed(wanted, known);
        let tests = || mixed.iter().flat_map(|(_, rules)| rules).map(|rule| &rule.matches).chain([&wanted]);
        let (mut scope, mut settled) = (vec![wanted.clone()], Vec::new());
        for (header, addresses) in [(Header::Src, from), (Header::Dst, to)] {
            match tests().any(|test| narrow::reads(test, header)) {
                true => scope.push(addresses.test(header)),
                false => settled.push((header, addresses.hull().0)),
            }
        }
        let divided = self
            .divisions
            .get(Fingerprint::of(&(&mixed, &scope)), || self.divide(Match::All(scope.clone()), &mixed))?;
        let complete = |class: &Class| {
            let mut class = class.clone();
            settled.iter().for_each(|&(header, value)| class.packet.set(header, value));
            class.stops.extend(&stops);
            class.stops.sort_unstable();
            class
        };
        Ok(divided.iter().map(complete).collect())
    }

    fn divide(&self, scope: Match, acls: &[(usize, Vec<Rule>)]) -> Classes {
        let mut space = PacketSpace::new(self.family);
        let mut divide = || -> Result<Option<Vec<Class>>, GaveUp> {
            let scope = space.set(&scope)?.and(&space.fragments(false))?;
            let mut parts: Vec<(Set, Vec<(usize, Fate)>)> = vec![(scope.clone(), Vec::new())];
            for (acl, rules) in acls {
                let permitted = space.first_match(&Vec::from_iter(rules), &scope)?.1;
                let (passes, drops) = (space.certain(&permitted), space.certain(&permitted.complement()));
                let fates =
                    [(Fate::MayDrop, passes.or(&drops)?.complement()), (Fate::Passes, passes), (Fate::Drops, drops)];
                for (set, stops) in std::mem::take(&mut parts) {
                    for (fate, within) in &fates {
                        let part = set.and(within)?;
                        let stop = (*fate != Fate::Passes).then_some((*acl, *fate));
                        parts.extend((!part.is_false()).then(|| (part, stops.iter().copied().chain(stop).collect())));
                    }
                }
                if parts.len() > CLASSES {
                    return Ok(None);
                }
            }
            let class = |(set, stops)| Ok(space.witness(&set)?.map(|packet| Class { packet, stops }));
            Ok(Some(parts.into_iter().filter_map(|part| class(part).transpose()).collect::<Result<_, _>>()?))
        };
        let too_many = || format!("the ACLs divide the traffic between two subnets into more than {CLASSES} classes");
        divide().map_err(|cause| cause.to_string())?.map(Arc::new).ok_or_else(too_many)
    }
}
