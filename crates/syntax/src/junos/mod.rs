//! Junos, in the curly form and the set form.

mod bgp;
mod distances;
mod firewall;
mod forwarding;
mod instances;
mod interfaces;
mod keys;
mod leaks;
mod lists;
mod notes;
mod ospf;
mod outline;
mod outside;
mod policy;
mod rip;
mod static_routes;
mod tree;
mod values;

use routeproof_model::{Area, FileId, Problem, Router};

use crate::{Reading, Vendor};
use notes::Notes;
pub(crate) use outline::outline;
use policy::Compiler;
use tree::Tree;

pub(crate) fn read(text: &str, file: FileId) -> Result<Reading, Problem> {
    let mut warnings = Vec::new();
    let tree = Tree::read(text, file, &mut warnings)?;
    let root = tree.root();
    let mut notes = Notes::new(root, warnings);
    tree.gaps().for_each(|gap| notes.gap(gap));
    tree.damaged_uses().for_each(|(group, holder)| notes.hidden_text(group, holder));
    for group in tree.idle_groups() {
        notes.outside(Area::Other, "groups", group);
    }
    outside::survey(root, &mut notes);

    let interfaces = interfaces::read(root, &mut notes)?;
    let (lists, named_lists) = lists::read(root, &mut notes)?;
    let (acls, attachments) = firewall::read(root, &lists, &mut notes)?;
    let mut compiler = Compiler::new(root, lists, &interfaces, notes);
    let policies = compiler.each_alone()?;
    let instances::Routing { vrfs, ospf, rip, distances, tunings } = instances::read(root, &mut compiler)?;

    let foreign = compiler.notes.lines_of_foreign_policies(root);
    let Notes { unknowns, sections, obstacles, mut warnings, .. } = compiler.notes;
    warnings.sort_by_key(|warning| warning.span);
    warnings.dedup();
    let mut router = Router {
        hostname: root.get("system").and_then(|system| system.value_of("host-name")).map(|name| name.as_text()),
        file,
        vendor: Vendor::Junos.name(),
        interfaces,
        vrfs,
        policies,
        lists: named_lists,
        acls,
        attachments,
        ospf,
        rip,
        distances,
        tunings,
        unmodelled: unknowns.finish().into_iter().filter(|line| !foreign.contains(&line.span)).collect(),
        sections: sections.finish(),
        ..Router::default()
    };
    forwarding::build(root, &mut router, obstacles);
    Ok(Reading { router, warnings })
}
