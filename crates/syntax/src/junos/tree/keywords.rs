//! The modelled keywords of each level, and what follows each.

use super::schema::{Key, Level, Shape, is_numeric};

impl Level {
    /// The shape of a modelled keyword.
    pub fn shape_of(self, word: &str) -> Option<Shape> {
        use Level::*;
        use Shape::{Block, Flag, Free, Offset, Table, Value, Values};
        let named = |level| Shape::Entries(Key::Name, level);
        let addressed = |level| Shape::Entries(Key::Address, level);
        Some(match (self, word) {
            (Firewall | Filter | FilterTerm | FilterFrom | FilterThen | Member | Refusal | Attachment, _) => {
                return self.shape_in_firewall(word);
            }
            (Ospf | OspfArea | OspfLink | OspfStub | OspfRange, _) => return self.shape_in_ospf(word),
            (Top, "groups") => named(Top),
            (Top, "firewall") => Block(Firewall),
            (Protocols, "ospf" | "ospf3") => Block(Ospf),
            (InterfaceFamily, "filter") => Block(Attachment),
            (PrefixLimit, "maximum") => Value,
            (PrefixLimit, "teardown") => Block(Teardown),
            (Top, "system") => Block(System),
            (Top, "interfaces") => named(Interface),
            (Top, "routing-instances") => named(Instance),
            (Top, "policy-options") => Block(PolicyOptions),
            (Top | Instance, "routing-options") => Block(RoutingOptions),
            (Top | Instance, "protocols") => Block(Protocols),
            (System, "host-name") => Value,

            (Interface | Unit | Instance | Bgp, "description") => Value,
            (Interface | Unit | Bgp, "disable") | (Interface | Unit, "enable") => Flag,
            (Interface, "unit") => named(Unit),
            (Unit, "family") => named(InterfaceFamily),
            (InterfaceFamily, "address") => addressed(Address),
            (Address, "primary" | "preferred") => Flag,
            (Instance, "instance-type") => Value,
            (Instance, "interface") => named(Bare),
            (Instance, "vrf-import") | (RoutingOptions, "instance-import") => Values,

            (RoutingOptions, "rib") => named(Rib),
            (RoutingOptions, "rib-groups") => named(RibGroup),
            (RoutingOptions, "router-id") => Value,
            (RoutingOptions, "autonomous-system") | (Bgp, "local-as") => Block(OwnAs),
            (RoutingOptions, "confederation") => Block(Confederation),
            (RoutingOptions | Rib, "static" | "aggregate" | "generate") => Block(Routes),
            (RoutingOptions | Rib, "martians") => Shape::Entries(Key::RouteFilter, Martian),
            (RibGroup, "import-rib" | "import-policy") | (Confederation, "members") => Values,
            (Martian, "allow") => Flag,
            (OwnAs | Safi, "loops") | (Routes | Safi, "rib-group") => Value,
            (OwnAs, "private" | "alias" | "no-prepend-global-as") => Flag,
            (Routes, "route") => addressed(Route),
            (Routes, "defaults") => Block(Route),
            (Route, "next-hop" | "community" | "policy") => Values,
            (Route, "qualified-next-hop") => addressed(Gateway),
            (Route, "discard" | "reject" | "receive" | "readvertise" | "no-readvertise") => Flag,
            (Route, "next-table") | (Gateway, "interface") | (RoutePath, "path" | "origin") => Value,
            (Route | Gateway, "metric" | "preference" | "tag") => Block(RouteNumber),
            (Route, "as-path") => Block(RoutePath),

            (Protocols, "bgp") => Block(Bgp),
            (Bgp, "group") => named(Bgp),
            (Bgp, "neighbor") => addressed(Bgp),
            (Bgp, "family") => named(Afi),
            (Bgp, "import" | "export" | "allow") => Values,
            (Bgp, "type" | "peer-as" | "local-address" | "cluster" | "local-preference") => Value,
            (Bgp, "as-override" | "advertise-peer-as" | "no-advertise-peer-as") => Flag,
            (Bgp, "no-client-reflect" | "enforce-first-as") | (Multihop, "no-nexthop-change") => Flag,
            (Bgp, "metric-out") => Block(Amount),
            (Bgp, "multihop") => Block(Multihop),
            (Bgp, "remove-private") => Block(RemovePrivate),
            (RemovePrivate, "all" | "replace" | "nearest" | "no-peer-loop-check") => Flag,
            (Afi, "unicast" | "any" | "labeled-unicast" | "multicast") => Block(Safi),

            (PolicyOptions, "policy-statement") => named(Policy),
            (PolicyOptions, "prefix-list") => named(PrefixList),
            (PolicyOptions, "route-filter-list") => named(RouteFilterList),
            (PolicyOptions, "community") => named(Community),
            (PolicyOptions, "as-path-group") => named(PathGroup),
            (PolicyOptions | PathGroup, "as-path") => Table,
            (PrefixList, "apply-path") => Value,
            (Community, "members") => Values,
            (Community, "invert-match") => Flag,
            (Policy, "term") => named(Term),
            (Policy | Term, "from" | "to") => Block(From),
            (Policy | Term, "then") => Block(Then),
            (From, "route-filter") => Shape::Entries(Key::RouteFilter, Then),
            (From, "prefix-list-filter") => Shape::Entries(Key::TwoWords, Then),
            (From, "prefix-list" | "route-filter-list" | "community" | "as-path" | "as-path-group") => Values,
            (From, "protocol" | "neighbor" | "next-hop" | "interface" | "tag" | "policy" | "condition") => Values,
            (From, "family" | "rib" | "origin" | "route-type" | "validation-database" | "instance") => Value,
            (From, "metric" | "local-preference") => Value,
            (Then, "accept" | "reject" | "trace") => Flag,
            (Then, "next" | "default-action" | "next-hop" | "origin" | "as-path-prepend") => Value,
            (Then, "load-balance" | "damping" | "validation-state" | "priority" | "forwarding-class") => Value,
            (Then, "source-class" | "destination-class" | "cos-next-hop-map" | "class") => Value,
            (Then, "community") => Shape::Entries(Key::TwoWords, Bare),
            (Then, "local-preference" | "metric" | "tag" | "preference" | "color") => Block(Amount),
            (Then, "metric2" | "metric3" | "metric4" | "tag2" | "preference2" | "color2") => Block(Amount),
            (Then, "as-path-expand") => Block(Expand),
            (Amount, "add" | "subtract") | (LastAs, "count") => Value,
            (Amount, "igp" | "minimum-igp") => Offset,
            (Amount, "expression") => Free,
            (Expand, "last-as") => Block(LastAs),
            (Amount | Expand | RouteNumber | OwnAs | Confederation | Teardown, _) if is_numeric(word) => Flag,
            _ => return None,
        })
    }

