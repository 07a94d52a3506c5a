//! Other ways of saving the same config.

use routeproof_model::{Fingerprint, Router};

pub fn of(config: &str) -> Vec<(&'static str, String)> {
    let paged = config.replacen('\n', "\n---(more 12%)---\r                \r", 2).replace('\n', "\r\n");
    let mut forms = vec![
        ("capture", format!("{{master}}\nop@r1> show configuration | no-more\n{config}\n{{master}}\nop@r1> ")),
        ("edit mode", format!("{{master:0}}[edit]\nop@r1# show\n{config}\n[edit]\nop@r1# quit\n")),
        ("archive", format!("#RANCID-CONTENT-TYPE: juniper\n#\n# op@r1> show version\n# Model: mx204\n{config}")),
        ("pager", paged),
    ];
    if !config.lines().any(|line| line.starts_with("set ")) {
        forms.push(("set", set_form(config)));
        forms.push(("one line", config.replace('\n', " ")));
    }
    forms
}

/// One `set` for each statement and each empty block, and a `deactivate` for each `inactive:`.
fn set_form(config: &str) -> String {
    let (mut lines, mut path, mut words, mut in_quotes) = (String::new(), Vec::<String>::new(), String::new(), false);
    for c in config.chars() {
        in_quotes ^= c == '"';
        if in_quotes || !"{};".contains(c) {
            words.push(if c == '\n' { ' ' } else { c });
            continue;
        }
        let statement = std::mem::take(&mut words);
        if c != '}' {
            let inactive = statement.trim().strip_prefix("inactive:");
            path.push(inactive.unwrap_or(&statement).trim().to_owned());
            if c == ';' || inactive.is_some() || path[path.len() - 1].starts_with("prefix-list ") {
                lines += &format!("set {}\n", path.join(" "));
            }
            lines.extend(inactive.map(|_| format!("deactivate {}\n", path.join(" "))));
        }
        if c != '{' {
            path.pop();
        }
    }
    lines
}

/// A digest of all that the model says, apart from places.
pub fn meaning(router: &Router) -> Fingerprint {
    let interfaces = router.interfaces.iter().map(|it| (&it.name, &it.vrf, it.shutdown, &it.addresses));
    let vrfs = router.vrfs.iter().map(|vrf| (&vrf.name, &vrf.static_routes, &vrf.open_protocols));
    let sessions = router.peerings().map(|(_, it)| (&it.peer, &it.remote_as, &it.local_as, &it.shutdown));
    let exchanges = router.peerings().flat_map(|(_, it)| &it.exchanges).map(|it| (&it.kind, &it.import, &it.export));
    Fingerprint::of(&(
        (&router.hostname, &router.policies, &router.lists),
        (interfaces.collect::<Vec<_>>(), vrfs.collect::<Vec<_>>()),
        (sessions.collect::<Vec<_>>(), exchanges.collect::<Vec<_>>()),
        (&router.acls, router.attachments.iter().map(|it| (&it.point, it.inbound, &it.acl)).collect::<Vec<_>>()),
        router.ospf.iter().map(|ospf| &ospf.redistribution).collect::<Vec<_>>(),
        ["ospf", "distances", "tunings"].map(|check| crate::settings::listing(router, check)),
        router.sections.iter().map(|section| (&section.name, section.digest)).collect::<Vec<_>>(),
    ))
}
