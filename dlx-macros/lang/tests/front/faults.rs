//! Each mistake gets one error, with the right name and the right advice.

use crate::{analyse, one_fault, program};

/// Each case is some items, and a piece of their error.
#[track_caller]
fn check(name: &str, cases: &[(&str, &str)]) {
    for (items, piece) in cases {
        let fault = one_fault(&program(items));
        assert!(fault.code.name() == name && fault.to_string().contains(piece), "{items}\n{fault}");
    }
}

#[test]
fn syntax() {
    check(
        "syntax",
        &[
            ("r(x) <- a(x);", "write `:-`"),
            ("r(x) <-- a(x);", "not `<--`"),
            ("r(x) :- a(x), not b(x);", "write `!`"),
            ("r(x) :- a(x), ~b(x);", "write `!`"),
            ("r(x) :- a(x).", "not `.`"),
            ("r(x) :- a(x). r(x) :- b(x);", "not `.`"),
            ("r(x) :- a(x), if x > y .", "not `.`"),
            ("r(1).", "not `.`"),
            ("r(x) :- a(x) r(x) :- b(x);", "add `;`"),
            ("r(x) :- a(x)", "add `;`"),
            ("r(x) :- a(x) b(x);", "expected `,` or `;`"),
            ("input z(u32) r(x) :- z(x);", "add `;`"),
            ("r(x) :- a(x) | b(x);", "in brackets"),
            ("r(x) :- (a(x); b(x));", "write `|`"),
            ("r(x) :- a(x) && b(x);", "with `,`"),
            ("r(x) :- e(x, y), x != y;", "write `if x != y`"),
            ("r(y) :- a(x), y = x + 1;", "write `let y = x + 1`"),
            ("growing ready(); r(x) :- a(x), ready;", "write `ready()`"),
            ("r(x) :- a(x), if;", "expression"),
            ("r(x) :- ;", "expected an atom"),
            ("r(x) = a(x);", "expected `:-`"),
            ("r(v) :- a(x), if let Some(v) = h(x) && v > 0;", "use a comma"),
            ("r(v) :- a(x), let v = h(x)?;", "`?` cannot leave"),
            ("r(x) :- a(x), if { return };", "`return` cannot leave"),
            ("r(x) :- a(x), forall y (e(x, y), b(y) => c(y));", "the one atom that guards"),
            ("r(x) :- a(x), forall y (!e(x, y) => c(y));", "cannot be negated"),
            ("r(x) :- a(x), forall ROOT !e(x, ROOT);", "expected a variable"),
            ("r(x) :- a(x), agg n = count() e(x, _);", "expected `in`"),
            ("input z(x:); r(x) :- z(x);", "expected a type"),
            ("input z; r(x) :- z(x);", "column types"),
            ("struct Edge(u32, u32);", "only one `struct`"),
            ("init { input z(u32); }", "only rules"),
        ],
    );
    assert!(one_fault("input a(u32);").message.contains("no name"));
    assert!(one_fault("").message.contains("no name"));
    assert!(one_fault("struct P { a: u32 } input a(u32);").message.contains("no fields"));
}

#[test]
fn declarations_and_attributes() {
    check(
        "invalid-declaration",
        &[
            ("inptu z(u32); r(x) :- a(x), !z(x);", "write `input`"),
            ("relation z(u32); r(x) :- a(x), !z(x);", "`relation` is not a word"),
            (".decl z(x: u32);", "`decl` is not a word"),
            ("shrinking output z(u32);", "write `output shrinking`"),
            ("input input z(u32);", "write `input`"),
            ("growing shrinking z(u32);", "both"),
            ("input well_founded z(u32);", "separate `input`"),
        ],
    );
    check(
        "invalid-attribute",
        &[
            ("#![model(cordinated)] r(x) :- a(x), !g(x);", "`#![model(coordinated)]`"),
            ("#![model]", "one name"),
            ("#![strict]", "takes only"),
            ("r(1); #![model(monotone)]", "comes first"),
            ("#[spilt] r(1);", "`#[split]`"),
            ("#[split] input z(u32);", "on a declaration"),
        ],
    );
    assert!(one_fault("#[model(monotone)] struct P;").helps[0].contains("with a `!`"));
    assert!(
        one_fault("#![model(monotone)] #![model(monotone)] struct P;").message.contains("twice")
    );
}

