//! Tests of the communities.

use routeproof_model::{CommunityKind, CommunityMatcher, Cond, Problem, Test};

use super::lexer::Token;
use super::{Parser, signed};
use crate::Result;
use crate::sets::{Member, Set};

impl Parser<'_> {
    /// `VALUE in communities`, after the value. `None` if this is some other test.
    pub(super) fn community(&mut self, value: &Token) -> Result<Option<Cond>> {
        let before = self.at;
        let Some(positive) = self.membership() else { return Ok(None) };
        let names = CommunityKind::ALL.map(CommunityKind::attribute_name);
        let Some(kind) = CommunityKind::ALL.into_iter().find(|kind| self.eat(kind.attribute_name())) else {
            if value.text.contains(':') {
                return Err(self
                    .expected("`communities`, `large_communities` or `ext_communities`")
                    .suggesting(self.peek().text, names));
            }
            self.at = before;
            return Ok(None);
        };
        let span = self.span(value);
        if self.scope.sets.get(value.text).is_some() {
            let help = format!(
                "write `{0} & {1} != {{}}` for any member, or `{0} & {1} == {1}` for all",
                kind.attribute_name(),
                value.text
            );
            return Err(Problem::new(span, format!("`{}` is a set, not one community", value.text)).with_help(help));
        }
        let matchers = Set::of("", vec![Member { text: value.text.into(), span }]).communities(kind, span)?;
        Ok(Some(signed(positive, Test::Community(CommunityMatcher::AnyOf(matchers)).into())))
    }

    /// `[& SET] == SET`, after the attribute.
    pub(super) fn community_set(&mut self, kind: CommunityKind) -> Result<Cond> {
        let mut among = vec![CommunityMatcher::Kind(kind)];
        while self.eat("&") {
            among.push(CommunityMatcher::AnyOf(self.set(|set, span| set.communities(kind, span))?));
        }
        let equal = self.equality().ok_or_else(|| self.expected("`&`, `==` or `!=`"))?;
        let wanted = self.set(|set, span| {
            let literal = |matcher: CommunityMatcher| match matcher {
                CommunityMatcher::Is(community) => Ok(community),
                _ => Err(Problem::new(span, "a set after `==` or `!=` must list its communities, without wildcards")),
            };
            set.communities(kind, span)?.into_iter().map(literal).collect::<Result<Vec<_>>>()
        })?;
        Ok(signed(equal, Cond::has_exactly(CommunityMatcher::AllOf(among), &wanted)))
    }
}
