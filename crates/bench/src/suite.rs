//! The benchmarks.

use std::io;
use std::path::{Path, PathBuf};

use crate::mesh;

/// The arguments to time, or `None` if the input is not at hand.
type Prepared = io::Result<Option<Vec<String>>>;

pub struct Benchmark {
    pub name: &'static str,
    pub target: &'static str,
    /// Writes the inputs below a folder.
    pub prepare: fn(&Path) -> Prepared,
    pub exit: i32,
    pub has_baseline: bool,
}

pub const ALL: &[Benchmark] = &[
    Benchmark {
        name: "verify: no-transit, 100-router full mesh",
        target: "0.3 s",
        prepare: |folder| command(["verify", &text(&mesh::write(&folder.join("mesh-100"), 100)?)]),
        exit: 0,
        has_baseline: true,
    },
    Benchmark {
        name: "verify: block-to-external, Internet2",
        target: "1 s, 300 MB",
        prepare: |_| {
            internet2().map_or(Ok(None), |configs| {
                command([
                    "verify",
                    "specs/internet2.yaml",
                    "--property",
                    "block-to-external",
                    "--configs",
                    &text(&configs),
                ])
            })
        },
        exit: 1,
        has_baseline: true,
    },
    Benchmark {
        name: "diff: two Internet2 routers",
        target: "0.3 s",
        prepare: |_| {
            internet2()
                .map_or(Ok(None), |it| command(["diff", &text(&it.join("chic.conf")), &text(&it.join("wash.conf"))]))
        },
        exit: 1,
        has_baseline: false,
    },
];

fn command<const N: usize>(args: [&str; N]) -> Prepared {
    Ok(Some(args.map(str::to_owned).into()))
}

fn text(path: &Path) -> String {
    path.display().to_string()
}

fn internet2() -> Option<PathBuf> {
    let corpus = std::env::var_os("ROUTEPROOF_CORPUS").filter(|folder| !folder.is_empty())?;
    Some(Path::new(&corpus).join("internet2/configs")).filter(|folder| folder.is_dir())
}
