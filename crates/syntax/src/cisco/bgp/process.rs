//! The statements of `router bgp` and its address families that are not about one neighbor.

use routeproof_model::{Area, Attribute, CommunityKind, Family, Power, Problem, Scalar, Setting};

use super::origination::Source;
use super::{AddressFamily, Process, Scope, Suspect};
use crate::cisco::config::Notes;
use crate::cisco::lines::Line;
use crate::cisco::phrases::Phrases;
use crate::cisco::values::{address, prefix};
use crate::cisco::words::{Fault, UNKNOWN_OPTION, UNKNOWN_STATEMENT, Unread, Words};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Command {
    Neighbor,
    RouterId,
    DefaultIpv4,
    LocalPref,
    Confederation,
    Members,
    Notation,
    FirstAs,
    LongestPath,
    Listen,
    Reflection,
    Source(Source),
    /// Unmodelled, and off unless configured.
    Suspect(Reach),
    Outside(Area),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Reach {
    WithholdsSent,
    Withholds,
    /// The same, in every family.
    WithholdsAnywhere,
    Drains,
    Originates,
}

static COMMANDS: Phrases<Command> = Phrases::new(&[
    (Command::Neighbor, "neighbor"),
    (Command::RouterId, "bgp router-id, router-id"),
    (Command::DefaultIpv4, "bgp default ipv4-unicast"),
    (Command::LocalPref, "bgp default local-preference"),
    (Command::Confederation, "bgp confederation identifier"),
    (Command::Members, "bgp confederation peers"),
    (Command::Notation, "bgp asnotation dot"),
    (Command::FirstAs, "bgp enforce-first-as"),
    (Command::LongestPath, "bgp maxas-limit"),
    (Command::Listen, "bgp listen range"),
    (Command::Reflection, "bgp client-to-client reflection"),
    (Command::Source(Source::Network), "network"),
    (Command::Source(Source::Redistribute), "redistribute"),
    (Command::Source(Source::Aggregate), "aggregate-address"),
    (Command::Source(Source::DefaultInformation), "default-information originate"),
    (Command::Source(Source::DefaultMetric), "default-metric"),
    (Command::Suspect(Reach::WithholdsSent), "synchronization, bgp suppress-inactive"),
    (Command::Suspect(Reach::Withholds), "distribute-list"),
    (
        Command::Suspect(Reach::WithholdsAnywhere),
        "bgp safe-ebgp-policy, bgp maxcommunity-limit, bgp maxextcommunity-limit, bgp listen block",
    ),
    (Command::Suspect(Reach::Drains), "bgp graceful-shutdown"),
    (Command::Suspect(Reach::Originates), "auto-summary, bgp inject-map, advertise l2vpn"),
    (Command::Outside(Area::AdminDistance), "distance"),
    (
        Command::Outside(Area::Bgp),
        "bgp additional-paths, bgp advertise-best-external, bgp aggregate-timer, bgp always-compare-med, \
         bgp bestpath, bgp cluster-id, bgp consistency-checker, bgp dampening, bgp default route-target, \
         bgp deterministic-med, bgp dmzlink-bw, bgp enhanced-error, bgp fast-external-fallover, \
         bgp graceful-restart, bgp listen limit, bgp log-neighbor-changes, bgp mpls-local-label, bgp nexthop, \
         bgp nopeerup-delay, bgp recursion, bgp redistribute-internal, bgp refresh, bgp regexp, bgp route-map priority, \
         bgp router-id interface, bgp router-id vrf, bgp rpki server, bgp scan-time, bgp slow-peer, \
         bgp soft-reconfig-backup, bgp sso, bgp transport, bgp update-delay, bgp update-group, bgp upgrade-cli, \
         import path, maximum-paths, snmp context, table-map, timers bgp",
    ),
]);

impl<'a> Process<'a> {
    pub(super) fn read_line(&mut self, scope: &Scope<'a>, line: Line<'a>, notes: &mut Notes) -> Result<(), Problem> {
        let (negated, mut words) = line.command();
        let (command, head) = COMMANDS.take(&mut words).unzip();
        let head = head.unwrap_or_default();
        let unread = |reason| Unread { head, arguments: words, reason };
        let is_of_family =
            matches!(command, None | Some(Command::Source(_) | Command::Suspect(_) | Command::Reflection));
        let family = match (&scope.family, command) {
            (_, Some(Command::Neighbor)) => {
                if let AddressFamily::Other(name) = &scope.family {
                    notes.sections.add(
                        Area::Bgp,
                        &format!("address-family {name}"),
                        line.span,
                        (scope.vrf, negated, words),
                    );
                }
                return self.read_neighbor(scope, negated, words);
            }
            (AddressFamily::Other(name), _) if is_of_family => {
                notes.sections.add(
                    Area::Bgp,
                    &format!("address-family {name}"),
                    line.span,
                    (scope.vrf, negated, head, words),
                );
                return Ok(());
            }
            (AddressFamily::Other(_), _) => Family::Ipv4,
            (&AddressFamily::Unicast(family), _) => family,
        };
        let outcome = match command {
            Some(Command::Outside(area)) => {
                notes.sections.add(area, head, line.span, (scope.vrf, &scope.family, negated, words));
                Ok(())
            }
            Some(Command::Suspect(reach)) => {
                self.read_suspect(scope, family, reach, negated, unread("its effect on routes is not modelled"));
                Ok(())
            }
            Some(Command::Source(source)) => {
                let table = self.instance(scope.vrf, line.span).tables.entry(family).or_default();
                table.sources.read(source, family, negated, unread(UNKNOWN_OPTION), notes)
            }
            Some(Command::FirstAs) if negated => {
                // The check is assumed only where it is stated, so turning it off must still show in a comparison.
                notes.sections.add(Area::Bgp, head, line.span, scope.vrf);
                self.apply(Command::FirstAs, scope, family, negated, words)
            }
            Some(command) => self.apply(command, scope, family, negated, words),
            None => Err(Fault::Unknown(UNKNOWN_STATEMENT)),
        };
        let Err(fault) = outcome else { return Ok(()) };
        let unread = unread(fault.reason()?);
        let suspect = match command {
            Some(Command::RouterId) => Suspect { unread, import: None, export: None, originates: false },
            Some(Command::Source(Source::Aggregate)) => {
                Suspect { unread, import: None, export: Some(Power::Withhold), originates: true }
            }
            Some(Command::Source(_)) => Suspect { unread, import: None, export: None, originates: true },
            Some(Command::Reflection) => {
                Suspect { unread, import: None, export: Some(Power::Withhold), originates: false }
            }
            _ => Suspect::of_anything(unread),
        };
        let is_local = is_of_family && (scope.is_explicit || command.is_some());
        self.suspects_of(scope, is_local.then_some(family)).push(suspect);
        Ok(())
    }

    fn suspects_of(&mut self, scope: &Scope<'a>, family: Option<Family>) -> &mut Vec<Suspect<'a>> {
        match (family, self.instances.get_mut(scope.vrf)) {
            (Some(family), Some(instance)) => &mut instance.tables.entry(family).or_default().suspects,
            _ => &mut self.suspects,
        }
    }

    fn read_suspect(&mut self, scope: &Scope<'a>, family: Family, reach: Reach, negated: bool, unread: Unread<'a>) {
        let suspects =
            self.suspects_of(scope, (!matches!(reach, Reach::WithholdsAnywhere | Reach::Drains)).then_some(family));
        if negated {
            let Unread { head, arguments, .. } = unread;
            suspects
                .retain(|old| old.unread.head != head || !arguments.is_empty() && old.unread.arguments.ne(arguments));
            return;
        }
        let withhold = Some(Power::Withhold);
        let (import, export) = match reach {
            Reach::WithholdsSent => (None, withhold),
            Reach::Withholds | Reach::WithholdsAnywhere => (withhold.clone(), withhold),
            Reach::Originates => (None, None),
            Reach::Drains => {
                let touched =
                    vec![Attribute::Communities(CommunityKind::Standard), Attribute::Scalar(Scalar::LocalPref)];
                (Some(Power::Change(touched.clone())), Some(Power::Change(touched)))
            }
        };
        suspects.push(Suspect { unread, import, export, originates: reach == Reach::Originates });
    }

    fn apply(
        &mut self,
        command: Command,
        scope: &Scope<'a>,
        family: Family,
        negated: bool,
        mut words: Words<'a>,
    ) -> Result<(), Fault> {
        let span = words.span();
        let mut number = |read: fn(&mut Words) -> Result<u32, Fault>| -> Result<_, Fault> {
            if negated { Ok(None) } else { Ok(Some(Setting::new(read(&mut words)?, span))) }
        };
        match command {
            Command::LocalPref => self.local_pref = number(|words| words.number("a local preference", 0..=u32::MAX))?,
            Command::Confederation => self.confederation = number(|words| words.asn())?,
            Command::LongestPath => self.longest_path = number(|words| words.number("a path length", 1..=2000))?,
            Command::RouterId if negated => self.instance(scope.vrf, span).router_id = None,
            Command::RouterId => self.instance(scope.vrf, span).router_id = Some(words.value("a router ID", address)?),
            Command::DefaultIpv4 => self.no_default_ipv4 = negated,
            Command::Notation => self.dotted = !negated,
            Command::FirstAs => self.first_as = (!negated).then_some(span),
            Command::Members if negated && words.is_empty() => self.members.clear(),
            Command::Members => {
                while !words.is_empty() {
                    let asn = words.asn()?;
                    if negated {
                        self.members.remove(&asn)
                    } else {
                        self.members.insert(asn)
                    };
                }
            }
            Command::Listen => {
                let range = words.value("a prefix such as 192.0.2.0/24", prefix)?.trunc();
                let ranges = &mut self.instance(scope.vrf, span).ranges;
                ranges.remove(&range);
                if !negated {
                    words.one_of(&["peer-group"])?;
                    let unread = Unread { head: "peer-group", arguments: words, reason: UNKNOWN_OPTION };
                    ranges.insert(range, (words.name("the name of a peer group")?, unread));
                }
            }
            Command::Reflection => {
                words.eat_exactly("all");
                words.finish(())?;
                let table = self.instance(scope.vrf, span).tables.entry(family).or_default();
                table.no_client_to_client = negated.then_some(span);
            }
            Command::Neighbor | Command::Source(_) | Command::Suspect(_) | Command::Outside(_) => {}
        }
        if negated { Ok(()) } else { words.finish(()) }
    }
}
