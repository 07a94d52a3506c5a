//! The route computation, with all links up, against the routing tables that the routers showed.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::net::IpAddr;
use std::path::Path;

use routeproof_failures::{Graph, Memo, Network, Row, State};
use routeproof_model::topology::Topology;
use routeproof_model::{Family, FileId, IpNet, Vrf};
use routeproof_tables::{Action, Route};

use crate::lab::{Lab, name_of};
use crate::{entries, labs};

fn shown(folder: &Path) -> Option<BTreeMap<IpNet, Route>> {
    let is_table = |path: &Path| name_of(path).contains("route") && !name_of(path).contains("bgp");
    let text = fs::read_to_string(entries(folder).into_iter().find(|path| is_table(path))?).unwrap();
    let mut tables = routeproof_tables::read(&text, FileId(0)).unwrap().unwrap().tables.into_iter();
    let table = tables.find(|table| table.vrf == Vrf::DEFAULT && table.family == Family::Ipv4)?;
    Some(table.routes.into_iter().map(|route| (route.prefix, route)).collect())
}

/// The neighbors that a route leads to, through the routes for its next hops.
fn neighbors(table: &BTreeMap<IpNet, Route>, route: &Route, depth: usize) -> BTreeSet<IpAddr> {
    let of = |action: &Action| {
        let Action::Via { address: Some(address), .. } = *action else { return BTreeSet::new() };
        match table.values().rfind(|it| it.prefix.contains(&address) && it.prefix != route.prefix) {
            Some(next)
                if depth < 4
                    && next
                        .hops
                        .iter()
                        .all(|hop| matches!(hop.action, Action::Via { address: Some(it), .. } if it != address)) =>
            {
                neighbors(table, next, depth + 1)
            }
            _ => BTreeSet::from([address]),
        }
    };
    route.hops.iter().flat_map(|hop| of(&hop.action)).collect()
}

/// For each row that the router or the computation has: how they disagree, if they do.
fn compare(lab: &Lab, computed: &[Row], table: &BTreeMap<IpNet, Route>) -> Vec<Option<String>> {
    let is_own =
        |route: &&Route| route.hops.iter().all(|hop| matches!(hop.action, Action::Local(_) | Action::Connected(_)));
    let is_router = |address: &IpAddr| {
        lab.routers.iter().flat_map(|it| it.addresses(Vrf::DEFAULT)).any(|own| own.net.addr() == *address)
    };
    let is_unicast = |prefix: &IpNet| !prefix.addr().is_multicast();
    let mut prefixes: BTreeSet<IpNet> =
        table.values().filter(|it| !is_own(it)).map(|it| it.prefix).filter(is_unicast).collect();
    prefixes.extend(computed.iter().filter(|row| row.protocol != "connected").map(|row| row.prefix));
    let judge = |prefix: IpNet| {
        let real = table
            .get(&prefix)
            .map(|route| BTreeSet::from_iter(neighbors(table, route, 0).into_iter().filter(is_router)));
        let row = computed.iter().find(|row| row.prefix == prefix);
        let own = row.map(|row| BTreeSet::from_iter(row.next_hops.iter().filter_map(|it| it.1)));
        let is_one_of = |(real, own): (&BTreeSet<IpAddr>, _)| {
            !real.is_empty() && real.is_subset(own) && row.is_some_and(|it| !it.shares_load)
        };
        (real != own && !real.as_ref().zip(own.as_ref()).is_some_and(is_one_of))
            .then(|| format!("{prefix}: {real:?}, but computed {own:?}"))
    };
    prefixes.into_iter().map(judge).collect()
}

#[test]
fn routers_hold_the_computed_routes() {
    let mut tallies = [[0; 3]; 2];
    let Some(labs) = labs() else { return };
    for (folder, lab) in &labs {
        let topology = Topology::new(&lab.routers);
        let (graph, mut memo) = (Graph::new(Network::new(&topology, Vrf::DEFAULT, Family::Ipv4)), Memo::default());
        let mut state = State::new(&graph, &[], &mut memo);
        let computed: Vec<Vec<Row>> = (0..lab.routers.len()).map(|router| state.rows(router)).collect();
        let doubt = state.doubts().next();
        let tables = lab.routers.iter().map(|router| shown(&folder.join("show").join(&router.stem)));
        let rows: Vec<Option<String>> =
            tables.zip(&computed).filter_map(|(table, rows)| Some(compare(lab, rows, &table?))).flatten().collect();
        let wrong: Vec<&String> = rows.iter().flatten().collect();
        match doubt {
            Some(doubt) => {
                println!("{}: {} of {} agree, but {}", lab.name, rows.len() - wrong.len(), rows.len(), doubt.reason)
            }
            None => assert!(wrong.is_empty(), "{}: {wrong:#?}", lab.name),
        }
        let tally = &mut tallies[usize::from(doubt.is_some())];
        *tally = [tally[0] + 1, tally[1] + rows.len() - wrong.len(), tally[2] + rows.len()];
    }
    for ([labs, agreeing, all], kind) in tallies.iter().zip(["wholly modelled", "inconclusive"]) {
        println!("{labs} labs are {kind}: {agreeing} of {all} routes agree");
    }
    assert!(tallies[0][1] > 0);
}
