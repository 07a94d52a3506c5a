//! Packets, for people and as JSON.

pub use routeproof_model::protocol_number;
use routeproof_model::{Family, Header, PROTOCOLS, Packet};
use serde_json::{Map, Value};

/// One value of a header.
pub fn value(header: Header, number: u128, family: Family) -> String {
    let name = match header {
        Header::Src | Header::Dst => return family.address(number).to_string(),
        Header::TcpFlags => return format!("[{}]", flags(number).join(" ")),
        Header::Protocol => PROTOCOLS.iter().find(|(known, _)| u128::from(*known) == number).map(|(_, name)| *name),
        Header::Fragment => Header::FRAGMENTS.get(number as usize).copied(),
        _ => None,
    };
    name.map_or_else(|| number.to_string(), str::to_owned)
}

fn flags(number: u128) -> Vec<&'static str> {
    Header::TCP_FLAGS.into_iter().enumerate().filter(|(bit, _)| number >> bit & 1 == 1).map(|(_, name)| name).collect()
}

/// The headers that the packet's protocol has, and any other that is not at its default.
fn headers(packet: &Packet) -> impl Iterator<Item = Header> {
    let belongs = move |header| match (header, packet.get(Header::Protocol)) {
        (Header::Src | Header::Dst | Header::Protocol, _) => true,
        (Header::SrcPort | Header::DstPort, 6 | 17 | 132) | (Header::IcmpType | Header::IcmpCode, 1 | 58) => {
            !packet.is_later_fragment()
        }
        _ => false,
    };
    let order = [Header::Src, Header::Dst, Header::Protocol, Header::SrcPort, Header::DstPort];
    let all = order.into_iter().chain(Header::ALL.into_iter().skip(order.len()));
    all.filter(move |&header| belongs(header) || packet.get(header) != header.default_value())
}

pub fn words(packet: &Packet) -> String {
    let part = |header: Header| format!("{} {}", header.name(), value(header, packet.get(header), packet.family));
    headers(packet).map(part).collect::<Vec<_>>().join(", ")
}

pub fn json(packet: &Packet) -> Value {
    let field = |header: Header| {
        let number = packet.get(header);
        let value = match header {
            Header::Src | Header::Dst | Header::Fragment => value(header, number, packet.family).into(),
            Header::TcpFlags => flags(number).into(),
            _ => Value::from(number as u32),
        };
        (header.name().to_owned(), value)
    };
    Value::Object(headers(packet).map(field).collect::<Map<_, _>>())
}

/// Inclusive ranges of a header that is no address.
pub fn ranges(header: Header, ranges: &[(u32, u32)]) -> String {
    let members = || ranges.iter().flat_map(|&(low, high)| low..=high);
    if header == Header::TcpFlags {
        return flag_sets(&members().collect::<Vec<_>>());
    }
    let show = |number: u32| value(header, number.into(), Family::Ipv4);
    let list = |ranges: &[(u32, u32)]| {
        let range = |&(low, high): &(u32, u32)| match high - low {
            0 => show(low),
            1 => format!("{}, {}", show(low), show(high)),
            _ => format!("{low}-{high}"),
        };
        crate::words::some_of(&ranges.iter().map(range).collect::<Vec<_>>(), 12)
    };
    let gaps: Vec<(u32, u32)> = ranges.windows(2).map(|pair| (pair[0].1 + 1, pair[1].0 - 1)).collect();
    let spans_all = ranges[0].0 == 0 && u128::from(ranges[ranges.len() - 1].1) == header.ones(Family::Ipv4);
    if spans_all && !gaps.is_empty() { format!("all except {}", list(&gaps)) } else { list(ranges) }
}

/// Some values of the flags, as alternatives that each name the flags that are set and clear.
fn flag_sets(values: &[u32]) -> String {
    let (mut alternatives, mut rest) = (Vec::new(), values.to_vec());
    while let Some(&first) = rest.first() {
        let is_inside =
            |care: u32| (0..256).filter(|other| (other ^ first) & care == 0).all(|other| values.contains(&other));
        let care = (0..8).fold(255, |care, bit| if is_inside(care & !(1 << bit)) { care & !(1 << bit) } else { care });
        rest.retain(|other| (other ^ first) & care != 0);
        let flag =
            |bit: usize| format!("{}{}", if first >> bit & 1 == 1 { "" } else { "not " }, Header::TCP_FLAGS[bit]);
        alternatives.push((0..8).filter(|bit| care >> bit & 1 == 1).map(flag).collect::<Vec<_>>().join(" and "));
    }
    alternatives.join(", or ")
}
