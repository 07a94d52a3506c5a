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
    parent.each(&format!("TABLE_{name}")).into_iter().flat_map(|table| table.each(&format!("ROW_{name}"))).collect()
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
            // Some versions leave `ubest` out where it is false.
            let best = Vec::from_iter(paths.iter().filter(|path| path.is("ubest")));
            let announced = route.text("ucast-nhops").and_then(|count| count.parse().ok());
            let is_unmarked = best.is_empty() && (paths.is_empty() || paths.iter().any(|it| it.get("ubest").is_none()));
            if is_unmarked || announced.is_some_and(|count: usize| best.len() < count) {
                builder.add(prefix, span, Action::UNREAD, span);
            }
            best.into_iter().for_each(|path| builder.add(prefix, span, json_action(path), span));
        }
    }
    Ok(())
}

fn json_action(path: &Json) -> Action {
    const HOP: [&str; 3] = ["ipnexthop", "ipv6nexthop", "ifname"];
    const PLAIN: [&str; 8] = ["uptime", "pref", "metric", "clientname", "type", "tag", "ubest", "mbest"];
    let is_off = |value: &Json| value.as_text().is_some_and(|text| text.eq_ignore_ascii_case("false"));
    let keys = path.entries().iter().filter(|(_, value)| !is_off(value)).map(|(key, _)| key.as_ref());
    let remarks = Vec::from_iter(keys.filter(|key| !HOP.contains(key) && !PLAIN.contains(key)));
    let hop = phrase::action(&HOP.map(|key| path.text(key).unwrap_or_default()).join(" "));
    let owner = format!("{} {}", path.text("clientname").unwrap_or_default(), remarks.join(" "));
    owned(if remarks.is_empty() { hop } else { Action::UNREAD }, &owner)
}
