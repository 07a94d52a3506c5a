//! Support for tests. Its random routes and policies draw on the same few constants, so that routes meet the policies'
//! edges.

#![expect(clippy::unwrap_used, reason = "test support, on constants")]

mod acls;
pub mod namespace;
pub mod networks;
mod policies;
mod routes;
pub mod system;

pub use routes::exactly;

/// A source of random model values.
pub struct Random {
    rng: fastrand::Rng,
    /// Whether policies may hold unmodelled lines.
    pub unknowns: bool,
    line: u32,
}

impl Random {
    pub fn new(seed: u64) -> Random {
        Random { rng: fastrand::Rng::with_seed(seed), unknowns: false, line: 0 }
    }

    /// Seeds from 0, as many as `usual` unless `ROUTEPROOF_SEEDS` asks for another number.
    pub fn seeds(usual: u64) -> impl Iterator<Item = (u64, Random)> {
        let count = std::env::var("ROUTEPROOF_SEEDS").map_or(usual, |count| count.parse().unwrap());
        (0..count).map(|seed| (seed, Random::new(seed)))
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.rng.usize(..bound)
    }

    pub fn coin(&mut self) -> bool {
        self.rng.bool()
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    /// From `min` to `max` values.
    pub fn some<T>(&mut self, min: usize, max: usize, mut make: impl FnMut(&mut Random) -> T) -> Vec<T> {
        (0..self.rng.usize(min..=max)).map(|_| make(self)).collect()
    }
}
