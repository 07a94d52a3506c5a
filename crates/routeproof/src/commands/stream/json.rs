//! A stream's results as JSON.

use std::cmp::Ordering;

use routeproof_forwarding::{Addresses, Cycle, Rule};
use routeproof_model::{Family, Sources};
use routeproof_report::json::pruned;
use routeproof_spec::forwarding::Property;
use serde_json::{Value, json};

use super::{Event, Results, Stream};
use crate::commands::forwarding;

fn prefixes(addresses: &Addresses, family: Family) -> Value {
    addresses.prefixes(family).iter().map(ToString::to_string).collect()
}

fn rule(Rule { prefix, from, to, priority, line }: &Rule) -> Value {
    json!({"prefix": prefix.to_string(), "from": from, "to": to, "priority": priority, "line": line})
}

pub fn of_loop(Event { line, family, effect, .. }: &Event) -> Option<Value> {
    let nodes = |cycle: &Cycle| cycle.rules.iter().map(|rule| rule.from.as_str()).collect::<Value>();
    let cycle = |it: &Cycle| json!({"prefixes": prefixes(&it.addresses, *family), "cycle": nodes(it), "rules": it.rules.iter().map(rule).collect::<Value>()});
    Some(pruned(json!({
        "update": line,
        "prefixes": prefixes(&effect.looping, *family),
        "cycle": nodes(effect.cycles.first()?),
        "cycles": effect.cycles.iter().map(cycle).collect::<Value>(),
        "refused": effect.is_refused.then_some(true),
    })))
}

pub fn breaches(Event { line, effect, .. }: &Event, properties: &[Property], sources: &Sources) -> Vec<Value> {
    Vec::from_iter(effect.breaches.iter().map(|breach| {
        let violations: Value = breach.violations.iter().map(|it| forwarding::violation_json(it, sources)).collect();
        let refused = effect.is_refused.then_some(true);
        pruned(json!({"update": line, "property": properties[breach.property].name, "violations": violations, "refused": refused}))
    }))
}

pub fn changes(Event { line, family, effect, .. }: &Event) -> Vec<Value> {
    let changes = effect.changes.iter();
    changes.map(|it| json!({"update": line, "prefixes": prefixes(&it.addresses, *family), "before": it.before, "after": it.after})).collect()
}

pub fn rank_word(rank: Ordering) -> &'static str {
    match rank {
        Ordering::Greater => "higher",
        Ordering::Equal => "equal",
        Ordering::Less => "lower",
    }
}

pub fn overlaps(Event { line, effect, .. }: &Event) -> Vec<Value> {
    Vec::from_iter(effect.overlaps.iter().map(|overlap| {
        let mut fields = rule(&overlap.rule);
        (fields["update"], fields["rank"]) = (json!(line), rank_word(overlap.rank).into());
        fields
    }))
}

pub fn summary(
    Results { counts, size: [rules, atoms, nodes], properties, outcomes, .. }: &Results,
    sources: &Sources,
) -> Value {
    let verdicts =
        properties.iter().zip(outcomes).map(|(property, outcome)| forwarding::json(property, outcome, sources));
    json!({
        "updates": counts.updates,
        "malformed": counts.malformed,
        "ignored": counts.ignored,
        "rules": rules,
        "atoms": atoms,
        "nodes": nodes,
        "properties": (!properties.is_empty()).then(|| verdicts.collect::<Value>()),
    })
}

pub fn document(results: &Results, args: &Stream, sources: &Sources) -> Value {
    let all = |is_asked: bool, each: &dyn Fn(&Event) -> Vec<Value>| {
        Value::from(is_asked.then(|| results.events.iter().flat_map(each).collect::<Value>()))
    };
    let mut fields = summary(results, sources);
    fields["loops"] = results.events.iter().filter_map(of_loop).collect();
    fields["breaches"] = all(args.spec.is_some(), &|event| breaches(event, results.properties, sources));
    fields["changes"] = all(args.changes, &changes);
    fields["overlaps"] = all(args.overlaps, &overlaps);
    fields["errors"] =
        results.errors.iter().map(|(line, _, message)| json!({"update": line, "message": message})).collect();
    pruned(fields)
}
