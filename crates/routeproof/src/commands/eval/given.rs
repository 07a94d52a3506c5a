//! Routes and packets from the command line or from JSON.

use std::net::IpAddr;

use routeproof_model::{
    Community, CommunityKind, Family, FileId, Header, IpNet, Packet, Problem, Route, Scalar, Sources, Span,
    address_number, nearest, parse_asn,
};
use routeproof_report::packets::protocol_number;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use crate::args::OneRoute;

const SCALARS: [Scalar; 11] = {
    use Scalar::*;
    [LocalPref, Med, Weight, Tag, Origin, NextHop, Learned, Protocol, Rpki, IgpMetric, Neighbor]
};

pub fn route_from_flags(flags: &OneRoute) -> Result<Route, Problem> {
    let build = || {
        let mut route = Route::new(prefix(flags.prefix.as_deref().unwrap_or_default())?);
        let numbers = flags.as_path.iter().flat_map(|path| path.split([' ', ','])).filter(|word| !word.is_empty());
        route.as_path = numbers.map(asn).collect::<Result<_, _>>()?;
        route.communities = flags.community.iter().map(|text| text.parse()).collect::<Result<_, _>>()?;
        for (scalar, value) in [(Scalar::Med, flags.med), (Scalar::LocalPref, flags.local_pref)] {
            route.set(scalar, value.map_or(scalar.default_value(), u128::from));
        }
        flags.learned.iter().try_for_each(|text| set(&mut route, Scalar::Learned, text))?;
        Ok::<_, String>(route)
    };
    build().map_err(Problem::general)
}

pub fn routes(file: FileId, sources: &Sources) -> Result<Vec<Route>, Problem> {
    Ok(array::<GivenRoute>(file, sources, "routes")?.into_iter().map(|given| given.0).collect())
}

pub fn packets(file: FileId, sources: &Sources) -> Result<Vec<Packet>, Problem> {
    Ok(array::<GivenPacket>(file, sources, "packets")?.into_iter().map(|given| given.0).collect())
}

fn array<T: DeserializeOwned>(file: FileId, sources: &Sources, what: &str) -> Result<Vec<T>, Problem> {
    serde_json::from_str(&sources.get(file).text).map_err(|error| {
        let (line, column) = (error.line().max(1), error.column().max(1));
        let message = error.to_string().replace(&format!(" at line {} column {}", error.line(), error.column()), "");
        Problem::new(Span::new(file, line as u32, column - 1..column), format!("not a JSON array of {what}: {message}"))
    })
}

/// Checked while the parser still knows its line.
#[derive(Deserialize)]
#[serde(try_from = "Map<String, Value>")]
struct GivenRoute(Route);

impl TryFrom<Map<String, Value>> for GivenRoute {
    type Error = String;

    fn try_from(fields: Map<String, Value>) -> Result<GivenRoute, String> {
        let mut route = Route::new(prefix(&word(fields.get("prefix").ok_or("a route needs a `prefix`")?))?);
        for (key, value) in fields.iter().filter(|(_, value)| !value.is_null()) {
            let items =
                || value.as_array().map(|items| items.iter().map(word)).ok_or(format!("`{key}` must be an array"));
            if key == "as_path" {
                route.as_path = items()?.map(|text| asn(&text)).collect::<Result<_, _>>()?;
            } else if let Some(kind) = CommunityKind::ALL.into_iter().find(|kind| kind.attribute_name() == key) {
                for text in items()? {
                    route
                        .communities
                        .insert(Community::parse_as(kind, &text).ok_or(format!("`{text}` cannot be one of `{key}`"))?);
                }
            } else if let Some(scalar) = SCALARS.into_iter().find(|scalar| scalar.name() == key) {
                set(&mut route, scalar, &word(value))?;
            } else if !["prefix", "ghosts"].contains(&key.as_str()) {
                let known =
                    SCALARS.map(Scalar::name).into_iter().chain(CommunityKind::ALL.map(CommunityKind::attribute_name));
                return Err(unknown_key("route", key, known.chain(["as_path"])));
            }
        }
        Ok(GivenRoute(route))
    }
}

#[derive(Deserialize)]
#[serde(try_from = "Map<String, Value>")]
struct GivenPacket(Packet);

impl TryFrom<Map<String, Value>> for GivenPacket {
    type Error = String;

    fn try_from(fields: Map<String, Value>) -> Result<GivenPacket, String> {
        let address = |key: &str| {
            let text = word(fields.get(key).ok_or(format!("a packet needs a `{key}`"))?);
            text.parse::<IpAddr>().map_err(|_| format!("`{text}` is not an address"))
        };
        let (src, dst) = (address("src")?, address("dst")?);
        if src.is_ipv4() != dst.is_ipv4() {
            return Err(format!("{src} and {dst} are of different families"));
        }
        let mut packet = Packet::new(Family::of(src));
        for (key, value) in fields.iter().filter(|(_, value)| !value.is_null()) {
            let header = Header::ALL.into_iter().find(|header| header.name() == key);
            let header = header.ok_or_else(|| unknown_key("packet", key, Header::ALL.map(Header::name)))?;
            let place =
                |names: &[&str], value: &Value| names.iter().position(|name| name.eq_ignore_ascii_case(&word(value)));
            let number = match header {
                Header::Src => Some(address_number(src)),
                Header::Dst => Some(address_number(dst)),
                Header::Fragment => place(&Header::FRAGMENTS, value).map(|place| place as u128),
                Header::TcpFlags => value.as_array().and_then(|flags| {
                    flags.iter().try_fold(0, |all, flag| Some(all | 1 << place(&Header::TCP_FLAGS, flag)?))
                }),
                Header::Protocol if value.is_string() => protocol_number(&word(value)).map(u128::from),
                _ => word(value).parse().ok().filter(|&number| number <= header.ones(packet.family)),
            };
            packet.set(header, number.ok_or(format!("{value} is not a value of `{key}`"))?);
        }
        Ok(GivenPacket(packet))
    }
}

fn unknown_key<'a>(what: &str, key: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    format!(
        "a {what} has no `{key}`{}",
        nearest(key, known).map_or(String::new(), |near| format!("; did you mean `{near}`?"))
    )
}

fn word(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

fn prefix(text: &str) -> Result<IpNet, String> {
    match text.parse::<IpNet>() {
        Ok(net) if net == net.trunc() => Ok(net),
        Ok(net) => Err(format!("`{text}` has host bits set; its prefix is {}", net.trunc())),
        Err(_) => Err(format!("`{text}` is not a prefix, such as 198.51.100.0/24")),
    }
}

fn asn(text: &str) -> Result<u32, String> {
    parse_asn(text).ok_or(format!("`{text}` is not an AS number"))
}

fn set(route: &mut Route, scalar: Scalar, text: &str) -> Result<(), String> {
    let known =
        if scalar.value_names().is_empty() { String::new() } else { format!(" ({})", scalar.value_names().join(", ")) };
    route.set(scalar, scalar.parse(text).ok_or(format!("`{text}` is not a value of `{}`{known}", scalar.name()))?);
    Ok(())
}
