//! Which uses of a rising value are refused, and which reads wait.

use dlx_lang::{Code, Literal, Model, Program};

use crate::{accept, one_fault, program};

const LATTICES: &str = "
    output lattice low(u32, Min<u32>); output lattice high(u32, Max<u32>);
    output lattice known(u32, Flat<u32>); output lattice all(u32, Union<u32>);
    output lattice common(u32, Intersection<u32>); output lattice flag(u32, bool);
    output lattice maybe(u32, Option<Min<u32>>); output lattice tally(u32, Max<usize>);";

/// A body that is refused in a rule for `r(x)`, a part of its message, and its monotone twin.
const TWINS: &[(&str, &str, &str)] = &[
    ("low(x, d), if d > 10", "which falls", "low(x, d), if d <= 10"),
    ("low(x, d), if 10 < d + 1", "which falls", "low(x, d), if 10 > d + 1"),
    ("low(x, d), if !(d <= 10)", "`!(d <= 10)`", "low(x, d), if !(d > 10)"),
    ("low(x, d), let k = 9 - d, if k < 3", "which grows", "low(x, d), let k = 9 - d, if k > 3"),
    ("high(x, n), if n < 3", "which grows", "high(x, n), low(x, d), if n > d"),
    ("low(x, d), if d == 3", "compared with `3`", "low(x, d), if d < 3 || x == 3"),
    ("low(x, d), low(0, d)", "must equal", "low(x, d), low(0, k), if d + k < 9"),
    ("low(x, Min(0))", "must equal", "low(x, _)"),
    ("low(x, d), !a(d.0)", "a negation cannot", "low(x, d), !a(x), if d.0 < 3"),
    ("low(x, d), if small(d)", "`small(d)` is not known", "low(x, d), if small(x) && d < 3"),
    ("low(x, d), if d % 2 < 1", "`d % 2` is not known", "low(x, d), if d / 2 < 1"),
    ("low(x, d), if 9 / d < 1", "`9 / d` is not known", "low(x, d), if 9 * d < 1"),
    ("flag(x, false)", "compared with `false`", "flag(x, true)"),
    ("flag(x, v), if !v", "under a `!`", "flag(x, v), if v"),
    ("known(_, ?Flat::One(x))", "can match", "known(x, ?Flat::Many)"),
    ("known(x, Flat::One(1))", "must equal", "known(x, v), if v != Flat::One(1)"),
    (
        "known(x, v), if v.may(|n| v.is_many())",
        "argument of `may`",
        "known(x, v), if v.may(|v| v > 1)",
    ),
    ("maybe(x, ?None)", "can match", "maybe(x, ?Some(d)), if d < 3"),
    ("all(x, s), for y in s.iter().take(1)", "is not known", "all(_, s), for x in s"),
    (
        "a(x), agg n = count() in p(x, _), if n < 3",
        "which grows",
        "a(x), agg n = count() in p(x, _), if n >= 3",
    ),
    (
        "a(x), agg m = min(y) in p(x, y), if m > 3",
        "which falls",
        "a(x), agg m = min(y) in p(x, y), if m < 3",
    ),
    ("agg x = max(y) in g(y)", "a plain column of `r`", "a(x), agg m = max(y) in g(y), if m > x"),
    (
        "a(x), forall y (e(x, y) => low(y, d), if d > 3)",
        "which falls",
        "a(x), forall y (e(x, y) => low(y, d), if d < 3)",
    ),
    (
        "(low(x, d) | a(x), let d = Min(4)), if d > 3",
        "which falls",
        "(low(x, d) | a(x), let d = Min(4)), if d < 3",
    ),
];

fn with_lattices(rules: &str) -> String {
    program(&format!("{rules} {LATTICES}"))
}

fn waits(program: &Program) -> bool {
    program.components.iter().any(|component| component.stratum > 0)
}

