//! Policy and BGP statements that have lost their block, which must not pass for something irrelevant.

use routeproof_model::{Problem, nearest};

use super::blocks::Block;
use super::dialects::Global;
use super::lines::Line;
use super::phrases::Phrases;
use super::words::{Words, abbreviates};

/// Words that start no global command in any dialect, and a statement of a policy, a list or BGP in some.
const INNER: &str = "address-family aggregate-address apply call continue deny else elseif end-policy end-set \
    endif filter-list if inherit match neighbor network on-match permit prefix-list redistribute remote-as \
    route-map route-policy route-reflector-client seq set sub-route-map use";

/// Commands that only a route-map has.
static POLICY_ONLY: Phrases<()> = Phrases::new(&[(
    (),
    "match as-path, match community, match ip address prefix-list, set as-path, set community, set local-preference",
)]);

/// Refuses a block outside the model that has such a statement, or whose head is a misspelt one of the model.
pub(super) fn refuse_strays(block: &Block, body: &[Line]) -> Result<(), Problem> {
    let (_, words) = block.node.line.command();
    refuse_misspelt_head(block, words)?;
    let first = words.peek().unwrap_or_default();
    let is_inner = block.head.is_none() && INNER.split_ascii_whitespace().any(|word| word == first);
    let is_address = block.head.is_some_and(|head| {
        let mut words = head.arguments;
        matches!(head.phrase, "ip" | "ipv4" | "ipv6")
            && words.eat_exactly("address")
            && words.rest().starts_with(|c: char| c.is_ascii_digit())
    });
    let belongs_elsewhere = |line: &&Line| {
        let mut words = line.command().1;
        let is_neighbor = words.eat_exactly("neighbor") && words.next().is_some();
        let is_bgp = is_neighbor
            && words.peek().is_some_and(|option| {
                ["remote-as", "filter-list", "route-map", "activate", "peer-group"].contains(&option)
            });
        let is_routing = block.head.is_some_and(|head| matches!(head.global, Global::Igp(_) | Global::Group));
        let is_of_interface = is_routing && line.text.starts_with("ipv4 address ");
        is_bgp && !is_routing
            || is_of_interface && block.head.is_some_and(|head| head.global != Global::Group)
            || POLICY_ONLY.find(line.command().1).is_some()
    };
    match (is_inner || is_address).then_some(&block.node.line).or_else(|| body.iter().find(belongs_elsewhere)) {
        Some(line) => {
            let message = "this statement is outside the route-map, list, interface or `router bgp` that it belongs to";
            Err(Problem::new(line.span, message).with_help("a global command before it ends the block"))
        }
        None => Ok(()),
    }
}

/// Words that end the statements of lists, route-maps and BGP.
const TAILS: &str = "additive any eq established exact-match ge gt host in le log lt mask neq out range tag";

/// Refuses an unknown command that is the rest of the line above, which has been read without it.
pub(super) fn refuse_wrapped(line: Line) -> Result<(), Problem> {
    let first = Words::of(line).peek().unwrap_or_default();
    let is_value = first.starts_with(|c: char| c.is_ascii_digit() || "./:_|()[]$".contains(c));
    let is_global = first == "log" && line.text != first;
    if is_value || !is_global && TAILS.split(' ').any(|word| word == first) {
        let problem = Problem::new(line.span, "this line is no command");
        return Err(problem.with_help("if a terminal wrapped the line above, join the two"));
    }
    Ok(())
}

fn refuse_misspelt_head(block: &Block, mut words: Words) -> Result<(), Problem> {
    let has_action =
        { words }.any(|word| word.len() >= 4 && (abbreviates(word, "permit") || abbreviates(word, "deny")));
    let candidates: &[&str] = match block.head.map(|head| head.phrase) {
        None if has_action => &["route-map", "access-list"],
        None if { words }.nth(1) == Some("bgp") => &["router"],
        Some("ip" | "ipv6" | "bgp") if has_action => {
            &["prefix-list", "community-list", "extcommunity-list", "large-community-list", "as-path"]
        }
        Some("router") => &["bgp"],
        _ => return Ok(()),
    };
    if block.head.is_some() {
        words.next();
    }
    let word = words.peek().unwrap_or_default();
    match nearest(word, candidates.iter().copied()).filter(|_| !["egp", "igrp"].contains(&word)) {
        Some(meant) if meant == word => {
            Err(Problem::new(words.span(), format!("this is not a valid `{meant}` command")))
        }
        Some(meant) => {
            let problem = Problem::new(words.next_span(), format!("`{word}` is not a command"));
            Err(problem.with_help(format!("did you mean `{meant}`?")))
        }
        None => Ok(()),
    }
}
