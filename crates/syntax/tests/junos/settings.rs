//! The checks `ospf`, `distances` and `tunings`, whose rows are the whole list.

use routeproof_model::{Router, Span};

pub fn listing(router: &Router, check: &str) -> Option<Vec<String>> {
    let source = |span: Span| if span.is_somewhere() { "" } else { " by default" };
    let mut rows = Vec::new();
    match check {
        "ospf" => {
            for ospf in &router.ospf {
                let process = format!("{} {}", ospf.vrf, ospf.family);
                for it in &ospf.links {
                    let cost = it.cost.value.map_or("?".to_owned(), |cost| cost.to_string());
                    let flags = [(&it.passive, " passive"), (&it.authenticated, " authenticated"), (&it.bfd, " bfd")];
                    let flags: String = flags.iter().filter(|(flag, _)| flag.value).map(|&(_, word)| word).collect();
                    rows.push(format!(
                        "{process} {} area={} cost={cost} {:?} {}/{} priority={}{flags}",
                        it.interface, it.area.value, it.network.value, it.hello.value, it.dead.value, it.priority.value
                    ));
                }
                for area in &ospf.areas {
                    let ranges: Vec<_> = area.ranges.iter().map(|range| range.value).collect();
                    rows.push(format!("{process} area {} {:?} {ranges:?}", area.id, area.kind.value));
                }
            }
        }
        "distances" => {
            for it in &router.distances {
                rows.push(format!(
                    "{} {} {:?} {}{}",
                    it.vrf,
                    it.family,
                    it.class,
                    it.value.value,
                    source(it.value.span)
                ));
            }
        }
        "tunings" => {
            for it in &router.tunings {
                let owner = it.peer.as_ref().map_or("process".to_owned(), ToString::to_string);
                rows.push(format!("{owner} {:?} {}{}", it.knob, it.value.value, source(it.value.span)));
            }
        }
        _ => return None,
    }
    Some(rows)
}
