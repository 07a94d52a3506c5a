//! StructuralDiff: compares settings by their effective values.

mod peerings;
mod routes;

use routeproof_model::Span;
use routeproof_symbolic::Cache;

use crate::difference::add_subjects;
use crate::pairing::Pairing;
use crate::{Comparison, Detail, Difference, Kind, Options, Side};

pub(crate) fn compare(pairing: &Pairing, options: &Options, cache: &Cache, comparison: &mut Comparison) {
    let mut findings = Findings(comparison);
    for tables in &pairing.tables {
        if options.wants(Kind::Bgp) {
            peerings::compare(tables, cache, &mut findings);
        }
        // Whatever is asked about BGP cannot be answered for a peering that has no partner.
        if let Some(kind) = [Kind::Bgp, Kind::RoutePolicy].into_iter().find(|&kind| options.wants(kind)) {
            peerings::unpaired(tables, kind, &mut findings);
        }
        if options.wants(Kind::StaticRoute) {
            routes::compare_static(tables, &mut findings);
        }
        if options.wants(Kind::ConnectedRoute) {
            routes::compare_connected(pairing.routers, tables, &mut findings);
        }
    }
    if options.wants(Kind::RoutePolicy) {
        for (side, (name, policy)) in pairing.policies.singles() {
            findings.unpaired(
                Kind::RoutePolicy,
                "policy",
                format!("policy {name}"),
                side,
                Side::named(name, policy.span()),
            );
        }
        for (side, (name, list)) in pairing.lists.singles() {
            findings.unpaired(
                Kind::RoutePolicy,
                "list",
                format!("list {name}"),
                side,
                Side::named(name, list.first_line()),
            );
        }
    }
}

impl Side {
    fn named(name: impl ToString, line: Span) -> Side {
        Side { name: name.to_string(), lines: Vec::from_iter(line.is_somewhere().then_some(line)), ..Side::default() }
    }

    fn with_value(self, value: impl ToString) -> Side {
        Side { value: Some(value.to_string()), ..self }
    }
}

struct Findings<'c>(&'c mut Comparison);

impl Findings<'_> {
    fn unpaired(&mut self, kind: Kind, sort: &'static str, subject: String, side: usize, it: Side) {
        let sides = if side == 0 { [Some(it), None] } else { [None, Some(it)] };
        self.0.differences.push(Difference {
            kind,
            subjects: vec![subject],
            sides,
            detail: Detail::Unpaired(sort),
            by_default: false,
        });
    }

    /// `stated` are the lines that set the values. One line that many subjects inherit is one finding.
    fn setting(&mut self, kind: Kind, name: &'static str, subject: String, sides: [Side; 2], stated: [Span; 2]) {
        let by_default = stated.iter().all(|line| !line.is_somewhere());
        let is_same = |known: &&mut Difference| {
            let agrees = |side: usize| {
                let Some(known) = &known.sides[side] else { return false };
                known.value == sides[side].value && (!stated[side].is_somewhere() || known.lines == sides[side].lines)
            };
            matches!(known.detail, Detail::Setting(other) if other == name)
                && known.by_default == by_default
                && agrees(0)
                && agrees(1)
        };
        match self.0.differences.iter_mut().filter(|known| kind == Kind::Bgp && known.kind == kind).find(is_same) {
            Some(known) => add_subjects(&mut known.subjects, &[subject]),
            None => self.0.differences.push(Difference {
                kind,
                subjects: vec![subject],
                sides: sides.map(Some),
                detail: Detail::Setting(name),
                by_default,
            }),
        }
    }
}
