//! What the names of interfaces tell.

/// The letters at the front, and the rest.
fn parts(name: &str) -> (String, &str) {
    let (kind, number) = name.split_at(name.find(|c: char| c.is_ascii_digit()).unwrap_or(name.len()));
    (kind.to_ascii_lowercase(), number)
}

/// Whether one name is the other, or short for it as `Te1/3` is for `TenGigabitEthernet1/3`.
pub fn same_interface(one: &str, other: &str) -> bool {
    let ((kind, number), (other_kind, other_number)) = (parts(one), parts(other));
    let is_short = |short: &str, long: &str| {
        short.len() >= 2 && !number.is_empty() && long.starts_with(short) || (short, long) == ("be", "bundle-ether")
    };
    number == other_number && (kind == other_kind || is_short(&kind, &other_kind) || is_short(&other_kind, &kind))
}

pub(crate) fn is_null(name: &str) -> bool {
    matches!(parts(name).0.as_str(), "null" | "dsc.")
}

pub(crate) fn is_loopback(name: &str) -> bool {
    matches!(parts(name).0.as_str(), "lo" | "loopback" | "dummy")
}

pub(crate) fn is_overlay(name: &str) -> bool {
    matches!(parts(name).0.as_str(), "vxlan" | "nve" | "vtep." | "tunnel-te" | "srte_c_" | "lisp" | "sdwan-system-intf")
}
