//! Sets of addresses, as ranges of numbers.

use routeproof_model::{Family, IpNet, address_number};

/// The first and the last address.
pub(crate) type Range = (u128, u128);

pub(crate) fn range_of(net: IpNet) -> Range {
    (address_number(net.network()), address_number(net.broadcast()))
}

/// `range` must be that of a prefix.
pub(crate) fn prefix_of((first, last): Range, family: Family) -> IpNet {
    IpNet::new_assert(family.address(first), family.bits() - (last - first).count_ones() as u8)
}

/// Addresses of one family. The ranges are ascending, and no two touch.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Addresses(Vec<Range>);

impl FromIterator<Range> for Addresses {
    fn from_iter<I: IntoIterator<Item = Range>>(ranges: I) -> Addresses {
        let mut ranges = Vec::from_iter(ranges);
        ranges.sort_unstable();
        ranges.dedup_by(|next, kept| {
            let touches = next.0 <= kept.1.saturating_add(1);
            kept.1 = if touches { kept.1.max(next.1) } else { kept.1 };
            touches
        });
        Addresses(ranges)
    }
}

impl Addresses {
    pub(crate) fn all(family: Family) -> Addresses {
        Addresses(vec![range_of(family.net(0, 0))])
    }

    /// All that routers forward as unicast.
    pub(crate) fn unicast(family: Family) -> Addresses {
        let reserved = match family {
            Family::Ipv4 => [(0, 8), (127 << 120, 8), (224 << 120, 3)],
            Family::Ipv6 => [(0, 127), (0xfe80 << 112, 10), (0xff << 120, 8)],
        };
        Addresses::all(family)
            .without(&reserved.into_iter().map(|(bits, length)| range_of(family.net(bits, length))).collect())
    }

    pub(crate) fn ranges(&self) -> &[Range] {
        &self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The parts of it that lie in a range.
    fn inside(&self, (first, last): Range) -> impl Iterator<Item = Range> {
        let rest = &self.0[self.0.partition_point(|range| range.1 < first)..];
        rest.iter().take_while(move |range| range.0 <= last).map(move |range| (range.0.max(first), range.1.min(last)))
    }

    pub(crate) fn overlaps(&self, range: Range) -> bool {
        self.inside(range).next().is_some()
    }

    pub(crate) fn and(&self, other: &Addresses) -> Addresses {
        let (few, many) = if self.0.len() < other.0.len() { (self, other) } else { (other, self) };
        Addresses(few.0.iter().flat_map(|&range| many.inside(range)).collect())
    }

    pub(crate) fn without(&self, other: &Addresses) -> Addresses {
        Addresses(self.0.iter().flat_map(|&range| gaps(range, other.inside(range))).collect())
    }

    /// The fewest prefixes that make it up, ascending.
    pub fn prefixes(&self, family: Family) -> Vec<IpNet> {
        let mut prefixes = Vec::new();
        for &(mut first, last) in &self.0 {
            loop {
                let fitting = (last - first).checked_add(1).map_or(128, u128::ilog2);
                let end = first + u128::MAX.checked_shr(128 - fitting.min(first.trailing_zeros())).unwrap_or(0);
                prefixes.push(prefix_of((first, end), family));
                if end == last {
                    break;
                }
                first = end + 1;
            }
        }
        prefixes
    }
}

/// What is left of a range without some ascending ranges inside it.
pub(crate) fn gaps((first, last): Range, holes: impl Iterator<Item = Range>) -> impl Iterator<Item = Range> {
    let mut next = Some(first);
    holes.map(Some).chain([None]).filter_map(move |hole| {
        let start = next?;
        let Some((low, high)) = hole else { return (start <= last).then_some((start, last)) };
        next = high.checked_add(1);
        (start < low).then(|| (start, low - 1))
    })
}
