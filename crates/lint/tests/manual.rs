//! Each rule's doc comment is its page in the manual, and the configs on that page must break the rule.

#![expect(clippy::unwrap_used, reason = "test support")]

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use routeproof_lint::{Options, RULES, Rule, check};
use routeproof_model::FileId;

const NOTICE: &str = "<!-- Generated from crates/lint. `TRYCMD=overwrite make test` renews it. -->\n";

fn doc_comment(rule: &Rule) -> String {
    let path = format!("{}/src/rules/{}.rs", env!("CARGO_MANIFEST_DIR"), rule.name.replace('-', "_"));
    let source = fs::read_to_string(path).unwrap();
    let lines = source.lines().map_while(|line| line.strip_prefix("//!"));
    lines.flat_map(|line| [line.strip_prefix(' ').unwrap_or(line), "\n"]).collect()
}

fn index() -> String {
    let row = |rule: Rule| {
        let summary = doc_comment(&rule).split("\n\n").next().unwrap().replace('\n', " ");
        format!("| [`{0}`]({0}.md) | {1} |\n", rule.name, summary.trim_end_matches('.'))
    };
    let rules = format!("| Rule | What it finds |\n|---|---|\n{}", RULES.map(row).concat());
    include_str!("../manual.md").replace("RULES\n", &rules)
}

#[test]
fn the_pages_are_those_of_the_rules() {
    let page = |rule: Rule| (format!("{}.md", rule.name), format!("# `{}`\n\n{}", rule.name, doc_comment(&rule)));
    let pages = RULES.map(page).into_iter().chain([("index.md".into(), index())]);
    let pages: BTreeMap<String, String> = pages.map(|(name, text)| (name, format!("{NOTICE}\n{text}"))).collect();
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../book/src/lint");
    if std::env::var_os("TRYCMD").is_some_and(|mode| mode == "overwrite") {
        fs::remove_dir_all(&folder).and_then(|()| fs::create_dir(&folder)).unwrap();
        pages.iter().for_each(|(name, text)| fs::write(folder.join(name), text).unwrap());
    }
    let read =
        |entry: fs::DirEntry| (entry.file_name().display().to_string(), fs::read_to_string(entry.path()).unwrap());
    let stored: BTreeMap<String, String> = fs::read_dir(&folder).unwrap().map(|entry| read(entry.unwrap())).collect();
    let stale: Vec<_> = pages.keys().chain(stored.keys()).filter(|&name| pages.get(name) != stored.get(name)).collect();
    assert!(stale.is_empty(), "{stale:?}: renew them with `TRYCMD=overwrite make test`");
}

#[test]
fn each_example_breaks_its_rule() {
    for rule in RULES {
        let (page, mut routers, mut outlines) = (doc_comment(&rule), Vec::new(), Vec::new());
        for (block, file) in page.split("```text\n").skip(1).zip(0..) {
            let text = block.split("```").next().unwrap();
            let vendor = routeproof_syntax::detect(text).unwrap().vendor;
            let router = routeproof_syntax::read(text, FileId(file), vendor).unwrap().router;
            outlines.push(routeproof_syntax::outline(text, &router).unwrap());
            routers.push(router);
        }
        assert_eq!(check(&routers, &outlines, &[rule], Options::default()).len(), 1, "{}", rule.name);
    }
}
