//! Reports as Markdown, for a pull-request comment.

use routeproof_model::Sources;

use crate::finding::by_name;
use crate::text::printable;
use crate::{Finding, Headline, Part, Report, Severity, excerpt, words};

/// GitHub refuses a comment of more than 65,536 characters.
const BYTES: usize = 60_000;
/// The lines of later findings are folded.
const UNFOLDED: usize = 3;

/// Findings that do not fit are counted. Verdicts are never left out.
pub fn render(report: &Report, sources: &Sources) -> String {
    let mut blocks: Vec<String> = report.parts.iter().map(summary).collect();
    let mut room = BYTES.saturating_sub(blocks.iter().map(String::len).sum());
    let (mut shown, mut left_out) = (0, 0);
    for (part, block) in report.parts.iter().zip(&mut blocks) {
        let Part::Finding(it) = part else { continue };
        let text = (left_out == 0).then(|| finding(it, shown < UNFOLDED, sources));
        match text.filter(|text| text.len() <= room) {
            Some(text) => (room, shown, *block) = (room - text.len(), shown + 1, text),
            None => left_out += 1,
        }
    }
    if left_out > 0 {
        let count = words::count(left_out, "further finding");
        blocks.push(format!("**{count} did not fit.** `--format html` shows them all.\n\n"));
    }
    format!("{}\n", blocks.concat().trim_end())
}

fn summary(part: &Part) -> String {
    match part {
        Part::Headline(Headline { severity, text, .. }) => {
            let mark = match severity {
                Severity::Error => "❌",
                Severity::Warning => "⚠️",
                Severity::Info => "✅",
            };
            format!("## {mark} {}\n\n", inline(text))
        }
        Part::Facts(facts) => list(facts),
        Part::Verbatim(text) => fenced(&text.lines().map(|line| printable(line) + "\n").collect::<String>()),
        Part::Way(_) | Part::Finding(_) => String::new(),
    }
}

fn finding(finding: &Finding, is_open: bool, sources: &Sources) -> String {
    let mut text = format!("### {}\n\n{}", inline(&finding.heading()), list(&finding.facts));
    let lines = excerpt::render(&finding.notes, sources, false);
    if !lines.is_empty() {
        let open = if is_open { " open" } else { "" };
        text += &format!("<details{open}><summary>Lines</summary>\n\n{}</details>\n\n", fenced(&lines));
    }
    text.extend(finding.help.iter().map(|help| format!("Help: {}\n\n", inline(help))));
    text
}

fn list(facts: &[(String, String)]) -> String {
    let item = |(name, values): (&str, Vec<&str>)| {
        let name = if name.is_empty() { "&nbsp;".to_owned() } else { format!("**{}**: ", inline(name)) };
        format!("- {name}{}\n", values.into_iter().map(inline).collect::<Vec<_>>().join("<br>"))
    };
    by_name(facts).map(item).collect::<String>() + if facts.is_empty() { "" } else { "\n" }
}

fn fenced(lines: &str) -> String {
    let fence = backticks(lines, 3);
    format!("{fence}text\n{lines}{fence}\n\n")
}

/// More backticks than `text` has in a row.
fn backticks(text: &str, least: usize) -> String {
    "`".repeat(text.split(|c| c != '`').map(|run| run.len() + 1).fold(least, usize::max))
}

/// All but plain words become code. Escapes would not do: forges also turn `@name`, `#1` and `:100:` into something else.
fn inline(text: &str) -> String {
    let is_plain = |word: &&str| {
        let is_letter = |c: char| c.is_alphanumeric() || "-./,;'()+".contains(c);
        word.trim_end_matches([':', ',', ';']).chars().all(is_letter) && !word.to_lowercase().contains("www.")
    };
    let text = printable(text);
    let words: Vec<&str> = text.split_whitespace().collect();
    let run = |run: &[&str]| {
        let text = run.join(" ");
        if is_plain(&run[0]) {
            return text;
        }
        let code = text.trim_end_matches([':', ',', ';']);
        let (ticks, pad) = (backticks(code, 1), if code.contains('`') { " " } else { "" });
        format!("{ticks}{pad}{code}{pad}{ticks}{}", &text[code.len()..])
    };
    words.chunk_by(|a, b| is_plain(a) == is_plain(b)).map(run).collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::{fenced, inline};

    #[test]
    fn names_stay_text() {
        for (text, shown) in [
            ("export to 192.0.2.1: a's routes (2)", "export to 192.0.2.1: a's routes (2)"),
            ("term <b>x</b>: by @all, #1", "term `<b>x</b>`: by `@all, #1`"),
            ("1:100:1 in communities", "`1:100:1` in communities"),
            ("a `b` [c](d) and www.example.com", "a `` `b` [c](d) `` and `www.example.com`"),
        ] {
            assert_eq!(inline(text), shown);
        }
        assert_eq!(fenced("```\n"), "````text\n```\n````\n\n");
    }
}
