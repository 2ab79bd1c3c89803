//! `#[barrier]`, `#[coordination_free]`, and what a program says of where it waits.

use dlx_generator::{Family, Size, forms, interpreter, lattices};
use dlx_lang::{Code, Model, Program};

use crate::{accept, analyse, one_fault, program};

fn barriers(program: &Program) -> Vec<bool> {
    program.rules.iter().map(|rule| rule.marks.barrier.is_some()).collect()
}

/// The program after the help that only puts `#[barrier]` on the rule of its first error.
fn with_one_more_barrier(text: &str) -> Option<String> {
    let fault = analyse(text).diagnostics.into_iter().next()?;
    assert!(fault.to_string().contains("put `#[barrier]` on the rule"), "{text}\n{fault}");
    let mut texts = fault.rewrites.iter().map(|it| it.apply(text.parse().unwrap()).unwrap());
    texts.find(|mended| mended.matches("#[barrier]").count() > text.matches("#[barrier]").count())
}

#[test]
fn a_barrier_allows_one_rule_what_coordinated_allows_all() {
    for rules in [
        "g(x) :- b(x); @ r(x) :- a(x), !g(x);",
        "@ r(x) :- s(x);",
        "@ r(x) :- a(x), forall y (p(x, y) => b(y));",
        "@ r(x) :- a(x), !b(_);",
        "@ r(x) :- e(x, y), !a(x), !b(y);",
        "@ r(x) :- e(x, y), s(x), !g(y), !p(_, _), !a(x);",
        "@ r(x) :- a(x), !g(x), agg n = count() in p(x, _), if n == 1;",
        "init { @ s(x) :- a(x), g(x); }",
        "well_founded w(u32); w(x) :- a(x); @ w(x) :- e(x, y), w(y); r(x) :- a(x), !w(x);",
        "well_founded w(u32); w(x) :- a(x); @ r(x) :- a(x), !w(_);",
        "#![model(monotone)] @ r(x) :- a(x), !g(x), !b(x);",
    ] {
        let marked = accept(&program(&rules.replace('@', "#[barrier]")));
        assert_eq!(marked.model, Model::Coordinated, "{rules}");
        let unmarked = program(&rules.replace('@', ""));
        one_fault(&unmarked);
        let mended = accept(&with_one_more_barrier(&unmarked).unwrap());
        assert_eq!(barriers(&mended), barriers(&marked), "{rules}");
    }
}

#[test]
fn the_other_rules_are_checked_as_ever() {
    let waiting = "#[barrier] r(x) :- a(x), !g(x);";
    for (model, rule, code) in [
        ("", "r(x) :- b(x), !g(x);", Code::NotSemiMonotone),
        ("", "r(x) :- e(x, y), !a(x), !b(y);", Code::Unfriendly),
        ("", "init { s(x) :- a(x), b(x); }", Code::NotAProjection),
        ("", "g(x) :- r(x);", Code::Unstratified),
        ("#![model(monotone)]", "r(x) :- b(x), !c(x);", Code::ModelExceeded),
    ] {
        assert_eq!(one_fault(&program(&format!("{model}{waiting} {rule}"))).code, code, "{rule}");
    }
}

#[test]
fn removing_a_needed_barrier_gives_one_error_whose_help_puts_it_back() {
    let mut removed = 0;
    let plain = (0..30).map(|seed| {
        let family = if seed % 3 == 0 { Family::Doubled } else { Family::Stratified };
        (seed, dlx_generator::Program::of(family, seed))
    });
    let richer = [forms::SEEDS.start, lattices::FIRST_SEED].map(|first| first..first + 80);
    let richer = richer.into_iter().flatten().map(|it| (it, dlx_generator::Program::valid(it)));
    for (seed, generated) in plain.chain(richer) {
        let source = generated.to_string();
        let Some(mut text) = source.strip_prefix("#![model(coordinated)]").map(String::from) else {
            continue;
        };
        while let Some(mended) = with_one_more_barrier(&text) {
            text = mended;
        }
        let (marked, coordinated) = (accept(&text), generated.checked());
        let input = generated.input(Size { values: 4, rows: 5 }, seed).0;
        assert_eq!(interpreter(&marked).solve(&input), interpreter(&coordinated).solve(&input));
        // Under `coordinated` an `agg` waits even where it could rise, so it may have more waits.
        let mut waits = marked.graph.lines().filter(|line| line.contains("waits: "));
        assert!(waits.all(|wait| coordinated.graph.contains(wait)), "{text}");

        for (at, mark) in text.match_indices("#[barrier]") {
            let without = format!("{}{}", &text[..at], &text[at + mark.len()..]);
            one_fault(&without);
            let mended = accept(&with_one_more_barrier(&without).unwrap());
            assert_eq!(barriers(&mended), barriers(&marked), "{without}");
            removed += 1;
        }
    }
    assert!(removed > 80, "only {removed} barriers");
}

