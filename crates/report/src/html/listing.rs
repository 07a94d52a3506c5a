//! Config text on the page: an excerpt for each finding, and the files that they come from.

use std::collections::{BTreeMap, BTreeSet};

use routeproof_model::{FileId, Source, Sources, Span, hide_secrets};

use crate::excerpt::Window;
use crate::markup::escaped;
use crate::{Finding, Note, Part, Report, words};

/// How many lines are shown round a cited one: in a finding, and in a file for which the page has no room.
const NEAR: u32 = 2;
const AROUND: u32 = 12;
/// The most lines of whole files on one page.
const LINES: usize = 200_000;
/// How many of a finding's unquoted lines get a link.
const LINKS: usize = 40;

struct Listing<'a> {
    source: &'a Source,
    may_show: Vec<bool>,
    /// For each cited line, the first part of the report that cites it.
    cited: BTreeMap<u32, usize>,
}

pub(super) struct Listings<'a>(BTreeMap<FileId, Listing<'a>>);

impl<'a> Listings<'a> {
    pub fn new(report: &Report, sources: &'a Sources, may_show: &dyn Fn(FileId) -> Vec<bool>) -> Listings<'a> {
        let mut cited: BTreeMap<_, BTreeMap<_, _>> = report.sides.iter().map(|&file| (file, BTreeMap::new())).collect();
        for (id, part) in report.parts.iter().enumerate() {
            let Part::Finding(finding) = part else { continue };
            for span in finding.spans() {
                cited.entry(span.file).or_default().entry(span.line).or_insert(id);
            }
        }
        let listing = |(file, cited)| (file, Listing { source: sources.get(file), may_show: may_show(file), cited });
        Listings(cited.into_iter().map(listing).collect())
    }

    /// A column for each file that the finding quotes, and links to the lines that it does not.
    pub fn excerpts(&self, finding: &Finding) -> String {
        let notes: Vec<&Note> = finding.notes.iter().filter(|note| note.span.is_somewhere()).collect();
        let column = |(file, notes): (FileId, Vec<&&Note>)| {
            let listing = &self.0[&file];
            let cited: BTreeSet<u32> = notes.iter().map(|note| note.span.line).collect();
            listing.pane(&listing.around(&cited, NEAR), |line| {
                let own: Vec<&Note> = notes.iter().filter(|note| note.span.line == line).map(|note| **note).collect();
                (!own.is_empty()).then(|| listing.cited_row(line, "", &anchor(own[0].span), &own))
            })
        };
        let columns: String = words::grouped(&notes, |note| note.span.file).into_iter().map(column).collect();
        let mut html = if notes.is_empty() { columns } else { format!("<div class=\"files\">\n{columns}</div>\n") };
        let quoted: BTreeSet<_> = notes.iter().map(|note| (note.span.file, note.span.line)).collect();
        let others: BTreeMap<_, _> = finding.spans().map(|span| ((span.file, span.line), span)).collect();
        let others: Vec<Span> =
            others.into_iter().filter(|(at, _)| !quoted.contains(at)).map(|(_, span)| span).collect();
        for (file, spans) in words::grouped(&others, |span| span.file) {
            let link = |span: &&Span| format!(r##"<a href="#{}">{}</a>"##, anchor(**span), span.line);
            let (name, links) = (escaped(&self.0[&file].source.name), Vec::from_iter(spans.iter().map(link)));
            html += &format!("<p class=\"links\">{name}: {}</p>\n", words::some_of(&links, LINKS));
        }
        html
    }

    pub fn whole_files(&self) -> String {
        let size: usize = self.0.values().map(|it| it.may_show.iter().filter(|&&shown| shown).count()).sum();
        let pane = |(&file, listing): (&FileId, &Listing)| {
            let cited: BTreeSet<u32> = listing.cited.keys().copied().collect();
            let lines = match size <= LINES {
                true => (1..=listing.length()).filter(|it| listing.is_open(*it) || cited.contains(it)).collect(),
                false => listing.around(&cited, AROUND),
            };
            listing.pane(&lines, |line| {
                let (id, part) = (anchor(Span::new(file, line, 0..0)), listing.cited.get(&line)?);
                Some(listing.cited_row(line, &format!(" id=\"{id}\""), &format!("p{part}"), &[]))
            })
        };
        let about = match size <= LINES {
            true => "Sections that are not about routing or filtering are left out, since they may hold secrets.",
            false => "The files are too long to show whole.",
        };
        match self.0.iter().map(pane).collect::<String>() {
            panes if panes.is_empty() => panes,
            panes => format!("<h1>Files</h1>\n<p>{about}</p>\n<div class=\"files whole\">\n{panes}</div>\n"),
        }
    }
}

fn anchor(span: Span) -> String {
    format!("f{}-{}", span.file.0, span.line)
}

impl Listing<'_> {
    fn length(&self) -> u32 {
        self.may_show.len() as u32
    }

    fn is_open(&self, line: u32) -> bool {
        self.may_show.get(line as usize - 1) == Some(&true)
    }

    fn around(&self, cited: &BTreeSet<u32>, reach: u32) -> Vec<u32> {
        let near = cited.iter().flat_map(|line| line.saturating_sub(reach).max(1)..=line + reach);
        // The mark of a gap would take the room of a line.
        let between = cited.iter().filter(|&line| cited.contains(&(line + 2 * reach + 2))).map(|line| line + reach + 1);
        let near = near.chain(between);
        near.filter(|line| self.is_open(*line) || cited.contains(line)).collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// The text of a line, with what `notes` point at marked.
    fn text(&self, line: u32, notes: &[&Note]) -> String {
        let line = hide_secrets(self.source.line(line));
        let window = Window::new(&line, notes);
        let marked = notes.iter().filter(|note| !note.text.is_empty()).map(|note| window.place(note.span));
        let inner = match marked.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)) {
            Some(mark) => {
                let [front, inner, back] = [0..mark.start, mark.clone(), mark.end..window.text.len()];
                let [front, inner, back] = [front, inner, back].map(|range| escaped(&window.text[range]));
                format!("{front}<mark>{inner}</mark>{back}")
            }
            None => escaped(window.text),
        };
        format!("{}{inner}{}", window.before, window.after)
    }

