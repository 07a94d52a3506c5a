//! Places the routers of a drawing, so that distances on the page follow distances in hops.

use std::f64::consts::TAU;

pub(super) type Point = [f64; 2];

const ROUNDS: usize = 200;

/// A point for each of `count` nodes, between -1 and 1 each way.
pub(super) fn place(count: usize, links: &[[usize; 2]]) -> Vec<Point> {
    let on_circle = |node: usize| TAU * (0.5 + node as f64 / count as f64);
    let mut points: Vec<Point> = (0..count).map(on_circle).map(|angle| [angle.cos(), angle.sin()]).collect();
    // In a nearly full mesh, a ring keeps the links from running through the nodes.
    if 3 * links.len() < count * (count - 1) {
        let hops = hops(count, links);
        for _ in 0..ROUNDS {
            for node in 0..count {
                points[node] = pulled(node, &points, &hops[node]);
            }
        }
    }
    for axis in 0..2 {
        let values = || points.iter().map(|point| point[axis]);
        let (low, high) = (values().fold(f64::MAX, f64::min), values().fold(f64::MIN, f64::max));
        let half = ((high - low) / 2.0).max(0.5);
        points.iter_mut().for_each(|point| point[axis] = (point[axis] - (low + high) / 2.0) / half);
    }
    points
}

/// Nodes that no links join are put a little further apart than any that some do.
fn hops(count: usize, links: &[[usize; 2]]) -> Vec<Vec<f64>> {
    let mut hops = vec![vec![f64::INFINITY; count]; count];
    links.iter().for_each(|&[a, b]| (hops[a][b], hops[b][a]) = (1.0, 1.0));
    for via in 0..count {
        for from in 0..count {
            for to in 0..count {
                hops[from][to] = hops[from][to].min(hops[from][via] + hops[via][to]);
            }
        }
    }
    let apart = hops.iter().flatten().filter(|it| it.is_finite()).fold(1.0, |most, &it| it.max(most)) + 0.5;
    hops.into_iter().map(|row| row.into_iter().map(|it| it.min(apart)).collect()).collect()
}

/// One step of stress majorization: the weighted mean of where each other node would have this one.
fn pulled(node: usize, points: &[Point], hops: &[f64]) -> Point {
    let (mut sum, mut weights) = ([0.0; 2], 0.0);
    for (other, point) in points.iter().enumerate().filter(|&(other, _)| other != node) {
        let away = [0, 1].map(|axis| points[node][axis] - point[axis]);
        let (stretch, weight) = (hops[other] / away[0].hypot(away[1]).max(1e-6), hops[other].powi(-2));
        sum = [0, 1].map(|axis| sum[axis] + weight * (point[axis] + away[axis] * stretch));
        weights += weight;
    }
    sum.map(|it| it / weights)
}
