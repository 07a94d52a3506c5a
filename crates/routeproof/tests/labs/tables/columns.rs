//! The `show bgp` table of IOS, NX-OS and IOS-XR. An empty column is blank, so a number's place says what it is.

use std::net::{IpAddr, Ipv4Addr};

use routeproof_model::{Protocol, Scalar, Vrf};

use super::Row;

pub fn rows(text: &str) -> Vec<Row> {
    let mut rows = Vec::new();
    let (mut header, mut vrf, mut prefix, mut flags) = (None, Vrf::DEFAULT, String::new(), String::new());
    for line in text.lines() {
        if let Some((_, name)) = line.split_once("for VRF ").or(line.split_once("for vrf ")) {
            vrf = name.split([',', ')']).next().unwrap();
        } else if line.to_lowercase().contains("address family:") {
            (header, vrf) = (None, Vrf::DEFAULT);
        } else if line.contains("Next Hop") {
            header = Some(line);
        }
        let start = line.find(|letter: char| letter.is_ascii_digit());
        let (Some(header), Some(start)) = (header, start) else { continue };
        if line[..start].trim().len() > 5 {
            continue;
        }
        let column = |title| header.find(title).unwrap();
        // A long prefix has a line to itself, and further paths leave the prefix out.
        flags += &line[..start];
        let mut words = words(line, start).peekable();
        if let Some((_, word)) = words.next_if(|&(at, _)| at < column("Next Hop")) {
            prefix = with_length(word);
        }
        let Some((_, next_hop)) = words.next() else { continue };
        let (numbers, path): (Vec<_>, Vec<_>) = words.partition(|&(at, _)| at < column("Path"));
        let mut row = Row::new(vrf, &prefix, &path.iter().map(|it| it.1).collect::<Vec<_>>().join(" "));
        for (at, number) in numbers {
            let titles = [("Weight", Scalar::Weight), ("LocPrf", Scalar::LocalPref), ("Metric", Scalar::Med)];
            let (_, scalar) = titles.into_iter().find(|(title, _)| at + number.len() > column(title)).unwrap();
            row.show(scalar, Some(number.parse().unwrap()));
        }
        let next_hop: IpAddr = next_hop.parse().unwrap();
        row.show_next_hop(next_hop);
        row.own = (row.scalars[&Scalar::Weight] == 32768 || next_hop.is_unspecified()).then_some(Protocol::Bgp);
        (row.is_best, row.is_additional) = (flags.contains('>'), flags.contains('a'));
        row.is_internal = Some(flags.contains('i'));
        flags.clear();
        rows.push(row);
    }
    rows
}

/// The words from `start` on, each with its column.
fn words(line: &str, start: usize) -> impl Iterator<Item = (usize, &str)> {
    let placed =
        line[start..].split(' ').scan(start, |at, word| Some((std::mem::replace(at, *at + word.len() + 1), word)));
    placed.filter(|(_, word)| !word.is_empty())
}

/// IOS leaves out a classful length.
fn with_length(prefix: &str) -> String {
    match prefix.parse().map(|address: Ipv4Addr| address.octets()[0]) {
        Ok(0) => format!("{prefix}/0"),
        Ok(1..128) => format!("{prefix}/8"),
        Ok(128..192) => format!("{prefix}/16"),
        Ok(_) => format!("{prefix}/24"),
        Err(_) => prefix.into(),
    }
}
