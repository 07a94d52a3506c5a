//! StructuralDiff: compares settings by their effective values.

mod networks;
mod ospf;
mod peerings;
mod routes;
mod tuning;

use std::borrow::Cow;

use routeproof_model::{Fingerprint, Setting, Span};
use routeproof_symbolic::Cache;
use rustc_hash::FxHashMap;

use crate::contents::Contents;
use crate::pairing::Pairing;
use crate::{Comparison, Detail, Difference, Kind, Options, Side, Subject};
pub(crate) use ospf::processes as ospf_processes;

pub(crate) fn compare(pairing: &Pairing, options: &Options, cache: &Cache, comparison: &mut Comparison) {
    let mut findings = Findings { comparison, places: FxHashMap::default() };
    let contents = pairing.routers.map(Contents::new);
    for tables in &pairing.tables {
        if options.wants(Kind::Bgp) {
            peerings::compare(pairing.routers, tables, options, cache, &mut findings);
            tuning::compare_bgp(pairing.routers, tables, &mut findings);
        }
        // Whatever is asked about BGP cannot be answered for a peering that has no partner.
        if let Some(kind) = [Kind::Bgp, Kind::RoutePolicy].into_iter().find(|&kind| options.wants(kind)) {
            peerings::unpaired(tables, &contents, kind, &mut findings);
        }
        if options.wants(Kind::Redistribution) {
            networks::compare(pairing, tables, &mut findings);
        }
        if options.wants(Kind::StaticRoute) {
            routes::compare_static(pairing, tables, &mut findings);
        }
        if options.wants(Kind::ConnectedRoute) {
            routes::compare_connected(pairing, tables, &contents, &mut findings);
            routes::compare_hosts(pairing, tables, &mut findings);
        }
    }
    if options.wants(Kind::Ospf) {
        ospf::compare(pairing, &mut findings);
    }
    if options.wants(Kind::AdminDistance) {
        tuning::compare_distances(pairing.routers, &mut findings);
    }
    if options.wants(Kind::RoutePolicy) {
        let policies = pairing
            .policies
            .singles()
            .map(|(side, (name, policy))| ("policy", side, name, policy.span(), policy.fingerprint()));
        let lists = pairing
            .lists
            .singles()
            .map(|(side, (name, list))| ("list", side, name, list.first_line(), Fingerprint::of(list)));
        for (sort, side, name, line, content) in policies.chain(lists) {
            comparison
                .unpaired(
                    Kind::RoutePolicy,
                    sort,
                    Subject::place(format!("{sort} {name}")),
                    side,
                    Side::named(name, line),
                )
                .holding(&content);
        }
    }
}

/// A setting's name, and on each side its value and the line that states it.
type Cause = (Cow<'static, str>, [(Option<String>, u32); 2]);

struct Findings<'c> {
    comparison: &'c mut Comparison,
    places: FxHashMap<Cause, usize>,
}

impl Findings<'_> {
    /// Compares one setting of two things, each given by its name and its own line, in `words`.
    fn compare<T>(
        &mut self,
        about: &About,
        name: impl Into<Cow<'static, str>>,
        settings: [&Setting<T>; 2],
        words: impl Fn(&T) -> String,
    ) -> Option<&mut Difference> {
        let values = settings.map(|setting| words(&setting.value));
        (values[0] != values[1]).then(|| {
            let side = |side: usize| {
                Side::named(&about.names[side], settings[side].span.or(about.lines[side])).with_value(&values[side])
            };
            self.setting(
                about.kind,
                name,
                about.subject.clone(),
                [0, 1].map(side),
                settings.map(|setting| setting.span),
            )
        })
    }

    /// `stated` are the lines that set the values. A line or a default that many subjects inherit is one finding.
    fn setting(
        &mut self,
        kind: Kind,
        name: impl Into<Cow<'static, str>>,
        subject: Subject,
        sides: [Side; 2],
        stated: [Span; 2],
    ) -> &mut Difference {
        let (name, differences) = (name.into(), &mut self.comparison.differences);
        // Generated configs repeat a BGP setting on every neighbor, and it is still one decision.
        let line = |side: usize| if kind == Kind::Bgp { stated[side].is_somewhere().into() } else { stated[side].line };
        let cause = (name.clone(), [0, 1].map(|side| (sides[side].value.clone(), line(side))));
        let place = *self.places.entry(cause).or_insert(differences.len());
        match differences.get_mut(place) {
            Some(known) => {
                known.subjects.push(subject);
                for ((known, side), _) in
                    known.sides.iter_mut().flatten().zip(sides).zip(stated).filter(|(_, line)| line.is_somewhere())
                {
                    known.lines.extend(
                        side.lines.into_iter().filter(|line| known.lines.last() != Some(line)).collect::<Vec<_>>(),
                    );
                }
            }
            None => {
                let by_default = stated.iter().all(|line| !line.is_somewhere());
                differences.push(Difference {
                    by_default,
                    ..Difference::new(kind, subject, sides.map(Some), Detail::Setting(name))
                });
            }
        }
        &mut differences[place]
    }
}

/// Two things that correspond.
struct About {
    kind: Kind,
    subject: Subject,
    names: [String; 2],
    /// These stand in for the line of a setting that is at its default.
    lines: [Span; 2],
}

fn yes_or_no(value: &bool) -> String {
    if *value { "yes" } else { "no" }.to_owned()
}
