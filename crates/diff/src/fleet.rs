//! Compares two sets of routers, and joins what one change does on many of them.

use std::collections::BTreeMap;

use rayon::prelude::*;
use routeproof_model::{Fingerprint, Router, Sources, Span};
use routeproof_symbolic::{Cache, Ranges};

use crate::contents::Contents;
use crate::pairing::Matched;
use crate::{Comparison, Condition, Detail, Difference, Kind, Open, Options, Pair, Routes, Side, Subject};

pub(crate) fn compare(fleets: [&[Router]; 2], sources: &Sources, options: &Options, used: &mut [bool]) -> Comparison {
    let mut routers: Matched<&Router> = Matched::new(fleets.map(|fleet| fleet.iter().collect()));
    routers.by_hand(&options.pairs, used, Router::answers_to);
    routers.by("by hostname", |_, router| Some(router.name().to_lowercase()));
    let cache = Cache::default();
    let one = |(pair, _): &([&Router; 2], _)| {
        let mut used = vec![false; options.pairs.len()];
        (crate::compare_pair(*pair, options, &cache, &mut used), used)
    };
    let parts: Vec<_> = routers.pairs.par_iter().map(one).collect();

    let (mut whole, mut alike) = (Comparison::default(), Alike::default());
    whole.count("router", parts.iter().filter(|(part, _)| !part.compared.is_empty()).count());
    for ((pair, how), (part, used_here)) in routers.pairs.iter().zip(parts) {
        used.iter_mut().zip(used_here).for_each(|(used, here)| *used |= here);
        let names = pair.map(|router| router.name().to_owned());
        whole.pairs.extend((!names[0].eq_ignore_ascii_case(&names[1])).then(|| Pair { names: names.clone(), how }));
        let located =
            |subjects: &mut Vec<Subject>| subjects.iter_mut().for_each(|it| it.router = Some(names[0].clone()));
        let Comparison { differences, open, compared, pairs, not_compared } = part;
        for mut difference in differences {
            located(&mut difference.subjects);
            alike.add(difference, sources);
        }
        for mut open in open {
            located(&mut open.subjects);
            let is_alike =
                |known: &&mut Open| known.cause == open.cause && known.subjects[0].text == open.subjects[0].text;
            match whole.open.iter_mut().find(is_alike) {
                Some(known) => known.subjects.extend(open.subjects),
                None => whole.open.push(open),
            }
        }
        compared.into_iter().for_each(|(sort, number)| whole.count(sort, number));
        whole.pairs.extend(
            pairs.into_iter().map(|Pair { names: [left, right], how }| Pair {
                names: [format!("{}: {left}", names[0]), right],
                how,
            }),
        );
        whole.not_compared.extend(
            not_compared.into_iter().map(|it| crate::NotCompared { name: format!("{}: {}", names[0], it.name), ..it }),
        );
    }
    whole.differences = alike.groups.into_iter().flat_map(joined).collect();
    let kind = [Kind::Bgp].into_iter().chain(Kind::ALL).find(|&kind| options.wants(kind)).unwrap_or(Kind::Bgp);
    for (side, router) in routers.singles() {
        let it = Side::named(router.name(), first_line(router, sources));
        whole
            .unpaired(kind, "router", Subject::place(format!("router {}", router.name())), side, it)
            .holding(&Contents::new(router).router());
    }
    whole
}

/// The line with the hostname, or else the first.
fn first_line(router: &Router, sources: &Sources) -> Span {
    let mut lines = sources.get(router.file).text.lines().zip(1..);
    let names_it = |(line, _): &(&str, u32)| {
        line.contains("name") && router.hostname.as_ref().is_some_and(|name| line.contains(name))
    };
    let (line, number) = lines.clone().find(names_it).or(lines.next()).unwrap_or(("", 1));
    Span::new(router.file, number, 0..line.len())
}

#[derive(Default)]
struct Alike {
    groups: Vec<Vec<Difference>>,
    places: BTreeMap<Fingerprint, Vec<usize>>,
}

impl Alike {
    fn add(&mut self, difference: Difference, sources: &Sources) {
        let router = &difference.subjects[0].router;
        let keys = keys(&difference, sources);
        // What is two findings on one router stays two.
        let is_elsewhere =
            |place: &&usize| self.groups[**place].last().is_some_and(|last| last.subjects[0].router != *router);
        match keys.iter().filter_map(|key| self.places.get(key)).flatten().find(is_elsewhere) {
            Some(&place) => self.groups[place].push(difference),
            None => {
                keys.into_iter().for_each(|key| self.places.entry(key).or_default().push(self.groups.len()));
                self.groups.push(vec![difference]);
            }
        }
    }
}

/// Differences that share a key are one change: they have the same effect, or blame the same text.
fn keys(difference: &Difference, sources: &Sources) -> Vec<Fingerprint> {
    let Difference { kind, effects, blamed, sides, subjects, by_default, .. } = difference;
    let text = |line: &Span| sources.get(line.file).line(line.line).trim();
    let blamed_text = |side: usize| {
        let it = sides[side].as_ref().filter(|_| blamed[side])?;
        Some((it.lines.iter().map(text).collect::<Vec<_>>(), it.outcome.as_ref()?.permit))
    };
    match &difference.detail {
        Detail::Routes(routes) if !routes.is_remainder => {
            vec![Fingerprint::of(&(kind, effects)), Fingerprint::of(&(kind, [0, 1].map(blamed_text)))]
        }
        Detail::Routes(_) | Detail::Packets(_) => vec![Fingerprint::of(&(kind, effects))],
        Detail::Setting(_) if *kind != Kind::StaticRoute => vec![Fingerprint::of(&(kind, effects, by_default))],
        Detail::Setting(_) | Detail::Unpaired(_) => vec![Fingerprint::of(&(kind, effects, &subjects[0].text))],
    }
}

/// One difference for the group, or all of them if their prefixes are too many to unite.
fn joined(group: Vec<Difference>) -> Vec<Difference> {
    let mut first = group[0].clone();
    for other in &group[1..] {
        first.subjects.extend(other.subjects.iter().cloned());
        first.effects.extend(&other.effects);
        first.contents.extend(&other.contents);
    }
    if let Detail::Routes(routes) = &mut first.detail
        && first.effects != group[0].effects
    {
        let all: Vec<&Routes> = group
            .iter()
            .filter_map(|it| if let Detail::Routes(routes) = &it.detail { Some(&**routes) } else { None })
            .collect();
        if unite(routes, &all).is_err() {
            return group;
        }
    }
    vec![first]
}

fn unite(routes: &mut Routes, all: &[&Routes]) -> routeproof_symbolic::Result<()> {
    let mut conditions: BTreeMap<_, Vec<&Ranges>> = BTreeMap::new();
    for condition in all.iter().flat_map(|routes| &routes.conditions) {
        conditions.entry((&condition.alternatives, condition.exact)).or_default().push(&condition.prefixes);
    }
    routes.prefixes = Ranges::union(&all.iter().map(|routes| &routes.prefixes).collect::<Vec<_>>())?;
    routes.conditions.clear();
    for ((alternatives, exact), prefixes) in conditions {
        routes.conditions.push(Condition {
            prefixes: Ranges::union(&prefixes)?,
            alternatives: alternatives.clone(),
            exact,
        });
    }
    Ok(())
}
