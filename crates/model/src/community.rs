//! Standard, extended and large communities, and the tests on a single one.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use crate::regex::Regex;
use crate::{Label, parse_asn};

/// The BGP attribute that carries a community.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum CommunityKind {
    Standard,
    Extended,
    Large,
}

impl CommunityKind {
    pub const ALL: [CommunityKind; 3] = [CommunityKind::Standard, CommunityKind::Extended, CommunityKind::Large];

    /// The attribute's name in specs and JSON.
    pub fn attribute_name(self) -> &'static str {
        match self {
            CommunityKind::Standard => "communities",
            CommunityKind::Extended => "ext_communities",
            CommunityKind::Large => "large_communities",
        }
    }
}

/// How a community is printed for a regular expression to read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Spelling {
    /// `target:1:2`, `target:70000L:2`, `large:1:2:3`. No two communities share a text.
    Tagged,
    /// `RT:1:2`, `SoO:1:2`, `1:2:3`.
    Short,
    /// As `Short`, with well-known values by name.
    Named,
}

/// The layout of a community's numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Form {
    Standard,
    Target,
    TargetIp,
    TargetAs4,
    Origin,
    OriginIp,
    OriginAs4,
    Color,
    Bandwidth,
    /// Any other extended community: its type and subtype as one number, then two values.
    OtherExtended,
    Large,
}

/// One number of a printed community, and the text after it.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    pub max: u32,
    pub suffix: &'static str,
}

const fn field(max: u32, suffix: &'static str) -> Field {
    Field { max, suffix }
}

impl Form {
    pub const ALL: [Form; 11] = {
        use Form::*;
        [Standard, Target, TargetIp, TargetAs4, Origin, OriginIp, OriginAs4, Color, Bandwidth, OtherExtended, Large]
    };

    pub fn kind(self) -> CommunityKind {
        match self {
            Form::Standard => CommunityKind::Standard,
            Form::Large => CommunityKind::Large,
            _ => CommunityKind::Extended,
        }
    }

    /// The text before the first number.
    pub fn head(self, spelling: Spelling) -> &'static str {
        let (tagged, short) = match self {
            Form::Standard | Form::OtherExtended => ("", ""),
            Form::Target | Form::TargetIp | Form::TargetAs4 => ("target:", "RT:"),
            Form::Origin | Form::OriginIp | Form::OriginAs4 => ("origin:", "SoO:"),
            Form::Color => ("color:", "Color:"),
            Form::Bandwidth => ("bandwidth:", "LB:"),
            Form::Large => ("large:", ""),
        };
        if spelling == Spelling::Tagged { tagged } else { short }
    }

    pub fn fields(self, spelling: Spelling) -> &'static [Field] {
        const SHORT: u32 = u16::MAX as u32;
        const LONG: u32 = u32::MAX;
        match self {
            Form::Standard => const { &[field(SHORT, ":"), field(SHORT, "")] },
            Form::Target | Form::Origin | Form::Color | Form::Bandwidth => {
                const { &[field(SHORT, ":"), field(LONG, "")] }
            }
            Form::TargetAs4 | Form::OriginAs4 if spelling == Spelling::Tagged => {
                const { &[field(LONG, "L:"), field(SHORT, "")] }
            }
            Form::TargetAs4 | Form::OriginAs4 => const { &[field(LONG, ":"), field(SHORT, "")] },
            Form::TargetIp | Form::OriginIp => {
                const { &[field(255, "."), field(255, "."), field(255, "."), field(255, ":"), field(SHORT, "")] }
            }
            Form::OtherExtended => const { &[field(SHORT, ":"), field(LONG, ":"), field(LONG, "")] },
            Form::Large => const { &[field(LONG, ":"), field(LONG, ":"), field(LONG, "")] },
        }
    }
}

/// A community of any kind. The order is the one in which routers print them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Community {
    form: Form,
    numbers: [u32; 5],
}

impl Community {
    pub const NO_EXPORT: Community = Community::standard(65535, 65281);
    pub const NO_ADVERTISE: Community = Community::standard(65535, 65282);
    pub const NO_EXPORT_SUBCONFED: Community = Community::standard(65535, 65283);

