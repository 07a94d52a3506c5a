//! Linux's `ip route` and `ip -j route`, for either family.

use std::net::IpAddr;

use routeproof_model::{Family, IpNet, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::builder::Builder;
use crate::json::Json;
use crate::lines::{Line, is_host, prefix};
use crate::{Action, Result};

const TYPES: [&str; 9] =
    ["unicast", "local", "broadcast", "anycast", "multicast", "blackhole", "unreachable", "prohibit", "throw"];
const FLAGS: [&str; 9] =
    ["onlink", "linkdown", "dead", "offload", "trap", "rt_offload", "rt_trap", "notify", "pervasive"];
/// The keys that are read, and those that have no bearing on where a packet goes.
const KNOWN: [&str; 24] = [
    "type", "dst", "gateway", "via", "dev", "table", "metric", "prefsrc", "flags", "nexthops", "protocol", "scope",
    "pref", "weight", "nhid", "expires", "metrics", "mtu", "advmss", "hoplimit", "initcwnd", "initrwnd", "error",
    "realm",
];

/// The keys and values of a route or of one of its next hops. A flag is a key too.
#[derive(Default)]
struct Fields<'a>(Vec<(&'a str, &'a str)>);

struct Entry<'a> {
    fields: Fields<'a>,
    hops: Vec<(Fields<'a>, Span)>,
    span: Span,
}

impl<'a> Fields<'a> {
    fn get(&self, key: &str) -> Option<&'a str> {
        self.0.iter().find(|field| field.0 == key).map(|field| field.1)
    }

    fn of_json(object: &'a Json) -> Fields<'a> {
        let flags = object.each("flags").into_iter().map(|flag| (flag.as_text().unwrap_or_default(), ""));
        let value = |value: &'a Json| value.as_text().or(value.text("host")).unwrap_or_default();
        Fields(object.entries().iter().map(|(key, it)| (key.as_ref(), value(it))).chain(flags).collect())
    }

    fn of_words(words: &[&'a str]) -> Fields<'a> {
        let (mut fields, mut words) =
            (Fields::default(), words.iter().copied().filter(|it| !["lock", "\\"].contains(it)).peekable());
        while let Some(word) = words.next() {
            // As in JSON, a next hop of the other family is no `gateway`.
            if word == "via" && words.next_if(|it| ["inet", "inet6"].contains(it)).is_some() {
                fields.0.push((word, words.next().unwrap_or_default()));
                continue;
            }
            let key = [("via", "gateway"), ("src", "prefsrc"), ("proto", "protocol")]
                .iter()
                .find(|it| it.0 == word)
                .map_or(word, |it| it.1);
            fields.0.push((key, if FLAGS.contains(&word) { "" } else { words.next().unwrap_or_default() }));
        }
        fields
    }

    fn action(&self) -> Action {
        match self.0.iter().map(|field| field.0).find(|key| !KNOWN.contains(key) && !FLAGS.contains(key)) {
            Some("encap") => Action::TUNNELLED,
            Some("from" | "src" | "tos") => {
                Action::Unknown("routes that test more than the destination are not followed")
            }
            Some(_) => Action::UNREAD,
            // The kernel goes on using such a route, unless it marks it as dead too.
            None if self.get("linkdown").is_some() => Action::Discard,
            None if self.get("dev") == Some("") => Action::UNREAD,
            None => Action::via_text(self.get("gateway").or(self.get("via")), self.get("dev"), None),
        }
    }
}

impl Entry<'_> {
    /// `default` does not say which family it is of.
    fn family(&self) -> Option<Family> {
        let all = || [&self.fields].into_iter().chain(self.hops.iter().map(|hop| &hop.0));
        let address = ["dst", "prefsrc", "gateway"].iter().find_map(|key| all().find_map(|it| prefix(it.get(key)?)));
        match self.fields.get("dst") {
            Some("default") if self.fields.get("pref").is_some() => Some(Family::Ipv6),
            _ => address.map(|net| Family::of(net.addr())),
        }
    }

    /// BusyBox does not say `proto kernel`. There, an interface's subnet is told by an own address or a gateway in it.
    fn looks_like_subnet(&self, gateways: &FxHashSet<(&str, &str)>) -> bool {
        let Some(net) = self.fields.get("dst").and_then(prefix).filter(|net| !is_host(*net)) else { return false };
        let on_link = gateways.iter().filter(|it| Some(it.0) == self.fields.get("dev")).map(|it| it.1);
        self.fields.get("protocol").is_none()
            && self.fields.get("prefsrc").into_iter().chain(on_link).filter_map(prefix).any(|it| net.contains(&it))
    }

    fn actions(&self, is_subnet: bool) -> Vec<(Action, Span)> {
        let own = self.fields.action();
        let only = match self.fields.get("type").unwrap_or("unicast") {
            _ if matches!(own, Action::Unknown(_)) && own != Action::UNREAD => own,
            "local" | "broadcast" | "anycast" => Action::Local(self.fields.get("dev").map(Into::into)),
            "blackhole" | "unreachable" | "prohibit" | "multicast" => Action::Discard,
            "unicast" if !self.hops.is_empty() => {
                let alive = self.hops.iter().filter(|(hop, _)| hop.get("dead").is_none());
                return alive.map(|(hop, span)| (hop.action(), *span)).collect();
            }
            "unicast" if is_subnet && matches!(own, Action::Via { address: None, .. }) => own.connected(),
            "unicast" => own,
            _ => Action::UNREAD,
        };
        if self.fields.get("dead").is_some() { Vec::new() } else { vec![(only, self.span)] }
    }
}

fn add(entries: &[Entry], builder: &mut Builder) {
    let (mut best, mut routes, mut decided) = (FxHashMap::<IpNet, u64>::default(), Vec::new(), None);
    builder.capture.shows_labels = true;
    let is_kernel = |entry: &Entry| entry.fields.get("protocol") == Some("kernel");
    let gateways = entries.iter().filter_map(|it| it.fields.get("dev").zip(it.fields.get("gateway")));
    let gateways = (!entries.iter().any(is_kernel)).then(|| FxHashSet::from_iter(gateways));
    for entry in entries {
        let family = entry.family().unwrap_or(Family::Ipv4);
        let destination =
            entry.fields.get("dst").and_then(|it| if it == "default" { Some(family.net(0, 0)) } else { prefix(it) });
        let metric = entry.fields.get("metric").map_or(Some(0), |metric| metric.parse::<u32>().ok());
        let rank = match (entry.fields.get("table"), metric) {
            (Some("local" | "255"), _) => Some(0),
            (None | Some("main" | "254"), metric) if !builder.is_other_table => {
                metric.map(|metric| u64::from(metric) + 1)
            }
            _ => {
                builder.other_table(entry.span);
                continue;
            }
        };
        let is_subnet = gateways.as_ref().map_or(is_kernel(entry), |it| entry.looks_like_subnet(it));
        let (Some((prefix, rank)), actions) = (destination.zip(rank), entry.actions(is_subnet)) else {
            builder.stray(entry.span);
            continue;
        };
        // A route that holds for only some packets leaves those after it in use too.
        let decides = actions.iter().any(|(action, _)| !matches!(action, Action::Unknown(_)));
        if decides {
            best.entry(prefix).and_modify(|best| *best = rank.min(*best)).or_insert(rank);
        }
        // IPv4 takes the first of equal rank. Among defaults it may pass over a gateway that does not answer.
        let is_shadowed = decided == Some((prefix, rank)) && prefix.addr().is_ipv4() && prefix.prefix_len() > 0;
        decided = (decides || is_shadowed).then_some((prefix, rank));
        routes.push((prefix, (!is_shadowed).then_some(rank), entry, actions));
    }
    let mut sources = Vec::new();
    for (prefix, rank, entry, actions) in routes {
        let own = entry.fields.get("prefsrc").and_then(|text| text.parse::<IpAddr>().ok());
        if let (Some(own), [(Action::Connected(interface), _)]) = (own, &actions[..]) {
            builder.add(own.into(), entry.span, Action::Local(Some(interface.clone())), entry.span);
        }
        sources.extend(own.map(|own| (own, entry.span)));
        if rank.is_some_and(|rank| best.get(&prefix).is_none_or(|&best| rank <= best)) {
            actions.into_iter().for_each(|(action, span)| builder.add(prefix, entry.span, action, span));
        }
    }
    // The kernel takes only an own address as a source, and this is often all that shows of the loopback's.
    sources.into_iter().for_each(|(own, span)| builder.add(own.into(), span, Action::Local(None), span));
}

/// The type, the destination and the rest.
fn head<'w, 'a>(words: &'w [&'a str]) -> Option<(&'a str, &'a str, &'w [&'a str])> {
    let (kind, words) = if TYPES.contains(words.first()?) { (words[0], &words[1..]) } else { ("unicast", words) };
    words.split_first().filter(|(it, _)| **it == "default" || prefix(it).is_some()).map(|(it, rest)| (kind, *it, rest))
}

