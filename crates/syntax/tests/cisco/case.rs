//! Cases as data: each file in `cases/VENDOR/` holds several.
//!
//! `== NAME` starts a case and its config. Each `-- KIND ARGUMENTS` after that starts a check, which `checks.rs`
//! defines, with its rows beneath it. A config line ends in `<- unmodelled`, `<- warning: TEXT` or `<- error: TEXT`
//! if it should be reported so; no other line may be unmodelled.
//!
//! Every case also runs as each of the saved forms in `saved.rs`. A name that ends in `(indented)` opts out of the
//! form without indentation.

use std::path::Path;

use routeproof_model::{FileId, Problem};
use routeproof_syntax::{Vendor, decode, read};

use crate::{checks, saved};

#[derive(Default)]
pub struct Case {
    pub name: String,
    pub config: String,
    marks: Vec<(u32, String)>,
    checks: Vec<(String, Vec<String>)>,
}

pub fn load(vendor: Vendor) -> Vec<Case> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cisco/cases").join(vendor.name());
    let mut paths: Vec<_> = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let mut cases: Vec<Case> = Vec::new();
    for line in paths.iter().map(|path| std::fs::read_to_string(path).unwrap()).collect::<String>().lines() {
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
            case.config += parts.next().unwrap();
            case.config += "\n";
            case.marks.extend(parts.map(|mark| (number, mark.to_owned())));
        }
    }
    cases
}

pub fn run_all(vendor: Vendor) {
    let (cases, mut failures) = (load(vendor), Vec::new());
    assert!(!cases.is_empty());
    for case in &cases {
        assert!(!case.checks.is_empty() || !case.marks.is_empty(), "{} checks nothing", case.name);
        let forms = saved::forms(&case.config, case.name.ends_with("(indented)"));
        failures.extend(forms.into_iter().find_map(|(form, bytes)| {
            let failure = case.run(&decode(bytes).unwrap(), vendor).err()?;
            Some(format!("{} [{form}]: {failure}", case.name))
        }));
    }
    assert!(failures.is_empty(), "{} of {} cases fail:\n{}", failures.len(), cases.len(), failures.join("\n"));
}

impl Case {
    fn marked<'a>(&'a self, kind: &'a str) -> impl Iterator<Item = (u32, &'a str)> {
        self.marks.iter().filter_map(move |(line, mark)| Some((*line, mark.strip_prefix(kind)?)))
    }

    fn run(&self, text: &str, vendor: Vendor) -> Result<(), String> {
        let fits =
            |problem: &Problem, (line, part): (u32, &str)| problem.span.line == line && problem.message.contains(part);
        let reading = match (read(text, FileId(0), vendor), self.marked("error: ").next()) {
            (Ok(reading), None) => reading,
            (Err(problem), Some(mark)) if fits(&problem, mark) => return Ok(()),
            (Err(problem), _) => return Err(format!("line {}: {problem}", problem.span.line)),
            (Ok(_), Some(_)) => return Err("no error".to_owned()),
        };
        let unmodelled = &reading.router.unmodelled;
        if unmodelled.iter().map(|line| line.span.line).ne(self.marked("unmodelled").map(|mark| mark.0)) {
            let lines: Vec<_> = unmodelled.iter().map(|line| format!("{}: {}", line.text, line.reason)).collect();
            return Err(format!("unmodelled: {lines:?}"));
        }
        if let Some(mark) = self.marked("warning: ").find(|&mark| !reading.warnings.iter().any(|w| fits(w, mark))) {
            return Err(format!("no warning {mark:?} among {:?}", reading.warnings));
        }
        self.checks.iter().try_for_each(|(check, rows)| {
            checks::run(&reading.router, (text, vendor), check, rows).map_err(|failure| format!("{check}: {failure}"))
        })
    }
}
