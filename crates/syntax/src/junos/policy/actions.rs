//! `then`. The changes come first, in Junos's order and not the text's; then the verdict or the jump.

use routeproof_model::{
    Action, Attribute, CommunityKind, CommunityMatcher, NextHop, PathEdit, Problem, Protocol, Scalar, Span, Stmt,
};

use super::{ACCEPT, Compiler, DEFAULT_ACTION, METRIC_TYPE, REJECT, Scope, resolve};
use crate::junos::tree::Node;

/// Each sets something that no modelled condition reads, and leaves the rest of the route alone.
const OPAQUE: [&str; 22] = [
    "add-path",
    "aigp-originate",
    "bgp-output-queue-priority",
    "class",
    "cos-next-hop-map",
    "damping",
    "destination-class",
    "external",
    "forwarding-class",
    "install-nexthop",
    "install-to-fib",
    "label-allocation",
    "load-balance",
    "multipath-resolve",
    "no-backup",
    "no-install-to-fib",
    "prefix-segment",
    "priority",
    "source-class",
    "ssm-source",
    "trace",
    "validation-state",
];
/// Likewise, but they can also be added to.
const OPAQUE_NUMBERS: [&str; 8] =
    ["color", "color2", "metric2", "metric3", "metric4", "preference", "preference2", "tag2"];

impl<'t> Compiler<'t, '_> {
    pub(super) fn actions(&mut self, then: Node<'t>, scope: &mut Scope<'t>) -> Result<Vec<Stmt>, Problem> {
        let mut changes: Vec<Node> =
            then.children().filter(|it| !matches!(it.word(), "accept" | "reject" | "next")).collect();
        changes.sort_by_key(|node| (node.word() == "as-path-expand", node.word()));
        let mut stmts = Vec::new();
        for node in changes {
            match node.word() {
                "community" => node.children().try_for_each(|change| self.community(change, &mut stmts))?,
                "default-action" => {
                    let value = node.value()?;
                    let verdict = match value.word() {
                        "accept" => ACCEPT,
                        "reject" => REJECT,
                        _ => return Err(value.invalid("`accept` or `reject`")),
                    };
                    scope.traits.sets_default_action = true;
                    stmts.push(Stmt::set(DEFAULT_ACTION, verdict, value.span()));
                }
                "external"
                    if scope.site.protocol == Protocol::Ospf && node.subtree().count() == 3 && node.has("type") =>
                {
                    let value = node.value()?.value()?.as_number()?.to_string();
                    stmts.push(Stmt::Do(Action::Extra { name: METRIC_TYPE.into(), value }, last_line(node)));
                }
                _ => match self.change(node)? {
                    Some(action) => stmts.push(Stmt::Do(action, last_line(node))),
                    None => stmts.extend(Stmt::anything(&self.notes.unmodelled(node, "this action is not known"))),
                },
            }
        }
        // A jump beats a verdict in the same term.
        match then.value_of("next") {
            Some(next) if next.word() == "term" => {}
            Some(next) if next.word() == "policy" => stmts.push(Stmt::Return(next.span())),
            Some(next) => return Err(next.invalid("`term` or `policy`")),
            None => {
                let verdict = then.get("accept").or(then.get("reject"));
                stmts.extend(verdict.map(|verdict| Stmt::decide(verdict.word() == "accept", verdict.span())));
            }
        }
        Ok(stmts)
    }

    /// `None` if the action is not known at all.
    fn change(&mut self, node: Node<'t>) -> Result<Option<Action>, Problem> {
        let keyword = node.word();
        Ok(match keyword {
            "local-preference" => self.amount(node, Scalar::LocalPref)?,
            "metric" => self.amount(node, Scalar::Med)?,
            "tag" => self.amount(node, Scalar::Tag)?,
            "origin" => Some(Action::Set(Scalar::Origin, node.value()?.as_origin()? as u128)),
            "next-hop" => Some(self.next_hop(node)?),
            "as-path-prepend" => Some(Action::PrependOutermost(node.value()?.as_path()?)),
            "as-path-expand" => expansion(node)?.map(Action::EditPath),
            "aggregate-bandwidth" | "limit-bandwidth" => {
                Some(self.unknown_change(node, &[Attribute::Communities(CommunityKind::Extended)]))
            }
            "tunnel-attribute" | "aigp-adjust" => Some(self.unknown_change(node, &[])),
            _ if OPAQUE_NUMBERS.contains(&keyword) => match only_child(node)? {
                Some(value) if value.is_leaf() => {
                    Some(Action::Extra { name: keyword.into(), value: value.as_number()?.to_string() })
                }
                Some(value) if matches!(value.word(), "add" | "subtract") => Some(self.unknown_change(node, &[])),
                _ => None,
            },
            _ if OPAQUE.contains(&keyword) && !swallows_an_action(node) => Some(self.opaque(node)),
            _ => None,
        })
    }

    fn next_hop(&mut self, node: Node<'t>) -> Result<Action, Problem> {
        let value = node.value()?;
        match value.word().parse::<NextHop>() {
            Ok(next_hop) if next_hop != NextHop::Unspecified => Ok(Action::Set(Scalar::NextHop, next_hop.number())),
            _ if is_a_keyword(value) => Ok(self.unknown_change(node, &[Attribute::Scalar(Scalar::NextHop)])),
            _ => Err(value.invalid("a next hop")),
        }
    }

    /// A value, `add`, `subtract`, or for a metric one that follows the IGP's.
    pub(in crate::junos) fn amount(&mut self, node: Node<'t>, scalar: Scalar) -> Result<Option<Action>, Problem> {
        let Some(how) = only_child(node)? else { return Ok(None) };
        let add = |from, offset| Some(Action::Add { to: scalar, from, offset });
        Ok(match how.word() {
            "add" => add(scalar, how.value()?.as_number()?.into()),
            "subtract" => add(scalar, -i64::from(how.value()?.as_number()?)),
            "igp" if scalar == Scalar::Med => {
                let offset =
                    how.children().next().map(|it| it.word().parse::<i32>().map_err(|_| it.invalid("an offset")));
                add(Scalar::IgpMetric, offset.transpose()?.unwrap_or(0).into())
            }
            _ if scalar == Scalar::Med && is_a_keyword(how) && !swallows_an_action(how) => {
                Some(self.unknown_change(node, &[Attribute::Scalar(scalar)]))
            }
            _ if how.is_leaf() => Some(Action::Set(scalar, how.as_number()?.into())),
            _ => None,
        })
    }

    fn community(&mut self, change: Node<'t>, stmts: &mut Vec<Stmt>) -> Result<(), Problem> {
        let invalid = || change.invalid("`add`, `delete` or `set`, and the name of a community");
        let (verb, name) = change.word().split_once(' ').ok_or_else(invalid)?;
        if !matches!(verb, "add" | "+" | "delete" | "-" | "set" | "=") {
            return Err(invalid());
        }
        for stray in change.children() {
            stmts.extend(Stmt::anything(&self.notes.unmodelled(stray, "this action is not known")));
        }
        let mut act = |action| stmts.push(Stmt::Do(action, change.span()));
        match resolve(self.lists.communities.get(name), change, &mut self.notes) {
            Ok(community) if matches!(verb, "delete" | "-") => {
                act(Action::DeleteCommunities(community.deleted.clone()))
            }
            Ok(community) => {
                if matches!(verb, "set" | "=") {
                    act(Action::DeleteCommunities(CommunityMatcher::everything()));
                }
                act(Action::AddCommunities(community.values.clone()));
            }
            Err(line) => act(Action::Unknown { line, touches: CommunityKind::ALL.map(Attribute::Communities).into() }),
        }
        Ok(())
    }

    /// The value is the statement's words. For a damping profile it is what the profile says.
    fn opaque(&self, node: Node<'t>) -> Action {
        let profile = node.children().find_map(|name| self.options?.at(&[node.word(), name.word()]));
        let mut parts: Vec<String> = Vec::new();
        for top in profile.filter(|_| node.word() == "damping").unwrap_or(node).children() {
            parts.extend(top.subtree().filter(|leaf| leaf.is_leaf()).map(|leaf| leaf.text_from(top)));
        }
        Action::Extra { name: node.word().into(), value: parts.join(", ") }
    }

    pub(in crate::junos) fn unknown_change(&mut self, node: Node<'t>, touches: &[Attribute]) -> Action {
        let line = self.notes.unmodelled(node, "the value that this action gives is not modelled");
        Action::Unknown { line, touches: touches.to_vec() }
    }
}

