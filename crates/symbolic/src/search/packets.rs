//! Searches an ACL, rule by rule, so that no set of the whole ACL is built unless its last rule needs one.

use std::sync::Arc;

use routeproof_model::eval::Step;
use routeproof_model::{Acl, Match, Packet, Rule, Span, Unmodelled};

use super::Found;
use crate::{Bounds, GaveUp, Ladder, PacketSpace, Result, Set, Surveyor, Traffic, until_limit};

/// The most parts that a match is stated in.
const MAX_PARTS: usize = 64;

/// The matching packets that one rule decides.
#[derive(Debug)]
pub struct PacketMatch {
    /// The rule's place in the ACL.
    pub rule: usize,
    /// The values that each header takes.
    pub traffic: Traffic,
    /// Where not every combination of those matches: exact parts that make up the set, unless there are too many.
    pub parts: Vec<Traffic>,
    /// The earlier rules that take some of the packets that this one is about.
    pub after: Vec<Span>,
    /// The rule also decides fragments after the first, which the fields above leave out.
    pub with_later_fragments: bool,
    pub example: Packet,
    pub steps: Vec<Step>,
}

struct Search<'a> {
    acl: &'a Acl,
    /// With the rules as they act on the packets that are searched.
    ladder: Ladder<'a>,
    later: bool,
    permit: bool,
    wanted: Set,
    bounds: Bounds,
}

/// The packets that satisfy `wanted`, which has no unmodelled test, and get the verdict. With `fragments`, those after
/// the first are searched too.
pub fn packets(acl: &Acl, permit: bool, wanted: &Match, fragments: bool) -> Found<PacketMatch> {
    let search = |rules: &Acl, later: bool| {
        let (mut space, bounds) = (PacketSpace::new(acl.family), Surveyor::new(acl.family).bounds(wanted));
        match space.set(wanted).and_then(|set| set.and(&space.fragments(later))) {
            Ok(wanted) => Search { acl, ladder: Ladder::new(rules), later, permit, wanted, bounds }.run(),
            Err(limit) => Found { limit: Some(limit), ..Found::default() },
        }
    };
    let mut found = search(acl, false);
    if fragments {
        found = found.join(search(&acl.on_later_fragments(), true));
        found.matches.sort_by_key(|it| it.rule);
        found.matches.dedup_by(|later, first| {
            first.with_later_fragments |= later.rule == first.rule;
            later.rule == first.rule
        });
    }
    found
}

impl Search<'_> {
    fn run(&self) -> Found<PacketMatch> {
        let examine =
            |space: &mut PacketSpace, &place: &usize| Ok((self.decided(place, space)?, self.doubts(place, space)?));
        let places = self.ladder.near(&self.bounds, usize::MAX);
        let (answers, limit) = until_limit(&places, || PacketSpace::new(self.acl.family), examine);
        let (decided, doubts): (Vec<_>, Vec<_>) = answers.into_iter().unzip();
        let mut found = Found { matches: decided.into_iter().flatten().collect(), limit, ..Found::default() };
        found.doubt(doubts.concat());
        found
    }

    /// The rules before `end` that may overlap the one at `place` on wanted packets.
    fn near(&self, place: usize, end: usize) -> Vec<&Rule> {
        let places = self.ladder.near(&self.ladder.bounds(place).meet(self.bounds), end);
        places.into_iter().map(|place| &self.ladder.rules()[place]).collect()
    }

    /// The lines on which the verdict depends, for the packets that an unmodelled test of this rule is asked about.
    fn doubts(&self, place: usize, space: &mut PacketSpace) -> Result<Vec<Arc<Unmodelled>>> {
        let rule = &self.ladder.rules()[place];
        if !is_open(rule) {
            return Ok(Vec::new());
        }
        // A space of its own knows only the lines that are met here, whichever thread asks.
        *space = PacketSpace::new(self.acl.family);
        let matched = space.set(&rule.matches)?;
        let scope = space.certain(&matched.complement()).complement().and(&self.wanted)?;
        let (_, permitted) = space.first_match(&self.near(place, usize::MAX), &scope)?;
        Ok(space.unmodelled(&permitted))
    }

    fn decided(&self, place: usize, space: &mut PacketSpace) -> Result<Option<PacketMatch>> {
        let rule = &self.ladder.rules()[place];
        if rule.permit != self.permit {
            return Ok(None);
        }
        let matched = space.set(&rule.matches)?;
        let scope = space.plainly(&matched).and(&self.wanted)?;
        let (mut taken, mut after) = (Vec::new(), Vec::new());
        for earlier in self.near(place, if scope.is_false() { 0 } else { place }) {
            let set = space.set(&earlier.matches)?;
            let set = space.plainly(&set).and(&scope)?;
            if !set.is_false() {
                taken.push(set);
                after.push(earlier.span);
            }
        }
        let mut packets = scope.without(&Set::union(&taken)?)?;
        let rivals = self.near(place, usize::MAX);
        if !packets.is_false() && rivals.iter().any(|rule| is_open(rule)) {
            let (_, permitted) = space.first_match(&rivals, &packets)?;
            packets = space.certain(&if self.permit { permitted } else { packets.without(&permitted)? });
        }
        let Some(example) = space.witness(&packets)? else { return Ok(None) };
        let passage = self.acl.run(&example);
        if passage.rule != place {
            return Err(GaveUp::Inconsistent("a packet did not replay"));
        }
        let domain = if self.later { Set::constant(true) } else { space.fragments(false) };
        let traffic = space.describe(&packets, &domain)?;
        let parts = if traffic.exact { None } else { space.products(&packets, &domain, MAX_PARTS)? };
        let (parts, steps) = (parts.unwrap_or_default(), self.acl.steps(place, &example));
        Ok(Some(PacketMatch { rule: place, traffic, parts, after, with_later_fragments: false, example, steps }))
    }
}

fn is_open(rule: &Rule) -> bool {
    let mut is_open = false;
    rule.matches.walk(&mut |part| {
        is_open |= matches!(part, Match::Unknown(_));
        !is_open
    });
    is_open
}
