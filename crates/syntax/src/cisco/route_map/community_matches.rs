//! `match community` and its kin.

use routeproof_model::{CommunityKind, Cond, Problem, Test};

use super::matches::{UNDEFINED_LIST, either};
use super::{Condition, Match};
use crate::cisco::lists::{ListKind, Reading, one_of_readings};
use crate::cisco::resolver::Resolver;
use crate::cisco::words::{UNKNOWN_OPTION, Unread};

impl<'a> Resolver<'_, 'a> {
    /// A final `exact-match` or `any` applies to every list on the line.
    pub(super) fn communities(
        &mut self,
        of: CommunityKind,
        head: &'static str,
        line: &Condition<'a>,
    ) -> Result<Cond, Problem> {
        let unknown = |resolver: &mut Self, reason| {
            let unread = Unread { head, arguments: line.words, reason };
            resolver.unmodelled_in(unread, ("match", Match::Communities(of), &line.withdrawn, reason))
        };
        let (kind, mut words, rules) = (ListKind::Community(of), line.words, self.rules.lists);
        let are_alternatives = words.eat_exactly("or-results") || self.rules.maps.community_lists_are_alternatives;
        if words.peek() == Some("instances") && words.count() > 1 {
            return Ok(Test::Unknown(unknown(self, UNKNOWN_OPTION)).into());
        }
        let is_exact =
            |word: &str| word.eq_ignore_ascii_case("exact-match") || word.len() >= 3 && "exact-match".starts_with(word);
        let reading = if words.skip(1).any(is_exact) { Reading::Exact } else { Reading::Plain };
        let one_by_one = rules.deletes_each_value && words.skip(1).any(|word| word == "any");
        let mut conds = Vec::new();
        while let Some(name) = words.peek() {
            if line.withdrawn.contains(&name) {
                words.next();
            } else if let Some(entries) = self.config.lists.get(kind, name).filter(|_| one_by_one) {
                words.next();
                conds.push(match entries.one_by_one(of, &rules, self.printing) {
                    Ok(matcher) => Test::Community(matcher).into(),
                    Err(fault) => Test::Unknown(unknown(self, fault.reason()?)).into(),
                });
            } else {
                let cond = self.named(kind, &mut words, reading)?;
                conds.push(cond.unwrap_or_else(|| Test::Unknown(unknown(self, UNDEFINED_LIST)).into()));
            }
            words.eat_among_names(if one_by_one { "any" } else { "exact-match" });
        }
        if conds.len() > 1 && !are_alternatives {
            return Ok(one_of_readings(
                conds,
                unknown(self, "whether one of the lists must match or all is not known"),
            ));
        }
        Ok(either(conds))
    }
}
