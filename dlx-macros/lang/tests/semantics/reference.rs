//! Each construct of the language, and the subset of Rust.

use dlx_lang::semantics::{Failure, Interpreter, Semantics, Value, parse_facts};

use crate::{analysis, input, program, show};

/// The rows of `r`, and after a bar those that are undefined.
fn solve(rules: &str, facts: &str) -> Result<String, Failure> {
    let analysis = analysis(&format!("#![model(coordinated)] struct Test; {rules}"));
    assert!(analysis.diagnostics.is_empty(), "{:#?}", analysis.diagnostics);
    let solution = Interpreter::new(&analysis.program.unwrap()).solve(&input(facts))?;
    let both = format!("{} | {}", show(&solution.facts, &["r"]), show(&solution.undefined, &["r"]));
    Ok(both.trim_end_matches(" | ").trim().to_owned())
}

#[track_caller]
fn check(rules: &str, facts: &str, expected: &str) {
    assert_eq!(solve(rules, facts).unwrap(), expected);
}

#[test]
fn atoms_compare_constants_and_repeated_variables() {
    let schema = "input a(u32, u32); input c(u32, u32, u32); output r(u32);";
    check(&format!("{schema} r(e) :- a(_, e), c(e, _, e);"), "a(1, 5); c(2, 8, 5);", "");
    check(&format!("{schema} r(x) :- c(x, 8, x);"), "c(2, 8, 5); c(3, 8, 3); c(4, 7, 4);", "r(3)");
}

#[test]
fn quantifiers() {
    let schema = "input n(u32); input e(u32, u32); output r(u32);";
    let facts = "n(1); n(2); n(3); n(4); e(1, 2); e(2, 3); e(4, 4);";
    check(&format!("{schema} r(x) :- n(x), !e(x, _);"), facts, "r(3)");
    check(&format!("{schema} r(x) :- n(x), forall y !e(x, y), !e(y, x);"), facts, "");
    check(&format!("{schema} r(x) :- n(x), forall y (e(x, y) => r(y));"), facts, "r(1) r(2) r(3)");
    check(
        &format!("{schema} r(x) :- n(x), (e(x, 2) | e(y, x), e(_, y));"),
        facts,
        "r(1) r(3) r(4)",
    );
}

#[test]
fn aggregates_see_distinct_rows() {
    let over = |literal: &str, ty: &str| {
        format!("input w(u32, char, i64); output r({ty}); r(n) :- agg n = {literal};")
    };
    let facts = "w(1, 'a', 5); w(1, 'b', 5); w(1, 'b', 5); w(1, 'c', -2);";
    check(&over("sum(v) in w(1, _, v)", "i64"), facts, "r(8)");
    check(&over("count() in w(1, _, _)", "usize"), facts, "r(3)");
    check(&over("min(v) in w(_, _, v)", "i64"), facts, "r(-2)");
    check(&over("max(c) in w(_, c, 5)", "char"), facts, "r('b')");
    check(&over("count() in w(2, _, _)", "usize"), facts, "r(0)");
    check(&over("sum(v) in w(2, _, v)", "i64"), facts, "r(0)");
    check(&over("min(v) in w(2, _, v)", "i64"), facts, "");
}

#[test]
fn a_stratum_reads_the_last_one_at_its_end() {
    let rules = "input e(u32, u32); growing reach(u32); shrinking left(u32); output r(u32);
        reach(0); reach(y) :- reach(x), e(x, y);
        init { left(x) :- e(x, _), !reach(x); }
        !left(x) :- e(x, x);
        r(x) :- left(x);";
    check(rules, "e(0, 1); e(1, 2); e(2, 0); e(3, 3); e(4, 0);", "r(4)");
}

#[test]
fn a_positive_loop_is_false_and_a_negative_one_undefined() {
    let rules = "input same(u32, u32); input opposite(u32, u32); output well_founded r(u32);
        r(x) :- same(x, y), r(y);
        r(x) :- opposite(x, y), !r(y);";
    check(rules, "same(1, 1); opposite(2, 1); opposite(3, 3); same(4, 3);", "r(2) | r(3) r(4)");
}

#[test]
fn only_well_founded_readers_inherit_undefined_rows() {
    let game = "input m(u32, u32); well_founded w(u32); w(x) :- m(x, y), !w(y);";
    let reader = "r(x) :- m(_, x), !w(x);";
    check(&format!("{game} output r(u32); {reader}"), "m(1, 1); m(2, 3);", "r(3)");
    check(
        &format!("{game} output well_founded r(u32); {reader}"),
        "m(1, 1); m(2, 3);",
        "r(3) | r(1)",
    );
}

/// Compares each expression with what rustc makes of it, on the ends of a type's range.
macro_rules! like_rust {
    ($ty:ty, |$x:ident| $($expr:expr => $result:ty),* $(,)?) => {$(
        for $x in [<$ty>::MIN, 0, 1, 7, <$ty>::MAX] {
            let rules = stringify!(input a($ty); output r($result); r(v) :- a($x), let v = $expr;);
            let expected: $result = $expr;
            check(rules, &format!("a({});", $x), &format!("r({expected:?})"));
        }
    )*};
}

#[test]
fn arithmetic_is_rusts() {
    like_rust!(u8, |x| x.wrapping_add(250) => u8, x.checked_sub(2) => Option<u8>, x.saturating_mul(40) => u8);
    like_rust!(u64, |x| x.wrapping_mul(x) => u64, x.checked_mul(x) => Option<u64>, x as i8 => i8);
    like_rust!(i64, |x| x % 3 => i64, x / -2 => i64, x.wrapping_neg() => i64, (x ^ 5) & 6 | 1 => i64);
    like_rust!(i32, |x| x.min(3) => i32, x.max(-3) => i32, x != 0 && 14 / x == 2 => bool, (x, x > 0) => (i32, bool));
}

