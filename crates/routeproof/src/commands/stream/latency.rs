//! How long each update takes, for `--stats`.

use std::collections::BTreeMap;
use std::time::Instant;

use crate::output::say;

/// Times are kept to this many leading bits, so that they need little memory.
const PRECISION: u32 = 7;

pub struct Latency {
    /// `None` if nothing is measured.
    started: Option<Instant>,
    /// How often each number of nanoseconds was needed.
    counts: BTreeMap<u128, u64>,
}

impl Latency {
    pub fn new(is_wanted: bool) -> Latency {
        Latency { started: is_wanted.then(Instant::now), counts: BTreeMap::new() }
    }

    pub fn start(&mut self) {
        self.started = self.started.map(|_| Instant::now());
    }

    pub fn stop(&mut self) {
        let Some(nanos) = self.started.map(|started| started.elapsed().as_nanos()) else { return };
        let cut = (u128::BITS - nanos.leading_zeros()).saturating_sub(PRECISION);
        *self.counts.entry(nanos >> cut << cut).or_default() += 1;
    }

    pub fn report(&self) {
        let total: u64 = self.counts.values().sum();
        for (name, percent) in [("median", 50), ("p99", 99), ("slowest", 100)] {
            let mut seen = 0;
            let reached = self.counts.iter().find(|(_, count)| {
                seen += **count;
                seen * 100 >= total * percent
            });
            reached.into_iter().for_each(|(&nanos, _)| say(&format!("{name:10} {:8.1} us\n", nanos as f64 / 1e3)));
        }
    }
}
