//! Writes the tests of policies in the spec language.

use std::sync::Arc;

use routeproof_model::regex::Regex;
use routeproof_model::{
    AsSet, CommunityKind, CommunityMatcher, CommunityPattern, Cond, IpNet, NextHop, Node, PathPattern, PathUnit,
    Scalar, Span, Spelling, Test,
};
use routeproof_spec::Expr;
use routeproof_symbolic::{Constants, Logic, Result, Space, State};

use crate::assumptions::is_empty;
use crate::graph::Graph;
use crate::prover::Prover;

/// Up to this many communities of one test get a predicate each, which stays exact when some of them are deleted.
const FEW_COMMUNITIES: usize = 8;

/// Predicates whose values together decide `test`. Where the language falls short, they come near.
pub(super) fn of(test: &Test, prover: &Prover, graph: &Graph) -> Result<Vec<String>> {
    Ok(match test {
        Test::Prefix(_) => vec![prefixes_in_words(&test.clone().into(), prover)?],
        Test::Community(matcher) => communities(matcher, prover)?,
        Test::CommunityText(pattern) => {
            let whole = |kind: &CommunityKind| format!("{} matches {}", kind.attribute_name(), quoted(pattern, *kind));
            pattern.kinds.iter().map(whole).collect()
        }
        Test::Path(pattern) => vec![first_equivalent(&test.clone().into(), paths(pattern), prover)?],
        Test::Range { scalar, low, high } => numbers(*scalar, *low, *high, graph),
        Test::Family(_) | Test::Written(_) | Test::Unknown(_) => Vec::new(),
    })
}

/// The first of `texts` that means `cond`, or else the last.
fn first_equivalent(cond: &Cond, mut texts: Vec<String>, prover: &Prover) -> Result<String> {
    let last = texts.pop().unwrap_or_default();
    for text in texts {
        let Ok(read) = prover.expression(&text, Span::default()) else { continue };
        let only = |a: &Cond, b: &Cond| Cond::All(vec![a.clone(), !b.clone()]);
        if is_empty(&Cond::Any(vec![only(cond, &read.cond), only(&read.cond, cond)]), prover.cache)? {
            return Ok(text);
        }
    }
    Ok(last)
}

/// The prefixes of the routes that satisfy `cond`, as one operand: by a set's name if there is one.
pub(crate) fn prefixes_in_words(cond: &Cond, prover: &Prover) -> Result<String> {
    let named: Vec<(&str, Cond)> = prover.spec.prefix_sets().collect();
    let mut logic = Logic::new(prover.cache, named.iter().map(|(_, set)| set).chain([cond]).map(Node::Cond))?;
    let own = logic.holds(cond, State::INPUT)?;
    let others = named.iter().map(|(_, set)| logic.holds(set, State::INPUT)).collect::<Result<Vec<_>>>()?;
    let mut space = Space::new(&logic)?;
    let own = space.set(own).and_then(|set| space.prefixes(&set))?;
    for ((name, _), other) in named.iter().zip(others) {
        if space.set(other).and_then(|set| space.prefixes(&set))?.fingerprint() == own.fingerprint() {
            return Ok(format!("prefix in {name}"));
        }
    }
    let list = |ranges: Vec<String>| format!("prefix in [{}]", ranges.join(", "));
    let (plain, excepting): (Vec<_>, Vec<_>) =
        Constants::new([Node::Cond(cond)]).localize(&own).terms.into_iter().partition(|it| it.exclude.is_empty());
    let mut parts =
        Vec::from_iter((!plain.is_empty()).then(|| list(plain.iter().map(|term| term.include.to_string()).collect())));
    for term in &excepting {
        parts.push(format!(
            "{} and not {}",
            list(vec![term.include.to_string()]),
            list(term.exclude.iter().map(ToString::to_string).collect())
        ));
    }
    Ok(match parts.len() {
        0 => "false".into(),
        1 if excepting.is_empty() => parts.concat(),
        _ => format!("({})", parts.join(" or ")),
    })
}

/// A spec's regexes read communities as [`Spelling::Tagged`].
fn quoted(pattern: &CommunityPattern, kind: CommunityKind) -> String {
    let tagged = |leaf: &Regex| match leaf {
        Regex::Start if kind == CommunityKind::Large && pattern.spelling != Spelling::Tagged => {
            Regex::Sequence(vec![Regex::Start, Regex::literal("large:")])
        }
        _ => leaf.clone(),
    };
    format!("\"{}\"", pattern.regex.mapped(&tagged).printed())
}

