//! What only one side has, in words.

use routeproof_diff::{Difference, Link};
use routeproof_model::Sources;
use routeproof_report::{Finding, Note, Severity, words};

use super::Names;
use super::findings::{FEW, MANY};

/// Things of one sort that one side lacks.
pub fn lacking(group: &[&Difference], sort: &str, names: &Names, sources: &Sources) -> Finding {
    let side = usize::from(group[0].sides[0].is_none());
    let title = format!("{} has {} that {} lacks", names[side], words::count(group.len(), sort), names[1 - side]);
    let (mut finding, mut lines) = (Finding::new(Severity::Error, title), Vec::new());
    for (Difference { subjects, link, .. }, it) in
        group.iter().filter_map(|difference| Some((difference, difference.sides[side].as_ref()?)))
    {
        let mut text = subjects[0].text.strip_prefix(sort).unwrap_or(&subjects[0].text).trim_start().to_owned();
        text.extend(it.value.iter().filter(|value| !value.is_empty()).map(|value| format!(" ({value})")));
        if let Some(Link { interface, description, .. }) = link {
            text += &format!(" on {interface}");
            text.extend(description.iter().map(|description| format!(" ({description})")));
        }
        let routers: Vec<&String> = subjects.iter().filter_map(|subject| subject.router.as_ref()).collect();
        text.extend((!routers.is_empty()).then(|| format!(" at {}", words::some_of(&routers, FEW))));
        match it.lines.first() {
            Some(&line) if group.len() <= FEW => finding.notes.push(Note::new(line, "")),
            Some(&line) if routers.is_empty() && sort != "router" => text += &format!(", line {}", line.line),
            line => text.extend(line.map(|&line| format!(", {}", sources.place(line)))),
        }
        lines.push(text);
    }
    finding.facts(if group.len() == 1 { "it is" } else { "they are" }, words::first_lines(lines, 2 * MANY));
    if ["peering", "policy", "list", "ACL", "router"].contains(&sort) {
        finding.help = Some(format!("if {} has one under another name, add --pair LEFT=RIGHT", names[1 - side]));
    }
    finding
}

/// Subnets that one side lacks, on interfaces where it has others.
pub fn renumbered(group: &[&Difference], names: &Names) -> Finding {
    let links = words::grouped(group, |it| (&it.subjects[0].router, it.link.as_ref().map(|link| &link.interface)));
    let title = format!("{} on different subnets", words::count(links.len(), "interface"));
    let mut finding = Finding::new(Severity::Error, title);
    let line = |((router, interface), members): &((&Option<String>, Option<&String>), Vec<&&Difference>)| {
        let [left, right] = [0, 1].map(|side| {
            let own = members.iter().filter_map(|it| it.sides[side].as_ref());
            let line = own.clone().flat_map(|it| &it.lines).map(|line| line.line).min().unwrap_or_default();
            let subnets: Vec<&String> = own.map(|it| &it.name).collect();
            format!("{} on {} (line {line})", words::some_of(&subnets, FEW), names[side])
        });
        let place: Vec<&str> = router.iter().chain(*interface).map(String::as_str).collect();
        format!("{}: {left}, but {right}", place.join(" "))
    };
    finding.facts("they are", words::first_lines(links.iter().map(line).collect(), 2 * MANY));
    let lines = group.iter().flat_map(|it| it.sides.iter().flatten()).flat_map(|it| &it.lines);
    finding.notes.extend(lines.filter(|_| group.len() <= FEW + 1).map(|&line| Note::new(line, "")));
    finding
}
