//! Keywords cut short, as the CLI completes them.

use super::schema::{Level, Shape};

/// Shorter words are the start of too many keywords that are not listed here.
const SHORTEST: usize = 3;

/// The only modelled keyword of `level` that starts with `word`. What Junos accepts is unambiguous among these too.
pub(super) fn complete(level: Level, word: &str) -> Option<(&'static str, Shape)> {
    let keywords = match level {
        Level::Top => "firewall groups interfaces policy-options protocols routing-instances routing-options system",
        Level::Instance => "instance-type interface protocols routing-options vrf-import",
        Level::System => "host-name",
        Level::Interface | Level::Unit => "description disable family unit",
        Level::InterfaceFamily => "address filter",
        Level::RoutingOptions => "aggregate autonomous-system confederation generate martians router-id static",
        Level::Route => "community discard metric next-hop preference qualified-next-hop reject",
        Level::Bgp => {
            "advertise-peer-as as-override cluster description export family group import local-address local-as \
             local-preference metric-out multihop multipath neighbor peer-as remove-private type"
        }
        Level::PolicyOptions => "community policy-statement prefix-list route-filter-list",
        Level::Community => "invert-match members",
        Level::From => "community local-preference neighbor protocol route-filter route-type",
        Level::Then => "accept as-path-expand as-path-prepend community local-preference metric next-hop reject",
        _ => return None,
    };
    let mut fitting = keywords.split(' ').filter(|keyword| word.len() >= SHORTEST && keyword.starts_with(word));
    let keyword = fitting.next().filter(|_| fitting.next().is_none())?;
    Some((keyword, level.shape_of(keyword)?))
}
