//! Holds the readers to the tables that real routers showed. `ROUTEPROOF_CORPUS` names the folder that has `labs`.

#![expect(clippy::unwrap_used, reason = "test support")]

mod explained;
mod lab;
mod replay;
mod routing;
mod tables;

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use explained::EXPLAINED;
use lab::Lab;
use replay::{Case, Outcome};
use routeproof_syntax::Vendor;

fn entries(folder: &Path) -> BTreeSet<PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

fn labs() -> Option<Vec<(PathBuf, Lab)>> {
    let Some(corpus) = std::env::var_os("ROUTEPROOF_CORPUS").filter(|folder| !folder.is_empty()) else {
        println!("skipped: ROUTEPROOF_CORPUS is not set");
        return None;
    };
    Some(entries(&Path::new(&corpus).join("labs")).iter().filter_map(|it| Some((it.clone(), Lab::load(it)?))).collect())
}

fn print_counts(title: &str, cases: &[&Case]) {
    let count = |wanted: fn(&Outcome) -> bool| cases.iter().filter(|case| wanted(&case.outcome)).count();
    let (arrived, stopped) = (count(|it| *it == Outcome::Arrived), count(|it| *it == Outcome::Stopped));
    println!(
        "{title}: {} of {} agree ({arrived} arrived, {stopped} stopped), {} inconclusive, {} disagree",
        arrived + stopped,
        cases.len(),
        count(|it| *it == Outcome::Inconclusive),
        count(|it| matches!(it, Outcome::Disagrees(_))),
    );
}

#[test]
fn neighbors_hold_what_export_and_import_give() {
    let Some(labs) = labs() else { return };
    let cases: Vec<Case> = labs.iter().flat_map(|(_, lab)| replay::cases(lab)).collect();
    print_counts(&format!("{} labs", labs.len()), &cases.iter().collect::<Vec<_>>());
    for vendor in Vendor::ALL.map(Vendor::name) {
        let own: Vec<&Case> = cases.iter().filter(|case| case.vendors.contains(&vendor)).collect();
        print_counts(vendor, &own);
    }

    let mut unexplained = Vec::new();
    let mut uses = vec![0; EXPLAINED.len()];
    for case in &cases {
        let Outcome::Disagrees(how) = &case.outcome else { continue };
        match EXPLAINED.iter().position(|explanation| explanation.covers(case)) {
            Some(index) => uses[index] += 1,
            None => unexplained.push(format!("{}: {} at {}: {how}", case.lab, case.prefix, case.receiver)),
        }
    }
    assert!(unexplained.is_empty(), "{}", unexplained.join("\n"));
    for (explanation, uses) in EXPLAINED.iter().zip(uses) {
        println!("{uses} in {}: {}", explanation.lab, explanation.reason);
        assert_eq!(uses, explanation.count, "in {}: {}", explanation.lab, explanation.reason);
    }
    for vendor in Vendor::ALL.map(Vendor::name) {
        let arrived = |case: &Case| case.vendors.contains(&vendor) && case.outcome == Outcome::Arrived;
        assert!(cases.iter().any(arrived), "no route of {vendor} was compared");
    }
}
