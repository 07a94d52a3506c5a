//! Keeps passwords and keys out of the text that reports show.

const HIDDEN: &str = "<secret>";

/// The statement with single spaces, and without whatever follows a word that introduces a secret.
pub(crate) fn redact(statement: &str) -> String {
    let mut kept: Vec<&str> = Vec::new();
    for word in statement.split_whitespace() {
        let is_snmp_community = kept.len() > 1
            && kept[0].to_ascii_lowercase().starts_with("snmp")
            && kept.last().is_some_and(|last| last.eq_ignore_ascii_case("community"));
        if is_snmp_community || is_hash(word) || kept.last().is_some_and(|last| introduces_secret(last)) {
            kept.push(HIDDEN);
            break;
        }
        kept.push(word);
    }
    kept.join(" ")
}

fn introduces_secret(word: &str) -> bool {
    let word = word.to_ascii_lowercase();
    let abbreviates_password = word.len() >= 4 && "password".starts_with(&word);
    let last_part = word.rsplit('-').next().unwrap_or_default();
    abbreviates_password
        || word == "key-string"
        || matches!(last_part, "password" | "passwd" | "passphrase" | "secret" | "key" | "md5" | "psk")
}

/// The crypt form, `$9$...`.
fn is_hash(word: &str) -> bool {
    let mut parts = word.trim_start_matches('"').splitn(3, '$');
    parts.next() == Some("") && parts.next().is_some_and(|scheme| scheme.len() <= 6) && parts.next().is_some()
}

#[cfg(test)]
mod tests {
    use super::redact;

    #[test]
    fn hides_secrets_and_nothing_else() {
        for (statement, shown) in [
            ("neighbor  192.0.2.1 password 7 0822455D0A16", "neighbor 192.0.2.1 password <secret>"),
            ("neighbor X PASS two words", "neighbor X PASS <secret>"),
            ("authentication-key \"hunter2\"", "authentication-key <secret>"),
            ("anything \"$9$abc\"", "anything <secret>"),
            ("snmp-server community public RO", "snmp-server community <secret>"),
            ("set community 1:1 additive", "set community 1:1 additive"),
            ("ip as-path access-list 1 permit ^$", "ip as-path access-list 1 permit ^$"),
        ] {
            assert_eq!(redact(statement), shown);
        }
    }
}
