//! A counterexample: the failed links, and a packet's way with the lines behind each step.

use std::net::IpAddr;

use routeproof_model::eval::Step;
use routeproof_model::{IpNet, Packet, Span, classful};

use crate::flow::{Ending, Flow, Leg, Move};
use crate::network::{Link, Network, Side};

#[derive(Debug)]
pub struct Witness {
    pub failed: Vec<Link>,
    /// If it is not known to be a smallest set: no set has fewer links than this.
    pub at_least: Option<usize>,
    /// Routing could also settle otherwise, after another order of events.
    pub is_one_of_several: bool,
    /// One, or for isolation and for two networks two.
    pub trips: Vec<Trip>,
}

#[derive(Debug)]
pub struct Trip {
    pub packet: Packet,
    pub stops: Vec<Stop>,
    /// `None` if it is followed only as far as it matters.
    pub ending: Option<Ending>,
    /// If it ends for want of a route: why routers that share a subnet exchange none.
    pub faults: Vec<(Span, String)>,
}

/// What one router does with the packet.
#[derive(Debug)]
pub struct Stop {
    pub router: usize,
    pub name: String,
    pub route: Option<Used>,
    /// The interface that it leaves by, and the next hop if that tells more.
    pub exit: Option<(String, Option<IpAddr>)>,
    /// The filters that it meets, inbound and then outbound.
    pub filters: Vec<Met>,
}

#[derive(Debug)]
pub struct Used {
    pub prefix: IpNet,
    pub protocol: &'static str,
    pub span: Span,
    /// How many equal ways out it has.
    pub ways: usize,
}

#[derive(Debug)]
pub struct Met {
    pub name: String,
    pub interface: String,
    pub is_inbound: bool,
    pub permits: bool,
    /// The line that attaches it.
    pub span: Span,
    pub steps: Vec<Step>,
}

impl Trip {
    pub(crate) fn new(net: &Network, leg: &Leg, flow: &Flow, way: &[Move]) -> Trip {
        let packet = leg.class.packet;
        let filters = |port: usize, side: Side| {
            net.ports[port].filters(side).iter().map(move |(attachment, _)| {
                let (acl, passage) = (&attachment.acl, attachment.acl.run(&packet));
                let (name, interface, steps) =
                    (acl.name.to_string(), attachment.point.clone(), acl.steps(passage.rule, &packet));
                Met {
                    name,
                    interface,
                    is_inbound: side != Side::Out,
                    permits: passage.permit,
                    span: attachment.span,
                    steps,
                }
            })
        };
        let mut stops: Vec<Stop> = Vec::new();
        for (place, made) in way.iter().enumerate() {
            if let Some(stop) = stops.last_mut() {
                let used = |(prefix, entry): &(IpNet, crate::routes::Entry)| Used {
                    prefix: *prefix,
                    protocol: entry.source.name(),
                    span: entry.span,
                    ways: entry.exits.len(),
                };
                stop.route = flow.routes.get(&stop.router).map(used);
                stop.exit = made.out.map(|out| {
                    (
                        net.ports[out].interface.name.clone(),
                        made.to.map(|to| net.ports[to].address.addr()).or(made.beyond),
                    )
                });
                let is_spared = leg.is_own && place == 1 && !net.routers[stop.router].forwarding.filters_own_packets;
                stop.filters
                    .extend(made.out.filter(|_| !is_spared).into_iter().flat_map(|out| filters(out, Side::Out)));
                stop.filters.extend(made.own.into_iter().flat_map(|own| filters(own, Side::Own)));
            }
            stops.extend(made.to.map(|to| {
                let (router, is_met) = (net.ports[to].router, !(leg.is_own && place == 0));
                let filters = filters(to, Side::In).filter(|_| is_met).collect();
                Stop { router, name: net.name(router).to_owned(), route: None, exit: None, filters }
            }));
        }
        let ending = way.last().and_then(|made| made.ending);
        let is_lost = !matches!(ending, None | Some(Ending::Delivered | Ending::Filtered));
        let faults =
            net.faults.iter().filter(|(routers, ..)| is_lost && net.parts[routers[0]] == net.parts[leg.router(net)]);
        let words = |(routers, span, reason): &([usize; 2], Span, String)| {
            let [first, second] =
                [routers[0].min(routers[1]), routers[0].max(routers[1])].map(|router| net.name(router));
            (*span, format!("{first} and {second} exchange no routes: {reason}"))
        };
        let mut faults: Vec<(Span, String)> = faults.map(words).collect();
        faults.extend(is_lost.then(|| left_out_by_rip(net, leg)).flatten());
        faults.sort();
        faults.dedup();
        Trip { packet, stops, ending, faults }
    }
}

/// Why a router on the destination's subnet does not put that in a RIP update.
fn left_out_by_rip(net: &Network, leg: &Leg) -> Option<(Span, String)> {
    let segment = &net.segments[leg.destination.segment?];
    let ports = segment.ports.iter().filter(|&&port| net.rip.links[port].is_some());
    let mut listeners = ports.flat_map(|&port| &net.rip.listeners[net.ports[port].router]);
    let listener = listeners.find(|it| !it.carries(segment.subnet))?;
    let [sender, receiver] = [listener.hop.to, listener.hop.out].map(|port| net.name(net.ports[port].router));
    let reason = match listener.gets_summary(classful(segment.subnet.addr()).trunc()) {
        true => "RIP summarises it to its classful network",
        false => "RIP version 1 carries only subnets with the mask of the link",
    };
    Some((listener.sender.summarises?, format!("{sender} does not send {} to {receiver}: {reason}", segment.subnet)))
}
