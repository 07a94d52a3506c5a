//! Tests on public configs, which are not part of the repository. `ROUTEPROOF_CORPUS` names their folder.

#![expect(clippy::unwrap_used, reason = "test support")]

use std::fs;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use routeproof_diff::{Options, compare};
use routeproof_model::{FileId, Router};
use routeproof_syntax::{Vendor, decode, detect, read};

/// The vendors that each collection is known to hold.
const VENDORS: [(&str, &[Vendor]); 7] = [
    ("internet2/configs", &[Vendor::Junos]),
    ("juniper-jvd", &[Vendor::Junos]),
    ("stanford", &[Vendor::Ios]),
    ("arista-avd", &[Vendor::Eos]),
    ("xrd-tools", &[Vendor::IosXr]),
    ("metallb-frr-k8s", &[Vendor::Frr]),
    ("sonic", &[Vendor::Frr]),
];

fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

/// How much of a file the model holds.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Grasp {
    Whole,
    /// All of its policies, lists and unicast BGP, but not some packet tests or the routes from other tables.
    Policy,
    Part,
    Refused,
}

fn grasp(router: &Router) -> Grasp {
    let processes = router.vrfs.iter().flat_map(|vrf| &vrf.bgp);
    let imports: Vec<_> = processes.flat_map(|bgp| &bgp.unknown_sources).map(|line| line.span).collect();
    let mut in_filters = Vec::new();
    for rule in router.acls.iter().flat_map(|acl| acl.rules()) {
        rule.matches.walk(&mut |part| {
            if let routeproof_model::Match::Unknown(line) = part {
                in_filters.push(line.span);
            }
            true
        });
    }
    match &router.unmodelled[..] {
        [] => Grasp::Whole,
        lines if lines.iter().all(|line| imports.contains(&line.span) || in_filters.contains(&line.span)) => {
            Grasp::Policy
        }
        _ => Grasp::Part,
    }
}

#[test]
fn every_config_is_read_as_its_vendors_and_equals_itself() {
    let Some(corpus) = std::env::var_os("ROUTEPROOF_CORPUS").filter(|folder| !folder.is_empty()).map(PathBuf::from)
    else {
        return println!("skipped: ROUTEPROOF_CORPUS is not set");
    };
    let examine = |path: &PathBuf| {
        let text = decode(fs::read(path).unwrap()).ok()?;
        let detection = detect(&text)?;
        let known = VENDORS.iter().find(|(folder, _)| path.starts_with(corpus.join(folder)));
        assert!(
            detection.guessed || known.is_none_or(|(_, vendors)| vendors.contains(&detection.vendor)),
            "{path:?}: {detection:?}"
        );
        let twice = [0, 1].map(|file| read(&text, FileId(file), detection.vendor));
        let [Ok(left), Ok(right)] = &twice else {
            assert!(
                twice[0].as_ref().is_err_and(|problem| problem.span.is_somewhere()),
                "{path:?} is refused without a line"
            );
            return Some((detection.vendor, Grasp::Refused));
        };
        let comparison = compare([&left.router, &right.router], &Options::default()).unwrap();
        assert!(
            comparison.differences.is_empty() && comparison.open.is_empty() && comparison.not_compared.is_empty(),
            "{path:?}: {comparison:?}"
        );
        Some((detection.vendor, grasp(&left.router)))
    };
    let results: Vec<(Vendor, Grasp)> = files(&corpus).par_iter().filter_map(examine).collect();
    let counts = |vendor: Option<Vendor>| {
        let own = || results.iter().filter(|(own, _)| vendor.is_none_or(|vendor| vendor == *own));
        let grades = [Grasp::Whole, Grasp::Policy, Grasp::Part, Grasp::Refused];
        let [whole, policy, part, refused] = grades.map(|grade| own().filter(|(_, it)| *it == grade).count());
        let (name, read, understood) = (vendor.map_or("all", Vendor::name), whole + policy + part, whole + policy);
        println!("{name}: {read} read, {understood} with all policy modelled, {whole} wholly, {refused} refused");
        (read, understood, refused)
    };
    for vendor in Vendor::ALL {
        counts(Some(vendor));
    }
    let (read, understood, refused) = counts(None);
    assert!(understood * 100 >= read * 95 && refused * 100 <= results.len() * 3);
}
