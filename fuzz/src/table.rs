//! A capture is refused at a line, or else each of its routes has a line and a next hop.

use routeproof_model::FileId;

use crate::assert_within;

pub fn check(text: &str) {
    let Ok(text) = routeproof_syntax::decode(text.into()) else { return };
    if let Err(problem) = routeproof_tables::read_links(&text, FileId(0)) {
        assert_within(problem.span, &text);
    }
    let capture = match routeproof_tables::read(&text, FileId(0)) {
        Ok(Some(capture)) => capture,
        Ok(None) => return,
        Err(problem) => return assert_within(problem.span, &text),
    };
    for route in capture.tables.iter().flat_map(|table| &table.routes) {
        assert!(!route.hops.is_empty() && route.prefix == route.prefix.trunc(), "{route:?}");
        route.hops.iter().map(|hop| hop.span).chain([route.span]).for_each(|span| assert_within(span, &text));
    }
    capture.strays.iter().for_each(|stray| assert_within(stray.0, &text));
}
