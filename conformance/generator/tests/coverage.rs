//! The generator's programs are valid, varied and not vacuous.

use dlx_generator::lattices::{FIRST_ASSUMING_SEED, FIRST_SEED};
use dlx_generator::{Family, Kind, Program, Size, forms, interpreter};
use dlx_lang::semantics::Failure;
use dlx_lang::{Literal, Model, WellFounded};

#[test]
fn the_checker_accepts_every_valid_program() {
    for seed in 0..1500 {
        Program::valid(seed).checked();
    }
    for seed in 0..200 {
        Program::of(Family::Plain, seed).checked();
    }
}

#[test]
fn the_first_programs_use_the_whole_language() {
    let programs: Vec<_> = (0..200).map(Program::valid).collect();
    let text: String = programs.iter().map(ToString::to_string).collect();
    for construct in [
        "()",
        "init {",
        "#[barrier]",
        "#[split]",
        "#[written_order]",
        "forall q",
        " => ",
        " | ",
        "count()",
        "sum(",
        "= min(",
        "= max(",
        "if let",
        "for v",
        "let v",
        "::MAX",
        "input growing",
        "input shrinking",
        "String",
        "Id",
        "u8",
        "i64",
        "usize",
    ] {
        assert!(text.contains(construct), "no program has `{construct}`");
    }
    let checked: Vec<_> = programs.iter().map(Program::checked).collect();
    for model in Model::ALL {
        assert!(
            checked.iter().filter(|program| program.model == model).count() >= 10,
            "few are {model}"
        );
    }
    for way in [WellFounded::Derived, WellFounded::Doubled] {
        assert!(
            checked.iter().filter(|program| program.well_founded == Some(way)).count() >= 8,
            "few are {way:?}"
        );
    }
    let rules = || checked.iter().flat_map(|program| &program.rules);
    assert!(rules().any(|rule| rule.heads.len() > 1));
    assert!(rules().any(|rule| rule.body.is_empty()));
    assert!(checked.iter().flat_map(|program| &program.relations).any(|it| it.columns.len() == 5));
}

#[test]
fn most_programs_derive_rows_and_some_leave_rows_undefined() {
    let (mut deriving, mut undefined) = (0, 0);
    for seed in 0..300 {
        let program = Program::valid(seed);
        let input = program.input(Size { values: 4, rows: 9 }, seed);
        let solution = match interpreter(&program.checked()).step_limit(100_000).solve(&input.0) {
            Ok(solution) => solution,
            Err(Failure::StepLimit(_)) => continue,
            Err(failure) => panic!("seed {seed}: {failure}\n{program}{input}"),
        };
        let derived = |name: &str| {
            solution.facts.iter().any(|fact| fact.relation == name && !input.0.contains(fact))
        };
        deriving +=
            usize::from(program.outputs().any(|it| it.kind != Kind::Fixed && derived(&it.name)));
        undefined += usize::from(!solution.undefined.is_empty());
    }
    assert!(deriving >= 220, "only {deriving} programs derive a row");
    assert!(undefined >= 10, "only {undefined} programs have an undefined row");
}

#[test]
fn programs_with_more_forms_are_valid_and_the_first_use_each() {
    let programs: Vec<_> = forms::SEEDS.take(400).map(Program::valid).collect();
    let mut deriving = 0;
    for (program, seed) in programs.iter().zip(0..) {
        let input = program.input(Size { values: 4, rows: 9 }, seed);
        let solution = interpreter(&program.checked()).solve(&input.0);
        let facts = solution.unwrap_or_else(|it| panic!("{it}\n{program}{input}")).facts;
        let is_derived = |name: &str| name.starts_with(['g', 'q', 'w']);
        deriving +=
            usize::from(facts.iter().any(|it| is_derived(&it.relation) && !input.0.contains(it)));
    }
    assert!(deriving >= 300, "only {deriving} programs derive a row");
    let text: String = programs[..30].iter().map(ToString::to_string).collect();
    let constructs = [
        "?Some(",
        " @ ",
        "!(",
        " in (",
        "mean(",
        "runners_up(",
        "equivalence",
        "param",
        "f64",
        "Tag",
    ];
    for construct in constructs {
        assert!(text.contains(construct), "no program has `{construct}`");
    }
}

#[test]
fn programs_with_lattices_are_valid_and_most_raise_a_value() {
    let (mut raising, mut aggregating, mut waiting) = (0, 0, 0);
    for seed in (FIRST_SEED..).take(100).chain((FIRST_ASSUMING_SEED..).take(100)) {
        let program = Program::valid(seed);
        let (checked, input) =
            (program.checked(), program.input(Size { values: 4, rows: 9 }, seed));
        let solution = interpreter(&checked).solve(&input.0);
        let facts = solution.unwrap_or_else(|it| panic!("{it}\n{program}{input}")).facts;
        raising += usize::from(facts.iter().any(|it| it.relation == "l0" && !input.0.contains(it)));
        let mut literals = checked.rules.iter().flat_map(|rule| &rule.body);
        aggregating +=
            usize::from(literals.any(|it| matches!(it, Literal::Aggregate(it) if it.rising)));
        waiting += usize::from(checked.model == Model::Coordinated);
    }
    assert!(raising >= 150, "only {raising} programs raise a value");
    assert!(aggregating >= 80, "only {aggregating} programs have an aggregate that rises");
    assert!(waiting >= 30, "only {waiting} programs read a final value");
}
