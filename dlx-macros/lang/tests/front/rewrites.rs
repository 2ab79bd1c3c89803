//! Each rewrite that an error suggests is accepted, and means what the rule meant.

use dlx_lang::semantics::{Fact, Facts, Interpreter, Random, Value};
use dlx_lang::{Code, Model, Program};

use crate::{accept, analyse, one_fault, program};

fn random_input(random: &mut Random) -> Vec<Fact> {
    let mut facts = Vec::new();
    for x in 0..4 {
        for name in ["a", "b", "c", "s"] {
            facts.extend(random.chance(50).then(|| Fact::new(name, [Value::int(x)])));
        }
        for (name, y) in (0..4).flat_map(|y| [("e", y), ("f", y)]) {
            facts.extend(random.chance(30).then(|| Fact::new(name, [x, y].map(Value::int))));
        }
    }
    facts
}

fn answer(program: &Program, input: &[Fact]) -> Facts {
    let mut facts = Interpreter::new(program).solve(input).unwrap().facts;
    facts.retain(|fact| fact.relation == "r" || fact.relation == "p");
    facts
}

/// Compares each rewrite of the one fault with `meant`, and returns the rewritten programs.
fn compare(faulty: &str, meant: &Program, random: &mut Random) -> Vec<Program> {
    let rewrites = one_fault(faulty).rewrites;
    let texts = rewrites.iter().map(|rewrite| rewrite.apply(faulty.parse().unwrap()).unwrap());
    let inputs: Vec<_> = (0..4).map(|_| random_input(random)).collect();
    texts
        .map(|text| {
            let mended = accept(&text);
            for input in &inputs {
                assert_eq!(answer(&mended, input), answer(meant, input), "{faulty}\n{text}");
            }
            mended
        })
        .collect()
}

/// A condition on `x` and `y`. Each division has a guard before it, which a chain must keep.
fn condition(random: &mut Random, depth: usize, fresh: &mut usize) -> String {
    *fresh += 1;
    let (n, v, w) = (*fresh, *random.pick(&["x", "y"]), *random.pick(&["x", "y"]));
    let choice = random.below(if depth < 2 { 14 } else { 11 });
    let mut inner = || condition(random, depth + 1, fresh);
    match choice {
        0 => format!("!a({v})"),
        1 => format!("!s({v})"),
        2 => format!("!f({v}, {w})"),
        3 => format!("!f({v}, _)"),
        4 => "!f(1, _)".to_owned(),
        5 => format!("!b({v} + 1)"),
        6 => format!("if {v} != 0, let q{n} = 3 / {v}, !c(q{n})"),
        7 => format!("agg n{n} = count() in f({v}, _), if n{n} < 2"),
        8 => format!("agg m{n} = min(z) in f({v}, z), !b(m{n})"),
        9 => format!("f({v}, t{n}), !a(t{n})"),
        10 => format!("r({v})"),
        11 | 12 => format!("({}, {} | {})", inner(), inner(), inner()),
        _ => format!("forall u{n} (f({v}, u{n}) => {}, !b(u{n}))", inner()),
    }
}

#[test]
fn chains_of_random_unfriendly_rules_give_the_same_answer() {
    let mut unfriendly = 0;
    for seed in 0..150 {
        let (random, fresh) = (&mut Random::new(seed), &mut 0);
        let mut body: Vec<_> = (0..3).map(|_| condition(random, 0, fresh)).collect();
        body.push("e(x, y)".to_owned());
        random.shuffle(&mut body);
        let rules = format!("r(x) :- c(x); r(x), p(y, x + 1) :- {};", body.join(", "));
        let meant = accept(&program(&format!("#![model(coordinated)] {rules}")));
        if meant.model == Model::Coordinated {
            assert_eq!(one_fault(&program(&rules)).code, Code::Unfriendly);
            assert_eq!(compare(&program(&rules), &meant, random).len(), 3, "{rules}");
            unfriendly += 1;
        }
    }
    assert!(unfriendly > 75, "only {unfriendly} rules were unfriendly");
}

