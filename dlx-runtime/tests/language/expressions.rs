//! Rust in rules, and the promise that it runs only where all that is written before it holds.

use dlx_runtime::dlx;

#[test]
fn each_form_binds_or_filters() {
    dlx! {
        struct Forms;
        input a(u32);
        input maybe(Option<u32>);
        output small(u32);
        output digits(u32, u32);
        output present(u32);
        output below(u32, u32);
        small(x) :- a(x), if x < 10;
        digits(tens, ones) :- a(x), let (tens, ones): (u32, u32) = (x / 10, x % 10);
        present(v) :- maybe(option), if let Some(v) = option;
        below(i, n) :- small(n), for i in 0..n;
    }
    let out = everywhere!(Forms { a: vec![2, 37], maybe: vec![None, Some(4)] });
    assert_eq!(rows!(out, small), [2]);
    assert_eq!(rows!(out, digits), [(0, 2), (3, 7)]);
    assert_eq!(rows!(out, present), [4]);
    assert_eq!(rows!(out, below), [(0, 2), (1, 2)]);
}

#[test]
fn expressions_stand_in_heads_and_atoms() {
    dlx! {
        struct Hops;
        input edge(u32, u32);
        output hops(u32, u8);
        output next_door(u32);
        output gap(u32);
        hops(0, 0);
        hops(y, n + 1) :- hops(x, n), edge(x, y), if n < 3;
        next_door(x) :- edge(x, _), edge(x, x + 1);
        gap(x) :- edge(x, _), !edge(x, x + 1);
    }
    let out = everywhere!(Hops { edge: vec![(0, 1), (1, 0)] });
    assert_eq!(rows!(out, hops), [(0, 0), (0, 2), (1, 1), (1, 3)]);
    assert_eq!((rows!(out, next_door), rows!(out, gap)), (vec![0], vec![1]));
}

#[test]
fn a_let_may_come_before_the_atom_that_it_reads() {
    dlx! {
        struct Orders;
        input a(u32);
        output early(u32);
        output late(u32);
        early(y) :- let y = x + 1, a(x);
        late(y) :- a(x), let y = x + 1;
    }
    let out = everywhere!(Orders { a: vec![1, 5] });
    assert_eq!((rows!(out, early), rows!(out, late)), (vec![2, 6], vec![2, 6]));
}

#[test]
fn a_variable_has_one_value_in_patterns_too() {
    dlx! {
        struct Compared;
        input pair(u32, u32);
        output by_let(u32);
        output by_if_let(u32);
        output by_for(u32);
        by_let(x) :- pair(x, y), let y = x * 2;
        by_if_let(x) :- pair(x, y), if let Some(y) = x.checked_sub(1);
        by_for(x) :- pair(x, y), for y in x + 1..x + 3;
    }
    let out = everywhere!(Compared { pair: vec![(1, 2), (3, 6), (5, 4), (0, 9)] });
    assert_eq!(rows!(out, by_let), [1, 3]);
    assert_eq!(rows!(out, by_if_let), [5]);
    assert_eq!(rows!(out, by_for), [1]);
}

#[test]
fn a_variable_in_no_atom_may_have_any_type() {
    dlx! {
        struct Floats;
        input a(u32);
        input edge(u32, u32);
        input closed(u32);
        output r(u32);
        r(z) :- a(x), let half = f64::from(x) / 2.0, edge(x, y), !closed(y), edge(y, z),
            if half < f64::from(z);
    }
    let edge = vec![(5, 1), (1, 2), (1, 3), (5, 7), (7, 8)];
    assert_eq!(rows!(everywhere!(Floats { a: vec![5], edge, closed: vec![7] }), r), [3]);
}

#[test]
fn code_may_use_an_owned_value_more_than_once() {
    fn shout(mut text: String) -> String {
        text.make_ascii_uppercase();
        text
    }
    dlx! {
        struct Owned;
        input word(String);
        output r(String, String, String);
        r(w, shout(w), format!("{w}!")) :- word(w), if !shout(w).is_empty();
    }
    let out = everywhere!(Owned { word: vec!["hi".into(), String::new()] });
    assert_eq!(rows!(out, r), [("hi".into(), "HI".into(), "hi!".into())]);
}

/// Every rule here would divide by zero if its code ran before the condition to its left.
#[test]
fn code_runs_only_where_all_before_it_holds() {
    dlx! {
        struct Guards;
        input a(u32);
        input safe(u32);
        input zero(u32);
        input divides(u32, u32);
        growing proved(u32);
        shrinking risky(u32);
        output r(u8, u32);
        init { risky(d) :- a(d); }
        proved(d) :- safe(d);
        !risky(d) :- proved(d);

        r(0, q) :- a(d), if d != 0, let q = 12 / d;
        r(1, 12 / d) :- a(d), safe(d);
        r(2, q) :- a(d), !zero(d), let q = 12 / d, a(q);
        r(3, q) :- a(d), proved(d), let q = 12 / d;
        r(4, q) :- a(d), !risky(d), for q in [12 / d];
        r(5, d) :- a(d), divides(d, y), safe(y), if 12 / d > 3;
        r(6, d) :- a(d), (safe(d) | if d > 100), if 12 / d > 3;
        r(7, d) :- a(d), safe(d), forall y (divides(d, y) => if y / d == 1);
        r(8, d) :- a(d), forall y (divides(d, y) => safe(y)), if 12 / d > 3;
        r(9, d) :- a(d), proved(d), a(12 / d);
    }
    let divides = vec![(0, 0), (3, 3), (4, 4)];
    let out = everywhere!(Guards { a: vec![0, 3, 4], safe: vec![3, 4], zero: vec![0], divides });
    let both = [0, 1, 2, 3, 4, 7, 9];
    let expected = (0..10).flat_map(|rule| [(rule, 3), (rule, 4)]);
    let expected = expected.filter(|(rule, value)| *value == 3 || both.contains(rule));
    assert_eq!(rows!(out, r), expected.collect::<Vec<_>>());
}
