//! Sets of prefix lengths.

use std::ops::{BitAnd, BitOr, Sub};

use super::builder::Builder;
use super::set::{ATTRIBUTES, LENGTH};
use super::{Set, Variable};

/// Some of the lengths 0 to 128.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Lengths {
    below_128: u128,
    full: bool,
}

impl Lengths {
    pub const NONE: Lengths = Lengths { below_128: 0, full: false };

    pub fn between(min: u8, max: u8) -> Lengths {
        let from = |length: u32| u128::MAX.checked_shl(length).unwrap_or(0);
        Lengths { below_128: from(min.into()) & !from(u32::from(max) + 1), full: min <= 128 && 128 <= max }
    }

    pub fn such_that(test: impl Fn(u8) -> bool) -> Lengths {
        (0..=128)
            .filter(|&length| test(length))
            .fold(Lengths::NONE, |all, length| all | Lengths::between(length, length))
    }

    pub fn is_empty(self) -> bool {
        self == Lengths::NONE
    }

    pub fn contains(self, length: u8) -> bool {
        if length < 128 { self.below_128 >> length & 1 == 1 } else { self.full && length == 128 }
    }

    pub fn covers(self, other: Lengths) -> bool {
        (other - self).is_empty()
    }

    /// The unbroken stretches, ascending.
    pub fn runs(self) -> impl Iterator<Item = (u8, u8)> {
        let mut rest = self;
        std::iter::from_fn(move || {
            let min = (!rest.is_empty()).then(|| rest.below_128.trailing_zeros() as u8)?;
            let max = (min..=128).take_while(|&length| rest.contains(length)).last()?;
            rest = rest - Lengths::between(min, max);
            Some((min, max))
        })
    }

    pub fn build(self, builder: &mut Builder) -> usize {
        self.build_from(builder, LENGTH, 0)
    }

    fn build_from(self, builder: &mut Builder, variable: Variable, first: usize) -> usize {
        let size = 1 << (ATTRIBUTES - variable);
        let block = Lengths::between(first as u8, (first + size - 1) as u8);
        if (block & self).is_empty() {
            return 0;
        }
        if first + size <= 129 && self.covers(block) {
            return 1;
        }
        let halves = [first, first + size / 2].map(|first| self.build_from(builder, variable + 1, first));
        builder.node(variable, halves[0], halves[1])
    }

    /// The lengths that lead from `node`, which tests no address bit, to anything but false.
    pub fn read(set: &Set, node: usize) -> Lengths {
        Lengths::such_that(|length| {
            let bit = |variable: Variable| length >> (ATTRIBUTES - 1 - variable) & 1 == 1;
            (LENGTH..ATTRIBUTES).fold(node, |node, variable| set.follow(node, variable, bit(variable))) != 0
        })
    }
}

impl BitOr for Lengths {
    type Output = Lengths;

    fn bitor(self, other: Lengths) -> Lengths {
        Lengths { below_128: self.below_128 | other.below_128, full: self.full | other.full }
    }
}

impl BitAnd for Lengths {
    type Output = Lengths;

    fn bitand(self, other: Lengths) -> Lengths {
        Lengths { below_128: self.below_128 & other.below_128, full: self.full & other.full }
    }
}

impl Sub for Lengths {
    type Output = Lengths;

    fn sub(self, other: Lengths) -> Lengths {
        Lengths { below_128: self.below_128 & !other.below_128, full: self.full & !other.full }
    }
}
