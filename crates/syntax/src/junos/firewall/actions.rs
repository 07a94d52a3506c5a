//! `then`: what a term does with the packets that it matches.

use routeproof_model::{Area, Problem, Rule};

use super::{Reader, TREATMENT, Term};
use crate::junos::tree::{Node, Order};

/// They only take note of a packet.
const OBSERVERS: [&str; 6] = ["count", "log", "sample", "service-accounting", "syslog", "traffic-class-count"];

/// They limit the rate of packets, mark them or copy them.
const TREATMENTS: [&str; 11] = [
    "dscp",
    "forwarding-class",
    "hierarchical-policer",
    "loss-priority",
    "policer",
    "policy-map",
    "port-mirror",
    "port-mirror-instance",
    "prefix-action",
    "three-color-policer",
    "traffic-class",
];

const REDIRECTIONS: [&str; 10] = [
    "decapsulate",
    "encapsulate",
    "ipsec-sa",
    "logical-system",
    "next-hop-group",
    "next-interface",
    "next-ip",
    "next-ip6",
    "routing-instance",
    "topology",
];

pub(super) fn is_verdict(node: Node) -> bool {
    matches!(node.word(), "accept" | "discard" | "reject" | "next")
}

/// Whether an action is known to send no packet another way.
pub(in crate::junos) fn leaves_path_alone(action: Node) -> bool {
    is_verdict(action) || OBSERVERS.contains(&action.word()) || TREATMENTS.contains(&action.word())
}

impl<'t> Reader<'_, 't> {
    pub(super) fn term(&mut self, term: Term<'t>, rules: &mut Vec<Rule>) -> Result<(), Problem> {
        let matches = self.conditions(term, rules)?;
        let verdict = term.node.each("then").find(|&node| is_verdict(node));
        let permit = match verdict.map(|node| (node, node.word())) {
            Some((next, "next")) if next.value()?.word() == "term" => None,
            Some((next, "next")) => return Err(next.value()?.invalid("`term`")),
            Some((_, word)) => Some(word == "accept"),
            None => Some(true),
        };
        for node in term.node.each("then") {
            let word = node.word();
            // It is not known whether a later term tests the new value or the old.
            let feeds_later_terms = permit.is_none() && matches!(word, "dscp" | "traffic-class");
            let is_plain = node.subtree().skip(1).all(|below| !is_verdict(below) || below.parent() == node);
            if OBSERVERS.contains(&word) || matches!(word, "accept" | "next") || word == "discard" && node.is_leaf() {
                continue;
            }
            if (is_verdict(node) || TREATMENTS.contains(&word) && !feeds_later_terms) && is_plain {
                self.treatment(term, node);
                continue;
            }
            let reason = match REDIRECTIONS.contains(&word) {
                true => "where it sends a packet is not modelled",
                false => "this action is not known",
            };
            let undecided = Rule::undecided(&self.notes.unmodelled(node, reason), &matches);
            rules.extend(undecided.into_iter().filter(|rule| Some(rule.permit) != permit));
        }
        if let Some(permit) = permit {
            let rule = Rule::new(permit, matches, term.node.span());
            rules.push(match verdict {
                Some(verdict) => Rule { verdict: verdict.span(), ..rule },
                None => Rule { reason: "a term with no verdict accepts".into(), ..rule },
            });
        }
        Ok(())
    }

    /// Files an action that leaves the verdict alone, with the conditions under which it is taken.
    fn treatment(&mut self, term: Term<'t>, action: Node<'t>) {
        let section = if is_verdict(action) { "firewall reject and discard options" } else { TREATMENT };
        let from = term.node.get("from").map(|from| from.digest(Order::WhereItMatters));
        let meaning = (term.family, term.filter().word(), from, action.digest(Order::WhereItMatters));
        self.notes.sections.add(Area::Other, section, action.span(), meaning);
    }
}
