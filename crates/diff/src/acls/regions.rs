//! SemanticDiff for one pair of ACLs: the packets that they treat differently, by the two rules that decide them.

use std::collections::btree_map::{BTreeMap, Entry};
use std::sync::Arc;

use routeproof_model::{Acl, Family, Packet, Rule, Unmodelled};
use routeproof_symbolic::{Bounds, GaveUp, PacketSpace, Result, Set, Surveyor, Traffic, until_limit};

use super::align::{Cut, suspects};

/// The search stops after this many pairs of rules.
pub(super) const MAX_REGIONS: usize = 50;
/// Suspects are examined in parallel, this many at a time, so that the search can stop early.
const BATCH: usize = 64;

/// The packets that one rule on each side decides, in opposite ways.
pub(super) struct Region {
    pub rules: [usize; 2],
    pub packets: Set,
    pub traffic: Traffic,
    pub example: Packet,
}

#[derive(Default)]
pub(super) struct Answer {
    pub regions: Vec<Region>,
    /// There are more regions than those.
    pub is_partial: bool,
    pub doubts: Vec<Arc<Unmodelled>>,
    /// A limit that left some packets unexamined.
    pub limit: Option<GaveUp>,
}

struct Search<'a> {
    cuts: [Cut<'a>; 2],
    family: Family,
    /// Whether it is about the fragments after the first.
    later: bool,
}

/// With `fragments`, those after the first are compared too.
pub(super) fn compare(acls: [&Acl; 2], fragments: bool) -> Answer {
    let mut answer = Answer::default();
    Search::new(acls, false).run(&mut answer);
    if fragments && !answer.is_partial && answer.limit.is_none() {
        let lowered = acls.map(Acl::on_later_fragments);
        Search::new([&lowered[0], &lowered[1]], true).run(&mut answer);
    }
    answer.regions.sort_by_key(|region| region.rules);
    answer.doubts.sort_by_key(|line| line.span);
    answer.doubts.dedup_by_key(|line| line.span);
    answer
}

impl<'a> Search<'a> {
    fn new(acls: [&'a Acl; 2], later: bool) -> Search<'a> {
        Search { cuts: rayon::join(|| Cut::new(acls[0]), || Cut::new(acls[1])).into(), family: acls[0].family, later }
    }

    fn run(&self, answer: &mut Answer) {
        let mut known: BTreeMap<[usize; 2], Set> = BTreeMap::new();
        for batch in suspects([&self.cuts[0], &self.cuts[1]]).chunks(BATCH) {
            let (examined, limit) = until_limit(batch, || (), |(), &(side, piece)| self.examine(side, piece));
            for (differing, doubts) in examined {
                answer.doubts.extend(doubts);
                answer.limit = self.divide(differing, &mut known, answer).err();
                if answer.is_partial || answer.limit.is_some() {
                    return;
                }
            }
            if limit.is_some() {
                return answer.limit = limit;
            }
        }
    }

    /// The pieces that overlap `bounds`, as rules in order, up to the rule at `last`.
    fn near(&self, side: usize, bounds: &Bounds, last: usize) -> Vec<Rule> {
        let (cut, mut places) = (&self.cuts[side], Vec::new());
        cut.index.visit(bounds, |place| places.extend((cut.pieces[place].rule <= last).then_some(place)));
        places.sort_unstable();
        let rule = |place: usize| {
            let rule = &cut.acl.rules()[cut.pieces[place].rule];
            Rule::new(rule.permit, cut.test(place), rule.span)
        };
        places.into_iter().map(rule).collect()
    }

    /// Within `scope`, which lies in `bounds`, the packets that the sides treat differently.
    fn differing(&self, scope: &Set, bounds: &Bounds, space: &mut PacketSpace) -> Result<Set> {
        let mut permitted = |side| {
            let rules = self.near(side, bounds, usize::MAX);
            Ok::<_, GaveUp>(space.first_match(&rules.iter().collect::<Vec<_>>(), scope)?.1)
        };
        let (left, right) = (permitted(0)?, permitted(1)?);
        left.without(&right)?.or(&right.without(&left)?)
    }

    /// The packets of one piece that differ for certain, and the lines on which others depend.
    fn examine(&self, side: usize, piece: usize) -> Result<(Set, Vec<Arc<Unmodelled>>)> {
        let (cut, mut space) = (&self.cuts[side], PacketSpace::new(self.family));
        let matched = space.set(&cut.test(piece))?;
        let scope = space.certain(&matched.complement()).complement().and(&space.fragments(self.later))?;
        let differing = self.differing(&scope, &cut.pieces[piece].bounds, &mut space)?;
        let certain = space.certain(&differing);
        Ok((certain.clone(), space.unmodelled(&differing.without(&certain)?)))
    }

    fn divide(&self, mut rest: Set, known: &mut BTreeMap<[usize; 2], Set>, answer: &mut Answer) -> Result<()> {
        let mut space = PacketSpace::new(self.family);
        while let Some(packet) = space.witness(&rest)? {
            let passages = self.cuts.each_ref().map(|cut| cut.acl.run(&packet));
            let rules = passages.each_ref().map(|passage| passage.rule);
            if passages[0].permit == passages[1].permit {
                return Err(GaveUp::Inconsistent("a packet did not replay"));
            }
            if let Entry::Vacant(slot) = known.entry(rules) {
                let is_new = answer.regions.iter().all(|region| region.rules != rules);
                if is_new && answer.regions.len() == MAX_REGIONS {
                    answer.is_partial = true;
                    return Ok(());
                }
                let packets = self.decided_by(rules, &mut space)?;
                let example = space.witness(&packets)?.ok_or(GaveUp::Inconsistent("a region is empty"))?;
                match answer.regions.iter_mut().find(|region| region.rules == rules) {
                    Some(region) => region.packets = region.packets.or(&packets)?,
                    None => {
                        let traffic = space.describe(&packets, &space.fragments(false))?;
                        answer.regions.push(Region { rules, packets: packets.clone(), traffic, example });
                    }
                }
                slot.insert(packets);
            }
            if rest.and(&known[&rules])?.is_false() {
                return Err(GaveUp::Inconsistent("a packet lies outside its rules"));
            }
            rest = rest.without(&known[&rules])?;
        }
        Ok(())
    }

    /// All packets that these two rules decide.
    fn decided_by(&self, rules: [usize; 2], space: &mut PacketSpace) -> Result<Set> {
        let tests = [0, 1].map(|side| &self.cuts[side].acl.rules()[rules[side]].matches);
        let mut surveyor = Surveyor::new(self.family);
        let bounds = surveyor.bounds(tests[0]).meet(surveyor.bounds(tests[1]));
        let both = space.set(tests[0])?.and(&space.set(tests[1])?)?.and(&space.fragments(self.later))?;
        let scope = space.plainly(&both);
        let mut packets = scope.clone();
        for (side, last) in rules.into_iter().enumerate().filter_map(|(side, rule)| Some((side, rule.checked_sub(1)?)))
        {
            let earlier: Vec<Rule> =
                self.near(side, &bounds, last).into_iter().map(|rule| Rule { permit: true, ..rule }).collect();
            let (shadowed, _) = space.first_match(&earlier.iter().collect::<Vec<_>>(), &scope)?;
            packets = packets.without(&space.plainly(&shadowed))?;
        }
        if space.has_unknowns() {
            let differing = self.differing(&packets, &bounds, space)?;
            packets = space.certain(&differing);
        }
        Ok(packets)
    }
}
