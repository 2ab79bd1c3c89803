//! Which rules draw a warning, and which do not.

use dlx_generator::{Size, interpreter};
use dlx_lang::{Code, Lint, Warning};

use crate::{analyse, one_fault, program};

fn warnings(text: &str, lint: Lint) -> Vec<Warning> {
    let mut analysis = analyse(text);
    assert!(analysis.diagnostics.is_empty(), "{text}\n{:#?}", analysis.diagnostics);
    analysis.warnings.retain(|warning| warning.lint == lint);
    analysis.warnings
}

/// Each of `loud` is some items and a piece of their one warning. `silent` items draw none.
#[track_caller]
fn check(lint: Lint, whole: fn(&str) -> String, loud: &[(&str, &str)], silent: &[&str]) {
    for (items, piece) in loud {
        let found = warnings(&whole(items), lint);
        assert!(found.len() == 1 && found[0].to_string().contains(piece), "{items}\n{found:#?}");
    }
    for items in silent {
        let found = warnings(&whole(items), lint);
        assert!(found.is_empty(), "{items}\n{found:#?}");
    }
}

fn bare(items: &str) -> String {
    format!("struct P; {items}")
}

#[test]
fn singleton_variables() {
    check(
        Lint::SingletonVariable,
        program,
        &[
            ("r(x) :- e(x, y);", "`y` stands only once"),
            ("r(node) :- a(node), b(nod);", "did you mean `node`?"),
            ("param limit: u32; r(x) :- e(x, limt);", "did you mean `limit`?"),
            ("r(x) :- a(x), agg n = count() in e(x, y), if n > 0;", "`y`"),
            ("r(x) :- a(x), for i in 0..x;", "`i`"),
            ("r(x) :- (e(x, y) | a(x));", "`y`"),
            ("r(x) :- a(x), !(e(x, y), b(x));", "`y`"),
            ("input o(u32, Option<u32>); r(x) :- o(x, ?Some(v));", "`v`"),
        ],
        &[
            "r(x) :- e(x, _y);",
            "r(1) :- e(x, x);",
            "r(x + 1) :- a(x);",
            "r(x) :- a(x), forall y !e(x, y);",
            "r(x) :- a(x), forall y !(e(x, y), b(x));",
            "r(x) :- a(x), forall y (e(x, y) => b(x));",
            "r(n) :- a(x), agg n = sum(y) in e(x, y);",
            "r(n) :- a(x), agg n = sum(y) in (e(x, z), f(x, y), if z < 9);",
            "r(x) :- (e(x, y) | f(x, y) | a(x));",
            "r(x) :- e(x, y), if format!(\"{y}\").len() > 1;",
            "r(x) :- e(x, y), if matches!(x, 1 if y > 0);",
            "equivalence same(u32, u32); same(x, y) :- e(x, y);",
        ],
    );
}

#[test]
fn only_a_variable_in_capitals_may_shadow_a_constant() {
    let loud = [("r(x) :- e(x, N), a(N);", "`self::N`")];
    check(Lint::ShadowedConstant, program, &loud, &["r(x) :- e(x, ROOT), a(self::N);"]);
}

#[test]
fn only_a_rule_in_the_style_of_prolog_asks_whether_its_constants_exist() {
    check(
        Lint::UnknownConstant,
        program,
        &[("r(StartNode) :- e(StartNode, X), a(X);", "write `start_node`")],
        &[
            "r(x) :- e(x, Red), a(Red);",
            "r(None) :- a(None);",
            "r(ROOT) :- a(ROOT);",
            "p(Red, Red);",
        ],
    );
}

#[test]
fn unused_relations() {
    check(
        Lint::UnusedRelation,
        bare,
        &[
            ("input a(u32); input b(u32); output r(u32); r(x) :- a(x);", "`b`"),
            ("input a(u32); output r(u32); growing g(u32); r(x), g(x) :- a(x);", "`g`"),
            ("input output a(u32); growing g(u32); g(x) :- a(x); g(x + 1) :- g(x);", "`g`"),
        ],
        &[
            "input a(u32);",
            "input _spare(u32); output r(u32); r(1);",
            "input a(u32); input b(u32); output r(u32); r(x) :- a(x), !b(x);",
            "input a(u32); input b(u32); output r(u32); r(x) :- a(x), !(b(x), if x > 1);",
            "input a(u32); output shrinking s(u32); init { s(x) :- a(x); }",
        ],
    );
}

