//! The cost that follows from an interface's speed.

use routeproof_model::{Setting, Span};

use super::MEGA;
use super::links::Unit;
use crate::junos::values::decimal;

const GIGA: u64 = 1000 * MEGA;

/// A rate in bits per second, such as `9600`, `100m` or `2.5g`.
pub(super) fn parse(text: &str) -> Option<u64> {
    let digits = text.trim_end_matches(char::is_alphabetic);
    let unit = match text[digits.len()..].to_ascii_lowercase().as_str() {
        "" => 1,
        "k" => 1000,
        "m" => MEGA,
        "g" => GIGA,
        _ => return None,
    };
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let scaled: u64 = decimal(&format!("{whole}{fraction}"))?;
    Some(scaled.checked_mul(unit)? / 10u64.checked_pow(fraction.len().try_into().ok()?)?).filter(|&rate| rate > 0)
}

/// `None` unless every speed that the interface can have gives the same cost.
pub(super) fn cost(unit: Unit, reference: &Setting<u64>) -> Setting<Option<u32>> {
    let stated = unit.node.value_of("bandwidth").or(unit.port.value_of("speed").filter(|it| it.word() != "auto"));
    let speeds = match (stated, unit.kind()) {
        (Some(stated), _) => parse(stated.word()).map(|rate| [rate; 2]),
        (None, "fe") => Some([100 * MEGA; 2]),
        (None, "ge") => Some([GIGA; 2]),
        (None, "xe") => Some([10 * GIGA; 2]),
        (None, "et") => Some([10 * GIGA, u64::MAX]),
        (None, "ae" | "reth") => Some([100 * MEGA, u64::MAX]),
        _ => None,
    };
    let costs = speeds.map(|speeds| speeds.map(|speed| (reference.value / speed).clamp(1, 65535) as u32));
    let span = stated.map_or(Span::default(), |stated| stated.span()).or(reference.span);
    Setting::new(costs.and_then(|[slowest, fastest]| (slowest == fastest).then_some(slowest)), span)
}
