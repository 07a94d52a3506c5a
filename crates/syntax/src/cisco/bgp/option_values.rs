//! The arguments of a neighbor's options.

use routeproof_model::{CommunityKind, Direction, Problem};

use super::Flag;
use crate::cisco::dialects::Dialect;
use crate::cisco::values::address;
use crate::cisco::words::{Fault, UNKNOWN_OPTION, Words};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum RemoteAs {
    Number(u32),
    /// Any but the router's own.
    External,
    Internal,
}

impl RemoteAs {
    pub fn read(words: &mut Words) -> Result<RemoteAs, Fault> {
        match words.keyword(&["external", "internal", "auto", "route-map"]) {
            Some("external") => Ok(RemoteAs::External),
            Some("internal") => Ok(RemoteAs::Internal),
            Some(_) => Err(Fault::Unknown("the peer may be internal or external")),
            None => {
                let asn = words.asn()?;
                Ok(if words.peek() == Some("alternate-as") { RemoteAs::External } else { RemoteAs::Number(asn) })
            }
        }
    }
}

#[derive(Clone, Copy, Hash)]
pub(super) struct LocalAs {
    pub asn: u32,
    pub no_prepend: bool,
    pub replace_as: bool,
}

impl LocalAs {
    pub fn read(words: &mut Words) -> Result<LocalAs, Fault> {
        Ok(LocalAs { asn: words.asn()?, no_prepend: words.eat("no-prepend"), replace_as: words.eat("replace-as") })
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum AllowOwnAs {
    Times(u32),
    /// Only in a path that it originated.
    AsOrigin,
}

impl AllowOwnAs {
    pub fn read(words: &mut Words) -> Result<AllowOwnAs, Fault> {
        if words.eat_exactly("origin") {
            return Ok(AllowOwnAs::AsOrigin);
        }
        let has_count = words.peek().is_some_and(|word| word.starts_with(|c: char| c.is_ascii_digit()));
        Ok(AllowOwnAs::Times(if has_count { words.number("a count", 1..=10)? } else { 3 }))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum PrivateAs {
    IfAll,
    All,
    Replace,
}

impl PrivateAs {
    pub fn read(words: &mut Words, dialect: &Dialect) -> Result<PrivateAs, Fault> {
        match (words.eat("all"), words.eat("replace-as")) {
            (false, false) => Ok(PrivateAs::IfAll),
            (true, false) => Ok(PrivateAs::All),
            (false, true) if !dialect.rules.exchange.replacing_implies_all => Err(Fault::Unknown(UNKNOWN_OPTION)),
            (_, true) => Ok(PrivateAs::Replace),
        }
    }
}

/// What happens to routes when a route-map is missing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum MissingPolicy {
    Permit,
    Deny,
    DenyBothWays,
}

/// `[address-family all] direction in|out action ACTION`. `no` needs no action.
pub(super) fn missing_policy(words: &mut Words, sets: bool) -> Result<(Direction, Option<MissingPolicy>), Fault> {
    if words.eat("address-family") {
        words.one_of(&["all"])?;
    }
    // `include` extends it to missing lists.
    words.keyword(&["direction"]).ok_or(Fault::Unknown(UNKNOWN_OPTION))?;
    let direction = direction(words)?;
    if !sets {
        return Ok((direction, None));
    }
    words.one_of(&["action"])?;
    let action = match words.one_of(&["permit", "deny", "deny-in-out"])? {
        "permit" => MissingPolicy::Permit,
        "deny" => MissingPolicy::Deny,
        _ => MissingPolicy::DenyBothWays,
    };
    Ok((direction, Some(action)))
}

pub(super) fn direction(words: &mut Words) -> Result<Direction, Problem> {
    Ok(if words.one_of(&["in", "out"])? == "in" { Direction::Import } else { Direction::Export })
}

/// An interface, or an address.
pub(super) fn source(words: &mut Words, dialect: &Dialect) -> Result<String, Fault> {
    match words.optional(address) {
        Some(address) => Ok(address.to_string()),
        None => Ok(words.interface(dialect)?),
    }
}

pub(super) fn community_kinds(words: &mut Words, bare: &[CommunityKind], dialect: &Dialect) -> Vec<CommunityKind> {
    use CommunityKind::{Extended, Large, Standard};
    let mut kinds = Vec::new();
    while let Some(word) = words.keyword(&["all", "both", "extended", "large", "standard"]) {
        kinds.extend_from_slice(match word {
            "all" => &CommunityKind::ALL,
            "both" => &[Standard, Extended],
            "extended" => &[Extended],
            "large" => &[Large],
            _ => &[Standard],
        });
    }
    if kinds.is_empty() && words.is_empty() {
        kinds.extend(bare);
    }
    if dialect.rules.neighbors.large_goes_with_standard && kinds.contains(&Standard) {
        kinds.push(Large);
    }
    kinds
}

/// The attributes that `attribute-unchanged` names, or else all three.
pub(super) fn unchanged(words: &mut Words) -> Vec<Flag> {
    let flag = |word| match word {
        "as-path" => Flag::KeepsPath,
        "med" => Flag::KeepsMed,
        _ => Flag::KeepsNextHop,
    };
    const NAMES: [&str; 3] = ["as-path", "med", "next-hop"];
    if words.is_empty() {
        NAMES.map(flag).into()
    } else {
        std::iter::from_fn(|| words.keyword(&NAMES)).map(flag).collect()
    }
}

/// The route-map of `default-originate`, if it has one.
pub(super) fn default_map<'a>(words: &mut Words<'a>) -> Result<Option<&'a str>, Problem> {
    words.eat("always");
    let map = (words.eat("route-map") || words.eat("route-policy")).then(|| words.policy()).transpose()?;
    words.eat("always");
    Ok(map)
}
