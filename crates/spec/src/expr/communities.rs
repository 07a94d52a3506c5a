//! Tests of the communities.

use std::sync::Arc;

use routeproof_model::{CommunityKind, CommunityMatcher, CommunityPattern, Cond, Problem, Spelling, Test};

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

    fn pattern(&mut self, kind: CommunityKind) -> Result<Option<Arc<CommunityPattern>>> {
        let pattern = |(regex, text): (_, &str)| CommunityPattern {
            kinds: vec![kind],
            spelling: Spelling::Tagged,
            regex,
            text: text.into(),
        };
        Ok(self.regex()?.map(pattern).map(Arc::new))
    }

    /// `matches "REGEX"`, or `[& SET]... [- SET]... == SET`, after the attribute.
    pub(super) fn community_set(&mut self, kind: CommunityKind) -> Result<Cond> {
        if self.eat("matches") {
            return Ok(Test::CommunityText(
                self.pattern(kind)?.ok_or_else(|| self.expected("a quoted regular expression"))?,
            )
            .into());
        }
        let mut among = vec![CommunityMatcher::Kind(kind)];
        while let Some(operator) = ["&", "-"].into_iter().find(|operator| self.eat(operator)) {
            let members = match self.pattern(kind)? {
                Some(pattern) => CommunityMatcher::Pattern(pattern),
                None => CommunityMatcher::AnyOf(self.set(|set, span| set.communities(kind, span))?),
            };
            among.push(if operator == "&" { members } else { CommunityMatcher::Not(Box::new(members)) });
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