/// The matcher as a set of one kind, if it is a plain one.
fn members(matcher: &CommunityMatcher, kind: CommunityKind) -> Option<String> {
    match matcher {
        CommunityMatcher::Pattern(pattern) if pattern.kinds.contains(&kind) => Some(quoted(pattern, kind)),
        CommunityMatcher::AnyOf(parts) if parts.len() == 1 => members(&parts[0], kind),
        _ => {
            let parts =
                if let CommunityMatcher::AnyOf(parts) = matcher { parts } else { std::slice::from_ref(matcher) };
            let literals = parts
                .iter()
                .map(|part| if let CommunityMatcher::Is(it) = part { Some(it) } else { None })
                .collect::<Option<Vec<_>>>()?;
            Some(format!(
                "{{{}}}",
                literals.iter().filter(|it| it.kind() == kind).map(ToString::to_string).collect::<Vec<_>>().join(", ")
            ))
        }
    }
}

/// The operators that narrow the communities of one kind to those of `matcher`. `None` if there are none.
fn narrowing(matcher: &CommunityMatcher, kind: CommunityKind, keeps: bool) -> Option<String> {
    let (all, none) = (Some(String::new()), Some(" & {}".to_owned()));
    match matcher {
        CommunityMatcher::Kind(own) => {
            if (*own == kind) == keeps {
                all
            } else {
                none
            }
        }
        CommunityMatcher::Pattern(pattern) if !pattern.kinds.contains(&kind) => {
            if keeps {
                none
            } else {
                all
            }
        }
        CommunityMatcher::Not(inner) => narrowing(inner, kind, !keeps),
        _ if members(matcher, kind).is_some() => {
            members(matcher, kind).map(|set| format!(" {} {set}", if keeps { "&" } else { "-" }))
        }
        CommunityMatcher::AllOf(parts) if keeps => parts.iter().map(|part| narrowing(part, kind, keeps)).collect(),
        CommunityMatcher::AnyOf(parts) if !keeps => parts.iter().map(|part| narrowing(part, kind, keeps)).collect(),
        _ => None,
    }
}

fn communities(matcher: &CommunityMatcher, prover: &Prover) -> Result<Vec<String>> {
    let each = |parts: &[CommunityMatcher]| {
        Ok(parts.iter().map(|part| communities(part, prover)).collect::<Result<Vec<_>>>()?.concat())
    };
    let narrowed = CommunityKind::ALL
        .map(|kind| Some(format!("{}{} != {{}}", kind.attribute_name(), narrowing(matcher, kind, true)?)));
    match (matcher, narrowed.into_iter().collect::<Option<Vec<_>>>()) {
        (CommunityMatcher::Is(it), _) => Ok(vec![format!("{it} in {}", it.kind().attribute_name())]),
        (CommunityMatcher::AnyOf(parts), narrowed) if parts.len() <= FEW_COMMUNITIES || narrowed.is_none() => {
            each(parts)
        }
        (CommunityMatcher::AllOf(parts), None) => each(parts),
        (CommunityMatcher::Not(inner), None) => communities(inner, prover),
        (CommunityMatcher::Pattern(pattern), Some(texts)) if pattern.kinds.len() == 1 => {
            let (name, exact) = (pattern.kinds[0].attribute_name(), texts[pattern.kinds[0] as usize].clone());
            let written = [
                format!("{name} & {{{}}} != {{}}", pattern.text),
                format!("{name} & \"{}\" != {{}}", pattern.text),
                exact,
            ];
            Ok(vec![first_equivalent(&Test::Community(matcher.clone()).into(), written.into(), prover)?])
        }
        (_, texts) => Ok(texts.unwrap_or_default()),
    }
}

/// Ways in which a pattern may be written, plainest first. The last is always right.
fn paths(pattern: &PathPattern) -> Vec<String> {
    let mut sets: Vec<AsSet> = Vec::new();
    let mut longest = 0;
    survey(&pattern.regex, &mut sets, &mut longest);
    if pattern.unit == PathUnit::Character {
        let printed = pattern.regex.printed();
        sets = printed
            .split(|c: char| !c.is_ascii_digit())
            .filter_map(|digits| Some(AsSet::of([digits.parse().ok()?])))
            .collect();
    }
    let range = |&(low, high): &(u32, u32)| if low == high { low.to_string() } else { format!("{low}-{high}") };
    let listed = |sets: &[AsSet]| sets.iter().flat_map(AsSet::ranges).map(range).collect::<Vec<_>>().join(", ");
    let mut texts = vec![format!("as_path == [{}]", listed(&sets))];
    if let [_, ..] = sets[..] {
        let set = format!("[{}]", listed(&sets));
        let set = if set.contains([',', '-']) { &set } else { set.trim_matches(['[', ']']) };
        texts.extend(["as_path contains", "first_as in", "origin_as in"].map(|form| format!("{form} {set}")));
    }
    texts.extend(["<=", ">="].map(|operator| format!("as_path.length {operator} {longest}")));
    texts.push(format!("as_path matches \"{}\"", pattern.text));
    let characters = if pattern.unit == PathUnit::AsNumber { &pattern.regex.spelled_out() } else { &pattern.regex };
    texts.push(format!("as_path matches \"{}\"", characters.printed()));
    texts
}

