//! Cuts a set of packets into parts that can each be stated header by header.

use routeproof_model::Header;

use super::{PacketSpace, SLOT, Traffic};
use crate::{Result, Set};

impl PacketSpace {
    /// Disjoint and exact parts whose union is `set`, or `None` if that takes more than `most`.
    pub(crate) fn products(&self, set: &Set, domain: &Set, most: usize) -> Result<Option<Vec<Traffic>>> {
        // The values chosen so far, and the node that they lead to.
        let mut parts = vec![(Set::constant(true), set.root())];
        for end in (1..=Header::ALL.len()).map(|headers| headers * SLOT) {
            let is_beyond = |node: usize| set.node(node).variable >= end;
            let mut finer = Vec::new();
            for (chosen, from) in parts {
                let mut ends = Vec::new();
                set.fold(from, |node| is_beyond(node).then(|| ends.extend((node != 0).then_some(node))), |_, _, _| ());
                if finer.len() + ends.len() > most {
                    return Ok(None);
                }
                for to in ends {
                    finer.push((chosen.and(&set.rebuilt(from, |node| is_beyond(node).then_some(node == to)))?, to));
                }
            }
            parts = finer;
        }
        let stated = parts.iter().map(|(part, _)| self.describe(part, domain)).collect::<Result<Vec<_>>>()?;
        Ok(stated.iter().all(|part| part.exact).then_some(stated))
    }
}
