//! A policy, list, ACL or group of neighbors that nothing names.
//!
//! It may be left over, or it may be the filter that someone forgot to attach.
//!
//! ```text
//! route-map FROM-ISP deny 10
//! router bgp 65000
//!  neighbor 192.0.2.2 remote-as 65001
//! ```
//!
//! A name counts as used if any statement of the file may refer to it, whether or not that statement is modelled: SNMP,
//! terminal lines, PIM, QoS, NAT, and also deactivated statements and Junos groups. Descriptions and remarks do not
//! count. A list that only an unused policy names is not reported by itself; the policy's finding names it.
//!
//! In a fragment, which has no hostname, interface or routing protocol, policies and ACLs are taken to be attached
//! elsewhere. Where a whole section seems to be [missing](undefined-reference.md), lists are taken to be used by it. A
//! name that only something outside the file uses, such as an ACL that a RADIUS server assigns, is reported.

use routeproof_model::outline::Definition;

use crate::{Config, Fault, Level, Network, words};

pub(super) fn check(network: &Network) -> Vec<Fault> {
    network.each_router(of_router)
}

fn of_router(config @ Config { router, outline }: Config) -> Vec<Fault> {
    let definitions = &outline.definitions;
    let runs_nothing =
        router.interfaces.is_empty() && router.ospf.is_empty() && router.vrfs.iter().all(|it| it.bgp.is_none());
    let is_fragment = router.hostname.is_none() && runs_nothing;
    if outline.is_partial || is_fragment && !definitions.iter().any(|it| it.is_attachable) {
        return Vec::new();
    }
    let mut named_only_by = vec![Vec::new(); definitions.len()];
    for definition in definitions {
        let mut owners = definition.mentions.iter().map(|&(_, owner)| owner);
        if let Some(Some(owner)) = owners.next().filter(|first| owners.all(|other| other == *first)) {
            named_only_by[owner].push(definition);
        }
    }
    let is_cut = !config.missing_kinds().is_empty();
    let is_unused = |it: &Definition| {
        it.mentions.is_empty() && !it.is_built_in && !(if it.is_attachable { is_fragment } else { is_cut })
    };
    let fault = |(it, dependants): (&Definition, Vec<&Definition>)| {
        let fault =
            Fault::new(Level::Warning, router, format!("{} {} is never used", it.kind, it.name)).at(it.span, "");
        let names = words::list(dependants.iter().map(|it| format!("{} {}", it.kind, it.name)));
        if dependants.is_empty() { fault } else { fault.with_help(format!("nothing else uses {names}")) }
    };
    definitions.iter().zip(named_only_by).filter(|(it, _)| is_unused(it)).map(fault).collect()
}
