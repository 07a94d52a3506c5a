//! All the routes or packets that get one verdict under a condition, divided by the line that decides them.

mod packets;
mod routes;

use std::sync::Arc;

use routeproof_model::Unmodelled;

use crate::GaveUp;
pub use packets::{PacketMatch, packets};
pub use routes::{RouteMatch, RouteQuestion, routes};

/// The answer to a search. It is whole if there are no doubts and no limit.
#[derive(Debug)]
pub struct Found<M> {
    /// These match whatever the unmodelled lines do.
    pub matches: Vec<M>,
    /// The unmodelled lines that decide whether others match too.
    pub doubts: Vec<Arc<Unmodelled>>,
    /// A limit that left some routes or packets unexamined.
    pub limit: Option<GaveUp>,
}

impl<M> Default for Found<M> {
    fn default() -> Found<M> {
        Found { matches: Vec::new(), doubts: Vec::new(), limit: None }
    }
}

impl<M> Found<M> {
    /// Adds the answer to another question.
    pub fn join(mut self, other: Found<M>) -> Found<M> {
        self.matches.extend(other.matches);
        self.doubt(other.doubts);
        Found { limit: self.limit.or(other.limit), ..self }
    }

    fn doubt(&mut self, lines: Vec<Arc<Unmodelled>>) {
        self.doubts.extend(lines);
        self.doubts.sort_by_key(|line| line.span);
        self.doubts.dedup_by_key(|line| line.span);
    }
}