    /// The names of well-known values; the first for a value is the one that is printed.
    pub const WELL_KNOWN: [(&str, Community); 11] = [
        ("no-export", Community::NO_EXPORT),
        ("no-advertise", Community::NO_ADVERTISE),
        ("local-AS", Community::NO_EXPORT_SUBCONFED),
        ("no-export-subconfed", Community::NO_EXPORT_SUBCONFED),
        ("no-peer", Community::standard(65535, 65284)),
        ("graceful-shutdown", Community::standard(65535, 0)),
        ("gshut", Community::standard(65535, 0)),
        ("accept-own", Community::standard(65535, 1)),
        ("llgr-stale", Community::standard(65535, 6)),
        ("no-llgr", Community::standard(65535, 7)),
        ("blackhole", Community::standard(65535, 666)),
    ];

    pub const fn standard(high: u16, low: u16) -> Community {
        Community { form: Form::Standard, numbers: [high as u32, low as u32, 0, 0, 0] }
    }

    /// `None` unless `numbers` fit the form's fields.
    pub fn new(form: Form, numbers: &[u32]) -> Option<Community> {
        let fields = form.fields(Spelling::Tagged);
        let fits = fields.len() == numbers.len() && fields.iter().zip(numbers).all(|(field, &n)| n <= field.max);
        fits.then(|| {
            let mut community = Community { form, numbers: [0; 5] };
            community.numbers[..numbers.len()].copy_from_slice(numbers);
            community
        })
    }

    /// Reads `A:B`, one decimal number, or a well-known name.
    pub fn parse_standard(text: &str) -> Option<Community> {
        if let Some(value) = decimal(text) {
            return Some(Community::standard((value >> 16) as u16, value as u16));
        }
        let named = || Community::WELL_KNOWN.iter().find(|(name, _)| name.eq_ignore_ascii_case(text));
        Community::parse_form(Form::Standard, text).or_else(|| named().map(|&(_, community)| community))
    }

    /// Reads `A:B:C`, with or without `large:`.
    pub fn parse_large(text: &str) -> Option<Community> {
        Community::parse_form(Form::Large, text.strip_prefix("large:").unwrap_or(text))
    }

    /// Reads `target:A:N` (or `rt:`), `origin:A:N` (or `soo:`), `color:A:N`, `bandwidth:A:N` or `TYPE:A:N`.
    /// `A` is an IPv4 address or an AS number, which is a 4-byte one if it ends in `L` or needs to be.
    pub fn parse_extended(text: &str) -> Option<Community> {
        let (head, rest) = text.split_once(':')?;
        let [short, ip, long] = match head.to_ascii_lowercase().as_str() {
            "target" | "rt" => [Form::Target, Form::TargetIp, Form::TargetAs4],
            "origin" | "soo" => [Form::Origin, Form::OriginIp, Form::OriginAs4],
            "color" => return Community::parse_form(Form::Color, rest),
            "bandwidth" => return Community::parse_form(Form::Bandwidth, rest),
            _ => return Community::parse_form(Form::OtherExtended, &text.replacen("L:", ":", 1)),
        };
        let (admin, value) = rest.split_once(':')?;
        let value = decimal(value)?;
        if let Ok(address) = admin.parse::<std::net::Ipv4Addr>() {
            let [a, b, c, d] = address.octets().map(u32::from);
            return Community::new(ip, &[a, b, c, d, value]);
        }
        let asn = parse_asn(admin.strip_suffix('L').unwrap_or(admin))?;
        Community::new(if admin.ends_with('L') || asn > 65535 { long } else { short }, &[asn, value])
    }

    pub fn parse_as(kind: CommunityKind, text: &str) -> Option<Community> {
        match kind {
            CommunityKind::Standard => Community::parse_standard(text),
            CommunityKind::Extended => Community::parse_extended(text),
            CommunityKind::Large => Community::parse_large(text),
        }
    }

    fn parse_form(form: Form, text: &str) -> Option<Community> {
        Community::new(form, &text.split(':').map(decimal).collect::<Option<Vec<_>>>()?)
    }

    pub fn form(self) -> Form {
        self.form
    }

    pub fn kind(self) -> CommunityKind {
        self.form.kind()
    }

    pub fn numbers(&self) -> &[u32] {
        &self.numbers[..self.form.fields(Spelling::Tagged).len()]
    }