#[test]
fn the_rewrite_onto_a_fixed_atom_comes_first_and_then_the_barrier() {
    let helps = one_fault(&program("g(x) :- e(x, _); g(y) :- b(y); r(z) :- a(z), !g(z);")).helps;
    assert!(helps[0].ends_with("\nr(z) :- a(z), !e(z, _), !b(z);"), "{helps:?}");
    assert!(helps[1].contains("#[barrier]"), "{helps:?}");
    for source in ["g(x) :- b(x), c(x);", "g(x) :- b(x); g(7);", "g(x) :- e(x, y), g(y);"] {
        let helps = one_fault(&program(&format!("{source} r(x) :- a(x), !g(x);"))).helps;
        assert!(helps[0].contains("#[barrier]"), "{helps:?}");
    }
}

#[test]
fn one_cycle_is_one_error() {
    for (rules, errors) in [
        ("r(x) :- a(x), !g(x); g(x) :- a(x), !r(x);", 1),
        ("#[barrier] r(x) :- a(x), !g(x); g(x) :- a(x), !r(x);", 1),
        ("r(x) :- e(x, y), !r(y); r(x) :- f(x, y), !r(y), !r(x);", 1),
        ("r(x) :- e(x, y), !r(y); g(x) :- e(x, y), !g(y);", 2),
    ] {
        assert_eq!(analyse(&program(rules)).diagnostics.len(), errors, "{rules}");
    }
}

const GARBAGE: &str = "
    struct Garbage;
    input object(u32); input points(u32, u32);
    output live(u32); growing dead(u32); output leaks(u32);
    live(0);
    live(y) :- live(x), points(x, y);
    #[barrier] dead(x) :- object(x), !live(x);
    leaks(y) :- dead(x), points(x, y), !points(y, _);";

#[test]
fn an_output_that_must_never_wait_gets_the_path_to_the_barrier() {
    let marking = |name: &str| GARBAGE.replace(name, &format!("#[coordination_free] {name}"));
    accept(&marking("output live"));
    assert_eq!(one_fault(&marking("growing dead")).code, Code::InvalidAttribute);

    let faulty = marking("output leaks");
    let coordinated = format!("#![model(coordinated)] {}", faulty.replace("#[barrier]", ""));
    for text in [&faulty, &coordinated] {
        let fault = one_fault(text);
        assert_eq!(fault.code, Code::NeedsBarrier);
        assert_eq!(
            fault.notes,
            [
                "the path is: `leaks` reads `dead`, which has the rule `dead(x) :- object(x), !live(x);`",
                "that rule waits because it negates `live`"
            ]
        );
        accept(&fault.rewrites[0].apply(text.parse().unwrap()).unwrap());
    }
    assert_eq!(one_fault(&faulty.replace("#[barrier]", "")).code, Code::NotSemiMonotone);
}

#[test]
fn a_well_founded_output_waits_once_another_runs_in_turns() {
    let fault = one_fault(&program(
        "#[coordination_free] output well_founded v(u32); well_founded w(u32);
        v(x) :- e(x, y), !v(y); #[barrier] w(x) :- e(x, y), w(y);",
    ));
    assert!(fault.notes[1].contains("in turns with the other"), "{fault}");
}

#[test]
fn the_picture_shows_kinds_waits_and_the_outputs_that_never_wait() {
    assert_eq!(
        accept(GARBAGE).graph,
        r#"digraph "Garbage" {
    rankdir=LR;
    "object" [label="object\nfixed input", shape=box];
    "points" [label="points\nfixed input", shape=box];
    "live" [label="live\ngrowing output\nnever waits", shape=ellipse, peripheries=2, style=filled, fillcolor=palegreen];
    "dead" [label="dead\ngrowing", shape=ellipse];
    "leaks" [label="leaks\ngrowing output\nwaits", shape=ellipse, peripheries=2, style=filled, fillcolor=mistyrose];
    "live" -> "live";
    "points" -> "live";
    "object" -> "dead";
    "live" -> "dead" [label="waits: negates live", color=red, fontcolor=red, penwidth=2, tooltip="dead(x) :- object(x), !live(x);"];
    "dead" -> "leaks";
    "points" -> "leaks";
    "points" -> "leaks" [label="negates", style=dashed];
}
"#
    );
}
