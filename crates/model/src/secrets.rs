//! Keeps passwords and keys out of the text that reports show.

use std::borrow::Cow;

/// The line up to its first secret, which is replaced with all that follows it. Offsets before it stay as they are.
pub fn hide_secrets(line: &str) -> Cow<'_, str> {
    let (mut is_snmp, mut is_next_secret, mut last) = (false, false, String::new());
    for word in line.split_whitespace() {
        let lower = word.to_ascii_lowercase();
        let is_method = last == "authentication" && METHODS.contains(&lower.trim_end_matches(';'));
        if is_next_secret && !is_method || is_hash(word) || holds_secret(&lower) {
            let start = word.as_ptr().addr() - line.as_ptr().addr();
            return Cow::Owned(format!("{}<secret>", &line[..start]));
        }
        let is_name = BEFORE_NAMES.contains(&last.as_str());
        is_next_secret =
            !is_name && (introduces_secret(&lower) || is_snmp && BEFORE_SNMP_SECRETS.contains(&lower.as_str()));
        is_snmp |= !is_name && (lower == "snmp" || lower.starts_with("snmp-")) && last != "eq";
        last = lower;
    }
    Cow::Borrowed(line)
}

/// The word after one of these is a name, whatever it looks like.
const BEFORE_NAMES: [&str; 6] = ["term", "filter", "policy-statement", "prefix-list", "route-map", "route-policy"];
const BEFORE_SNMP_SECRETS: [&str; 6] = ["community", "community-name", "community-map", "trap-group", "host", "user"];
/// What may follow `authentication` without being the password itself.
const METHODS: [&str; 7] = ["{", "message-digest", "null", "key-chain", "keychain", "mode", "disable"];

fn introduces_secret(word: &str) -> bool {
    let abbreviates_password = word.len() >= 5 && "password".starts_with(word);
    let last_part = word.rsplit('-').next().unwrap_or_default().trim_end_matches(':');
    abbreviates_password
        || matches!(word, "key-string" | "authentication" | "encryption" | "ssh-rsa" | "ssh-ed25519" | "cak")
        || matches!(last_part, "password" | "passwd" | "passphrase" | "secret" | "key" | "md5" | "psk")
}

/// As in `ftp://user:secret@host` or `password=secret`.
fn holds_secret(word: &str) -> bool {
    word.split_once("://").is_some_and(|(_, rest)| rest.contains('@'))
        || word.split_once('=').is_some_and(|(name, _)| introduces_secret(name))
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
            ("snmp-server host 192.0.2.1 version 2c public", "snmp-server host <secret>"),
            ("set groups g snmp trap-group public version v2", "set groups g snmp trap-group <secret>"),
            (" standby 1 authentication hunter2", " standby 1 authentication <secret>"),
            (" ip ospf authentication message-digest", " ip ospf authentication message-digest"),
            (" path ftp://me:hunter2@192.0.2.1/", " path <secret>"),
            ("term ssh-key then accept", "term ssh-key then accept"),
            ("permit udp any eq snmp host 192.0.2.1", "permit udp any eq snmp host 192.0.2.1"),
            ("route-map PASS permit 10", "route-map PASS permit 10"),
            ("set community ($as:$site) additive", "set community ($as:$site) additive"),
            ("ip as-path access-list 1 permit ^$", "ip as-path access-list 1 permit ^$"),
        ] {
            assert_eq!(hide_secrets(line), shown);
        }
    }
}
