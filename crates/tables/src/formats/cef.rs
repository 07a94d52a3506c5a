//! `show ip cef` of IOS and `show cef` of IOS-XR: the columns Prefix, Next Hop and Interface.

use std::collections::BTreeSet;
use std::net::{IpAddr, Ipv4Addr};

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
    let cut = |line: Line| truncated(line.span, "it ends before 255.255.255.255/32");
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
                if prefix == IpNet::from(IpAddr::from(Ipv4Addr::UNSPECIFIED)) {
                    opened = Some(line.span);
                } else if prefix.addr() == Ipv4Addr::BROADCAST {
                    opened = None;
                }
            }
            (None, Some((prefix, head)), hop) if line.is_indented() && action(hop) != Action::UNREAD => {
                builder.add(prefix, head, action(hop), line.span)
            }
            _ if opened.is_some() && (words[0] == "VRF:" || line.prompt().is_some()) => return Err(cut(line)),
            (_, _, ["VRF:", name]) => (builder.vrf, route) = (name.to_string(), None),
            _ if builder.takes_noise(line)? || line.text.chars().all(|c| "-_ ".contains(c)) => route = None,
            _ => builder.stray(line.span),
        }
    }
    if let Some(last) = opened.and(lines.last()) {
        return Err(cut(*last));
    }
    builder.capture.tables.iter_mut().for_each(find_subnets);
    Ok(())
}

fn action(words: &[&str]) -> Action {
    match *words {
        ["receive" | "broadcast"] => Action::Local(None),
        ["receive" | "broadcast", interface] => Action::Local(Some(interface.into())),
        ["drop" | "multicast"] | ["drop" | "point2point", "Null0"] => Action::Discard,
        ["no", "route"]
        | ["drop", "default", "handler"]
        | ["drop", "Null0", "(default", "route", "handler", "entry)"] => Action::NoRoute,
        ["attached" | "point2point", interface] => Action::via(None, Some(interface), None),
        [address] | [address, "<recursive>"] => Action::via_text(address.split('/').next(), None, None),
        [address, interface] => Action::via_text(address.split('/').next(), Some(interface), None),
        _ => Action::UNREAD,
    }
}

/// A static route to an interface is `attached` too. A subnet is the longest such prefix around an own address.
fn find_subnets(table: &mut Table) {
    let (mut attached, mut own) = (BTreeSet::new(), Vec::new());
    for route in table.routes.iter().filter(|route| route.prefix.prefix_len() > 0) {
        for hop in &route.hops {
            match (&hop.action, is_host(route.prefix)) {
                (Action::Via { address: None, interface, .. }, false) => {
                    attached.insert((route.prefix, interface.clone()));
                }
                (Action::Local(interface), true) => own.push((route.prefix, interface)),
                _ => {}
            }
        }
    }
    let around = |(host, interface): &(IpNet, &Option<String>)| {
        let exits = |net: IpNet| attached.range((net, None)..).take_while(move |it| it.0 == net);
        let found = std::iter::successors(host.supernet(), IpNet::supernet)
            .flat_map(exits)
            .find(|it| interface.is_none() || it.1 == **interface)?;
        let is_end = [found.0.network(), found.0.broadcast()].contains(&host.addr());
        Some((found, interface.is_some() || is_end))
    };
    // An address with no interface may be a loopback's, so the subnets' own first and last are better signs.
    let found = Vec::from_iter(own.iter().filter_map(around));
    let has_signs = found.iter().any(|(subnet, is_sure)| *is_sure && subnet.0.prefix_len() < 31);
    let subnets = BTreeSet::from_iter(found.into_iter().filter(|it| it.1 || !has_signs).map(|it| it.0));
    for route in &mut table.routes {
        for hop in &mut route.hops {
            if let Action::Via { address: None, interface, .. } = &hop.action
                && subnets.contains(&(route.prefix, interface.clone()))
            {
                hop.action = hop.action.clone().connected();
            }
        }
    }
}
