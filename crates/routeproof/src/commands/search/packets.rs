//! `search --acl`.

use routeproof_model::eval::Role;
use routeproof_model::{Header, Match, Problem, Router, Sources};
use routeproof_report::{Finding, Severity, json, notes_of, packets, words};
use routeproof_spec::Query;
use routeproof_symbolic::search::{self, Found, PacketMatch};
use routeproof_symbolic::{PacketSpace, Traffic};
use serde_json::{Value, json};

use super::{Action, Search, Shown, expression};
use crate::commands::eval::subject;
use crate::commands::sets::{self, FEW, MANY};
use crate::session::Session;

/// A match of more parts is stated in outline.
const SHOWN_PARTS: usize = 8;

/// The answer, and which packets were searched.
pub fn search(
    router: &Router,
    name: &str,
    args: &Search,
    session: &mut Session,
) -> Result<(Found<PacketMatch>, String), Problem> {
    let acls = subject::acls(router, name)?;
    let file = expression("--where", args.input.as_deref(), session);
    let cond = file.map(|file| Query::about(router).packets(file, &session.sources)).transpose()?;
    let wanted = |family| cond.as_ref().map_or(Match::ALWAYS, |cond| cond.for_family(family).clone());
    let families: Vec<String> = acls.iter().map(|acl| acl.family.to_string()).collect();
    let families = families.join(" or ");
    let is_void = |family| PacketSpace::new(family).set(&wanted(family)).is_ok_and(|set| set.is_false());
    if acls.iter().all(|acl| is_void(acl.family)) {
        let message = format!("no {families} packet satisfies --where, whatever the ACL does");
        session.warnings.push(Problem::general(message));
    }
    let names_fragments = args.input.iter().any(|text| text.to_ascii_lowercase().contains(Header::Fragment.name()));
    let fragments = args.fragments || names_fragments || acls.iter().any(|acl| acl.mentions_fragments());
    let each =
        acls.iter().map(|acl| search::packets(acl, args.action == Action::Permit, &wanted(acl.family), fragments));
    let scope = format!("every {families} packet{}", if fragments { "" } else { ", but no fragment after the first" });
    Ok((each.fold(Found::default(), Found::join), scope))
}

fn in_one_line(traffic: &Traffic, found: &PacketMatch, most: usize) -> String {
    let headers = sets::traffic(traffic, found.example.family, most);
    headers.iter().map(|(name, values)| format!("{name} {values}")).collect::<Vec<_>>().join("; ")
}

/// The rule behind a verdict that no line states.
fn reason(found: &PacketMatch) -> Option<&str> {
    found.steps.iter().find_map(|step| match &step.role {
        Role::Decided { reason, .. } if !reason.as_str().is_empty() => Some(reason.as_str()),
        _ => None,
    })
}

impl Shown for PacketMatch {
    const THING: &str = "packet";

    fn finding(&self, title: String) -> Finding {
        let mut finding = Finding::new(Severity::Info, title);
        if (1..=SHOWN_PARTS).contains(&self.parts.len()) {
            for (place, part) in self.parts.iter().enumerate() {
                finding.fact(if place == 0 { "either" } else { "or" }, in_one_line(part, self, MANY));
            }
        } else {
            finding.facts.extend(sets::traffic(&self.traffic, self.example.family, MANY));
            let lines: Vec<u32> = self.after.iter().filter(|it| it.is_somewhere()).map(|it| it.line).collect();
            match (self.traffic.exact, lines.len()) {
                (true, _) => {}
                (false, 0) => finding.fact("note", "not every combination of these values"),
                (false, number) => {
                    let (noun, lines) = (if number == 1 { "line" } else { "lines" }, words::some_of(&lines, MANY));
                    finding.fact("except", format!("what is decided earlier, at {noun} {lines}"));
                }
            }
        }
        finding.facts("also", self.with_later_fragments.then(|| "fragments after the first".into()));
        finding.fact("example", packets::words(&self.example));
        finding.notes = notes_of(&self.steps, None);
        finding
    }

    fn json(&self, sources: &Sources) -> Value {
        json::pruned(json!({
            "packets": sets::traffic_json(&self.traffic),
            "parts": (!self.parts.is_empty()).then(|| self.parts.iter().map(sets::traffic_json).collect::<Value>()),
            "after": (!self.after.is_empty()).then(|| json::lines(self.after.iter().copied(), sources)),
            "later_fragments": self.with_later_fragments.then_some(true),
            "example": packets::json(&self.example),
            "lines": json::lines(self.steps.iter().map(|step| step.span), sources),
            "reason": reason(self),
        }))
    }

    fn decider(&self) -> String {
        match (reason(self), self.steps.first()) {
            (Some(reason), _) => format!("since {reason}"),
            (None, Some(step)) => format!("by line {}", step.span.line),
            (None, None) => "by default".into(),
        }
    }

    fn gist(&self) -> String {
        in_one_line(&self.traffic, self, FEW) + if self.traffic.exact { "" } else { "; in part" }
    }
}
