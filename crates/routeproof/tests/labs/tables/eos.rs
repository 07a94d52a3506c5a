//! `show ip bgp vrf all | json` on EOS.

use routeproof_model::{Protocol, Scalar};
use serde_json::Value;

use super::{Row, address, items, members};

pub fn rows(table: &Value) -> Vec<Row> {
    let mut rows = Vec::new();
    for (vrf, table) in members(&table["vrfs"]) {
        for (prefix, entry) in members(&table["bgpRouteEntries"]) {
            rows.extend(items(&entry["bgpRoutePaths"]).map(|path| row(vrf, prefix, path)));
        }
    }
    rows
}

fn row(vrf: &str, prefix: &str, path: &Value) -> Row {
    let mut row = Row::new(vrf, prefix, path["asPathEntry"]["asPath"].as_str().unwrap());
    row.is_best = path["routeType"]["active"] == true;
    row.peer = address(&path["peerEntry"]["peerAddr"]);
    row.show(Scalar::Med, path["med"].as_u64());
    row.show(Scalar::Weight, path["weight"].as_u64());
    if path["nextHop"].as_str().is_none_or(str::is_empty) {
        row.own = Some(Protocol::Bgp);
        return row;
    }
    row.show(Scalar::LocalPref, path["localPreference"].as_u64());
    // The link-local next hop of an unnumbered peering is in no config, and does not parse with its interface.
    address(&path["nextHop"]).into_iter().for_each(|next_hop| row.show_next_hop(next_hop));
    row
}
