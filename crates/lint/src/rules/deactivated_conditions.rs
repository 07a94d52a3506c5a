//! A Junos term whose conditions are all deactivated or deleted, and which therefore matches everything.
//!
//! Deactivating a condition does not switch the term off. Junos reads the term as if the condition were not there, so
//! its actions apply to every route or packet that gets that far.
//!
//! ```text
//! policy-statement TO-PEERS {
//!     term LOCAL {
//!         from {
//!             inactive: prefix-list SITE;
//!         }
//!         then accept;
//!     }
//! }
//! ```
//!
//! Deactivate the whole term instead. The rule covers routing policies and firewall filters, and also a `from` block
//! that is left empty. A term that was written without `from` is not reported.

use routeproof_model::outline::EmptiedTerm;

use crate::{Fault, Level, Network};

pub(super) fn check(network: &Network) -> Vec<Fault> {
    network.each_router(|config| {
        let fault = |term: &EmptiedTerm| {
            let things = if term.is_about_packets { "packet" } else { "route" };
            let verb = term.permits.map_or("acts on", |permits| if permits { "accepts" } else { "rejects" });
            let (cause, help) = match term.deactivated.is_empty() {
                true => ("has no condition left", "delete the term, or its empty `from` if this is meant"),
                false => ("has all its conditions deactivated", "to switch a term off, deactivate the term itself"),
            };
            let message = format!("{} {cause}, so it {verb} every {things} that gets there", term.name);
            let fault = Fault::new(Level::Error, config.router, message).with_help(help);
            let fault = fault.at(term.span, format!("matches every {things}"));
            term.deactivated.iter().fold(fault, |fault, &line| fault.at(line, "deactivated"))
        };
        config.outline.emptied.iter().map(fault).collect()
    })
}
