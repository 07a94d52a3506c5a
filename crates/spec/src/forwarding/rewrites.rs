//! Rules that change a packet's header on its way through a router.

use std::net::IpAddr;

use routeproof_model::{Family, Header, IpNet, Span, address_number};

use super::{Glob, Packets, Reader, Routers};
use crate::Result;
use crate::yaml::Node;

const WRITABLE: [Header; 5] = [Header::Src, Header::Dst, Header::SrcPort, Header::DstPort, Header::Dscp];

#[derive(Debug)]
pub struct Rewrite {
    pub at: Routers,
    /// The interfaces that a packet must have entered by; empty for any.
    pub inbound: Vec<Glob>,
    /// The interfaces that it must leave by. If there are none, the rule acts before the table is consulted.
    pub outbound: Vec<Glob>,
    pub packets: Option<Packets>,
    /// That of the addresses that it writes.
    pub family: Option<Family>,
    pub writes: Vec<Write>,
    pub span: Span,
}

/// Gives the bits `care` of a header those of `value`.
#[derive(Clone, Copy, Debug)]
pub struct Write {
    pub header: Header,
    pub value: u128,
    pub care: u128,
}

impl Write {
    /// The host bits stay as they are.
    pub fn address(header: Header, net: IpNet) -> Write {
        Write { header, value: address_number(net.network()), care: address_number(net.netmask()) }
    }

    pub fn number(header: Header, value: u16) -> Write {
        Write { header, value: value.into(), care: header.ones(Family::Ipv4) }
    }
}

impl Reader<'_> {
    pub(super) fn rewrite(&self, node: &Node) -> Result<Rewrite> {
        let fields = node.fields("a rewrite", &["at", "in", "out", "packets", "set"])?;
        let set = fields.require("set")?;
        let (values, mut writes, mut family) = (set.fields("`set`", &WRITABLE.map(Header::name))?, Vec::new(), None);
        for (header, node) in WRITABLE.into_iter().filter_map(|header| Some((header, values.get(header.name())?))) {
            let text = &node.text("a value")?.value;
            let invalid = || node.problem(format!("`{text}` is not a value of `{}`", header.name()));
            if matches!(header, Header::Src | Header::Dst) {
                let net = text.parse::<IpNet>().ok().or(text.parse::<IpAddr>().ok().map(IpNet::from));
                let net = net.filter(|net| *net == net.trunc()).ok_or_else(invalid)?;
                if family.replace(Family::of(net.addr())).is_some_and(|other| other != Family::of(net.addr())) {
                    return Err(node.problem("`src` and `dst` are of different families"));
                }
                writes.push(Write::address(header, net));
            } else {
                let number = text.parse::<u16>().ok().filter(|&it| u128::from(it) <= header.ones(Family::Ipv4));
                writes.push(Write::number(header, number.ok_or_else(invalid)?));
            }
        }
        if writes.is_empty() {
            return Err(set.problem("`set` needs a header and its new value"));
        }
        let interfaces = |key| fields.get(key).map_or(Ok(Vec::new()), |node| Glob::read(node, "an interface"));
        Ok(Rewrite {
            at: self.roles.routers(fields.require("at")?)?,
            inbound: interfaces("in")?,
            outbound: interfaces("out")?,
            packets: self.packets(fields.get("packets"))?,
            family,
            writes,
            span: set.span,
        })
    }
}
