//! An iBGP full mesh in which every router has one external peer, with filters of its own.

use std::path::{Path, PathBuf};
use std::{fs, io};

const SPEC: &str = "version: 1
configs: configs
ghosts:
  outside: {from: externals}
properties:
  - name: no-transit
    safety: {at: routers -> externals, holds: not outside}
    invariants:
      - {at: routers, holds: outside => 64500:1 in communities}
";

/// Returns the path of the spec.
pub fn write(folder: &Path, routers: u32) -> io::Result<PathBuf> {
    fs::create_dir_all(folder.join("configs"))?;
    for id in 0..routers {
        fs::write(folder.join(format!("configs/r{id}.cfg")), config(id, routers))?;
    }
    fs::write(folder.join("spec.yaml"), SPEC)?;
    Ok(folder.join("spec.yaml"))
}

fn config(id: u32, routers: u32) -> String {
    let host = |id: u32| format!("{}.{}", id / 250, id % 250 + 1);
    let (own, asn) = (host(id), 1000 + id);
    let mut random = fastrand::Rng::with_seed(id.into());
    let mut text = format!(
        "hostname r{id}\n\
         interface Loopback0\n ip address 10.0.{own} 255.255.255.255\n\
         interface GigabitEthernet0/0\n ip address 100.{own}.1 255.255.255.252\n\
         router bgp 64500\n network 20.{own}.0 mask 255.255.255.0\n \
         neighbor 100.{own}.2 remote-as {asn}\n neighbor 100.{own}.2 send-community\n \
         neighbor 100.{own}.2 route-map IN in\n neighbor 100.{own}.2 route-map OUT out\n"
    );
    for peer in (0..routers).filter(|&other| other != id).map(host) {
        for option in ["remote-as 64500", "update-source Loopback0", "next-hop-self", "send-community"] {
            text += &format!(" neighbor 10.0.{peer} {option}\n");
        }
    }
    for entry in 1..=20 {
        let (a, b) = (random.u8(11..100), random.u8(..));
        text += &format!("ip prefix-list PEER seq {} permit {a}.{b}.0.0/16 le 24\n", entry * 5);
    }
    text + &format!(
        "ip community-list standard OUTSIDE permit 64500:1\n\
         ip community-list standard UNWANTED permit {asn}:666\n\
         ip community-list standard BACKUP permit {asn}:80\n\
         ip community-list standard NOT-HERE permit 0:{asn}\n\
         route-map IN deny 10\n match community UNWANTED\n\
         route-map IN permit 20\n match ip address prefix-list PEER\n match community BACKUP\n \
         set local-preference 80\n set community 64500:1 64500:{asn} additive\n\
         route-map IN permit 30\n match ip address prefix-list PEER\n set community 64500:1 64500:{asn} additive\n\
         route-map OUT deny 10\n match community NOT-HERE\n\
         route-map OUT deny 20\n match ip address prefix-list PEER\n\
         route-map OUT deny 30\n match community OUTSIDE\n\
         route-map OUT permit 40\n"
    )
}
