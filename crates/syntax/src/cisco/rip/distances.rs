//! The one thing of RIP that `diff` compares: its administrative distance.

use std::collections::BTreeMap;

use routeproof_model::{Distance, Family, RouteClass, Setting, Vrf};

use super::DISTANCE;
use crate::cisco::blocks::Block;
use crate::cisco::values::decimal;
use crate::cisco::words::Words;

/// Of the default VRF.
#[derive(Default)]
pub(in crate::cisco) struct Distances(BTreeMap<Family, Setting<u32>>);

impl Distances {
    /// Takes `distance N` out of the block, as far as it stands before any address family or VRF.
    pub fn take_from(&mut self, block: &mut Block) {
        let Some(head) = block.head.filter(|head| !{ head.arguments }.any(|word| word == "vrf")) else { return };
        let family = if head.phrase == "router rip" { Family::Ipv4 } else { Family::Ipv6 };
        if head.negated {
            self.0.remove(&family);
            return;
        }
        let (distance, mut is_outermost) = (self.0.entry(family).or_insert(Setting::by_default(DISTANCE)), true);
        block.node.children.retain(|child| {
            let (negated, mut words) = child.line.command();
            is_outermost &= Words::of(child.line).keyword(&["address-family", "vrf", "interface"]).is_none();
            let value = words.eat_exactly("distance").then(|| words.optional(decimal)).flatten();
            let Some(value) = value.filter(|_| is_outermost && words.is_empty()) else { return true };
            *distance = if negated { Setting::by_default(DISTANCE) } else { Setting::new(value, child.line.span) };
            false
        });
    }

    pub fn distances(&self) -> impl Iterator<Item = Distance> {
        self.0.iter().map(|(&family, value)| Distance {
            vrf: Vrf::DEFAULT.to_owned(),
            family,
            class: RouteClass::Rip,
            value: value.clone(),
        })
    }
}
