//! A comparison as JSON.

use routeproof_diff::{Comparison, Detail, Difference, Side, Subject, Verdict};
use routeproof_model::Sources;
use routeproof_report::json::{lines, pruned, route, unmodelled};
use routeproof_report::packets;
use serde_json::{Value, json};

use super::waivers::Waivers;
use crate::commands::sets::{add_routes_json, traffic_json};

pub fn of(comparison: &Comparison, waivers: &Waivers, sources: &Sources) -> Value {
    let Comparison { differences, open, compared, pairs, not_compared } = comparison;
    let undecided = open.iter().map(|open| match &open.cause {
        Ok(cause) => {
            json!({"subjects": subjects(&open.subjects), "lines": lines(cause.iter().map(|line| line.span), sources)})
        }
        Err(reason) => json!({"subjects": subjects(&open.subjects), "reason": reason, "lines": lines(open.lines.iter().copied(), sources)}),
    });
    let skipped =
        not_compared.iter().map(|it| json!({"name": it.name, "is_policy": it.is_policy, "lines": lines(it.spans.into_iter().flatten(), sources)}));
    let waived = waivers
        .applied
        .iter()
        .map(|(entry, it)| json!({"reason": entry.reason, "difference": difference(it, sources)}));
    let stale =
        waivers.stale.iter().map(|entry| json!({"reason": entry.reason, "lines": lines([entry.span], sources)}));
    let verdict = match comparison.verdict() {
        Verdict::Equivalent => "equivalent",
        Verdict::Different => "different",
        Verdict::Inconclusive => "inconclusive",
    };
    json!({
        "verdict": verdict,
        "differences": differences.iter().map(|it| difference(it, sources)).collect::<Value>(),
        "unmodelled": unmodelled(open.iter().flat_map(|open| open.cause.iter().flatten()), sources),
        "undecided": undecided.collect::<Value>(),
        "compared": compared,
        "pairs": pairs.iter().map(|it| json!({"left": it.names[0], "right": it.names[1], "how": it.how})).collect::<Value>(),
        "not_compared": skipped.collect::<Value>(),
        "waived": waived.collect::<Value>(),
        "stale_waivers": stale.collect::<Value>(),
    })
}

fn difference(difference: &Difference, sources: &Sources) -> Value {
    let [left, right] = difference.sides.each_ref().map(|it| it.as_ref().map(|it| side(it, sources)));
    let mut fields = json!({"kind": difference.kind.name(), "subjects": subjects(&difference.subjects), "left": left, "right": right});
    match &difference.detail {
        Detail::Routes(routes) => {
            add_routes_json(&routes.prefixes, &routes.conditions, &mut fields);
            fields["example"] = route(&routes.example);
        }
        Detail::Packets(it) => {
            fields["packets"] = traffic_json(&it.traffic);
            fields["example"] = packets::json(&it.example);
        }
        Detail::Setting(name) => fields["setting"] = name.as_ref().into(),
        Detail::Unpaired(sort) => fields["unpaired"] = sort.as_ref().into(),
    }
    if difference.by_default {
        fields["by_default"] = true.into();
    }
    fields
}

fn side(side: &Side, sources: &Sources) -> Value {
    pruned(json!({
        "name": side.name,
        "action": side.outcome.as_ref().map(|it| if it.permit { "permit" } else { "deny" }),
        "value": side.value,
        "lines": lines(side.lines.iter().copied(), sources),
        "output": side.outcome.as_ref().and_then(|it| it.output.as_ref()).map(route),
    }))
}

fn subjects(subjects: &[Subject]) -> Value {
    subjects.iter().map(ToString::to_string).collect()
}
