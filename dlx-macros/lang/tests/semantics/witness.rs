//! Which faults get a witness, what it says, and that it is true.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use dlx_lang::semantics::Semantics::{Disorderly, NonDeterministic};
use dlx_lang::semantics::{Failure, Interpreter, Race, Runs, Trace, races};
use dlx_lang::{Program, analyse};
use proc_macro2::{TokenStream, TokenTree};

use crate::analysis;

/// Replays a race, and checks it against a search of the whole program where that is small enough.
pub fn assert_diverges(program: &Program, race: &Race, context: &str) {
    let part = Interpreter::new(program).only(&race.relations);
    let replay = |trace: &Trace| {
        assert_eq!(
            part.replay(Disorderly, &race.input, &trace.events).as_ref(),
            Ok(trace),
            "{context}"
        );
    };
    match &race.runs {
        Runs::Differ(one, another) => {
            replay(one);
            replay(another);
            assert!(one.ended && another.ended && one.facts != another.facts, "{context}");
        }
        Runs::Endless(start) => {
            replay(start);
            match part.step_limit(50_000).outcomes(Disorderly, &race.input) {
                Ok(all) => assert!(all.endless.is_some(), "{context}"),
                Err(failure) => assert!(matches!(failure, Failure::StepLimit(_)), "{context}"),
            }
        }
    }
    if !race.finished.is_empty() {
        return;
    }
    match Interpreter::new(program).step_limit(10_000).outcomes(Disorderly, &race.input) {
        Ok(whole) => assert!(whole.results.len() > 1 || whole.endless.is_some(), "{context}"),
        Err(Failure::StepLimit(_) | Failure::NotEvaluable(_) | Failure::StagedInit(_)) => {}
        Err(failure) => panic!("{failure}\n{context}"),
    }
}

/// The witness of each fault, or an empty string. Races are replayed.
fn witnesses(rules: &str) -> Vec<String> {
    let analysis = analysis(&format!("struct Test; {rules}"));
    let program = analysis.program.unwrap();
    for race in races(&program, &analysis.diagnostics).iter().flatten() {
        assert_diverges(&program, race, rules);
    }
    analysis.diagnostics.into_iter().map(|fault| fault.witness.unwrap_or_default()).collect()
}

#[track_caller]
fn witness(rules: &str) -> String {
    let [witness] = <[String; 1]>::try_from(witnesses(rules)).expect("one fault");
    witness
}

const NEGATED: &str = "input a(u32); input b(u32); growing g(u32); output r(u32);";

#[test]
fn naive_win_move() {
    assert_eq!(
        witness("input moves(u32, u32); output win(u32); win(x) :- moves(x, y), !win(y);"),
        "on the input `moves(1, 2)`, `moves(2, 3)`, two orders end differently\n\
         one order: insert `win(1)`, then insert `win(2)`; it ends with `win = {1, 2}`\n\
         another: insert `win(2)`; it ends with `win = {2}`"
    );
}

#[test]
fn a_negated_growing_relation() {
    assert_eq!(
        witness(&format!("{NEGATED} g(x) :- b(x); r(x) :- a(x), !g(x);")),
        "on the input `a(1)`, `b(1)`, two orders end differently\n\
         one order: insert `r(1)`, then insert `g(1)`; it ends with `r = {1}`\n\
         another: insert `g(1)`; it ends with `r = {}`"
    );
}

#[test]
fn the_textbook_race_is_one_error_with_one_edge_and_two_orders() {
    let rules = "input e(u32, u32); output a(u32); output b(u32);
        a(x) :- e(x, _), !b(x); b(x) :- e(x, _), !a(x);";
    assert_eq!(
        witness(rules),
        "on the input `e(1, 2)`, two orders end differently\n\
         one order: insert `a(1)`; it ends with `a = {1}`\n\
         another: insert `b(1)`; it ends with `a = {}`"
    );
}

#[test]
fn a_race_that_needs_delay_is_found() {
    // One at a time, `p` or `q` comes first, and the other only after `settled`. They come together
    // only if each is decided before the other is applied.
    let rules = "input e(); growing p(); growing q(); growing settled(); output both();
        p() :- e(), !q(); q() :- e(), !p();
        settled() :- (p() | q()); p(), q() :- settled();
        both() :- p(), q(), !settled();";
    let program = crate::program(&format!("struct Test; {rules}"));
    let orderly = Interpreter::new(&program).outcomes(NonDeterministic, &crate::input("e()"));
    assert_eq!(orderly.unwrap().results.len(), 1);
    let found = witnesses(rules).concat();
    assert!(
        found.contains("decide to insert `q()`, then insert `p()`, then insert `q()` as decided")
            && found.contains("`both()` true"),
        "{found}"
    );
}

