//! Sets of packets as BDDs.
//!
//! Every header has the same variables in every set, high bit first, so sets of one family can be combined freely.

mod addresses;
mod bounds;
mod describe;
mod destinations;
mod ladder;
mod products;

use std::sync::Arc;

use routeproof_model::{Family, Fingerprint, Fragment, Group, Header, Match, Packet, Rule, Unmodelled, Values};
use rustc_hash::FxHashMap;

use crate::limit::BDD_VARIABLES;
use crate::sets::Builder;
use crate::{GaveUp, Result, Set, Variable};
pub use addresses::Addresses;
pub use bounds::{Bounds, Index, Surveyor};
pub use describe::{Extent, Traffic};
pub use ladder::Ladder;

/// Each header has this many variables, of which it uses the first.
const SLOT: Variable = 128;
/// The variables of unmodelled tests come after those of the headers.
const UNKNOWNS: Variable = SLOT * Header::ALL.len();

fn first_variable(header: Header) -> Variable {
    SLOT * header as usize
}

/// Builds the sets of one family.
pub struct PacketSpace {
    family: Family,
    unknowns: Vec<Vec<Arc<Unmodelled>>>,
    places: FxHashMap<Fingerprint, usize>,
    /// With the group itself, so that its address stays its own.
    groups: FxHashMap<*const Group, (Arc<Group>, Set)>,
}

impl PacketSpace {
    pub fn new(family: Family) -> PacketSpace {
        PacketSpace { family, unknowns: Vec::new(), places: FxHashMap::default(), groups: FxHashMap::default() }
    }

    /// The packets that have a transport header, or those that do not.
    pub fn fragments(&self, later: bool) -> Set {
        let (low, high) = if later { (Fragment::Later, Fragment::Later) } else { (Fragment::Whole, Fragment::First) };
        self.cube(&[(Header::Fragment, Values::Between(low as u128, high as u128))])
    }

    /// The packets that pass all of `tests`, which are of different headers, ascending.
    pub fn cube(&self, tests: &[(Header, Values)]) -> Set {
        let mut builder = Builder::new();
        let mut node = 1;
        for &(header, values) in tests.iter().rev() {
            let (first, bits) = (first_variable(header), header.bits(self.family));
            node = match values {
                Values::Between(low, high) => between(&mut builder, first, bits, low, high, node),
                Values::Masked { value, care } => {
                    (0..bits).filter(|bit| care >> bit & 1 == 1).fold(node, |node, bit| {
                        let variable = first + (bits - 1 - bit) as usize;
                        if value >> bit & 1 == 1 {
                            builder.node(variable, 0, node)
                        } else {
                            builder.node(variable, node, 0)
                        }
                    })
                }
            };
        }
        builder.finish(node)
    }

    pub fn set(&mut self, test: &Match) -> Result<Set> {
        match test {
            Match::Is(header, values) => Ok(self.cube(&[(*header, *values)])),
            Match::Not(inner) => Ok(self.set(inner)?.complement()),
            Match::At(_, inner) => self.set(inner),
            Match::Any(parts) => Set::union(&parts.iter().map(|part| self.set(part)).collect::<Result<Vec<_>>>()?),
            Match::All(parts) => {
                // Plain tests are the most common by far, and need no operation.
                let (mut plain, mut rest) = (Vec::<(Header, Values)>::new(), Vec::new());
                for part in parts {
                    match *part {
                        Match::Is(header, values) if plain.iter().all(|it| it.0 != header) => {
                            plain.push((header, values))
                        }
                        _ => rest.push(part),
                    }
                }
                plain.sort_unstable();
                rest.into_iter().try_fold(self.cube(&plain), |all, part| all.and(&self.set(part)?))
            }
            Match::Group(group) => match self.groups.get(&Arc::as_ptr(group)) {
                Some((_, known)) => Ok(known.clone()),
                None => {
                    let set = self.set(&group.members)?;
                    self.groups.insert(Arc::as_ptr(group), (group.clone(), set.clone()));
                    Ok(set)
                }
            },
            Match::Unknown(line) => self.unknown(line),
        }
    }

    fn unknown(&mut self, line: &Arc<Unmodelled>) -> Result<Set> {
        let place = *self.places.entry(line.key).or_insert(self.unknowns.len());
        self.unknowns.resize_with(self.unknowns.len().max(place + 1), Vec::new);
        if !self.unknowns[place].contains(line) {
            self.unknowns[place].push(line.clone());
        }
        if UNKNOWNS + place < BDD_VARIABLES.into() {
            Ok(Set::variable(UNKNOWNS + place, true))
        } else {
            Err(GaveUp::Bdd)
        }
    }

    /// Within `scope`, the packets that some of `rules` match, and those for which the first that does is a permit.
    ///
    /// The rules are merged in halves, since an operation costs the size of both operands.
    pub fn first_match(&mut self, rules: &[&Rule], scope: &Set) -> Result<(Set, Set)> {
        let (front, back) = match rules {
            [] => return Ok((Set::constant(false), Set::constant(false))),
            [rule] => {
                let matched = self.set(&rule.matches)?.and(scope)?;
                return Ok((matched.clone(), if rule.permit { matched } else { Set::constant(false) }));
            }
            _ => rules.split_at(rules.len() / 2),
        };
        let (front, back) = (self.first_match(front, scope)?, self.first_match(back, scope)?);
        let matched = front.0.or(&back.0)?;
        let permitted = match rules.iter().all(|rule| rule.permit) {
            true => matched.clone(),
            false if back.1.is_false() => front.1,
            false => back.1.without(&front.0)?.or(&front.1)?,
        };
        Ok((matched, permitted))
    }