pub fn is_sign(line: Line) -> bool {
    line.text.starts_with("nexthop via ")
        || head(&line.words()).is_some_and(|(kind, _, rest)| {
            rest.contains(&"dev")
                || matches!(rest, ["via", _])
                || ["blackhole", "prohibit", "unreachable"].contains(&kind)
        })
}

pub fn text(lines: &[Line], builder: &mut Builder) -> Result<()> {
    let mut entries = Vec::<Entry>::new();
    for &line in lines {
        let words = line.words();
        match (head(&words), entries.last_mut()) {
            (Some((kind, destination, rest)), _) => {
                // `ip -o` puts the next hops on the route's line.
                let mut parts = rest.split(|word| *word == "nexthop").map(Fields::of_words);
                let mut fields = parts.next().unwrap_or_default();
                fields.0.extend([("type", kind), ("dst", destination)]);
                entries.push(Entry { fields, hops: parts.map(|hop| (hop, line.span)).collect(), span: line.span });
            }
            (_, Some(entry)) if words[0] == "nexthop" => entry.hops.push((Fields::of_words(&words[1..]), line.span)),
            // The next command may be about another VRF or table.
            _ if line.prompt().is_some() => {
                add(&std::mem::take(&mut entries), builder);
                builder.takes_noise(line)?;
            }
            _ if builder.takes_noise(line)? => {}
            _ => builder.stray(line.span),
        }
    }
    add(&entries, builder);
    Ok(())
}

pub fn is_document(root: &Json) -> bool {
    // `ip -j neigh` has `dst` too.
    root.is_list() && root.items().iter().any(|route| route.get("dst").is_some() && route.get("state").is_none())
}

pub fn json(root: &Json, builder: &mut Builder) -> Result<()> {
    let entries = root.items().iter().map(|route| {
        let span = route.get("dst").unwrap_or(route).span;
        Entry {
            fields: Fields::of_json(route),
            hops: route.each("nexthops").into_iter().map(|hop| (Fields::of_json(hop), span)).collect(),
            span,
        }
    });
    add(&Vec::from_iter(entries), builder);
    Ok(())
}
