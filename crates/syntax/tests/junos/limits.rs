//! Input that is very large, very deep or damaged.

use std::fmt::Write;

use routeproof_model::{Cond, Test};

use crate::{case, read};

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|n| line(n) + "\n").collect()
}

#[test]
fn depth_and_growth_are_refused_with_a_line() {
    let call = |n: usize, term| format!("set policy-options policy-statement P{n} term {term} from policy P{}", n + 1);
    let last = |n: usize| format!("set policy-options policy-statement P{n} then accept\n");
    let nest = |n: usize| format!("set groups g{n} apply-groups g{}", n + 1);
    for (text, message) in [
        ("snmp {\n".repeat(100_000), "nested more than"),
        (format!("set snmp {}", "a ".repeat(100_000)), "nested more than"),
        (lines(5000, |n| call(n, "a")) + &last(5000), "call each other more than"),
        (last(5000) + &lines(5000, |n| call(4999 - n, "a")), "call each other more than"),
        (lines(30, |n| call(n, "a") + "\n" + &call(n, "b")) + &last(30), "steps"),
        (lines(5000, nest) + "set apply-groups g0", "apply each other more than"),
    ] {
        let problem = read(&text).unwrap_err();
        assert!(problem.message.contains(message) && problem.span.is_somewhere(), "{problem}");
    }
}

#[test]
fn deep_expressions_are_unmodelled() {
    let open = "(".repeat(100_000);
    for line in [
        format!("as-path A \"{open}\""),
        format!("community C members \"{open}\""),
        format!("policy-statement P from policy {open}"),
    ] {
        assert_eq!(read(&format!("set policy-options {line}")).unwrap().router.unmodelled.len(), 1);
    }
}

#[test]
fn a_long_list_keeps_every_entry_through_edits() {
    let mut text = String::new();
    for (verb, step) in [("set", 1), ("delete", 4)] {
        for n in (0..100_000u32).step_by(step) {
            writeln!(text, "{verb} policy-options prefix-list L {}/24", std::net::Ipv4Addr::from(n << 8)).unwrap();
        }
    }
    let router = read(&text).unwrap().router;
    let Cond::Test(Test::Prefix(list)) = &router.lists[0].1 else { panic!("not a prefix list") };
    assert_eq!(list.entries().len(), 75_000);
}

#[test]
fn filters_that_multiply_are_refused_with_a_line() {
    let inner = lines(3000, |n| format!("set firewall filter INNER term t{n} from port {n}"));
    let outer = lines(3000, |n| format!("set firewall filter OUTER term t{n} filter INNER"));
    let problem = read(&(inner + &outer)).unwrap_err();
    assert!(problem.message.contains("too many tests") && problem.span.is_somewhere(), "{problem}");
}

/// Each case is cut short, loses a stretch, and has words swapped for others.
#[test]
fn damaged_text_is_read_or_refused_with_a_line() {
    let debris =
        ["{", "}", ";", "[", "]", "\"", "(", "\n", "inactive:", "<*>", "é", "apply-groups", "delete", "/*", "0"];
    let mut state = 1u64;
    let mut below = |bound: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) as usize % bound
    };
    for case in case::load() {
        let words: Vec<&str> = case.config.split_inclusive([' ', '\n']).collect();
        for round in 0..120 {
            let (mut damaged, at) = (words.clone(), below(words.len()));
            match round % 4 {
                0 => damaged.truncate(at),
                1 => drop(damaged.drain(at..words.len().min(at + 1 + below(4)))),
                2 => damaged[at] = words[below(words.len())],
                _ => damaged.insert(at, debris[below(debris.len())]),
            }
            let text = damaged.concat();
            if let Err(problem) = read(&text) {
                assert!((1..=text.lines().count() + 1).contains(&(problem.span.line as usize)), "{problem}:\n{text}");
            }
        }
    }
}
