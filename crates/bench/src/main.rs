//! Generates the benchmarks' inputs, and times the whole `routeproof` process on each, beside its baseline.
//!
//! Usage: `routeproof-bench BINARY FOLDER [NAME...]`, from the repository's root. Names pick benchmarks by a part of
//! theirs. `ROUTEPROOF_CORPUS` is the folder that holds `internet2/configs`.

mod dialects;
mod filters;
mod forwarding;
mod lint;
mod measure;
mod networks;
mod suite;
mod traffic;

use std::io;
use std::path::PathBuf;

use measure::{latency, measure};
use suite::Beside;

fn main() -> io::Result<()> {
    let mut args = std::env::args().skip(1);
    let (Some(binary), Some(folder)) = (args.next().map(PathBuf::from), args.next().map(PathBuf::from)) else {
        return Err(io::Error::other("usage: routeproof-bench BINARY FOLDER [NAME...]"));
    };
    let wanted: Vec<String> = args.collect();
    println!("| Benchmark | Time | Peak memory | Target | Beside it |\n|---|--:|--:|--:|---|");
    for benchmark in
        suite::all().iter().filter(|it| wanted.is_empty() || wanted.iter().any(|name| it.name.contains(name)))
    {
        let folder = folder.join(benchmark.name.replace(|c: char| !c.is_alphanumeric(), "_"));
        if folder.exists() {
            std::fs::remove_dir_all(&folder)?;
        }
        std::fs::create_dir_all(&folder)?;
        let Some(args) = (benchmark.prepare)(&folder)? else {
            println!("| {} | skipped: no corpus | | {} | |", benchmark.name, benchmark.target);
            continue;
        };
        let own = measure(&binary, &args, benchmark.exit)?;
        let beside = match benchmark.beside {
            Beside::Nothing => String::new(),
            Beside::Size => format!("{:.0} MB/s", std::fs::metadata(&args[1])?.len() as f64 / 1e6 / own.seconds),
            Beside::Baseline | Beside::Latency => {
                let slower = [&args[..], &["--baseline".into()]].concat();
                let baseline = measure(&binary, &slower, benchmark.exit)?.seconds;
                let mut text = format!("baseline {baseline:.2} s, {:.1} times as long", baseline / own.seconds);
                if matches!(benchmark.beside, Beside::Latency) {
                    text += &format!("; {}; baseline {}", latency(&binary, &args)?, latency(&binary, &slower)?);
                }
                text
            }
        };
        println!(
            "| {} | {:.2} s | {} MB | {} | {beside} |",
            benchmark.name,
            own.seconds,
            own.bytes / 1_000_000,
            benchmark.target
        );
    }
    Ok(())
}