#[test]
fn a_relation_behind_a_barrier_counts_as_an_input() {
    let rules = format!(
        "{NEGATED} growing prime(u32); prime(x) :- a(x), if is_prime(x);
        #[barrier] g(x) :- b(x), agg n = count() in prime(x), !prime(_), if n == 0;
        r(x) :- a(x), !g(x);"
    );
    assert!(witness(&rules).ends_with("`prime` as finished, with the rows that the input gives"));
    let rules = format!(
        "{NEGATED} well_founded w(u32); w(x) :- b(x), !w(x); g(x) :- w(x); r(x) :- a(x), !g(x);"
    );
    assert!(witness(&rules).starts_with("on the input `a(1)`, `w(1)`, two orders"));
}

#[test]
fn a_rule_with_a_barrier_is_never_run_early() {
    // Were the first rule for `r` to run before `g` ends, the order would matter.
    let rules = "g(x) :- b(x); #[barrier] r(x) :- a(x), !g(x); r(x) :- a(x), !b(x), !g(x);";
    assert_eq!(witness(&format!("{NEGATED} {rules}")), "");
}

#[test]
fn a_plain_read_of_a_shrinking_relation() {
    let rules = "input shrinking up(String); input failed(String); output serving(String);
        !up(x) :- failed(x); serving(x) :- up(x);";
    let text = witness(rules);
    assert!(text.starts_with(r#"on the input `up("a")`, `failed("a")`, two orders"#), "{text}");
    assert!(text.ends_with(r#"another: delete `up("a")`; it ends with `serving = {}`"#), "{text}");
}

#[test]
fn a_deletion_from_a_growing_relation_cannot_end() {
    assert_eq!(
        witness(&format!("{NEGATED} g(x) :- a(x); !g(x) :- b(x);")),
        "on the input `a(1)`, `b(1)`, a run cannot end\n\
         insert `g(1)`, then delete `g(1)`; from there, the rules undo one another for ever"
    );
}

#[test]
fn a_faulty_head_may_show_only_in_a_reader() {
    let text =
        witness("input growing g(u32); input b(u32); output r(u32); !g(x) :- b(x); r(x) :- g(x);");
    assert!(text.contains("`r = {1}`") && text.contains("`r = {}`"), "{text}");
}

#[test]
fn a_deterministic_program_gets_none() {
    for rules in [
        "g(x) :- b(x); r(x) :- a(x), !g(x); r(x) :- a(x);",
        "g(x) :- b(x), if x < 5; r(x) :- a(x), if x >= 5, !g(x);",
        "g(x) :- b(x); r(x) :- a(x), !b(x), !g(x);",
        "r(x) :- a(x), !r(x);",
    ] {
        assert_eq!(witness(&format!("{NEGATED} {rules}")), "", "{rules}");
    }
}

#[test]
fn the_headline_claims_a_race_only_with_a_witness() {
    let headline = |rules: &str| {
        analysis(&format!("struct T; {NEGATED} {rules}")).diagnostics.remove(0).message
    };
    assert!(
        headline("g(x) :- b(x); r(x) :- a(x), !g(x);").contains("the result depends on the order")
    );
    assert!(headline("r(x) :- a(x), !g(x);").contains("cannot be shown coordination-free"));
}

#[test]
fn one_fault_is_not_blamed_for_another() {
    let rules = format!(
        "{NEGATED} growing never(u32); output s(u32);
        g(x) :- b(x); r(x) :- a(x), !g(x); never(x) :- a(x), !a(x); s(x) :- r(x), !never(x);"
    );
    let found: Vec<_> = witnesses(&rules).iter().map(|text| !text.is_empty()).collect();
    assert_eq!(found, [true, false]);
}

#[test]
fn unknown_rust_stops_the_search_only_where_it_matters() {
    assert_eq!(
        witness(&format!("{NEGATED} g(x) :- b(x), if is_prime(x); r(x) :- a(x), !g(x);")),
        ""
    );
    let elsewhere =
        format!("{NEGATED} output far(u32); far(f(x)) :- r(x); g(x) :- b(x); r(x) :- a(x), !g(x);");
    assert!(witness(&elsewhere).contains("two orders"));
}

#[test]
fn values_come_from_constants_and_comparisons() {
    assert!(
        witness(&format!("{NEGATED} g(77) :- b(_); r(x) :- a(x), !g(77);")).contains("`g(77)`")
    );
    assert!(
        witness(&format!("{NEGATED} g(x) :- b(x), if x > 1000; r(x) :- a(x), !g(x);"))
            .contains("`a(1001)`")
    );
}

#[test]
fn a_recursion_is_followed_back_to_a_constant() {
    let text = witness(
        "input node(u32); input edge(u32, u32); growing reach(u32); output lost(u32);
        reach(0); reach(y) :- reach(x), edge(x, y); lost(x) :- node(x), !reach(x);",
    );
    assert!(text.starts_with("on the input `node(1)`, `edge(0, 1)`, two orders"), "{text}");
}

#[test]
fn numbers_stand_for_values_of_unknown_types() {
    let text = witness(
        "input moves(Position, Position); output win(Position); win(x) :- moves(x, y), !win(y);",
    );
    assert!(text.ends_with("numbers stand for values of `Position`"), "{text}");
}

#[test]
fn a_long_run_is_found_and_abridged() {
    let mut rules = "input a(u32); output r(u32); growing g0(u32); g0(x) :- a(x);".to_owned();
    for link in 1..199 {
        write!(rules, "growing g{link}(u32); g{link}(x) :- g{}(x);", link - 1).unwrap();
    }
    let text = witness(&format!("{rules} r(x) :- a(x), !g198(x);"));
    assert!(text.contains("194 more") && text.len() < 600, "{text}");
}

#[test]
fn an_unfriendly_rule_gets_a_placement() {
    let schema = "input e(u32, u32, u32); input a(u32); input b(u32, u32); output r(u32);";
    assert_eq!(
        witness(&format!("{schema} r(x) :- e(x, y, z), !a(x), !b(y, _);")),
        "take two nodes, and a match that has `x` on node 0, `y` on node 1\n\
         node 0 cannot decide `b(y, _)`, whose rows live elsewhere\n\
         node 1 cannot decide `a(x)`, whose rows live elsewhere"
    );
    let emptiness = witness(&format!("{schema} r(x) :- a(x), !b(_, _);"));
    assert!(emptiness.contains("rows of `b(_, _)` can live on either node alone"), "{emptiness}");
    assert_eq!(witness("input p(); input q(); output r(); r() :- !p(), !q();"), "");
    // On two nodes, one has two corners of the triangle, and so all three sides.
    let triangle = witness(&format!("{schema} r(x) :- e(x, y, z), !b(x, y), !b(y, z), !b(z, x);"));
    assert!(triangle.starts_with("take 3 nodes"), "{triangle}");
}

fn files(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| files(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

/// The contents of each `dlx! { .. }`.
fn invocations(tokens: TokenStream) -> Vec<TokenStream> {
    let tokens = Vec::from_iter(tokens);
    let inside = |(at, token): (usize, &TokenTree)| match (&tokens[..at], token) {
        ([.., TokenTree::Ident(name), TokenTree::Punct(_)], TokenTree::Group(group))
            if name == "dlx" =>
        {
            vec![group.stream()]
        }
        (_, TokenTree::Group(group)) => invocations(group.stream()),
        _ => Vec::new(),
    };
    tokens.iter().enumerate().flat_map(inside).collect()
}

#[test]
fn every_race_in_the_ui_tests_replays() {
    let mut replayed = 0;
    for path in files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../../ui-tests/tests")) {
        let text = fs::read_to_string(&path).unwrap_or_default();
        if path.extension().is_none_or(|extension| extension != "stderr")
            || !text.contains("= witness:")
        {
            continue;
        }
        let source = fs::read_to_string(path.with_extension("rs")).unwrap();
        for analysis in invocations(source.parse().unwrap()).into_iter().map(analyse) {
            let Some(program) = analysis.program.filter(|_| analysis.complete) else { continue };
            for (fault, race) in
                analysis.diagnostics.iter().zip(races(&program, &analysis.diagnostics))
            {
                let Some(race) = race else { continue };
                let witness = fault.witness.as_deref().unwrap();
                assert!(
                    witness.lines().all(|line| text.contains(line)),
                    "{} lacks {witness}",
                    path.display()
                );
                assert_diverges(&program, &race, witness);
                replayed += 1;
            }
        }
    }
    assert!(replayed >= 3, "only {replayed} races");
}
