//! Collects the statements of one file that are not understood.

use std::collections::BTreeMap;
use std::hash::Hash;
use std::sync::Arc;

use routeproof_model::{Fingerprint, Span, Unmodelled, hide_secrets};

use crate::Vendor;

pub(crate) struct Unknowns {
    vendor: Vendor,
    lines: BTreeMap<Span, Arc<Unmodelled>>,
}

impl Unknowns {
    pub fn new(vendor: Vendor) -> Unknowns {
        Unknowns { vendor, lines: BTreeMap::new() }
    }

    /// Records a statement. `text` is only shown; `meaning` makes the key, so it must cover the normalised statement
    /// and the definitions of all that it names. One place may be recorded with several meanings and is listed once.
    pub fn note(&mut self, span: Span, text: &str, reason: &str, meaning: impl Hash) -> Arc<Unmodelled> {
        let line = self.unlisted(span, text, reason, meaning);
        self.lines.entry(span).or_insert_with(|| line.clone());
        line
    }

    /// As [`Unknowns::note`], for a statement that is understood wherever the config uses it, and so is not listed.
    pub fn unlisted(&self, span: Span, text: &str, reason: &str, meaning: impl Hash) -> Arc<Unmodelled> {
        let key = Fingerprint::of(&(self.vendor.name(), meaning));
        let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
        Arc::new(Unmodelled { span, text: hide_secrets(&text).into(), reason: reason.into(), key })
    }

    /// In the order of the file.
    pub fn finish(self) -> Vec<Arc<Unmodelled>> {
        self.lines.into_values().collect()
    }
}
