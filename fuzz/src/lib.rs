//! What each fuzz target asserts, beyond ending without a panic.

pub mod config;
pub mod regex;
pub mod spec;
pub mod table;

use routeproof_model::{Route, Span};

/// Reports quote what a span covers, so it must be whole characters of a line that exists.
fn assert_within(span: Span, text: &str) {
    let line = (span.line as usize).checked_sub(1).and_then(|index| text.split('\n').nth(index));
    assert!(line.is_some_and(|line| line.get(span.start as usize..span.end as usize).is_some()), "{span:?}");
}

fn routes() -> [Route; 2] {
    let mut marked = Route::new("10.1.0.0/16".parse().unwrap());
    marked.as_path = vec![65001, 65001, 174, 4_200_000_000];
    marked.communities = ["1:1", "65535:65281", "1:2:3", "target:1:1"].map(|it| it.parse().unwrap()).into();
    [marked, Route::new("2001:db8::/32".parse().unwrap())]
}
