//! Expressions that stand outside a spec, as on the command line.

use routeproof_model::{Cond, FileId, Router, Sources};

use crate::expr::Scope;
use crate::sets::Sets;
use crate::yaml::Text;
use crate::{PacketCond, Result};

/// Reads expressions about one router, whose lists they may name as sets. Each is a file of one line.
pub struct Query(Sets);

impl Query {
    pub fn about(router: &Router) -> Query {
        Query(Sets::of_router(router))
    }

    pub fn routes(&self, file: FileId, sources: &Sources) -> Result<Cond> {
        Ok(self.scope().parse_text(&Text::alone(&sources.get(file).text, file))?.cond)
    }

    pub fn packets(&self, file: FileId, sources: &Sources) -> Result<PacketCond> {
        self.scope().parse_packets(&Text::alone(&sources.get(file).text, file))
    }

    fn scope(&self) -> Scope<'_> {
        Scope { sets: &self.0, ghosts: &[] }
    }
}
