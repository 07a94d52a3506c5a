//! Runs the end-to-end cases in `tests/cases`, whose format `tests/README.md` describes.

#![expect(clippy::unwrap_used, clippy::panic, reason = "test support")]

mod schemas;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use rayon::prelude::*;

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

#[test]
fn every_case_gives_its_expected_output() {
    let mut cases = Vec::new();
    for file in fs::read_dir(root().join("tests/cases")).unwrap().map(|entry| entry.unwrap().path()) {
        let text = format!("\n{}", fs::read_to_string(&file).unwrap());
        for (name, script) in text.split("\n=== ").skip(1).map(|case| case.split_once('\n').unwrap()) {
            cases.push((format!("{}: {name}", file.file_stem().unwrap().display()), script.to_owned()));
        }
    }
    let only = std::env::var("ROUTEPROOF_CASE").unwrap_or_default();
    cases.retain(|(name, _)| name.contains(&only));
    let run = |(id, (name, script)): (usize, &(String, String))| {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("case-{id}"));
        drop(fs::remove_dir_all(&folder));
        fs::create_dir_all(&folder).unwrap();
        Case { folder, ..Case::default() }.play(script).err().map(|fault| format!("{name}\n{fault}\n"))
    };
    let faults: Vec<String> = cases.par_iter().enumerate().filter_map(run).collect();
    assert!(
        !cases.is_empty() && faults.is_empty(),
        "{} of {} failed:\n\n{}",
        faults.len(),
        cases.len(),
        faults.join("\n")
    );
}

#[derive(Default)]
struct Case {
    folder: PathBuf,
    stdout: String,
    stderr: String,
}

impl Case {
    fn play(&mut self, script: &str) -> Result<(), String> {
        let mut lines = script.lines().peekable();
        assert!(script.lines().any(|line| line.starts_with("$ ")), "a case runs nothing:\n{script}");
        while let Some(line) = lines.next() {
            let (verb, rest) = line.split_once(' ').unwrap_or((line, ""));
            let is_met = match verb {
                "" | "#" => true,
                "---" => {
                    let is_text =
                        |line: &&str| !["--- ", "$ ", "edit ", "copy "].iter().any(|verb| line.starts_with(verb));
                    let text: String =
                        std::iter::from_fn(|| lines.next_if(is_text)).flat_map(|line| [line, "\n"]).collect();
                    self.write(rest, &text)
                }
                "copy" => self.copy(rest),
                "edit" => self.edit(rest),
                "$" => self.run(rest),
                "+" => self.shows(rest),
                "-" => !self.shows(rest),
                "=" | "#=" => self.has_json(rest, verb == "#="),
                _ => panic!("unknown line: {line}"),
            };
            if !is_met {
                return Err(format!("  not met: {line}\n{}{}", self.stdout, self.stderr));
            }
        }
        Ok(())
    }

    fn write(&self, name: &str, text: &str) -> bool {
        let path = self.folder.join(name);
        fs::create_dir_all(path.parent().unwrap()).and_then(|()| fs::write(path, text)).is_ok()
    }

    fn copy(&self, names: &str) -> bool {
        let (from, to) = names.split_once(' ').unwrap();
        let source = [self.folder.join(from), root().join(from)].into_iter().find(|path| path.exists()).unwrap();
        match fs::read_dir(&source) {
            Ok(entries) => entries
                .map(|entry| entry.unwrap().file_name())
                .all(|name| self.copy(&format!("{from}/{0} {to}/{0}", name.display()))),
            Err(_) => self.write(to, &fs::read_to_string(source).unwrap()),
        }
    }

    fn edit(&self, edit: &str) -> bool {
        let (name, change) = edit.split_once(' ').unwrap();
        let change = change.replace("\\n", "\n");
        // Locations have arrows too, so with three of them the middle one divides.
        let arrows: Vec<usize> = change.match_indices(" ->").map(|(at, _)| at).collect();
        let divider = arrows[(arrows.len() - 1) / 2];
        let (old, new) = (&change[..divider], &change[divider + 3..]);
        let text = fs::read_to_string(self.folder.join(name)).unwrap();
        text.contains(old) && self.write(name, &text.replacen(old, new.strip_prefix(' ').unwrap_or(new), 1))
    }

    fn run(&mut self, command: &str) -> bool {
        let (command, code) = command.rsplit_once(" # exit ").unwrap_or((command, "0"));
        let quoted = command.split('"').enumerate();
        let words = quoted
            .flat_map(|(place, part)| if place % 2 == 1 { vec![part] } else { part.split_whitespace().collect() });
        let words: Vec<&str> = words.collect();
        let run = |more: &[&str]| {
            Command::new(env!("CARGO_BIN_EXE_routeproof"))
                .args(&words)
                .args(more)
                .current_dir(&self.folder)
                .output()
                .unwrap()
        };
        let done = run(&[]);
        [self.stdout, self.stderr] = [done.stdout, done.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        let faults = if code == "2" { Vec::new() } else { schemas::faults(&words, &self.folder, &self.stdout, run) };
        self.stderr += &faults.concat();
        done.status.code() == code.parse().ok() && faults.is_empty()
    }

    /// Runs of blanks count as one, so that a case does not depend on wrapping.
    fn shows(&self, text: &str) -> bool {
        let flat = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
        [&self.stdout, &self.stderr].iter().any(|output| flat(output).contains(&flat(text)))
    }

    fn has_json(&self, claim: &str, is_count: bool) -> bool {
        let (pointer, expected) = claim.split_once(' ').unwrap();
        let [document, expected] =
            [&self.stdout, expected].map(|text| serde_json::from_str::<serde_json::Value>(text).unwrap());
        let found = document.pointer(pointer).cloned().unwrap_or_default();
        expected == if is_count { found.as_array().map(Vec::len).into() } else { found }
    }
}
