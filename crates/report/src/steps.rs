//! Puts the steps of a run into words.

use routeproof_model::eval::{Role, Step};
use routeproof_model::{Attribute, Route};

use crate::{Note, words};

/// A note for each step. `output` is the route that the run gave, for the values that it set.
pub fn notes_of(steps: &[Step], output: Option<&Route>) -> Vec<Note> {
    let note = |(place, step): (usize, &Step)| {
        let text = match &step.role {
            Role::Clause | Role::Matched => String::new(),
            Role::Attached(name) if name.as_str().is_empty() => String::new(),
            Role::Attached(name) => format!("applies {name}"),
            Role::Entry(_) => "matches".into(),
            Role::Missed(list) if list.as_str().is_empty() => "the nearest entry; the route is not matched".into(),
            Role::Missed(list) => format!("the nearest entry; {list} does not match the route"),
            Role::Changed(None) => "takes effect".into(),
            Role::Changed(Some(attribute)) => match steps[place + 1..].iter().find(|later| later.role == step.role) {
                Some(later) if later.span == step.span => String::new(),
                later => changed(*attribute, output.filter(|_| later.is_none())),
            },
            Role::Returned => "leaves the policy without a verdict".into(),
            Role::Decided { permit, reason } => {
                match (if *permit { "accepted" } else { "rejected" }, reason.as_str()) {
                    (verdict, "") => format!("{verdict} here"),
                    (verdict, reason) => format!("{verdict}: {reason}"),
                }
            }
        };
        Note::new(step.span, text)
    };
    steps.iter().enumerate().map(note).collect()
}

fn changed(attribute: Attribute, output: Option<&Route>) -> String {
    match output {
        Some(route) => format!("sets {} to {}", attribute.name(), words::value(route, attribute)),
        None => format!("changes {}", attribute.name()),
    }
}
