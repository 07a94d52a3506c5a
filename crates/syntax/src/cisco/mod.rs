//! The reader of the Cisco-style dialects.
//!
//! `lines` and `tree` turn text into blocks; `config` applies each block as a router would, so that `no` and
//! re-entered sections work; `resolver` and the modules of each section then turn the result into the model.

mod bgp;
mod blocks;
mod carrier;
mod config;
mod dialects;
mod distribute_lists;
mod forwarding;
mod interfaces;
mod keys;
mod lines;
mod lists;
mod mtu;
mod ospf;
mod outline;
mod outside;
mod packets;
mod phrases;
mod resolver;
mod rip;
mod route_map;
mod rpl;
mod small_map;
mod static_routes;
mod strays;
mod table_filters;
mod tables;
mod tree;
mod values;
mod vrfs;
mod words;

use routeproof_model::{FileId, Problem, Router};

use crate::{Reading, Vendor};
use config::{Config, Notes};
use dialects::Dialect;
use resolver::Resolver;
use tree::Tree;

pub(crate) use lines::Prompt;
pub(crate) use outline::outline;

pub(crate) fn read(text: &str, file: FileId, vendor: Vendor) -> Result<Reading, Problem> {
    let foreign = || Problem::general(format!("{} is not a Cisco-style dialect", vendor.name()));
    let dialect = Dialect::of(vendor).ok_or_else(foreign)?;
    let (mut config, mut notes) = (Config::default(), Notes::new(vendor));
    let mut tree = Tree::new(text, file, dialect);
    while let Some(block) = tree.next_block()? {
        config.apply(block, &mut notes)?;
    }
    notes.warnings.append(&mut tree.warnings);
    config.interfaces.settle(dialect, &config.outside, &mut notes);

    let mut resolver = Resolver::new(&config, dialect, notes);
    let mut router = Router {
        hostname: config.hostname.map(str::to_owned),
        file,
        vendor: vendor.name(),
        lists: [resolver.named_lists()?, resolver.named_sets()?].concat(),
        vrfs: tables::build(&mut resolver)?,
        interfaces: config.interfaces.build(),
        ..Router::default()
    };
    router.tunings = std::mem::take(&mut resolver.tunings);
    router.distances = resolver.distances.drain(..).chain(config.rip_distances.distances()).collect();
    config.ospf.build(&mut router, &mut resolver)?;
    router.policies = resolver.named_policies()?;
    resolver.packet_filters(&mut router)?;
    config.rip.build(&mut router, &mut resolver);
    table_filters::note(&mut resolver);
    forwarding::build(&mut router, &mut resolver);
    let warnings = resolver.notes.finish(&mut router);
    Ok(Reading { router, warnings })
}