    fn cited_row(&self, line: u32, id: &str, target: &str, notes: &[&Note]) -> String {
        let remarks: Vec<&str> = notes.iter().map(|note| note.text.as_str()).filter(|text| !text.is_empty()).collect();
        let remarks = words::grouped(&remarks, |&text| text).into_iter();
        let remarks: String = remarks.map(|(text, _)| format!("<em>{}</em>", escaped(text))).collect();
        let text = self.text(line, notes);
        format!("<div{id} class=\"row cited\"><a href=\"#{target}\">{line}</a><code>{text}{remarks}</code></div>\n")
    }

    /// Plain lines in a row share one element, so that a browser lays out a large file at once.
    fn pane(&self, lines: &[u32], cited_row: impl Fn(u32) -> Option<String>) -> String {
        let rows: Vec<(u32, Option<String>)> = lines.iter().map(|&line| (line, cited_row(line))).collect();
        let (mut html, mut last) = (String::new(), None);
        for run in rows.chunk_by(|(above, a), (below, b)| above + 1 == *below && a.is_none() && b.is_none()) {
            if let Some(gap) = last.map(|last| run[0].0 - last - 1).filter(|&gap| gap > 0) {
                html += &format!("<div class=\"gap\">{}</div>\n", words::count(gap as usize, "line"));
            }
            last = Some(run[run.len() - 1].0);
            html += &run[0].1.clone().unwrap_or_else(|| {
                let numbers: Vec<String> = run.iter().map(|(line, _)| line.to_string()).collect();
                let texts: Vec<String> = run.iter().map(|(line, _)| self.text(*line, &[])).collect();
                format!(
                    "<div class=\"row\"><span>{}</span><code>{}</code></div>\n",
                    numbers.join("\n"),
                    texts.join("\n")
                )
            });
        }
        let name = escaped(&self.source.name);
        format!("<section class=\"file\"><h3>{name}</h3><div class=\"scroll\"><div>\n{html}</div></div></section>\n")
    }
}
