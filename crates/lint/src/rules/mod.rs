//! The list of rules.

mod broken_ibgp_mesh;
mod communities_not_sent;
mod deactivated_conditions;
mod duplicate_address;
mod duplicate_router_id;
mod ebgp_without_policy;
mod mismatched_peering;
mod one_sided_peering;
mod shadowed_rule;
mod undefined_reference;
mod unreachable_clause;
mod unused_definition;

use crate::{Fault, Network};

#[derive(Clone, Copy)]
pub struct Rule {
    pub name: &'static str,
    pub(crate) check: fn(&Network) -> Vec<Fault>,
}

/// In the order of a report: the gravest first.
pub const RULES: [Rule; 12] = [
    Rule { name: "undefined-reference", check: undefined_reference::check },
    Rule { name: "deactivated-conditions", check: deactivated_conditions::check },
    Rule { name: "one-sided-peering", check: one_sided_peering::check },
    Rule { name: "mismatched-peering", check: mismatched_peering::check },
    Rule { name: "broken-ibgp-mesh", check: broken_ibgp_mesh::check },
    Rule { name: "duplicate-address", check: duplicate_address::check },
    Rule { name: "duplicate-router-id", check: duplicate_router_id::check },
    Rule { name: "unreachable-clause", check: unreachable_clause::check },
    Rule { name: "shadowed-rule", check: shadowed_rule::check },
    Rule { name: "communities-not-sent", check: communities_not_sent::check },
    Rule { name: "ebgp-without-policy", check: ebgp_without_policy::check },
    Rule { name: "unused-definition", check: unused_definition::check },
];
