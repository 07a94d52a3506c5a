//! `show ip route` and `show ipv6 route` of IOS and EOS, and `show route` of IOS-XR.

use std::net::{IpAddr, Ipv4Addr};

use routeproof_model::{Family, IpNet, Problem, Span, Vrf};

use super::ios_promises::Promises;
use crate::builder::{Builder, truncated};
use crate::lines::{Line, is_host, prefix};
use crate::{Action, Result, phrase};

/// The letters that a route's first code can start with.
const CODES: &str = "ABCDEGHIKLMNOPRSUVaeghilmnorst";

pub fn is_sign(line: Line) -> bool {
    let is_hop = |rest: &str| rest.contains("] via ") || rest.starts_with("is directly") || phrase::is_metric(rest);
    let is_route = || head(line).is_some_and(|(_, _, rest)| is_hop(rest));
    const HEADINGS: [&str; 4] = ["Codes: ", "Source Codes:", "Gateway of last resort", "IPv6 Routing Table - "];
    HEADINGS.iter().any(|it| line.text.starts_with(it)) || is_route()
}

/// The codes, the destination and the rest of a line that starts a route.
fn head(line: Line<'_>) -> Option<(&str, &str, &str)> {
    let destination = line.text.split([' ', '\t', ',']).find(|word| word.len() > 2 && prefix(word).is_some())?;
    let (codes, rest) = line.text.split_once(destination)?;
    let is_code = |code: &str| {
        code.len() <= 5 && code != "via" && code.chars().all(|c| c.is_ascii_alphanumeric() || "*+%&>".contains(c))
    };
    let is_route = codes.starts_with(|c| CODES.contains(c))
        && codes.split_whitespace().count() <= 3
        && codes.split_whitespace().all(is_code);
    is_route.then_some((codes, destination, rest.trim()))
}

/// The heading of the routes in one classful network.
struct Block {
    network: IpNet,
    /// The length of those that state none.
    length: Option<u8>,
    announced: usize,
    seen: usize,
    span: Span,
}

struct Entry<'a> {
    codes: &'a str,
    prefix: IpNet,
    span: Span,
    /// The words of each next hop.
    hops: Vec<(String, Span)>,
}

pub fn text(lines: &[Line], builder: &mut Builder) -> Result<()> {
    let (mut entry, mut block, mut is_legend) = (None::<Entry>, None::<Block>, false);
    let mut promises = Promises::default();
    for &line in lines {
        let words = line.words();
        let continues = ["via", "is", "directly"].contains(&words[0])
            || phrase::is_metric(words[0])
            || phrase::is_age(words[0].trim_end_matches(','));
        // The interface alone may have moved to the next line.
        let ends_hop = |it: &Entry| {
            line.is_indented() && words.len() == 1 && it.hops.last().is_some_and(|(words, _)| words.ends_with(','))
        };
        if let Some(entry) = entry.as_mut().filter(|it| continues || ends_hop(it)) {
            entry.extend(line.text, line.span);
            continue;
        }
        entry.take().into_iter().for_each(|entry| entry.finish(builder));
        if let Some((codes, destination, rest)) = head(line) {
            is_legend = false;
            promises.count_route();
            match destination_prefix(destination, block.as_ref()) {
                Some(prefix) => {
                    block.iter_mut().filter(|it| it.network.contains(&prefix)).for_each(|it| it.seen += 1);
                    entry.insert(Entry { codes, prefix, span: line.span, hops: Vec::new() }).extend(rest, line.span);
                }
                None => builder.stray(line.span),
            }
            continue;
        }
        promises.follow(line, builder)?;
        match words[..] {
            _ if builder.takes_noise(line)? => {}
            ["!", "IP", "routing", "not", "enabled"] => builder.turn_off(Family::Ipv4, line.span),
            ["!", "IPv6", "routing", "not", "enabled"] => builder.turn_off(Family::Ipv6, line.span),
            ["IPv4" | "IPv6", "Unicast:"] => {}
            [rule] if rule.chars().all(|c| c == '-') => {}
            ["IPv6", "Routing", "Table", "-", "Default", "-", ..] => builder.vrf = Vrf::DEFAULT.into(),
            ["Codes:", ..] | ["Source", "Codes:"] => is_legend = true,
            ["VRF:", name]
            | ["VRF", "name:", name]
            | ["Routing", "Table:", name]
            | ["IPv6", "Routing", "Table", "-", name, "-", ..] => builder.vrf = name.into(),
            ["Gateway", "of", "last", ..]
            | ["IPv6", "Routing", "Table", ..]
            | ["Displaying", _, "of", ..]
            | ["%", "No", "matching", "routes", ..] => {}
            [network, "is", "subnetted,", count, ..] | [network, "is", "variably", "subnetted,", count, ..] => {
                note_shortfall(block.take().and_then(Block::shortfall), builder);
                block = Block::new(network, count, words[2] != "variably", line.span);
                block.is_none().then(|| builder.stray(line.span));
            }
            _ if is_legend && line.text.contains(" - ") => {}
            _ => builder.stray(line.span),
        }
    }
    if let Some(entry) = entry.as_ref().filter(|entry| entry.hops.is_empty()) {
        return Err(truncated(entry.span, "its last route has no next hop"));
    }
    let last = entry.as_ref().map(|entry| entry.prefix);
    entry.into_iter().for_each(|entry| entry.finish(builder));
    promises.close(builder)?;
    let ends_inside =
        block.as_ref().is_some_and(|it| it.seen == 0 || last.is_some_and(|last| it.network.contains(&last)));
    match block.and_then(|it| it.shortfall()) {
        Some(problem) if ends_inside => return Err(problem),
        other => note_shortfall(other, builder),
    }
    Ok(())
}

