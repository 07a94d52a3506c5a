//! Passwords as they are written, so that those of two neighbors can be compared.

use super::tree::Node;
use crate::common::Secret;

/// The one word beneath `statement`.
pub(super) fn secret(statement: Node<'_>) -> Option<Secret<'_>> {
    let mut words = statement.subtree().skip(1).map(Node::word);
    let text = words.next().filter(|_| words.next().is_none())?.trim_matches('"');
    // What an export puts in place of a secret has no letters, or stands in brackets.
    let is_shown = text.contains(char::is_alphanumeric) && !text.starts_with(['<', '/']) && !text.contains("SECRET");
    is_shown.then(|| match text.starts_with('$') {
        true => Secret::decoded(text, text.strip_prefix("$9$").and_then(type_9)),
        false => Secret::Plain(text.into()),
    })
}

/// After a salt, each byte is a weighted sum of the gaps between a few letters of a fixed alphabet.
fn type_9(text: &str) -> Option<Vec<u8>> {
    const ALPHABET: &str = "QzF3n6/9CAtpu0OB1IREhcSyrleKvMW8LXx7N-dVbwsY2g4oaJZGUDjiHkq.mPf5T";
    const WEIGHTS: [&[usize]; 7] =
        [&[1, 4, 32], &[1, 16, 32], &[1, 8, 32], &[1, 64], &[1, 32], &[1, 4, 16, 128], &[1, 32, 64]];
    let mut places: Vec<usize> = text.chars().map(|letter| ALPHABET.find(letter)).collect::<Option<_>>()?;
    let first = *places.first()?;
    let padding = [15, 35, 55].into_iter().filter(|&end| first < end).count();
    places.drain(1..places.len().min(1 + padding));
    let mut gaps = places.windows(2).map(|pair| (pair[1] + 2 * ALPHABET.len() - pair[0] - 1) % ALPHABET.len());
    let mut plain = Vec::new();
    while gaps.len() > 0 {
        let weights = WEIGHTS[plain.len() % WEIGHTS.len()].iter();
        plain.push(weights.map(|weight| Some(weight * gaps.next()?)).sum::<Option<usize>>()? as u8);
    }
    Some(plain)
}
