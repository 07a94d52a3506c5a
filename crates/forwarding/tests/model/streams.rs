//! Streams over 32 addresses, against a list of rules that is searched for each address.

use std::collections::BTreeSet;
use std::net::IpAddr;

use routeproof_forwarding::{Addresses, Options, Stream, Update};
use routeproof_model::{Family, IpNet, address_number};
use routeproof_testkit::Random;

const NODES: [&str; 5] = ["a", "b", "c", "d", "e"];
/// At both ends of both families.
const BLOCKS: [&str; 4] = ["0.0.0.0/27", "255.255.255.224/27", "::/123", "ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffe0/123"];

#[derive(Clone, Copy, PartialEq, Debug)]
struct Rule(IpNet, &'static str, &'static str, u32);

#[derive(Clone, Default)]
struct Model(Vec<Rule>);

impl Model {
    fn next(&self, node: &str, address: IpAddr) -> BTreeSet<&'static str> {
        let own = || self.0.iter().filter(|rule| rule.1 == node && rule.0.contains(&address));
        let rank = |rule: &Rule| (rule.3, rule.0.prefix_len());
        own().filter(|rule| Some(rank(rule)) == own().map(rank).max()).map(|rule| rule.2).collect()
    }

    fn reached(&self, from: impl IntoIterator<Item = &'static str>, address: IpAddr) -> BTreeSet<&'static str> {
        NODES.iter().fold(BTreeSet::from_iter(from), |all, _| {
            all.iter().flat_map(|it| self.next(it, address)).chain(all.clone()).collect()
        })
    }

    /// A random update, and the model after it.
    fn updated(&self, block: IpNet, random: &mut Random) -> (Rule, bool, Model) {
        let length = block.prefix_len() + random.below(6) as u8;
        let inside = random.pick(&Vec::from_iter(block.subnets(length).unwrap()));
        let prefix = if random.below(8) == 0 { Family::of(block.addr()).net(0, 0) } else { inside };
        let fresh = Rule(prefix, random.pick(&NODES), random.pick(&NODES), random.below(4) as u32);
        let is_insertion = random.below(40) > self.0.len();
        let rule =
            if is_insertion || self.0.is_empty() || random.below(10) == 0 { fresh } else { random.pick(&self.0) };
        (
            rule,
            is_insertion,
            Model(self.0.iter().copied().filter(|it| *it != rule).chain(is_insertion.then_some(rule)).collect()),
        )
    }
}

/// Those of the block, and one outside it.
fn addresses(block: IpNet) -> Vec<IpAddr> {
    let (family, first) = (Family::of(block.addr()), address_number(block.addr()));
    (first..=first + 31).chain([1 << 20]).map(|number| family.address(number)).collect()
}

fn members<'a>(sets: impl IntoIterator<Item = &'a Addresses>, block: IpNet) -> Vec<IpAddr> {
    let prefixes = Vec::from_iter(sets.into_iter().flat_map(|set| set.prefixes(Family::of(block.addr()))));
    addresses(block).into_iter().filter(|address| prefixes.iter().any(|it| it.contains(address))).collect()
}

fn update(Rule(prefix, from, to, priority): Rule, is_insertion: bool) -> Update<'static> {
    Update { is_insertion, prefix, from, to, priority }
}

