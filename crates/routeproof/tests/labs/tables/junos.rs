//! `show route | display json` on Junos, brief or in detail.

use routeproof_model::{Protocol, Scalar, Vrf};
use serde_json::Value;

use super::{Row, address, items};

/// Export policies see the routes of all protocols, so those come from `whole`.
pub fn rows(bgp: &Value, whole: &Value) -> Vec<Row> {
    all_rows(bgp).into_iter().chain(all_rows(whole).into_iter().filter(|row| row.own.is_some())).collect()
}

fn text<'a>(node: &'a Value, key: &str) -> Option<&'a str> {
    node[key][0]["data"].as_str()
}

fn all_rows(document: &Value) -> Vec<Row> {
    let tables = items(&document["route-information"][0]["route-table"]);
    let unicast = tables.filter(|table| matches!(text(table, "table-name"), Some("inet.0" | "inet6.0")));
    let mut rows = Vec::new();
    for route in unicast.flat_map(|table| items(&table["rt"])) {
        let length = text(route, "rt-prefix-length").map_or(String::new(), |length| format!("/{length}"));
        let prefix = format!("{}{length}", text(route, "rt-destination").unwrap());
        rows.extend(items(&route["rt-entry"]).filter_map(|entry| row(&prefix, entry)));
    }
    rows
}

fn row(prefix: &str, entry: &Value) -> Option<Row> {
    let own = match text(entry, "protocol-name")? {
        "BGP" => None,
        "Static" => Some(Protocol::Static),
        "Direct" => Some(Protocol::Connected),
        "Aggregate" => Some(Protocol::Aggregate),
        // Interface addresses and multicast groups, which BGP does not send.
        _ => return None,
    };
    let path = text(entry, "as-path").unwrap_or("I").trim_start_matches("AS path:").lines().next()?;
    let mut row = Row::new(Vrf::DEFAULT, prefix, path);
    (row.own, row.is_best) = (own, text(entry, "active-tag") == Some("*"));
    if own.is_some() {
        return Some(row);
    }
    let number = |key| text(entry, key).map(|number| number.parse().unwrap());
    row.show(Scalar::Med, number("med").or(number("metric")));
    row.show(Scalar::LocalPref, number("local-preference"));
    // The table gives the forwarding next hop, which is BGP's only where it is the peer too.
    let first = |node: &Value, key: &str| address(&node[key][0]["data"]);
    row.peer = first(entry, "gateway").or(first(entry, "learned-from")).or(first(&entry["nh"][0], "to"));
    if text(entry, "task-name").is_some() {
        row.show(Scalar::Tag, number("rt-tag").or(Some(0)));
        let kinds = ["community", "extended-community", "large-community"];
        let communities =
            items(&entry["communities"]).flat_map(|set| kinds.into_iter().flat_map(|kind| items(&set[kind])));
        row.communities = Some(communities.map(|it| it["data"].as_str().unwrap().parse().unwrap()).collect());
    }
    Some(row)
}
