//! The outline of a config. It takes a second pass over the text, which only `lint` pays for.

mod definitions;
mod mentions;
mod references;

use routeproof_model::outline::{Outline, RouterId};
use routeproof_model::{Problem, Protocol, Router, Vrf};

use super::blocks::Block;
use super::dialects::{Dialect, Global};
use super::lines::Line;
use super::tree::Tree;
use super::words::Words;
use crate::Vendor;
use definitions::Definitions;

/// A block, and all its lines from the first.
struct Stanza<'a> {
    block: Block<'a>,
    lines: Vec<Line<'a>>,
}

impl Stanza<'_> {
    fn global(&self) -> Option<Global> {
        self.block.head.map(|head| head.global)
    }
}

pub(crate) fn outline(text: &str, router: &Router, vendor: Vendor) -> Result<Outline, Problem> {
    let Some(dialect) = Dialect::of(vendor) else { return Ok(Outline::default()) };
    let (mut tree, mut stanzas) = (Tree::new(text, router.file, dialect), Vec::new());
    while let Some(block) = tree.next_block()? {
        stanzas.push(Stanza { lines: std::iter::once(block.node.line).chain(block.node.body()).collect(), block });
    }
    let mut definitions = Definitions::of(&stanzas);
    mentions::note(&stanzas, &mut definitions);
    let mut outline = Outline {
        undefined: references::undefined(&stanzas, &definitions, router, dialect),
        definitions: definitions.finish(),
        // The kernel picks the source of a session.
        may_call_from_loopback: vendor == Vendor::Frr,
        assumes_defaults: vendor == Vendor::Frr && stanzas.iter().all(|it| it.global() != Some(Global::Profile)),
        ..Outline::default()
    };
    for stanza in &stanzas {
        match stanza.global() {
            Some(Global::Bgp) => router_ids(stanza, Protocol::Bgp, &mut outline),
            Some(Global::Igp(protocol @ (Protocol::Ospf | Protocol::Ospf3))) => {
                router_ids(stanza, protocol, &mut outline)
            }
            Some(Global::Interface) => interface(stanza, &mut outline),
            Some(Global::ApplyGroup) => outline.is_partial = true,
            _ => {}
        }
    }
    Ok(outline)
}

/// What a line says, if it is neither a remark nor a negation.
fn statement(line: Line<'_>) -> Option<Words<'_>> {
    let (negated, words) = line.command();
    (!negated && !is_remark(words)).then_some(words)
}

fn is_remark(words: Words) -> bool {
    let is_mark = |word: &str| ["description", "remark"].iter().any(|mark| word.eq_ignore_ascii_case(mark));
    words.peek().is_some_and(|word| word == "banner")
        || words.take(3).any(is_mark) && !words.rest().starts_with("match")
}

fn router_ids(stanza: &Stanza, protocol: Protocol, outline: &mut Outline) {
    let mut vrf = Vrf::DEFAULT;
    for (place, line) in stanza.lines.iter().enumerate() {
        let (negated, mut words) = line.command();
        if place == 0 || words.peek().is_some_and(|word| ["vrf", "address-family"].contains(&word)) {
            vrf = words.skip_while(|&word| word != "vrf").nth(1).unwrap_or(vrf);
        }
        if words.take(2).any(|word| word == "router-id") {
            let id = words.find(|&word| word == "router-id").and_then(|_| words.next()?.parse().ok());
            outline.router_ids.retain(|old| !negated || (old.protocol, old.vrf.as_str()) != (protocol, vrf));
            let stated = id.filter(|_| !negated).map(|id| RouterId { protocol, vrf: vrf.into(), id, span: line.span });
            outline.router_ids.extend(stated);
        }
    }
}

fn interface(stanza: &Stanza, outline: &mut Outline) {
    let statements = || stanza.lines.iter().filter_map(|&line| statement(line));
    let says = |mut words: Words, marks: &[&str]| words.any(|word| marks.contains(&word));
    outline.may_call_from_loopback |= statements().any(|words| says(words, &["unnumbered"]));
    // A gateway that every switch of a fabric offers has one MAC address too.
    let is_gateway =
        statements().any(|words| says(words, &["anycast-gateway", "mac-address", "distributed-anycast-gateway"]));
    let name = stanza.block.head.and_then(|head| head.arguments.peek()).unwrap_or_default().to_ascii_lowercase();
    let is_management = name.starts_with("mgmt") || name.starts_with("management");
    let shared = statements().filter(|&words| is_gateway || is_management || says(words, &["virtual", "anycast"]));
    outline.shared_addresses.extend(shared.map(|words| words.span()));
}