#[test]
fn a_misuse_is_refused_and_its_twin_needs_no_barrier() {
    for (misuse, message, twin) in TWINS {
        let fault = one_fault(&with_lattices(&format!("r(x) :- {misuse};")));
        assert!(fault.code == Code::NotMonotone && fault.message.contains(message), "{fault}");
        assert!(!waits(&accept(&with_lattices(&format!("r(x) :- {twin};")))), "{twin}");
    }
}

#[test]
fn a_barrier_or_the_authors_word_allows_any_use() {
    for (misuse, ..) in TWINS {
        let text = with_lattices(&format!("r(x) :- {misuse};"));
        let mended = one_fault(&text).rewrites[0].apply(text.parse().unwrap()).unwrap();
        assert!(waits(&accept(&mended)), "{mended}");
        for mark in ["#[assume_monotone]", "#![assume_monotone]"] {
            assert!(!waits(&accept(&with_lattices(&format!("{mark} r(x) :- {misuse};")))));
        }
    }
}

#[test]
fn a_value_goes_only_to_the_last_column_of_a_lattice() {
    let fault = one_fault(&with_lattices("p(x, d.0) :- low(x, d);"));
    assert!(fault.helps[0].contains("`output lattice p(u32, Min<u32>);`"), "{fault}");
    let fault = one_fault(&with_lattices("high(d.0, Max(1)) :- low(_, d);"));
    assert!(fault.message.contains("the key of `high`"), "{fault}");
}

#[test]
fn no_barrier_is_offered_inside_the_recursion() {
    for mark in ["", "#[barrier]", "#![model(coordinated)]"] {
        let rule = format!("{mark} low(y, d) :- low(x, d), e(x, y), if d > 3;");
        let fault = one_fault(&with_lattices(&rule));
        assert!(fault.code == Code::NotMonotone && fault.rewrites.is_empty(), "{fault}");
    }
}

#[test]
fn min_through_a_recursion_is_shown_its_lattice() {
    for aggregate in ["min(d) in p(y, d)", "min(d + 1) in (p(x, d), e(x, y))"] {
        let rule = format!("#![model(coordinated)] p(y, m) :- a(y), agg m = {aggregate};");
        let fault = one_fault(&program(&rule));
        assert!(fault.helps[0].contains("lattice") && fault.helps[0].contains("Min<"), "{fault}");
    }
}

#[test]
fn a_rising_aggregate_is_monotone_with_or_without_a_key() {
    let rules = "#![model(monotone)]
        g(x) :- a(x), agg n = count() in g(_), if n >= 2;
        tally(x, n) :- e(x, y), agg n = count() in p(x, _), agg m = sum(z) in p(y, z), if m > 1;";
    assert_eq!(accept(&with_lattices(rules)).model, Model::Monotone);
}

#[test]
fn what_can_move_both_ways_waits() {
    for rule in [
        "growing owed(i32); r(1) :- agg s = sum(x) in owed(x), if s > 0;",
        "r(x) :- a(x), !low(x, _);",
        "r(x) :- a(x), agg m = max(d) in low(x, d), if m > 3;",
    ] {
        assert_eq!(one_fault(&with_lattices(rule)).code, Code::NotSemiMonotone, "{rule}");
    }
}

#[test]
fn where_a_rule_may_wait_an_aggregate_does_and_a_monotone_read_does_not() {
    let coordinated = |rule| accept(&with_lattices(&format!("#![model(coordinated)] {rule}")));
    assert!(!waits(&coordinated("r(x) :- low(x, d), if d + 1 <= 10;")));
    assert!(!waits(&coordinated("tally(x, n) :- a(x), agg n = count() in p(x, _);")));
    let counted = coordinated("r(x) :- a(x), agg n = count() in p(x, _), if n >= 3;");
    assert!(matches!(&counted.rules[0].body[1], Literal::Aggregate(it) if !it.rising));
    assert!(waits(&counted));
}
