//! Waiver files: the differences that are intended, each with its reason.

use routeproof_model::{FileId, Problem, Span};
use serde_yaml::{Mapping, Value};

use crate::Result;
use crate::yaml::{self, Node};

/// One entry of a waiver file.
#[derive(Clone, Debug)]
pub struct WaiverEntry {
    pub reason: String,
    pub kind: String,
    /// What the difference was, for people only.
    pub about: String,
    pub subjects: Vec<String>,
    pub digest: String,
    /// Where the entry's reason stands.
    pub span: Span,
}

/// `kinds` are the names that a `kind` may have.
pub fn read_waivers(text: &str, file: FileId, kinds: &[&str]) -> Result<Vec<WaiverEntry>> {
    let root = yaml::parse(text, file)?;
    crate::document::require_version(&root, "waiver file", "waivers")?;
    let fields = root.fields("a waiver file", &["version", "waivers"])?;
    fields.items("waivers").iter().map(|node| entry(node, kinds)).collect()
}

fn entry(node: &Node, kinds: &[&str]) -> Result<WaiverEntry> {
    let fields = node.fields("a waiver", &["reason", "kind", "about", "subjects", "digest"])?;
    let [reason, kind, digest] = ["reason", "kind", "digest"].map(|key| fields.require(key)?.text("some text"));
    let (reason, kind, digest) = (reason?, kind?, digest?);
    if reason.value.trim().is_empty() {
        return Err(Problem::new(reason.span, "a waiver needs a reason"));
    }
    if !kinds.contains(&kind.value.as_str()) {
        let problem = Problem::new(kind.span, format!("`{}` is not a kind of difference", kind.value));
        return Err(problem.suggesting(&kind.value, kinds.iter().copied()));
    }
    if digest.value.len() != 16 || !digest.value.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        return Err(
            Problem::new(digest.span, "a digest is 16 hexadecimal digits").with_help("--write-waivers drafts entries")
        );
    }
    let subjects = fields.require("subjects")?.some_items("a list of subjects")?;
    Ok(WaiverEntry {
        reason: reason.value.trim().to_owned(),
        kind: kind.value.clone(),
        about: fields
            .get("about")
            .map(|about| about.text("some text"))
            .transpose()?
            .map_or(String::new(), |it| it.value.clone()),
        subjects: subjects.iter().map(|it| Ok(it.text("a subject")?.value.clone())).collect::<Result<_>>()?,
        digest: digest.value.to_ascii_lowercase(),
        span: reason.span,
    })
}

pub fn waivers_as_yaml(entries: &[WaiverEntry]) -> String {
    let entry = |it: &WaiverEntry| {
        let text = [("reason", &it.reason), ("kind", &it.kind), ("about", &it.about), ("digest", &it.digest)];
        let fields = text.map(|(key, value)| (key.into(), value.as_str().into()));
        Value::Mapping(fields.into_iter().chain([("subjects".into(), it.subjects.clone().into())]).collect())
    };
    let fields = [("version".into(), 1.into()), ("waivers".into(), entries.iter().map(entry).collect())];
    serde_yaml::to_string(&Mapping::from_iter(fields)).unwrap_or_default()
}
