//! Numbers, addresses and names, with an error at the line of an invalid one.

use std::net::IpAddr;

use routeproof_model::{IpNet, Origin, Problem, Setting, parse_asn};

use super::tree::Node;

/// Junos completes `10/8` with zeros, and takes an address alone as a host. Host bits are kept.
pub(super) fn parse_prefix(text: &str) -> Option<IpNet> {
    let Some(slash) = text.bytes().rposition(|byte| byte == b'/') else {
        return text.parse::<IpAddr>().ok().map(IpNet::from);
    };
    let (address, length) = (&text[..slash], &text[slash + 1..]);
    let address = octets(address).map(IpAddr::from).or_else(|| address.parse().ok().map(IpAddr::V6))?;
    IpNet::new(address, decimal(length)?).ok()
}

/// One to four numbers with dots between them.
fn octets(text: &str) -> Option<[u8; 4]> {
    let (mut octets, mut place, mut number) = ([0; 4], 0, None);
    for byte in text.bytes() {
        match byte {
            b'0'..=b'9' => number = Some(number.unwrap_or(0u8).checked_mul(10)?.checked_add(byte - b'0')?),
            b'.' if place < 3 => (octets[place], place) = (number.take()?, place + 1),
            _ => return None,
        }
    }
    octets[place] = number?;
    Some(octets)
}

pub(super) fn decimal<T: std::str::FromStr>(text: &str) -> Option<T> {
    text.bytes().all(|byte| byte.is_ascii_digit()).then(|| text.parse().ok()).flatten()
}

impl Node<'_> {
    pub(super) fn invalid(self, expected: &str) -> Problem {
        Problem::new(self.span(), format!("`{}` is not {expected}", self.word()))
    }

    pub(super) fn as_number(self) -> Result<u32, Problem> {
        decimal(self.word()).ok_or_else(|| self.invalid("a number from 0 to 4294967295"))
    }

    /// The number after a keyword, if it is there.
    pub(super) fn number_of(self, keyword: &str) -> Result<Option<Setting<u32>>, Problem> {
        self.value_of(keyword).map(|value| Ok(Setting::new(value.as_number()?, value.span()))).transpose()
    }

    pub(super) fn as_asn(self) -> Result<Setting<u32>, Problem> {
        let asn = parse_asn(self.word()).ok_or_else(|| self.invalid("an AS number"))?;
        Ok(Setting::new(asn, self.span()))
    }

    /// AS numbers separated by spaces.
    pub(super) fn as_path(self) -> Result<Vec<u32>, Problem> {
        let path: Option<Vec<u32>> = self.word().split_whitespace().map(parse_asn).collect();
        path.ok_or_else(|| self.invalid("a list of AS numbers"))
    }

    pub(super) fn as_address(self) -> Result<IpAddr, Problem> {
        self.word().parse().map_err(|_| self.invalid("an IP address"))
    }

    pub(super) fn as_prefix(self) -> Result<IpNet, Problem> {
        parse_prefix(self.word()).ok_or_else(|| self.invalid("a prefix"))
    }

    pub(super) fn as_origin(self) -> Result<Origin, Problem> {
        match self.word() {
            "igp" => Ok(Origin::Igp),
            "egp" => Ok(Origin::Egp),
            "incomplete" => Ok(Origin::Incomplete),
            _ => Err(self.invalid("`igp`, `egp` or `incomplete`")),
        }
    }

    /// The word without the escapes of a quoted string.
    pub(super) fn as_text(self) -> String {
        let mut text = String::with_capacity(self.word().len());
        let mut chars = self.word().chars().peekable();
        while let Some(c) = chars.next() {
            text.push(chars.next_if(|&next| c == '\\' && matches!(next, '"' | '\\')).unwrap_or(c));
        }
        text
    }

    /// The number that stands among a keyword's options, as in `local-as 65000 private`.
    pub(super) fn bare_number(self) -> Option<Self> {
        self.children().find(|child| child.word().starts_with(|c: char| c.is_ascii_digit() || c == '-'))
    }
}