/// Collects the small sets of symbols, and the largest count of a repeat.
fn survey(regex: &Regex, sets: &mut Vec<AsSet>, longest: &mut u32) {
    match regex {
        Regex::Symbols(ranges) => {
            sets.extend(Some(AsSet::new(ranges.iter().copied())).filter(|set| !set.contains(u32::MAX)))
        }
        Regex::Sequence(parts) | Regex::Either(parts) => parts.iter().for_each(|part| survey(part, sets, longest)),
        Regex::Repeat { inner, min, max } => {
            *longest = max.unwrap_or(*min).max(*longest);
            survey(inner, sets, longest);
        }
        Regex::Start | Regex::End => {}
    }
}

fn numbers(scalar: Scalar, low: u128, high: u128, graph: &Graph) -> Vec<String> {
    let each = |name: &str, values: &[&str]| {
        let inside: Vec<&str> = values.iter().copied().take(high as usize + 1).skip(low as usize).collect();
        if inside.len() == values.len() {
            Vec::new()
        } else {
            inside.iter().map(|value| format!("{name} == {value}")).collect()
        }
    };
    match scalar {
        Scalar::Ghost(number) => {
            let ghost = &graph.property.ghosts[usize::from(number)];
            if ghost.values.is_empty() {
                vec![ghost.name.clone()]
            } else {
                each(&ghost.name, &ghost.values.iter().map(String::as_str).collect::<Vec<_>>())
            }
        }
        Scalar::Protocol => each("source_protocol", scalar.value_names()),
        Scalar::Origin | Scalar::Learned | Scalar::Rpki => each(scalar.name(), scalar.value_names()),
        Scalar::NextHop | Scalar::Neighbor => match NextHop::from_number(low) {
            NextHop::Address(address) => {
                let length = IpNet::from(address).max_prefix_len().saturating_sub((high - low).count_ones() as u8);
                vec![format!("{} in [{address}/{length}]", scalar.name())]
            }
            other => vec![format!("{} == {other}", scalar.name())],
        },
        _ if low == high => vec![format!("{} == {low}", scalar.name())],
        _ => vec![format!("{} >= {low}", scalar.name()), format!("{} <= {high}", scalar.name())],
    }
}

/// That no route satisfies all of any of `cubes`.
pub(super) fn ruling_out(cubes: &[Vec<(usize, bool)>], predicates: &[Arc<Expr>]) -> String {
    let mut implications: Vec<(String, Vec<String>)> = Vec::new();
    for (premise, conclusion) in cubes.iter().map(|cube| implication(cube, predicates)) {
        match implications.iter_mut().find(|(known, _)| *known == premise) {
            Some((_, conclusions)) => conclusions.push(conclusion),
            None => implications.push((premise, vec![conclusion])),
        }
    }
    let joined = |parts: Vec<String>| {
        let is_loose = |part: &String| parts.len() > 1 && (part.contains(" or ") || part.contains("=>"));
        parts
            .iter()
            .map(|part| if is_loose(part) { format!("({part})") } else { part.clone() })
            .collect::<Vec<_>>()
            .join(" and ")
    };
    let whole = |(premise, conclusions): (String, _)| {
        if premise.is_empty() { joined(conclusions) } else { format!("{premise} => {}", joined(conclusions)) }
    };
    if cubes.is_empty() { "true".into() } else { joined(implications.into_iter().map(whole).collect()) }
}

/// The premise, which may be empty, and the conclusion that together rule out `cube`.
fn implication(cube: &[(usize, bool)], predicates: &[Arc<Expr>]) -> (String, String) {
    let texts = |wanted: bool| {
        cube.iter()
            .filter(|(_, value)| *value == wanted)
            .map(|&(it, _)| predicates[it].text.clone())
            .collect::<Vec<_>>()
    };
    let (mut premises, mut conclusions) = (texts(true), texts(false));
    if conclusions.is_empty() {
        conclusions.push(premises.pop().map_or("false".into(), |last| negated(&last)));
    } else if premises.is_empty() && conclusions.len() > 1 && conclusions[0].ends_with("== none") {
        premises.push(negated(&conclusions.remove(0)));
    }
    (premises.join(" and "), conclusions.join(" or "))
}

fn negated(text: &str) -> String {
    let opposites = [(" == ", " != "), (" >= ", " < "), (" <= ", " > "), ("ipv4", "ipv6")];
    let flipped = opposites
        .into_iter()
        .flat_map(|(a, b)| [(a, b), (b, a)])
        .find(|(own, _)| if own.starts_with(' ') { text.contains(own) } else { text == *own });
    match flipped {
        Some((own, other)) if !text.contains(['(', '"', '\'']) => text.replacen(own, other, 1),
        _ => format!("not {text}"),
    }
}
