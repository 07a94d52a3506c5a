//! Follows one packet through a graph. ACLs and rewrites act on the packet itself, which checks the sets.

use routeproof_model::{Header, Packet};
use rustc_hash::FxHashMap;

use super::graph::{At, Edge, Graph, Step};
use super::{Ending, Met, Stop, Trip};
use crate::Entry;
use crate::addresses::prefix_of;
use crate::network::Way;

pub enum Goal {
    /// To come to one of these states.
    Ends(Vec<usize>),
    /// To stay among these for ever.
    Cycle(Vec<usize>),
    Any,
}

/// A packet in a state, with the visit before it and the edge from there.
#[derive(Clone, Copy)]
struct Visit<'g, 'a> {
    state: usize,
    packet: Packet,
    came: Option<(usize, &'g Edge<'a>)>,
}

/// A shortest way that meets the goal.
pub fn trip(graph: &Graph, start: usize, packet: Packet, goal: &Goal) -> Option<Trip> {
    let visits = explore(graph, start, packet);
    let ending =
        |visit: &Visit| if let At::End { ending, .. } = graph.states[visit.state].at { Some(ending) } else { None };
    let is_among = |visit: &Visit| {
        matches!(goal, Goal::Any) || matches!(goal, Goal::Ends(all) | Goal::Cycle(all) if all.contains(&visit.state))
    };
    let among = || (0..visits.len()).filter(|&it| is_among(&visits[it]));
    let ended = among().find_map(|last| Some((steps(&visits, last), ending(&visits[last])?)));
    let (steps, ending) = ended.or_else(|| {
        among().find_map(|first| {
            let (Visit { state, packet, .. }, mut steps) = (visits[first], steps(&visits, first));
            let onward = explore(graph, state, packet);
            let (last, edge) = onward.iter().enumerate().find_map(|(id, visit)| {
                Some((
                    id,
                    graph
                        .edges_from(visit.state)
                        .iter()
                        .find(|it| it.to == state && taken(graph, it, visit.packet) == Some(packet))?,
                ))
            })?;
            steps.extend(self::steps(&onward, last).into_iter().chain([(onward[last].packet, edge)]));
            Some((steps, Ending::Loops))
        })
    })?;
    let stop = |state: usize| Stop {
        router: graph.router(state),
        name: graph.setting.net.name(graph.router(state)).into(),
        ..Stop::default()
    };
    let mut stops = vec![stop(start)];
    for (packet, edge) in steps {
        note(graph, edge, packet, stops.last_mut()?);
        stops.extend(matches!(graph.states[edge.to].at, At::Entry(_)).then(|| stop(edge.to)));
    }
    let mut trip = Trip { stops, ending };
    shorten(&mut trip);
    Some(trip)
}

/// A state remembers some of the path, and so may repeat only after the packet has gone round more than once.
fn shorten(trip: &mut Trip) {
    let lap = trip.cycle().len();
    let is_same = |one: &Stop, other: &Stop| {
        let lines = |stop: &Stop| Vec::from_iter(stop.routes.iter().map(|it| (it.1.lines, it.1.next_hop)));
        (one.router, lines(one)) == (other.router, lines(other)) && one.rewrites.is_empty() && other.rewrites.is_empty()
    };
    while let [.., last, _] = &trip.stops[..]
        && lap > 0
        && trip.stops.len() >= lap + 2
        && is_same(last, &trip.stops[trip.stops.len() - 2 - lap])
    {
        let again = Stop { router: last.router, name: last.name.clone(), ..Stop::default() };
        trip.stops.truncate(trip.stops.len() - 2);
        trip.stops.push(again);
    }
}

/// All that can become of a packet, nearest first.
fn explore<'g, 'a>(graph: &'g Graph<'a>, state: usize, packet: Packet) -> Vec<Visit<'g, 'a>> {
    let (mut visits, mut seen) =
        (vec![Visit { state, packet, came: None }], FxHashMap::from_iter([(state, vec![packet])]));
    let mut next = 0;
    while let Some(&Visit { state, packet, .. }) = visits.get(next) {
        for (edge, packet) in
            graph.edges_from(state).iter().filter_map(|edge| Some((edge, taken(graph, edge, packet)?)))
        {
            let known = seen.entry(edge.to).or_default();
            if !known.contains(&packet) {
                known.push(packet);
                visits.push(Visit { state: edge.to, packet, came: Some((next, edge)) });
            }
        }
        next += 1;
    }
    visits
}

/// The edges up to a visit, each with the packet before it.
fn steps<'g, 'a>(visits: &[Visit<'g, 'a>], last: usize) -> Vec<(Packet, &'g Edge<'a>)> {
    let back = std::iter::successors(visits[last].came, |(earlier, _)| visits[*earlier].came);
    Vec::from_iter(back.map(|(earlier, edge)| (visits[earlier].packet, edge))).into_iter().rev().collect()
}

/// The packet after an edge, if it takes it.
fn taken(graph: &Graph, edge: &Edge, packet: Packet) -> Option<Packet> {
    let after = match &edge.step {
        Step::Plain | Step::Route(_) => return Some(packet),
        Step::Filter { filters, passes } => {
            (filters.iter().all(|it| it.acl().run(&packet).permit) == *passes).then_some(packet)?
        }
        Step::Rewrite { skipped, taken } => {
            let holds = |rule: &&crate::network::Rewrite| rule.test.holds(&packet, None) == Some(true);
            (!skipped.iter().any(holds) && taken.iter().all(holds))
                .then(|| taken.map_or(packet, |rule| rule.applied(packet)))?
        }
    };
    graph
        .addresses(graph.states[edge.to].moved)
        .overlaps((after.get(Header::Dst), after.get(Header::Dst)))
        .then_some(after)
}

fn note(graph: &Graph, edge: &Edge, packet: Packet, stop: &mut Stop) {
    let (net, node) = (graph.setting.net, graph.states[edge.from].node);
    match &edge.step {
        Step::Route(Some(way)) => {
            let (atoms, mut chain, address) = (&net.atoms[packet.family as usize], Vec::new(), packet.get(Header::Dst));
            atoms.find((address, address), &mut chain);
            let choice = atoms.choice(&chain, node);
            let streamed = || Entry {
                prefix: prefix_of(atoms[chain[choice.depth]].block, packet.family),
                next_hop: None,
                lines: Default::default(),
                resolvers: Vec::new(),
            };
            let entry = |origin: u32| if net.is_live { streamed() } else { net.entries[origin as usize].clone() };
            stop.routes.extend(
                choice.labels.iter().find(|it| it.way == *way).map(|it| (net.node(node).vrf.clone(), entry(it.origin))),
            );
            stop.ways = choice.labels.len();
            stop.exit = if let Way::Send(Some(port), _) = net.ways[*way as usize] {
                Some(net.port(port).name.clone())
            } else {
                None
            };
        }
        Step::Filter { filters, .. } => stop.filters.extend(filters.iter().map(|filter| {
            let (acl, attachment) = (filter.acl(), &filter.attachment);
            Met {
                name: acl.name.to_string(),
                span: attachment.span,
                is_inbound: attachment.inbound,
                steps: acl.steps(acl.run(&packet).rule, &packet),
            }
        })),
        Step::Rewrite { taken: Some(rule), .. } => stop.rewrites.push((rule.span, rule.applied(packet))),
        _ => {}
    }
}
