//! The disagreements that remain, and the cause of each.

use crate::replay::Case;

pub struct Explanation {
    pub lab: &'static str,
    receivers: &'static [&'static str],
    prefixes: &'static [&'static str],
    /// Exact, so that an explanation cannot hide a new disagreement or outlive an old one.
    pub count: usize,
    pub reason: &'static str,
}

impl Explanation {
    pub fn covers(&self, case: &Case) -> bool {
        self.lab == case.lab
            && self.receivers.contains(&case.receiver.as_str())
            && self.prefixes.contains(&case.prefix.to_string().as_str())
    }
}

pub const EXPLAINED: &[Explanation] = &[
    Explanation {
        lab: "junos_default_address_selection",
        receivers: &["SW5", "SW6", "SW7", "SW8"],
        prefixes: &["1.1.1.1/32", "2.2.2.2/32", "10.1.1.0/30", "10.150.0.0/16", "169.254.0.0/24"],
        count: 15,
        reason: "the session was down: `default-address-selection` chose a source that the peer does not expect",
    },
    Explanation {
        lab: "junos_then_action_conflicts",
        receivers: &["dut"],
        prefixes: &[
            "10.50.17.0/24",
            "10.50.18.0/24",
            "10.50.19.0/24",
            "10.50.32.0/24",
            "10.50.33.0/24",
            "10.50.34.0/24",
            "10.50.35.0/24",
        ],
        count: 7,
        reason: "the route was hidden: the import policy set a next hop that is unreachable, or the router's own",
    },
    Explanation {
        lab: "juniper_resolution",
        receivers: &["r1"],
        prefixes: &["10.2.0.0/31", "10.100.0.0/24", "172.24.0.0/24"],
        count: 3,
        reason: "the route was hidden: a resolution policy rejects the route to its next hop",
    },
    Explanation {
        lab: "ios_example_network",
        receivers: &["as1core1", "as3core1"],
        prefixes: &["1.0.1.0/24", "1.0.2.0/24", "3.0.1.0/24", "3.0.2.0/24"],
        count: 4,
        reason: "`network` kept the IGP's next hop, which is the receiver's own address (RFC 4271, 6.3)",
    },
    Explanation {
        lab: "eos_ebgp_loop_prevention",
        receivers: &["d1", "d3", "d4"],
        prefixes: &["192.168.122.0/24"],
        count: 3,
        reason: SHOWN_METRIC,
    },
    Explanation {
        lab: "eos_undefined_route_map",
        receivers: &["d2-undefined-ref-in"],
        prefixes: &["192.168.122.0/24"],
        count: 1,
        reason: SHOWN_METRIC,
    },
];

const SHOWN_METRIC: &str = "the sender's table shows a connected route's metric as a MED of 1, which it does not send";
