//! Passwords as they are written, so that those of two neighbors can be compared.

use super::values::decimal;
use super::words::{Words, is_redacted};
use crate::common::Secret;

/// `words` are the secret, perhaps after its type.
pub(super) fn secret(words: Words<'_>) -> Option<Secret<'_>> {
    match words.collect::<Vec<_>>()[..] {
        [.., text] if is_redacted(text) => None,
        [text] | ["0" | "clear", text] => Some(Secret::Plain(text.into())),
        ["7" | "encrypted", text] => Some(Secret::decoded(text, type_7(text))),
        ["3", text] => Some(Secret::Encrypted(text)),
        _ => None,
    }
}

/// A place in a fixed pad, then the key XOR the pad from there.
fn type_7(text: &str) -> Option<Vec<u8>> {
    const PAD: &[u8] = b"dsfd;kfoA,.iyewrkldJKDHSUBsgvca69834ncxv9873254k;fg87";
    let start = decimal(text.get(..2)?)? as usize;
    let byte = |(at, pad): (usize, &u8)| Some(u8::from_str_radix(text.get(at..at + 2)?, 16).ok()? ^ pad);
    (2..text.len()).step_by(2).zip(PAD.iter().cycle().skip(start)).map(byte).collect()
}
