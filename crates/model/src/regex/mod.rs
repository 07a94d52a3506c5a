//! Regular expressions over numbered symbols (characters or AS numbers), and their concrete meaning.

mod parse;
mod print;
mod quotient;

pub use parse::{MAX_NESTING, MAX_REPEAT, Underscore, parse};

/// A regular expression. It is searched for: only [`Regex::Start`] and [`Regex::End`] tie it to the ends.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Regex {
    /// One symbol from these inclusive ranges.
    Symbols(Vec<(u32, u32)>),
    Sequence(Vec<Regex>),
    Either(Vec<Regex>),
    Repeat {
        inner: Box<Regex>,
        min: u32,
        max: Option<u32>,
    },
    Start,
    End,
}

impl Regex {
    pub fn symbol(symbol: u32) -> Regex {
        Regex::Symbols(vec![(symbol, symbol)])
    }

    pub fn any() -> Regex {
        Regex::Symbols(vec![(0, u32::MAX)])
    }

    pub fn literal(text: &str) -> Regex {
        Regex::Sequence(text.chars().map(|c| Regex::symbol(c.into())).collect())
    }

    pub fn repeat(self, min: u32, max: Option<u32>) -> Regex {
        Regex::Repeat { inner: Box::new(self), min, max }
    }

    pub fn star(self) -> Regex {
        self.repeat(0, None)
    }

    /// Matches the decimal text of the numbers from `low` to `high`, or upward from `low`.
    pub fn decimal(low: u32, high: Option<u32>) -> Regex {
        let digits = |from: u64, to: u64| Regex::Symbols(vec![(48 + from as u32, 48 + to as u32)]);
        if low == 0 && high.is_none() {
            return digits(0, 9).repeat(1, None);
        }
        let (mut next, last) = (u64::from(low), u64::from(high.unwrap_or(u32::MAX)));
        let mut blocks = Vec::new();
        while next <= last {
            // The largest block of whole decades that starts at `next`.
            let (mut size, mut free) = (1, 0);
            while next > 0 && next % (size * 10) == 0 && next + size * 10 - 1 <= last {
                (size, free) = (size * 10, free + 1);
            }
            let lead = next / size;
            let count = ((last - next + 1) / size).min(10 - lead % 10);
            let fixed = if lead < 10 { String::new() } else { (lead / 10).to_string() };
            blocks.push(Regex::Sequence(vec![
                Regex::literal(&fixed),
                digits(lead % 10, lead % 10 + count - 1),
                digits(0, 9).repeat(free, Some(free)),
            ]));
            next += count * size;
        }
        Regex::Either(blocks)
    }

    pub fn is_found_in(&self, text: &str) -> bool {
        self.is_found(&text.chars().map(u32::from).collect::<Vec<_>>())
    }

    pub fn is_found(&self, input: &[u32]) -> bool {
        !self.ends(input, (0..=input.len()).collect()).is_empty()
    }

    /// Where a match can end, given where it can start. Both are ascending.
    fn ends(&self, input: &[u32], mut starts: Vec<usize>) -> Vec<usize> {
        if starts.is_empty() {
            return starts;
        }
        match self {
            Regex::Symbols(ranges) => {
                let holds = |symbol: &u32| ranges.iter().any(|(low, high)| (low..=high).contains(&symbol));
                starts.retain(|&at| input.get(at).is_some_and(holds));
                starts.iter_mut().for_each(|at| *at += 1);
            }
            Regex::Start => starts.retain(|&at| at == 0),
            Regex::End => starts.retain(|&at| at == input.len()),
            Regex::Sequence(parts) => return parts.iter().fold(starts, |at, part| part.ends(input, at)),
            Regex::Either(parts) => {
                starts = parts.iter().flat_map(|part| part.ends(input, starts.clone())).collect();
                starts.sort_unstable();
                starts.dedup();
            }
            Regex::Repeat { inner, min, max } => return inner.repeated_ends(input, starts, *min, *max),
        }
        starts
    }

    fn repeated_ends(&self, input: &[u32], mut frontier: Vec<usize>, min: u32, max: Option<u32>) -> Vec<usize> {
        for _ in 0..min {
            let next = self.ends(input, frontier.clone());
            if next == frontier {
                break;
            }
            frontier = next;
        }
        let mut reached = vec![false; input.len() + 1];
        for _ in min..=max.unwrap_or(u32::MAX) {
            frontier.retain(|&at| !std::mem::replace(&mut reached[at], true));
            if frontier.is_empty() {
                break;
            }
            frontier = self.ends(input, frontier);
        }
        (0..reached.len()).filter(|&at| reached[at]).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::Regex;

    #[test]
    fn decimal_ranges_match_exactly_their_numbers() {
        for (low, high) in [(0, 0), (0, 9), (0, 1200), (7, 1234), (100, 199), (99, 1001), (10, 10), (1, 999)] {
            let regex = Regex::Sequence(vec![Regex::Start, Regex::decimal(low, Some(high)), Regex::End]);
            for n in 0..1500 {
                assert_eq!(regex.is_found_in(&n.to_string()), (low..=high).contains(&n), "{n} in {low}..={high}");
            }
        }
    }
}
