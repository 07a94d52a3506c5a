//! Streams of updates over a network of 100 nodes, and specs for captured tables.

use std::collections::VecDeque;
use std::net::Ipv4Addr;
use std::path::Path;
use std::{fs, io};

use fastrand::Rng;

const NODES: usize = 100;

/// A ring with a random chord from every other node.
struct Network {
    neighbors: Vec<Vec<usize>>,
    /// By exit and then by node, the next hop on a shortest path.
    toward: Vec<Vec<usize>>,
    random: Rng,
}

impl Network {
    fn new() -> Network {
        let (mut random, mut neighbors) = (Rng::with_seed(1), vec![Vec::new(); NODES]);
        for node in 0..NODES {
            for other in [1].into_iter().chain((node % 2 == 0).then(|| random.usize(2..NODES - 1))) {
                neighbors[node].push((node + other) % NODES);
                neighbors[(node + other) % NODES].push(node);
            }
        }
        let tree = |exit: usize| {
            let (mut next, mut pending) = (vec![None; NODES], VecDeque::from([exit]));
            next[exit] = Some(NODES);
            while let Some(node) = pending.pop_front() {
                for &other in &neighbors[node] {
                    pending.extend(next[other].is_none().then_some(other));
                    next[other].get_or_insert(node);
                }
            }
            next.into_iter().flatten().collect()
        };
        Network { toward: (0..NODES).map(tree).collect(), neighbors, random }
    }

    /// Most are /24, and some hold others, as on the Internet.
    fn prefix(&mut self) -> (Ipv4Addr, u32) {
        let length = if self.random.bool() { 24 } else { self.random.u32(16..24).max(self.random.u32(16..24)) };
        (Ipv4Addr::from(self.random.u32(1 << 24..224 << 24) >> (32 - length) << (32 - length)), length)
    }

    /// One in a thousand goes to any neighbor, which may make a loop.
    fn rule(&mut self, (address, length): (Ipv4Addr, u32), node: usize, exit: usize) -> String {
        let astray = self.neighbors[node][self.random.usize(..self.neighbors[node].len())];
        let next = if self.random.u32(..1000) == 0 { astray } else { self.toward[exit][node] };
        format!("{address}/{length},n{node},n{next},{length}")
    }

    /// Each prefix at every node, in random order.
    fn rules(&mut self, prefixes: usize) -> Vec<String> {
        let mut rules = Vec::new();
        for _ in 0..prefixes {
            let (prefix, exit) = (self.prefix(), self.random.usize(..NODES));
            rules.extend((0..NODES).map(|node| self.rule(prefix, node, exit)));
        }
        self.random.shuffle(&mut rules);
        rules
    }

    /// Each with a prefix of its own.
    fn scattered(&mut self, count: usize) -> Vec<String> {
        let rule = |_| {
            let (prefix, node, exit) = (self.prefix(), self.random.usize(..NODES), self.random.usize(..NODES));
            self.rule(prefix, node, exit)
        };
        (0..count).map(rule).collect()
    }
}

fn signed(sign: char, rules: &[String]) -> String {
    rules.iter().map(|rule| format!("{sign}{rule}\n")).collect()
}

fn stream(folder: &Path, updates: String) -> io::Result<Vec<String>> {
    let path = folder.join("updates.txt");
    fs::write(&path, updates).map(|()| vec!["stream".into(), path.display().to_string()])
}

/// As Delta-net's data sets: all rules come in random order, and then go in another.
pub fn churn(folder: &Path) -> io::Result<Vec<String>> {
    let mut network = Network::new();
    let mut rules = network.rules(5000);
    let insertions = signed('+', &rules);
    network.random.shuffle(&mut rules);
    stream(folder, insertions + &signed('-', &rules))
}

/// Nothing is removed, so this needs the most atoms.
pub fn scattered(folder: &Path) -> io::Result<Vec<String>> {
    stream(folder, signed('+', &Network::new().scattered(1_000_000)))
}

/// Every node gets a default route and then loses it, each of which touches every atom.
pub fn defaults(folder: &Path) -> io::Result<Vec<String>> {
    let mut network = Network::new();
    let specific = network.scattered(100_000);
    let defaults = Vec::from_iter((0..NODES).map(|node| network.rule((Ipv4Addr::UNSPECIFIED, 0), node, 0)));
    stream(folder, signed('+', &specific) + &signed('+', &defaults) + &signed('-', &defaults))
}

pub fn captured(folder: &Path, corpus: &Path, has_configs: bool) -> io::Result<Vec<String>> {
    let keys = ["tables"].into_iter().chain(has_configs.then_some("configs"));
    let inputs: String = keys.map(|key| format!("{key}: {}\n", corpus.display())).collect();
    let properties =
        ["loop-free", "no-black-holes"].map(|it| format!("  - {{name: {it}, forwarding: {{expect: {it}}}}}\n"));
    let path = folder.join("spec.yaml");
    fs::write(&path, format!("version: 1\n{inputs}properties:\n{}", properties.concat()))?;
    Ok(vec!["verify".into(), path.display().to_string()])
}
