//! The list of rules.

mod shadowed_rule;

use crate::{Fault, Network};

#[derive(Clone, Copy)]
pub struct Rule {
    pub name: &'static str,
    pub(crate) check: fn(&Network) -> Vec<Fault>,
}

/// In the order of a report.
pub const RULES: [Rule; 1] = [Rule { name: "shadowed-rule", check: shadowed_rule::check }];
