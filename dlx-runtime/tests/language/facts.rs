//! Relations that are given by facts in the program.

use dlx_runtime::{Model, dlx};

#[test]
fn a_relation_with_only_facts_is_fixed() {
    dlx! {
        struct Rules;
        input node(u32);
        output banned(u32);
        growing needs(u32, u32);
        output free(u32);
        output done(u32);
        output wants(u32, usize);
        output shrinking waiting(u32);
        banned(2); banned(3);
        needs(1, 0); needs(2, 1); needs(2, 9); needs(3, 3);
        init { waiting(x) :- needs(x, _); }
        free(x) :- node(x), !banned(x);
        done(x) :- node(x), forall y (needs(x, y) => done(y));
        wants(x, n) :- banned(x), agg n = count() in needs(x, _);
        !waiting(x) :- done(x);
    }
    assert_eq!((Rules::MODEL, Rules::BARRIERS), (Model::ElementDetermined, Some(0)));
    let out = everywhere!(Rules { node: vec![0, 1, 2, 3] });
    assert_eq!((rows!(out, banned), rows!(out, waiting)), (vec![2, 3], vec![2, 3]));
    assert_eq!((rows!(out, free), rows!(out, done)), (vec![0, 1], vec![0, 1]));
    assert_eq!(rows!(out, wants), [(2, 2), (3, 1)]);
}

#[test]
fn many_facts_may_have_strings_constants_and_expressions() {
    const ZERO: i8 = 0;
    macro_rules! program {
        ($($n:literal)*) => {
            dlx! {
                struct Table;
                output row(i8, String, Option<String>, f64);
                $(row($n, "text", None, 0.5); row($n + 20, $n.to_string(), Some("a".into()), 1.5);)*
                row(ZERO, "text", None, 0.5);
                row(-1, "text", None, 0.5);
            }
        };
    }
    program!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 16);
    let texts = (-1..=16).map(|n| (n, "text".to_owned(), None, 0.5));
    let computed = (1..=16).map(|n| (n + 20, n.to_string(), Some("a".to_owned()), 1.5));
    assert_eq!(rows!(everywhere!(Table {}), row), texts.chain(computed).collect::<Vec<_>>());
}
