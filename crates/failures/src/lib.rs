//! Where traffic goes under any link failures.
//!
//! A [`Graph`] holds every way that routing could send a packet, and proves what it can. A [`State`] computes the routes
//! under one set of failed links. It confirms each counterexample, and decides the rest by a search.

mod case;
mod classes;
mod destination;
mod doubt;
mod flow;
mod graph;
mod network;
mod paths;
mod prove;
mod routes;
mod search;
mod shared;
mod witness;

pub use doubt::Doubt;
pub use flow::Ending;
pub use graph::Graph;
pub use network::{Link, Network};
pub use paths::{PathComparison, PathDifference, compare_paths};
pub use prove::Prover;
pub use routes::{Memo, Row, State};
pub use witness::{Met, Stop, Trip, Used, Witness};

/// The claim holds if there is no witness, no doubt and no limit was reached.
#[derive(Debug, Default)]
pub struct Outcome {
    /// How many classes were looked at, and how many distinct questions they came to.
    pub classes: usize,
    pub solved: usize,
    pub witness: Option<Witness>,
    pub doubts: Vec<Doubt>,
    /// The fewest failures under which a doubt arises.
    doubted_at: Option<usize>,
    /// If a search gave up: it holds under fewer failures than this.
    pub gave_up_at: Option<usize>,
    pub limit: Option<String>,
    /// Some of the traffic may arrive. This is only worked out for waypoints.
    pub arrives: bool,
    /// There are external BGP neighbors, which are taken to announce nothing.
    pub assumes_quiet_externals: bool,
}

impl Outcome {
    pub fn is_open(&self) -> bool {
        !self.doubts.is_empty() || self.gave_up_at.is_some() || self.limit.is_some()
    }

    fn join(&mut self, other: Outcome) {
        self.classes += other.classes;
        self.witness = self.witness.take().into_iter().chain(other.witness).min_by_key(|it| it.failed.len());
        self.doubts.extend(other.doubts);
        self.doubts.sort();
        self.doubts.dedup();
        self.gave_up_at = self.gave_up_at.into_iter().chain(other.gave_up_at).min();
        self.doubted_at = self.doubted_at.into_iter().chain(other.doubted_at).min();
        self.limit = self.limit.take().or(other.limit);
        self.arrives |= other.arrives;
    }
}
