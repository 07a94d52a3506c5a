//! `stream`: updates of forwarding tables, checked one at a time.

mod input;
mod json;
mod latency;
mod live;
mod report;

use std::path::PathBuf;

use clap::Args;
use routeproof_forwarding::{Effect, Options, Outcome, Update};
use routeproof_model::{Family, Problem};
use routeproof_spec::Document;
use routeproof_spec::forwarding::Property;
use routeproof_verify::Verdict;

use super::forwarding::{most_findings, verdict};
use crate::args::Format;
use crate::files;
use crate::output::{Answer, Body, Status};
use crate::session::Session;
use input::Input;
use latency::Latency;
use live::Live;

/// How many malformed lines are named, and how many that change nothing.
const NAMED: usize = 100;

#[derive(Args)]
#[command(after_help = "Examples:
  routeproof stream updates.txt
  routeproof stream updates.txt --spec spec.yaml --changes
  controller | routeproof stream - --format jsonl --refuse")]
pub struct Stream {
    /// Lines of +PREFIX,FROM,TO,PRIORITY and -PREFIX,FROM,TO,PRIORITY; `-` for standard input
    updates: PathBuf,
    /// Also check this spec's `forwarding` properties at every update
    #[arg(long, value_name = "SPEC")]
    spec: Option<PathBuf>,
    /// Take back each update that makes a loop or breaks a property
    #[arg(long)]
    refuse: bool,
    /// List the next hops that each update changes
    #[arg(long)]
    changes: bool,
    /// List the rules of the same node that each new rule overlaps
    #[arg(long)]
    overlaps: bool,
    /// Build the whole graph of every atom that an update touches, as the benchmark's baseline does
    #[arg(long, hide = true)]
    baseline: bool,
}

/// An update that there is something to say about.
struct Event {
    line: u32,
    text: String,
    family: Family,
    effect: Effect,
}

#[derive(Default)]
struct Counts {
    updates: usize,
    loops: usize,
    breaches: usize,
    refused: usize,
    malformed: usize,
    ignored: usize,
    /// The events that are not kept.
    left_out: usize,
}

/// All that the presenters need.
#[derive(Default)]
struct Results<'a> {
    counts: Counts,
    events: Vec<Event>,
    /// Each with its line and the line's text.
    errors: Vec<(u32, String, String)>,
    /// Rules, atoms and nodes.
    size: [usize; 3],
    properties: &'a [Property],
    outcomes: Vec<Outcome>,
}

pub fn run(args: &Stream, session: &mut Session) -> Result<Answer, Problem> {
    let properties = args.spec.as_ref().map_or(Ok(Vec::new()), |path| properties(path, session))?;
    let options =
        Options { changes: args.changes, overlaps: args.overlaps, refuses: args.refuse, is_baseline: args.baseline };
    let mut stream = routeproof_forwarding::Stream::new(&properties, options)?;
    let mut input = Input::open(&args.updates, session)?;
    let mut live = (session.settings.format == Format::Jsonl).then(|| Live::new(session)).transpose()?;
    let (mut results, mut latency) =
        (Results { properties: &properties, ..Results::default() }, Latency::new(session.settings.stats));
    let name = input.name.clone();
    while let Some((line, text)) = input.next(|| live.iter_mut().try_for_each(Live::flush))? {
        latency.start();
        let update = text.clone().and_then(Update::parse);
        let event = update
            .map(|update| update.map(|it| (it.is_insertion, Family::of(it.prefix.addr()), stream.apply(&it, line))));
        latency.stop();
        match event {
            Ok(None) => {}
            Ok(Some((is_insertion, family, effect))) => {
                results.counts.add(&effect);
                if effect.is_idle && results.counts.ignored <= NAMED {
                    let what = if is_insertion { "is there already" } else { "is not there, so it cannot be removed" };
                    session.warnings.push(Problem::general(format!("{name}:{line}: this rule {what}")));
                }
                let is_notable = is_fault(&effect) || !effect.changes.is_empty() || !effect.overlaps.is_empty();
                let event = Event {
                    line,
                    text: if is_notable { text.unwrap_or_default().into() } else { String::new() },
                    family,
                    effect,
                };
                match &mut live {
                    Some(live) => live.event(&event, is_notable, &properties, &session.sources)?,
                    None if is_notable => results.keep(event, session.settings.format),
                    None => {}
                }
            }
            Err(message) => {
                live.iter_mut().try_for_each(|live| live.error(line, &message))?;
                results.counts.malformed += 1;
                results
                    .errors
                    .extend((results.errors.len() < NAMED).then(|| (line, text.unwrap_or_default().into(), message)));
            }
        }
        if live.as_ref().is_some_and(Live::is_closed) {
            break;
        }
    }
    (results.size, results.outcomes) = (stream.size(), stream.outcomes()?);
    session.lap("checking");
    latency.report();
    session.release(stream);
    let body = match (live, session.settings.format) {
        (Some(live), _) => live.finish(&results, &session.sources).map(|()| Body::Text(String::new()))?,
        (_, Format::Json) => Body::Json(json::document(&results, args, &session.sources)),
        _ => Body::Report(report::of(&results, &name, session)),
    };
    if !matches!(body, Body::Report(_)) || session.settings.format != Format::Text || session.settings.output.is_some()
    {
        report::say_errors(&results, &name);
    }
    Ok(Answer { status: results.status(), body })
}

fn properties(path: &std::path::Path, session: &mut Session) -> Result<Vec<Property>, Problem> {
    let file = session.text(path)?;
    let document = Document::parse(&session.sources.get(file).text, file)?;
    let section = document.forwarding(&mut |name| {
        let file = session.text(&files::beside(path, name)).map_err(|problem| problem.message)?;
        Ok((file, session.sources.get(file).text.clone()))
    })?;
    if let Some(rewrite) = section.rewrites.first() {
        return Err(
            Problem::new(rewrite.span, "`stream` applies no rewrites").with_help("check captured tables with `verify`")
        );
    }
    if section.properties.is_empty() {
        return Err(Problem::general(format!("{} has no `forwarding` property", path.display())));
    }
    let is_captured = !document.paths("tables")?.is_empty();
    session.notes.extend(is_captured.then(|| "the spec's tables are not read: a stream starts with no rules".into()));
    Ok(section.properties)
}

fn is_fault(effect: &Effect) -> bool {
    !effect.cycles.is_empty() || !effect.breaches.is_empty()
}

impl Counts {
    fn add(&mut self, effect: &Effect) {
        self.updates += 1;
        self.loops += usize::from(!effect.cycles.is_empty());
        self.breaches += usize::from(!effect.breaches.is_empty());
        self.refused += usize::from(effect.is_refused);
        self.ignored += usize::from(effect.is_idle);
    }
}

impl Results<'_> {
    /// What was asked for by a flag is always kept.
    fn keep(&mut self, event: Event, format: Format) {
        let is_asked_for = !event.effect.changes.is_empty() || !event.effect.overlaps.is_empty();
        if is_asked_for || self.counts.loops + self.counts.breaches <= most_findings(format) {
            self.events.push(event);
        } else {
            self.counts.left_out += 1;
        }
    }

    fn status(&self) -> Status {
        let has = |wanted| self.outcomes.iter().any(|outcome| verdict(outcome) == wanted);
        match self.counts {
            Counts { malformed: 1.., .. } => Status::BadInput,
            Counts { loops, breaches, .. } if loops + breaches > 0 || has(Verdict::Violated) => Status::Faulty,
            _ if has(Verdict::Inconclusive) => Status::Inconclusive,
            _ => Status::Good,
        }
    }
}
