//! Failed and undecided checks, in words.

use std::collections::BTreeSet;

use routeproof_model::eval::{Role, Step};
use routeproof_model::topology::Party;
use routeproof_model::{Attribute, CommunityKind, Cond, Node, Route, Scalar, Sources, Span, Test};
use routeproof_report::{Finding, INCONCLUSIVE, Note, Severity, notes_of, words};
use routeproof_spec::{Claim, Place, Property};
use routeproof_verify::{Check, CheckKind, Failure, Obstacle, Open, Proof, Visit};

use super::{Results, check_word, drawing, ghost_value, taken};

/// How many further places of one finding are named, and how many findings are quoted. JSON has them all.
const PLACES: usize = 8;
const QUOTED: usize = 20;

pub struct Writer<'a> {
    pub results: &'a Results<'a>,
    pub property: &'a Property,
    pub sources: &'a Sources,
}

impl Writer<'_> {
    pub fn findings(&self, proof: &Proof) -> Vec<Finding> {
        let is_violated = proof.violation.is_some();
        let is_listed = |it: &&Failure| {
            proof
                .failures
                .iter()
                .any(|other| !other.trace.is_empty() && other.check.end == it.check.end && other.input == it.input)
        };
        let mut findings =
            Vec::from_iter(proof.violation.iter().filter(|it| !is_listed(it)).map(|it| self.failed(&[it], true)));
        let groups = words::grouped(&proof.failures, |failure| self.cause(failure));
        findings.extend(groups.iter().take(QUOTED).map(|(_, group)| self.failed(group, is_violated)));
        if let Some(rest) = groups.get(QUOTED..).filter(|rest| !rest.is_empty()) {
            let checks: Vec<String> =
                rest.iter().flat_map(|(_, group)| group).map(|it| self.check_words(&it.check)).collect();
            let mut finding = Finding::new(
                Severity::Error,
                format!("{}, for other causes", words::count(checks.len(), "further failure")),
            );
            finding.facts("at", words::first_lines(checks, QUOTED));
            let unquoted = rest.iter().flat_map(|(_, group)| group).map(|it| culprit(&it.result)).collect();
            findings.push(Finding { rule: check_word(rest[0].1[0].check.kind), unquoted, ..finding });
        }
        findings.extend(words::grouped(&proof.obstacles, |it| &it.text).iter().map(|(_, group)| self.hindered(group)));
        let open = words::grouped(&proof.open, |open| {
            open.cause.as_ref().map(|lines| lines.iter().map(|line| &line.text).collect::<Vec<_>>())
        });
        findings.extend(open.iter().map(|(_, group)| self.undecided(group)));
        findings
    }

    /// Failures through the same policy text, on whichever router, are mended by the same edit.
    fn cause<'f>(&'f self, failure: &'f Failure) -> impl Ord + 'f {
        let text = |step: &Step| self.sources.get(step.span.file).line(step.span.line).trim();
        let Failure { check, result, .. } = failure;
        let in_policy = taken(result)
            .filter(|step| matches!(step.role, Role::Clause | Role::Decided { .. }) && step.span != result.line);
        let own_line = Step { span: result.line, role: Role::Clause, clause: 0 };
        let own_line = (check.end.is_none() && result.line.is_somewhere()).then(|| text(&own_line));
        let policies = taken(result).filter(|step| matches!(step.role, Role::Attached(_))).map(|step| &step.role);
        (
            check.kind,
            check.hop,
            &check.owed.text,
            in_policy.map(text).collect::<Vec<_>>(),
            own_line,
            policies.collect::<Vec<_>>(),
        )
    }

    fn peer_words(&self, end: usize) -> String {
        let Results { topology, spec, .. } = self.results;
        let (peering, known) =
            (topology.ends[end].peering, topology.peer_of(end).filter(|_| !topology.is_external(end)));
        let (address, name) =
            (peering.peer.to_string(), spec.names.party(known.map_or(Party::External(end), Party::Router), topology));
        match peering.remote_as.value {
            _ if name != address => format!("{name} ({address})"),
            Some(asn) => format!("{address} (AS {asn})"),
            None => address,
        }
    }

    fn hop_words(&self, kind: CheckKind, router: usize, end: Option<usize>) -> String {
        let router = self.results.topology.routers[router].name();
        match (kind, end.map(|end| self.peer_words(end))) {
            (CheckKind::Import, Some(peer)) => format!("{router}'s import from {peer}"),
            (CheckKind::Export, Some(peer)) => format!("{router}'s export to {peer}"),
            (CheckKind::Originate, Some(peer)) => format!("{router}'s origination toward {peer}"),
            (CheckKind::Originate, None) => format!("{router}'s origination"),
            (_, Some(peer)) => format!("{router}'s peering with {peer}"),
            (_, None) => router.to_owned(),
        }
    }

    fn place_words(&self, place: Place) -> String {
        self.results.spec.names.place(place, self.results.topology)
    }

    fn check_words(&self, check: &Check) -> String {
        match check.hop {
            CheckKind::Implication => format!("what is known at {}", self.place_words(check.place)),
            hop => self.hop_words(hop, check.router, check.end),
        }
    }

    /// Without the sender's address, unless a test has read it.
    fn route_words(&self, route: &Route, with_sender: bool) -> String {
        let ghosts = self.property.ghosts.iter().filter_map(|ghost| match ghost_value(ghost, route) {
            Ok(value) => (route.get(ghost.scalar) != 0).then(|| format!(", {} {value}", ghost.name)),
            Err(holds) => holds.then(|| format!(", {}", ghost.name)),
        });
        let mut shown = route.clone();
        shown.set(Scalar::Neighbor, if with_sender { route.get(Scalar::Neighbor) } else { 0 });
        words::route(&shown) + &ghosts.collect::<String>()
    }

    fn changes(&self, before: &Route, after: &Route) -> Vec<String> {
        let differs = |scalar| before.get(scalar) != after.get(scalar);
        let learned =
            differs(Scalar::Learned).then(|| format!("learned {}", Scalar::Learned.show(after.get(Scalar::Learned))));
        let ghosts = self.property.ghosts.iter().filter(|ghost| differs(ghost.scalar)).map(|ghost| {
            match ghost_value(ghost, after) {
                Ok(value) => format!("{} {value}", ghost.name),
                Err(holds) => format!("{}{}", if holds { "" } else { "not " }, ghost.name),
            }
        });
        words::contrast(after, before).into_iter().chain(learned).chain(ghosts).collect()
    }

    fn title(&self, Failure { check, result, trace, .. }: &Failure, is_violated: bool) -> String {
        let is_goal = matches!(&self.property.claim, Claim::Safety(goal) if goal.holds.span == check.owed.span);
        let what = match (check.kind, check.hop) {
            (CheckKind::Propagation, _) if trace.is_empty() && result.route.is_none() => {
                "rejects a route that must get through"
            }
            (CheckKind::Propagation, _) if trace.is_empty() => {
                "leaves a route that does not satisfy the next constraint"
            }
            (CheckKind::Propagation, _) => "takes an announcement that does not get all the way",
            (CheckKind::Interference, CheckKind::Implication) => "allows a route that can displace the announced one",
            (CheckKind::Interference, _) => "lets through a route that can displace the announced one",
            (_, CheckKind::Implication) => "does not imply the property",
            _ if !trace.is_empty() && is_violated => "lets in a route that breaks the property",
            _ if is_goal || !trace.is_empty() => "lets through a route that breaks the property",
            _ => "lets through a route that breaks an invariant",
        };
        format!("{} {what}", self.check_words(check))
    }

    fn failed(&self, group: &[&Failure], is_violated: bool) -> Finding {
        let failure @ Failure { check, input, result, trace } = group[0];
        let mut finding = Finding::new(Severity::Error, self.title(failure, is_violated));
        finding.facts(
            "also",
            words::first_lines(group[1..].iter().map(|it| self.check_words(&it.check)).collect(), PLACES),
        );
        finding
            .facts("given", check.granted.as_ref().map(|granted| granted.text.clone()).filter(|text| text != "true"));
        let visits = if trace.is_empty() { std::slice::from_ref(result) } else { trace };
        let outcome =
            |visit: &Visit| visit.route.as_ref().map_or("rejected".into(), |route| self.route_words(route, false));
        if !trace.is_empty() {
            for (place, visit) in trace.iter().enumerate() {
                let before = place.checked_sub(1).and_then(|before| trace[before].route.as_ref());
                let changes =
                    before.zip(visit.route.as_ref()).map(|(before, after)| self.changes(before, after).join(", "));
                finding.fact(
                    self.place_words(visit.place),
                    changes.map_or_else(|| outcome(visit), |it| if it.is_empty() { "unchanged".into() } else { it }),
                );
            }
        } else if check.hop == CheckKind::Implication {
            finding.fact("route", self.route_words(input, true));
        } else {
            finding.fact("route in", self.route_words(input, true));
            finding.fact("route out", outcome(result));
        }
        let read = attributes_read(&check.owed.cond);
        for visit in visits {
            let steps = telling(visit, &read, !trace.is_empty());
            let is_unfiltered = !taken(visit).any(|step| matches!(step.role, Role::Attached(_)));
            let is_peering =
                check.end.is_some() && check.hop != CheckKind::Originate || !std::ptr::eq(visit, &visits[0]);
            finding
                .notes
                .push(Note::new(visit.line, if is_unfiltered && is_peering { "no policy is attached" } else { "" }));
            finding.notes.extend(notes_of(&steps, visit.route.as_ref()));
        }
        let is_own = check.owed.is_stated
            && self.sources.get(check.owed.span.file).line(check.owed.span.line).contains(&check.owed.text);
        finding.facts("breaks", (!is_own).then(|| check.owed.text.clone()));
        finding.notes.push(Note::new(
            check.owed.span,
            if is_own
                && visits.last().is_some_and(|it| {
                    it.route.is_some()
                        && (trace.is_empty()
                            || check.kind != CheckKind::Propagation
                            || self.place_words(it.place) == self.place_words(check.place))
                })
            {
                "false for this route"
            } else {
                ""
            },
        ));
        let reached = trace.iter().take_while(|it| it.route.is_some()).map(|it| it.place);
        Finding {
            rule: check_word(check.kind),
            focus: culprit(result),
            unquoted: group[1..].iter().map(|it| culprit(&it.result)).collect(),
            way: drawing::way(reached.chain(trace.is_empty().then_some(check.place)), self.results),
            ..finding
        }
    }

    fn hindered(&self, group: &[&Obstacle]) -> Finding {
        let place = |it: &&Obstacle| self.hop_words(it.kind, it.router, it.end);
        let mut finding = Finding::new(Severity::Error, format!("{}: {}", place(&group[0]), group[0].text));
        finding.facts("also", words::first_lines(group[1..].iter().map(place).collect(), PLACES));
        let (notes, unquoted) = (vec![Note::new(group[0].line, "")], group[1..].iter().map(|it| it.line).collect());
        Finding { rule: check_word(group[0].kind), notes, unquoted, ..finding }
    }

    fn undecided(&self, group: &[&Open]) -> Finding {
        let Open { check, cause } = group[0];
        let why = cause.as_ref().map_or_else(String::as_str, |_| "the answer depends on what is not modelled");
        let mut finding = Finding::new(Severity::Warning, format!("{}: {why}", self.check_words(check)));
        finding.facts(
            "also",
            words::first_lines(group[1..].iter().map(|it| self.check_words(&it.check)).collect(), PLACES),
        );
        crate::commands::quote_unmodelled(&mut finding, cause.as_deref().unwrap_or_default());
        finding.notes.push(Note::new(check.owed.span, "may or may not hold"));
        Finding { rule: INCONCLUSIVE, ..finding }
    }
}

