//! The rules of one ACL, indexed so that a question about one rule meets only those that may overlap it.

use routeproof_model::{Acl, Header, Packet, Rule, Values};

use super::{Bounds, Index, PacketSpace, Surveyor};
use crate::{Result, Set};

pub struct Ladder<'a> {
    acl: &'a Acl,
    bounds: Vec<Bounds>,
    index: Index,
}

impl<'a> Ladder<'a> {
    pub fn new(acl: &'a Acl) -> Ladder<'a> {
        let mut surveyor = Surveyor::new(acl.family);
        let bounds: Vec<Bounds> = acl.rules().iter().map(|rule| surveyor.bounds(&rule.matches)).collect();
        Ladder { acl, index: Index::new(bounds.iter().copied().zip(0..).collect()), bounds }
    }

    pub fn rules(&self) -> &'a [Rule] {
        self.acl.rules()
    }

    pub(crate) fn bounds(&self, place: usize) -> Bounds {
        self.bounds[place]
    }

    /// The places before `end` of the rules that may overlap `bounds`, ascending.
    pub(crate) fn near(&self, bounds: &Bounds, end: usize) -> Vec<usize> {
        let mut places = Vec::new();
        self.index.visit(bounds, |place| places.extend((place < end).then_some(place)));
        places.sort_unstable();
        places
    }

    /// Earlier rules that together match all of `packets` for certain, none of them needless. `None` if there are none.
    ///
    /// It takes a packet, removes all that the first rule for it matches, and repeats. Most rules need one packet.
    pub fn cover(&self, place: usize, packets: &Set, space: &mut PacketSpace) -> Result<Option<Vec<usize>>> {
        let (mut rest, mut takers) = (packets.clone(), Vec::new());
        while let Some(packet) = space.witness(&rest)? {
            let takes = |&earlier: &usize| self.rules()[earlier].matches.holds(&packet, None) == Some(true);
            let Some(taker) = self.near(&point(&packet), place).into_iter().find(takes) else { return Ok(None) };
            let taken = space.set(&self.rules()[taker].matches)?;
            let taken = space.certain(&taken);
            rest = rest.without(&taken)?;
            takers.push((taker, taken));
        }
        crate::cover::needed(takers, |sets| Ok(packets.without(sets)?.is_false())).map(Some)
    }
}

fn point(packet: &Packet) -> Bounds {
    Header::ALL.into_iter().fold(Bounds::ALL, |bounds, header| {
        let value = packet.get(header);
        bounds.meet(Bounds::of_test(header, Values::Between(value, value), packet.family))
    })
}
