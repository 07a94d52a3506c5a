//! Applies a waiver file to a comparison, and drafts one.

use routeproof_diff::{Comparison, Difference, Kind, Options, Waiver};
use routeproof_model::{Problem, Span};
use routeproof_spec::{WaiverEntry, read_waivers, waivers_as_yaml};

use crate::args::Diff;
use crate::output;
use crate::session::Session;

const DRAFT_REASON: &str = "TODO: say why this difference is intended";

#[derive(Default)]
pub struct Waivers {
    entries: Vec<WaiverEntry>,
    pub applied: Vec<(WaiverEntry, Difference)>,
    /// Those of a kind that was compared, and that cover no difference.
    pub stale: Vec<WaiverEntry>,
}

impl Waivers {
    pub fn read(args: &Diff, session: &mut Session) -> Result<Waivers, Problem> {
        if let Some(path) = args.write_waivers.as_ref().filter(|path| path.is_file()) {
            return Err(Problem::general(format!(
                "{} exists, and may hold reasons that would be lost",
                path.display()
            ))
            .with_help("name a new file; with --waivers, the entries that still apply are carried over"));
        }
        let Some(path) = &args.waivers else { return Ok(Waivers::default()) };
        let file = session.text(path)?;
        let entries = read_waivers(&session.sources.get(file).text, file, &Kind::ALL.map(Kind::name))?;
        let drafts = entries.iter().filter(|entry| entry.reason == DRAFT_REASON);
        session
            .warnings
            .extend(drafts.map(|entry| Problem::new(entry.span, "this waiver's reason is still to be written")));
        Ok(Waivers { entries, ..Waivers::default() })
    }

    pub fn apply(&mut self, comparison: &mut Comparison, options: &Options) {
        let kind = |entry: &WaiverEntry| {
            Kind::ALL.into_iter().find(|kind| kind.name() == entry.kind).filter(|&kind| options.wants(kind))
        };
        let (wanted, others): (Vec<_>, Vec<_>) =
            std::mem::take(&mut self.entries).into_iter().partition(|entry| kind(entry).is_some());
        let waivers =
            wanted.iter().filter_map(|it| Some(Waiver { kind: kind(it)?, digest: &it.digest, subjects: &it.subjects }));
        let waived = comparison.waive(&waivers.collect::<Vec<_>>());
        let is_stale = |place: &usize| waived.binary_search_by_key(place, |(used, _)| *used).is_err();
        self.stale = (0..wanted.len()).filter(is_stale).map(|place| wanted[place].clone()).collect();
        self.applied = waived.into_iter().map(|(place, difference)| (wanted[place].clone(), difference)).collect();
        self.entries = others;
    }

    /// Writes the waivers that are not stale, and a draft for each difference that is left.
    pub fn draft(
        &self,
        args: &Diff,
        comparison: &Comparison,
        about: impl Fn(&Difference) -> String,
        session: &Session,
    ) -> Result<(), Problem> {
        let Some(path) = &args.write_waivers else { return Ok(()) };
        let entry = |reason: &str, difference: &Difference| WaiverEntry {
            reason: reason.to_owned(),
            kind: difference.kind.name().to_owned(),
            about: about(difference),
            subjects: difference.subjects.iter().map(ToString::to_string).collect(),
            digest: difference.digest(),
            span: Span::default(),
        };
        let kept = self
            .applied
            .iter()
            .map(|(old, difference)| entry(&old.reason, difference))
            .chain(self.entries.iter().cloned());
        let entries: Vec<_> = kept.chain(comparison.differences.iter().map(|it| entry(DRAFT_REASON, it))).collect();
        output::write_file(path, &waivers_as_yaml(&entries), session)
    }
}
