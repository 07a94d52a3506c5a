//! The nodes of a stream. One is forgotten when no rule names it.

use routeproof_model::Vrf;
use rustc_hash::FxHashMap;

use crate::Network;
use crate::network::{Device, Next, Node, Way};

/// Node `n` is router `n`, and way `n` leads to it.
#[derive(Default)]
pub struct Names {
    ids: FxHashMap<Box<str>, u32>,
    uses: Vec<Uses>,
    free: Vec<u32>,
}

#[derive(Default)]
struct Uses {
    own_rules: usize,
    mentions: usize,
}

impl Names {
    pub fn get(&self, name: &str) -> Option<u32> {
        self.ids.get(name).copied()
    }

    /// `is_kept` says of a new node whether it is never to be forgotten.
    pub fn intern(&mut self, name: &str, net: &mut Network, is_kept: impl Fn(&str) -> bool) -> u32 {
        self.get(name).unwrap_or_else(|| {
            let id = self.free.pop().unwrap_or_else(|| {
                let id = net.nodes.len() as u32;
                net.devices.push(Device { nodes: vec![id], ..Device::default() });
                net.nodes.push(Node { router: id as usize, vrf: Vrf::DEFAULT.into(), ..Node::default() });
                net.ways.push(Way::Send(None, Next::Node(id, None)));
                self.uses.push(Uses::default());
                id
            });
            net.devices[id as usize].names.push(name.into());
            self.uses[id as usize].mentions = is_kept(name).into();
            self.ids.insert(name.into(), id);
            id
        })
    }

    /// Counts a rule in or out. A node with no rule of its own is an edge of the network.
    pub fn count(&mut self, from: u32, to: u32, change: isize, net: &mut Network) {
        let (own, mentions) = (self.uses[from as usize].own_rules, self.uses[to as usize].mentions);
        self.uses[from as usize].own_rules = own.saturating_add_signed(change);
        self.uses[to as usize].mentions = mentions.saturating_add_signed(change);
        net.nodes[from as usize].has_table = [self.uses[from as usize].own_rules > 0; 2];
    }

    pub fn release(&mut self, id: u32, net: &mut Network) {
        if let Uses { own_rules: 0, mentions: 0 } = self.uses[id as usize]
            && let Some(name) = net.devices[id as usize].names.pop()
        {
            self.ids.remove(name.as_str());
            self.free.push(id);
        }
    }

    pub fn len(&self) -> usize {
        self.ids.len()
    }
}
