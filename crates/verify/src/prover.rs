//! Answers the queries of one property, each once.

use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;
use routeproof_model::{Fingerprint, Problem, Span};
use routeproof_spec::{Expr, Property, Spec};
use routeproof_symbolic::{Cache, Result};
use rustc_hash::FxHashMap;

use crate::query::Query;
use crate::{Reuse, Verifier};

pub(crate) struct Prover<'a> {
    verifier: &'a Verifier<'a>,
    pub spec: &'a Spec,
    pub cache: &'a Cache,
    pub reuse: Reuse,
    property: &'a Property,
    answers: Mutex<FxHashMap<Fingerprint, Result<bool>>>,
}

impl<'a> Prover<'a> {
    pub fn new(verifier: &'a Verifier<'a>, property: &'a Property) -> Prover<'a> {
        Prover {
            verifier,
            spec: verifier.spec,
            cache: &verifier.cache,
            reuse: verifier.reuse,
            property,
            answers: Mutex::default(),
        }
    }

    pub fn holds(&self, query: &Query) -> Result<bool> {
        if self.reuse == Reuse::Nothing {
            return query.holds(&Cache::default(), self.reuse);
        }
        let answers = || self.answers.lock().unwrap_or_else(PoisonError::into_inner);
        let key = query.key();
        let known = answers().get(&key).cloned();
        known.unwrap_or_else(|| {
            let answer = query.holds(self.cache, self.reuse);
            self.verifier.queries.fetch_add(1, Ordering::Relaxed);
            answers().insert(key, answer.clone());
            answer
        })
    }

    pub fn all_hold(&self, queries: &[Query]) -> Vec<Result<bool>> {
        queries.par_iter().with_max_len(16).map(|query| self.holds(query)).collect()
    }

    /// How many distinct queries have been answered.
    pub fn asked(&self) -> usize {
        self.answers.lock().unwrap_or_else(PoisonError::into_inner).len()
    }

    /// Reads `text` in the spec's language, as if it stood at `span`.
    pub fn expression(&self, text: &str, span: Span) -> std::result::Result<Arc<Expr>, Problem> {
        Ok(Arc::new(Expr { span, ..self.spec.expression(text, self.property)? }))
    }
}
