//! Compares ACLs as functions on packets, and where they are attached.

mod align;
mod baseline;
mod lists;
mod regions;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rayon::prelude::*;
use routeproof_model::eval::Step;
use routeproof_model::{Acl, Fingerprint, Packet, Span};
use routeproof_symbolic::PacketSpace;

use crate::pairing::{Pairing, Point};
use crate::{Comparison, Detail, Difference, Kind, Options, Outcome, Packets, Side, Subject};
use regions::{Answer, MAX_REGIONS, Region};

fn answer(acls: [&Acl; 2], options: &Options) -> Answer {
    if options.all_pairs {
        return baseline::compare(acls);
    }
    // Vendors differ on later fragments for every rule with ports, which would drown all else.
    regions::compare(acls, options.fragments || acls.iter().any(|acl| acl.mentions_fragments()))
}

pub(crate) fn compare(pairing: &Pairing, options: &Options, comparison: &mut Comparison) {
    let pairs = &pairing.acls.pairs;
    comparison.count("ACL", pairs.len());
    let places: BTreeMap<_, usize> =
        pairs.iter().enumerate().map(|(place, (pair, _))| (pair.map(Arc::as_ptr), place)).collect();
    let mut subjects: Vec<Vec<Subject>> =
        pairs.iter().map(|(pair, _)| vec![Subject::named("ACL", pair.map(|acl| &acl.name))]).collect();
    let mut judged = BTreeSet::new();
    for point in &pairing.points {
        let acls = point.attached.map(|it| it.map_or(std::ptr::null(), |it| Arc::as_ptr(&it.acl)));
        match places.get(&acls) {
            Some(&place) => subjects[place].push(point.subject.clone()),
            None => {
                judged.extend(acls);
                attached_apart(point, options, comparison);
            }
        }
    }
    let answers: Vec<Answer> = pairs.par_iter().map(|(pair, _)| answer(pair.map(|acl| &**acl), options)).collect();
    let stated =
        |pair: &[&Arc<Acl>; 2], region: &Region| [0, 1].map(|side| pair[side].rules()[region.rules[side]].span);
    let mut in_use = BTreeSet::new();
    for (((pair, _), answer), _) in pairs.iter().zip(&answers).zip(&subjects).filter(|(_, places)| places.len() > 1) {
        for [left, right] in answer.regions.iter().map(|region| stated(pair, region)) {
            in_use.extend([[left, right], [left, Span::default()], [Span::default(), right]]);
        }
    }
    for ((pair, _), (mut answer, mut subjects)) in pairs.iter().zip(answers.into_iter().zip(subjects)) {
        if subjects.len() == 1 {
            // A filter that is attached as part of a longer one is reported there.
            answer.regions.retain(|region| {
                let lines = stated(pair, region);
                lines == [Span::default(); 2] || !in_use.contains(&lines)
            });
        } else if pair[0].name.as_str().contains(' ') {
            subjects.remove(0);
        }
        leave_open(&answer, &subjects, comparison);
        if answer.is_partial {
            let reason = format!("more than {MAX_REGIONS} pairs of rules differ, and the rest were not looked for");
            comparison.leave_open(&subjects[..1], Err(reason));
        }
        let acls = pair.map(|acl| &**acl);
        comparison.differences.extend(answer.regions.into_iter().map(|region| difference(acls, region, &subjects)));
    }
    for (side, acl) in pairing.acls.singles().filter(|(_, acl)| !judged.contains(&Arc::as_ptr(acl))) {
        comparison
            .unpaired(
                Kind::Acl,
                "ACL",
                Subject::place(format!("ACL {}", acl.name)),
                side,
                Side::named(&acl.name, acl.span),
            )
            .holding(&acl.rules());
    }
}

fn leave_open(answer: &Answer, subjects: &[Subject], comparison: &mut Comparison) {
    if !answer.doubts.is_empty() {
        comparison.leave_open(subjects, Ok(answer.doubts.clone()));
    }
    if let Some(limit) = &answer.limit {
        comparison.leave_open(subjects, Err(limit.to_string()));
    }
}

/// A place whose two filters are not a pair. If they act differently, that is one difference and not one for each rule.
fn attached_apart(point: &Point, options: &Options, comparison: &mut Comparison) {
    let Some((first, attachment)) = point.attached.iter().enumerate().find_map(|(side, it)| Some((side, (*it)?)))
    else {
        return;
    };
    let line = |side: usize| {
        point.attached[side].map(|it| it.span).or(point.interfaces.map(|it| it[side].span)).unwrap_or_default()
    };
    let acls = [0, 1].map(|side| {
        point.attached[side].map_or_else(|| Acl::absent(attachment.acl.family, line(side)), |it| it.acl.clone())
    });
    let answer = answer([&acls[0], &acls[1]], options);
    comparison.count("attachment", 1);
    if answer.regions.is_empty() {
        return leave_open(&answer, std::slice::from_ref(&point.subject), comparison);
    }
    let side = |side: usize| {
        Side::named(&acls[side].name, line(side))
            .with_value(point.attached[side].map_or("none", |it| it.acl.name.as_str()))
    };
    let mut difference = match point.attached[1 - first].is_some() || point.interfaces.is_some() {
        true => Difference::new(
            Kind::Acl,
            point.subject.clone(),
            [0, 1].map(side).map(Some),
            Detail::Setting("packet filter".into()),
        ),
        false => {
            let sides = [0, 1].map(|other| (other == first).then(|| side(other)));
            Difference::new(Kind::Acl, point.subject.clone(), sides, Detail::Unpaired("ACL attachment".into()))
        }
    };
    difference.effects = answer.regions.iter().map(|region| effect([&acls[0], &acls[1]], region)).collect();
    comparison.differences.push(difference);
}

fn effect(acls: [&Acl; 2], region: &Region) -> u64 {
    let (family, permit) = (acls[0].family, acls[0].rules()[region.rules[0]].permit);
    Fingerprint::of_text(&format!("{family} {permit} {}", PacketSpace::new(family).digest(&region.packets))).short()
}

fn difference(acls: [&Acl; 2], region: Region, subjects: &[Subject]) -> Difference {
    let sides = [0, 1].map(|it| Some(side(acls[it], region.rules[it], &region.example)));
    let effects = [effect(acls, &region)].into();
    let list = lists::at_fault(acls, region.rules, &region.example);
    let detail = Detail::Packets(Box::new(Packets { traffic: region.traffic, example: region.example, list }));
    Difference {
        subjects: subjects.to_vec(),
        effects,
        ..Difference::new(Kind::Acl, subjects[0].clone(), sides, detail)
    }
}

fn side(acl: &Acl, rule: usize, example: &Packet) -> Side {
    let steps: Vec<Step> = acl.steps(rule, example);
    let (rule, lines) = (&acl.rules()[rule], steps.iter().map(|step| step.span).collect::<Vec<Span>>());
    let outcome = Outcome { permit: rule.permit, output: None, steps, reason: rule.reason.to_string() };
    Side { name: acl.name.to_string(), value: None, outcome: Some(outcome), lines }
}
