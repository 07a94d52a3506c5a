//! Junos's `show route forwarding-table`, as text and as JSON.

use std::net::IpAddr;

use routeproof_model::{Family, IpNet, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::junos_route::is_internal;
use crate::builder::{Builder, truncated};
use crate::json::Json;
use crate::lines::{Line, prefix};
use crate::{Action, Result, terminal};

const ROUTE_KINDS: [&str; 9] = ["perm", "user", "intf", "dest", "ifdn", "iddn", "clon", "ifcl", "ignr"];
/// The kinds of next hop that only lead to those on the following lines.
const LISTS: [&str; 3] = ["indr", "ulst", "idxd"];

/// One route of one table, in either form.
struct Entry<'a> {
    destination: &'a str,
    kind: &'a str,
    span: Span,
    hops: Vec<NextHop<'a>>,
}

struct NextHop<'a> {
    /// An IP address or a link-layer one.
    address: Option<&'a str>,
    kind: &'a str,
    interface: Option<&'a str>,
    span: Span,
}

/// The VRF and family of a table, if it is one that forwards IP packets.
fn table_of(name: &str) -> Option<(&str, Family)> {
    let ipv4 = name.strip_suffix(".inet").map(|vrf| (vrf, Family::Ipv4));
    ipv4.or(name.strip_suffix(".inet6").map(|vrf| (vrf, Family::Ipv6))).filter(|(vrf, _)| !is_internal(vrf))
}

/// Multicast entries name a source after the group, and so are no prefixes.
fn is_multicast(destination: &str) -> bool {
    let first = destination.split('.').next().and_then(|octet| octet.parse::<u8>().ok());
    first.is_some_and(|octet| (224..240).contains(&octet))
        || destination.starts_with("ff") && destination.find(':') == Some(4)
}

/// A prefix that may lack its last zeros, as `172.16/12` does.
fn padded(text: &str) -> Option<IpNet> {
    prefix(text).or_else(|| {
        let (address, length) = text.split_once('/')?;
        prefix(&format!("{address}{}/{length}", ".0".repeat(3usize.checked_sub(address.matches('.').count())?)))
    })
}

fn add(table: &str, entries: &[Entry], builder: &mut Builder) -> Result<()> {
    let Some((vrf, family)) = table_of(table) else { return Ok(()) };
    (builder.vrf, builder.capture.shows_labels) = (vrf.into(), true);
    let neighbors = entries.iter().filter(|entry| entry.kind == "dest").filter_map(|entry| {
        let hop = entry.hops.first()?;
        Some(((hop.address?, hop.interface?), prefix(entry.destination)?.addr()))
    });
    let neighbors: FxHashMap<_, _> = neighbors.collect();
    // The permanent default stands in for a missing one, and the subnet of an interface that is down for another
    // way there, wherever they are listed.
    let is_live = |it: &&Entry| ["user", "intf"].contains(&it.kind);
    let live = FxHashSet::from_iter(entries.iter().filter(is_live).map(|it| it.destination));
    let stands_in =
        |it: &Entry| ["ifdn", "iddn"].contains(&it.kind) || it.destination == "default" && it.kind == "perm";
    let is_replaced = |it: &Entry| stands_in(it) && live.contains(it.destination);
    let mut listed = FxHashSet::default();
    for entry in entries.iter().filter(|entry| !is_multicast(entry.destination) && !is_replaced(entry)) {
        let whole: IpNet = family.net(0, 0);
        let Some(prefix) = (if entry.destination == "default" { Some(whole) } else { padded(entry.destination) })
        else {
            builder.stray(entry.span);
            continue;
        };
        // Of several entries for a prefix, the first is in use.
        if !listed.insert(prefix) {
            continue;
        }
        if entry.hops.last().is_none_or(|hop| LISTS.contains(&hop.kind)) {
            return Err(truncated(entry.span, "this route has no next hop"));
        }
        for hop in entry.hops.iter().filter(|hop| !LISTS.contains(&hop.kind)) {
            let by_link_layer =
                || neighbors.get(&hop.address.zip(hop.interface)?).copied().filter(|_| entry.kind != "dest");
            let address = hop.address.and_then(|text| text.parse::<IpAddr>().ok()).or_else(by_link_layer);
            let action = match (entry.kind, hop.kind) {
                ("perm", "rjct" | "dscd") if prefix == whole => Action::NoRoute,
                ("ifdn" | "iddn", _) | (_, "rjct" | "dscd" | "mdsc" | "deny") => Action::Discard,
                (_, "locl" | "recv" | "bcst") => Action::Local(hop.interface.map(Into::into)),
                ("intf", "rslv" | "ucst") => Action::via(None, hop.interface, None).connected(),
                (_, "ucst" | "hold" | "rslv") => Action::via(address, hop.interface, None),
                (_, kind) if kind.starts_with("Push") || kind.starts_with("Swap") => Action::LABELLED,
                (_, "rtbl") => Action::Unknown("the table that this leads to is not named; capture `show route`"),
                _ => Action::UNREAD,
            };
            builder.add(prefix, entry.span, action, hop.span);
        }
    }
    // A router makes the first and the last entry of each table itself.
    let made = |start: &str| entries.iter().any(|it| it.kind == "perm" && it.destination.starts_with(start));
    match entries.last() {
        Some(last) if made("0.0.0.0/32") && !made("255.255.255.255") => {
            Err(truncated(last.span, "it ends before 255.255.255.255/32"))
        }
        Some(last) if made("::/128") && !made("ff0") => Err(truncated(last.span, "it ends before ff00::/8")),
        _ => Ok(()),
    }
}

