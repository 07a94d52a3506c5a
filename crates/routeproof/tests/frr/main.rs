//! routeproof's answers, held against real FRR daemons, on loopback and in network namespaces. `make test-frr` runs these.

#![expect(clippy::unwrap_used, clippy::expect_used, clippy::panic, reason = "test support")]

mod daemon;
mod failures;
mod network;
mod policies;
mod router;
mod speaker;
