//! The peerings as SVG with a route's way on them, or the links with a packet's.

use std::collections::BTreeSet;

use super::layout::{self, Point};
use crate::markup::escaped;
use crate::{Network, Stop, words};

/// Of a larger network, only the routers on the way and those nearest to them are drawn.
const ROUTERS: usize = 30;
const RADIUS: f64 = 9.0;
/// How far an external peer is drawn from its router, and the room that is left for it.
const REACH: f64 = 85.0;
const MARGIN: Point = [220.0, 125.0];

/// With `down`, the links are drawn in place of the peerings.
pub(super) fn of(network: &Network, way: &[Stop], down: Option<&[[String; 2]]>) -> String {
    let all_links = if down.is_some() { &network.wires } else { &network.links };
    let on_way: Vec<usize> = way.iter().filter_map(router_of).collect();
    if network.routers.is_empty() {
        return String::new();
    }
    let routers = chosen(network.routers.len(), all_links, &on_way);
    let node = |router: usize| routers.binary_search(&router).ok();
    let links: Vec<[usize; 2]> = all_links.iter().filter_map(|&[a, b]| Some([node(a)?, node(b)?])).collect();
    let half = [60.0, 30.0].map(|unit| unit * (routers.len() as f64).sqrt() * 1.4);
    let points: Vec<Point> =
        layout::place(routers.len(), &links).iter().map(|point| [point[0] * half[0], point[1] * half[1]]).collect();

    let links: String = links.iter().map(|&[a, b]| format!("M{}L{}", pair(points[a]), pair(points[b]))).collect();
    let mut shapes = format!("<path class=\"link\" d=\"{links}\"/>\n");
    let named = |name: &String| Some(points[node(network.routers.iter().position(|it| it == name)?)?]);
    for [from, to] in down.into_iter().flatten().filter_map(|[from, to]| Some([named(from)?, named(to)?])) {
        let middle = pair([(from[0] + to[0]) / 2.0, (from[1] + to[1]) / 2.0]);
        shapes += &format!("<path class=\"down\" d=\"M{middle}m-6 -6l12 12m0 -12l-12 12\"/>\n");
    }
    let point = |place: usize| Some(points[node(router_of(way.get(place)?)?)?]);
    let stops: Vec<Point> = (0..way.len())
        .map(|place| match place {
            0 => point(0).or(point(1).map(|router| outside(router, 0.45))),
            _ => point(place).or(point(place - 1).map(|router| outside(router, -0.45))),
        })
        .map(Option::unwrap_or_default)
        .collect();
    shapes.extend(stops.windows(2).map(|hop| arrow(hop[0], hop[1])));
    for (stop, &point) in way.iter().zip(&stops) {
        if let Stop::External(name) = stop {
            shapes += &dot("external", point, name, "");
        }
    }
    for (&router, &point) in routers.iter().zip(&points) {
        let externals = network.externals[router];
        let detail = if externals == 0 { String::new() } else { words::count(externals, "external") };
        shapes +=
            &dot(if on_way.contains(&router) { "passed" } else { "router" }, point, &network.routers[router], &detail);
    }

    let name = |stop: &Stop| match stop {
        Stop::Router(router) => network.routers[*router].clone(),
        Stop::External(name) => name.clone(),
    };
    let mut caption = way.iter().map(name).collect::<Vec<_>>().join(" → ");
    if routers.len() < network.routers.len() {
        caption += &format!(" ({} of {} routers are drawn)", routers.len(), network.routers.len());
    }
    let [width, height] = [0, 1].map(|axis| 2.0 * (half[axis] + MARGIN[axis]).round());
    format!(
        "<figure><svg role=\"img\" aria-label=\"The topology\" width=\"{width}\" viewBox=\"{} {width} {height}\">\n\
         {shapes}</svg><figcaption>{}</figcaption></figure>\n",
        pair([-width / 2.0, -height / 2.0]),
        escaped(&caption),
    )
}

fn router_of(stop: &Stop) -> Option<usize> {
    if let Stop::Router(router) = stop { Some(*router) } else { None }
}

/// Ascending.
fn chosen(count: usize, links: &[[usize; 2]], on_way: &[usize]) -> Vec<usize> {
    if count <= ROUTERS {
        return (0..count).collect();
    }
    let mut chosen: BTreeSet<usize> = on_way.iter().copied().chain(on_way.is_empty().then_some(0)).collect();
    loop {
        let outward = links.iter().filter(|[a, b]| chosen.contains(a) != chosen.contains(b));
        let next: BTreeSet<usize> = outward.map(|&[a, b]| if chosen.contains(&a) { b } else { a }).collect();
        if next.is_empty() || chosen.len() >= ROUTERS {
            return chosen.into_iter().collect();
        }
        chosen.extend(next.into_iter().take(ROUTERS - chosen.len()));
    }
}

fn pair([x, y]: Point) -> String {
    format!("{} {}", x.round() as i64, y.round() as i64)
}

/// Away from the middle. `turn` parts the two ends of a way that enters and leaves at one router.
fn outside([x, y]: Point, turn: f64) -> Point {
    let angle = y.atan2(x) + turn;
    [x + 1.4 * REACH * angle.cos(), y + REACH * angle.sin()]
}

/// The head is halfway, where no label covers it.
fn arrow(from: Point, to: Point) -> String {
    let length = (to[0] - from[0]).hypot(to[1] - from[1]).max(1.0);
    let [x, y] = [0, 1].map(|axis| (to[axis] - from[axis]) / length);
    let at = |along: f64, aside: f64| pair([from[0] + along * x - aside * y, from[1] + along * y + aside * x]);
    let (tip, base) = (length / 2.0 + 6.0, length / 2.0 - 6.0);
    let (start, end, tip, left, right) = (pair(from), pair(to), at(tip, 0.0), at(base, 5.0), at(base, -5.0));
    format!("<path class=\"hop\" d=\"M{start}L{end}M{left}L{tip}L{right}Z\"/>\n")
}

fn dot(class: &str, point: Point, name: &str, detail: &str) -> String {
    // An external's name goes on the side away from its arrow.
    let rise = if class == "external" && point[1] > 0.0 { 26 } else { -15 };
    format!(
        "<g class=\"{class}\" transform=\"translate({})\"><circle r=\"{RADIUS}\"/><text y=\"{rise}\">{}</text>\
         <text class=\"detail\" y=\"24\">{detail}</text></g>\n",
        pair(point),
        escaped(name),
    )
}
