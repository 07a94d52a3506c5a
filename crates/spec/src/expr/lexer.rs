//! Splits an expression into tokens.

use std::ops::Range;

use routeproof_model::Problem;

use crate::Result;
use crate::yaml::Text;

const SYMBOLS: [&str; 15] = ["==", "!=", "<=", ">=", "=>", "<", ">", "(", ")", "[", "]", "{", "}", ",", "&"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Word,
    Symbol,
    /// Its text is without the quotes.
    Quoted,
    End,
}

#[derive(Clone, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub bytes: Range<usize>,
}

/// The last token is [`Kind::End`].
pub(super) fn tokens(source: &Text) -> Result<Vec<Token<'_>>> {
    let text = source.value.as_str();
    let is_word = |c: char| c.is_alphanumeric() || "_.:/*-".contains(c);
    let (mut tokens, mut at) = (Vec::new(), 0);
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let stray = |length: usize, message: String| Problem::new(source.locate(at..at + length), message);
        let (kind, length) = if first.is_whitespace() {
            at += first.len_utf8();
            continue;
        } else if let Some((wrong, right)) =
            [("&&", "and"), ("||", "or"), ("->", "=>")].into_iter().find(|(wrong, _)| rest.starts_with(wrong))
        {
            return Err(stray(2, format!("`{wrong}` is not an operator")).with_help(format!("did you mean `{right}`?")));
        } else if is_word(first) {
            (Kind::Word, rest.find(|c| !is_word(c)).unwrap_or(rest.len()))
        } else if let Some(symbol) = SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol)) {
            (Kind::Symbol, symbol.len())
        } else if first == '"' || first == '\'' {
            (Kind::Quoted, 2 + rest[1..].find(first).ok_or_else(|| stray(1, "this quote is not closed".into()))?)
        } else {
            let problem = stray(first.len_utf8(), format!("unexpected `{first}`"));
            let meant = [('=', "=="), ('!', "not"), ('|', "or"), ('“', "\""), ('”', "\"")]
                .into_iter()
                .find(|&(c, _)| c == first);
            return Err(meant
                .into_iter()
                .fold(problem, |problem, (_, right)| problem.with_help(format!("did you mean `{right}`?"))));
        };
        let inner = if kind == Kind::Quoted { 1..length - 1 } else { 0..length };
        tokens.push(Token { kind, text: &rest[inner], bytes: at..at + length });
        at += length;
    }
    tokens.push(Token { kind: Kind::End, text: "", bytes: at..at });
    Ok(tokens)
}
