//! `inspect`: what was understood.

use routeproof_model::topology::{End, Topology};
use routeproof_model::{Direction, Peering, PeeringKind, Problem, Router, Span, Vrf, hide_secrets};
use routeproof_report::{Report, Severity, json, words};
use serde_json::{Value, json};

use crate::args::{Format, Inspect};
use crate::output::{Answer, Body, Status};
use crate::session::Session;

pub fn run(args: &Inspect, session: &mut Session) -> Result<Answer, Problem> {
    let paths: Vec<_> = args.paths.iter().map(|path| (path.clone(), Span::default())).collect();
    let routers = session.network(&paths, args.dialect.vendor)?;
    let topology = Topology::new(&routers);
    let body = match session.settings.format {
        Format::Json => Body::Json(
            json!({"routers": (0..routers.len()).map(|id| as_json(id, &topology, session)).collect::<Value>()}),
        ),
        _ => Body::Report(report(&topology, session)),
    };
    Ok(Answer { status: Status::Good, body })
}

fn ends_of<'a>(router: usize, topology: &'a Topology) -> impl Iterator<Item = (usize, &'a End<'a>)> {
    topology.ends_of(router).map(|id| (id, &topology.ends[id]))
}

fn filter_names(peering: &Peering, direction: Direction) -> Vec<&str> {
    let mut names = Vec::new();
    for filter in peering
        .exchanges
        .iter()
        .flat_map(|it| it.filters(direction))
        .filter(|it| it.span.is_somewhere() && it.span != peering.span)
    {
        let name = filter.policy.name().as_str();
        names.extend((!names.contains(&name)).then_some(name));
    }
    names
}

fn families(peering: &Peering) -> Vec<String> {
    let modelled = peering.exchanges.iter().map(|exchange| exchange.family.to_string().to_lowercase());
    modelled.chain(peering.other_families.iter().cloned()).collect()
}

fn as_json(id: usize, topology: &Topology, session: &Session) -> Value {
    let (router, sources) = (&topology.routers[id], &session.sources);
    let peering = |(id, &End { vrf, peering, .. }): (usize, &End)| {
        json!({
            "peer": peering.peer.to_string(),
            "remote_as": peering.remote_as.value,
            "vrf": vrf.name,
            "router": topology.peer_of(id).map(|other| topology.routers[other].name()),
            "group": peering.group,
            "description": peering.description,
            "families": families(peering),
            "shutdown": peering.shutdown.value,
            "import": filter_names(peering, Direction::Import),
            "export": filter_names(peering, Direction::Export),
            "lines": json::lines([peering.span], sources),
        })
    };
    let warnings = session.warnings.iter().filter(|it| it.span.is_somewhere() && it.span.file == router.file);
    json!({
        "name": router.name(),
        "vendor": router.vendor,
        "file": sources.get(router.file).name,
        "as": asn(router),
        "policies": router.policies.keys().collect::<Vec<_>>(),
        "peerings": ends_of(id, topology).map(peering).collect::<Value>(),
        "unmodelled": json::unmodelled(&router.unmodelled, sources),
        "warnings": warnings.map(|it| json!({"line": it.span.line, "message": it.message})).collect::<Value>(),
    })
}

fn asn(router: &Router) -> Option<u32> {
    router.vrfs.iter().find_map(|vrf| vrf.bgp.as_ref()?.asn)
}

fn report(topology: &Topology, session: &Session) -> Report {
    let mut report = Report::default();
    let unmodelled = topology.routers.iter().map(|router| router.unmodelled.len()).sum();
    let external = (0..topology.ends.len()).filter(|&end| topology.peer_of(end).is_none()).count();
    let [routers, peerings, lines] =
        [(topology.routers.len(), "router"), (topology.ends.len(), "neighbor"), (unmodelled, "unmodelled line")]
            .map(|(number, noun)| words::count(number, noun));
    let severity = |unmodelled| if unmodelled == 0 { Severity::Info } else { Severity::Warning };
    report.headline(severity(unmodelled), format!("{routers}, {peerings} ({external} external), {lines}"));
    report.facts("note", session.notes.iter().cloned());
    for (id, router) in topology.routers.iter().enumerate() {
        let asn = asn(router).map_or(String::new(), |asn| format!(", AS {asn}"));
        let file = &session.sources.get(router.file).name;
        report.headline(
            severity(router.unmodelled.len()),
            format!("{} ({}{asn}) in {file}", router.name(), router.vendor),
        );
        let statics = router.vrfs.iter().map(|vrf| vrf.static_routes.len()).sum();
        let contents = [
            (router.interfaces.len(), "interface"),
            (statics, "static route"),
            (router.policies.len(), "policy"),
            (router.lists.len(), "list"),
        ];
        report.facts("holds", [contents.map(|(number, noun)| words::count(number, noun)).join(", ")]);
        report.facts("neighbors", ends_of(id, topology).map(|(id, end)| neighbor_words(id, end, topology)));
        let line = |it: &std::sync::Arc<routeproof_model::Unmodelled>| {
            format!("line {}: {} ({})", it.span.line, hide_secrets(it.text.as_str()), it.reason)
        };
        report.facts("unmodelled", router.unmodelled.iter().map(line));
    }
    report
}

fn neighbor_words(id: usize, &End { vrf, peering, .. }: &End, topology: &Topology) -> String {
    let mut parts = vec![match topology.peer_of(id) {
        Some(other) if topology.is_one_sided(id) => {
            format!("{}, which has no peering back", topology.routers[other].name())
        }
        Some(other) => topology.routers[other].name().to_owned(),
        None => "external".to_owned(),
    }];
    parts.extend(peering.remote_as.value.map(|asn| format!("AS {asn}")));
    parts.extend(peering.exchanges.iter().any(|it| it.kind.value == PeeringKind::Client).then(|| "client".into()));
    parts.extend((vrf.name != Vrf::DEFAULT).then(|| format!("VRF {}", vrf.name)));
    parts.extend(peering.shutdown.value.then(|| "shut down".into()));
    parts.push(families(peering).join(" "));
    for direction in [Direction::Import, Direction::Export] {
        let names = filter_names(peering, direction);
        parts.extend((!names.is_empty()).then(|| format!("{direction} {}", names.join(" "))));
    }
    parts.retain(|part| !part.is_empty());
    format!("{}: {}", peering.peer, parts.join(", "))
}