#[test]
fn ways_out_of_a_cycle_give_the_well_founded_answer() {
    for (declaration, rules, models) in [
        ("r(u32)", "r(x) :- e(x, y), !r(y);", &[Model::ElementDetermined; 2][..]),
        ("p(u32, u32)", "p(x, y) :- e(x, y), !p(y, x);", &[Model::ElementDetermined; 2]),
        ("r(u32)", "r(x) :- e(x, y), f(y, z), !r(z);", &[Model::Coordinated]),
    ] {
        let faulty = program(rules);
        let meant = program(&format!("#![model(coordinated)] {rules}"));
        let meant = accept(&meant.replace(declaration, &format!("well_founded {declaration}")));
        for seed in 0..10 {
            let mended = compare(&faulty, &meant, &mut Random::new(seed));
            assert_eq!(mended.iter().map(|program| program.model).collect::<Vec<_>>(), models);
        }
    }
}

#[test]
fn ways_out_of_a_barrier_give_the_stratified_answer() {
    for (rules, ways) in [
        ("g(x) :- e(x, _); r(x) :- a(x), !g(x);", 3),
        ("g(x) :- e(x, _); g(y) :- f(2, y); r(x) :- a(x), (!g(x + 1) | c(x));", 3),
        ("g(x) :- e(x, x); p(y, x) :- f(x, y); r(x) :- a(x), !g(x), forall y !p(x, y);", 3),
        ("growing h(u32); h(x) :- b(x); g(x) :- h(x); r(x) :- a(x), !g(x);", 2),
        ("p(x, x) :- b(x); r(x) :- e(x, y), !p(x, y);", 2),
        ("growing h(u32, u32); h(x, y) :- e(x, y); g(x) :- h(x, x); r(x) :- a(x), !g(x);", 2),
        ("p(x, y) :- e(x, y), a(y); r(x) :- a(x), !p(x, _);", 2),
        ("g(x) :- b(x); g(y) :- g(x), e(x, y); r(x) :- a(x), !g(x);", 1),
        ("!s(x) :- a(x); r(x) :- s(x);", 1),
        ("r(x) :- a(x), !e(_, _);", 1),
        ("init { s(x) :- a(x), b(x); } r(x) :- c(x), !s(x);", 1),
    ] {
        let meant = accept(&program(&format!("#![model(coordinated)] {rules}")));
        for seed in 0..5 {
            let mended = compare(&program(rules), &meant, &mut Random::new(seed));
            assert_eq!(mended.len(), ways, "{rules}\n{}", one_fault(&program(rules)));
        }
    }
}

#[test]
fn slips_of_notation_are_read_as_what_was_meant() {
    let slips = program("r(x) <- a(x), not b(x). p(x, y) <-- (e(x, y); f(x, y))");
    let analysis = analyse(&slips);
    assert_eq!(analysis.diagnostics.len(), 6);
    let mended = analysis.diagnostics[0].rewrites[0].apply(slips.parse().unwrap()).unwrap();
    let rules: Vec<_> = accept(&mended).rules.into_iter().map(|rule| rule.text).collect();
    assert_eq!(rules, ["r(x) :- a(x), !b(x);", "p(x, y) :- (e(x, y) | f(x, y));"]);
}

#[test]
fn the_order_of_a_body_changes_neither_its_model_nor_its_answer() {
    for seed in 0..60 {
        let (random, fresh) = (&mut Random::new(seed), &mut 0);
        let mut body: Vec<_> = (0..3).map(|_| condition(random, 0, fresh)).collect();
        body.extend(["a(k)", "let x = k % 3", "(for y in 0..x | e(x, y))"].map(String::from));
        let input = random_input(random);
        let mut outcome = || {
            random.shuffle(&mut body);
            let rule = format!("#![model(coordinated)] r(x), p(x, y) :- {};", body.join(", "));
            let found = accept(&program(&rule));
            (found.model, answer(&found, &input))
        };
        let first = outcome();
        (0..4).for_each(|_| assert_eq!(outcome(), first, "seed {seed}"));
    }
}