#[test]
fn names() {
    check(
        "duplicate-name",
        &[
            ("output a(u32, u32); a(1, 2);", "declared twice"),
            ("input r#type(u32); input type(u32);", "declared twice"),
            ("input z(x: u32, x: u32);", "two columns"),
        ],
    );
    for name in ["self", "Self", "super", "crate", "_", "if"] {
        check("reserved-name", &[(&format!("output {name}(u32); {name}(1);"), "cannot name")]);
    }
    check("reserved-name", &[("r(self) :- a(self);", "cannot name a variable")]);
    check(
        "unknown-relation",
        &[
            ("input edge(u32); r(x) :- egde(x);", "did you mean `edge`?"),
            ("r(x) :- missing(x); p(x, x) :- missing(x);", "declare it"),
            ("path(u32, u32); path(x, y) :- e(x, y);", "`growing path(u32, u32);`"),
        ],
    );
    check(
        "wrong-arity",
        &[
            ("r(x) :- e(x);", "2 columns, but this atom has 1 term"),
            ("r(x, y) :- e(x, y);", "declared as `r(u32)`"),
        ],
    );
}

#[test]
fn variables() {
    check(
        "unbound-variable",
        &[
            ("r(x);", "`x`"),
            ("r(_) :- a(x);", "`_`"),
            ("p(y, y) :- a(x), !b(y), if y > 0;", "negated atom only tests"),
            ("r(v) :- a(Some(v));", "not a pattern"),
            ("r(x) :- agg n = count() in e(x, _);", "for each `x`"),
            ("r(y) :- a(x), forall y !e(x, y);", "outside it"),
            ("r(y) :- (e(x, y) | a(x));", "every side"),
            ("r(x) :- (e(x, y) | a(x)), if y > 0;", "every side"),
            ("r(x) :- (e(x, y) | a(x)), (f(x, y) | b(x));", "every side"),
            ("r(1) :- forall y (e(x, y) => a(y));", "name it after `forall`"),
        ],
    );
    check(
        "cyclic-binding",
        &[
            ("r(x) :- let x = x + 1;", "`x` depends on itself"),
            ("r(z) :- let z = x, let x = y + 1, let y = x - 1;", "`x` and `y` depend"),
            ("r(n) :- agg n = min(n) in a(n);", "itself"),
            ("r(x) :- (let x = x + 1 | a(x));", "itself"),
        ],
    );
    check(
        "invalid-forall",
        &[
            ("r(x) :- a(x), forall y e(x, y);", "only as a term of a negated atom"),
            ("r(x) :- a(x), b(y), forall y !e(x, y);", "rename one"),
            ("r(x) :- a(x), forall y !e(x, y), if y > 0;", "only as a term"),
            ("r(x) :- a(x), forall y !b(x);", "no negated atom"),
            ("r(x) :- a(x), forall y, z (e(x, y) => f(y, z));", "does not have it"),
            ("r(x) :- a(x), forall y (!e(x, y) | !f(x, y));", "more than one side"),
            ("r(x) :- a(x), forall y (e(y, y + x) => b(y));", "cannot read `y`"),
        ],
    );
    check(
        "invalid-aggregate",
        &[
            ("r(x) :- a(x), agg n = count(y) in e(x, y), if n > 0;", "write `count()`"),
            ("r(x) :- a(x), agg n = sum() in e(x, y);", "one expression"),
            ("r(x) :- a(x), agg n = sum(x, y) in e(x, y);", "a tuple"),
            ("r(x) :- a(x), agg n = cuont() in e(x, _);", "did you mean `count`?"),
        ],
    );
}

#[test]
fn semi_monotonicity() {
    check(
        "not-semi-monotone",
        &[
            ("a(1);", "`input growing a(u32);`"),
            ("!a(1);", "`input shrinking a(u32);`"),
            ("!g(x) :- a(x);", "only grows"),
            ("s(x) :- a(x);", "only shrinks"),
            ("#![model(coordinated)] s(x) :- a(x);", "only shrinks"),
            ("r(x) :- s(x);", "`s` shrinks"),
            ("r(x), p(x, x) :- a(x), !g(x);", "`g` grows"),
            ("r(x) :- a(x), !g(_);", "`#[barrier]`"),
            ("#![model(monotone)] r(x) :- a(x), !g(x);", "`g` grows"),
            ("r(x) :- a(x), agg n = mean(y) in p(x, y);", "aggregated"),
            ("r(x) :- a(x), forall y (p(x, y) => b(y));", "guards"),
            ("r(x) :- e(x, y), !r(y);", "!may_r(x) :- forall y !good_e(x, y), e(x, _);"),
            ("r(x) :- e(x, y), !r(y);", "output well_founded r(u32);"),
        ],
    );
}

