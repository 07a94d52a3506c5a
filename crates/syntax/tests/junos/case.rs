//! Cases as data: each file in `cases/` holds several.
//!
//! `== NAME` starts a case and its config. Each `-- KIND ARGUMENTS` after that starts a check, which `checks.rs`
//! or `settings.rs` defines, with its rows beneath it. A config line ends in `<- unmodelled`, `<- warning: TEXT` or
//! `<- error: TEXT` if it should be reported so, and no other line may be.
//!
//! Each config must also give the same model in each of the forms in `forms.rs`, unless the name ends in
//! `(as written)`.

use routeproof_model::Problem;
use routeproof_syntax::{Vendor, decode};

use crate::{checks, forms, read, settings};

#[derive(Default)]
pub struct Case {
    name: String,
    pub config: String,
    marks: Vec<(u32, String)>,
    checks: Vec<(String, Vec<String>)>,
}

pub const FILES: [&str; 9] = [
    include_str!("cases/bgp.txt"),
    include_str!("cases/filters.txt"),
    include_str!("cases/forwarding.txt"),
    include_str!("cases/igp.txt"),
    include_str!("cases/lists.txt"),
    include_str!("cases/ospf.txt"),
    include_str!("cases/policy.txt"),
    include_str!("cases/routing.txt"),
    include_str!("cases/text.txt"),
];

pub fn load() -> Vec<Case> {
    let mut cases: Vec<Case> = Vec::new();
    for line in FILES.iter().flat_map(|file| file.lines()) {
        if let Some(name) = line.strip_prefix("== ") {
            cases.push(Case { name: name.to_owned(), ..Case::default() });
            continue;
        }
        let case = cases.last_mut().unwrap();
        if let Some(check) = line.strip_prefix("-- ") {
            case.checks.push((check.to_owned(), Vec::new()));
        } else if let Some((_, rows)) = case.checks.last_mut() {
            rows.extend((!line.is_empty()).then(|| line.to_owned()));
        } else {
            let (number, mut parts) = (case.config.lines().count() as u32 + 1, line.split(" <- "));
            case.config.extend([parts.next().unwrap(), "\n"]);
            case.marks.extend(parts.map(|mark| (number, mark.to_owned())));
        }
    }
    cases
}

#[test]
fn cases() {
    let cases = load();
    let failures: Vec<_> = cases.iter().filter_map(|it| Some(format!("{}: {}", it.name, it.run().err()?))).collect();
    assert!(failures.is_empty(), "{} of {} cases fail:\n{}", failures.len(), cases.len(), failures.join("\n"));
}

impl Case {
    fn marked<'a>(&'a self, kind: &'a str) -> impl Iterator<Item = (u32, &'a str)> {
        self.marks.iter().filter_map(move |(line, mark)| Some((*line, mark.strip_prefix(kind)?)))
    }

    fn run(&self) -> Result<(), String> {
        assert!(!self.checks.is_empty() || !self.marks.is_empty(), "{} checks nothing", self.name);
        let fits =
            |problem: &Problem, (line, part)| problem.span.line == line && problem.message.contains::<&str>(part);
        let reading = match (read(&self.config), self.marked("error: ").next()) {
            (Ok(reading), None) => reading,
            (Err(problem), Some(mark)) if fits(&problem, mark) => return Ok(()),
            (Err(problem), _) => return Err(format!("line {}: {problem}", problem.span.line)),
            (Ok(_), Some(_)) => return Err("no error".to_owned()),
        };
        let (router, warnings) = (&reading.router, &reading.warnings);
        let mut lines: Vec<u32> = router.unmodelled.iter().map(|line| line.span.line).collect();
        lines.dedup();
        if lines.into_iter().ne(self.marked("unmodelled").map(|mark| mark.0)) {
            let lines: Vec<_> =
                router.unmodelled.iter().map(|line| format!("{}: {}", line.text, line.reason)).collect();
            return Err(format!("unmodelled: {lines:?}"));
        }
        let expected: Vec<_> = self.marked("warning: ").collect();
        if warnings.len() != expected.len() || !warnings.iter().zip(expected).all(|(found, mark)| fits(found, mark)) {
            return Err(format!("warnings: {warnings:?}"));
        }
        for (check, rows) in &self.checks {
            let outcome = match settings::listing(router, check) {
                Some(listed) if listed == *rows => Ok(()),
                Some(listed) => Err(format!("{listed:#?}")),
                None => checks::run(router, (&self.config, Vendor::Junos), check, rows),
            };
            outcome.map_err(|why| format!("{check}: {why}"))?;
        }
        for (form, text) in forms::of(&self.config).into_iter().filter(|_| !self.name.ends_with("(as written)")) {
            let other = read(&decode(text.into_bytes())?).map_err(|problem| format!("[{form}] {problem}"))?;
            if forms::meaning(&other.router) != forms::meaning(router) || other.warnings.len() > warnings.len() {
                return Err(format!("[{form}] gives another model, or warns: {:?}", other.warnings));
            }
        }
        Ok(())
    }
}
