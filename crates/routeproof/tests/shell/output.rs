//! Pipes and output files.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt};

use routeproof_testkit::system::Folder;

use crate::{config, finish, root, routeproof};

#[test]
fn a_closed_pipe_ends_quietly() {
    for (args, exit) in [("verify specs/no-transit.yaml --watch", 0), ("completions bash", 0), ("--help", 0)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = routeproof(&root(), args);
        command.stdout(writer);
        assert_eq!(finish(command, exit), "");
    }
}

#[test]
fn an_output_file_is_replaced_in_one_step_or_not_at_all() {
    let folder = Folder::new("output");
    folder.write("r1.cfg", &config("r1", 100));
    folder.write("out.json", "old");
    let out = folder.0.join("out.json");
    fs::set_permissions(&out, fs::Permissions::from_mode(0o600)).unwrap();
    fs::hard_link(&out, folder.0.join("held")).unwrap();

    finish(routeproof(&folder.0, "inspect missing.cfg --output out.json"), 2);
    assert_eq!(fs::read_to_string(&out).unwrap(), "old");
    assert_eq!(finish(routeproof(&folder.0, "inspect r1.cfg --format json --output out.json"), 0), "");
    assert!(fs::read_to_string(&out).unwrap().contains("\"routers\""));
    assert_eq!(fs::read_to_string(folder.0.join("held")).unwrap(), "old", "a reader of the old file keeps it whole");
    assert_eq!(out.metadata().unwrap().mode() & 0o777, 0o600);
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 3);
}

#[test]
fn markdown_fits_a_comment_and_counts_the_rest() {
    let folder = Folder::new("markdown");
    for (name, preference) in [("a.cfg", 1000), ("b.cfg", 2000)] {
        let peering = |id| {
            format!(
                "route-map M{id} permit 10\n set local-preference {}\nrouter bgp 1\n \
                 neighbor 192.0.2.{id} remote-as 2\n neighbor 192.0.2.{id} route-map M{id} in\n",
                preference + id
            )
        };
        folder.write(name, &(1..=120).map(peering).collect::<String>());
    }
    let text = finish(routeproof(&folder.0, "diff a.cfg b.cfg --format markdown"), 1);
    let rest = format!("**{} further findings did not fit.**", 120 - text.matches("\n### ").count());
    assert!(text.len() < 65_536 && text.contains(&rest), "{text}");
}
