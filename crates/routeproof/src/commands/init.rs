//! `init`: a starter spec.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};

use routeproof_model::topology::{End, Topology};
use routeproof_model::{Problem, Span, Vrf};
use routeproof_report::words;
use serde_json::{Value, json};

use crate::args::{Format, Init};
use crate::output::{Answer, Body, Status};
use crate::session::Session;

pub fn run(args: &Init, session: &mut Session) -> Result<Answer, Problem> {
    let routers = session.network(&[(args.path.clone(), Span::default())], args.dialect.vendor)?;
    let topology = Topology::new(&routers);
    let vrf = busiest_vrf(&topology)
        .ok_or_else(|| Problem::general(format!("no router in {} runs BGP", args.path.display())))?;
    let configs =
        session.settings.output.as_ref().and_then(|spec| relative(&args.path, spec)).unwrap_or(args.path.clone());
    let groups = groups(&topology, vrf);
    let mut spec = format!(
        "# A starter spec for {}. Run it with `routeproof verify`.\nversion: 1\nconfigs: {}  # relative to this file\n",
        words::count(routers.len(), "router"),
        quoted(&configs.display().to_string())
    );
    spec += &neighbors(&groups);
    spec += &properties(&groups, vrf);
    session.warnings.extend(session.notes.iter().map(Problem::general));
    let body =
        if session.settings.format == Format::Json { Body::Json(json!({"spec": spec})) } else { Body::Text(spec) };
    Ok(Answer { status: Status::Good, body })
}

/// External ends that are up and carry routes.
fn externals<'a>(topology: &'a Topology) -> impl Iterator<Item = &'a End<'a>> {
    let is_used = |(id, end): &(usize, &End)| {
        topology.is_external(*id) && !end.peering.shutdown.value && !end.peering.exchanges.is_empty()
    };
    topology.ends.iter().enumerate().filter(is_used).map(|(_, end)| end)
}

/// The default VRF, unless only another has external neighbors or BGP.
fn busiest_vrf<'a>(topology: &'a Topology) -> Option<&'a str> {
    let speaking = topology.routers.iter().flat_map(|router| &router.vrfs).filter(|vrf| vrf.bgp.is_some());
    let mut counts: BTreeMap<&str, usize> = speaking.map(|vrf| (vrf.name.as_str(), 0)).collect();
    externals(topology).for_each(|end| *counts.entry(&end.vrf.name).or_default() += 1);
    counts.into_iter().max_by_key(|&(name, count)| (count > 0, name == Vrf::DEFAULT, count)).map(|(name, _)| name)
}

struct Group<'a> {
    name: String,
    selector: String,
    members: Vec<&'a End<'a>>,
}

/// As the configs group them, or else by AS.
fn groups<'a>(topology: &'a Topology, vrf: &str) -> Vec<Group<'a>> {
    let mut selected: BTreeMap<(String, String), Vec<&End>> = BTreeMap::new();
    for end in externals(topology).filter(|end| end.vrf.name == vrf) {
        let key = match (&end.peering.group, end.peering.remote_as.value) {
            (Some(group), _) => (group.to_lowercase(), format!("group: {}", quoted(group))),
            (None, Some(asn)) => (format!("as{asn}"), format!("as: {asn}")),
            (None, None) => (
                format!("peer-{}", end.peering.peer),
                format!("address: {}", quoted(&format!("{}*", end.peering.peer))),
            ),
        };
        selected.entry(key).or_default().push(end);
    }
    let mut taken: BTreeSet<String> = ["routers", "externals", "any"].map(str::to_owned).into();
    let group = |((name, selector), members): ((String, String), _)| {
        let mut name: String =
            name.chars().map(|c| if c.is_ascii_alphanumeric() || c == '-' { c } else { '_' }).collect();
        if !name.starts_with(|c: char| c.is_ascii_alphabetic()) {
            name.insert_str(0, "group_");
        }
        while topology.routers.iter().any(|router| router.answers_to(&name)) || !taken.insert(name.clone()) {
            name += "_peers";
        }
        Group { name, selector, members }
    };
    selected.into_iter().map(group).collect()
}

fn ases<'a>(members: impl IntoIterator<Item = &'a &'a End<'a>>) -> Vec<u32> {
    members.into_iter().filter_map(|end| end.peering.remote_as.value).collect::<BTreeSet<_>>().into_iter().collect()
}

fn neighbors(groups: &[Group]) -> String {
    let mut text = String::from(if groups.is_empty() {
        ""
    } else {
        "\n# Names for the external peers. Join or split them to match their business roles.\nneighbors:\n"
    });
    for Group { name, selector, members } in groups {
        let ases = Some(ases(members))
            .filter(|it| !it.is_empty())
            .map_or(String::new(), |it| format!(", AS {}", words::some_of(&it, 4)));
        text += &format!("  {name}: {{{selector}}}  # {}{ases}\n", words::count(members.len(), "peering"));
    }
    text
}

fn properties(groups: &[Group], vrf: &str) -> String {
    let vrf = if vrf == Vrf::DEFAULT { String::new() } else { format!("    vrf: {}\n", quoted(vrf)) };
    let mut text = String::from("\nproperties:\n");
    let Some(first) = groups.first() else {
        return text
            + &format!(
                "  # The network has no external peers, so this is about the routes that it originates.\n  - name: no-loopback-network\n{vrf}    safety: {{at: routers, holds: \"not prefix in [127.0.0.0/8 le 32]\"}}\n"
            );
    };
    let (first, last) = (&first.name, &groups[groups.len() - 1].name);
    text += &format!(
        "  # No private or reserved prefix is accepted from outside.\n  - name: no-bogons\n{vrf}    no_bogons: {{from: externals}}\n"
    );
    let suggestions = [
        (
            "Nothing from one of these goes to another. Name the peers and upstreams.",
            "no-transit",
            format!("no_transit: {{among: [{first}, {last}]}}"),
        ),
        (
            "Only these prefixes are announced. Name the upstreams and your own space.",
            "own-prefixes-only",
            format!("announce_only: {{to: {first}, prefixes: [192.0.2.0/24]}}"),
        ),
        (
            "Local preference is strictly in this order, as in customers, peers, upstreams.",
            "preference",
            format!("prefer: [{first}, {last}]"),
        ),
    ];
    for (comment, name, claim) in suggestions {
        text += &format!("\n  # {comment}\n  # - name: {name}\n{}  #   {claim}\n", vrf.replacen("    ", "  #   ", 1));
    }
    text
}

/// A JSON string is a YAML string, whatever is in it.
fn quoted(text: &str) -> String {
    Value::from(text).to_string()
}

/// The way to `target` from the folder of `file`.
fn relative(target: &Path, file: &Path) -> Option<PathBuf> {
    let folder = std::path::absolute(file).ok()?.parent()?.canonicalize().ok()?;
    let target = target.canonicalize().ok()?;
    let shared = folder.components().zip(target.components()).take_while(|(a, b)| a == b).count();
    let path: PathBuf = folder
        .components()
        .skip(shared)
        .map(|_| Component::ParentDir)
        .chain(target.components().skip(shared))
        .collect();
    Some(if path.as_os_str().is_empty() { ".".into() } else { path })
}
