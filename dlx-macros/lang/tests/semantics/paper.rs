//! The examples of *Win-Move is Coordination-Free (Sometimes)*.

use dlx_lang::semantics::Semantics::{Deterministic, Disorderly, NonDeterministic};
use dlx_lang::semantics::{Event, Fact, Facts, Failure, Interpreter, Semantics, Update, Value};

use crate::{input, program, show};

const WIN_MOVE: &str = "
    struct WinMove;
    input move(char, char);
    output won(char);
    output shrinking may_win(char);
    shrinking good_move(char, char);
    init {
        good_move(x, y) :- move(x, y);
        may_win(x) :- move(x, _);
    }
    won(x) :- move(x, y), !may_win(y);
    !good_move(x, y) :- won(y), move(x, y);
    !may_win(x) :- forall y !good_move(x, y), move(x, _);";

const RACE: &str = "struct Race; output r(); output s(); r() :- !r(), !s(); s() :- !r(), !s();";

const TRAP: &str = "
    struct Trap; input b(); output a(); output t(); output p();
    t() :- !a(); p() :- t(); a() :- b(); !p() :- t();";

fn fact(relation: &str, letters: &str) -> Fact {
    Fact::new(relation, letters.chars().map(Value::Char))
}

fn third_game() -> Vec<Fact> {
    "ab ba bc cd cj de df ed eg fh fi jk kl".split(' ').map(|pair| fact("move", pair)).collect()
}

fn letters(facts: &Facts, relation: &str) -> String {
    show(facts, &[relation]).split('\'').skip(1).step_by(2).collect()
}

fn results(source: &str, semantics: Semantics, facts: &str) -> Vec<String> {
    let outcomes = Interpreter::new(&program(source)).outcomes(semantics, &input(facts)).unwrap();
    outcomes
        .results
        .iter()
        .map(|trace| show(&trace.facts, &["a", "b", "p", "r", "s", "t"]))
        .collect()
}

/// Reads `won:e !good_move:de`.
fn firings(text: &str) -> Vec<Event> {
    let firing = |word: &str| {
        let (relation, row) = word.trim_start_matches('!').split_once(':').unwrap();
        Event::Fire(Update { fact: fact(relation, row), delete: word.starts_with('!') })
    };
    text.split_whitespace().map(firing).collect()
}

#[test]
fn the_table_of_estimates_for_the_third_game() {
    let doubled = program(
        "struct Game; input move(char, char); output well_founded win(char); win(x) :- move(x, y), !win(y);",
    );
    let solution = Interpreter::new(&doubled).solve(&third_game()).unwrap();
    let table: Vec<_> = solution
        .estimates
        .iter()
        .map(|(under, over)| [letters(under, "win"), letters(over, "win")])
        .collect();
    assert_eq!(table, [["", "abcdefjk"], ["efk", "abcefk"], ["cefk", "abcefk"]]);
    assert_eq!(letters(&solution.facts, "win"), "cefk");
    assert_eq!(letters(&solution.undefined, "win"), "ab");
}

#[test]
fn computations_a_and_b_replay_step_by_step() {
    let a =
        "won:e won:f won:k !good_move:de !good_move:df !good_move:jk !may_win:d !may_win:j won:c";
    let b =
        "won:k !good_move:jk !may_win:j won:c won:e won:f !good_move:df !may_win:d !good_move:de";
    let program = program(WIN_MOVE);
    let replay = |text: &str| {
        Interpreter::new(&program).replay(NonDeterministic, &third_game(), &firings(text))
    };
    // The paper's figure has B's last two steps in an order that cannot happen: `d` still has a
    // good move, to `e`.
    assert_eq!(replay(b), Err(Failure::Impossible(7)));
    let b = b.replace("!may_win:d !good_move:de", "!good_move:de !may_win:d");
    for computation in [a, &b] {
        // The figure also stops one step early.
        assert!(!replay(computation).unwrap().ended);
        let whole = replay(&format!("{computation} !good_move:bc")).unwrap();
        assert!(whole.ended);
        assert_eq!(letters(&whole.facts, "won"), "cefk");
        assert_eq!(letters(&whole.facts, "may_win"), "abcefk");
    }
}

#[test]
fn win_move_has_one_outcome_in_every_semantics() {
    let program = program(WIN_MOVE);
    let interpreter = Interpreter::new(&program);
    let solution = interpreter.solve(&third_game()).unwrap();
    for semantics in [Deterministic, NonDeterministic, Disorderly] {
        let outcomes = interpreter.outcomes(semantics, &third_game()).unwrap();
        assert_eq!(Vec::from_iter(outcomes.facts()), [&solution.facts]);
        assert_eq!(outcomes.endless, None);
    }
}

#[test]
fn delay_adds_an_outcome() {
    assert_eq!(results(RACE, Deterministic, ""), ["r() s()"]);
    assert_eq!(results(RACE, NonDeterministic, ""), ["r()", "s()"]);
    assert_eq!(results(RACE, Disorderly, ""), ["r()", "r() s()", "s()"]);
}

#[test]
fn a_late_update_must_have_been_requested() {
    let program = program(RACE);
    let interpreter = Interpreter::new(&program);
    let both = &interpreter.outcomes(Disorderly, &[]).unwrap().results[1];
    let events: Vec<_> = both.events.iter().map(ToString::to_string).collect();
    assert_eq!(events, ["request s()", "r()", "apply s()"]);
    assert_eq!(interpreter.replay(Disorderly, &[], &both.events).as_ref(), Ok(both));
    assert_eq!(interpreter.replay(Disorderly, &[], &both.events[1..]), Err(Failure::Impossible(1)));
    assert_eq!(
        interpreter.replay(NonDeterministic, &[], &both.events),
        Err(Failure::Impossible(0))
    );
}

#[test]
fn a_functional_program_has_a_run_that_cannot_end() {
    for semantics in [NonDeterministic, Disorderly] {
        assert_eq!(results(TRAP, semantics, "b();"), ["a() b()"]);
        let outcomes =
            Interpreter::new(&program(TRAP)).outcomes(semantics, &input("b();")).unwrap();
        assert_eq!(outcomes.endless.unwrap().events, firings("t:"));
    }
}

#[test]
fn deterministic_rounds_ignore_conflicts_and_may_go_round_for_ever() {
    assert_eq!(results(TRAP, Deterministic, "b();"), ["a() b() t()"]);
    let blinker = program("struct Blinker; output p(); p() :- !p(); !p() :- p();");
    let outcomes = Interpreter::new(&blinker).outcomes(Deterministic, &[]).unwrap();
    assert!(outcomes.results.is_empty() && outcomes.endless.is_some());
}

#[test]
fn a_search_stops_at_its_bound() {
    let counter = program("struct Counter; output n(u64); n(0); n(x + 1) :- n(x);");
    let interpreter = Interpreter::new(&counter).step_limit(1000);
    assert_eq!(interpreter.outcomes(NonDeterministic, &[]), Err(Failure::StepLimit(1000)));
    assert_eq!(interpreter.solve(&[]), Err(Failure::StepLimit(1000)));
    assert!(!interpreter.trace(Disorderly, &[], 0, 5).unwrap().ended);
}