/// The line that gave the verdict, or else that of the peering or origination.
fn culprit(visit: &Visit) -> Span {
    let decided = taken(visit).filter(|step| matches!(step.role, Role::Decided { .. }) && step.span.is_somewhere());
    decided.last().map_or(visit.line, |step| step.span)
}

fn attributes_read(cond: &Cond) -> BTreeSet<Attribute> {
    let mut read = BTreeSet::new();
    Node::walk([Node::Cond(cond)], |node| match node {
        Node::Cond(Cond::Test(Test::Community(_) | Test::CommunityText(_))) => {
            read.extend(CommunityKind::ALL.map(Attribute::Communities))
        }
        Node::Cond(Cond::Test(Test::Path(_))) => read.extend([Attribute::Path]),
        Node::Cond(Cond::Test(Test::Range { scalar, .. })) => read.extend([Attribute::Scalar(*scalar)]),
        _ => {}
    });
    read
}

/// The clauses that decide, jump, or change what is `read`. In a trace, later hops may read any community.
fn telling(visit: &Visit, read: &BTreeSet<Attribute>, is_trace: bool) -> Vec<Step> {
    let tells = |step: &&Step| match step.role {
        Role::Changed(attribute) => {
            attribute.is_some_and(|it| read.contains(&it) || is_trace && matches!(it, Attribute::Communities(_)))
        }
        Role::Attached(_) | Role::Returned | Role::Decided { .. } => true,
        _ => step.clause == 0,
    };
    let clauses: BTreeSet<u32> = taken(visit).filter(tells).map(|step| step.clause).collect();
    taken(visit).filter(|step| clauses.contains(&step.clause)).cloned().collect()
}
