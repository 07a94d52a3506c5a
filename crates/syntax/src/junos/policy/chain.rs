//! Lists of policies, as `import`, `export` and `from policy` give them, and the default that ends them.

use std::sync::Arc;

use routeproof_model::{
    Action, Cond, Direction, Family, Filter, Policy, Problem, Protocol, Scalar, Span, Stmt, Unmodelled,
};

use super::expression::Expression;
use super::{ACCEPT, Compiler, DEFAULT_ACTION, METRIC_TYPE, REJECT, Scope, Site, Traits, undefined, within_limit};
use crate::common::Extent;
use crate::junos::notes::Notes;
use crate::junos::tree::Node;

impl<'t> Compiler<'t, '_> {
    /// The filter for an `import` or `export` statement. Peerings with the same list share its policy.
    pub fn filter(&mut self, statement: Node<'t>, site: Site<'t>) -> Result<Filter, Problem> {
        let span = statement.value()?.span();
        let key = (statement.children().map(Node::word).collect::<Vec<_>>(), site);
        if let Some(policy) = self.chains.get(&key) {
            return Ok(Filter::new(policy.clone(), span));
        }
        let (mut body, traits) = self.chain(statement, site)?;
        let definitions: Option<Vec<Node>> = key.0.iter().map(|name| self.definition(name)).collect();
        let last = definitions.as_ref().and_then(|all| all.last()).map_or(span, |last| last.span());
        body.extend(default_verdict(traits, Fallback::at(site), last));
        let policy = within_limit(Policy::new(key.0.join(" "), last, body), statement)?;
        // An expression or an undefined name cites this very line.
        if definitions.is_some() {
            self.chains.insert(key, policy.clone());
        }
        Ok(Filter::new(policy, span))
    }

    /// The same for a statement that is also compared as text, so that its unmodelled lines are not listed. `None`
    /// makes it an obstacle.
    pub fn filter_aside(&mut self, statement: Node<'t>, site: Site<'t>, family: Family) -> Option<Filter> {
        let aside = self.notes_aside.take().unwrap_or_else(|| Notes::new(self.root, Vec::new()));
        let notes = std::mem::replace(&mut self.notes, aside);
        let filter = self.filter(statement, site);
        self.notes_aside = Some(std::mem::replace(&mut self.notes, notes));
        filter.map_err(|it| self.notes.obstacle(statement, &it.message, Extent::table(site.instance, family))).ok()
    }

    /// What a peering without `export` sends.
    pub fn default_export(span: Span) -> Filter {
        Filter::new(
            Policy::new("default export policy", span, default_verdict(Traits::default(), Fallback::OnlyBgp, span)),
            span,
        )
    }

    /// Which routes an OSPF process announces as external.
    pub fn ospf_export(&mut self, process: Node<'t>, instance: &'t str) -> Result<Arc<Policy>, Problem> {
        let mut body: Vec<Stmt> = self.notes.pervasive.iter().flat_map(Stmt::anything).collect();
        let Some(statement) = process.get("export") else {
            body.push(Stmt::decide_because(false, process.span(), "OSPF has no export policy"));
            return Ok(Policy::new("", process.span(), body));
        };
        let Filter { policy, span, .. } =
            self.filter(statement, Site { direction: Some(Direction::Export), instance, protocol: Protocol::Ospf })?;
        let name = policy.name().clone();
        body.push(Stmt::Do(Action::Extra { name: METRIC_TYPE.into(), value: "2".into() }, Span::default()));
        body.push(Stmt::Call(policy));
        Ok(Policy::new(name.as_str(), span, body))
    }

    /// The policy that answers `from policy`. The protocol's default answers for it if it decides nothing.
    pub(super) fn subroutine(
        &mut self,
        statement: Node<'t>,
        scope: &mut Scope<'t>,
    ) -> Result<Result<Arc<Policy>, Arc<Unmodelled>>, Problem> {
        let (mut body, traits) = self.chain(statement, scope.site)?;
        scope.traits.include(traits);
        if traits.sets_default_action {
            return Ok(Err(self
                .notes
                .unmodelled(statement, "the effect of `default-action` in a subroutine is not known")));
        }
        let fallback = if scope.site.protocol == Protocol::Bgp { Fallback::OnlyBgp } else { Fallback::at(scope.site) };
        body.extend(default_verdict(traits, fallback, Span::default()));
        let name = statement.children().map(Node::word).collect::<Vec<_>>().join(" ");
        Ok(Ok(Policy::new(name, statement.span(), body)))
    }

    fn chain(&mut self, statement: Node<'t>, site: Site<'t>) -> Result<(Vec<Stmt>, Traits), Problem> {
        let (mut body, mut traits) = (Vec::new(), Traits::default());
        for item in statement.children() {
            if let Some(node) = self.definition(item.word()) {
                let (policy, more) = self.policy(node, item, site)?;
                traits.include(more);
                body.push(Stmt::Call(policy));
                continue;
            }
            let Some(expression) = Expression::parse(item.word()) else {
                // The words before it may belong to the same broken expression.
                let line = self.notes.unmodelled(statement, "the policy expression cannot be read");
                return Ok((Stmt::anything(&line), traits));
            };
            match self.expression(&expression, item, site, &mut traits)? {
                Some(stmt) => body.push(stmt),
                None => body.extend(Stmt::anything(&undefined(item, &mut self.notes))),
            }
        }
        Ok((body, traits))
    }
}

/// What a protocol does with a route that no term decides.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fallback {
    Accept,
    OnlyBgp,
    /// With the reason.
    Igp(bool, &'static str),
}

impl Fallback {
    fn at(site: Site) -> Fallback {
        match (site.protocol, site.direction) {
            (Protocol::Bgp, Some(Direction::Export)) => Fallback::OnlyBgp,
            (Protocol::Bgp, _) => Fallback::Accept,
            (Protocol::Rip, Some(Direction::Export)) => {
                Fallback::Igp(false, "no term decides, and RIP exports nothing by default")
            }
            (_, Some(Direction::Export)) => {
                Fallback::Igp(false, "no term decides, and OSPF exports nothing by default")
            }
            _ => Fallback::Igp(true, "no term decides, and an IGP accepts by default"),
        }
    }
}

pub(super) fn default_verdict(traits: Traits, fallback: Fallback, span: Span) -> Vec<Stmt> {
    let verdict =
        |cond, permit, reason| Stmt::when(cond, vec![Stmt::decide_because(permit, span, reason)], Span::default());
    let mut stmts = Vec::new();
    if traits.sets_default_action {
        stmts.push(verdict(
            Cond::equals(DEFAULT_ACTION, ACCEPT),
            true,
            "no term decides, and `default-action` accepts",
        ));
        stmts.push(verdict(
            Cond::equals(DEFAULT_ACTION, REJECT),
            false,
            "no term decides, and `default-action` rejects",
        ));
    }
    if fallback == Fallback::OnlyBgp {
        let is_foreign = !Cond::equals(Scalar::Protocol, Protocol::Bgp as u128);
        stmts.push(verdict(is_foreign, false, "no term decides, and by default only BGP routes are exported"));
    }
    stmts.push(match fallback {
        Fallback::Igp(permit, reason) => Stmt::decide_because(permit, span, reason),
        _ => Stmt::decide_because(true, span, "no term decides, and BGP accepts by default"),
    });
    stmts
}
