//! Times a process.

use std::io;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

const RUNS: usize = 7;
/// No further run starts after this many seconds.
const PATIENCE: f64 = 10.0;

pub struct Cost {
    /// The median of the wall-clock times.
    pub seconds: f64,
    /// The highest resident size.
    pub bytes: u64,
}

/// A run that does not end with `exit` did other work than was meant, and is an error.
pub fn measure(binary: &Path, args: &[String], exit: i32) -> io::Result<Cost> {
    let (mut times, mut bytes) = (Vec::new(), 0);
    while times.len() < RUNS && times.iter().sum::<f64>() < PATIENCE {
        let start = Instant::now();
        let done = Command::new(binary).args(args).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?.wait4()?;
        times.push(start.elapsed().as_secs_f64());
        bytes = bytes.max(done.rusage.maxrss);
        if done.status.code() != Some(exit) {
            return Err(io::Error::other(format!("`routeproof {}` gave {}, not {exit}", args.join(" "), done.status)));
        }
    }
    times.sort_by(f64::total_cmp);
    Ok(Cost { seconds: times[times.len() / 2], bytes })
}

/// The times of single updates, as one more run reports them.
pub fn latency(binary: &Path, args: &[String]) -> io::Result<String> {
    let done = Command::new(binary).args(args).arg("--stats").stdout(Stdio::null()).output()?;
    let stats = String::from_utf8_lossy(&done.stderr);
    let lines = stats.lines().filter(|line| line.ends_with(" us"));
    Ok(Vec::from_iter(lines.map(|line| Vec::from_iter(line.split_whitespace()).join(" "))).join(", "))
}
