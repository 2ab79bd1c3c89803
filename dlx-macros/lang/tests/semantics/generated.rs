//! The paper's theorems, and the witness search, on seeded programs.

use dlx_generator::{Family, Program, Size};
use dlx_lang::Code;
use dlx_lang::semantics::Semantics::{Deterministic, Disorderly, NonDeterministic};
use dlx_lang::semantics::{Fact, Failure, Interpreter, Outcomes, Runs, Semantics, races};

const IS_WIDE: bool = option_env!("DLX_WIDE").is_some();
const SEEDS: u64 = if IS_WIDE { 300 } else { 80 };
const SMALL: Size = Size { values: 3, rows: 4 };

/// Whether there are enough cases of some kind, of which the wide seeds must have `least`.
fn enough(cases: usize, least: usize) -> bool {
    cases >= if IS_WIDE { least } else { least / 8 }
}

/// All outcomes, unless they are too many to search. The run to each is replayed.
fn outcomes(program: &dlx_lang::Program, semantics: Semantics, input: &[Fact]) -> Option<Outcomes> {
    let outcomes = match Interpreter::new(program).step_limit(15_000).outcomes(semantics, input) {
        Err(Failure::StepLimit(_)) => return None,
        other => other.unwrap(),
    };
    for trace in outcomes.results.iter().chain(&outcomes.endless) {
        assert_eq!(
            Interpreter::new(program).replay(semantics, input, &trace.events).as_ref(),
            Ok(trace)
        );
    }
    Some(outcomes)
}

#[test]
fn a_semi_monotone_program_has_the_same_single_outcome_in_every_semantics() {
    let mut searched = 0;
    for seed in 0..SEEDS {
        let generated = Program::of(Family::Plain, seed);
        let (program, input) = (generated.checked(), generated.input(SMALL, seed));
        let interpreter = Interpreter::new(&program);
        let answer = interpreter.solve(&input.0).unwrap().facts;
        for semantics in [Deterministic, NonDeterministic, Disorderly] {
            let context = format!("seed {seed}, {semantics:?}\n{generated}{input}");
            let run = interpreter.trace(semantics, &input.0, seed, 1000).unwrap();
            assert!(run.ended && run.facts == answer, "{context}");
            if let Some(outcomes) = outcomes(&program, semantics, &input.0) {
                assert!(
                    outcomes.facts().into_iter().eq([&answer]) && outcomes.endless.is_none(),
                    "{context}"
                );
                searched += u64::from(semantics == Disorderly);
            }
        }
    }
    assert!(searched > SEEDS * 3 / 4, "only {searched} searches ended");
}

#[test]
fn every_non_deterministic_outcome_is_a_disorderly_one() {
    let (mut several, mut more, mut endless) = (0, 0, 0);
    for seed in 0..SEEDS / 2 {
        let generated = Program::of(Family::Unruly, seed);
        let program = generated.analyse().program.unwrap();
        for variant in 0..6 {
            let input = generated.input(Size { values: 2, rows: 2 }, seed * 6 + variant);
            let search = |semantics| outcomes(&program, semantics, &input.0);
            let Some((orderly, disorderly)) = search(NonDeterministic).zip(search(Disorderly))
            else {
                continue;
            };
            let context = format!("seed {seed}\n{generated}{input}");
            assert!(orderly.facts().is_subset(&disorderly.facts()), "{context}");
            // A seeded run keeps a real bag of updates, so it checks the search's summary of bags.
            let run = Interpreter::new(&program).trace(Disorderly, &input.0, variant, 30).unwrap();
            assert!(!run.ended || disorderly.facts().contains(&run.facts), "{context}");
            several += usize::from(orderly.results.len() > 1);
            more += usize::from(disorderly.results.len() > orderly.results.len());
            endless += usize::from(disorderly.endless.is_some());
        }
    }
    assert!(
        enough(several, 20) && enough(more, 5) && enough(endless, 20),
        "too few cases: {several}, {more}, {endless}"
    );
}

#[test]
fn every_witness_diverges() {
    let (mut differing, mut endless) = (0, 0);
    for seed in 0..SEEDS / 4 {
        let generated = Program::of(Family::Unruly, seed);
        let analysis = generated.analyse();
        assert!(analysis.complete, "{generated}{:#?}", analysis.diagnostics);
        let program = analysis.program.unwrap();
        let races = races(&program, &analysis.diagnostics);
        for (diagnostic, race) in analysis.diagnostics.iter().zip(&races) {
            let context = format!("seed {seed}\n{generated}{diagnostic}");
            if diagnostic.code == Code::NotSemiMonotone {
                assert_eq!(diagnostic.witness.is_some(), race.is_some(), "{context}");
            }
            let Some(race) = race else { continue };
            crate::witness::assert_diverges(&program, race, &context);
            match race.runs {
                Runs::Differ(..) => differing += 1,
                Runs::Endless(_) => endless += 1,
            }
        }
    }
    assert!(enough(differing, 20) && enough(endless, 15), "too few cases: {differing}, {endless}");
}

#[test]
fn of_the_programs_that_diverge_on_a_small_input_98_in_100_get_a_witness() {
    let (mut diverging, mut missed) = (0, Vec::new());
    for seed in 0..SEEDS {
        let generated = Program::of(Family::Unruly, seed);
        let analysis = generated.analyse();
        let program = analysis.program.unwrap();
        let diverges = |variant: u64| {
            let size = if variant < 3 { Size { values: 2, rows: 2 } } else { SMALL };
            let input = generated.input(size, seed * 4 + variant).0;
            let all = Interpreter::new(&program).step_limit(10_000).outcomes(Disorderly, &input);
            all.is_ok_and(|all| all.results.len() > 1 || all.endless.is_some())
        };
        if (0..4).any(diverges) {
            diverging += 1;
            let mut faults = analysis.diagnostics.iter();
            if !faults.any(|it| it.code == Code::NotSemiMonotone && it.witness.is_some()) {
                missed.push(seed);
            }
        }
    }
    assert!(enough(diverging, 80), "only {diverging} diverge");
    assert!(missed.len() * 50 <= diverging, "of {diverging}, these have no witness: {missed:?}");
}
