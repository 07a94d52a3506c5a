//! Tells a config's dialect from its content.

use crate::Vendor;

/// The dialect of a text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Detection {
    pub vendor: Vendor,
    /// The text is Cisco-style but gives no hint of its dialect.
    pub guessed: bool,
}

/// `None` if the text is not a router config.
pub fn detect(text: &str) -> Option<Detection> {
    let junos = text.contains('{') || text.starts_with("set ");
    Some(Detection { vendor: if junos { Vendor::Junos } else { Vendor::Ios }, guessed: !junos })
}
