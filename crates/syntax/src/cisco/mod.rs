//! The reader of the Cisco-style dialects.
//!
//! `lines` and `tree` turn text into blocks; `config` applies each block as a router would, so that `no` and
//! re-entered sections work; `resolver` and the modules of each section then turn the result into the model.

mod bgp;
mod config;
mod dialect;
mod interfaces;
mod ios;
mod lines;
mod lists;
mod outside;
mod phrases;
mod resolver;
mod route_map;
mod static_routes;
mod tree;
mod values;
mod vrfs;
mod words;

use routeproof_model::{FileId, Problem, Router};

use crate::{Reading, Vendor};
use config::{Config, Notes};
use dialect::Dialect;
use resolver::Resolver;
use tree::Tree;

pub(crate) use lines::Prompt;

pub(crate) fn read(text: &str, file: FileId, vendor: Vendor) -> Result<Reading, Problem> {
    let unfinished = || Problem::general(format!("{} configs cannot be read yet", vendor.name()));
    let dialect = Dialect::of(vendor).ok_or_else(unfinished)?;
    let (mut config, mut notes) = (Config::default(), Notes::new(vendor));
    let mut tree = Tree::new(text, file, dialect);
    while let Some(block) = tree.next_block()? {
        config.apply(&block, &mut notes)?;
    }
    notes.warnings.append(&mut tree.warnings);

    let mut resolver = Resolver::new(&config, dialect, notes);
    let mut router = Router {
        hostname: config.hostname.map(str::to_owned),
        file,
        vendor: vendor.name(),
        lists: resolver.named_lists()?,
        vrfs: vrfs::build(&mut resolver)?,
        policies: resolver.named_policies()?,
        interfaces: config.interfaces.build(),
        ..Router::default()
    };
    resolver.digest_packet_filters();
    let warnings = resolver.notes.finish(&mut router);
    Ok(Reading { router, warnings })
}
