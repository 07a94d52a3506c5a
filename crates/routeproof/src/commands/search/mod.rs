//! `search`: all the routes or packets that one policy or ACL permits or denies under a condition.

mod packets;
mod routes;

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use routeproof_model::{FileId, Problem, Sources};
use routeproof_report::{Finding, Part, Report, Severity, json, words};
use routeproof_symbolic::search::Found;
use serde_json::{Value, json};

use crate::args::{Dialect, Format, Subject};
use crate::output::{Answer, Body, Status};
use crate::session::Session;

/// Further matches get one line each.
const QUOTED: usize = 20;
/// Further lines are only counted. JSON has every match.
const LISTED: usize = 200;

const EXAMPLES: &str = "Examples:
  routeproof search r1.cfg --import 192.0.2.2 --action permit --where 'prefix in bogons'
  routeproof search r1.cfg --policy FROM-CUSTOMER --action permit --then 'not 100:1 in communities'
  routeproof search r1.cfg --export 192.0.2.2 --action deny --where 'prefix in CUSTOMERS'
  routeproof search r1.cfg --acl EDGE-IN --action permit --where 'dst in 10.0.0.0/8 and dst_port == 22'";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Search {
    /// A config file
    config: PathBuf,
    #[command(flatten)]
    subject: Subject,
    /// The VRF of PEER, where several have it
    #[arg(long, value_name = "NAME", conflicts_with_all = ["policy", "acl"])]
    vrf: Option<String>,
    /// The verdict to look for
    #[arg(long, value_enum, ignore_case = true)]
    action: Action,
    /// What must hold of the route or packet as it arrives; the config's lists may be named as sets
    #[arg(long = "where", value_name = "EXPR")]
    input: Option<String>,
    /// What must hold of a permitted route as it leaves
    #[arg(long = "then", value_name = "EXPR", conflicts_with = "acl")]
    output_holds: Option<String>,
    /// Search fragments after the first, even if neither the ACL nor --where mentions fragments
    #[arg(long, conflicts_with_all = ["policy", "import", "export"])]
    fragments: bool,
    #[command(flatten)]
    dialect: Dialect,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Action {
    #[value(alias = "accept")]
    Permit,
    #[value(alias = "reject")]
    Deny,
}

/// One match, of routes or of packets.
trait Shown {
    const THING: &str;

    fn finding(&self, title: String) -> Finding;
    fn json(&self, sources: &Sources) -> Value;
    /// The line that decides, or the rule behind a verdict that no line states.
    fn decider(&self) -> String;
    /// The set in one line.
    fn gist(&self) -> String;
}

pub fn run(args: &Search, session: &mut Session) -> Result<Answer, Problem> {
    if args.action == Action::Deny && args.output_holds.is_some() {
        return Err(Problem::general("--then is about the route that comes out, and a denied route has none")
            .with_help("use --where to constrain the route that goes in"));
    }
    let routers = session.routers(&[(&args.config, args.dialect.vendor)])?;
    let router = &routers[0];
    Ok(match &args.subject.acl {
        Some(name) => {
            let (found, scope) = packets::search(router, name, args, session)?;
            answer(&found, &format!("{}: ACL {name}", router.name()), scope, args, session)
        }
        None => {
            let (found, name, scope) = routes::search(router, args, session)?;
            answer(&found, &format!("{}: {name}", router.name()), scope, args, session)
        }
    })
}

/// Makes a file of the flag's value, so that an error can point into it.
fn expression(flag: &str, text: Option<&str>, session: &mut Session) -> Option<FileId> {
    text.map(|text| session.sources.add(flag, text.replace(['\n', '\r'], " ")))
}

/// `scope` says which routes or packets were searched.
fn answer<M: Shown>(found: &Found<M>, subject: &str, scope: String, args: &Search, session: &mut Session) -> Answer {
    session.lap("searching");
    let is_whole = found.doubts.is_empty() && found.limit.is_none();
    let body = match session.settings.format {
        Format::Json => Body::Json(json::pruned(json!({
            "matches": found.matches.iter().map(|it| it.json(&session.sources)).collect::<Value>(),
            "complete": is_whole,
            "searched": scope,
            "unmodelled": json::unmodelled(&found.doubts, &session.sources),
            "limit": found.limit.as_ref().map(ToString::to_string),
        }))),
        _ => {
            let (verb, thing) = (if args.action == Action::Permit { "permits" } else { "denies" }, M::THING);
            let such = if args.input.is_some() || args.output_holds.is_some() { "such " } else { "" };
            let mut report = Report::default();
            match (found.matches.len(), is_whole) {
                (0, true) => report.headline(Severity::Info, format!("{subject} {verb} no {such}{thing}")),
                (0, false) => {
                    report.headline(Severity::Warning, format!("inconclusive: {subject} perhaps {verb} {such}{thing}s"))
                }
                (number, _) => {
                    let ways = words::count(number, "place");
                    report.headline(Severity::Info, format!("{subject} {verb} {such}{thing}s in {ways}"));
                }
            }
            report.facts("where", args.input.clone());
            report.facts("then", args.output_holds.clone());
            report.facts("searched", [scope]);
            report.facts("note", session.notes.iter().cloned());
            list(found, args.action, &mut report);
            Body::Report(report)
        }
    };
    Answer { status: if is_whole || !found.matches.is_empty() { Status::Good } else { Status::Inconclusive }, body }
}

fn list<M: Shown>(found: &Found<M>, action: Action, report: &mut Report) {
    let verdict = if action == Action::Permit { "permitted" } else { "denied" };
    let (quoted, rest) = found.matches.split_at(found.matches.len().min(QUOTED));
    let mut findings: Vec<Finding> =
        quoted.iter().map(|it| it.finding(format!("{verdict} {}", it.decider()))).collect();
    findings.iter_mut().for_each(|finding| finding.rule = "search");
    report.numbered(findings);
    let mut add = |finding| report.parts.push(Part::Finding(Finding { rule: "search", ..finding }));
    if !rest.is_empty() {
        let mut finding =
            Finding::new(Severity::Info, format!("{verdict} in {}", words::count(rest.len(), "further place")));
        rest.iter().take(LISTED).for_each(|it| finding.fact("", format!("{}: {}", it.decider(), it.gist())));
        finding.help = Some(format!("--format json has all {} in full", found.matches.len()));
        add(finding);
    }
    let others = if found.matches.is_empty() { "any" } else { "further" };
    if !found.doubts.is_empty() {
        let title = format!("whether {others} {}s match depends on what is not modelled", M::THING);
        let mut finding = Finding::new(Severity::Warning, title);
        super::quote_unmodelled(&mut finding, &found.doubts);
        add(finding);
    }
    if let Some(limit) = &found.limit {
        add(Finding::new(Severity::Warning, format!("the search is not complete: {limit}")));
    }
}