    /// Whether any set so far has met an unmodelled test.
    pub fn has_unknowns(&self) -> bool {
        !self.unknowns.is_empty()
    }

    /// The packets that are in `set` whatever the unmodelled tests say.
    pub fn certain(&self, set: &Set) -> Set {
        if self.unknowns.is_empty() {
            set.clone()
        } else {
            set.complement().exists(|variable| variable >= UNKNOWNS).complement()
        }
    }

    /// The packets that are in `set` when every unmodelled test is false.
    pub fn plainly(&self, set: &Set) -> Set {
        let settle = |mut node: usize| {
            let is_unknown = set.node(node).variable >= UNKNOWNS;
            while is_unknown && node > 1 {
                node = set.node(node).low;
            }
            is_unknown.then_some(node == 1)
        };
        if self.unknowns.is_empty() { set.clone() } else { set.rebuilt(set.root(), settle) }
    }

    /// The unmodelled lines that `set` depends on.
    pub fn unmodelled(&self, set: &Set) -> Vec<Arc<Unmodelled>> {
        set.support().range(UNKNOWNS..).flat_map(|variable| self.unknowns[variable - UNKNOWNS].clone()).collect()
    }

    /// A number for `set` that is the same in every run and release.
    pub fn digest(&self, set: &Set) -> u64 {
        let join = |variable, low: &u64, high: &u64| Fingerprint::of_text(&format!("{variable} {low} {high}")).short();
        set.fold(set.root(), |node| (node < 2).then_some(node as u64), join)[&set.root()]
    }

    /// A plain packet of `set`, which must not depend on unmodelled tests. The choice depends on the set alone.
    pub fn witness(&self, set: &Set) -> Result<Option<Packet>> {
        let (mut set, mut packet) = (set.clone(), Packet::new(self.family));
        let support = set.support();
        for header in Header::ALL {
            let (first, bits) = (first_variable(header), header.bits(self.family));
            let preferred = self.preferred(header, &packet);
            if support.range(first..first + SLOT).next().is_none() {
                packet.set(header, preferred[0].0);
                continue;
            }
            for (low, high) in preferred {
                let narrower = set.and(&self.cube(&[(header, Values::Between(low, high))]))?;
                if !narrower.is_false() {
                    set = narrower;
                    break;
                }
            }
            // Earlier headers are settled, so the set now starts with this one.
            let (mut node, mut value) = (set.root(), 0);
            for variable in first..first + bits as usize {
                let is_high = set.follow(node, variable, false) == 0;
                (node, value) = (set.follow(node, variable, is_high), value << 1 | u128::from(is_high));
            }
            packet.set(header, value);
            set = set.below(node);
        }
        Ok((!set.is_false()).then_some(packet))
    }

    /// Ranges to take an example's value from, best first.
    fn preferred(&self, header: Header, so_far: &Packet) -> Vec<(u128, u128)> {
        let (ones, has_ports) = (header.ones(self.family), [6, 17].contains(&so_far.get(Header::Protocol)));
        let documentation = |v4: u128| if self.family == Family::Ipv4 { v4 } else { 0x2001_0db8 << 96 | v4 >> 24 };
        let only = |value| (value, value);
        match header {
            Header::Protocol => [6, 17, 1, 58].map(only).into(),
            Header::Dst => vec![only(documentation(0xcb00_7101)), (ones / 256 + 1, ones)],
            Header::Src => vec![only(documentation(0xc633_6401)), (ones / 256 + 1, ones)],
            Header::DstPort if has_ports => vec![only(80), (1, ones)],
            Header::SrcPort if has_ports => vec![only(49152), (1, ones)],
            _ => vec![only(header.default_value())],
        }
    }
}

/// The number in the `bits` variables from `first` lies in `low..=high`, and then `rest` holds.
fn between(builder: &mut Builder, first: Variable, bits: u32, low: u128, high: u128, rest: usize) -> usize {
    if low > high {
        return 0;
    }
    // From the last bit up: the number is at least `low`, at most `high`, or both.
    let (mut above, mut below, mut inside) = (rest, rest, rest);
    let shared = (low ^ high).leading_zeros().saturating_sub(128 - bits);
    for bit in 0..bits {
        let (variable, [low, high]) = (first + (bits - 1 - bit) as usize, [low, high].map(|it| it >> bit & 1 == 1));
        if bit + shared + 1 < bits {
            above = if low { builder.node(variable, 0, above) } else { builder.node(variable, above, rest) };
            below = if high { builder.node(variable, rest, below) } else { builder.node(variable, below, 0) };
        } else if bit + shared + 1 == bits {
            inside = builder.node(variable, above, below);
        } else {
            inside = if low { builder.node(variable, 0, inside) } else { builder.node(variable, inside, 0) };
        }
    }
    inside
}
