//! `show ip bgp vrf all json` on FRR, with the communities and tags of `show ip bgp PREFIX`.

use routeproof_model::{Protocol, Scalar};
use serde_json::Value;

use super::{Row, address, items, members};

pub fn rows(table: &Value, details: &str) -> Vec<Row> {
    let mut rows = Vec::new();
    for (vrf, table) in members(table) {
        for (prefix, paths) in members(&table["routes"]) {
            let detail = details.split("table entry for ").find(|it| it.lines().next() == Some(prefix));
            rows.extend(items(paths).map(|path| row(vrf, prefix, path, detail.filter(|_| items(paths).count() == 1))));
        }
    }
    rows
}

fn row(vrf: &str, prefix: &str, path: &Value, detail: Option<&str>) -> Row {
    let text = |key: &str| path[key].as_str().unwrap();
    let mut row = Row::new(vrf, prefix, &format!("{} {}", text("aspath"), text("origin")));
    row.is_best = path["bestpath"] == true;
    row.peer = address(&path["peerId"]);
    row.own = row.peer.is_none().then_some(Protocol::Bgp);
    row.show(Scalar::Med, path["med"].as_u64());
    row.show(Scalar::Weight, path["weight"].as_u64());
    row.show_next_hop(address(&path["nexthops"][0]["ip"]).unwrap());
    if let Some(detail) = detail {
        let after = |label| detail.split_once(label).and_then(|(_, rest)| rest.split([',', '\n']).next());
        row.communities =
            Some(after("Community: ").unwrap_or("").split_whitespace().map(|it| it.parse().unwrap()).collect());
        row.show(Scalar::Tag, Some(after(", tag ").map_or(0, |tag| tag.parse().unwrap())));
    }
    row
}