#[test]
fn relations_that_are_never_filled() {
    let whole = |items: &str| bare(&format!("input e(u32, u32); output r(u32); {items}"));
    check(
        Lint::NeverFilled,
        whole,
        &[
            ("", "nothing gives `r` a row"),
            ("r(y) :- r(x), e(x, y);", "no base case"),
            ("growing g(u32); r(x) :- g(x);", "`g`"),
            ("growing g(u32); g(x) :- r(x); r(y) :- g(x), e(x, y);", "no base case"),
            ("shrinking s(u32); !s(x) :- e(x, x); r(x) :- e(x, _), !s(x);", "in `init`"),
            ("equivalence same(u32, u32); r(x) :- same(x, 1);", "nothing gives `same`"),
        ],
        &[
            "r(0); r(y) :- r(x), e(x, y);",
            "r(y) :- (r(y) | e(_, y));",
            "r(x) :- e(x, _), forall y (e(x, y) => r(y));",
            "input growing g(u32); g(y) :- g(x), e(x, y); r(x) :- g(x);",
            "well_founded w(u32); w(x) :- e(x, y), !w(y); r(x) :- w(x);",
        ],
    );
}

#[test]
fn rules_that_never_fire() {
    check(
        Lint::NeverFires,
        program,
        &[
            ("r(x) :- a(x), !a(x);", "a row of `a`"),
            ("r(x) :- e(x, 1), !e(x, _);", "a row of `e`"),
            ("r(x) :- a(x), b(x + 1), !b(x + 1);", "a row of `b`"),
            ("r(x) :- a(x), if x != x;", "with itself"),
            ("r(x) :- e(x, y), if x < y, if y <= x;", "`y <= x` contradicts"),
            ("r(x) :- a(x), if x > 3 && (4 > x);", "`4 > x`"),
            ("r(x) :- a(x), if x == 1, if x == 2;", "`x == 2`"),
            ("r(x) :- a(x), if odd(x), if !odd(x);", "`!odd(x)`"),
            ("input t(String); r(1) :- t(x), if x == \"a\", if x == \"b\";", "`x == \"b\"`"),
        ],
        &[
            "r(x) :- e(x, y), !e(y, x);",
            "r(x) :- e(x, _), !e(x, 1);",
            "r(x) :- e(x, _), !e(x, x);",
            "input t(u32, u32, u32); r(x) :- t(x, _, _), forall y !t(x, y, y);",
            "r(x) :- a(x), (!a(x) | b(x));",
            "r(x) :- e(x, y), if x <= y, if y <= x;",
            "r(x) :- a(x), if x >= 3, if x <= 3, if x != 4;",
            "r(x) :- a(x), if x < 3 || x > 5;",
            "r(x) :- a(x), let v = root(x), if v != v;",
            "r(x) :- e(x, y), if !(x < y), if !(x >= y);",
            "r(x) :- a(x), let v = root(x), if v > 3f64, if v < 4f64;",
            "well_founded w(u32); w(x) :- a(x), !w(x); well_founded v(u32); v(x) :- a(x), w(x), !w(x);",
        ],
    );
}

#[test]
fn cross_products() {
    check(
        Lint::CrossProduct,
        program,
        &[
            ("p(x, y) :- a(x), b(y);", "`a` and `b`"),
            ("r(x + y) :- a(x), b(y);", "`a` and `b`"),
            ("p(x, z) :- e(x, y), a(y), (b(z) | c(z)), if z > 0;", "`e` and `b`"),
            ("g(1); g(2); p(x, y) :- a(x), g(y);", "`a` and `g`"),
        ],
        &[
            "p(x, z) :- a(x), b(z), e(x, y), f(y, z);",
            "p(x, y) :- a(x), a(y), if x < y;",
            "p(x, y) :- a(x), a(y), !e(x, y);",
            "r(x) :- a(x), b(y), c(y);",
            "r(x), g(y) :- a(x), b(y);",
            "p(x, i) :- a(x), for i in 0..3;",
            "p(x, n) :- a(x), agg n = sum(y) in e(0, y);",
            "g(n) :- agg n = sum(y) in e(0, y); p(x, n) :- a(x), g(n);",
            "g(10); p(x, n) :- a(x), g(n);",
            "param root: u32; p(x, y) :- e(root, x), e(root, y);",
        ],
    );
}

