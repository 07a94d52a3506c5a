//! Quotes the user's lines, with miette.
//!
//! Only cited lines and the braces between them are shown, so a neighboring password never is.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;

use miette::{
    Diagnostic, GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteError, MietteSpanContents, SourceCode,
    SourceSpan, SpanContents,
};
use routeproof_model::{FileId, Source, Sources, Span, hide_secrets};

use crate::Note;
use crate::text::printable;

/// The most characters of a line that are shown.
const WIDTH: usize = 200;
/// The most lines of braces that may lie between two cited lines of one excerpt.
const GAP: u32 = 4;

/// Consecutive lines of one file.
#[derive(Debug)]
struct Excerpt {
    name: String,
    first_line: u32,
    text: String,
    labels: Vec<LabeledSpan>,
}

pub(crate) fn render(notes: &[Note], sources: &Sources, color: bool) -> String {
    let mut theme = if color { GraphicalTheme::unicode() } else { GraphicalTheme::none() };
    if !color {
        (theme.characters.underline, theme.characters.underbar) = ('-', '+');
    }
    let handler = GraphicalReportHandler::new_themed(theme).with_context_lines(1).tab_width(4);
    let mut boxes = Vec::new();
    for excerpt in excerpts(notes, sources) {
        let mut text = String::new();
        if handler.render_report(&mut text, &excerpt).is_ok() {
            // The first line is miette's own heading, which is empty.
            boxes.push(text.lines().skip(1).map(|line| format!("  {}\n", line.trim_end())).collect::<Vec<_>>());
        }
    }
    let last = boxes.len().saturating_sub(1);
    boxes
        .iter()
        .enumerate()
        .flat_map(|(place, lines)| &lines[..lines.len().saturating_sub((place < last).into())])
        .cloned()
        .collect()
}

/// In the order of their first notes.
fn excerpts(notes: &[Note], sources: &Sources) -> Vec<Excerpt> {
    let mut by_line: BTreeMap<(FileId, u32), (usize, Vec<&Note>)> = BTreeMap::new();
    for (order, note) in notes.iter().enumerate().filter(|(_, note)| note.span.is_somewhere()) {
        by_line.entry((note.span.file, note.span.line)).or_insert((order, Vec::new())).1.push(note);
    }
    let lines: Vec<_> = by_line.into_iter().collect();
    let runs = lines.chunk_by(|((file, above), _), ((other, below), _)| {
        let source = sources.get(*file);
        file == other && below - above <= GAP + 1 && (above + 1..*below).all(|line| is_punctuation(source.line(line)))
    });
    let mut excerpts: Vec<(usize, Excerpt)> = Vec::new();
    for run in runs {
        let ((file, first_line), _) = run[0];
        let cited = run.iter().map(|((_, line), (_, notes))| (*line, &notes[..])).collect();
        let order = run.iter().map(|(_, (order, _))| *order).min().unwrap_or(0);
        excerpts.push((order, Excerpt::new(sources.get(file), first_line, &cited)));
    }
    excerpts.sort_by_key(|(order, _)| *order);
    excerpts.into_iter().map(|(_, excerpt)| excerpt).collect()
}

fn is_punctuation(line: &str) -> bool {
    ["}", "from {", "then {", "to {", "else", "endif"].contains(&line.trim())
}

impl Excerpt {
    fn new(source: &Source, first_line: u32, cited: &BTreeMap<u32, &[&Note]>) -> Excerpt {
        let mut excerpt =
            Excerpt { name: printable(&source.name), first_line, text: String::new(), labels: Vec::new() };
        let has_text = cited.values().flat_map(|notes| *notes).any(|note| !note.text.is_empty());
        for number in first_line..=cited.keys().last().copied().unwrap_or(first_line) {
            let notes = cited.get(&number).copied().unwrap_or_default();
            let underlined =
                notes.iter().filter(|note| if has_text { !note.text.is_empty() } else { number == first_line });
            excerpt.push(&hide_secrets(source.line(number)), &underlined.copied().collect::<Vec<_>>());
        }
        excerpt
    }

    fn push(&mut self, line: &str, notes: &[&Note]) {
        let window = Window::new(line, notes);
        self.text += window.before;
        let mut marks: BTreeMap<(usize, usize), Vec<&str>> = BTreeMap::new();
        for note in notes {
            let place = window.place(note.span);
            let texts = marks.entry((place.start, place.end)).or_default();
            texts.extend((!note.text.is_empty() && !texts.contains(&note.text.as_str())).then_some(note.text.as_str()));
        }
        for ((start, end), texts) in marks {
            let text = (!texts.is_empty()).then(|| printable(&texts.join("; ")));
            self.labels.push(LabeledSpan::new(text, self.text.len() + start, end - start));
        }
        self.text += &format!("{}{}\n", window.text, window.after);
    }
}

/// As much of a line as is shown.
pub(crate) struct Window<'a> {
    pub text: &'a str,
    /// Dots, where the line goes on.
    pub before: &'static str,
    pub after: &'static str,
    start: usize,
}

impl<'a> Window<'a> {
    /// Of a long line, the part round the first of `notes`.
    pub fn new(line: &'a str, notes: &[&Note]) -> Window<'a> {
        let first = notes.iter().map(|note| note.span.start as usize).min().unwrap_or(0);
        let start = if line.len() > WIDTH { boundary(line, first.saturating_sub(WIDTH / 4)) } else { 0 };
        let end = boundary(line, start + WIDTH);
        let dots = |is_cut| if is_cut { "..." } else { "" };
        Window { text: &line[start..end], before: dots(start > 0), after: dots(end < line.len()), start }
    }

    /// Where `span` lies in the text; all of the text if it lies outside.
    pub fn place(&self, span: Span) -> Range<usize> {
        let [start, end] =
            [span.start, span.end].map(|at| boundary(self.text, (at as usize).saturating_sub(self.start)));
        if start < end { start..end } else { 0..self.text.len() }
    }
}

fn boundary(text: &str, offset: usize) -> usize {
    (0..=offset.min(text.len())).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0)
}

impl SourceCode for Excerpt {
    /// Always the whole excerpt. Without context, miette is asking where `span` starts.
    fn read_span<'a>(
        &'a self,
        span: &SourceSpan,
        before: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let front = if before == 0 { self.text.get(..span.offset()).ok_or(MietteError::OutOfBounds)? } else { "" };
        let line = self.first_line as usize - 1 + front.matches('\n').count();
        let column = front.rsplit('\n').next().map_or(0, |text| text.chars().count());
        let (whole, lines) = ((0, self.text.len()).into(), self.text.lines().count());
        Ok(Box::new(MietteSpanContents::new_named(self.name.clone(), self.text.as_bytes(), whole, line, column, lines)))
    }
}

impl fmt::Display for Excerpt {
    fn fmt(&self, _: &mut fmt::Formatter<'_>) -> fmt::Result {
        Ok(())
    }
}

impl std::error::Error for Excerpt {}

impl Diagnostic for Excerpt {
    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(self)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.labels.iter().cloned()))
    }
}
