//! Tests of the whole pipeline that need no compiled program.

use std::fmt::Write;

use quote::quote;

fn expand(source: &str) -> String {
    let expansion = super::expand(&quote!(dlx_runtime), source.parse().unwrap()).to_string();
    assert!(!expansion.contains("compile_error"), "{expansion}");
    expansion
}

fn plan(source: &str) -> String {
    let analysis = dlx_lang::analyse(source.parse().unwrap());
    assert!(analysis.diagnostics.is_empty());
    let Ok(program) = crate::lower::program(&analysis.program.unwrap()) else {
        panic!("too large")
    };
    crate::plan::plan(&program).text
}

/// One recursive component of this many rules.
fn ring(rules: usize) -> String {
    let mut source =
        String::from("struct Ring; input e(u32, u32); output r0(u32, u32); r0(x, y) :- e(x, y);");
    for i in 1..rules {
        write!(source, "growing r{i}(u32, u32); r{i}(x, z) :- r{}(x, y), r0(y, z);", i - 1)
            .unwrap();
    }
    source + &format!("r0(x, y) :- r{}(y, x);", rules - 1)
}

#[test]
fn a_program_always_expands_to_the_same_tokens() {
    assert_eq!(expand(&ring(30)), expand(&ring(30)));
}

#[test]
fn the_expansion_is_linear_in_the_rules_and_has_no_unsafe() {
    let (small, large) = (expand(&ring(100)), expand(&ring(500)));
    assert!(large.len() < small.len() * 11 / 2, "{} against {}", large.len(), small.len());
    assert!(!large.contains("unsafe"));
}

#[test]
fn the_documentation_of_each_output_says_whether_it_waits() {
    let expansion = expand(
        "struct Garbage; input object(u32); input points(u32, u32);
        output live(u32); output dead(u32); output leaks(u32);
        live(0);
        live(y) :- live(x), points(x, y);
        #[barrier] dead(x) :- object(x), !live(x);
        leaks(y) :- dead(x), points(x, y);",
    );
    let rule = "for the rule `dead(x) :- object(x), !live(x);`, which negates `live`.";
    for (field, sentence) in [
        ("live", "It never waits at a barrier: its rows are final as they come.".to_owned()),
        ("dead", format!("It waits at a barrier {rule}")),
        ("leaks", format!("It waits at a barrier, through `dead`, {rule}")),
    ] {
        assert!(expansion.contains(&format!("[doc = {sentence:?}] pub {field} :")), "{field}");
    }
}

#[test]
fn the_plan_shows_rust_code_as_it_was_written() {
    let plan = plan(
        "struct P; input e(u32, u32); input lattice depth(u32, Min<u32>); output far(u32, u32);
        depth(y, d + 1) :- depth(x, d), e(x, y), if d <= u32::MAX / 2;
        #[barrier] far(x, d.0) :- depth(x, d);",
    );
    for written in [": Min<u32> = d + 1", "if d <= u32::MAX / 2", "let d = value"] {
        assert!(plan.contains(written), "no `{written}` in {plan}");
    }
    assert!(!plan.contains("__rt") && !plan.contains("lowered"), "{plan}");
}

/// Each optimisation is found whatever the order of the atoms and the names.
#[test]
fn the_plan_shows_each_optimisation() {
    let pairs =
        "struct P; input e(u32, u32); input f(u32, u32); output r(u32, u32); r(x, y) :- e(x, y);";
    let game =
        "struct P; input m(u32, u32); output w(u32); shrinking v(u32); shrinking g(u32, u32);
        init { g(x, y) :- m(x, y); v(x) :- m(x, _); }
        w(x) :- m(x, y), !v(y); !v(x) :- forall y !g(x, y), m(x, _);";
    let triples = "struct P; input e(u32, u32); output t(u32, u32, u32);";
    let walks = "struct P; input e(u32, u32); input l(u32, u32, u32); growing w(u32, u32, u32);
        output r(u32, u32); w(a, x, y) :- l(a, x, y); w(a, x, z) :- w(a, x, y), w(a, y, z);";
    let cases: [(&str, &str, &[&str], &str); 9] = [
        (walks, "r(a, y)", &["e(a, x)", "w(a, x, y)"], "fetch finished w"),
        (walks, "r(a, y)", &["e(a, x)", "e(x, y)", "w(a, x, y)"], "finished w"),
        (pairs, "r(x, z)", &["r(x, y)", "e(y, z)"], "independent blocks"),
        (pairs, "r(x, z)", &["e(x, y)", "r(y, z)"], "independent blocks"),
        (pairs, "r(x, y)", &["e(a, x)", "r(a, b)", "e(b, y)"], "by their depth"),
        (pairs, "r(p, o)", &["f(p, q)", "r(q, s)", "r(s, o)"], "a replica"),
        (triples, "t(a, b, c)", &["e(a, b)", "e(b, c)", "e(a, c)"], "intersect with"),
        (triples, "t(a, b, c)", &["e(a, b)", "e(b, c)"], "no row can repeat"),
        (game, "!g(x, y)", &["w(y)", "m(x, y)"], "table g[0]: a counter for each key\n"),
    ];
    for (context, head, atoms, expected) in cases {
        let mut atoms = atoms.to_vec();
        for turn in 0..2 * atoms.len() {
            let text = plan(&format!("{context} {head} :- {};", atoms.join(", ")));
            let batch = text.split("on nodes").next().unwrap();
            assert!(batch.contains(expected), "no `{expected}` in:\n{text}");
            atoms.rotate_left(1);
            if turn + 1 == atoms.len() {
                atoms.reverse();
            }
        }
    }
}

#[test]
fn the_plan_says_what_goes_to_every_node() {
    let declarations = "struct P; input a(u32); input b(u32); output r(u32, u32);";
    assert!(plan(&format!("{declarations} r(x, y) :- a(x), b(y);")).contains("sent to every node"));
    assert!(
        !plan(&format!("{declarations} r(x, x) :- a(x), b(x);")).contains("sent to every node")
    );
}

#[test]
fn a_long_body_gets_few_orders() {
    let atoms: Vec<String> = (0..40).map(|at| format!("e(x{at}, x{})", at + 1)).collect();
    let text = plan(&format!(
        "struct P; input e(u32, u32); output r(u32, u32); r(x0, x20) :- {};",
        atoms.join(", ")
    ));
    let batch = text.split("on nodes").next().unwrap();
    assert!(batch.matches("emit").count() <= 2, "{text}");
}

#[test]
fn a_finished_prefix_is_stored_only_if_what_it_computes_has_a_column() {
    let cuts = |body: &str| {
        let text = plan(&format!("struct P; input a(u32); output r(u32, u32); r(x, z) :- {body};"));
        text.split("on nodes").next().unwrap().contains("r#")
    };
    assert!(cuts("a(x), let y = x + 1, a(y), r(z, _), if z > x"));
    assert!(!cuts("a(x), let y = x + 1, r(z, _), if z > y"));
}
