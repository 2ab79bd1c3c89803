//! Facts, plain and negated atoms, and their terms.

use dlx_runtime::dlx;

use crate::support::{Random, after, least, sorted};

#[test]
fn a_repeated_variable_is_checked_in_a_later_atom() {
    dlx! {
        struct Repeats;
        input a(u32, u32);
        input c(u32, u32, u32);
        output r(u32);
        output looped(u32);
        r(e) :- a(_, e), c(e, _, e);
        looped(x) :- a(x, x);
    }
    let out = everywhere!(Repeats { a: vec![(1, 5)], c: vec![(2, 8, 5)] });
    assert_eq!(rows!(out, r), []);
    let out = everywhere!(Repeats { a: vec![(1, 5), (2, 2)], c: vec![(5, 8, 5), (2, 8, 5)] });
    assert_eq!((rows!(out, r), rows!(out, looped)), (vec![5], vec![2]));
}

#[test]
fn negation_sees_every_row_and_an_empty_relation() {
    dlx! {
        struct Difference;
        input a(u32);
        input b(u32);
        output r(u32);
        r(x) :- a(x), !b(x);
    }
    assert_eq!(rows!(everywhere!(Difference { a: vec![1, 2], b: vec![2] }), r), [1]);
    assert_eq!(rows!(everywhere!(Difference { a: vec![1, 2], b: vec![] }), r), [1, 2]);
}

#[test]
fn a_relation_with_no_rules_is_empty() {
    dlx! {
        #![allow(unused_relation, never_filled)]
        struct Idle;
        input a(u32);
        input unread(u32);
        output never(u32);
        shrinking nothing(u32);
        output both(u32);
        output rest(u32);
        both(x) :- a(x), never(x);
        rest(x) :- a(x), !nothing(x);
    }
    let out = everywhere!(Idle { a: vec![1, 2], unread: vec![3] });
    assert_eq!(
        (rows!(out, never), rows!(out, both), rows!(out, rest)),
        (vec![], vec![], vec![1, 2])
    );
}

#[test]
fn a_relation_may_have_no_columns() {
    dlx! {
        struct Flags;
        input a(u32);
        input paused();
        output ready();
        output running(u32);
        ready() :- a(_);
        running(x) :- ready(), a(x), !paused();
    }
    let out = everywhere!(Flags { a: vec![4, 5], paused: vec![] });
    assert_eq!((rows!(out, ready), rows!(out, running)), (vec![()], vec![4, 5]));
    let out = everywhere!(Flags { a: vec![4], paused: vec![(), ()] });
    assert_eq!((rows!(out, ready), rows!(out, running)), (vec![()], vec![]));
    assert_eq!(rows!(everywhere!(Flags::default()), ready), []);
}

#[test]
fn a_negated_atom_of_wildcards_asks_for_emptiness() {
    dlx! {
        #![model(coordinated)]
        struct Emptiness;
        input a(u32);
        input b(u32);
        output r(u32);
        r(x) :- a(x), !b(_);
    }
    assert_eq!(rows!(on_threads!(Emptiness { a: vec![1, 2], b: vec![] }), r), [1, 2]);
    assert_eq!(rows!(on_threads!(Emptiness { a: vec![1, 2], b: vec![7] }), r), []);
}

#[test]
fn facts_and_constants_stand_in_heads_and_bodies() {
    const ROOT: i64 = i64::MIN;
    dlx! {
        struct Constants;
        input edge(i64, i64);
        output reach(i64);
        output tagged(i64, bool, char);
        reach(ROOT);
        reach(-1);
        reach(2 + 3);
        reach(Y1) :- reach(X), edge(X, Y1);
        tagged(x, true, 'm') :- edge(x, i64::MAX), !edge(x, -1);
    }
    let edge = vec![(ROOT, 0), (0, i64::MAX), (7, i64::MAX), (7, -1), (8, 9)];
    let out = everywhere!(Constants { edge });
    assert_eq!(rows!(out, reach), [ROOT, -1, 0, 5, i64::MAX]);
    assert_eq!(rows!(out, tagged), [(0, true, 'm')]);
}

