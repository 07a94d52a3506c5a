//! Routes in cases: a prefix, then fields such as `path=1,2 comm=1:1,no-export med=5 learned=local`.
//!
//! An outcome is `deny`, `unknown`, `none` (nothing handles the route), or `permit` with the fields to check.
//! `cites=N` checks that the run took line N of the config.

use std::collections::BTreeSet;

use routeproof_model::eval::Evaluation;
use routeproof_model::{Community, Route, Scalar};

pub fn parse(text: &str) -> Route {
    let mut words = text.split_whitespace();
    let mut route = Route::new(words.next().unwrap().parse().unwrap());
    words.for_each(|field| assign(&mut route, field));
    route
}

fn assign(route: &mut Route, field: &str) {
    let (name, value) = field.split_once('=').unwrap();
    let items = value.split(',').filter(|item| !item.is_empty());
    match name {
        "path" => route.as_path = items.map(|asn| asn.parse().unwrap()).collect(),
        "comm" => route.communities = items.map(|item| item.parse().unwrap()).collect::<BTreeSet<Community>>(),
        _ => {
            let mut scalars =
                Scalar::WRITABLE.into_iter().chain([Scalar::Learned, Scalar::Protocol, Scalar::IgpMetric]);
            match scalars.find(|scalar| scalar.name() == name) {
                Some(scalar) => route.set(scalar, scalar.parse(value).unwrap()),
                None => drop(route.extras.insert(name.to_owned(), value.to_owned())),
            }
        }
    }
}

/// The error is what happened instead.
pub fn check(evaluation: Option<Evaluation>, expected: &str) -> Result<(), String> {
    let mut words = expected.split_whitespace();
    let verdict = match &evaluation {
        None => "none",
        Some(evaluation) if !evaluation.doubts.is_empty() => "unknown",
        Some(evaluation) if evaluation.run.decision.permit => "permit",
        Some(_) => "deny",
    };
    if words.next() != Some(verdict) {
        return Err(verdict.to_owned());
    }
    let Some(Evaluation { run, .. }) = evaluation else { return Ok(()) };
    let (mut wanted, lines): (_, Vec<_>) = (run.route.clone(), run.steps.iter().map(|step| step.span.line).collect());
    for field in words {
        match field.strip_prefix("cites=") {
            Some(line) if !lines.contains(&line.parse().unwrap()) => return Err(format!("lines {lines:?}")),
            Some(_) => {}
            None => assign(&mut wanted, field),
        }
    }
    if wanted == run.route { Ok(()) } else { Err(format!("{:?}", run.route)) }
}
