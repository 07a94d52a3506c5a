//! Junos's `show route`, as text and as JSON.

use routeproof_model::{IpNet, Span, Vrf};

use crate::builder::{Builder, truncated};
use crate::json::Json;
use crate::lines::{Line, prefix};
use crate::{Action, Result};

/// Whether Junos made the instance for its own use.
pub fn is_internal(instance: &str) -> bool {
    instance.starts_with("__") || instance.starts_with(':')
}

/// The VRF of a table, if it is one that forwards unicast IP packets.
fn vrf_of(table: &str) -> Option<&str> {
    let instance = table.strip_suffix("inet.0").or(table.strip_suffix("inet6.0"))?;
    if instance.is_empty() { Some(Vrf::DEFAULT) } else { instance.strip_suffix('.').filter(|it| !is_internal(it)) }
}

/// Compares a table's own count of its active routes with those that it lists.
fn require_all(announced: Option<(usize, Span)>, seen: usize) -> Result<()> {
    match announced {
        Some((count, span)) if seen < count => {
            Err(truncated(span, format!("it lists {seen} of its {count} active routes")))
        }
        _ => Ok(()),
    }
}

fn of_kind(kind: &str, interface: Option<&str>) -> Action {
    match kind {
        "Local" | "Receive" | "MultiRecv" => Action::Local(interface.map(Into::into)),
        "Discard" | "Reject" | "Multicast" => Action::Discard,
        _ => Action::UNREAD,
    }
}

/// What a next hop means on a route of this protocol.
fn owned(action: Action, protocol: &str) -> Action {
    match (protocol, &action) {
        ("Direct", Action::Via { address: None, .. }) => action.connected(),
        // What is shown is the way to the far end of the tunnel.
        ("EVPN", Action::Via { address: Some(_), .. }) => Action::TUNNELLED,
        _ => action,
    }
}

const ROUTING_ONLY: Action = Action::Unknown("this route is for routing only, and no route for forwarding is listed");

fn next_table(name: &str) -> Action {
    vrf_of(name).map_or(Action::UNREAD, |vrf| Action::Table(vrf.into()))
}

pub fn is_sign(line: Line) -> bool {
    let is_entry = || matches!(line.words()[..], [to, entry, ..] if entry.starts_with("*[") && prefix(to).is_some());
    line.text.contains(" destinations, ") && line.text.contains(" active, ") || is_entry()
}

/// The entry that forwards.
struct Active<'a> {
    prefix: IpNet,
    span: Span,
    protocol: &'a str,
}

/// A destination, as far as its entries have been read.
struct Destination<'a> {
    prefix: IpNet,
    span: Span,
    /// The protocol of the entry marked `@`, which an entry marked `#` forwards for.
    routing: Option<&'a str>,
    is_counted: bool,
}

pub fn text(lines: &[Line], builder: &mut Builder) -> Result<()> {
    builder.capture.shows_labels = true;
    let (mut announced, mut seen, mut is_wanted) = (None, 0, true);
    let (mut destination, mut active) = (None::<Destination>, None::<Active>);
    let close = |active: Option<Active>, builder: &Builder| match active {
        Some(route) if !builder.has(route.prefix) => Err(truncated(route.span, "this route has no next hop")),
        _ => Ok(()),
    };
    let leave = |destination: Option<Destination>, builder: &mut Builder| {
        if let Some(it) = destination.filter(|it| it.routing.is_some() && !builder.has(it.prefix)) {
            builder.add(it.prefix, it.span, ROUTING_ONLY, it.span);
        }
    };
    for &line in lines {
        let mut words = line.words();
        // A prefix may fill its column to the last.
        if let Some(at) = words[0].find(['*', '+', '-', '@', '#', '[']).filter(|&at| prefix(&words[0][..at]).is_some())
        {
            words.splice(..1, [&words[0][..at], &words[0][at..]]);
        }
        let mut words = &words[..];
        if let [name, _, "destinations,", _, "routes", count, "active,", ..] = words {
            close(active.take(), builder)?;
            leave(destination.take(), builder);
            require_all(announced, std::mem::take(&mut seen))?;
            let vrf = vrf_of(name.trim_end_matches(':'));
            announced = count.trim_start_matches('(').parse().ok().zip(vrf.and(Some(line.span)));
            (builder.vrf, is_wanted) = (vrf.unwrap_or_default().into(), vrf.is_some());
            continue;
        }
        // A prompt ends the table, and with it its VRF.
        if words[0] != ">" && line.prompt().is_some() {
            close(active.take(), builder)?;
            leave(destination.take(), builder);
        }
        if words[0] != ">" && builder.takes_noise(line)?
            || !is_wanted
            || matches!(words, [_, "=", ..] | ["Restart", "Complete"])
        {
            continue;
        }
        if let Some(prefix) = prefix(words[0]).filter(|_| !line.is_indented()) {
            close(active.take(), builder)?;
            leave(
                destination.replace(Destination { prefix, span: line.span, routing: None, is_counted: false }),
                builder,
            );
            words = &words[1..];
        }
        let entry = words
            .first()
            .and_then(|word| word.split_once('['))
            .filter(|(marks, _)| marks.chars().all(|c| "*+-@#".contains(c)));
        match (entry, &mut destination, &active) {
            _ if words.is_empty() => {}
            (Some((marks, protocol)), Some(it), _) => {
                close(active.take(), builder)?;
                let protocol = protocol.split('/').next().unwrap_or_default();
                seen +=
                    usize::from(marks.contains(['*', '+', '@', '#']) && !std::mem::replace(&mut it.is_counted, true));
                it.routing = marks.contains('@').then_some(protocol).or(it.routing);
                let protocol = it.routing.filter(|_| protocol == "Multipath").unwrap_or(protocol);
                active =
                    marks.contains(['*', '+', '#']).then_some(Active { prefix: it.prefix, span: it.span, protocol });
            }
            (None, Some(_), _)
                if line.is_indented() && matches!(words, ["AS", "path:", ..] | ["validation-state:", ..]) => {}
            (None, Some(_), None) if line.is_indented() => {}
            (None, _, Some(route)) if line.is_indented() => {
                let action = action(words.strip_prefix(&[">"]).unwrap_or(words));
                builder.add(route.prefix, route.span, owned(action, route.protocol), line.span);
            }
            _ => builder.stray(line.span),
        }
    }
    close(active, builder)?;
    leave(destination, builder);
    require_all(announced, seen)
}

