//! `from` and `to`. Different conditions must all hold; the values of one condition are alternatives.

use routeproof_model::{
    Cond, Direction, Family, IpNet, Learned, NextHop, PrefixList, PrefixRange, Problem, Protocol, Rpki, Scalar, Test,
};

use super::{Compiler, Scope, resolve};
use crate::junos::instances::unicast_table;
use crate::junos::interfaces::unit_name;
use crate::junos::tree::Node;

/// Read together, by the caller.
const ELSEWHERE: [&str; 5] = ["prefix-list", "prefix-list-filter", "route-filter", "route-filter-list", "policy"];

/// Those that have a list of values or one value, each of which is a test.
const BY_VALUE: [&str; 17] = [
    "as-path",
    "as-path-group",
    "community",
    "condition",
    "family",
    "interface",
    "local-preference",
    "metric",
    "neighbor",
    "next-hop",
    "origin",
    "protocol",
    "rib",
    "route-type",
    "tag",
    "validation-database",
    "instance",
];

const OTHER_FAMILIES: [&str; 11] = [
    "evpn",
    "inet-mdt",
    "inet-mvpn",
    "inet-vpn",
    "inet6-mvpn",
    "inet6-vpn",
    "iso",
    "iso-vpn",
    "l2vpn",
    "route-target",
    "traffic-engineering",
];

