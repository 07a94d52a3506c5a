//! Timers, limits and best-path options.

use routeproof_model::{Family, Knob, Peering, Problem, Setting, Span, Tuning};

use super::layers::Layers;
use crate::junos::instances::Instance;
use crate::junos::tree::Node;

const PATH_SELECTION: [(&str, Knob); 3] = [
    ("always-compare-med", Knob::AlwaysCompareMed),
    ("as-path-ignore", Knob::IgnorePathLength),
    ("external-router-id", Knob::CompareRouterId),
];
const NON_DETERMINISTIC: &str = "cisco-non-deterministic";

type Knobs = Vec<(Knob, Setting<String>)>;

/// The settings that Junos makes for each peering and the model for the whole process, where the peerings agree.
#[derive(Clone, Copy, Default)]
pub(super) struct Agreed {
    cluster: bool,
    multipath: bool,
}

fn on(knob: Knob, node: Option<Node>) -> Option<(Knob, Setting<String>)> {
    node.map(|node| (knob, Setting::new("on".to_owned(), node.span())))
}

fn word_in<'t>(statement: Option<Node<'t>>, word: &str) -> Option<Node<'t>> {
    statement?.find(word)
}

fn unless_disabled(statement: Option<Node<'_>>) -> Option<Node<'_>> {
    statement.filter(|statement| !statement.has("disable"))
}

pub(super) fn read<'t>(
    root: Node<'t>,
    instance: Instance<'t>,
    process: Node<'t>,
    peerings: &[(Peering, Layers<'t>)],
) -> Result<(Vec<Tuning>, Agreed), Problem> {
    let selection = process.get("path-selection");
    let mut knobs: Knobs =
        PATH_SELECTION.iter().filter_map(|&(word, knob)| on(knob, word_in(selection, word))).collect();
    if word_in(selection, NON_DETERMINISTIC).is_none() {
        knobs.push((Knob::DeterministicMed, Setting::by_default("on".to_owned())));
    }
    let restart = unless_disabled(instance.option("graceful-restart"));
    let is_refused = process.at(&["graceful-restart", "disable"]).is_some();
    knobs.extend(on(Knob::GracefulRestart, restart.filter(|_| !is_refused)));
    knobs.extend(on(Knob::Dampening, process.get("damping")));
    let agreed = Agreed { cluster: cluster(peerings, &mut knobs), multipath: multipath(root, peerings, &mut knobs) };

    let tuning = |peer, (knob, value)| Tuning { vrf: instance.name.to_owned(), peer, knob, value };
    let mut tunings: Vec<Tuning> = knobs.into_iter().map(|knob| tuning(None, knob)).collect();
    for (peering, layers) in peerings {
        tunings.extend(of_peering(peering, *layers)?.into_iter().map(|knob| tuning(Some(peering.peer.clone()), knob)));
    }
    Ok((tunings, agreed))
}

fn is_external(peering: &Peering, layers: Layers) -> bool {
    layers.value("type").map_or(peering.remote_as.value != peering.local_as.value, |kind| kind.word() == "external")
}

fn of_peering(peering: &Peering, layers: Layers) -> Result<Knobs, Problem> {
    let shown = |number: u32, span| Setting::new(number.to_string(), span);
    let hold = layers.value("hold-time").map(|it| Ok::<_, Problem>((it.as_number()?, it.span())));
    let (hold, span) = hold.transpose()?.unwrap_or((90, Span::default()));
    let mut knobs = vec![(Knob::HoldTime, shown(hold, span)), (Knob::Keepalive, shown(hold / 3, span))];
    if let Some(multihop) = layers.get("multihop").filter(|_| is_external(peering, layers)) {
        let ttl = multihop.number_of("ttl")?.unwrap_or(Setting::new(64, multihop.span()));
        knobs.extend((ttl.value > 1).then(|| (Knob::Multihop, shown(ttl.value, ttl.span))));
    }
    knobs.extend(on(Knob::Authentication, layers.get("authentication-key").or(layers.get("authentication-key-chain"))));
    knobs.extend(on(Knob::Passive, layers.get("passive")));
    knobs.extend(on(Knob::Bfd, layers.get("bfd-liveness-detection")));
    for (family, options) in layers.families(&peering.peer).0 {
        let option = |word| options?.get(word);
        if let Some(limit) = option("prefix-limit")
            && let Some(maximum) = limit.number_of("maximum")?
        {
            let words = format!("{}{}", maximum.value, if limit.has("teardown") { "" } else { ", warning only" });
            knobs.push((Knob::PrefixLimit(family), Setting::new(words, maximum.span)));
        }
        let ways: Vec<Node> =
            ["send", "receive"].into_iter().filter_map(|way| word_in(option("add-path"), way)).collect();
        let words = ways.iter().map(|way| way.word()).collect::<Vec<_>>().join(", ");
        knobs.extend(ways.first().map(|first| (Knob::AddPath(family), Setting::new(words, first.span()))));
    }
    Ok(knobs)
}

/// Returns whether the router has one cluster ID at most.
fn cluster(peerings: &[(Peering, Layers)], knobs: &mut Knobs) -> bool {
    let mut ids = peerings.iter().filter_map(|(_, layers)| layers.value("cluster"));
    let Some(first) = ids.next() else { return true };
    knobs.push((Knob::ClusterId, Setting::new(first.word().to_owned(), first.span())));
    ids.all(|id| id.word() == first.word())
}

/// Returns whether the external peerings all have the same setting, and likewise the internal ones.
fn multipath(root: Node, peerings: &[(Peering, Layers)], knobs: &mut Knobs) -> bool {
    let most = root.at(&["chassis", "maximum-ecmp"]).or(root.at(&["routing-options", "maximum-ecmp"]));
    let paths = most.and_then(|most| most.children().next()).map_or("16", Node::word);
    let (mut agree, mut across) = (true, None);
    for (external, knob) in [(true, Knob::EbgpPaths as fn(Family) -> Knob), (false, Knob::IbgpPaths)] {
        let alike = peerings.iter().filter(|(peering, layers)| is_external(peering, *layers) == external);
        let stated: Vec<_> =
            alike.map(|(peering, layers)| (peering, unless_disabled(layers.get("multipath")))).collect();
        let setting = |statement: Option<Node>| statement.map(|_| word_in(statement, "multiple-as").is_some());
        agree &= stated.windows(2).all(|pair| setting(pair[0].1) == setting(pair[1].1));
        across = across.or(stated.iter().find_map(|&(_, statement)| word_in(statement, "multiple-as")));
        for family in Family::ALL {
            let first = stated.iter().find_map(|&(peering, statement)| peering.exchange(family).and(statement));
            knobs.extend(first.map(|first| (knob(family), Setting::new(paths.to_owned(), first.span()))));
        }
    }
    knobs.extend(on(Knob::MultipathAcrossAs, across));
    agree
}

/// The parts of a statement that no tuning or distance accounts for.
pub(super) fn leftovers<'t>(statement: Node<'t>, agreed: Agreed) -> Vec<Node<'t>> {
    let above = statement.parent();
    let is_global = above.word() == "bgp" && above.is_keyword();
    // Of several statements for one table, only `unicast` is sure to be the one that is read.
    let is_carrier = || above.word() == "unicast" || above.parent().children().count() == 1;
    let all_but = |read: &[&str]| {
        let is_read =
            |leaf: &Node| leaf.ancestry().take_while(|&it| it != statement).all(|it| read.contains(&it.word()));
        statement.subtree().skip(1).filter(|node| node.is_leaf() && !is_read(node)).collect()
    };
    match statement.word() {
        "hold-time" | "passive" => Vec::new(),
        "ttl" if above.word() == "multihop" && above.is_keyword() => Vec::new(),
        "preference" | "damping" if is_global => Vec::new(),
        "cluster" if agreed.cluster => Vec::new(),
        "multipath" if agreed.multipath => all_but(&["multiple-as", "disable"]),
        "bfd-liveness-detection" => all_but(&[]),
        "path-selection" if is_global => {
            all_but(&[&PATH_SELECTION.map(|(word, _)| word)[..], &[NON_DETERMINISTIC]].concat())
        }
        "add-path" if is_carrier() => all_but(&["send", "receive"]),
        "prefix-limit" if is_carrier() && statement.has("maximum") => {
            all_but(&["teardown"]).into_iter().filter(|leaf: &Node| leaf.parent().word() != "maximum").collect()
        }
        _ => vec![statement],
    }
}
