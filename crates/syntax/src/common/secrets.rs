//! A password of a routing protocol. The model keeps only digests of it.

use std::hash::BuildHasher;

use routeproof_model::OspfKey;
use rustc_hash::FxBuildHasher;

pub(crate) enum Secret<'a> {
    Plain(Vec<u8>),
    Encrypted(&'a str),
}

impl<'a> Secret<'a> {
    /// Reversible encodings are salted, so one key is written in many ways. What does not decode to text is no such one.
    pub fn decoded(text: &'a str, plain: Option<Vec<u8>>) -> Secret<'a> {
        let is_text = |plain: &Vec<u8>| !plain.is_empty() && plain.iter().all(u8::is_ascii_graphic);
        plain.filter(is_text).map_or(Secret::Encrypted(text), Secret::Plain)
    }

    pub fn ospf_key(&self, id: Option<u32>) -> OspfKey {
        match self {
            Secret::Plain(key) => OspfKey::plain(id, key),
            Secret::Encrypted(text) => OspfKey::encrypted(id, text),
        }
    }

    /// For [`routeproof_model::Peering::password`].
    pub fn digest(&self) -> Option<u32> {
        let Secret::Plain(key) = self else { return None };
        Some(FxBuildHasher.hash_one(key) as u32)
    }
}
