//! `diff --git`, on real repositories.

use std::process::Command;

use routeproof_testkit::system::Folder;

use crate::{config, finish, routeproof};

fn git(folder: &Folder, args: &str) -> String {
    let mut command = Command::new("git");
    command.current_dir(&folder.0).env_clear().env("PATH", std::env::var_os("PATH").unwrap());
    command.args(["-c", "user.name=test", "-c", "user.email=test@example.com"]).args(args.split_whitespace());
    finish(command, 0)
}

fn repository(name: &str) -> Folder {
    let folder = Folder::new(name);
    folder.write("net/r1.cfg", &config("r1", 100));
    folder.write("net/site b/r2 ü.cfg", &config("r2", 100));
    folder.write("net/.old/r1.cfg", &config("r1", 50));
    folder.write("net/README", "Some notes.\n");
    folder.write("r3.cfg", &config("r3", 100));
    for (target, link) in [("../r3.cfg", "net/r3.cfg"), ("r1.cfg", "net/r1_again.cfg")] {
        std::os::unix::fs::symlink(target, folder.0.join(link)).unwrap();
    }
    for args in ["init --quiet", "add .", "commit --quiet --message first"] {
        git(&folder, args);
    }
    folder
}

#[test]
fn the_working_tree_is_compared_with_a_revision() {
    let folder = repository("git");
    let diff = |args: &str, exit| finish(routeproof(&folder.0, &format!("diff {args}")), exit);
    let unchanged = diff("--git HEAD net", 0);
    assert!(
        unchanged.contains("HEAD and the working tree are equivalent") && unchanged.contains("3 routers"),
        "{unchanged}"
    );

    folder.write("net/r1.cfg", &config("r1", 200));
    folder.write("net/README", "Other notes.\n");
    let status = git(&folder, "status --porcelain");
    let changed = diff("--git HEAD net", 1);
    for part in
        ["[HEAD:net/r1.cfg:", "[net/r1.cfg:", "set local-preference 100", "set local-preference 200", "file README"]
    {
        assert!(changed.contains(part), "{part}\n{changed}");
    }
    diff("net/r1.cfg --git HEAD", 1);
    diff("--git HEAD net/r3.cfg", 0);
    diff(&format!("--git HEAD {}/net/r1.cfg", folder.0.display()), 1);
    finish(routeproof(&folder.0.join("net"), "diff --git HEAD ."), 1);
    finish(routeproof(&folder.0.join("net"), "diff --git HEAD r1.cfg"), 1);
    let mut in_a_hook = routeproof(&folder.0, "diff --git HEAD net");
    in_a_hook.env("GIT_DIR", ".git");
    assert_eq!(finish(in_a_hook, 1), changed);
    assert_eq!(git(&folder, "status --porcelain"), status);

    git(&folder, "commit --quiet --all --message second");
    diff("--git HEAD net", 0);
    diff("--git HEAD~1 net", 1);
    folder.write("net/r4.cfg", &config("r4", 100));
    assert!(diff("--git HEAD net", 1).contains("the working tree has 1 router that HEAD lacks"));
}

#[test]
fn what_git_cannot_give_is_an_error() {
    let folder = repository("git-errors");
    folder.write("new.cfg", &config("r4", 100));
    for (args, message) in [
        ("--git nowhere net", "git knows no revision `nowhere`"),
        ("--git=--all net", "git knows no revision `--all`"),
        ("--git HEAD new.cfg", "HEAD has no new.cfg"),
        ("--git HEAD nets", "did you mean `net`?"),
        ("--git HEAD net net", "cannot be used with"),
        ("net", "<RIGHT>"),
    ] {
        let text = finish(routeproof(&folder.0, &format!("diff {args}")), 2);
        assert!(text.contains(message), "{args}\n{text}");
    }
    let outside = Folder::new("no-git");
    outside.write("r1.cfg", &config("r1", 100));
    assert!(finish(routeproof(&outside.0, "diff --git HEAD r1.cfg"), 2).contains("git failed in ."));
}