fn action(words: &[&str]) -> Action {
    match *words {
        _ if words.iter().any(|word| ["Push", "Swap", "label-switched-path"].contains(word)) => Action::LABELLED,
        ["to", "table", name] => next_table(name),
        ["to", address, "via", interface] => Action::via_text(Some(address), Some(interface), None),
        ["via", interface] => Action::via(None, Some(interface), None),
        [kind, "via", interface] => of_kind(kind, Some(interface)),
        [kind] | [kind @ "Multicast", _] => of_kind(kind, None),
        _ => Action::UNREAD,
    }
}

pub fn json(root: &Json, builder: &mut Builder) -> Result<()> {
    for table in root.each("route-information").into_iter().flat_map(|it| it.each("route-table")) {
        let Some(name) = table.data("table-name") else {
            builder.stray(table.span);
            continue;
        };
        let Some(vrf) = vrf_of(name) else { continue };
        (builder.vrf, builder.capture.shows_labels) = (vrf.into(), true);
        let mut seen = 0;
        for route in table.each("rt") {
            let length = route.data("rt-prefix-length").map_or(String::new(), |length| format!("/{length}"));
            let destination = route
                .leaf("rt-destination")
                .and_then(|it| Some((prefix(&format!("{}{length}", it.as_text()?))?, it.span)));
            let Some((prefix, span)) = destination else {
                builder.stray(route.span);
                continue;
            };
            let marked = |tags: &[&str]| {
                let has_tag = |entry: &&Json| entry.data("active-tag").is_some_and(|tag| tags.contains(&tag));
                Vec::from_iter(route.each("rt-entry").into_iter().filter(has_tag))
            };
            let (forwarding, routing) = (marked(&["*", "+", "#"]), marked(&["@"]));
            seen += usize::from(!forwarding.is_empty() || !routing.is_empty());
            if forwarding.is_empty() && !routing.is_empty() {
                builder.add(prefix, span, ROUTING_ONLY, span);
            }
            for entry in forwarding {
                let is_multipath = entry.data("protocol-name") == Some("Multipath");
                let protocol = routing.first().filter(|_| is_multipath).unwrap_or(&entry).data("protocol-name");
                let action = |hop| owned(json_action(entry, hop), protocol.unwrap_or_default());
                let mut actions = Vec::from_iter(entry.each("nh").into_iter().map(action));
                actions.extend(actions.is_empty().then(|| of_kind(entry.data("nh-type").unwrap_or_default(), None)));
                actions.into_iter().for_each(|action| builder.add(prefix, span, action, span));
            }
        }
        require_all(
            table.leaf("active-route-count").and_then(|it| Some((it.as_text()?.parse().ok()?, it.span))),
            seen,
        )?;
    }
    Ok(())
}

fn json_action(entry: &Json, hop: &Json) -> Action {
    let via = Action::via_text(hop.data("to"), hop.data("via"), None);
    match (hop.data("nh-table"), hop.data("nh-local-interface")) {
        _ if hop.get("mpls-label").or(hop.get("lsp-name")).is_some() => Action::LABELLED,
        (Some(table), _) => next_table(table),
        (_, Some(interface)) => of_kind(entry.data("nh-type").unwrap_or("Local"), Some(interface)),
        _ => via,
    }
}
