//! The conditions of `if` and `elseif`.

use routeproof_model::{CommunityKind, CommunityMatcher, Cond, Learned, Policy, Problem, Scalar, Span, Stmt, Test};

use super::Definition;
use super::compile::{Context, DROPPED};
use super::parameters::{NEEDS_ARGUMENT, needs_argument};
use super::parse::{Expression, Phrase};
use super::paths;
use super::scan::Scan;
use crate::cisco::resolver::Resolver;
use crate::cisco::words::{Fault, UNKNOWN_STATEMENT};

impl Resolver<'_, '_> {
    /// Also gives what must run next, whether or not it holds, if it applies a policy that may have dropped the route.
    pub(super) fn branch_condition(
        &mut self,
        expression: Option<&Expression>,
        context: Context,
        span: Span,
    ) -> Result<(Cond, Option<Stmt>), Problem> {
        let mut applies = false;
        let cond = expression.map_or(Ok(Cond::Const(true)), |it| self.expression(it, context, &mut applies))?;
        let drop = || Stmt::decide_because(false, span, "a policy that the condition applies drops the route");
        Ok((cond, applies.then(|| Stmt::when(!Cond::equals(DROPPED, 0), vec![drop()], Span::default()))))
    }

    fn expression(&mut self, expression: &Expression, context: Context, applies: &mut bool) -> Result<Cond, Problem> {
        let context = context.deeper(usize::from(!matches!(expression, Expression::Test(_))));
        let mut each = |parts: &[Expression]| {
            parts.iter().map(|part| self.expression(part, context, applies)).collect::<Result<_, _>>()
        };
        Ok(match expression {
            Expression::All(parts) => Cond::All(each(parts)?),
            Expression::Any(parts) => Cond::Any(each(parts)?),
            Expression::Not(inner) => !self.expression(inner, context, applies)?,
            Expression::Test(phrase) => self.leaf(phrase, context, applies)?.at(phrase.span),
        })
    }

    fn leaf(&mut self, phrase: &Phrase, context: Context, applies: &mut bool) -> Result<Cond, Problem> {
        let (text, span) = (self.bound(phrase, context), phrase.span);
        let mut scan = Scan::new(&text, span);
        let is_apply = scan.eat("apply");
        *applies |= is_apply;
        let read = match () {
            () if needs_argument(&text) => Err(Fault::Unknown(NEEDS_ARGUMENT)),
            () if is_apply => self.applied_condition(scan, context),
            () => self.route_test(&mut scan).and_then(|cond| scan.finish(cond.on_original())),
        };
        read.or_else(|fault| {
            let line = self.unread(&text, span, fault.reason()?);
            if !is_apply {
                return Ok(Cond::from(Test::Unknown(line)).on_original());
            }
            let may_set = |register, aspect| {
                Stmt::when(Test::Unknown(line.aspect(aspect)).into(), vec![Stmt::set(register, 1, span)], span)
            };
            let mut body = vec![may_set(DROPPED, "drop")];
            body.extend((0..=context.level).map(|level| may_set(Context::passed(level), "pass")));
            body.extend(Stmt::anything(&line).into_iter().chain([Stmt::decide(false, span)]));
            Ok(Cond::Accepts(Policy::new(&*text, span, body)))
        })
    }

    fn applied_condition(&mut self, call: Scan, context: Context) -> Result<Cond, Fault> {
        let level = context.level + 1;
        let policy = self.applied(call, Context { level, ..context.deeper(1) }, true)?;
        let name = policy.name().clone();
        let body = vec![Stmt::set(Context::passed(level), 0, call.span), Stmt::Call(policy)];
        Ok(Cond::Accepts(Policy::new(name, call.span, body)))
    }

    fn route_test(&mut self, scan: &mut Scan) -> Result<Cond, Fault> {
        let subject = scan.word().to_ascii_lowercase();
        match subject.as_str() {
            "destination" | "next-hop" | "source" => {
                scan.known(&["in"])?;
                let address = [("next-hop", Scalar::NextHop), ("source", Scalar::Neighbor)]
                    .into_iter()
                    .find(|it| it.0 == subject);
                self.prefix_set(scan, address.map(|(_, scalar)| scalar))
            }
            "as-path" if scan.eat("in") => self.path_set(scan),
            "as-path" => paths::test(scan, &self.rules.lists, self.printing),
            "community" => self.community_test(Definition::Communities, scan),
            "large-community" => self.community_test(Definition::LargeCommunities, scan),
            "extcommunity" => self.community_test(super::communities::extended_kind(scan)?, scan),
            "med" => comparison(Scalar::Med, scan),
            "local-preference" => comparison(Scalar::LocalPref, scan),
            "tag" => comparison(Scalar::Tag, scan),
            "weight" => comparison(Scalar::Weight, scan),
            "origin" | "validation-state" => {
                let scalar = if subject == "origin" { Scalar::Origin } else { Scalar::Rpki };
                scan.known(&["is"])?;
                let value =
                    scan.value(&format!("one of {}", scalar.value_names().join(", ")), |word| scalar.parse(word))?;
                Ok(Cond::equals(scalar, value))
            }
            "path-type" if !self.printing.confederation => {
                scan.known(&["is"])?;
                Ok(match scan.known(&["ebgp", "ibgp"])? {
                    "ebgp" => Cond::equals(Scalar::Learned, Learned::Ebgp as u128),
                    _ => Cond::between(Scalar::Learned, Learned::Ibgp as u128, Learned::Client as u128),
                })
            }
            "rib-has-route" => Err(Fault::Unknown("whether the routing table meets its condition is not modelled")),
            _ => Err(Fault::Unknown(UNKNOWN_STATEMENT)),
        }
    }

    fn community_test(&mut self, of: Definition, scan: &mut Scan) -> Result<Cond, Fault> {
        let has = |matcher: CommunityMatcher| Cond::from(Test::Community(matcher));
        Ok(match scan.known(&["matches-any", "matches-every", "is-empty"])? {
            "is-empty" => !has(super::communities::every(of)),
            "matches-any" => self.community_set(of, scan)?.any.clone(),
            _ => match &self.community_set(of, scan)?.elements[..] {
                [] => return Err(Fault::Unknown("whether a route has every element of an empty set is not known")),
                elements => Cond::All(elements.iter().map(|(matcher, span)| has(matcher.clone()).at(*span)).collect()),
            },
        })
    }
}

pub(super) fn kind_of(set: Definition) -> CommunityKind {
    match set {
        Definition::Communities => CommunityKind::Standard,
        Definition::LargeCommunities => CommunityKind::Large,
        _ => CommunityKind::Extended,
    }
}

/// The values that `eq N`, `is N`, `ge N` or `le N` admits.
pub(super) fn bounds(scan: &mut Scan, max: u32) -> Result<(u32, u32), Fault> {
    let (relation, value) = (scan.known(&["eq", "is", "ge", "le"])?, scan.number("a number", max)?);
    Ok((if relation == "le" { 0 } else { value }, if relation == "ge" { u32::MAX } else { value }))
}

fn comparison(scalar: Scalar, scan: &mut Scan) -> Result<Cond, Fault> {
    bounds(scan, u32::MAX).map(|(low, high)| Cond::between(scalar, low.into(), high.into()))
}
