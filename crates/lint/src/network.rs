//! What every rule is given.

use std::sync::OnceLock;

use rayon::prelude::*;
use routeproof_model::outline::Outline;
use routeproof_model::{Direction, Exchange, Filter, Peering, Router};
use routeproof_symbolic::Cache;

use crate::Fault;
use crate::sessions::Sessions;

#[derive(Clone, Copy)]
pub(crate) struct Config<'a> {
    pub router: &'a Router,
    pub outline: &'a Outline,
}

pub(crate) struct Network<'a> {
    pub configs: Vec<Config<'a>>,
    pub cache: Cache,
    sessions: OnceLock<Sessions<'a>>,
}

impl<'a> Network<'a> {
    pub fn new(routers: &'a [Router], outlines: &'a [Outline]) -> Network<'a> {
        let configs = routers.iter().zip(outlines).map(|(router, outline)| Config { router, outline }).collect();
        Network { configs, cache: Cache::default(), sessions: OnceLock::new() }
    }

    pub fn each_router(&self, check: impl Fn(Config<'a>) -> Vec<Fault> + Send + Sync) -> Vec<Fault> {
        self.configs.par_iter().with_max_len(1).copied().flat_map_iter(check).collect()
    }

    pub fn sessions(&self) -> &Sessions<'a> {
        self.sessions.get_or_init(|| Sessions::new(&self.configs))
    }
}

impl<'a> Config<'a> {
    /// Every filter of a peering, in either direction.
    pub fn filters(self) -> impl Iterator<Item = (&'a Peering, &'a Exchange, &'a Filter)> {
        let exchanges = self.router.peerings().flat_map(|(_, it)| it.exchanges.iter().map(move |own| (it, own)));
        exchanges.flat_map(|(peering, exchange)| {
            let filters = [Direction::Import, Direction::Export].into_iter().flat_map(|way| exchange.filters(way));
            filters.map(move |filter| (peering, exchange, filter))
        })
    }
}
