//! Keeps passwords and keys out of the text that reports show.

use std::borrow::Cow;

/// The line up to its first secret, which is replaced with all that follows it. Offsets before it stay as they are.
pub fn hide_secrets(line: &str) -> Cow<'_, str> {
    let is_snmp = line.split_whitespace().take(3).any(|word| word.to_ascii_lowercase().starts_with("snmp"));
    let mut last = "";
    for word in line.split_whitespace() {
        if is_hash(word) || introduces_secret(last) || is_snmp && last.eq_ignore_ascii_case("community") {
            let start = word.as_ptr().addr() - line.as_ptr().addr();
            return Cow::Owned(format!("{}<secret>", &line[..start]));
        }
        last = word;
    }
    Cow::Borrowed(line)
}

fn introduces_secret(word: &str) -> bool {
    let word = word.to_ascii_lowercase();
    let abbreviates_password = word.len() >= 5 && "password".starts_with(&word);
    let last_part = word.rsplit('-').next().unwrap_or_default();
    abbreviates_password
        || word == "key-string"
        || matches!(last_part, "password" | "passwd" | "passphrase" | "secret" | "key" | "md5" | "psk")
}

/// The crypt form, `$9$...`.
fn is_hash(word: &str) -> bool {
    let mut parts = word.trim_start_matches('"').splitn(3, '$');
    let is_scheme = |scheme: &str| (1..=6).contains(&scheme.len()) && scheme.chars().all(|c| c.is_ascii_alphanumeric());
    parts.next() == Some("") && parts.next().is_some_and(is_scheme) && parts.next().is_some()
}

#[cfg(test)]
mod tests {
    use super::hide_secrets;

    #[test]
    fn hides_secrets_and_nothing_else() {
        for (line, shown) in [
            (" neighbor  192.0.2.1 password 7 0822455D0A16", " neighbor  192.0.2.1 password <secret>"),
            ("neighbor X PASSW two words", "neighbor X PASSW <secret>"),
            (
                "neighbor 192.0.2.1 { authentication-key \"hunter2\"; }",
                "neighbor 192.0.2.1 { authentication-key <secret>",
            ),
            ("anything \"$9$abc\"", "anything <secret>"),
            ("snmp-server community public RO", "snmp-server community <secret>"),
            ("set snmp community public", "set snmp community <secret>"),
            ("route-map PASS permit 10", "route-map PASS permit 10"),
            ("set community ($as:$site) additive", "set community ($as:$site) additive"),
            ("ip as-path access-list 1 permit ^$", "ip as-path access-list 1 permit ^$"),
        ] {
            assert_eq!(hide_secrets(line), shown);
        }
    }
}