#[test]
fn aggregates_of_one() {
    check(
        Lint::AggregateOfOne,
        program,
        &[
            ("r(m) :- e(x, y), agg m = min(y) in e(x, y);", "`y` is bound outside"),
            ("r(m) :- e(x, y), agg m = sum(y * 2) in (e(x, y), if y > 0);", "`y * 2` is bound"),
        ],
        &[
            "r(m) :- a(x), agg m = max(y) in e(x, y);",
            "r(m) :- a(x), agg m = sum(x * y) in e(x, y);",
            "r(m) :- a(x), agg m = sum(1) in e(x, _);",
        ],
    );
}

#[test]
fn needless_barriers() {
    check(
        Lint::NeedlessBarrier,
        program,
        &[
            ("#[barrier] r(x) :- a(x), !b(x);", "waits for nothing"),
            ("#[barrier] #[split] r(x) :- e(x, y), !a(x), !b(y);", "waits for nothing"),
            ("#![model(coordinated)] r(x) :- a(x), !b(x);", "`#![model(policy_aware)]`"),
        ],
        &[
            "#[barrier] r(x) :- a(x), !g(x);",
            "#[barrier] r(x) :- a(x), !b(_);",
            "#![model(monotone)] #[barrier] r(x) :- a(x), !b(x);",
            "#![model(coordinated)] r(x) :- s(x);",
            "well_founded w(u32); #[barrier] w(x) :- e(x, y), w(y); #[barrier] r(x) :- w(x);",
        ],
    );
}

#[test]
fn the_nearest_allow_or_deny_decides() {
    for (outer, declaration, rule, denied) in [
        ("", "", "", Some(false)),
        ("#![deny(singleton_variable)]", "", "", Some(true)),
        ("#![deny(warnings)]", "", "#[allow(singleton_variable)]", None),
        ("#![deny(warnings)] #![allow(cross_product, singleton_variable)]", "", "", None),
        ("#![allow(warnings)]", "#[deny(singleton_variable)]", "", Some(true)),
        ("", "#[allow(singleton_variable)]", "", None),
        ("", "", "#[allow(cross_product)]", Some(false)),
    ] {
        let text = format!(
            "{outer} struct P; input e(u32, u32); {declaration} output r(u32); {rule} r(x) :- e(x, y);"
        );
        let found = warnings(&text, Lint::SingletonVariable);
        assert_eq!(found.first().map(|warning| warning.denied), denied, "{text}");
    }
    let fault = one_fault(&program("#[allow(cross_prodcut)] r(1);"));
    assert!(fault.code == Code::InvalidAttribute && fault.helps[0].contains("`cross_product`"));
}

/// A random program is often silly, so it is the reference semantics that judges these claims.
#[test]
fn what_is_said_to_stay_empty_does() {
    let (mut relations, mut rules) = (0, 0);
    for seed in 0..200 {
        let generated = dlx_generator::Program::valid(seed);
        let (checked, input) =
            (generated.checked(), generated.input(Size { values: 3, rows: 6 }, seed));
        let solution = interpreter(&checked).solve(&input.0).unwrap();
        let warnings = generated.analyse().warnings;
        for warning in warnings.iter().filter(|warning| warning.lint == Lint::NeverFilled) {
            let name = warning.message.split('`').nth(1).unwrap();
            let mut rows = solution.facts.iter().chain(&solution.undefined);
            assert!(rows.all(|fact| fact.relation != name), "{generated}{warning}");
            relations += 1;
        }
        // A rule that never fires can go, and the answer stays.
        let mut smaller = checked.clone();
        smaller.rules.retain(|rule| {
            let text = generated.to_string().replacen(
                &rule.text,
                &format!("#[allow(never_fires)] {}", rule.text),
                1,
            );
            let count =
                |all: &[Warning]| all.iter().filter(|it| it.lint == Lint::NeverFires).count();
            count(&warnings) == 0 || count(&analyse(&text).warnings) == count(&warnings)
        });
        rules += checked.rules.len() - smaller.rules.len();
        assert_eq!(
            interpreter(&smaller).solve(&input.0).unwrap().facts,
            solution.facts,
            "{generated}"
        );
    }
    assert!(relations >= 10 && rules >= 10, "too few cases: {relations}, {rules}");
}
