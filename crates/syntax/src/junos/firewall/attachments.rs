//! Where filters are applied.

use std::sync::Arc;

use routeproof_model::{Acl, Area, Attachment, Family, Problem};

use super::{Reader, family_of};
use crate::junos::tree::Node;

impl<'t> Reader<'_, 't> {
    pub(super) fn attachments(&mut self) -> Result<Vec<Attachment>, Problem> {
        let mut attachments = Vec::new();
        for unit in self.root.each("interfaces").flat_map(|port| port.each("unit")) {
            for (family, block) in unit.each("family").filter_map(|block| Some((family_of(block)?, block))) {
                for statement in block.each("filter") {
                    let inbound = match statement.word() {
                        "input" | "input-list" => true,
                        "output" | "output-list" => false,
                        _ => {
                            self.notes.outside(Area::Acl, "other uses of filters", statement);
                            continue;
                        }
                    };
                    attachments.push(Attachment {
                        acl: self.concatenation(family, &statement.children().collect::<Vec<_>>())?,
                        point: format!("{}.{}", unit.parent().parent().word(), unit.word()),
                        inbound,
                        span: statement.value()?.span(),
                    });
                }
            }
        }
        Ok(attachments)
    }

    /// The terms of the named filters in turn, with one discard at the end.
    fn concatenation(&mut self, family: Family, names: &[Node<'t>]) -> Result<Arc<Acl>, Problem> {
        let key = (family, names.iter().map(|name| name.word()).collect::<Vec<_>>());
        if let Some(&place) = self.places.get(&key) {
            return Ok(self.acls[place].clone());
        }
        let mut rules = Vec::new();
        for &name in names {
            let Some(filter) = self.definitions.get(&(family, name.word())).copied() else {
                rules.extend(self.undefined(name));
                continue;
            };
            let acl = self.concatenation(family, &[name])?;
            self.spend(filter.subtree().count().max(acl.rules().len()), name)?;
            rules.extend_from_slice(&acl.rules()[..acl.rules().len() - 1]);
        }
        Ok(self.add(family, key.1, names.first().map(|name| name.span()).unwrap_or_default(), rules))
    }
}
