//! Packet filters: ACLs and firewall filters.

use std::sync::Arc;

use crate::eval::{Role, Step};
use crate::{Family, Header, Label, Match, Packet, Span, Unmodelled};

/// One entry or term that gives a verdict. One that only counts or logs is left out.
#[derive(Clone, Debug, Hash)]
pub struct Rule {
    pub permit: bool,
    pub matches: Match,
    /// The entry, or the head of the term. A vendor's implicit rule has none.
    pub span: Span,
    /// The line that states the verdict, if it is another.
    pub verdict: Span,
    /// What an implicit rule is. Otherwise empty.
    pub reason: Label,
}

impl Rule {
    pub fn new(permit: bool, matches: Match, span: Span) -> Rule {
        Rule { permit, matches, span, verdict: Span::default(), reason: Label::default() }
    }

    pub fn implicit(permit: bool, matches: Match, reason: &str) -> Rule {
        Rule { reason: reason.into(), ..Rule::new(permit, matches, Span::default()) }
    }

    /// The rules for a line that may permit or deny any packet that `matches` holds for.
    pub fn undecided(line: &Arc<Unmodelled>, matches: &Match) -> [Rule; 2] {
        [(true, "permit"), (false, "deny")].map(|(permit, aspect)| {
            Rule::new(permit, Match::All(vec![matches.clone(), Match::Unknown(line.aspect(aspect))]), line.span)
        })
    }
}

/// How a rule that tests ports, flags or ICMP treats a fragment that has none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LaterFragments {
    /// A permit matches on its other tests alone, and a deny is skipped.
    Lenient,
    /// It tests whatever bytes are there.
    Blind,
}

#[derive(Clone, Debug, Hash)]
pub struct Acl {
    pub name: Label,
    pub span: Span,
    pub family: Family,
    /// The first that matches decides. The last matches every packet.
    rules: Vec<Rule>,
    later_fragments: LaterFragments,
}

/// What an ACL does with one packet.
pub struct Passage<'a> {
    /// The place of the rule that decides, with unmodelled tests taken as false.
    pub rule: usize,
    pub permit: bool,
    /// The lines that could change the verdict. If there are none, it is certain.
    pub doubts: Vec<&'a Arc<Unmodelled>>,
}

impl Acl {
    /// `otherwise` is the verdict on a packet that no rule matches, and the reason for it.
    pub fn new(
        name: impl Into<Label>,
        span: Span,
        family: Family,
        mut rules: Vec<Rule>,
        otherwise: (bool, &str),
        later_fragments: LaterFragments,
    ) -> Arc<Acl> {
        rules.push(Rule::implicit(otherwise.0, Match::ALWAYS, otherwise.1));
        Arc::new(Acl { name: name.into(), span, family, rules, later_fragments })
    }

    /// What an interface without a filter does.
    pub fn absent(family: Family, span: Span) -> Arc<Acl> {
        Acl::new("", span, family, Vec::new(), (true, "no filter is attached"), LaterFragments::Blind)
    }

    pub fn rules(&self) -> &[Rule] {
        &self.rules
    }

    pub fn mentions_fragments(&self) -> bool {
        self.rules.iter().any(|rule| reads(&rule.matches, |header| header == Header::Fragment))
    }

    /// The same rules in the same places, as they act on fragments after the first.
    pub fn on_later_fragments(&self) -> Acl {
        let rules =
            self.rules.iter().map(|rule| Rule { matches: self.for_later_fragment(rule), ..rule.clone() }).collect();
        Acl { name: self.name.clone(), rules, later_fragments: LaterFragments::Blind, ..*self }
    }

    fn for_later_fragment(&self, rule: &Rule) -> Match {
        match self.later_fragments == LaterFragments::Lenient && reads(&rule.matches, Header::is_transport) {
            true if rule.permit => without_transport(&rule.matches, true),
            true => Match::NEVER,
            false => rule.matches.clone(),
        }
    }

    /// The lines by which the rule at `place` decides `packet`.
    pub fn steps(&self, place: usize, packet: &Packet) -> Vec<Step> {
        let (rule, mut matched) = (&self.rules[place], Vec::new());
        rule.matches.explain(packet, &mut matched);
        let head = rule.verdict.is_somewhere().then_some((rule.span, Role::Clause));
        let verdict = (
            rule.verdict.or(rule.span).or(self.span),
            Role::Decided { permit: rule.permit, reason: rule.reason.clone() },
        );
        let steps = head.into_iter().chain(matched.into_iter().map(|line| (line, Role::Matched))).chain([verdict]);
        steps.filter(|(span, _)| span.is_somewhere()).map(|(span, role)| Step { span, role, clause: 0 }).collect()
    }

    /// `packet` must be of the ACL's family.
    pub fn run(&self, packet: &Packet) -> Passage<'_> {
        let holds = |rule: &Rule, assumed| match packet.is_later_fragment() {
            true => self.for_later_fragment(rule).holds(packet, assumed),
            false => rule.matches.holds(packet, assumed),
        };
        let first = |assumed| {
            self.rules.iter().position(|rule| holds(rule, assumed) == Some(true)).unwrap_or(self.rules.len() - 1)
        };
        let (rule, sure) = (first(Some(false)), first(None));
        let possible: Vec<&Rule> = self.rules[..=sure].iter().filter(|rule| holds(rule, None) != Some(false)).collect();
        let (permit, mut doubts) = (self.rules[rule].permit, Vec::new());
        for rule in possible.iter().filter(|_| possible.iter().any(|rule| rule.permit != permit)) {
            rule.matches.walk(&mut |part| {
                if let Match::Unknown(line) = part {
                    doubts.push(line);
                }
                true
            });
        }
        Passage { rule, permit, doubts }
    }
}

fn reads(test: &Match, wanted: impl Fn(Header) -> bool) -> bool {
    let mut found = false;
    test.walk(&mut |part| {
        found |= matches!(part, Match::Is(header, _) if wanted(*header));
        !found
    });
    found
}

/// `test` with each transport test given the value that lets the whole hold; `positive` is false under a negation.
fn without_transport(test: &Match, positive: bool) -> Match {
    let parts = || test.parts().iter().map(|part| without_transport(part, positive)).collect();
    match test {
        _ if !reads(test, Header::is_transport) => test.clone(),
        Match::Is(..) if positive => Match::ALWAYS,
        Match::Is(..) => Match::NEVER,
        Match::Not(inner) => !without_transport(inner, !positive),
        Match::Any(_) => Match::Any(parts()),
        _ => Match::All(parts()),
    }
}

/// Where an ACL filters packets.
#[derive(Clone, Debug)]
pub struct Attachment {
    pub acl: Arc<Acl>,
    /// The name of an interface, or a fixed phrase for another place, such as `line vty 0 4`.
    pub point: String,
    pub inbound: bool,
    pub span: Span,
}
