//! Whether a policy can permit any route for a prefix, whatever else the route holds.

use routeproof_model::{Cond, Node, Policy, Route, Scalar, Stmt, Test, eval};

/// The ways in which some statements may end.
#[derive(Clone, Copy, Default)]
struct Ends {
    permits: bool,
    denies: bool,
    returns: bool,
    goes_on: bool,
}

/// Only the prefix and protocol of `route` are taken as known.
pub(super) fn may_permit(policy: &Policy, route: &Route) -> bool {
    let ends = run(policy.body(), route);
    ends.permits || ends.returns || ends.goes_on
}

fn run(body: &[Stmt], route: &Route) -> Ends {
    let mut all = Ends::default();
    for stmt in body {
        let ends = step(stmt, route);
        all = Ends { goes_on: false, ..either(all, ends) };
        if !ends.goes_on {
            return all;
        }
    }
    Ends { goes_on: true, ..all }
}

fn either(a: Ends, b: Ends) -> Ends {
    Ends {
        permits: a.permits || b.permits,
        denies: a.denies || b.denies,
        returns: a.returns || b.returns,
        goes_on: a.goes_on || b.goes_on,
    }
}

fn step(stmt: &Stmt, route: &Route) -> Ends {
    let none = Ends::default();
    match stmt {
        Stmt::If { cond, then, otherwise, .. } => match holds(cond, route) {
            Some(is_so) => run(if is_so { then } else { otherwise }, route),
            None => either(run(then, route), run(otherwise, route)),
        },
        Stmt::Do(..) => Ends { goes_on: true, ..none },
        Stmt::Decide(decision) => Ends { permits: decision.permit, denies: !decision.permit, ..none },
        Stmt::Return(_) => Ends { returns: true, ..none },
        Stmt::Call(policy) => {
            let inner = run(policy.body(), route);
            Ends { returns: false, goes_on: inner.goes_on || inner.returns, ..inner }
        }
        Stmt::Filter(filter) => Ends { denies: true, goes_on: may_permit(&filter.policy, route), ..none },
    }
}

fn holds(cond: &Cond, route: &Route) -> Option<bool> {
    let until = |stop: bool, parts: &[Cond]| {
        let values: Vec<Option<bool>> = parts.iter().map(|part| holds(part, route)).collect();
        if values.contains(&Some(stop)) { Some(stop) } else { (!values.contains(&None)).then_some(!stop) }
    };
    match cond {
        Cond::Not(inner) => holds(inner, route).map(|it| !it),
        Cond::At(_, inner) | Cond::Original(inner) => holds(inner, route),
        Cond::All(parts) => until(false, parts),
        Cond::Any(parts) => until(true, parts),
        Cond::Accepts(_) => None,
        Cond::Const(_) | Cond::Test(_) | Cond::List(_) => {
            let mut is_known = true;
            Node::walk([Node::Cond(cond)], |node| {
                is_known &= match node {
                    Node::Cond(Cond::Test(Test::Range { scalar, .. })) => *scalar == Scalar::Protocol,
                    Node::Cond(Cond::Test(test)) => matches!(test, Test::Prefix(_) | Test::Family(_)),
                    _ => true,
                }
            });
            is_known.then(|| eval::holds(cond, route))
        }
    }
}
