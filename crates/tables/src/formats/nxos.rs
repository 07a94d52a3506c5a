//! NX-OS's `show ip route` and `show ipv6 route`, as text and as JSON.

use routeproof_model::{IpNet, Span};

use crate::builder::{Builder, truncated};
use crate::json::Json;
use crate::lines::{Line, prefix};
use crate::{Action, Result, phrase};

pub fn is_sign(line: Line) -> bool {
    line.text.contains("ubest/mbest:") || line.text.contains(" Table for VRF \"")
}

/// `owner` is the protocol that gave the next hop, with any remarks after it.
fn owned(action: Action, owner: &str) -> Action {
    let owner = owner.to_ascii_lowercase();
    match owner.split([',', ' ']).next() {
        _ if owner.contains("mpls") => Action::LABELLED,
        _ if owner.contains("vxlan") || owner.contains("segid") => Action::TUNNELLED,
        Some("direct") => action.connected(),
        Some("local" | "hsrp" | "vrrp_engine" | "vrrpv3" | "glbp" | "broadcast") => action.local(),
        Some("") | None => Action::UNREAD,
        _ => action,
    }
}

/// A route, and how many of its best next hops are still to come.
struct Open(IpNet, Span, usize);

fn close(route: Option<Open>) -> Result<()> {
    route.filter(|route| route.2 > 0).map_or(Ok(()), |route| Err(truncated(route.1, "this route lacks a next hop")))
}

pub fn text(lines: &[Line], builder: &mut Builder) -> Result<()> {
    let mut route: Option<Open> = None;
    for &line in lines {
        match (&line.words()[..], &mut route) {
            ([destination, "ubest/mbest:", counts, ..], _) => {
                close(route.take())?;
                let best = counts.split('/').next().and_then(|count| count.parse().ok());
                route = prefix(destination.trim_end_matches(','))
                    .zip(best)
                    .map(|(prefix, best)| Open(prefix, line.span, best));
                route.is_none().then(|| builder.stray(line.span));
            }
            (["*via", ..], Some(Open(prefix, head, missing))) => {
                *missing = missing.saturating_sub(1);
                let (hop, rest) = line.text[1..].split_once('[').unwrap_or((&line.text[1..], ""));
                let owner = rest.split_once(", ").map_or("", |it| it.1);
                let has_age = owner.starts_with(|c: char| c.is_ascii_digit()) || owner.starts_with("never");
                let owner = if has_age { owner.split_once(", ").map_or("", |it| it.1) } else { owner };
                builder.add(*prefix, *head, owned(phrase::action(hop), owner), line.span);
            }
            (["via" | "**via", ..], Some(_)) => {}
            ([_, _, "Table", "for", "VRF", name], _) => {
                close(route.take())?;
                builder.vrf = name.trim_matches('"').into();
            }
            ([_, "denotes", ..] | [_, "in", "via", "output", ..], _) => {}
            _ if builder.takes_noise(line)? => {}
            _ => builder.stray(line.span),
        }
    }
    close(route)
}

fn rows<'j, 'a>(parent: &'j Json<'a>, name: &str) -> Vec<&'j Json<'a>> {
    parent.each(&format!("TABLE_{name}")).iter().flat_map(|table| table.each(&format!("ROW_{name}"))).collect()
}

pub fn json(root: &Json, builder: &mut Builder) -> Result<()> {
    for vrf in rows(root, "vrf") {
        builder.vrf = vrf.text("vrf-name-out").unwrap_or(routeproof_model::Vrf::DEFAULT).into();
        for route in rows(vrf, "addrf").into_iter().flat_map(|family| rows(family, "prefix")) {
            let (name, paths) = (route.get("ipprefix"), rows(route, "path"));
            let Some((prefix, span)) = name.and_then(|name| Some((prefix(name.as_text()?)?, name.span))) else {
                builder.stray(route.span);
                continue;
            };
            if paths.is_empty() || paths.iter().any(|path| path.get("ubest").is_none()) {
                builder.add(prefix, span, Action::UNREAD, span);
            }
            for path in paths.into_iter().filter(|path| path.is("ubest")) {
                let parts = ["ipnexthop", "ipv6nexthop", "ifname"].map(|key| path.text(key).unwrap_or_default());
                let remarks: String = path
                    .entries()
                    .iter()
                    .filter(|(_, value)| value.as_text() != Some("false"))
                    .map(|(key, _)| format!(" {key}"))
                    .collect();
                let owner = path.text("clientname").unwrap_or_default().to_owned() + &remarks;
                builder.add(prefix, span, owned(phrase::action(&parts.join(" ")), &owner), span);
            }
        }
    }
    Ok(())
}
