//! `lint`: faults that need no spec.

mod report;

use std::collections::BTreeSet;
use std::path::PathBuf;

use clap::Args;
use rayon::prelude::*;
use routeproof_lint::{Fault, Level, Options, RULES, Rule};
use routeproof_model::{Problem, Router, Sources, Span};
use routeproof_report::json;
use serde_json::{Value, json};

use crate::args::{Dialect, Format};
use crate::output::{Answer, Body, Status};
use crate::session::Session;

const EXAMPLES: &str = "Examples:
  routeproof lint configs/
  routeproof lint configs/ --disable unused-definition,ebgp-without-policy
  routeproof lint edge-1.cfg --only shadowed-rule --all
  routeproof lint configs/ --format json --output lint.json";

#[derive(Args)]
#[command(after_help = after_help())]
pub struct Lint {
    /// Config files, or folders of them
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Run only these rules
    #[arg(long, value_name = "RULE", value_delimiter = ',')]
    only: Vec<String>,
    /// Do not run these rules
    #[arg(long, value_name = "RULE", value_delimiter = ',')]
    disable: Vec<String>,
    /// Quote every finding on every router, and not only the first few of each rule
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    dialect: Dialect,
    /// Test ACL entries against a running union, as the benchmark's baseline does
    #[arg(long, hide = true)]
    baseline: bool,
}

fn after_help() -> String {
    format!("Rules:\n{}\n{EXAMPLES}", RULES.map(|rule| format!("  {}\n", rule.name)).concat())
}

pub fn run(args: &Lint, session: &mut Session) -> Result<Answer, Problem> {
    let rules = chosen(args)?;
    let paths: Vec<_> = args.paths.iter().map(|path| (path.clone(), Span::default())).collect();
    let routers = session.network(&paths, args.dialect.vendor)?;
    let outline = |router: &Router| routeproof_syntax::outline(&session.sources.get(router.file).text, router);
    let outlines = routers.par_iter().with_max_len(1).map(outline).collect::<Result<Vec<_>, _>>()?;
    session.lap("outlining");
    let faults = routeproof_lint::check(&routers, &outlines, &rules, Options { running_union: args.baseline });
    // The readers warn of undefined names too.
    let undefined = outlines.iter().flat_map(|outline| &outline.undefined).map(|it| it.span).collect::<BTreeSet<_>>();
    session.warnings.retain(|warning| !undefined.contains(&warning.span));
    session.lap("checking");
    let (unchecked, found): (Vec<Fault>, Vec<Fault>) = faults.into_iter().partition(|it| it.level == Level::Unchecked);
    let status = match (found.is_empty(), unchecked.is_empty()) {
        (false, _) => Status::Faulty,
        (true, false) => Status::Inconclusive,
        (true, true) => Status::Good,
    };
    let list = |faults: &[Fault]| faults.iter().map(|fault| as_json(fault, &session.sources)).collect::<Value>();
    let body = match session.settings.format {
        Format::Json => Body::Json(json!({"findings": list(&found), "unchecked": list(&unchecked)})),
        format => {
            // Tools show each finding at its own line, and do their own folding.
            let in_full = args.all || matches!(format, Format::Sarif | Format::Junit);
            Body::Report(report::of(&found, &unchecked, &routers, in_full, session))
        }
    };
    Ok(Answer { status, body })
}

fn chosen(args: &Lint) -> Result<Vec<Rule>, Problem> {
    let names = RULES.map(|rule| rule.name);
    let is = |word: &String, name: &str| word.trim().eq_ignore_ascii_case(name);
    if let Some(word) = args.only.iter().chain(&args.disable).find(|word| !names.iter().any(|name| is(word, name))) {
        let problem = Problem::general(format!("no rule is called `{word}`"));
        return Err(problem.with_help(format!("the rules are {}", names.join(", "))).suggesting(word, names));
    }
    let lists = |words: &[String], rule: &Rule| words.iter().any(|word| is(word, rule.name));
    let is_wanted = |rule: &Rule| (args.only.is_empty() || lists(&args.only, rule)) && !lists(&args.disable, rule);
    let rules: Vec<Rule> = RULES.into_iter().filter(is_wanted).collect();
    if rules.is_empty() { Err(Problem::general("--disable leaves no rule to run")) } else { Ok(rules) }
}

fn as_json(fault: &Fault, sources: &Sources) -> Value {
    let severity = match fault.level {
        Level::Error => Some("error"),
        Level::Warning => Some("warning"),
        Level::Unchecked => None,
    };
    json::pruned(json!({
        "rule": fault.rule,
        "severity": severity,
        "router": fault.router,
        "message": fault.message,
        "at": json::lines([fault.line()], sources).get(0),
        "lines": json::lines(fault.lines.iter().map(|(span, _)| *span), sources),
        "help": fault.help,
    }))
}
