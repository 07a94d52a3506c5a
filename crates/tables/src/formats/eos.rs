//! EOS's `show ip route | json`. Its text is that of IOS.

use crate::builder::Builder;
use crate::json::Json;
use crate::lines::prefix;
use crate::{Action, Result};

pub fn is_document(root: &Json) -> bool {
    root.get("vrfs").is_some_and(|vrfs| vrfs.entries().iter().any(|(_, table)| table.get("routes").is_some()))
}

pub fn json(root: &Json, builder: &mut Builder) -> Result<()> {
    for (vrf, table) in root.get("vrfs").map_or(&[][..], Json::entries) {
        builder.vrf = vrf.to_string();
        let routes = table.get("routes").map_or(&[][..], Json::entries);
        // A management VRF does not route, and is no reason to doubt the others.
        let is_off = table.is("routingDisabled");
        for (key, route) in routes {
            let Some(prefix) = prefix(key) else {
                builder.stray(route.span);
                continue;
            };
            let actions = match (route.text("routeAction"), &route.each("vias")[..]) {
                _ if is_off => vec![Action::TURNED_OFF],
                (Some("drop"), _) => vec![Action::Discard],
                (Some("forward") | None, vias @ [_, ..]) => vias.iter().map(|via| action(route, via)).collect(),
                _ => vec![Action::UNREAD],
            };
            actions.into_iter().for_each(|action| builder.add(prefix, route.span, action, route.span));
        }
    }
    Ok(())
}

fn action(route: &Json, via: &Json) -> Action {
    const PLAIN: [&str; 5] = ["nexthopAddr", "interface", "interfaceDescription", "egressVrf", "weight"];
    let action = Action::via_text(via.text("nexthopAddr"), via.text("interface"), via.text("egressVrf"));
    match via
        .entries()
        .iter()
        .map(|(key, _)| key.to_ascii_lowercase())
        .find(|key| !PLAIN.iter().any(|it| it.eq_ignore_ascii_case(key)))
    {
        Some(key) if key.contains("label") => Action::LABELLED,
        Some(key) if ["vtep", "vni", "tunnel"].iter().any(|word| key.contains(word)) => Action::TUNNELLED,
        Some(_) => Action::UNREAD,
        None if route.text("routeType") == Some("connected") && !route.is("routeLeaked") => action.connected(),
        None => action,
    }
}
