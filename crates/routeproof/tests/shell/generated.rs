//! What the binary generates: schemas, completions and the man page.

use std::fs;
use std::process::Command;

use routeproof_testkit::system::Folder;

use crate::{finish, root, routeproof};

const COMMANDS: [&str; 8] = ["diff", "verify", "inspect", "eval", "search", "lint", "stream", "init"];

#[test]
fn the_published_schemas_are_current() {
    for name in COMMANDS.into_iter().chain(["spec", "waivers"]) {
        let (path, text) =
            (root().join(format!("schemas/{name}.json")), finish(routeproof(&root(), &format!("schema {name}")), 0));
        if std::env::var_os("TRYCMD").is_some_and(|mode| mode == "overwrite") {
            fs::write(&path, &text).unwrap();
        }
        assert!(
            fs::read_to_string(path).is_ok_and(|it| it == text),
            "{name}: renew it with `TRYCMD=overwrite make test`"
        );
    }
}

#[test]
fn bash_completes_commands_and_options() {
    let folder = Folder::new("completions");
    finish(routeproof(&folder.0, "completions bash --output script"), 0);
    let mut bash = Command::new("bash");
    let ask = "COMP_WORDS=(routeproof verify --wa); COMP_CWORD=2; _routeproof routeproof --wa verify; echo $COMPREPLY";
    bash.current_dir(&folder.0).args(["-c", &format!(". ./script; {ask}")]);
    assert_eq!(finish(bash, 0), "--watch\n");
}

#[test]
fn every_command_has_examples_in_its_help_and_the_man_page() {
    let page = finish(routeproof(&root(), "man"), 0);
    for command in COMMANDS {
        let help = finish(routeproof(&root(), &format!("{command} --help")), 0);
        assert!(help.contains(&format!("Examples:\n  routeproof {command} ")), "{help}");
        assert!(page.contains(&format!(".SS {command}\n")) && page.contains(&format!("\\&  routeproof {command} ")));
    }
    assert!(page.contains(r"\-\-git <REV>") && !page.contains("baseline"), "{page}");
}
