//! What two neighbors must agree on beyond a link's options: keys, and whether MTUs count.

use std::collections::BTreeMap;

use routeproof_model::OspfKey;

use crate::cisco::keys::secret;
use crate::cisco::values::decimal;
use crate::cisco::words::Words;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Method {
    Password,
    Md5,
    /// A key chain, IPsec or another digest.
    Other,
}

/// Of one interface, area or process.
#[derive(Default)]
pub(super) struct Handshake {
    method: Option<Method>,
    /// By number. `None` for one that cannot be read.
    keys: BTreeMap<Option<u32>, Option<OspfKey>>,
    pub ignores_mtu: Option<bool>,
}

impl Handshake {
    /// `words` follow `phrase`, which may be that of any option.
    pub fn read(&mut self, phrase: &str, negated: bool, mut words: Words) {
        let id = match phrase {
            "mtu-ignore" => return self.ignores_mtu = (!negated).then(|| !words.eat_exactly("disable")),
            "authentication" => {
                let method = if words.eat("message-digest") { Method::Md5 } else { Method::Password };
                return self.method = (!negated).then_some(if words.is_empty() { method } else { Method::Other });
            }
            "authentication-key" => None,
            "message-digest-key" => Some(words.optional(decimal).unwrap_or_default()),
            _ => return,
        };
        self.keys.remove(&id);
        let is_known = id.is_none() || words.eat_exactly("md5");
        self.keys.extend((!negated).then(|| (id, secret(words).filter(|_| is_known).map(|it| it.ospf_key(id)))));
    }

    /// The keys in use, given the layers of a link from the innermost. None if one of them is not known.
    pub fn keys<'h>(mut layers: impl Iterator<Item = &'h Handshake> + Clone) -> Vec<OspfKey> {
        let Some(method) = layers.clone().find_map(|it| it.method).filter(|&it| it != Method::Other) else {
            return Vec::new();
        };
        let of_layer = |layer: &Handshake| {
            let keys = layer.keys.iter().filter(|(id, _)| id.is_some() == (method == Method::Md5));
            Some(keys.map(|(_, key)| *key).collect::<Vec<_>>()).filter(|keys| !keys.is_empty())
        };
        layers.find_map(of_layer).and_then(|keys| keys.into_iter().collect()).unwrap_or_default()
    }
}
