//! JSON Schemas of the files that users write and of the JSON that commands print.
//!
//! The end-to-end cases hold every accepted spec and every document against them.

mod forms;
mod forwarding;
mod input;
mod output;

use serde_json::{Map, Value, json};

#[derive(Clone, Copy)]
pub struct Schema {
    pub name: &'static str,
    title: &'static str,
    body: fn() -> Value,
}

pub const ALL: [Schema; 10] = [
    Schema { name: "spec", title: "A routeproof spec", body: input::spec },
    Schema { name: "waivers", title: "A routeproof waiver file", body: input::waivers },
    Schema { name: "diff", title: "The JSON of routeproof diff", body: output::diff },
    Schema { name: "verify", title: "The JSON of routeproof verify", body: output::verify },
    Schema { name: "inspect", title: "The JSON of routeproof inspect", body: output::inspect },
    Schema { name: "eval", title: "The JSON of routeproof eval", body: output::eval },
    Schema { name: "search", title: "The JSON of routeproof search", body: output::search },
    Schema { name: "lint", title: "The JSON of routeproof lint", body: output::lint },
    Schema { name: "stream", title: "The JSON of routeproof stream", body: forwarding::stream },
    Schema { name: "init", title: "The JSON of routeproof init", body: output::init },
];

impl Schema {
    /// In draft 7, which editors know best.
    pub fn text(&self) -> String {
        let mut schema = json!({"$schema": "http://json-schema.org/draft-07/schema#", "title": self.title});
        merge(&mut schema, (self.body)());
        for (name, form) in forms::all() {
            if schema.to_string().contains(&named(name)["$ref"].to_string()) {
                schema["definitions"][name] = form;
            }
        }
        format!("{schema:#}\n")
    }
}

fn merge(into: &mut Value, fields: Value) {
    if let (Value::Object(into), Value::Object(fields)) = (into, fields) {
        into.extend(fields);
    }
}

/// A name, which ends in `?` if the field may be absent; its schema; and what it means, if the name does not say.
type Field<'a> = (&'a str, Value, &'a str);

fn object<'a>(fields: impl IntoIterator<Item = Field<'a>>) -> Value {
    let (mut properties, mut required) = (Map::new(), Vec::new());
    for (name, mut schema, description) in fields {
        required.extend((!name.ends_with('?')).then_some(name));
        if !description.is_empty() {
            schema["description"] = description.into();
        }
        properties.insert(name.trim_end_matches('?').to_owned(), schema);
    }
    routeproof_report::json::pruned(
        json!({"type": "object", "properties": properties, "required": (!required.is_empty()).then_some(required)}),
    )
}

fn named(form: &str) -> Value {
    json!({"$ref": format!("#/definitions/{form}")})
}

fn list(item: Value) -> Value {
    json!({"type": "array", "items": item})
}

fn map(value: Value) -> Value {
    json!({"type": "object", "additionalProperties": value})
}

fn either<const N: usize>(schemas: [Value; N]) -> Value {
    json!({"anyOf": schemas[..]})
}

fn or_null(schema: Value) -> Value {
    either([schema, json!({"type": "null"})])
}

fn words(words: &[&str]) -> Value {
    json!({"enum": words})
}

fn text() -> Value {
    json!({"type": "string"})
}

fn number() -> Value {
    json!({"type": "integer", "minimum": 0})
}

fn flag() -> Value {
    json!({"type": "boolean"})
}
