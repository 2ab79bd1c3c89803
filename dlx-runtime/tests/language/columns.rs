//! Any type that is `Clone + Ord + Hash` can be a column.

use std::fmt::Debug;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use dlx_runtime::dlx;

use crate::support::sorted;

dlx! {
    struct Closure<T> where T: Clone + Ord + Hash;
    input edge(T, T);
    output path(T, T);
    path(x, y) :- edge(x, y);
    path(x, z) :- path(x, y), edge(y, z);
}

/// The edges a-b and b-c, and their closure.
fn chain<T: Clone + Ord>([a, b, c]: [T; 3]) -> [Vec<(T, T)>; 2] {
    let edges = vec![(a.clone(), b.clone()), (b, c.clone())];
    [edges.clone(), sorted(edges.into_iter().chain([(a, c)]))]
}

fn closes<T: Clone + Ord + Hash + Debug + Send + Sync>(values: [T; 3]) {
    let [edge, paths] = chain(values);
    assert_eq!(rows!(everywhere!(Closure { edge }), path), paths);
}

#[test]
fn integers_of_every_width_keep_their_extremes() {
    closes([u8::MAX, 0, 1]);
    closes([i16::MIN, -1, i16::MAX]);
    closes([u32::MAX, 0, u32::MAX - 1]);
    closes([i32::MAX, i32::MIN, -1]);
    closes([u64::MAX, 1 << 32, 0]);
    closes([usize::MAX, 0, 7]);
    closes([1 << 64, i128::MIN, 0]);
}

#[test]
fn compound_values_are_single_columns() {
    closes(["a", "b", "c"].map(String::from));
    closes([(1, 2), (2, 1), (1, 1)]);
    closes([vec![], vec![0], vec![0, 0]]);
    closes([None, Some(false), Some(true)]);
}

#[test]
fn values_whose_hashes_collide_stay_distinct() {
    #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
    struct Colliding(u32, u32);
    impl Hash for Colliding {
        fn hash<H: Hasher>(&self, state: &mut H) {
            self.0.hash(state);
        }
    }

    #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
    struct Parity(u32);
    impl Hash for Parity {
        fn hash<H: Hasher>(&self, state: &mut H) {
            state.write_u32(self.0 % 2);
        }
    }

    closes([Colliding(1, 1), Colliding(1, 2), Colliding(1, 3)]);
    closes([Parity(0), Parity(2), Parity(4)]);
}

#[test]
fn a_newtype_keeps_its_own_order() {
    closes([1, 2, 3].map(std::cmp::Reverse::<u32>));
}

#[test]
fn a_column_need_not_be_send_or_debug_to_run() {
    #[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
    struct Local(Rc<str>);
    dlx! {
        struct Shared;
        input edge(Local, Local);
        output path(Local, Local);
        path(x, y) :- edge(x, y);
        path(x, z) :- path(x, y), edge(y, z);
    }
    let [edge, paths] = chain(["a", "b", "c"].map(|name| Local(name.into())));
    assert!(Shared { edge: edge.clone() }.run().path.to_sorted_vec() == paths);
    assert!(Closure { edge }.run().path.to_sorted_vec() == paths);
}

#[test]
fn string_literals_match_owned_and_borrowed_columns() {
    dlx! {
        struct Names<'a>;
        input owned(String, u32);
        input borrowed(&'a str, u32);
        output r(String, &'a str, u32);
        output others(&'a str);
        r("both", "sides", n) :- owned("x", n), borrowed("y", n), !owned("z", n);
        others(name) :- borrowed(name, _), if name != "y";
    }
    let text = String::from("y y w");
    let out = everywhere!(Names {
        owned: vec![("x".into(), 0), ("x".into(), 1), ("z".into(), 1), ("x".into(), 2)],
        borrowed: text.split(' ').zip(0..).collect(),
    });
    assert_eq!((rows!(out, r), rows!(out, others)), (vec![("both".into(), "sides", 0)], vec!["w"]));
}

#[test]
fn enums_aliases_and_newtypes_mix() {
    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
    enum Shape {
        Dot,
        Line(u32),
    }
    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
    struct Id(u32);
    type Length = u32;
    dlx! {
        struct Shapes;
        input shape(Id, Shape);
        input wanted(u32);
        output dot(Id, Option<Length>);
        output line(Id, Length);
        dot(id, None) :- shape(id, Shape::Dot);
        line(Id(n + 10), length) :- shape(id, s), let Id(n) = id, if let Shape::Line(length) = s,
            wanted(length);
    }
    let shape = vec![(Id(1), Shape::Dot), (Id(2), Shape::Line(5)), (Id(3), Shape::Line(6))];
    let out = everywhere!(Shapes { shape, wanted: vec![5] });
    assert_eq!((rows!(out, dot), rows!(out, line)), (vec![(Id(1), None)], vec![(Id(12), 5)]));
}

#[test]
fn parameters_reach_the_relations_that_the_compiler_makes() {
    dlx! {
        struct Generic<'a, K: Clone + Ord + Hash, const N: usize>;
        input moves(&'a K, &'a K);
        input label([u8; N]);
        output well_founded win(&'a K);
        output marked(&'a K, [u8; N]);
        win(x) :- moves(x, y), !win(y);
        marked(x, l) :- win(x), label(l), forall y (moves(x, y) => !win(y), label(l));
    }
    let [a, b] = ["a", "b"].map(String::from);
    let out = everywhere!(Generic { moves: vec![(&a, &b)], label: vec![[1, 2]] });
    assert_eq!(rows!(out, marked), [(&a, [1, 2])]);
}

#[test]
fn a_relation_may_have_twelve_columns() {
    dlx! {
        struct Wide;
        input row(u8, u8, u8, u8, u8, u8, u8, u8, u8, u8, u8, String);
        output turned(u8, u8, u8, u8, u8, u8, u8, u8, u8, u8, u8, String);
        turned(a, b, c, d, e, f, g, h, i, j, k, l) :- row(a, b, c, d, e, f, g, h, i, j, k, l);
        turned(b, c, d, e, f, g, h, i, j, k, a, l) :- turned(a, b, c, d, e, f, g, h, i, j, k, l);
    }
    let out = everywhere!(Wide { row: vec![(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, "x".into())] });
    let turned = rows!(out, turned);
    assert_eq!(turned.len(), 11);
    assert_eq!(turned[10], (10, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, "x".into()));
}

#[test]
fn a_helper_relation_may_need_more_than_twelve_columns() {
    dlx! {
        struct Wider;
        input row(u8, u8, u8, u8, u8, u8, u8);
        output sum(u8);
        sum(a + b + c + d + e + f + g + h + i + j + k + l + m + n) :-
            row(a, b, c, d, e, f, g), row(h, i, j, k, l, m, n),
            (if a < h | if b < i), (if c < j | if d < k), (if e < l | if f < m);
    }
    let out = everywhere!(Wider { row: vec![(1, 1, 1, 1, 1, 1, 1), (2, 0, 0, 2, 2, 0, 0)] });
    assert_eq!(rows!(out, sum), [13]);
}

#[test]
fn a_column_settles_the_type_of_what_is_computed_for_it() {
    dlx_runtime::dlx! {
        struct Inferred<'a>;
        input small(u8, &'a str);
        output wide(u64, i16, String, &'a str);
        wide(n.into(), m, Default::default(), s) :- small(n, text), if let Ok(m) = text.parse(), let s = "-";
    }
    let found = Inferred { small: vec![(200, "-7"), (1, "x")] }.run();
    assert_eq!(found.wide.to_sorted_vec(), [(200, -7, String::new(), "-")]);
}