/// The table may only have changed while it was printed, so what it does list can still show a violation.
fn note_shortfall(problem: Option<Problem>, builder: &mut Builder) {
    builder.capture.strays.extend(problem.iter().map(|it| (it.span, "some of these subnets are not listed")));
    builder.capture.warnings.extend(problem);
}

fn classful(address: Ipv4Addr) -> IpNet {
    IpNet::new_assert(address.into(), [8, 16, 24][address.octets()[0].leading_ones().min(2) as usize]).trunc()
}

fn destination_prefix(word: &str, block: Option<&Block>) -> Option<IpNet> {
    let Ok(IpAddr::V4(address)) = word.parse() else { return word.contains('/').then(|| prefix(word))? };
    let net = match block.filter(|block| block.network == classful(address)) {
        Some(block) => IpNet::new(address.into(), block.length?).ok()?.trunc(),
        None => classful(address),
    };
    (net.addr() == address).then_some(net)
}

impl Block {
    fn new(network: &str, count: &str, is_uniform: bool, span: Span) -> Option<Block> {
        let IpNet::V4(net) = network.parse().ok()? else { return None };
        let length = is_uniform.then_some(net.prefix_len());
        Some(Block { network: classful(net.addr()), length, announced: count.parse().ok()?, seen: 0, span })
    }

    fn shortfall(self) -> Option<Problem> {
        let Block { announced, seen, span, .. } = self;
        (seen < announced).then(|| truncated(span, format!("it lists {seen} of these {announced} subnets")))
    }
}

impl Entry<'_> {
    fn extend(&mut self, text: &str, span: Span) {
        // An IPv6 route states its tag before its next hops.
        if matches!(text.split_once(", tag "), Some((metric, tag)) if phrase::is_metric(metric) && tag.parse::<u32>().is_ok())
        {
            return;
        }
        let starts_hop = text
            .split_whitespace()
            .find(|word| !phrase::is_metric(word))
            .map(|word| ["via", "is", "directly"].contains(&word));
        match (starts_hop, self.hops.last_mut()) {
            (None, _) => {}
            (Some(false), Some((words, _))) => *words += &format!(" {text}"),
            _ => self.hops.push((text.into(), span)),
        }
    }

    fn finish(self, builder: &mut Builder) {
        let Entry { codes, prefix, span: head, mut hops } = self;
        // A repair path is used only after a failure.
        hops.retain(|(words, _)| !words.contains("(!)"));
        if hops.is_empty() {
            builder.add(prefix, head, Action::UNREAD, head);
        }
        for (words, span) in hops {
            let action = match (codes.split([' ', '*']).next(), phrase::action(&words)) {
                _ if codes.contains('%') => Action::Unknown("the next hop is overridden by one that is not shown"),
                // A leaked subnet's interface stays in its own VRF.
                (_, Action::Via { address: None, interface, vrf: Some(vrf) }) if vrf != builder.vrf => {
                    Action::Via { address: None, interface, vrf: Some(vrf) }
                }
                (Some("L" | "LC"), action) if is_host(prefix) => action.local(),
                (Some("C"), action) => action.connected(),
                (_, action) => action,
            };
            builder.add(prefix, head, action, span);
        }
    }
}
