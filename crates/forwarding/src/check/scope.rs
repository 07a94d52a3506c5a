//! The packets of one family that a property is about.

use routeproof_model::{Family, Header, Match, Span};
use routeproof_spec::forwarding::Property;
use routeproof_symbolic::{PacketSpace, Result, Set};

use crate::{Addresses, Network};

pub struct Scope {
    pub family: Family,
    /// Where they go.
    pub addresses: Addresses,
    /// The packets themselves, unless they are all those to the addresses.
    pub packets: Option<Set>,
    /// `packets` tests the destination, in some family and in this one.
    pub names_destinations: bool,
    pub names_own_destinations: bool,
    /// Fragments after the first are told apart, since the property or an ACL mentions fragments.
    pub has_fragments: bool,
    pub span: Span,
}

fn tests(condition: &Match, header: Header) -> bool {
    let mut found = false;
    condition.walk(&mut |part| {
        found |= matches!(part, Match::Is(it, _) if *it == header);
        !found
    });
    found
}

impl Scope {
    pub fn new(net: &Network, property: &Property, family: Family) -> Result<Scope> {
        let wanted = |family| property.packets.as_ref().map_or(Match::ALWAYS, |it| it.cond.for_family(family).clone());
        let excepted = property.except.as_ref().map_or(Match::NEVER, |it| it.cond.for_family(family).clone());
        let mut space = PacketSpace::new(family);
        let packets = space.set(&Match::All(vec![wanted(family), !excepted]))?;
        let whole = if net.is_live { Addresses::all(family) } else { Addresses::unicast(family) };
        let ranges = space.destinations(&packets);
        let is_plain =
            ranges.as_ref().is_some_and(|it| space.toward(it).without(&packets).is_ok_and(|rest| rest.is_false()));
        // A test of a port holds only where there is one, which is no wish to hear of fragments.
        let says_fragment =
            property.packets.as_ref().is_some_and(|it| it.text.to_ascii_lowercase().contains(Header::Fragment.name()));
        Ok(Scope {
            family,
            addresses: ranges.map_or(whole.clone(), |ranges| whole.and(&Addresses::from_iter(ranges))),
            packets: (!is_plain).then_some(packets),
            names_destinations: Family::ALL.into_iter().any(|family| tests(&wanted(family), Header::Dst)),
            names_own_destinations: tests(&wanted(family), Header::Dst),
            has_fragments: says_fragment || net.filters().any(|filter| filter.acl().mentions_fragments()),
            span: property.packets.as_ref().map_or(property.span, |it| it.span),
        })
    }
}
