//! A line names a policy, list, ACL or group that the config does not define.
//!
//! Most routers take such a line without complaint, and each vendor then does something else. An undefined route-map on
//! a neighbor denies every route on IOS, NX-OS and FRR, and permits every route on EOS. An undefined prefix list in a
//! `match` line matches every route on IOS, and none on FRR. Junos and IOS-XR refuse the commit. The finding says which
//! applies, and offers the nearest name.
//!
//! ```text
//! ip prefix-list CUSTOMERS permit 203.0.113.0/24
//! route-map FROM-CUSTOMER permit 10
//!  match ip address prefix-list CUSTOMER
//! ```
//!
//! Outside the model, the rule checks the common forms of policy routing, NAT, QoS classes, SNMP, NTP, PIM, VRF import
//! and export, and the policies of other protocols. There it does not say what the router then does.
//!
//! A Junos config that applies a missing group is told so, and is not checked further, since the group may hold any
//! definition. Five or more undefined names of a kind that the config has none of are one finding.

use std::collections::BTreeSet;

use routeproof_model::outline::{Definition, Undefined};
use routeproof_model::{Span, nearest};

use crate::{Config, Fault, Level, Network, words};

/// Comparing each undefined name with each defined one would take quadratic time on a broken file.
const MAX_SUGGESTIONS: usize = 50;

pub(super) fn check(network: &Network) -> Vec<Fault> {
    network.each_router(|config| {
        let mut undefined: Vec<&Undefined> = config.outline.undefined.iter().collect();
        undefined.sort_by_key(|it| (&it.kind, &it.effect, &it.name, it.span));
        let missing = config.missing_kinds();
        let is_alike = |a: &&Undefined, b: &&Undefined| {
            (&a.kind, &a.effect) == (&b.kind, &b.effect) && (a.name == b.name || missing.contains(a.kind.as_str()))
        };
        let fault = |(place, uses): (usize, &[&Undefined])| match uses[0].name == uses[uses.len() - 1].name {
            true => of_name(config, uses, place < MAX_SUGGESTIONS),
            false => of_kind(config, uses),
        };
        undefined.chunk_by(is_alike).enumerate().map(fault).collect()
    })
}

/// `uses` are of a kind that the config has none of.
fn of_kind(config: Config, uses: &[&Undefined]) -> Fault {
    let Undefined { kind, effect, .. } = uses[0];
    let names = words::list(uses.chunk_by(|a, b| a.name == b.name).map(|alike| &alike[0].name));
    let message = format!("no {kind} is defined at all, yet {names} are named; for each, {effect}");
    let fault = Fault::new(Level::Error, config.router, message).with_help("a section may be missing from the file");
    let lines: BTreeSet<Span> = uses.iter().map(|it| it.span).collect();
    lines.into_iter().fold(fault, |fault, line| fault.at(line, "named here"))
}

/// `uses` are of one name, with one effect.
fn of_name(config: Config, uses: &[&Undefined], may_suggest: bool) -> Fault {
    let Undefined { kind, name, effect, void, .. } = uses[0];
    let state = void.map_or("is not defined", |(_, state)| state);
    let fault = Fault::new(Level::Error, config.router, format!("{kind} {name} {state}, so {effect}"));
    let fault = uses.iter().fold(fault, |fault, it| fault.at(it.span, "named here"));
    match void {
        Some((line, state)) => fault.at(*line, format!("it {state}")),
        None => Fault { help: may_suggest.then(|| hint(kind, name, &config.outline.definitions)).flatten(), ..fault },
    }
}

fn hint(kind: &str, name: &str, definitions: &[Definition]) -> Option<String> {
    // One number is no misspelling of another, nor a sign of a mix-up.
    name.parse::<u32>().err()?;
    let alike = definitions.iter().filter(|it| it.kind.ends_with(kind) && it.name != name).map(|it| it.name.as_str());
    let namesake =
        definitions.iter().find(|it| it.name == name && (it.kind.ends_with("list") || it.kind.ends_with("set")));
    let mixed_up =
        namesake.map(|it| format!("line {} defines {} {name}, but that is another kind", it.span.line, it.kind));
    mixed_up.or_else(|| nearest(name, alike).map(|near| format!("did you mean `{near}`?")))
}
