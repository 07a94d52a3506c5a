//! Files as a git revision has them. The repository and its working tree are only read.

use std::collections::BTreeSet;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use routeproof_model::Problem;

type Content = Option<Vec<u8>>;

/// The content of each file at or below `path`, hidden ones aside, under the path that it has in the working tree.
/// A link that leads to no file of the revision, or a submodule, has none.
pub fn files(revision: &str, path: &Path) -> Result<Vec<(PathBuf, Content)>, Problem> {
    path.metadata().map_err(|error| crate::files::missing(path, &error))?;
    let folder = if path.is_dir() { path } else { path.parent().unwrap_or(Path::new("")) };
    let git = Git(if folder.as_os_str().is_empty() { Path::new(".") } else { folder });
    let commit = git.commit(revision)?;
    let own_name = path.file_name().filter(|_| !path.is_dir()).map(|name| name.to_string_lossy());
    let listed = git
        .run(&["--literal-pathspecs", "ls-tree", "-r", "-z", &commit, "--", own_name.as_deref().unwrap_or(".")], "")?;
    let listed = String::from_utf8_lossy(&listed);
    // Each is `MODE TYPE ID<tab>NAME`.
    let entries = listed.split('\0').filter_map(|entry| entry.split_once('\t'));
    let is_visible = |name: &str| own_name.is_some() || !name.split('/').any(|part| part.starts_with('.'));
    let entries: Vec<(&str, &str)> = entries.filter(|(_, name)| is_visible(name)).collect();
    if entries.is_empty() {
        return Err(Problem::general(format!("{revision} has no {}", path.display())));
    }
    if let Some((_, name)) = entries.iter().find(|(_, name)| name.contains(['\n', char::REPLACEMENT_CHARACTER])) {
        return Err(Problem::general(format!("cannot read {revision}:{name}: its name is not one line of UTF-8")));
    }
    let is_link = |about: &str| about.starts_with("120000");
    let stored: BTreeSet<&str> = entries.iter().filter_map(|(about, _)| about.split(' ').nth(2)).collect();
    let wanted: String = entries.iter().map(|(_, name)| format!("{commit}:./{name}\n")).collect();
    let batch = git.run(&["cat-file", "--batch", "--follow-symlinks"], &wanted)?;
    let (mut rest, mut files) = (&batch[..], Vec::new());
    for (about, name) in entries {
        let blob = next_blob(&mut rest);
        if !blob.is_some_and(|(id, _)| is_link(about) && stored.contains(id)) {
            files.push((folder.join(name), blob.map(|(_, content)| content.to_vec())));
        }
    }
    Ok(files)
}

/// Takes one answer of `cat-file --batch` off `rest`, and gives its ID and content if it is a file.
fn next_blob<'a>(rest: &mut &'a [u8]) -> Option<(&'a str, &'a [u8])> {
    let (header, body) = rest.split_at(rest.iter().position(|&byte| byte == b'\n')? + 1);
    *rest = body;
    let (about, size) = std::str::from_utf8(header).ok()?.trim_end().rsplit_once(' ')?;
    let (content, after) = body.split_at_checked(size.parse().ok()?)?;
    *rest = after.get(1..)?;
    Some((about.strip_suffix(" blob")?, content))
}

/// Git, in a folder.
struct Git<'a>(&'a Path);

impl Git<'_> {
    fn commit(&self, revision: &str) -> Result<String, Problem> {
        self.run(&["rev-parse", "--git-dir"], "")?;
        let id = self.run(&["rev-parse", "--verify", "--end-of-options", &format!("{revision}^{{commit}}")], "");
        id.map(|id| String::from_utf8_lossy(&id).trim().to_owned()).map_err(|_| {
            Problem::general(format!("git knows no revision `{revision}` in {}", self.0.display()))
                .with_help("a shallow clone, as CI makes, must fetch it first")
        })
    }

    fn run(&self, args: &[&str], input: &str) -> Result<Vec<u8>, Problem> {
        let mut command = Command::new("git");
        command.args(args).current_dir(self.0).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        // Hooks set this alone, and git would then take the folder for the top of the working tree.
        if std::env::var_os("GIT_WORK_TREE").is_none() {
            command.env_remove("GIT_DIR");
        }
        let done = command.spawn().and_then(|mut child| {
            let stdin = child.stdin.take();
            std::thread::scope(|scope| {
                scope.spawn(|| stdin.map(|mut stdin| stdin.write_all(input.as_bytes())));
                child.wait_with_output()
            })
        });
        match done {
            Ok(Output { status, stdout, .. }) if status.success() => Ok(stdout),
            Ok(Output { stderr, .. }) => {
                let cause = String::from_utf8_lossy(&stderr);
                let cause = cause.lines().next().unwrap_or_default().trim_start_matches("fatal: ");
                Err(Problem::general(format!("git failed in {}: {cause}", self.0.display())))
            }
            Err(error) if error.kind() == ErrorKind::NotFound => Err(Problem::general("--git needs git on the PATH")),
            Err(error) => Err(Problem::general(format!("cannot run git: {error}"))),
        }
    }
}
