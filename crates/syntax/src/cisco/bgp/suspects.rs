//! Unmodelled BGP statements, and the most that each could do.

use std::sync::Arc;

use routeproof_model::{Attribute, CommunityKind, Direction, Doubt, Fingerprint, Power, Scalar, Unmodelled};

use crate::cisco::resolver::Resolver;
use crate::cisco::words::Unread;

pub(super) const NOT_MODELLED: &str = "its effect on routes is not modelled";

/// Each doubt nests a peering's policy one level deeper, so more than this are folded into one.
const MAX_DOUBTS: usize = 16;

#[derive(Clone, Copy)]
pub(super) struct Suspect<'a> {
    pub unread: Unread<'a>,
    pub reach: Reach,
}

/// What a statement is known to be limited to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::cisco) struct Reach {
    import: Effect,
    export: Effect,
    /// It may put routes in the table.
    pub(super) originates: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Effect {
    Nothing,
    Withholds,
    Changes(&'static [Attribute]),
    ChangesAll,
    Anything,
}

const STANDARD: Attribute = Attribute::Communities(CommunityKind::Standard);
const EXTENDED: Attribute = Attribute::Communities(CommunityKind::Extended);
const LOCAL_PREF: Attribute = Attribute::Scalar(Scalar::LocalPref);
const MED: Attribute = Attribute::Scalar(Scalar::Med);
const NEXT_HOP: Attribute = Attribute::Scalar(Scalar::NextHop);

const fn reach(import: Effect, export: Effect) -> Reach {
    Reach { import, export, originates: false }
}

use Effect::{Anything, Changes, ChangesAll, Nothing, Withholds};

impl Reach {
    pub const NOTHING: Reach = reach(Nothing, Nothing);
    pub const ANYTHING: Reach = Reach { originates: true, ..Reach::ANY_EXCHANGE };
    pub const ANY_EXCHANGE: Reach = reach(Anything, Anything);
    pub const ANY_IMPORT: Reach = reach(Anything, Nothing);
    pub const ANY_EXPORT: Reach = reach(Nothing, Anything);
    pub const ORIGINATES: Reach = Reach { originates: true, ..Reach::NOTHING };
    pub const AGGREGATES: Reach = Reach { originates: true, ..Reach::WITHHOLDS_SENT };
    pub const WITHHOLDS: Reach = reach(Withholds, Withholds);
    pub const WITHHOLDS_SENT: Reach = reach(Nothing, Withholds);
    pub const WITHHOLDS_RECEIVED: Reach = reach(Withholds, Nothing);
    pub const CHANGES_RECEIVED: Reach = reach(ChangesAll, Nothing);
    pub const DRAINS: Reach = reach(Changes(&[STANDARD, LOCAL_PREF]), Changes(&[STANDARD, LOCAL_PREF]));
    pub const SITE_OF_ORIGIN: Reach = reach(Changes(&[EXTENDED]), Withholds);
    pub const EXTENDED_COMMUNITIES: Reach =
        reach(Changes(&[EXTENDED, Attribute::Scalar(Scalar::Rpki)]), Changes(&[EXTENDED]));
    pub const SENT_METRICS: Reach = reach(Nothing, Changes(&[EXTENDED, MED]));
    pub const SENT_PATH: Reach = reach(Nothing, Changes(&[Attribute::Path]));
    pub const RECEIVED_PATH: Reach = reach(Changes(&[Attribute::Path]), Nothing);
    pub const LOCAL_AS: Reach = reach(Anything, Changes(&[Attribute::Path]));
    pub const LOCAL_PREF: Reach = reach(Changes(&[LOCAL_PREF]), Changes(&[LOCAL_PREF]));
    pub const NEXT_HOP: Reach = reach(Changes(&[NEXT_HOP]), Changes(&[NEXT_HOP]));
    pub const TRANSPARENT: Reach = reach(Nothing, Changes(&[Attribute::Path, MED, NEXT_HOP]));

    pub(super) fn of(self, unread: Unread) -> Suspect {
        Suspect { unread, reach: self }
    }
}

impl<'a> Suspect<'a> {
    fn doubt(&self, direction: Direction, resolver: &mut Resolver<'_, 'a>) -> Option<Doubt> {
        let power = match if direction == Direction::Import { self.reach.import } else { self.reach.export } {
            Nothing => return None,
            Withholds => Power::Withhold,
            Changes(attributes) => Power::Change(attributes.to_vec()),
            ChangesAll => Power::Change(Attribute::all()),
            Anything => Power::Anything,
        };
        Some(Doubt { line: resolver.unmodelled(self.unread), power })
    }

    /// Whether `no` with these keywords and arguments takes it away.
    pub fn is_undone_by(&self, no: Unread) -> bool {
        self.unread.head == no.head && no.arguments.zip(self.unread.arguments).all(|(a, b)| a == b)
    }
}

/// `doubts` with those of `suspects`, in an order that does not depend on that of the lines.
pub(super) fn doubts<'s, 'a: 's>(
    mut doubts: Vec<Doubt>,
    suspects: impl Iterator<Item = &'s Suspect<'a>>,
    direction: Direction,
    resolver: &mut Resolver<'_, 'a>,
) -> Vec<Doubt> {
    doubts.extend(suspects.filter_map(|suspect| suspect.doubt(direction, resolver)));
    doubts.sort_by_key(|doubt| doubt.line.key);
    doubts.dedup_by(|a, b| a.line.key == b.line.key && a.power == b.power);
    let Some(first) =
        doubts.iter().map(|doubt| &doubt.line).min_by_key(|line| line.span).filter(|_| doubts.len() > MAX_DOUBTS)
    else {
        return doubts;
    };
    let (text, reason) = (first.text.clone(), first.reason.clone());
    let line = Arc::new(Unmodelled { span: first.span, text, reason, key: Fingerprint::of(&doubts) });
    vec![Doubt { line, power: Power::Anything }]
}
