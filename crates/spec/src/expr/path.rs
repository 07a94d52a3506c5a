//! Tests of the AS path.

use std::sync::Arc;

use routeproof_model::regex::Regex;
use routeproof_model::{Cond, PathPattern, PathUnit, Problem, Span, Test, parse_asn};

use super::lexer::Kind;
use super::{Parser, signed};
use crate::Result;

/// A BGP message of 4096 bytes holds no longer path.
const MAX_LENGTH: u32 = 2048;

impl Parser<'_> {
    pub(super) fn path(&mut self) -> Result<Cond> {
        if let Some(equal) = self.equality() {
            let members = self.members()?.ok_or_else(|| self.expected("a list of AS numbers"))?;
            let asn = |member: &crate::sets::Member| {
                parse_asn(&member.text)
                    .ok_or_else(|| Problem::new(member.span, format!("`{}` is not an AS number", member.text)))
            };
            let path = members.iter().map(asn).collect::<Result<Vec<_>>>()?;
            return Ok(signed(equal, Test::Path(PathPattern::exactly(&path)).into()));
        }
        let positive = !self.eat("not");
        let cond = if self.eat("contains") {
            let (text, set) = (self.peek().text, self.set(|set, span| set.as_numbers(span))?);
            Test::Path(PathPattern::containing(&set, 1, text)).into()
        } else if self.eat("matches") {
            self.path_pattern()?
        } else {
            return Err(self
                .expected("`contains`, `matches`, `==` or `!=`")
                .suggesting(self.peek().text, ["contains", "matches"]));
        };
        Ok(signed(positive, cond))
    }

    fn path_pattern(&mut self) -> Result<Cond> {
        let token = self.peek().clone();
        if token.kind == Kind::Word && self.scope.sets.get(token.text).is_some() {
            return self.set(|set, span| set.path_list(span));
        }
        let (regex, text) = self.regex()?.ok_or_else(|| self.expected("a quoted regular expression"))?;
        let pattern = PathPattern { unit: PathUnit::Character, regex, text: text.into(), span: Span::default() };
        Ok(Test::Path(Arc::new(pattern)).into())
    }

    pub(super) fn path_length(&mut self) -> Result<Cond> {
        self.comparison(MAX_LENGTH, |low, high| {
            let text = format!(".{{{low},{high}}}");
            Test::Path(PathPattern::whole([Regex::any().repeat(low, Some(high))], text, Span::default())).into()
        })
    }

    /// `first_as` or `origin_as`. An empty path has neither, so only the negated tests hold of it.
    pub(super) fn path_end(&mut self, first: bool) -> Result<Cond> {
        let positive =
            self.membership().or_else(|| self.equality()).ok_or_else(|| self.expected("`in`, `==` or `!=`"))?;
        let (text, set) = (self.peek().text, self.set(|set, span| set.as_numbers(span))?);
        let pattern = match first {
            true => PathPattern::starting_with(&set, text),
            false => PathPattern::whole([Regex::any().star(), set.regex()], text, Span::default()),
        };
        Ok(signed(positive, Test::Path(pattern).into()))
    }
}
