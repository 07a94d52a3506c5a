//! `from`. Different conditions must all hold; the values of one condition are alternatives.

use routeproof_model::{Area, Family, Fingerprint, Fragment, Header, Match, Problem, Rule};

use super::actions::is_verdict;
use super::numbers::{Field, Ranges};
use super::{Reader, Term, addresses, any, flags};
use crate::junos::tree::{Node, Order};

const NOT_MODELLED: &str = "this condition is not modelled";

impl<'t> Reader<'_, 't> {
    /// The term's test. A statement that may hide a verdict adds to `rules`.
    pub(super) fn conditions(&mut self, term: Term<'t>, rules: &mut Vec<Rule>) -> Result<Match, Problem> {
        let Some(from) = term.node.get("from") else { return Ok(Match::ALWAYS) };
        let mut tests = Vec::with_capacity(from.children().count());
        self.addresses(term.family, from, &mut tests)?;
        let mut statements: Vec<Node> = from.children().filter(|node| !addresses::is_keyword(node.word())).collect();
        statements.sort_unstable_by_key(|node| node.word());
        for statement in statements {
            let test = self.condition(term, statement)?;
            if test.is_none() && statement.subtree().any(|node| node.word() == "then" || is_verdict(node)) {
                rules.extend(self.undecided(statement, "an action cannot stand among the conditions"));
            }
            tests.extend(test.or_else(|| Some(self.unknown(term, statement, NOT_MODELLED))));
        }
        Ok(Match::All(tests))
    }

    /// `None` if it is not modelled.
    fn condition(&mut self, term: Term<'t>, statement: Node<'t>) -> Result<Option<Match>, Problem> {
        let (from, family) = (statement.parent(), term.family);
        let keyword = match (statement.word(), family) {
            ("tcp-established", _) => return Ok(Some(Match::established())),
            ("tcp-initial", _) => return Ok(flags::parse("syn & !ack")),
            ("tcp-flags", _) => return Ok(flags::parse(statement.value()?.word())),
            ("is-fragment", Family::Ipv4) => return Ok(Some(fragments(Fragment::Later, Fragment::Later))),
            ("first-fragment", Family::Ipv4) => return Ok(Some(fragments(Fragment::First, Fragment::First))),
            ("ip-options", Family::Ipv4) if !from.has("ip-options-except") => {
                let mut tests = vec![Match::equals(Header::Options, 1)];
                if !statement.has("any") {
                    tests.push(self.unknown(term, statement, "which options a packet has is not modelled"));
                }
                return Ok(Some(Match::All(tests)));
            }
            (keyword, _) => keyword,
        };
        let negated = keyword.strip_suffix("-except");
        let Some(field) = Field::named(negated.unwrap_or(keyword), family) else { return Ok(None) };
        // Junos keeps only the later of a condition and its negation, and the model has one protocol to a packet.
        if negated.is_some_and(|plain| from.has(plain))
            || keyword.starts_with("next-header") && from.children().any(|it| it.word().starts_with("payload-protocol"))
        {
            return Ok(None);
        }
        if keyword.starts_with("payload-protocol") {
            let meaning = (term.filter().word(), from.digest(Order::WhereItMatters));
            self.notes.sections.add(
                Area::Other,
                "firewall tests behind IPv6 extension headers",
                statement.span(),
                meaning,
            );
        }
        let Some(listed) = field.values(statement, family)? else { return Ok(None) };
        let ranges = if negated.is_some() { listed.complement(field.largest()) } else { listed };
        Ok(Some(match field {
            Field::Plain(header) => ranges.test(header),
            Field::Precedence => ranges.scaled(8).test(Header::Dscp),
            Field::FragmentOffset => self.offset(term, statement, &ranges),
            Field::EitherPort => {
                let ends = vec![ranges.test(Header::SrcPort), ranges.test(Header::DstPort)];
                if negated.is_none() {
                    return Ok(Some(Match::Any(ends)));
                }
                let reason = "it is not known whether one port outside the list is enough";
                let one = Match::All(vec![Match::Any(ends.clone()), self.unknown(term, statement, reason)]);
                Match::Any(vec![Match::All(ends), one])
            }
        }))
    }

    /// The model knows only whether the offset is 0.
    fn offset(&mut self, term: Term<'t>, statement: Node<'t>, offsets: &Ranges) -> Match {
        let (largest, later) = (Field::FragmentOffset.largest(), fragments(Fragment::Later, Fragment::Later));
        let mut cases: Vec<Match> = Vec::new();
        cases.extend(offsets.covers(0, 0).then(|| fragments(Fragment::Whole, Fragment::First)));
        if offsets.covers(1, largest) {
            cases.push(later);
        } else if !offsets.complement(largest).covers(1, largest) {
            let which = self.unknown(term, statement, "the offset of a later fragment is not modelled");
            cases.push(Match::All(vec![later, which]));
        }
        any(cases)
    }

    fn unknown(&mut self, term: Term<'t>, statement: Node<'t>, reason: &str) -> Match {
        let keyword = statement.word().trim_end_matches("-except");
        // Some conditions read what an earlier term or a routing policy has set.
        let setter = match keyword {
            "forwarding-class" | "loss-priority" | "policy-map" | "service-filter-hit" => Some(term.filter()),
            "source-class" | "destination-class" => self.root.at(&["routing-options", "forwarding-table"]),
            _ => None,
        };
        let state = setter.map(|node| (term.node.word(), self.digest_with_definitions(node)));
        Match::Unknown(self.notes.unmodelled_given(statement, reason, state))
    }

    fn digest_with_definitions(&mut self, node: Node<'t>) -> Fingerprint {
        let Self { notes, digests, .. } = self;
        *digests
            .entry(node)
            .or_insert_with(|| Fingerprint::of(&(node.digest(Order::WhereItMatters), notes.definitions_in(node))))
    }
}

fn fragments(first: Fragment, last: Fragment) -> Match {
    Match::between(Header::Fragment, first as u32, last as u32)
}
