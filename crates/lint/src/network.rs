//! What every rule is given.

use rayon::prelude::*;
use routeproof_model::Router;

use crate::Fault;

pub(crate) struct Network<'a> {
    pub routers: &'a [Router],
}

impl<'a> Network<'a> {
    pub fn new(routers: &'a [Router]) -> Network<'a> {
        Network { routers }
    }

    pub fn each_router(&self, check: impl Fn(&'a Router) -> Vec<Fault> + Send + Sync) -> Vec<Fault> {
        self.routers.par_iter().with_max_len(1).flat_map_iter(check).collect()
    }
}