#[test]
fn a_cycle_is_shown_whole_whichever_edge_is_negated() {
    let names = ["u", "v", "w"];
    for (model, name) in
        [("element_determined", "not-semi-monotone"), ("coordinated", "unstratified")]
    {
        for negated in 0..3 {
            let rule = |i: usize| {
                let sign = if i == negated { "!" } else { "" };
                format!(
                    "growing {0}(u32); {0}(x) :- a(x), {sign}{1}(x);",
                    names[i],
                    names[(i + 1) % 3]
                )
            };
            let items = format!("#![model({model})] {}", (0..3).map(rule).collect::<String>());
            let [u, v, w] = [0, 1, 2].map(|i| names[(negated + i) % 3]);
            check(
                name,
                &[(&items, &format!("`{u}` negates `{v}`, which reads `{w}`, which reads `{u}`"))],
            );
        }
    }
    check(
        "unstratified",
        &[
            ("#![model(coordinated)] r(x) :- a(x), !g(x); g(x) :- a(x), !r(x);", "negates `r`"),
            ("#![model(coordinated)] init { s(x) :- r(x); } r(x) :- a(x), !s(x);", "starts from"),
            ("#![model(coordinated)] !s(x) :- s(x);", "its own rule"),
            (
                "#![model(coordinated)] well_founded w(u32); w(x) :- g(x); g(x) :- w(x);",
                "another kind",
            ),
        ],
    );
}

#[test]
fn friendliness() {
    check(
        "unfriendly",
        &[
            ("r(x) :- e(x, y), !a(x), !b(y);", "`!a(x)` and `!b(y)` share no"),
            ("r(x) :- e(x, y), f(y, z), !e(x, y), !e(y, z), !e(z, x);", "`!e(z, x)` share no"),
            ("r(x) :- e(x, y), (!a(x) | c(x)), (c(y) | !b(y));", "`!a(x)` and `!b(y)`"),
            ("r(x) :- e(x, y), !a(x), agg n = count() in f(y, _);", "count as negated"),
            ("r(x) :- a(x), forall y (e(x, y) => !b(x), !c(y));", "`!b(x)` and `!c(y)`"),
            ("r(x) :- a(x), !b(_);", "whether `b` is empty"),
            ("#[split] r(x) :- a(x), forall y !b(y);", "no cut"),
            ("r(1) :- agg n = count() in a(_);", "all of `a`"),
        ],
    );
}

#[test]
fn init() {
    check(
        "not-a-projection",
        &[
            ("init { s(1); }", "not a variable"),
            ("init { s(x + 1) :- a(x); }", "not a variable"),
            ("init { s(x) :- e(x, 1); }", "not a variable"),
            ("init { s(x) :- e(x, x); }", "twice"),
            ("init { s(x) :- a(x), b(x); }", "one plain atom"),
            ("init { s(x) :- g(x); }", "not a fixed input"),
            ("shrinking z(); init { z() :- a(_); }", "no variable"),
        ],
    );
    check(
        "invalid-init",
        &[("init { r(x) :- a(x); }", "not one"), ("init { !s(x) :- a(x); }", "cannot delete")],
    );
}

#[test]
fn models() {
    check(
        "model-exceeded",
        &[
            ("#![model(monotone)] r(x) :- a(x), !b(x);", "`#![model(policy_aware)]`"),
            ("#![model(monotone)] !s(x) :- a(x), !e(x, _);", "1 other place"),
            ("#![model(policy_aware)] init { s(x) :- a(x); }", "`init`"),
            ("#![model(policy_aware)] well_founded w(u32);", "well-founded"),
            (
                "well_founded w(u32); w(x) :- e(x, y), w(y); r(x) :- a(x), !w(x);",
                "plain atoms alone",
            ),
            ("well_founded w(u32); w(x) :- e(x, y), f(y, z), !w(z);", "no one fixed atom"),
            ("well_founded w(u32); w(x) :- a(x), !g(x);", "neither fixed nor"),
            ("well_founded w(u32); w(1) :- a(x), !w(x);", "no variable"),
            ("well_founded w(u32); w(x) :- a(x), b(_), !w(x);", "is empty"),
            ("well_founded w(u32, u32); w(x, 1) :- a(x); r(y) :- a(y), !w(_, y);", "each head"),
            ("well_founded w(u32); w(x) :- a(x); r(y) :- a(y), !w(_);", "each head"),
        ],
    );
    check(
        "invalid-well-founded",
        &[
            ("well_founded w(u32); w(x), r(x) :- a(x);", "two rules"),
            ("well_founded w(u32); w(x) :- a(x), agg n = count() in w(x);", "aggregated"),
        ],
    );
}

#[test]
fn all_faults_are_reported_at_once_and_the_rest_is_kept() {
    let analysis =
        analyse(&program("r(x) :- a(x) b(x); r(y) :- a(x); r(x) :- s(x); r(x) :- e(x);"));
    let mut names: Vec<_> = analysis.diagnostics.iter().map(|fault| fault.code.name()).collect();
    names.sort_unstable();
    assert_eq!(names, ["not-semi-monotone", "syntax", "unbound-variable", "wrong-arity"]);
    assert!(!analysis.complete);
    assert_eq!(analysis.program.unwrap().rules[0].text, "r(x) :- s(x);");
}
