//! The statements in effect on one peering.

use routeproof_model::{Family, Peer, Problem, Setting};

use crate::junos::tree::Node;

#[derive(Clone, Copy)]
pub(super) struct Layers<'t> {
    /// A listen range has none.
    pub neighbor: Option<Node<'t>>,
    pub group: Node<'t>,
    pub process: Node<'t>,
}

/// A unicast family, and the statement that enables it, if any does.
pub(super) type Unicast<'t> = (Family, Option<Node<'t>>);

impl<'t> Layers<'t> {
    /// Most specific first.
    pub fn all(self) -> impl Iterator<Item = Node<'t>> {
        self.neighbor.into_iter().chain([self.group, self.process])
    }

    /// The most specific statement replaces the others whole.
    pub fn get(self, keyword: &str) -> Option<Node<'t>> {
        self.all().find_map(|layer| layer.get(keyword))
    }

    pub fn value(self, keyword: &str) -> Option<Node<'t>> {
        self.get(keyword)?.children().next()
    }

    /// The unicast families, and the names of the others. By default there is the family of the peer's address.
    pub fn families(self, peer: &Peer) -> (Vec<Unicast<'t>>, Vec<String>) {
        let Some(statement) = self.get("family") else {
            let family = match peer {
                Peer::Address(address) => Family::of(*address),
                Peer::Range(range) => Family::of(range.addr()),
                Peer::Interface(_) => Family::Ipv6,
            };
            return (vec![(family, None)], Vec::new());
        };
        let (mut unicast, mut others) = (Vec::new(), Vec::new());
        for afi in statement.children() {
            let Some(family) = family_of(afi) else {
                others.push(afi.word().to_owned());
                continue;
            };
            let mut carriers: Vec<Node> = afi.children().filter(|&safi| fills_unicast_table(safi)).collect();
            carriers.sort_by_key(|safi| safi.word() == "labeled-unicast");
            unicast.extend(carriers.first().map(|&safi| (family, Some(safi))));
            for safi in afi.children().filter(|safi| safi.word() != "unicast") {
                others.push(format!("{} {}", afi.word(), if safi.word() == "any" { "multicast" } else { safi.word() }));
            }
        }
        unicast.sort_by_key(|&(family, _)| family);
        others.sort();
        (unicast, others)
    }
}

pub(super) fn family_of(afi: Node) -> Option<Family> {
    match afi.word() {
        "inet" => Some(Family::Ipv4),
        "inet6" => Some(Family::Ipv6),
        _ => None,
    }
}

/// Labeled routes go to the unicast table too, unless `rib inet.3` sends them elsewhere.
pub(super) fn fills_unicast_table(safi: Node) -> bool {
    matches!(safi.word(), "unicast" | "any") || safi.word() == "labeled-unicast" && !safi.has("rib")
}

/// `autonomous-system` or `local-as`.
pub(super) struct OwnAs {
    pub asn: Setting<u32>,
    /// How often the AS may occur in a received path.
    pub allowed: Option<Setting<u32>>,
    pub is_private: bool,
    pub hides_global_as: bool,
}

impl OwnAs {
    pub fn read(node: Node) -> Result<OwnAs, Problem> {
        Ok(OwnAs {
            asn: node.bare_number().map_or_else(|| node.value(), Ok)?.as_asn()?,
            allowed: allowed_loops(node)?,
            is_private: node.has("private"),
            hides_global_as: node.has("no-prepend-global-as"),
        })
    }
}

/// `loops N` drops a path at the Nth occurrence.
pub(super) fn allowed_loops(block: Node) -> Result<Option<Setting<u32>>, Problem> {
    let Some(count) = block.value_of("loops") else { return Ok(None) };
    let loops = count.as_number().ok().filter(|loops| (1..=10).contains(loops));
    Ok(Some(Setting::new(loops.ok_or_else(|| count.invalid("a count from 1 to 10"))? - 1, count.span())))
}
