//! The top level of a spec.

use routeproof_model::topology::Topology;
use routeproof_model::{Cond, FileId, Problem, Span};

use crate::expr::Scope;
use crate::sets::Sets;
use crate::yaml::{self, Fields, Node, Text};
use crate::{Expr, Names, Property, Result, forwarding, ghosts, property};

const VERSION: &str = "1";
const KEYS: [&str; 10] =
    ["version", "configs", "tables", "links", "rewrites", "neighbors", "roles", "sets", "ghosts", "properties"];

/// Reads the file at a path that a spec gives. The error says why it cannot.
pub type ReadFile<'a> = dyn FnMut(&str) -> std::result::Result<(FileId, String), String> + 'a;

/// A spec that is valid YAML of a known version.
pub struct Document(Node);

/// A spec with every name bound.
pub struct Spec {
    pub names: Names,
    /// Those about BGP routes, and those about packets.
    pub properties: Vec<Property>,
    pub traffic: Vec<crate::Traffic>,
    pub forwarding: forwarding::Section,
    pub warnings: Vec<Problem>,
    sets: Sets,
}

impl Spec {
    /// Reads `text` as if `property` held it.
    pub fn expression(&self, text: &str, property: &Property) -> Result<Expr> {
        Scope { sets: &self.sets, ghosts: &property.declarations }
            .parse_text(&Text::implied(text.into(), property.span))
    }

    /// The sets of prefixes that have a name.
    pub fn prefix_sets(&self) -> impl Iterator<Item = (&str, Cond)> {
        self.sets.of_prefixes()
    }
}

impl Document {
    pub fn parse(text: &str, file: FileId) -> Result<Document> {
        let document = Document(yaml::parse(text, file)?);
        require_version(&document.0, "spec", "properties")?;
        document.fields()?;
        Ok(document)
    }

    fn fields(&self) -> Result<Fields<'_>> {
        self.0.fields("a spec", &KEYS)
    }

    /// The paths under `configs`, which are relative to the spec.
    pub fn configs(&self) -> Result<Vec<(String, Span)>> {
        let fields = self.fields()?;
        if fields.get("tables").is_none() {
            let help = "add `configs: FOLDER` or `tables: FOLDER`, or pass --configs";
            fields.require("configs").map_err(|problem| problem.with_help(help))?;
        }
        self.paths("configs")
    }

    /// The paths under a key, if the spec has it.
    pub fn paths(&self, key: &str) -> Result<Vec<(String, Span)>> {
        let Some(paths) = self.fields()?.get(key) else { return Ok(Vec::new()) };
        paths.some_items("a path")?.iter().map(|path| Ok((path.text("a path")?.value.clone(), path.span))).collect()
    }

    /// The `forwarding` properties alone, which need no configs.
    pub fn forwarding(&self, read: &mut ReadFile) -> Result<forwarding::Section> {
        let fields = self.fields()?;
        forwarding::Section::read(&fields, &Sets::new(&fields.entries("sets")?, &[], read)?, &[])
    }

    /// Binds the spec to a network. Only the `selected` properties are kept, or all if there are none.
    pub fn resolve(&self, topology: &Topology, selected: &[String], read: &mut ReadFile) -> Result<Spec> {
        let fields = self.fields()?;
        let sets = Sets::new(&fields.entries("sets")?, topology.routers, read)?;
        let names = Names::new(&fields.entries("roles")?, &fields.entries("neighbors")?, &sets, topology)?;
        let definitions = fields.entries("ghosts")?;
        let scope = Scope { sets: &sets, ghosts: &ghosts::declare(&definitions)? };
        let ghosts = ghosts::define(&definitions, &scope, &names, topology)?;
        let mut warnings = Vec::new();
        let context = property::Context { scope: &scope, names: &names, ghosts: &ghosts, topology };
        let (properties, traffic) = context.properties(fields.require("properties")?, selected, &mut warnings)?;
        let forwarding = forwarding::Section::read(&fields, &sets, selected)?;
        Ok(Spec { names, properties, traffic, forwarding, warnings, sets })
    }
}

/// A later version may have other keys, so its number is checked before they are.
pub(crate) fn require_version(root: &Node, what: &str, main_key: &str) -> Result<()> {
    let entries = root.entries(&format!("a {what}: a map with `version` and `{main_key}`"))?;
    let missing = || root.problem(format!("a {what} needs `version`")).with_help("start it with `version: 1`");
    let (_, node) = entries.iter().find(|(key, _)| key.value == "version").ok_or_else(missing)?;
    match node.text("a version number")?.value.as_str() {
        VERSION => Ok(()),
        other => {
            Err(node.problem(format!("{what} version {other} is not known; this program reads version {VERSION}")))
        }
    }
}
