//! `eval --acl`: concrete packets through one ACL.

use std::sync::Arc;

use routeproof_model::{Packet, Problem, Router, Unmodelled};
use routeproof_report::{Finding, Severity, json, notes_of, packets};
use serde_json::json;

use super::{Answered, action, subject};
use crate::session::Session;

pub fn run(router: &Router, name: &str, given: &[Packet], session: &Session) -> Result<Vec<Answered>, Problem> {
    let acls = subject::acls(router, name)?;
    let answer = |packet: &Packet| {
        let other_family = || {
            Problem::new(
                acls[0].span,
                format!("`{name}` does not filter {}: {}", packet.family, packets::words(packet)),
            )
        };
        let acl = acls.iter().find(|acl| acl.family == packet.family).ok_or_else(other_family)?;
        let passage = acl.run(packet);
        let doubts: Vec<Arc<Unmodelled>> = passage.doubts.into_iter().cloned().collect();
        let (steps, action) = (acl.steps(passage.rule, packet), action(passage.permit, &doubts));
        let mut finding = Finding::new(
            if doubts.is_empty() { Severity::Info } else { Severity::Warning },
            format!("{}: {action}", packets::words(packet)),
        );
        finding.notes = if doubts.is_empty() { notes_of(&steps, None) } else { Vec::new() };
        crate::commands::quote_unmodelled(&mut finding, &doubts);
        let json = json::pruned(json!({
            "action": action,
            "lines": json::lines(steps.iter().map(|step| step.span).chain(doubts.iter().map(|line| line.span)), &session.sources),
            "unmodelled": (!doubts.is_empty()).then(|| json::unmodelled(&doubts, &session.sources)),
        }));
        Ok(Answered { finding, json })
    };
    given.iter().map(answer).collect()
}