    fn shape_in_firewall(self, word: &str) -> Option<Shape> {
        use Level::*;
        use Shape::{Block, Flag, Table, Value, Values};
        let named = |level| Shape::Entries(Key::Name, level);
        Some(match (self, word) {
            (Firewall, "family") => named(Firewall),
            (Firewall, "filter") => named(Filter),
            (Filter, "term") => named(FilterTerm),
            (Filter, "interface-specific") | (Member, "except") => Flag,
            (FilterTerm, "from") => Block(FilterFrom),
            (FilterTerm, "then") => Block(FilterThen),
            (FilterTerm, "filter") | (Attachment, "input" | "output") => Value,
            (Attachment, "input-list" | "output-list") => Values,
            (FilterFrom, "address" | "source-address" | "destination-address") => Shape::Entries(Key::Address, Member),
            (FilterFrom, "prefix-list" | "source-prefix-list" | "destination-prefix-list") => named(Member),
            (FilterFrom, "tcp-established" | "tcp-initial" | "is-fragment" | "first-fragment") => Flag,
            (FilterFrom, "tcp-flags" | "fragment-flags") => Value,
            (FilterFrom, _) => match word.strip_suffix("-except").unwrap_or(word) {
                "protocol" | "next-header" | "payload-protocol" | "port" | "source-port" | "destination-port" => Values,
                "icmp-type" | "icmp-code" | "dscp" | "precedence" | "traffic-class" | "ttl" | "hop-limit" => Values,
                "packet-length" | "fragment-offset" | "ip-options" | "forwarding-class" => Values,
                _ => return None,
            },
            (FilterThen, "accept" | "log" | "syslog" | "sample" | "port-mirror" | "service-accounting") => Flag,
            (FilterThen, "discard" | "reject") => Block(Refusal),
            (FilterThen, "next" | "count" | "policer" | "forwarding-class" | "loss-priority" | "dscp") => Value,
            (FilterThen, "traffic-class" | "traffic-class-count" | "hierarchical-policer" | "policy-map") => Value,
            (FilterThen, "port-mirror-instance" | "next-hop-group" | "prefix-action") => Value,
            (FilterThen, "three-color-policer") => Table,
            (Refusal, "accounting") => Value,
            (Refusal, _) if word == "tcp-reset" || word.ends_with("-prohibited") || word.ends_with("-unreachable") => {
                Flag
            }
            _ => return None,
        })
    }

    fn shape_in_ospf(self, word: &str) -> Option<Shape> {
        use Level::*;
        use Shape::{Block, Entries, Flag, Value, Values};
        Some(match (self, word) {
            (Ospf, "realm") => Entries(Key::Name, Ospf),
            (Ospf, "area") => Entries(Key::Area, OspfArea),
            (Ospf, "export" | "import") => Values,
            (Ospf, "reference-bandwidth" | "preference" | "external-preference") => Value,
            (Ospf | OspfLink, "disable") | (OspfLink, "secondary") => Flag,
            (OspfArea, "interface") => Entries(Key::Unit, OspfLink),
            (OspfArea, "stub" | "nssa") => Block(OspfStub),
            (OspfArea | OspfStub, "area-range") => Entries(Key::Address, OspfRange),
            (OspfStub, "summaries" | "no-summaries") | (OspfRange, "restrict" | "exact") => Flag,
            (OspfStub, "default-metric") | (OspfRange, "override-metric") => Value,
            (OspfLink, "metric" | "priority" | "hello-interval" | "dead-interval" | "interface-type") => Value,
            (OspfLink, "passive") => Block(Bare),
            _ => return None,
        })
    }
}
