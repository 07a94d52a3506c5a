//! 128-bit digests, which stand for a value's meaning in caches and comparisons.

use std::hash::{Hash, Hasher};

/// A digest of everything that a value's `Hash` covers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Fingerprint(u128);

impl Fingerprint {
    pub fn of(value: &(impl Hash + ?Sized)) -> Fingerprint {
        let mut bytes = Bytes(Vec::with_capacity(256));
        value.hash(&mut bytes);
        Fingerprint(xxhash_rust::xxh3::xxh3_128(&bytes.0))
    }

    /// Unlike [`Fingerprint::of`], this is the same on every platform and in every release.
    pub fn of_text(text: &str) -> Fingerprint {
        Fingerprint(xxhash_rust::xxh3::xxh3_128(text.as_bytes()))
    }

    pub fn short(self) -> u64 {
        self.0 as u64
    }
}

/// Most values are small, and one pass over their bytes is faster than a streaming digest.
struct Bytes(Vec<u8>);

impl Hasher for Bytes {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        xxhash_rust::xxh3::xxh3_64(&self.0)
    }
}
