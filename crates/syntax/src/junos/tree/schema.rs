//! The structure of the modelled statements: what follows each keyword, and which statements replace each other.

/// A place in the hierarchy, which has its own keywords.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Level {
    Top,
    System,
    Interface,
    Unit,
    InterfaceFamily,
    Address,
    Instance,
    Protocols,
    RoutingOptions,
    Rib,
    RibGroup,
    Routes,
    Route,
    Gateway,
    RoutePath,
    /// A route's metric, tag or preference.
    RouteNumber,
    Martian,
    OwnAs,
    Confederation,
    /// The process, a group or a neighbor.
    Bgp,
    Afi,
    Safi,
    Multihop,
    RemovePrivate,
    PolicyOptions,
    PrefixList,
    RouteFilterList,
    Community,
    PathGroup,
    Policy,
    Term,
    From,
    Then,
    /// A number, or a way of computing one.
    Amount,
    Expand,
    LastAs,
    /// An entry with no keywords of its own.
    Bare,
}

/// How the entries of a list are named.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Key {
    Name,
    /// An address or a prefix, which has many spellings.
    Address,
    /// A prefix, a match type and its argument.
    RouteFilter,
    TwoWords,
}

/// What may stand under a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    Flag,
    /// One value; a later one replaces it.
    Value,
    /// One number, or nothing.
    Offset,
    /// An ordered set of values.
    Values,
    Block(Level),
    Entries(Key, Level),
    /// Names, each with one value.
    Table,
    /// Any words.
    Free,
}

impl Shape {
    /// Whether the keyword means nothing on its own.
    pub fn needs_children(self, had_some: bool) -> bool {
        match self {
            Shape::Value | Shape::Values | Shape::Entries(..) | Shape::Table => true,
            Shape::Block(Level::Amount | Level::Expand | Level::RouteNumber | Level::OwnAs | Level::Afi) => had_some,
            _ => false,
        }
    }
}

impl Level {
    /// Whether a statement can go on with the enclosing level's keywords, as in `then metric 5 accept`.
    pub fn is_inline(self) -> bool {
        use Level::*;
        matches!(self, Amount | Expand | LastAs | RouteNumber | OwnAs | Multihop | RemovePrivate | Bare)
    }

    /// The shape of a modelled keyword.
    pub fn shape_of(self, word: &str) -> Option<Shape> {
        use Level::*;
        use Shape::{Block, Flag, Free, Offset, Table, Value, Values};
        let named = |level| Shape::Entries(Key::Name, level);
        let addressed = |level| Shape::Entries(Key::Address, level);
        Some(match (self, word) {
            (Top, "groups") => named(Top),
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
            (Amount | Expand | RouteNumber | OwnAs | Confederation, _) if is_numeric(word) => Flag,
            _ => return None,
        })
    }

    /// Statements of one level that have the same choice replace each other.
    pub fn choice_of(self, word: &str) -> Option<u8> {
        use Level::*;
        match (self, word) {
            (Then, "accept" | "reject") | (Interface | Unit, "disable" | "enable") => Some(0),
            (Route, "next-hop" | "discard" | "reject" | "receive" | "next-table") => Some(0),
            (Route, "readvertise" | "no-readvertise") | (Bgp, "advertise-peer-as" | "no-advertise-peer-as") => Some(1),
            (Amount | Expand, _) => self.shape_of(word).map(|_| 0),
            (RouteNumber | OwnAs | Confederation, _) if is_numeric(word) => Some(0),
            _ => None,
        }
    }
}

/// Whether the word is meant as a number; its reader says whether it is a valid one.
pub(super) fn is_numeric(word: &str) -> bool {
    word.trim_start_matches(['-', '+', ' ']).starts_with(|c: char| c.is_ascii_digit())
}
