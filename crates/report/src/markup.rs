//! Text inside XML and HTML.

use crate::text::is_control;

/// Safe between tags and in a quoted attribute. Line breaks and tabs are kept.
pub(crate) fn escaped(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => safe += "&amp;",
            '<' => safe += "&lt;",
            '>' => safe += "&gt;",
            '"' => safe += "&quot;",
            '\'' => safe += "&#39;",
            '\n' | '\t' => safe.push(c),
            _ if is_control(c) => safe.extend(c.escape_default()),
            _ => safe.push(c),
        }
    }
    safe
}
