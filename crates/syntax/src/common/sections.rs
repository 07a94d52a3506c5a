//! Digests of the config that lies outside the model.

use std::collections::BTreeMap;
use std::hash::Hash;

use routeproof_model::{Area, Fingerprint, Section, Span};

#[derive(Default)]
pub(crate) struct Sections(BTreeMap<Area, BTreeMap<String, Digest>>);

#[derive(Default)]
struct Digest {
    span: Span,
    ordered: Fingerprint,
    unordered: Vec<Fingerprint>,
}

impl Sections {
    /// Adds a normalised statement whose place among the others matters, such as an ACL's entry.
    pub fn add_in_order(&mut self, area: Area, name: &str, span: Span, statement: impl Hash) {
        let digest = self.digest(area, name, span);
        digest.ordered = Fingerprint::of(&(digest.ordered, statement));
    }

    /// Adds a normalised statement that means the same wherever it stands, and however often.
    pub fn add(&mut self, area: Area, name: &str, span: Span, statement: impl Hash) {
        self.digest(area, name, span).unordered.push(Fingerprint::of(&statement));
    }

    fn digest(&mut self, area: Area, name: &str, span: Span) -> &mut Digest {
        let digest = self.0.entry(area).or_default().entry(name.to_owned()).or_default();
        digest.span = digest.span.or(span).min(span.or(digest.span));
        digest
    }

    /// By area, then by name. Each points at its first line.
    pub fn finish(self) -> Vec<Section> {
        let mut sections = Vec::new();
        for (area, named) in self.0 {
            for (name, Digest { span, ordered, mut unordered }) in named {
                unordered.sort_unstable();
                unordered.dedup();
                sections.push(Section { area, name, digest: Fingerprint::of(&(ordered, unordered)), span });
            }
        }
        sections
    }
}