#[test]
fn a_program_needs_no_input() {
    dlx! {
        struct Counter;
        output n(u8);
        n(250);
        n(next) :- n(x), if let Some(next) = x.checked_add(1);
    }
    assert_eq!(rows!(everywhere!(Counter {}), n), [250, 251, 252, 253, 254, 255]);
}

#[test]
fn a_redundant_atom_changes_nothing() {
    dlx! {
        struct Redundant;
        input edge(u32, u32);
        input closed(u32);
        output plain(u32, u32);
        output twice(u32, u32);
        plain(x, y) :- edge(x, y);
        plain(x, z) :- plain(x, y), edge(y, z), !closed(y);
        twice(x, y) :- edge(x, y), edge(x, y), edge(x, _);
        twice(x, z) :- twice(x, y), !closed(y), edge(y, z), twice(x, y), edge(y, z), !closed(y);
    }
    for mut random in Random::seeds() {
        let (edge, closed) = (random.pairs(), random.values());
        let expected = least(|path: &[(u32, u32)]| {
            let open = path.iter().filter(|(_, y)| !closed.contains(y));
            let longer = open.flat_map(|&(x, y)| after(&edge, y).map(move |z| (x, z)));
            sorted(longer.chain(edge.iter().copied()))
        });
        let out = everywhere!(Redundant { edge, closed });
        assert_eq!(rows!(out, plain), expected);
        assert_eq!(rows!(out, twice), expected);
    }
}

#[test]
fn a_rule_may_have_several_heads() {
    dlx! {
        struct Heads;
        input edge(u32, u32);
        input output shrinking alone(u32);
        output linked(u32, u32);
        linked(x, y), linked(y, x), !alone(x), !alone(y) :- edge(x, y);
    }
    let out = everywhere!(Heads { edge: vec![(1, 2)], alone: vec![1, 2, 3] });
    assert_eq!((rows!(out, linked), rows!(out, alone)), (vec![(1, 2), (2, 1)], vec![3]));
}

#[test]
fn split_runs_a_rule_whose_negations_share_nothing() {
    dlx! {
        struct Split;
        input edge(u32, u32);
        input a(u32);
        input b(u32);
        output r(u32, u32);
        #[split]
        r(x, y) :- edge(x, y), !a(x), !b(y);
    }
    for mut random in Random::seeds() {
        let (edge, a, b) = (random.pairs(), random.values(), random.values());
        let expected =
            sorted(edge.iter().copied().filter(|(x, y)| !a.contains(x) && !b.contains(y)));
        assert_eq!(rows!(everywhere!(Split { edge, a, b }), r), expected);
    }
}

#[test]
fn an_output_can_be_counted_searched_and_listed() {
    dlx! {
        struct Echo;
        input output edge(u32, u32);
    }
    let edge = Echo { edge: vec![(3, 1), (1, 2), (3, 1)] }.run().edge;
    assert_eq!((edge.len(), edge.is_empty()), (2, false));
    assert!(edge.contains(&(3, 1)) && !edge.contains(&(1, 3)) && !edge.contains(&(9, 9)));
    assert_eq!(sorted(edge.iter()), [(1, 2), (3, 1)]);
    assert!(Echo::default().run().edge.is_empty());
}

#[test]
fn an_update_derives_only_what_follows_from_it() {
    dlx! {
        struct Paths;
        input growing edge(u32, u32);
        output path(u32, u32);
        path(x, y) :- edge(x, y);
        path(x, z) :- path(x, y), edge(y, z);
    }
    let mut node = Paths { edge: vec![(1, 2)] }.start();
    node.add_edge((2, 3));
    assert_eq!(sorted(node.step([]).inserted), [PathsFact::Path((1, 3)), PathsFact::Path((2, 3))]);
    assert_eq!(node.view().path.to_sorted_vec(), [(1, 2), (1, 3), (2, 3)]);
}