impl<'t> Compiler<'t, '_> {
    /// All but the prefix tests and subroutines, in an order that does not depend on the text.
    pub(super) fn conditions(&mut self, term: Node<'t>, scope: &mut Scope<'t>) -> Result<Vec<Cond>, Problem> {
        let from = term.each("from").filter(|node| !ELSEWHERE.contains(&node.word()));
        let mut statements: Vec<Node> = from.chain(term.each("to")).collect();
        statements.sort_by_key(|node| (node.parent().word(), std::cmp::Reverse(node.word())));
        statements.into_iter().map(|statement| self.condition(statement, scope)).collect()
    }

    fn condition(&mut self, statement: Node<'t>, scope: &mut Scope<'t>) -> Result<Cond, Problem> {
        let is_read = match (statement.parent().word(), statement.word()) {
            ("from", keyword) => BY_VALUE.contains(&keyword),
            // On import, `to` means the same as `from`.
            (_, "rib" | "neighbor") => {
                scope.traits.depends_on_site = true;
                scope.site.direction != Some(Direction::Export)
            }
            _ => false,
        };
        if !is_read {
            return Ok(self.unknown(statement, "this condition is not modelled"));
        }
        let mut alternatives = Vec::new();
        for value in statement.children() {
            alternatives.push(self.test(statement.word(), value, scope)?.at(value.span()));
        }
        Ok(if alternatives.len() == 1 { alternatives.remove(0) } else { Cond::Any(alternatives) })
    }

    fn test(&mut self, keyword: &str, value: Node<'t>, scope: &mut Scope<'t>) -> Result<Cond, Problem> {
        let name = value.word();
        let number = |scalar| Ok::<_, Problem>(Cond::equals(scalar, value.as_number()?.into()));
        let or_unknown = |found: Result<Cond, _>| found.unwrap_or_else(|line| Test::Unknown(line).into());
        let from_outside = Cond::equals(Scalar::Learned, Learned::Ebgp as u128);
        let validity = |state: Rpki| Cond::equals(Scalar::Rpki, state as u128);
        Ok(match (keyword, name) {
            ("as-path", _) => or_unknown(resolve(self.lists.paths.get(name), value, &mut self.notes).cloned()),
            ("as-path-group", _) => {
                or_unknown(resolve(self.lists.path_groups.get(name), value, &mut self.notes).cloned())
            }
            ("community", _) => {
                or_unknown(resolve(self.lists.communities.get(name), value, &mut self.notes).map(|it| it.test.clone()))
            }
            ("protocol", _) => self.protocol(value),
            ("interface", _) => self.interface(value),
            ("family", "inet") => Test::Family(Family::Ipv4).into(),
            ("family", "inet6") => Test::Family(Family::Ipv6).into(),
            ("family", _) if OTHER_FAMILIES.contains(&name) => Cond::Const(false),
            ("metric", _) => number(Scalar::Med)?,
            ("local-preference", _) => number(Scalar::LocalPref)?,
            ("tag", _) => number(Scalar::Tag)?,
            ("origin", _) => Cond::equals(Scalar::Origin, value.as_origin()? as u128),
            ("neighbor", _) => among(Scalar::Neighbor, value.as_prefix()?),
            ("next-hop", _) => among(Scalar::NextHop, value.as_prefix()?),
            ("route-type", "external") => from_outside,
            ("route-type", "internal") => !from_outside,
            ("validation-database", "valid") => validity(Rpki::Valid),
            ("validation-database", "invalid") => validity(Rpki::Invalid),
            ("validation-database", "unknown") => validity(Rpki::NotFound),
            ("rib", _) => {
                scope.traits.depends_on_site = true;
                let own = unicast_table(name).filter(|&(instance, _)| instance == scope.site.instance);
                own.map_or(Cond::Const(false), |(_, family)| Test::Family(family).into())
            }
            ("condition", _) => {
                scope.traits.depends_on_site = true;
                match scope.site.direction {
                    Some(Direction::Import) => Cond::Const(true),
                    _ => self.unknown(value, "it depends on which other routes the router has"),
                }
            }
            _ => self.unknown(value, "this condition is not modelled"),
        })
    }

    fn protocol(&mut self, value: Node<'t>) -> Cond {
        let rip = |family| Cond::All(vec![is(Protocol::Rip), Test::Family(family).into()]);
        match value.word() {
            "bgp" => is(Protocol::Bgp),
            "static" => is(Protocol::Static),
            "direct" => is(Protocol::Connected),
            "local" => is(Protocol::Local),
            "aggregate" => is(Protocol::Aggregate),
            "isis" => is(Protocol::Isis),
            "evpn" => is(Protocol::Evpn),
            "ospf" => Cond::Any(vec![is(Protocol::Ospf), is(Protocol::Ospf3)]),
            "ospf2" => is(Protocol::Ospf),
            "ospf3" => is(Protocol::Ospf3),
            "rip" => rip(Family::Ipv4),
            "ripng" => rip(Family::Ipv6),
            "access" | "access-internal" | "arp" | "bgp-static" | "frr" | "l-isis" | "l-ospf" | "l2circuit"
            | "l2vpn" | "ldp" | "mpls" | "msdp" | "mvpn" | "pim" | "rsvp" | "spring-te" => {
                let which = self.unknown(value, "the model does not tell this protocol from other rare ones");
                Cond::All(vec![is(Protocol::Other), which])
            }
            _ => self.unknown(value, "this protocol is not known"),
        }
    }

    /// Exact for the interface's own routes. For the rest it depends on where their next hop lies.
    fn interface(&mut self, value: Node<'t>) -> Cond {
        let reason = "the interface of a route's next hop is not modelled";
        let addresses = match self.interfaces.get(&*unit_name(value.word())) {
            Some(interface) if !interface.addresses.is_empty() => &interface.addresses,
            None if self.knows_all_interfaces && value.word().contains('.') => return Cond::Const(false),
            _ => return self.unknown(value, reason),
        };
        let own = |protocol, prefix: fn(IpNet) -> IpNet| {
            let ranges = addresses.iter().map(|own| (PrefixRange::exact(prefix(own.net)), own.span));
            Cond::All(vec![is(protocol), Test::Prefix(PrefixList::of_ranges(value.word(), ranges)).into()])
        };
        let mut cases = vec![own(Protocol::Connected, |net| net), own(Protocol::Local, |net| net.addr().into())];
        let protocols = value.parent().parent().get("protocol");
        let is_own = |protocol: Node| matches!(protocol.word(), "direct" | "local");
        if !value.word().starts_with("lo0") && !protocols.is_some_and(|all| all.children().all(is_own)) {
            let through = Test::Unknown(self.notes.unmodelled_given(value, reason, addresses));
            cases.push(Cond::All(vec![!is(Protocol::Connected), !is(Protocol::Local), through.into()]));
        }
        Cond::Any(cases)
    }

    fn unknown(&mut self, statement: Node<'t>, reason: &str) -> Cond {
        Test::Unknown(self.notes.unmodelled(statement, reason)).into()
    }
}

fn is(protocol: Protocol) -> Cond {
    Cond::equals(Scalar::Protocol, protocol as u128)
}

fn among(scalar: Scalar, net: IpNet) -> Cond {
    Cond::Any(NextHop::ranges_in(net).into_iter().map(|(low, high)| Cond::between(scalar, low, high)).collect())
}
