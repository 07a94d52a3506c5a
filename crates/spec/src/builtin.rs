//! The sets that every spec has.

/// Address space that is not globally routed: the special-purpose registries of RFC 6890, and multicast.
const BOGONS: &[&str] = &[
    "0.0.0.0/8 le 32",
    "10.0.0.0/8 le 32",
    "100.64.0.0/10 le 32",
    "127.0.0.0/8 le 32",
    "169.254.0.0/16 le 32",
    "172.16.0.0/12 le 32",
    "192.0.0.0/24 le 32",
    "192.0.2.0/24 le 32",
    "192.168.0.0/16 le 32",
    "198.18.0.0/15 le 32",
    "198.51.100.0/24 le 32",
    "203.0.113.0/24 le 32",
    "224.0.0.0/4 le 32",
    "240.0.0.0/4 le 32",
    "::/8 le 128",
    "100::/64 le 128",
    "2001:2::/48 le 128",
    "2001:10::/28 le 128",
    "2001:db8::/32 le 128",
    "3fff::/20 le 128",
    "fc00::/7 le 128",
    "fe80::/10 le 128",
    "fec0::/10 le 128",
    "ff00::/8 le 128",
];

/// RFC 6996.
const PRIVATE_ASNS: &[&str] = &["64512-65534", "4200000000-4294967294"];

pub(crate) const SETS: [(&str, &[&str]); 2] = [("bogons", BOGONS), ("private_asns", PRIVATE_ASNS)];
