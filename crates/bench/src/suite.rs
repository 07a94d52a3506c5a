//! The benchmarks.

use std::io;
use std::path::{Path, PathBuf};

use crate::filters::{self, Likeness};
use crate::traffic::{self, Asked};
use crate::{dialects, forwarding, lint, networks};

/// The arguments to time, or `None` if the input is not at hand.
type Prepared = io::Result<Option<Vec<String>>>;

pub struct Benchmark {
    pub name: String,
    pub target: &'static str,
    /// Writes the inputs into a folder.
    pub prepare: Box<dyn Fn(&Path) -> Prepared>,
    pub exit: i32,
    pub beside: Beside,
}

/// What the time is set against.
#[derive(Clone, Copy)]
pub enum Beside {
    Nothing,
    /// The same command with `--baseline`.
    Baseline,
    /// The baseline, and the percentiles that `--stats` gives for each.
    Latency,
    /// The size of the file that is the command's second word.
    Size,
}

fn benchmark(
    name: &str,
    target: &'static str,
    exit: i32,
    beside: Beside,
    prepare: impl Fn(&Path) -> Prepared + 'static,
) -> Benchmark {
    Benchmark { name: name.into(), target, prepare: Box::new(prepare), exit, beside }
}

pub fn all() -> Vec<Benchmark> {
    use Beside::{Baseline, Latency, Nothing, Size};
    let acls = |rules, likeness| move |folder: &Path| filters::acls(folder, rules, likeness).map(Some);
    let ring = |routers, subnets, asked| move |folder: &Path| verify(traffic::ring(folder, routers, subnets, asked));
    let mut all = vec![
        benchmark("verify: 100-router mesh, invariants given", "0.3 s", 0, Baseline, |it| {
            verify(networks::mesh(it, 100, true))
        }),
        benchmark("verify: Internet2, block-to-external", "1 s, 300 MB", 1, Baseline, |_| {
            internet2("block-to-external")
        }),
        benchmark("infer: Internet2, no-martians", "3 s", 1, Nothing, |_| internet2("no-martians")),
        benchmark("infer: Internet2, no-transit", "3 s", 1, Nothing, |_| internet2("no-transit")),
        benchmark("infer: 400-router WAN, 20,000 externals, 4 properties", "20 s, 2 GB", 0, Nothing, |it| {
            verify(networks::wan(it, 400, 50))
        }),
        benchmark("infer: 500-router mesh", "", 0, Nothing, |it| verify(networks::mesh(it, 500, false))),
        benchmark("infer: 1,000-router mesh", "10 s, 2 GB", 0, Nothing, |it| verify(networks::mesh(it, 1000, false))),
        benchmark("infer: 2,000-switch fat tree, 2 properties", "10 s", 0, Nothing, |it| {
            verify(networks::fat_tree(it, 40))
        }),
        benchmark("diff: two Internet2 routers", "0.3 s", 1, Nothing, |_| {
            Ok(internet2_configs()
                .map(|it| words(["diff", &text(&it.join("chic.conf")), &text(&it.join("wash.conf"))])))
        }),
        benchmark("diff: 1,000-rule ACL, IOS and Junos", "", 1, Baseline, acls(1000, Likeness::Edited)),
        benchmark("diff: 10,000-rule ACL", "0.3 s", 1, Nothing, acls(10_000, Likeness::Edited)),
        benchmark("diff: 100,000-rule ACL", "3 s, 1 GB", 1, Nothing, acls(100_000, Likeness::Edited)),
        benchmark("diff: 10,000-rule ACL, shuffled", "5 s", 1, Nothing, acls(10_000, Likeness::Shuffled)),
        benchmark("diff: unrelated 10,000-rule ACLs", "", 1, Nothing, acls(10_000, Likeness::Unrelated)),
        benchmark("diff: 200,000-entry prefix lists", "1 s", 1, Nothing, |it| {
            filters::prefix_lists(it, 200_000).map(Some)
        }),
        benchmark("lint: Internet2", "2 s", 1, Nothing, |_| {
            Ok(internet2_configs().map(|it| words(["lint", &text(&it)])))
        }),
        benchmark("lint: 1,000-rule ACL", "", 1, Baseline, |it| lint::acl(it, 1000).map(Some)),
        benchmark("lint: 10,000-rule ACL", "2 s", 1, Nothing, |it| lint::acl(it, 10_000).map(Some)),
        benchmark("lint: 2,000-clause route-map", "", 1, Nothing, |it| lint::route_map(it, 2000).map(Some)),
        benchmark("search: SSH through a 10,000-rule ACL", "", 0, Nothing, |it| lint::acl_search(it, 10_000).map(Some)),
        benchmark("traffic: 12 routers, 132 classes", "", 0, Baseline, ring(12, 12, Asked::AllBounded)),
        benchmark("traffic: 50 routers, 10,100 classes", "0.5 s", 0, Nothing, ring(50, 101, Asked::All)),
        benchmark("traffic: the same as 20,200 properties", "", 0, Nothing, ring(50, 101, Asked::EachPair)),
        benchmark("traffic: 50 routers, one class, 3 failures", "", 0, Baseline, ring(50, 50, Asked::One(3))),
        benchmark("traffic: the same by search", "", 0, Baseline, ring(50, 50, Asked::OneBySearch(3))),
        benchmark("traffic: 500 routers, one class, 3 failures", "1 s", 0, Nothing, ring(500, 500, Asked::One(3))),
        benchmark("traffic: 500 routers, by search, 2 failures", "", 0, Nothing, ring(500, 500, Asked::OneBySearch(2))),
        benchmark("stream: a million updates, 100 nodes", "2 s, 500 MB", 1, Latency, |it| {
            forwarding::churn(it).map(Some)
        }),
        benchmark("stream: a million distinct prefixes", "2 s, 500 MB", 1, Latency, |it| {
            forwarding::scattered(it).map(Some)
        }),
        benchmark("stream: default routes among 100,000 others", "", 1, Latency, |it| {
            forwarding::defaults(it).map(Some)
        }),
        benchmark("tables: Stanford, loops and black holes", "1 s", 1, Nothing, |it| {
            corpus("stanford").map(|corpus| forwarding::captured(it, &corpus, true)).transpose()
        }),
        benchmark("tables: two of Internet2, loops and black holes", "", 1, Nothing, |it| {
            corpus("internet2-fib/data").map(|corpus| forwarding::captured(it, &corpus, false)).transpose()
        }),
    ];
    for vendor in ["ios", "nxos", "iosxr", "eos", "frr", "junos"] {
        all.push(benchmark(
            &format!("read: {vendor}, a million prefixes, one core"),
            "50 MB/s",
            0,
            Size,
            move |folder| {
                Ok(Some(words([
                    "inspect",
                    &text(&dialects::write(folder, vendor)?),
                    "--vendor",
                    vendor,
                    "--jobs",
                    "1",
                ])))
            },
        ));
    }
    all
}

fn words<const N: usize>(args: [&str; N]) -> Vec<String> {
    args.map(str::to_owned).into()
}

fn text(path: &Path) -> String {
    path.display().to_string()
}

fn verify(spec: io::Result<PathBuf>) -> Prepared {
    Ok(Some(words(["verify", &text(&spec?)])))
}

fn internet2(property: &str) -> Prepared {
    Ok(internet2_configs()
        .map(|it| words(["verify", "specs/internet2.yaml", "--property", property, "--configs", &text(&it)])))
}

fn internet2_configs() -> Option<PathBuf> {
    corpus("internet2/configs")
}

fn corpus(name: &str) -> Option<PathBuf> {
    let corpus = std::env::var_os("ROUTEPROOF_CORPUS").filter(|folder| !folder.is_empty())?;
    Some(Path::new(&corpus).join(name)).filter(|folder| folder.is_dir())
}
