//! One lab: `configs/ROUTER/` holds a config, and `show/ROUTER/` the tables.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use routeproof_model::topology::{End, Topology};
use routeproof_model::{FileId, Router};
use routeproof_syntax::{Vendor, decode, detect, read};

use crate::entries;
use crate::tables::{self, Row};

/// Labs whose routers are wired two by two, in the order of their names. All pairs use the same addresses.
const IN_PAIRS: [&str; 1] = ["junos_default_address_selection"];

pub struct Lab {
    pub name: String,
    pub routers: Vec<Router>,
    /// One for each router.
    pub tables: Vec<Vec<Row>>,
}

pub fn name_of(path: &Path) -> String {
    path.file_name().unwrap().to_string_lossy().into_owned()
}

fn stated_vendor(lab: &Path, router: &str) -> Vendor {
    let systems: BTreeMap<String, String> =
        serde_json::from_slice(&fs::read(lab.join("show/host_nos.txt")).unwrap()).unwrap();
    match systems[router].as_str() {
        "arista" => Vendor::Eos,
        "cumulus" => Vendor::Frr,
        "iosxe" => Vendor::Ios,
        "nx" => Vendor::Nxos,
        name => Vendor::ALL.into_iter().find(|vendor| vendor.name() == name).unwrap(),
    }
}

impl Lab {
    /// `None` if the folder has no BGP tables.
    pub fn load(folder: &Path) -> Option<Lab> {
        let mut lab = Lab { name: name_of(folder), routers: Vec::new(), tables: Vec::new() };
        for configs in entries(&Some(folder.join("configs")).filter(|it| it.is_dir())?) {
            let stem = name_of(&configs);
            let Some(table) = tables::read(&folder.join("show").join(&stem)) else { continue };
            let text = decode(fs::read(entries(&configs).first().unwrap()).unwrap()).unwrap();
            let vendor = detect(&text).unwrap().vendor;
            assert_eq!(vendor, stated_vendor(folder, &stem), "{configs:?}");
            let router = read(&text, FileId(0), vendor).unwrap().router;
            lab.routers.push(Router { stem, ..router });
            lab.tables.push(table);
        }
        (!lab.routers.is_empty()).then_some(lab)
    }

    /// Each sender and receiver. The topology places most; the rest are paired where each expects the other's AS.
    pub fn sessions(&self) -> Vec<[End<'_>; 2]> {
        let topology = Topology::new(&self.routers);
        let ends = &topology.ends;
        let vrfs: BTreeSet<&str> = ends.iter().map(|end| end.vrf.name.as_str()).collect();
        let edges = vrfs.into_iter().flat_map(|vrf| topology.edges(vrf));
        let mut sessions: Vec<[End; 2]> = edges.filter_map(|it| Some([ends[it.sender?], ends[it.receiver?]])).collect();
        let names = |end: &End, other: &End| {
            let source = self.routers[other.router].local_address(other.vrf, other.peering);
            // The labs cable unnumbered ports to ports of the same name.
            end.peering.remote_as.value == other.peering.local_as.value
                && (end.peering.peer.address().is_some() || end.peering.peer == other.peering.peer)
                && source.is_none_or(|source| end.peering.peer.address() == Some(source))
        };
        let unplaced = || (0..ends.len()).filter(|&end| topology.is_external(end)).map(|end| ends[end]);
        let pairs = unplaced().flat_map(|sender| unplaced().map(move |receiver| [sender, receiver]));
        sessions.extend(pairs.filter(|[a, b]| a.router != b.router && names(a, b) && names(b, a)));
        if IN_PAIRS.contains(&self.name.as_str()) {
            sessions.retain(|[a, b]| a.router / 2 == b.router / 2);
        }
        sessions
    }
}
