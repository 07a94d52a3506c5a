//! What every rule is given.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::OnceLock;

use rayon::prelude::*;
use routeproof_model::outline::Outline;
use routeproof_model::{Direction, Exchange, Filter, Peering, Router};
use routeproof_symbolic::Cache;

use crate::sessions::Sessions;
use crate::{Fault, Options};

/// More undefined names of a kind that has no definition at all are no mere slips.
const MAX_TYPOS: usize = 4;

#[derive(Clone, Copy)]
pub(crate) struct Config<'a> {
    pub router: &'a Router,
    pub outline: &'a Outline,
}

pub(crate) struct Network<'a> {
    pub configs: Vec<Config<'a>>,
    pub cache: Cache,
    pub options: Options,
    sessions: OnceLock<Sessions<'a>>,
}

impl<'a> Network<'a> {
    pub fn new(routers: &'a [Router], outlines: &'a [Outline], options: Options) -> Network<'a> {
        let configs = routers.iter().zip(outlines).map(|(router, outline)| Config { router, outline }).collect();
        Network { configs, cache: Cache::default(), options, sessions: OnceLock::new() }
    }

    pub fn each_router(&self, check: impl Fn(Config<'a>) -> Vec<Fault> + Send + Sync) -> Vec<Fault> {
        self.configs.par_iter().with_max_len(1).copied().flat_map_iter(check).collect()
    }

    pub fn sessions(&self) -> &Sessions<'a> {
        self.sessions.get_or_init(|| Sessions::new(&self.configs))
    }
}

impl<'a> Config<'a> {
    /// The kinds that the config names several of and defines none of, as if a section had been cut out.
    pub fn missing_kinds(self) -> BTreeSet<&'a str> {
        let mut names: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
        for it in &self.outline.undefined {
            names.entry(&it.kind).or_default().insert(&it.name);
        }
        let is_defined = |kind: &str| self.outline.definitions.iter().any(|it| it.kind.ends_with(kind));
        names.into_iter().filter(|(kind, names)| names.len() > MAX_TYPOS && !is_defined(kind)).map(|it| it.0).collect()
    }

    /// Every filter of a peering, in either direction.
    pub fn filters(self) -> impl Iterator<Item = (&'a Peering, &'a Exchange, &'a Filter)> {
        let exchanges = self.router.peerings().flat_map(|(_, it)| it.exchanges.iter().map(move |own| (it, own)));
        exchanges.flat_map(|(peering, exchange)| {
            let filters = [Direction::Import, Direction::Export].into_iter().flat_map(|way| exchange.filters(way));
            filters.map(move |filter| (peering, exchange, filter))
        })
    }
}
