//! Reports as SARIF 2.1.0, for code-scanning services.

use std::collections::BTreeSet;

use routeproof_model::{Sources, Span};
use serde_json::{Value, json};

use crate::finding::by_name;
use crate::json::pruned;
use crate::text::{self, printable};
use crate::{Finding, Headline, INCONCLUSIVE, Report, Severity};

const SCHEMA: &str = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
/// Services refuse a result with very many locations.
const RELATED: usize = 100;

pub fn render(report: &Report, sources: &Sources) -> String {
    let (mut rules, mut results, mut summaries) = (Vec::<String>::new(), Vec::new(), Vec::new());
    for section in report.sections() {
        summaries
            .push(json!({"level": "note", "message": message(&text::of_parts(section.summary(), sources, false))}));
        // A bad verdict with no finding must not read as a clean run.
        let bare = section.headline.filter(|it| it.severity != Severity::Info && section.findings().next().is_none());
        let bare = bare.map(|Headline { severity, text, .. }| {
            let rule = if *severity == Severity::Warning { INCONCLUSIVE } else { "" };
            let unquoted = Vec::from_iter(report.sides.last().map(|&file| Span::new(file, 1, 0..0)));
            Finding { rule, unquoted, ..Finding::new(*severity, text) }
        });
        let property = section.headline.and_then(|headline| headline.property.as_deref());
        for finding in section.findings().chain(&bare) {
            let rule = if finding.rule.is_empty() { report.command } else { finding.rule };
            let index = rules.iter().position(|known| known == rule).unwrap_or(rules.len());
            rules.extend((index == rules.len()).then(|| rule.to_owned()));
            results.push(result(finding, (rule, index), property, sources));
        }
    }
    let rule =
        |id: &String| json!({"id": id, "shortDescription": {"text": format!("routeproof {}: {id}", report.command)}});
    let driver = json!({"name": "routeproof", "version": env!("CARGO_PKG_VERSION"), "rules": rules.iter().map(rule).collect::<Value>()});
    let run = json!({
        "tool": {"driver": driver},
        "invocations": [{"executionSuccessful": true, "toolExecutionNotifications": summaries}],
        "columnKind": "unicodeCodePoints",
        "results": results,
    });
    format!("{:#}\n", json!({"$schema": SCHEMA, "version": "2.1.0", "runs": [run]}))
}

fn result(finding: &Finding, (rule, index): (&str, usize), property: Option<&str>, sources: &Sources) -> Value {
    let mut lines = vec![property.map_or_else(|| finding.title.clone(), |name| format!("{name}: {}", finding.title))];
    lines.extend(by_name(&finding.facts).map(|(name, values)| format!("{name}: {}", values.join("; "))));
    lines.extend(finding.help.iter().map(|help| format!("help: {help}")));
    let located = |span: Span| {
        let remark = finding.notes.iter().find(|note| note.span == span && !note.text.is_empty());
        pruned(
            json!({"physicalLocation": location(span, sources), "message": remark.map(|it| message(&printable(&it.text)))}),
        )
    };
    let place = finding.place();
    let mut seen = BTreeSet::from_iter(place);
    let mut related: Vec<Value> =
        finding.spans().filter(|&span| seen.insert(span)).take(RELATED).map(located).collect();
    related.iter_mut().enumerate().for_each(|(id, location)| location["id"] = (id + 1).into());
    pruned(json!({
        "ruleId": rule,
        "ruleIndex": index,
        "level": match finding.severity {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Info => "note",
        },
        "message": message(&lines.iter().map(|line| printable(line)).collect::<Vec<_>>().join("\n")),
        "locations": place.map(|span| [located(span)]),
        "relatedLocations": (!related.is_empty()).then_some(related),
    }))
}

/// In a message, `[text](target)` is a link and `{0}` a placeholder.
fn message(text: &str) -> Value {
    let mut plain = String::new();
    for piece in text.trim_end().split_inclusive('}') {
        let inner = piece.strip_suffix('}').and_then(|it| it.rsplit_once('{'));
        match inner.filter(|(_, inner)| !inner.is_empty() && inner.bytes().all(|byte| byte.is_ascii_digit())) {
            Some((front, digits)) => plain += &format!("{front}{{{{{digits}}}}}"),
            None => plain += piece,
        }
    }
    json!({"text": if plain.contains("](") { plain.replace('[', "\\[").replace(']', "\\]") } else { plain }})
}

fn location(span: Span, sources: &Sources) -> Value {
    let source = sources.get(span.file);
    let column = |offset: u32| source.line(span.line).get(..offset as usize).map(|front| front.chars().count() + 1);
    let region = match (column(span.start), column(span.end)) {
        (Some(start), Some(end)) if start < end => {
            json!({"startLine": span.line, "startColumn": start, "endColumn": end})
        }
        _ => json!({"startLine": span.line}),
    };
    json!({"artifactLocation": {"uri": uri(&source.name)}, "region": region})
}

fn uri(path: &str) -> String {
    let mut uri = String::from(if path.starts_with('/') { "file://" } else { "" });
    for byte in path.trim_start_matches("./").bytes() {
        match byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            true => uri.push(byte.into()),
            false => uri += &format!("%{byte:02X}"),
        }
    }
    uri
}

#[cfg(test)]
mod tests {
    use super::{message, uri};

    #[test]
    fn names_are_neither_links_nor_placeholders() {
        assert_eq!(message("term [x](http://a) {0}")["text"], r"term \[x\](http://a) {{0}}");
        assert_eq!(message("as_path [1], communities {1:1}")["text"], "as_path [1], communities {1:1}");
        assert_eq!([uri("./a b/ü#.cfg"), uri("/r:1.cfg")], ["a%20b/%C3%BC%23.cfg", "file:///r%3A1.cfg"]);
    }
}
