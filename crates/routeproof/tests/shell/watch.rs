//! `verify --watch`.

use std::fs::{self, File};

use routeproof_testkit::system::{Folder, Running, eventually};

use crate::{config, routeproof};

const SPEC: &str =
    "version: 1\nconfigs: .\nproperties: [{name: low, safety: {at: routers, holds: local_pref <= 100}}]\n";

#[test]
fn each_change_gives_one_more_run() {
    let folder = Folder::new("watch");
    folder.write("spec.yaml", SPEC);
    folder.write("r1.cfg", &config("r1", 100));
    // The log is in the watched folder, and must not count as a change.
    let log = File::create(folder.0.join("log")).unwrap();
    let mut command = routeproof(&folder.0, "verify spec.yaml --watch");
    let _watcher = Running(command.stdout(log.try_clone().unwrap()).stderr(log).spawn().unwrap());
    let mut runs = 0;
    let mut expect = |outcome: &str| {
        runs += 1;
        let text = || fs::read_to_string(folder.0.join("log")).unwrap();
        assert!(eventually(|| text().matches("watching for changes").count() >= runs), "{}", text());
        let text = text();
        let parts: Vec<&str> = text.split("watching for changes").collect();
        assert!(parts.len() == runs + 1 && parts[runs - 1].contains(outcome), "{outcome}\n{text}");
    };
    let replace = |name: &str, text: &str| {
        folder.write(".draft", text);
        fs::rename(folder.0.join(".draft"), folder.0.join(name)).unwrap();
    };
    expect("low: proved");
    replace("r1.cfg", &config("r1", 1000));
    expect("low: violated");
    replace("spec.yaml", &SPEC.replace("safety", "safty"));
    expect("did you mean `safety`?");
    replace("spec.yaml", &SPEC.replace("100", "1000"));
    expect("low: proved");
    replace("r2.cfg", &config("r2", 2000));
    expect("low: violated");
    fs::remove_file(folder.0.join("r2.cfg")).unwrap();
    expect("low: proved");
}
