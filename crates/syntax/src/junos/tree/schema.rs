//! The structure of the modelled statements: their levels, their shapes, and which of them replace each other.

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
    PrefixLimit,
    Teardown,
    /// `firewall`, or one of its families.
    Firewall,
    Filter,
    FilterTerm,
    FilterFrom,
    FilterThen,
    /// A prefix or a prefix list in a filter's condition.
    Member,
    /// `discard` or `reject`.
    Refusal,
    /// The `filter` of an interface.
    Attachment,
    Ospf,
    OspfArea,
    OspfLink,
    OspfStub,
    OspfRange,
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
    /// An OSPF area, as a number or dotted.
    Area,
    /// A logical interface, whose unit 0 may be left out.
    Unit,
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
            || matches!(self, Teardown | Member | Refusal | OspfStub)
    }

    /// Statements of one level that have the same choice replace each other.
    pub fn choice_of(self, word: &str) -> Option<u8> {
        use Level::*;
        match (self, word) {
            (Then, "accept" | "reject") | (Interface | Unit, "disable" | "enable") => Some(0),
            (Route, "next-hop" | "discard" | "reject" | "receive" | "next-table") => Some(0),
            (Route, "readvertise" | "no-readvertise") | (Bgp, "advertise-peer-as" | "no-advertise-peer-as") => Some(1),
            (FilterThen, "accept" | "discard" | "reject" | "next") => Some(0),
            (Attachment, "input" | "input-list") | (OspfArea, "stub" | "nssa") => Some(0),
            (Attachment, "output" | "output-list") | (OspfStub, "summaries" | "no-summaries") => Some(1),
            (Amount | Expand, _) => self.shape_of(word).map(|_| 0),
            (RouteNumber | OwnAs | Confederation | Teardown, _) if is_numeric(word) => Some(0),
            _ => None,
        }
    }
}

/// Whether the word is meant as a number; its reader says whether it is a valid one.
pub(super) fn is_numeric(word: &str) -> bool {
    word.trim_start_matches(['-', '+', ' ']).starts_with(|c: char| c.is_ascii_digit())
}
