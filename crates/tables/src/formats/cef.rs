//! `show ip cef` of IOS and `show cef` of IOS-XR: the columns Prefix, Next Hop and Interface.

use std::net::Ipv4Addr;

use routeproof_model::IpNet;

use crate::builder::{Builder, truncated};
use crate::lines::{Line, is_host, prefix};
use crate::{Action, Result, Table};

const HEADING: [&str; 4] = ["Prefix", "Next", "Hop", "Interface"];

pub fn is_sign(line: Line) -> bool {
    line.words() == HEADING
}

pub fn text(lines: &[Line], builder: &mut Builder) -> Result<()> {
    let (mut route, mut opened) = (None, None);
    for &line in lines {
        let words = line.words();
        // A second copy of the table can start on the last line of the first.
        let words = words.strip_suffix(&HEADING).unwrap_or(&words);
        let head = words.first().filter(|word| word.contains('/')).and_then(|word| prefix(word));
        match (head, route, words) {
            (_, _, []) => {}
            (Some(prefix), _, [_, hop @ ..]) => {
                route = Some((prefix, line.span));
                builder.add(prefix, line.span, action(hop), line.span);
                if prefix == IpNet::from(std::net::IpAddr::from(Ipv4Addr::UNSPECIFIED)) {
                    opened = Some(line.span);
                } else if prefix.addr() == Ipv4Addr::BROADCAST {
                    opened = None;
                }
            }
            (None, Some((prefix, head)), hop) if line.is_indented() && action(hop) != Action::UNREAD => {
                builder.add(prefix, head, action(hop), line.span)
            }
            _ if builder.takes_noise(line)? || line.text.chars().all(|c| "- ".contains(c)) => route = None,
            _ => builder.stray(line.span),
        }
    }
    if let Some(last) = opened.and(lines.last()) {
        return Err(truncated(last.span, "it ends before 255.255.255.255/32"));
    }
    builder.capture.tables.iter_mut().for_each(find_subnets);
    Ok(())
}

fn action(words: &[&str]) -> Action {
    match *words {
        ["receive" | "broadcast"] => Action::Local(None),
        ["receive" | "broadcast", interface] => Action::Local(Some(interface.into())),
        ["drop" | "multicast"] | ["drop" | "point2point", "Null0"] => Action::Discard,
        ["no", "route"] | ["drop", "default", "handler"] => Action::NoRoute,
        ["attached" | "point2point", interface] => Action::via(None, Some(interface), None),
        [address] | [address, "<recursive>"] => Action::via_text(address.split('/').next(), None, None),
        [address, interface] => Action::via_text(address.split('/').next(), Some(interface), None),
        _ => Action::UNREAD,
    }
}

/// A static route to an interface is `attached` too. A subnet is told by the own address in it.
fn find_subnets(table: &mut Table) {
    let own =
        table.routes.iter().filter(|route| is_host(route.prefix)).filter_map(|route| match &route.hops[0].action {
            Action::Local(interface) => Some((route.prefix.addr(), interface.clone())),
            _ => None,
        });
    let own: std::collections::BTreeMap<_, _> = own.collect();
    for route in table.routes.iter_mut().filter(|route| !is_host(route.prefix) && route.prefix.prefix_len() > 0) {
        for hop in &mut route.hops {
            let Action::Via { address: None, interface, .. } = &hop.action else { continue };
            if own
                .range(route.prefix.network()..=route.prefix.broadcast())
                .any(|(_, on)| on.is_none() || on == interface)
            {
                hop.action = hop.action.clone().connected();
            }
        }
    }
}
