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
//! definition.

use routeproof_model::nearest;
use routeproof_model::outline::{Definition, Undefined};

use crate::{Config, Fault, Level, Network};

/// Comparing each undefined name with each defined one would take quadratic time on a broken file.
const MAX_SUGGESTIONS: usize = 50;

pub(super) fn check(network: &Network) -> Vec<Fault> {
    network.each_router(|config| {
        let mut undefined: Vec<&Undefined> = config.outline.undefined.iter().collect();
        undefined.sort_by_key(|it| (&it.kind, &it.name, &it.effect, it.span));
        let alike = undefined.chunk_by(|a, b| (&a.kind, &a.name, &a.effect) == (&b.kind, &b.name, &b.effect));
        alike.enumerate().map(|(place, uses)| fault(config, uses, place < MAX_SUGGESTIONS)).collect()
    })
}

/// `uses` are of one name, with one effect.
fn fault(config: Config, uses: &[&Undefined], may_suggest: bool) -> Fault {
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
    let of_kind = definitions.iter().filter(|it| it.kind.ends_with(kind)).map(|it| it.name.as_str());
    match definitions.iter().find(|it| it.name == name) {
        Some(other) => {
            Some(format!("line {} defines {} {name}, which is another kind of thing", other.span.line, other.kind))
        }
        None => nearest(name, of_kind).map(|near| format!("did you mean `{near}`?")),
    }
}
