//! Route preferences, which other vendors call administrative distances.

use routeproof_model::{Area, Distance, Family, Problem, RouteClass, Setting};

use super::instances::Instance;
use super::notes::Notes;

/// Those of the protocols that run in the instance. A static route carries its own.
pub(super) fn read<'t>(instance: Instance<'t>, notes: &mut Notes<'t>) -> Result<Vec<Distance>, Problem> {
    use RouteClass::*;
    const BGP: &[(RouteClass, &str, u32)] = &[(Ebgp, "preference", 170), (Ibgp, "preference", 170)];
    const OSPF: &[(RouteClass, &str, u32)] = &[
        (OspfIntraArea, "preference", 10),
        (OspfInterArea, "preference", 10),
        (OspfExternal, "external-preference", 150),
    ];
    let mut distances = Vec::new();
    for protocol in instance.node.each("protocols").filter(|protocol| !protocol.has("disable")) {
        let (families, classes) = match protocol.word() {
            "bgp" => (&Family::ALL[..], BGP),
            "ospf" => (&[Family::Ipv4][..], OSPF),
            "ospf3" => (&[Family::Ipv6][..], OSPF),
            word @ ("rip" | "ripng") => {
                // RIP states its preference for each group of neighbors.
                let by_group = protocol.subtree().filter(|node| node.word() == "preference");
                by_group.for_each(|node| notes.outside(Area::AdminDistance, "rip preference", node));
                (if word == "rip" { &[Family::Ipv4][..] } else { &[Family::Ipv6] }, &[(Rip, "preference", 100)][..])
            }
            _ => continue,
        };
        for &(class, keyword, usual) in classes {
            let value = protocol.number_of(keyword)?.unwrap_or(Setting::by_default(usual));
            let vrf = || instance.name.to_owned();
            distances.extend(families.iter().map(|&family| Distance {
                vrf: vrf(),
                family,
                class,
                value: value.clone(),
            }));
        }
    }
    Ok(distances)
}
