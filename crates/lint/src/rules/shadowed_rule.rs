//! An entry of an ACL, a firewall filter or a prefix list that decides nothing, since earlier ones take all it matches.

use rayon::prelude::*;
use routeproof_model::{Acl, Router};
use routeproof_symbolic::{Ladder, PacketSpace, Result};

use crate::{Fault, Level, Network};

pub(super) fn check(network: &Network) -> Vec<Fault> {
    network.each_router(|router| router.acls.iter().flat_map(|acl| of_acl(router, acl)).collect())
}

fn of_acl(router: &Router, acl: &Acl) -> Vec<Fault> {
    let (ladder, rules) = (Ladder::new(acl), acl.rules());
    let shadows = |space: &mut PacketSpace, place: usize| -> Result<_> {
        let matched = space.set(&rules[place].matches)?;
        if !rules[place].span.is_somewhere() || !space.unmodelled(&matched).is_empty() {
            return Ok(None);
        }
        ladder.cover(place, &matched, space)
    };
    let judge = |space: &mut PacketSpace, place: usize| match shadows(space, place) {
        Ok(earlier) => earlier.map(|earlier| {
            let fault = Fault::new(Level::Warning, router, format!("no packet reaches an entry of ACL {}", acl.name));
            let fault = fault.at(rules[place].span, "never applies").with_help("move it up, or remove it");
            earlier.into_iter().fold(fault, |fault, place| fault.at(rules[place].span, "takes its packets"))
        }),
        Err(limit) => Some(Fault::unchecked(router, "an entry", rules[place].span, &limit)),
    };
    (0..rules.len()).into_par_iter().map_init(|| PacketSpace::new(acl.family), judge).flatten().collect()
}
