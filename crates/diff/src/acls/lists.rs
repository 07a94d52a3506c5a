//! Traces a difference to a list: both ACLs have the rule, but what it refers to has other members.

use routeproof_model::{Acl, Fingerprint, Match, Packet};

/// Stands for the two versions of the list that makes the rule at one of `rules` miss `packet` in the other ACL.
pub(super) fn at_fault(acls: [&Acl; 2], rules: [usize; 2], packet: &Packet) -> Option<Fingerprint> {
    (0..2).find_map(|side| {
        let own = &acls[side].rules()[rules[side]];
        let earlier = &acls[1 - side].rules()[..rules[1 - side]];
        earlier.iter().filter(|other| other.permit == own.permit).find_map(|other| {
            let mut lists = Vec::new();
            is_alike([&own.matches, &other.matches], &mut lists).then_some(())?;
            let mut pair =
                *lists.iter().find(|[ours, theirs]| ours.holds(packet, None) != theirs.holds(packet, None))?;
            pair.rotate_left(side);
            Some(Fingerprint::of(&pair))
        })
    })
}

/// Whether they are the same test but for the members of `lists`.
fn is_alike<'a>(both: [&'a Match; 2], lists: &mut Vec<[&'a Match; 2]>) -> bool {
    match both {
        [Match::Group(_), Match::Group(_)] => {
            lists.push(both);
            true
        }
        [Match::Is(header, values), Match::Is(other, others)] => (header, values) == (other, others),
        [Match::Unknown(left), Match::Unknown(right)] => left.key == right.key,
        [left, right] => {
            std::mem::discriminant(left) == std::mem::discriminant(right)
                && left.parts().len() == right.parts().len()
                && left.parts().iter().zip(right.parts()).all(|(left, right)| is_alike([left, right], lists))
        }
    }
}
