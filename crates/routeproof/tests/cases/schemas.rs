//! Holds what a case's run read and printed against the published schemas.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Output;
use std::sync::LazyLock;

use boon::{Compiler, SchemaIndex, Schemas};
use serde_json::Value;

static SCHEMAS: LazyLock<(Schemas, BTreeMap<String, SchemaIndex>)> = LazyLock::new(|| {
    let (mut schemas, mut compiler, mut names) = (Schemas::new(), Compiler::new(), BTreeMap::new());
    for path in fs::read_dir(crate::root().join("schemas")).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().display().to_string();
        let mut schema = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
        close(&mut schema);
        compiler.add_resource(&format!("urn:{name}"), schema).unwrap();
        names.insert(name.clone(), compiler.compile(&format!("urn:{name}"), &mut schemas).unwrap());
    }
    (schemas, names)
});

/// Forbids the fields that the schema does not name, so that it cannot fall behind.
fn close(schema: &mut Value) {
    if schema["type"] == "object" && schema.get("additionalProperties").is_none() {
        schema["additionalProperties"] = false.into();
    }
    match schema {
        Value::Object(fields) => fields.values_mut().for_each(close),
        Value::Array(items) => items.iter_mut().for_each(close),
        _ => {}
    }
}

/// `words` are the arguments of a run that accepted its input. `run` repeats it with more.
pub fn faults(words: &[&str], folder: &Path, stdout: &str, run: impl Fn(&[&str]) -> Output) -> Vec<String> {
    let has = |flags: &[&str]| words.iter().any(|word| flags.contains(word));
    let yaml = |name: &str| {
        let mut value: serde_yaml::Value = serde_yaml::from_slice(&fs::read(folder.join(name)).ok()?).ok()?;
        value.apply_merge().ok()?;
        serde_json::to_value(value).ok()
    };
    let after = |flag: &str| words.windows(2).find(|pair| pair[0] == flag).map(|pair| pair[1]);
    let document = match after("--format") {
        _ if has(&["--output", "--write-waivers", "--help"]) || !SCHEMAS.1.contains_key(words[0]) => None,
        Some(format) => (format == "json").then(|| serde_json::from_str(stdout).unwrap()),
        None => Some(serde_json::from_slice(&run(&["--format", "json"]).stdout).unwrap_or_default()),
    };
    // With `--property`, the other properties are not read.
    let spec = after("verify").filter(|_| !has(&["--property"])).and_then(yaml);
    let documents = [(words[0], document), ("spec", spec), ("waivers", after("--waivers").and_then(yaml))];
    let fault = |(name, value): (&str, Option<Value>)| {
        let value = value?;
        SCHEMAS.0.validate(&value, SCHEMAS.1[name]).err().map(|error| format!("schemas/{name}.json: {error:#}\n"))
    };
    documents.into_iter().filter_map(fault).collect()
}