#[test]
fn loops_changes_and_overlaps_are_exact() {
    let mut loops = 0;
    for (seed, mut random) in Random::seeds(40) {
        let options =
            Options { changes: seed % 2 == 0, overlaps: true, refuses: seed % 3 == 0, is_baseline: seed % 5 == 0 };
        let (block, mut stream, mut model) =
            (random.pick(&BLOCKS).parse().unwrap(), Stream::new(&[], options).unwrap(), Model::default());
        for line in 1..80 {
            let (rule @ Rule(prefix, from, ..), is_insertion, after) = model.updated(block, &mut random);
            let (effect, at) = (stream.apply(&update(rule, is_insertion), line), format!("seed {seed}, line {line}"));
            let such_that =
                |test: &dyn Fn(IpAddr) -> bool| Vec::from_iter(addresses(block).into_iter().filter(|&it| test(it)));
            let looping =
                such_that(&|it| after.reached(&after.next(from, it) - &model.next(from, it), it).contains(from));
            assert_eq!(members([&effect.looping], block), looping, "{at}");
            let changed = such_that(&|it| options.changes && after.next(from, it) != model.next(from, it));
            assert_eq!(members(effect.changes.iter().map(|it| &it.addresses), block), changed, "{at}");
            for cycle in &effect.cycles {
                let hops_hold =
                    |&it: &IpAddr| cycle.rules.iter().all(|rule| after.next(&rule.from, it).contains(rule.to.as_str()));
                assert!(
                    members([&cycle.addresses], block).iter().all(hops_hold) && cycle.rules.last().unwrap().to == from,
                    "{at}"
                );
            }
            assert_eq!(effect.is_idle, after.0.len() == model.0.len(), "{at}");
            let overlapping =
                model.0.iter().filter(|it| it.1 == from && (it.0.contains(&prefix) || prefix.contains(&it.0)));
            assert_eq!(
                effect.overlaps.len(),
                if is_insertion && !effect.is_idle { overlapping.count() } else { 0 },
                "{at}"
            );
            assert_eq!(effect.is_refused, options.refuses && !looping.is_empty(), "{at}");
            (loops, model) = (loops + effect.cycles.len(), if effect.is_refused { model } else { after });
        }
    }
    assert!(loops > 100);
}

#[test]
fn nothing_is_kept_of_rules_that_are_gone() {
    for (seed, mut random) in Random::seeds(10) {
        let (block, mut stream, mut model) =
            (random.pick(&BLOCKS).parse().unwrap(), Stream::new(&[], Options::default()).unwrap(), Model::default());
        for line in 1..200 {
            let (rule, is_insertion, after) = model.updated(block, &mut random);
            stream.apply(&update(rule, is_insertion), line);
            model = after;
            let prefixes =
                BTreeSet::from_iter(model.0.iter().flat_map(|it| [it.0, Family::of(block.addr()).net(0, 0)]));
            let nodes = BTreeSet::from_iter(model.0.iter().flat_map(|it| [it.1, it.2]));
            assert_eq!(stream.size(), [model.0.len(), prefixes.len(), nodes.len()], "seed {seed}, line {line}");
        }
    }
}

#[test]
fn an_update_breaks_a_property_for_exactly_the_new_addresses() {
    let section = crate::support::section(
        "{version: 1, properties: [{name: b, forwarding: {from: a, to: e, expect: blocked}}, {name: h, forwarding: {from: a, expect: no-black-holes}}]}",
    );
    let is_broken = |model: &Model, property: usize, address: IpAddr| {
        let onward = model.reached(model.next("a", address), address);
        let drops = |node: &&str| model.next(node, address).is_empty() && model.0.iter().any(|rule| rule.1 == *node);
        if property == 0 { onward.contains("e") } else { onward.iter().any(drops) }
    };
    let mut breaches = 0;
    for (seed, mut random) in Random::seeds(12) {
        let block: IpNet = random.pick(&BLOCKS).parse().unwrap();
        let (mut stream, mut model) = (Stream::new(&section.properties, Options::default()).unwrap(), Model::default());
        for line in 1..40 {
            let (rule, is_insertion, after) = model.updated(block, &mut random);
            let effect = stream.apply(&update(rule, is_insertion), line);
            for property in 0..2 {
                let found = effect.breaches.iter().filter(|it| it.property == property).flat_map(|it| &it.violations);
                let new = addresses(block)
                    .into_iter()
                    .filter(|&it| is_broken(&after, property, it) && !is_broken(&model, property, it));
                assert_eq!(
                    members(found.map(|it| &it.destinations), block),
                    Vec::from_iter(new),
                    "seed {seed}, line {line}"
                );
            }
            (breaches, model) = (breaches + effect.breaches.len(), after);
        }
    }
    assert!(breaches > 20);
}