pub fn is_sign(line: Line) -> bool {
    matches!(line.words()[..], ["Destination", "Type", "RtRef", ..])
}

pub fn text(lines: &[Line], builder: &mut Builder) -> Result<()> {
    let (mut table, mut entries, mut address) = ("default.inet", Vec::<Entry>::new(), None);
    let mut system = None;
    for &line in lines {
        let mut words = &line.words()[..];
        // Logical systems are routers of their own, whose tables have the same names.
        if let ["Logical", "system:", name] = *words {
            let is_first = entries.is_empty() && builder.capture.tables.is_empty();
            match *system.get_or_insert(if is_first { name } else { "the main system" }) {
                first if first != name => return Err(terminal::mixed(line.span, first, name)),
                _ => continue,
            }
        }
        if let ["Routing", "table:", name, ..] = *words {
            add(std::mem::replace(&mut table, name), &std::mem::take(&mut entries), builder)?;
            continue;
        }
        if let Some((_, rest)) = line.text.split_once("<router name=\"") {
            builder.capture.hostname = rest.split('"').next().map(Into::into);
        }
        let is_tag = line.text.starts_with('<') && line.text.ends_with('>');
        let is_heading = matches!(words, ["Internet:" | "Internet6:"] | ["Enabled", "protocols:", ..]) || is_sign(line);
        if is_tag || is_heading || builder.takes_noise(line)? || table_of(table).is_none() {
            continue;
        }
        // A column that is too wide pushes the rest to the next line.
        if !line.is_indented() {
            entries.push(Entry { destination: words[0], kind: "", span: line.span, hops: Vec::new() });
            (words, address) = (&words[1..], None);
        }
        let Some(entry) = entries.last_mut() else {
            builder.stray(line.span);
            continue;
        };
        if let [kind, _, rest @ ..] = words
            && ROUTE_KINDS.contains(kind)
        {
            (entry.kind, words) = (kind, rest);
        }
        if let [first, rest @ ..] = words
            && first.contains(['.', ':'])
        {
            (address, words) = (Some(*first), rest);
        }
        let is_number = |word: &str| word.parse::<u32>().is_ok();
        let (kind, interface) = match *words {
            [] => continue,
            [kind, .., index, count] if is_number(index) && is_number(count) => (kind, None),
            [kind, .., index, count, interface] if is_number(index) && is_number(count) => (kind, Some(interface)),
            _ => ("", None),
        };
        entry.hops.push(NextHop { address: address.take(), kind, interface, span: line.span });
    }
    add(table, &entries, builder)
}

pub fn json(root: &Json, builder: &mut Builder) -> Result<()> {
    for table in root.each("forwarding-table-information").into_iter().flat_map(|it| it.each("route-table")) {
        let entries = table.each("rt-entry").into_iter().map(|entry| {
            let span = entry.leaf("rt-destination").map_or(entry.span, |it| it.span);
            let hops = entry.each("nh").into_iter().map(|hop| NextHop {
                address: hop.data("to"),
                kind: hop.data("nh-type").unwrap_or_default(),
                interface: hop.data("via"),
                span,
            });
            let [destination, kind] =
                ["rt-destination", "destination-type"].map(|key| entry.data(key).unwrap_or_default());
            Entry { destination, kind, span, hops: hops.collect() }
        });
        match table.data("table-name") {
            Some(name) => add(name, &Vec::from_iter(entries), builder)?,
            None => builder.stray(table.span),
        }
    }
    Ok(())
}
