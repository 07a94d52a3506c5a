//! A whole report, before it has a format.

use routeproof_model::FileId;

use crate::{Finding, Severity};

#[derive(Clone, Debug)]
pub struct Headline {
    /// Whether the verdict is the good one, a bad one or neither.
    pub severity: Severity,
    pub text: String,
    /// The property that it is the verdict on.
    pub property: Option<String>,
}

#[derive(Clone, Debug)]
pub enum Part {
    Headline(Headline),
    /// Names and values under a headline.
    Facts(Vec<(String, String)>),
    /// Text whose layout must be kept.
    Verbatim(String),
    /// A way through the network, for the formats that draw.
    Way(Vec<Stop>),
    Finding(Finding),
}

/// The routers and their peerings, for drawings.
#[derive(Clone, Debug, Default)]
pub struct Network {
    pub routers: Vec<String>,
    /// Pairs of routers that peer.
    pub links: Vec<[usize; 2]>,
    /// Pairs of routers that share a subnet, if a property is about packets.
    pub wires: Vec<[usize; 2]>,
    /// How many external peers each router has.
    pub externals: Vec<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    /// A place in [`Network::routers`].
    Router(usize),
    External(String),
}

#[derive(Clone, Debug, Default)]
pub struct Report {
    /// The command that made it.
    pub command: &'static str,
    pub parts: Vec<Part>,
    /// Files to show side by side, even if no finding cites them.
    pub sides: Vec<FileId>,
    pub network: Network,
}

/// A headline, and what stands under it.
pub(crate) struct Section<'a> {
    pub headline: Option<&'a Headline>,
    /// With the headline.
    pub parts: &'a [Part],
}

impl Report {
    pub fn headline(&mut self, severity: Severity, text: impl Into<String>) {
        self.parts.push(Part::Headline(Headline { severity, text: text.into(), property: None }));
    }

    /// The headline of one property.
    pub fn verdict(&mut self, severity: Severity, property: &str, verdict: &str) {
        let (text, property) = (format!("{property}: {verdict}"), Some(property.to_owned()));
        self.parts.push(Part::Headline(Headline { severity, text, property }));
    }

    /// Adds a fact, with one line for each value, to those under the last headline.
    pub fn facts(&mut self, name: &str, values: impl IntoIterator<Item = String>) {
        for (place, value) in values.into_iter().enumerate() {
            let fact = (if place == 0 { name } else { "" }.to_owned(), value);
            match self.parts.last_mut() {
                Some(Part::Facts(facts)) => facts.push(fact),
                _ => self.parts.push(Part::Facts(vec![fact])),
            }
        }
    }

    /// Adds the findings, numbered if there are several.
    pub fn numbered(&mut self, findings: Vec<Finding>) {
        let total = findings.len();
        for (place, finding) in findings.into_iter().enumerate() {
            self.parts.push(Part::Finding(Finding { number: (total > 1).then_some((place + 1, total)), ..finding }));
        }
    }

    pub fn findings(&self) -> impl Iterator<Item = &Finding> {
        findings(&self.parts)
    }

    pub(crate) fn sections(&self) -> impl Iterator<Item = Section<'_>> {
        self.parts.chunk_by(|_, next| !matches!(next, Part::Headline(_))).map(|parts| match &parts[0] {
            Part::Headline(headline) => Section { headline: Some(headline), parts },
            _ => Section { headline: None, parts },
        })
    }
}

impl<'a> Section<'a> {
    pub fn findings(&self) -> impl Iterator<Item = &'a Finding> + use<'a> {
        findings(self.parts)
    }

    /// The headline and its facts, without the findings.
    pub fn summary(&self) -> &'a [Part] {
        &self.parts[..self.parts.iter().take_while(|part| !matches!(part, Part::Finding(_))).count()]
    }
}

fn findings(parts: &[Part]) -> impl Iterator<Item = &Finding> {
    parts.iter().filter_map(|part| if let Part::Finding(finding) = part { Some(finding) } else { None })
}
