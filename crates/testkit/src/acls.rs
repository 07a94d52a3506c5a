//! Random packets and ACLs.

use routeproof_model::{Family, FileId, Group, Header, Match, Packet, Rule, Span, Values};

use crate::Random;

impl Random {
    fn header_value(&mut self, header: Header, family: Family) -> u128 {
        let ones = header.ones(family);
        match header {
            Header::Src | Header::Dst => {
                (self.below(8) as u128) << (header.bits(family) - 3) | self.pick(&[0, 1, 2, ones >> 3])
            }
            Header::Protocol => self.pick(&[1, 6, 6, 17]),
            Header::Fragment => self.pick(&[0, 0, 1, 2]),
            _ => self.pick(&[0, 1, 2, 3, 16, 17, ones]) & ones,
        }
    }

    pub fn packet(&mut self, family: Family) -> Packet {
        let mut packet = Packet::new(family);
        Header::ALL.into_iter().for_each(|header| packet.set(header, self.header_value(header, family)));
        packet
    }

    fn header_test(&mut self, header: Header, family: Family, depth: u32) -> Match {
        let [a, b] = [(); 2].map(|()| self.header_value(header, family));
        let parts = |random: &mut Random| random.some(0, 3, |random| random.header_test(header, family, depth - 1));
        match self.below(if depth == 0 { 6 } else { 10 }) {
            0 => Match::Is(header, Values::Masked { value: a & b, care: b }),
            1 | 2 => Match::Is(header, Values::Between(a, a)),
            3..6 => Match::Is(header, Values::Between(a.min(b), a.max(b))),
            6 => !self.header_test(header, family, depth - 1),
            7 => Match::Group(Group::new(Match::Any(parts(self)))),
            _ => Match::Any(parts(self)),
        }
    }

    /// Each rule has a line of its own.
    pub fn rule(&mut self, family: Family) -> Rule {
        let common = [Header::Src, Header::Dst, Header::Protocol, Header::DstPort];
        let mut parts = self.some(1, 4, |random| {
            let header = if random.below(5) == 0 { random.pick(&Header::ALL) } else { random.pick(&common) };
            random.header_test(header, family, 1)
        });
        if self.unknowns && self.below(4) == 0 {
            parts.push(Match::Unknown(self.unmodelled()));
        }
        self.line += 1;
        Rule::new(self.coin(), Match::All(parts), Span::new(FileId(0), self.line, 0..1))
    }
}