#[test]
fn patterns_bind_and_compare() {
    let schema = "input a(u32, u32); output r(u32);";
    check(&format!("{schema} r(i) :- a(x, y), for i in x..y;"), "a(1, 3); a(9, 9);", "r(1) r(2)");
    check(&format!("{schema} r(x) :- a(x, y), let y = x + 1;"), "a(1, 3); a(4, 5);", "r(4)");
    check(
        &format!("{schema} r(d) :- a(x, y), if let Some(d) = x.checked_sub(y);"),
        "a(1, 3); a(5, 1);",
        "r(4)",
    );
    check(
        &format!("{schema} r(q) :- a(_, d), if d != 0, let q = 12 / d;"),
        "a(0, 0); a(0, 4);",
        "r(3)",
    );
}

#[test]
fn it_does_not_guess() {
    for (ty, expr) in [
        ("u8", "x + 255"),
        ("u8", "x / 0"),
        ("u8", "f(x)"),
        ("u8", "x.pow(2)"),
        ("u8", "x + ONE"),
        ("Id", "x + 1"),
    ] {
        let rules = format!("input a({ty}); output r({ty}); r({expr}) :- a(x);");
        assert!(matches!(solve(&rules, "a(1);"), Err(Failure::NotEvaluable(_))), "{expr}");
        check(&rules, "", "");
    }
}

#[test]
fn a_sum_overflows_only_if_its_total_does_not_fit() {
    let rule = "r(s) :- agg s = sum(x) in a(x);";
    let program =
        program(&format!("#![model(coordinated)] struct Test; input a(i8); output r(i8); {rule}"));
    let overflows = |facts| Interpreter::new(&program).solve(&input(facts)).unwrap().overflows;
    assert_eq!(overflows("a(100); a(30);"), [rule]);
    assert!(overflows("a(100); a(30); a(-9);").is_empty());
}

#[test]
fn constants_can_be_given() {
    let program = program("struct Test; output r(Colour); r(Colour::Red);");
    let solution =
        Interpreter::new(&program).constant("Colour::Red", Value::int(4)).solve(&[]).unwrap();
    assert_eq!(show(&solution.facts, &["r"]), "r(4)");
}

#[test]
fn facts_must_fit_their_declarations() {
    for facts in ["a(256);", "a(-1);", "a(\"x\");", "a(1, 2);", "a();", "b(1);"] {
        assert!(matches!(solve("input a(u8);", facts), Err(Failure::BadFact(_))), "{facts}");
    }
    for text in [
        "a(x);",
        "a(1) b(2)",
        "a(1..5);",
        "a;",
        "a(Some(1, 2));",
        &format!("a{}{}", "(".repeat(99), ")".repeat(99)),
    ] {
        assert!(parse_facts(text.parse().unwrap()).is_err(), "{text}");
    }
}

#[test]
fn the_three_semantics_refuse_an_init_that_waits() {
    let program = program(
        "#![model(coordinated)] struct Test; growing g(u32); shrinking s(u32); init { s(x) :- g(x); }",
    );
    let outcomes = Interpreter::new(&program).outcomes(Semantics::Disorderly, &[]);
    assert!(matches!(outcomes, Err(Failure::StagedInit(_))));
}

#[test]
fn a_lattice_keeps_the_join_of_each_key() {
    let roads = "e(0, 1, 200); e(0, 2, 4); e(2, 1, 5); e(1, 3, 250); e(3, 0, 1);";
    let with = |ty: &str, start: &str, step: &str| {
        format!(
            "input e(u32, u32, u8); output lattice r(u32, {ty});
             r(0, {start}); r(y, {step}) :- r(x, d), e(x, y, w);"
        )
    };
    let distances = "r(0, Min(0)) r(1, Min(9)) r(2, Min(4)) r(3, Min(255))";
    check(&with("Min<u8>", "Min(0)", "d + w"), roads, distances);
    let parities = "r(0, Flat::One(0)) r(1, Flat::Many) r(2, Flat::One(0))";
    let step = "d.map(|v| v + w % 2)";
    check(&with("Flat<u8>", "Flat::One(0)", step), "e(0, 1, 2); e(0, 2, 4); e(2, 1, 5);", parities);
    let dominators = "r(0, Intersection::from([0])) r(1, Intersection::from([0, 1])) \
        r(2, Intersection::from([0, 2])) r(3, Intersection::from([0, 1, 3]))";
    check(&with("Intersection<u32>", "Intersection::from([0])", "d.with(y)"), roads, dominators);
    let flags = "r(1, true) r(2, false)";
    check("input output lattice r(u32, bool);", "r(1, false); r(1, true); r(2, false);", flags);
}

#[test]
fn an_aggregate_rises_through_a_recursion() {
    let rules = "input e(u32, u32); input output growing r(u32); growing sways(u32, u32);
        sways(y, x) :- r(x), e(x, y);
        r(y) :- e(_, y), agg n = count() in sways(y, _), if n >= 2;";
    let facts = "r(0); r(1); e(0, 2); e(1, 2); e(2, 3); e(0, 3); e(3, 4); e(5, 4);";
    check(rules, facts, "r(0) r(1) r(2) r(3)");
}
