//! The file of links: one to a line, as `R1 eth0 R2 eth1` or `R1:eth0 R2:eth1`, with any brackets and quotes.

use routeproof_model::{FileId, Problem, Span};

use crate::Result;
use crate::lines::lines;

#[derive(Debug)]
pub struct Link {
    pub ends: [LinkEnd; 2],
    pub span: Span,
}

#[derive(Debug)]
pub struct LinkEnd {
    pub router: String,
    pub interface: String,
}

pub fn read_links(text: &str, file: FileId) -> Result<Vec<Link>> {
    let mut links = Vec::new();
    for line in lines(text, file) {
        let words = line.text.split('#').next().unwrap_or_default().split([' ', '\t', ',', '[', ']', '"', '\'']);
        let words: Vec<&str> =
            words.filter(|word| !["", "-", "--", "<->", "links:", "endpoints:"].contains(word)).collect();
        let ends = match words[..] {
            [] => continue,
            [router, interface, peer, its_interface] => Some(((router, interface), (peer, its_interface))),
            [one, other] => one.split_once(':').zip(other.split_once(':')),
            _ => None,
        };
        let ends =
            ends.map(<[_; 2]>::from).filter(|ends| ends.iter().all(|end| !end.0.is_empty() && !end.1.is_empty()));
        let ends = ends.ok_or_else(|| {
            Problem::new(line.span, "expected a link").with_help("write ROUTER INTERFACE ROUTER INTERFACE")
        })?;
        let ends = ends.map(|(router, interface)| LinkEnd { router: router.into(), interface: interface.into() });
        links.push(Link { ends, span: line.span });
    }
    Ok(links)
}
