//! FRR's `show ip route` and `show ipv6 route`, as text and as JSON. Only what is installed counts.

use routeproof_model::{IpNet, Span, Vrf};

use crate::builder::Builder;
use crate::json::Json;
use crate::lines::{Line, prefix};
use crate::{Action, Result, phrase};

/// One protocol's route.
struct Entry {
    vrf: String,
    prefix: IpNet,
    span: Span,
    is_selected: bool,
    /// The kernel has refused it.
    is_rejected: bool,
    installed: Vec<(Action, Span)>,
}

/// An entry that is not selected can still be in the kernel, where it counts if no other is.
fn add(mut entries: Vec<Entry>, builder: &mut Builder) {
    builder.capture.shows_labels = true;
    entries.sort_by_key(|entry| !entry.is_selected);
    for Entry { vrf, prefix, span: head, is_selected, is_rejected, mut installed } in entries {
        builder.vrf = vrf;
        if is_selected && !is_rejected && installed.is_empty() {
            installed.push((Action::Unknown("this route is selected, but no next hop is marked as installed"), head));
        }
        if is_selected || !builder.has(prefix) {
            installed.into_iter().for_each(|(action, span)| builder.add(prefix, head, action, span));
        }
    }
}

pub fn is_sign(line: Line) -> bool {
    line.text.starts_with("Codes: K - kernel route") || head(line).is_some_and(|(marks, ..)| marks.contains(">*"))
}

/// The code with its marks, the prefix and the rest.
fn head(line: Line<'_>) -> Option<(&str, IpNet, &str)> {
    let word = line.text.split_whitespace().take(3).find(|word| word.contains('/'))?;
    let (marks, rest) = line.text.split_once(word)?;
    let after_code = marks.strip_prefix(|c: char| c.is_ascii_alphabetic())?;
    let is_route = !line.is_indented()
        && after_code.chars().all(|c| " >*=qrbto".contains(c) || "[]".contains(c) || c.is_ascii_digit());
    is_route.then_some((marks, prefix(word)?, rest))
}

pub fn text(lines: &[Line], builder: &mut Builder) -> Result<()> {
    let (mut entries, mut code) = (Vec::<Entry>::new(), None);
    for &line in lines {
        let (marks, rest) = if let Some((marks, prefix, rest)) = head(line) {
            if builder.is_other_table {
                builder.other_table(line.span);
            }
            let (vrf, is_selected) = (builder.vrf.clone(), marks.contains('>'));
            let is_rejected = marks[1..].contains('r');
            entries.push(Entry { vrf, prefix, span: line.span, is_selected, is_rejected, installed: Vec::new() });
            code = marks.chars().next();
            (marks, rest)
        } else {
            let words = line.words();
            let marks = if words[0].len() == 1 && "*=qrbto".contains(words[0]) { words[0] } else { "" };
            let rest = line.text[marks.len()..].trim_start();
            if code.is_none() || !["via ", "is directly", "unreachable"].iter().any(|start| rest.starts_with(start)) {
                match words[..] {
                    _ if builder.takes_noise(line)? => {}
                    ["VRF", name] | [_, "unicast", "VRF", name] => builder.vrf = name.trim_end_matches(':').into(),
                    _ if code.is_none() && line.text.contains(" - ") || words[0] == "Codes:" => {}
                    _ => builder.stray(line.span),
                }
                code = None;
                continue;
            }
            (marks, rest)
        };
        let action = match (code, phrase::action(rest)) {
            (Some('C'), action) => action.connected(),
            (Some('L'), action) => action.local(),
            (_, action) => action,
        };
        // A line that is cut or garbled may have lost its mark too.
        let counts = marks.contains('*') && !rest.contains("(recursive)")
            || action == Action::UNREAD && marks.contains('>') && !rest.contains("inactive");
        entries
            .last_mut()
            .filter(|_| counts)
            .into_iter()
            .for_each(|entry| entry.installed.push((action.clone(), line.span)));
    }
    add(entries, builder);
    Ok(())
}

fn is_table(table: &Json) -> bool {
    table.entries().iter().any(|(_, routes)| {
        routes.is_list() && routes.items().iter().any(|it| it.get("nexthops").is_some() && it.get("protocol").is_some())
    })
}

pub fn is_document(root: &Json) -> bool {
    is_table(root) || root.entries().iter().any(|(_, table)| is_table(table))
}

pub fn json(root: &Json, builder: &mut Builder) -> Result<()> {
    let asked = builder.vrf.clone();
    let tables = match is_table(root) {
        true => vec![(asked.as_str(), root)],
        false => root.entries().iter().map(|(vrf, table)| (vrf.as_ref(), table)).collect(),
    };
    let mut entries = Vec::new();
    for (vrf, (key, routes)) in tables.iter().flat_map(|(vrf, table)| table.entries().iter().map(move |it| (vrf, it))) {
        // Some captures escape the slash twice.
        let Some(prefix) = prefix(&key.replace('\\', "")) else {
            builder.stray(routes.span);
            continue;
        };
        for route in routes.items() {
            let hops = route.each("nexthops").into_iter().filter(|hop| hop.is("fib") && !hop.is("recursive"));
            let mut installed: Vec<_> = hops.map(|hop| (action(route, hop), routes.span)).collect();
            installed.extend(
                (installed.is_empty() && (route.is("installed") || route.get("nexthops").is_none()))
                    .then_some((Action::UNREAD, routes.span)),
            );
            let vrf: String = route.text("vrfName").unwrap_or(vrf).into();
            let is_numbered = route.text("table").is_some_and(|it| !["0", "254"].contains(&it));
            if builder.is_other_table || is_numbered && vrf == Vrf::DEFAULT {
                builder.other_table(routes.span);
            }
            let (is_selected, is_rejected) = (route.is("selected"), route.is("failed"));
            entries.push(Entry { vrf, prefix, span: routes.span, is_selected, is_rejected, installed });
        }
    }
    add(entries, builder);
    Ok(())
}

fn action(route: &Json, hop: &Json) -> Action {
    const IMPLICIT_NULL: &str = "3";
    let via = Action::via_text(hop.text("ip"), hop.text("interfaceName"), hop.text("vrf"));
    match route.text("protocol") {
        _ if hop.is("unreachable") || hop.is("blackhole") => Action::Discard,
        _ if hop.each("labels").iter().any(|label| label.as_text() != Some(IMPLICIT_NULL)) => Action::LABELLED,
        _ if hop.get("seg6").or(hop.get("seg6local")).is_some() => Action::TUNNELLED,
        Some("connected") => via.connected(),
        Some("local") => via.local(),
        _ => via,
    }
}