fn is_a_keyword(node: Node) -> bool {
    node.word().starts_with(char::is_alphabetic) && !node.word().contains(':')
}

fn only_child(node: Node<'_>) -> Result<Option<Node<'_>>, Problem> {
    node.value().map(|first| (node.children().count() == 1).then_some(first))
}

/// A command such as `then no-backup accept` leaves its verdict among the action's arguments.
fn swallows_an_action(node: Node) -> bool {
    const ACTIONS: [&str; 9] =
        ["accept", "reject", "next", "community", "local-preference", "next-hop", "as-path-prepend", "origin", "tag"];
    node.subtree()
        .skip(1)
        .any(|word| ACTIONS.contains(&word.word()) || word.word() == "metric" && node.word() != "expression")
}

fn expansion(node: Node) -> Result<Option<PathEdit>, Problem> {
    let Some(how) = only_child(node)? else { return Ok(None) };
    if how.word() != "last-as" {
        return how.as_path().map(|path| Some(PathEdit::Prepend(path)));
    }
    if how.children().any(|option| option.word() != "count") {
        return Ok(None);
    }
    let Some(count) = how.value_of("count") else { return Ok(Some(PathEdit::RepeatFirst(1))) };
    let times = count.word().parse().ok().filter(|times| (1..=32).contains(times));
    times.map(|times| Some(PathEdit::RepeatFirst(times))).ok_or_else(|| count.invalid("a count from 1 to 32"))
}

/// Where the value is written; in the set form, a later line may have replaced the first.
fn last_line(node: Node) -> Span {
    node.subtree().last().unwrap_or(node).span()
}