    pub fn spelled(self, spelling: Spelling) -> String {
        let named = Community::WELL_KNOWN.iter().find(|&&(_, value)| spelling == Spelling::Named && value == self);
        if let Some((name, _)) = named {
            return (*name).to_owned();
        }
        let mut text = self.form.head(spelling).to_owned();
        for (field, number) in self.form.fields(spelling).iter().zip(self.numbers) {
            text += &number.to_string();
            text += field.suffix;
        }
        text
    }
}

fn decimal(text: &str) -> Option<u32> {
    text.bytes().all(|byte| byte.is_ascii_digit()).then(|| text.parse().ok()).flatten()
}

impl fmt::Display for Community {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.spelled(if self.form == Form::Large { Spelling::Short } else { Spelling::Tagged }))
    }
}

impl FromStr for Community {
    type Err = String;

    /// Three plain numbers are a large community.
    fn from_str(text: &str) -> Result<Community, String> {
        Community::parse_standard(text)
            .or_else(|| Community::parse_large(text))
            .or_else(|| Community::parse_extended(text))
            .ok_or_else(|| format!("`{text}` is not a community (such as 65000:1, 65000:1:2 or target:65000:1)"))
    }
}

/// A regular expression that is searched for in printed communities.
#[derive(Debug, Hash)]
pub struct CommunityPattern {
    /// Communities of other kinds are invisible to it.
    pub kinds: Vec<CommunityKind>,
    pub spelling: Spelling,
    pub regex: Regex,
    /// The pattern as the user wrote it.
    pub text: Label,
}

impl CommunityPattern {
    /// Matches the communities of one form whose numbers lie in `ranges`, one for each field.
    pub fn of_ranges(form: Form, ranges: &[(u32, u32)], text: impl Into<Label>) -> Arc<CommunityPattern> {
        let mut parts = vec![Regex::Start, Regex::literal(form.head(Spelling::Tagged))];
        for (field, &(low, high)) in form.fields(Spelling::Tagged).iter().zip(ranges) {
            parts.extend([Regex::decimal(low, (high < field.max).then_some(high)), Regex::literal(field.suffix)]);
        }
        parts.push(Regex::End);
        let (kinds, regex) = (vec![form.kind()], Regex::Sequence(parts));
        Arc::new(CommunityPattern { kinds, spelling: Spelling::Tagged, regex, text: text.into() })
    }

    /// Searches the visible communities, ascending and separated by spaces.
    pub fn matches_all_of(&self, communities: impl IntoIterator<Item = Community>) -> bool {
        let visible = communities.into_iter().filter(|community| self.kinds.contains(&community.kind()));
        let words: Vec<String> = visible.map(|community| community.spelled(self.spelling)).collect();
        self.regex.is_found_in(&words.join(" "))
    }
}

/// A test of one community.
#[derive(Clone, Debug, Hash)]
pub enum CommunityMatcher {
    Is(Community),
    Kind(CommunityKind),
    Pattern(Arc<CommunityPattern>),
    Not(Box<CommunityMatcher>),
    AnyOf(Vec<CommunityMatcher>),
    AllOf(Vec<CommunityMatcher>),
}

impl CommunityMatcher {
    pub fn everything() -> CommunityMatcher {
        CommunityMatcher::AllOf(Vec::new())
    }

    pub fn one_of(communities: impl IntoIterator<Item = Community>) -> CommunityMatcher {
        CommunityMatcher::AnyOf(communities.into_iter().map(CommunityMatcher::Is).collect())
    }

    pub fn without(self, other: CommunityMatcher) -> CommunityMatcher {
        CommunityMatcher::AllOf(vec![self, CommunityMatcher::Not(Box::new(other))])
    }

    pub fn matches(&self, community: Community) -> bool {
        match self {
            CommunityMatcher::Is(value) => *value == community,
            CommunityMatcher::Kind(kind) => *kind == community.kind(),
            CommunityMatcher::Pattern(pattern) => {
                pattern.kinds.contains(&community.kind()) && pattern.matches_all_of([community])
            }
            CommunityMatcher::Not(inner) => !inner.matches(community),
            CommunityMatcher::AnyOf(parts) => parts.iter().any(|part| part.matches(community)),
            CommunityMatcher::AllOf(parts) => parts.iter().all(|part| part.matches(community)),
        }
    }
}
