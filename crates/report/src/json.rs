//! The JSON forms that all commands share.

use std::collections::BTreeSet;
use std::sync::Arc;

use routeproof_model::{CommunityKind, Route, Scalar, Sources, Span, Unmodelled, hide_secrets};
use serde_json::{Map, Value, json};

pub const SCHEMA: u32 = 1;

/// The text of a document with the fields of `body`.
pub fn document(body: Value, notes: &[String]) -> String {
    let mut fields = Map::from_iter([("schema".to_owned(), SCHEMA.into())]);
    if let Value::Object(body) = body {
        fields.extend(body);
    }
    fields.extend((!notes.is_empty()).then(|| ("notes".to_owned(), notes.into())));
    format!("{:#}\n", Value::Object(fields))
}

/// `object` without the fields that are null, since absent means not applicable.
pub fn pruned(mut object: Value) -> Value {
    if let Value::Object(fields) = &mut object {
        fields.retain(|_, value| !value.is_null());
    }
    object
}

/// The lines of `spans`, as ascending runs.
pub fn lines(spans: impl IntoIterator<Item = Span>, sources: &Sources) -> Value {
    let lines: BTreeSet<_> =
        spans.into_iter().filter(|span| span.is_somewhere()).map(|span| (span.file, span.line)).collect();
    let lines: Vec<_> = lines.into_iter().collect();
    let runs = lines.chunk_by(|a, b| (a.0, a.1 + 1) == *b);
    runs.map(|run| json!({"file": sources.get(run[0].0).name, "start": run[0].1, "end": run[run.len() - 1].1}))
        .collect()
}

/// Each line once, in order.
pub fn unmodelled<'a>(lines: impl IntoIterator<Item = &'a Arc<Unmodelled>>, sources: &Sources) -> Value {
    let mut lines: Vec<_> = lines.into_iter().collect();
    lines.sort_by_key(|line| line.span);
    lines.dedup_by_key(|line| line.span);
    let entry = |line: &Arc<Unmodelled>| {
        let (file, text) = (&sources.get(line.span.file).name, hide_secrets(line.text.as_str()));
        json!({"file": file, "line": line.span.line, "text": text, "reason": line.reason.as_str()})
    };
    lines.into_iter().map(entry).collect()
}

pub fn route(route: &Route) -> Value {
    let mut fields = Map::new();
    fields.insert("prefix".into(), route.prefix.to_string().into());
    fields.insert("as_path".into(), route.as_path.clone().into());
    for kind in [CommunityKind::Standard, CommunityKind::Large, CommunityKind::Extended] {
        fields.insert(kind.attribute_name().into(), route.communities_of(kind).map(|it| it.to_string()).collect());
    }
    let always = [Scalar::LocalPref, Scalar::Med, Scalar::Weight, Scalar::Tag, Scalar::Origin, Scalar::Learned];
    let optional = [Scalar::NextHop, Scalar::Protocol, Scalar::Rpki, Scalar::IgpMetric, Scalar::Neighbor];
    for scalar in always.into_iter().chain(optional.into_iter().filter(|&it| route.get(it) != it.default_value())) {
        let text = scalar.show(route.get(scalar));
        fields.insert(scalar.name().into(), text.parse::<u32>().map_or(text.into(), Value::from));
    }
    if !route.extras.is_empty() {
        fields.insert("other".into(), json!(route.extras));
    }
    Value::Object(fields)
}
