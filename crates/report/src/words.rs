//! Routes, counts and lists as people read them.

use std::collections::BTreeMap;

use routeproof_model::{Attribute, Route, Scalar};

/// `1 peering`, `2 peerings`.
pub fn count(number: usize, noun: &str) -> String {
    match noun.strip_suffix('y') {
        _ if number == 1 => format!("1 {noun}"),
        Some(stem) => format!("{number} {stem}ies"),
        None => format!("{number} {noun}s"),
    }
}

/// The first `most` items, and how many are left out.
pub fn some_of(items: &[impl ToString], most: usize) -> String {
    let shown = if items.len() > most + 1 { most } else { items.len() };
    let text = items[..shown].iter().map(ToString::to_string).collect::<Vec<_>>().join(", ");
    if shown < items.len() { format!("{text} and {} more", items.len() - shown) } else { text }
}

/// As [`some_of`], with one item to a line.
pub fn first_lines(mut lines: Vec<String>, most: usize) -> Vec<String> {
    if lines.len() > most + 1 {
        let rest = lines.split_off(most).len();
        lines.push(format!("and {rest} more"));
    }
    lines
}

/// The items with each key, in the order of their first members.
pub fn grouped<'a, T, K: Ord>(items: &'a [T], mut key: impl FnMut(&'a T) -> K) -> Vec<(K, Vec<&'a T>)> {
    let mut groups: BTreeMap<K, (usize, Vec<&T>)> = BTreeMap::new();
    for (place, item) in items.iter().enumerate() {
        groups.entry(key(item)).or_insert((place, Vec::new())).1.push(item);
    }
    let mut groups: Vec<_> = groups.into_iter().collect();
    groups.sort_by_key(|(_, (first, _))| *first);
    groups.into_iter().map(|(key, (_, members))| (key, members)).collect()
}

/// One attribute's value, as a spec would write it.
pub fn value(route: &Route, attribute: Attribute) -> String {
    let joined = |items: Vec<String>| items.join(", ");
    match attribute {
        Attribute::Path => format!("[{}]", joined(route.as_path.iter().map(u32::to_string).collect())),
        Attribute::Communities(kind) => {
            format!("{{{}}}", joined(route.communities_of(kind).map(|it| it.to_string()).collect()))
        }
        Attribute::Scalar(scalar) => scalar.show(route.get(scalar)),
    }
}

/// The prefix, and every attribute that is not at its default.
pub fn route(route: &Route) -> String {
    let plain = Route::new(route.prefix);
    let context = [Scalar::Learned, Scalar::Protocol, Scalar::IgpMetric, Scalar::Neighbor].map(Attribute::Scalar);
    let mut parts = vec![route.prefix.to_string()];
    parts.extend(differing(route, &plain, Attribute::all().into_iter().chain(context)));
    parts.join(", ")
}

/// What `route` has where `other` has something else.
pub fn contrast(route: &Route, other: &Route) -> Vec<String> {
    differing(route, other, Attribute::all())
}

fn differing(route: &Route, other: &Route, attributes: impl IntoIterator<Item = Attribute>) -> Vec<String> {
    let values = attributes.into_iter().map(|attribute| (attribute, value(route, attribute)));
    let values = values.filter(|(attribute, own)| *own != value(other, *attribute));
    let mut parts: Vec<String> = values.map(|(attribute, value)| format!("{} {value}", attribute.name())).collect();
    let set = route.extras.iter().filter(|&(name, value)| other.extras.get(name) != Some(value));
    parts.extend(set.map(|(name, value)| format!("{name} {value}").trim_end().to_owned()));
    parts.extend(other.extras.keys().filter(|name| !route.extras.contains_key(*name)).map(|name| format!("no {name}")));
    parts
}
