//! Packets as rows: `PROTOCOL SOURCE DESTINATION FIELD=NUMBER...`, with TCP flags and `later` as bare words.
//! The verdict is `permit`, `deny`, or `unknown` if an unmodelled line decides it.

use routeproof_model::{Family, Fragment, Header, Packet, Router, address_number};

pub fn check(router: &Router, name: &str, given: &str, expected: &str) -> Result<(), String> {
    let packet = parse(given);
    let mut acls = router.acls.iter().chain(router.attachments.iter().map(|it| &it.acl));
    let acl = acls.find(|acl| acl.name.as_str() == name && acl.family == packet.family).ok_or("no such ACL")?;
    let passage = acl.run(&packet);
    let actual = match passage.permit {
        _ if !passage.doubts.is_empty() => "unknown",
        true => "permit",
        false => "deny",
    };
    if actual == expected { Ok(()) } else { Err(actual.to_owned()) }
}

fn parse(row: &str) -> Packet {
    let words: Vec<&str> = row.split(' ').collect();
    let (source, destination) = (words[1].parse().unwrap(), words[2].parse().unwrap());
    let mut packet = Packet::new(Family::of(source));
    let known = [("icmp", 1), ("tcp", 6), ("udp", 17), ("icmp6", 58)].into_iter().find(|(name, _)| *name == words[0]);
    packet.set(Header::Protocol, known.map_or_else(|| words[0].parse().unwrap(), |(_, number)| number));
    packet.set(Header::Src, address_number(source));
    packet.set(Header::Dst, address_number(destination));
    for &word in &words[3..] {
        if let Some((field, value)) = word.split_once('=') {
            packet.set(Header::ALL.into_iter().find(|header| header.name() == field).unwrap(), value.parse().unwrap());
        } else if word == "later" {
            packet.set(Header::Fragment, Fragment::Later as u128);
        } else {
            let bit = Header::TCP_FLAGS.iter().position(|&flag| flag == word).unwrap();
            packet.set(Header::TcpFlags, packet.get(Header::TcpFlags) | 1 << bit);
        }
    }
    packet
}
