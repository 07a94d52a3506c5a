//! Junos's `show route`, as text and as JSON.

use routeproof_model::{IpNet, Span, Vrf};

use crate::builder::{Builder, truncated};
use crate::json::Json;
use crate::lines::{Line, prefix};
use crate::{Action, Result};

/// The VRF of a table, if it is one that forwards unicast IP packets.
fn vrf_of(table: &str) -> Option<&str> {
    let instance = table.strip_suffix("inet.0").or(table.strip_suffix("inet6.0"))?;
    if instance.is_empty() { Some(Vrf::DEFAULT) } else { instance.strip_suffix('.').filter(|it| !it.starts_with("__")) }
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

fn next_table(name: &str) -> Action {
    vrf_of(name).map_or(Action::UNREAD, |vrf| Action::Table(vrf.into()))
}

pub fn is_sign(line: Line) -> bool {
    let is_entry = || matches!(line.words()[..], [to, entry, ..] if entry.starts_with("*[") && prefix(to).is_some());
    line.text.contains(" destinations, ") && line.text.contains(" active, ") || is_entry()
}

/// The entry that forwards.
struct Active {
    prefix: IpNet,
    span: Span,
    is_direct: bool,
}

pub fn text(lines: &[Line], builder: &mut Builder) -> Result<()> {
    builder.capture.shows_labels = true;
    let (mut announced, mut seen, mut is_wanted) = (None, 0, true);
    let (mut destination, mut active) = (None, None::<Active>);
    let close = |active: Option<Active>, builder: &Builder| match active {
        Some(route) if !builder.has(route.prefix) => Err(truncated(route.span, "this route has no next hop")),
        _ => Ok(()),
    };
    for &line in lines {
        let mut words = &line.words()[..];
        if let [name, _, "destinations,", _, "routes", count, "active,", ..] = words {
            close(active.take(), builder)?;
            require_all(announced, std::mem::take(&mut seen))?;
            let vrf = vrf_of(name.trim_end_matches(':'));
            announced = count.trim_start_matches('(').parse().ok().zip(vrf.and(Some(line.span)));
            (builder.vrf, is_wanted, destination) = (vrf.unwrap_or_default().into(), vrf.is_some(), None);
            continue;
        }
        if words[0] != ">" && builder.takes_noise(line)?
            || !is_wanted
            || matches!(words, [_, "=", ..] | ["Restart", "Complete"])
        {
            continue;
        }
        if let Some(prefix) = prefix(words[0]).filter(|_| !line.is_indented()) {
            close(active.take(), builder)?;
            (destination, words) = (Some((prefix, line.span)), &words[1..]);
        }
        let entry = words
            .first()
            .and_then(|word| word.split_once('['))
            .filter(|(marks, _)| marks.chars().all(|c| "*+-@#".contains(c)));
        match (entry, destination, &active) {
            _ if words.is_empty() => {}
            (Some((marks, protocol)), Some((prefix, span)), _) => {
                close(active.take(), builder)?;
                seen += usize::from(marks.contains(['*', '+', '@', '#']));
                active = marks.contains(['*', '+', '#']).then_some(Active {
                    prefix,
                    span,
                    is_direct: protocol.starts_with("Direct/"),
                });
            }
            (None, Some(_), _)
                if line.is_indented() && matches!(words, ["AS", "path:", ..] | ["validation-state:", ..]) => {}
            (None, Some(_), None) if line.is_indented() => {}
            (None, _, Some(route)) if line.is_indented() => {
                let action = action(words.strip_prefix(&[">"]).unwrap_or(words));
                builder.add(
                    route.prefix,
                    route.span,
                    if route.is_direct { action.connected() } else { action },
                    line.span,
                );
            }
            _ => builder.stray(line.span),
        }
    }
    close(active, builder)?;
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
    for table in root.each("route-information").iter().flat_map(|it| it.each("route-table")) {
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
            for entry in
                route.each("rt-entry").iter().filter(|entry| matches!(entry.data("active-tag"), Some("*" | "+" | "#")))
            {
                seen += 1;
                let mut actions: Vec<Action> = entry.each("nh").iter().map(|hop| json_action(entry, hop)).collect();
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
        _ if entry.data("protocol-name") == Some("Direct") => via.connected(),
        _ => via,
    }
}
