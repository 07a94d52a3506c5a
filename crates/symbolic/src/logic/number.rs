//! The value of a scalar after assignments and saturating arithmetic.

use routeproof_model::Scalar;

use super::{Atom, Formula, Logic};

/// The input's `source` plus `offset`, held within `low..=high`. With equal bounds it is a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Number {
    source: Scalar,
    offset: i128,
    low: u128,
    high: u128,
}

impl Number {
    pub fn input(source: Scalar) -> Number {
        Number { source, offset: 0, low: 0, high: source.max_value() }
    }

    pub fn constant(value: u128) -> Number {
        Number { source: Scalar::Register(0), offset: 0, low: value, high: value }
    }

    pub fn plus(self, offset: i64) -> Number {
        let [low, high] =
            [self.low, self.high].map(|bound| bound.saturating_add_signed(offset.into()).min(u32::MAX.into()));
        if low == high {
            Number::constant(low)
        } else {
            Number { offset: self.offset + i128::from(offset), low, high, ..self }
        }
    }

    fn at(self, input: u128) -> u128 {
        input.saturating_add_signed(self.offset).clamp(self.low, self.high)
    }
}

impl Logic<'_> {
    /// Where the number is at least `least` before it is held within its bounds.
    fn unbounded_at_least(&mut self, number: Number, least: u128) -> Formula {
        match least.checked_add_signed(-number.offset) {
            None | Some(0) => Formula::TRUE,
            Some(least) if least > number.source.max_value() => Formula::FALSE,
            Some(least) => self.formulas.atom(Atom::AtLeast(number.source, least)),
        }
    }

    pub(super) fn within(&mut self, number: Number, low: u128, high: u128) -> Formula {
        if low > number.high || high < number.low || low > high {
            return Formula::FALSE;
        }
        let above = if low <= number.low { Formula::TRUE } else { self.unbounded_at_least(number, low) };
        let below = if high >= number.high { Formula::TRUE } else { !self.unbounded_at_least(number, high + 1) };
        self.formulas.and(above, below)
    }

    /// Exact, except that numbers with two sources count as equal only at their bounds and defaults.
    pub(super) fn equal(&mut self, a: Number, b: Number) -> Formula {
        if a == b {
            return Formula::TRUE;
        }
        let mut meetings = match (a.low == a.high, b.low == b.high) {
            (true, _) => return self.within(b, a.low, a.low),
            (_, true) => return self.within(a, b.low, b.low),
            _ => vec![a.low, a.high, b.low, b.high],
        };
        let mut ways = Vec::new();
        if a.source != b.source {
            meetings.extend([a, b].map(|number| number.at(number.source.default_value())));
        } else if a.offset == b.offset {
            let (low, high) = (a.low.max(b.low) + 1, a.high.min(b.high) - 1);
            ways.push(self.within(a, low, high));
        }
        for value in meetings {
            let both = [a, b].map(|number| self.within(number, value, value));
            ways.push(self.formulas.all(&both));
        }
        self.formulas.any(&ways)
    }
}
