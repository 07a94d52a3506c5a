//! Series of edits to a path, and their effect on one AS at a time.

use routeproof_model::{Action, PathEdit};

/// Edits in the order in which they are made. Adjacent prepends are joined.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Edits(Vec<PathEdit>);

impl Edits {
    fn push(&mut self, edit: PathEdit) {
        match (self.0.last_mut(), edit) {
            (_, PathEdit::Prepend(front)) if front.is_empty() => {}
            (Some(PathEdit::Prepend(earlier)), PathEdit::Prepend(front)) => drop(earlier.splice(..0, front)),
            (_, edit) => self.0.push(edit),
        }
    }

    pub(crate) fn steps(&self) -> &[PathEdit] {
        &self.0
    }

    pub(crate) fn only_prepends(&self) -> bool {
        matches!(self.0[..], [] | [PathEdit::Prepend(_)])
    }

    pub(crate) fn apply(&self, path: &[u32]) -> Vec<u32> {
        self.0.iter().fold(path.to_vec(), |path, edit| edit.apply(&path))
    }

    /// The most by which the edits lengthen a path.
    pub(super) fn growth(&self) -> usize {
        let growth = |edit: &PathEdit| match edit {
            PathEdit::Prepend(front) => front.len(),
            PathEdit::RepeatFirst(times) => usize::from(*times),
            PathEdit::Replace(..) | PathEdit::DropLeading(_) => 0,
        };
        self.0.iter().map(growth).sum()
    }

    /// What the edits put out for the next AS, or before the first one if `asn` is `None`.
    /// `begun` records, for each edit, whether the front of its path has gone by.
    pub(super) fn stream(&self, begun: &mut [bool], asn: Option<u32>) -> Vec<u32> {
        let mut chunk = Vec::from_iter(asn);
        for (edit, begun) in self.0.iter().zip(begun) {
            let acts = match edit {
                PathEdit::Prepend(_) => asn.is_none(),
                PathEdit::Replace(..) => true,
                PathEdit::RepeatFirst(_) | PathEdit::DropLeading(_) => !*begun,
            };
            if acts {
                chunk = edit.apply(&chunk);
                *begun = !chunk.is_empty() && matches!(edit, PathEdit::RepeatFirst(_) | PathEdit::DropLeading(_));
            }
        }
        chunk
    }
}

/// The input's path after some actions.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct EditedPath {
    outermost: Vec<u32>,
    beneath: Edits,
}

impl EditedPath {
    pub fn after(&self, action: &Action) -> EditedPath {
        let mut path = self.clone();
        match action {
            Action::EditPath(edit) => {
                path = EditedPath { outermost: Vec::new(), beneath: self.edits() };
                path.beneath.push(edit.clone());
            }
            Action::PrependOutermost(front) => drop(path.outermost.splice(..0, front.iter().copied())),
            Action::EditPathBeneath(edit) => path.beneath.push(edit.clone()),
            _ => {}
        }
        path
    }

    pub fn edits(&self) -> Edits {
        let mut edits = self.beneath.clone();
        edits.push(PathEdit::Prepend(self.outermost.clone()));
        edits
    }
}
