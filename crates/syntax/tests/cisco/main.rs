//! The Cisco-style readers, tested through the model's evaluator. `case.rs` describes the files in `cases/`.
#![allow(clippy::unwrap_used, clippy::panic, reason = "a test's helpers fail by panicking")]

mod case;
mod checks;
mod detection;
mod limits;
mod routes;
mod saved;

use routeproof_syntax::Vendor;

#[test]
fn ios() {
    case::run_all(Vendor::Ios);
}

#[test]
fn frr() {
    case::run_all(Vendor::Frr);
}

#[test]
fn eos() {
    case::run_all(Vendor::Eos);
}

#[test]
fn nxos() {
    case::run_all(Vendor::Nxos);
}

#[test]
fn iosxr() {
    case::run_all(Vendor::IosXr);
}
