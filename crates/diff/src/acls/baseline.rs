//! Campion's own comparison of ACLs: the class of every rule against the class of every rule on the other side.
//!
//! It is the benchmark's baseline, and a second opinion for tests. It takes unmodelled tests as false.

use routeproof_model::Acl;
use routeproof_symbolic::{PacketSpace, Result, Set};

use super::regions::{Answer, Region};

pub(super) fn compare(acls: [&Acl; 2]) -> Answer {
    match regions(acls) {
        Ok(regions) => Answer { regions, ..Answer::default() },
        Err(limit) => Answer { limit: Some(limit), ..Answer::default() },
    }
}

fn regions(acls: [&Acl; 2]) -> Result<Vec<Region>> {
    let mut space = PacketSpace::new(acls[0].family);
    let (left, right) = (classes(acls[0], &mut space)?, classes(acls[1], &mut space)?);
    let mut regions = Vec::new();
    for (ours, (own, class)) in acls[0].rules().iter().zip(&left).enumerate() {
        for (theirs, other) in
            right.iter().enumerate().filter(|(theirs, _)| acls[1].rules()[*theirs].permit != own.permit)
        {
            let packets = class.and(other)?;
            if !packets.is_false()
                && let Some(example) = space.witness(&packets)?
            {
                let traffic = space.describe(&packets, &space.fragments(false))?;
                regions.push(Region { rules: [ours, theirs], packets, traffic, example });
            }
        }
    }
    Ok(regions)
}

/// For each rule, the packets that it decides.
fn classes(acl: &Acl, space: &mut PacketSpace) -> Result<Vec<Set>> {
    let (mut rest, mut classes) = (space.fragments(false), Vec::new());
    for rule in acl.rules() {
        let matched = space.set(&rule.matches)?;
        classes.push(rest.and(&space.plainly(&matched))?);
        rest = rest.without(&space.plainly(&matched))?;
    }
    Ok(classes)
}
