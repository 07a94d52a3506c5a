//! The output of `show` commands, as rows.

mod columns;
mod eos;
mod frr;
mod junos;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::net::IpAddr;
use std::path::Path;

use routeproof_model::{Community, IpNet, NextHop, Origin, Protocol, Route, Scalar};
use serde_json::Value;

/// One path to one prefix. It has only the attributes that its table shows.
#[derive(Clone, Debug)]
pub struct Row {
    pub vrf: String,
    pub prefix: IpNet,
    /// `Some` for the router's own routes.
    pub own: Option<Protocol>,
    pub is_best: bool,
    /// Add-path sends it to internal peers beside the best.
    pub is_additional: bool,
    /// Whether it came from an internal peer, where the table names no peer but marks that.
    pub is_internal: Option<bool>,
    pub peer: Option<IpAddr>,
    pub as_path: Vec<u32>,
    pub scalars: BTreeMap<Scalar, u128>,
    pub communities: Option<BTreeSet<Community>>,
}

impl Row {
    /// `path` is AS numbers and then an origin code, as all six vendors print it.
    fn new(vrf: &str, prefix: &str, path: &str) -> Row {
        let mut words = path.split([' ', '(', ')']).filter(|word| !word.is_empty());
        let origin = match words.next_back().unwrap() {
            "?" | "incomplete" => Origin::Incomplete,
            "e" | "E" | "EGP" => Origin::Egp,
            code => ["i", "I", "IGP"].contains(&code).then_some(Origin::Igp).unwrap(),
        };
        Row {
            vrf: vrf.into(),
            prefix: prefix.parse().unwrap(),
            own: None,
            is_best: false,
            is_additional: false,
            is_internal: None,
            peer: None,
            as_path: words.map(|asn| asn.parse().unwrap()).collect(),
            scalars: BTreeMap::from([(Scalar::Origin, origin as u128), (Scalar::Med, 0)]),
            communities: None,
        }
    }

    fn show(&mut self, scalar: Scalar, value: Option<u64>) {
        self.scalars.extend(value.map(|value| (scalar, value.into())));
    }

    fn show_next_hop(&mut self, address: IpAddr) {
        self.scalars.insert(Scalar::NextHop, NextHop::Address(address).number());
    }

    /// Gives `route` the attributes that the table shows.
    pub fn imprint(&self, mut route: Route) -> Route {
        route.as_path.clone_from(&self.as_path);
        self.scalars.iter().for_each(|(&scalar, &value)| route.set(scalar, value));
        route.communities = self.communities.clone().unwrap_or(route.communities);
        route
    }

    pub fn shows(&self, route: &Route) -> bool {
        self.prefix == route.prefix && self.imprint(route.clone()) == *route
    }
}

/// The table of the router whose captures are in `folder`.
pub fn read(folder: &Path) -> Option<Vec<Row>> {
    let text = |names: &[&str]| names.iter().find_map(|name| fs::read_to_string(folder.join(name)).ok());
    // A prompt may follow the document.
    let json = |names: &[&str]| -> Option<Value> {
        Some(serde_json::Deserializer::from_str(&text(names)?).into_iter().next()?.unwrap())
    };
    if let Some(table) = json(&["show_ip_bgp_vrf_all_json.txt", "show_ip_bgp_vrf_all_json.json"]) {
        return Some(eos::rows(&table));
    }
    if let Some(table) = json(&["vtysh_-c_show_ip_bgp_vrf_all_json.txt"]) {
        return Some(frr::rows(&table, &text(&["show_ip_bgp_172_16_1_x"]).unwrap_or_default()));
    }
    if let Some(bgp) =
        json(&["show_route_protocol_bgp_detail_display_json.txt", "show_route_protocol_bgp_display_json.txt"])
    {
        return Some(junos::rows(&bgp, &json(&["show_route_display_json.txt"]).unwrap()));
    }
    text(&["show_ip_bgp_all.txt", "show_ip_bgp_vrf_all.txt", "show_bgp_all_all.txt"]).map(|text| columns::rows(&text))
}

fn members(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}

fn items(array: &Value) -> impl Iterator<Item = &Value> {
    array.as_array().into_iter().flatten()
}

fn address(text: &Value) -> Option<IpAddr> {
    text.as_str()?.parse().ok()
}
