//! Generates the benchmarks' inputs, and times the whole `routeproof` process on each, beside its baseline.
//!
//! Usage: `routeproof-bench BINARY FOLDER [NAME...]`, from the repository's root. Names pick benchmarks by a part of
//! theirs. `ROUTEPROOF_CORPUS` is the folder that holds `internet2/configs`.

mod measure;
mod mesh;
mod suite;

use std::io;
use std::path::PathBuf;

use measure::measure;

fn main() -> io::Result<()> {
    let mut args = std::env::args().skip(1);
    let (Some(binary), Some(folder)) = (args.next().map(PathBuf::from), args.next().map(PathBuf::from)) else {
        return Err(io::Error::other("usage: routeproof-bench BINARY FOLDER [NAME...]"));
    };
    let wanted: Vec<String> = args.collect();
    println!("| Benchmark | Time | Peak memory | Target | Baseline | Ratio |\n|---|--:|--:|--:|--:|--:|");
    for benchmark in
        suite::ALL.iter().filter(|it| wanted.is_empty() || wanted.iter().any(|name| it.name.contains(name)))
    {
        std::fs::create_dir_all(&folder)?;
        let Some(args) = (benchmark.prepare)(&folder)? else {
            println!("| {} | skipped: no corpus | | {} | | |", benchmark.name, benchmark.target);
            continue;
        };
        let own = measure(&binary, &args, benchmark.exit)?;
        let baseline = if benchmark.has_baseline {
            let baseline = measure(&binary, &[args, vec!["--baseline".into()]].concat(), benchmark.exit)?;
            format!("{:.2} s | {:.1}", baseline.seconds, baseline.seconds / own.seconds)
        } else {
            " | ".into()
        };
        println!(
            "| {} | {:.3} s | {} MB | {} | {baseline} |",
            benchmark.name,
            own.seconds,
            own.bytes / 1_000_000,
            benchmark.target
        );
    }
    Ok(())
}
