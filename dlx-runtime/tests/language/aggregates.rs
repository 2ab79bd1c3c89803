//! `agg`.

use dlx_runtime::dlx;

use crate::support::{Random, after, sorted};

dlx! {
    struct Summary;
    input key(u32);
    input w(u32, char, i64);
    output counts(u32, usize);
    output sums(u32, i64);
    output ranges(u32, i64, i64);
    counts(k, n) :- key(k), agg n = count() in w(k, _, _);
    sums(k, s) :- key(k), agg s = sum(v) in w(k, _, v);
    ranges(k, low, high) :- key(k), agg low = min(v) in w(k, _, v), agg high = max(v) in w(k, _, v);
}

#[test]
fn a_repeated_row_counts_once() {
    let out = everywhere!(Summary { key: vec![1], w: vec![(1, 'a', 5), (1, 'a', 5)] });
    assert_eq!((rows!(out, counts), rows!(out, sums)), (vec![(1, 1)], vec![(1, 5)]));
}

#[test]
fn wildcards_do_not_merge_rows() {
    let out = everywhere!(Summary { key: vec![1], w: vec![(1, 'a', 5), (1, 'b', 5)] });
    assert_eq!((rows!(out, counts), rows!(out, sums)), (vec![(1, 2)], vec![(1, 10)]));
}

#[test]
fn with_no_row_count_and_sum_are_zero_and_min_and_max_fail() {
    let out = everywhere!(Summary { key: vec![1], w: vec![] });
    assert_eq!((rows!(out, counts), rows!(out, sums)), (vec![(1, 0)], vec![(1, 0)]));
    assert_eq!(rows!(out, ranges), []);
}

#[test]
fn min_and_max_follow_the_order_of_the_type() {
    let w = vec![(1, 'a', 3), (1, 'b', -7), (1, 'c', 0), (2, 'a', 9)];
    assert_eq!(rows!(everywhere!(Summary { key: vec![1], w }), ranges), [(1, -7, 3)]);
}

#[test]
fn min_takes_any_column() {
    dlx! {
        struct First;
        input name(u8, String);
        output first(String);
        first(s) :- name(k, _), agg s = min(n) in name(k, n);
    }
    let name = ["pear", "apple", "quince"].map(|name| (0, name.into())).into();
    assert_eq!(rows!(everywhere!(First { name }), first), ["apple"]);
}

#[test]
fn outer_variables_keep_their_values_and_locals_are_apart() {
    dlx! {
        struct Locals;
        input node(u32);
        input edge(u32, u32);
        output r(u32, u32, u32);
        output balanced(u32);
        r(x, out, into) :- node(x),
            agg out = sum(y) in edge(x, y), agg into = sum(y) in edge(y, x),
            forall y (edge(x, y) => if y != x), forall y (edge(y, x) => if y != 0);
        balanced(x) :- node(x), agg n = count() in edge(x, _), agg n = count() in edge(_, x);
    }
    for mut random in Random::seeds() {
        let (node, edge) = (sorted(random.values()), sorted(random.pairs()));
        let back: Vec<_> = edge.iter().map(|&(x, y)| (y, x)).collect();
        let out = everywhere!(Locals { node: node.clone(), edge: edge.clone() });
        let kept = node.iter().filter(|&&x| !edge.contains(&(x, x)) && !edge.contains(&(0, x)));
        let sums = kept.map(|&x| (x, after(&edge, x).sum(), after(&back, x).sum()));
        assert_eq!(rows!(out, r), sorted(sums));
        let even = |&x: &u32| after(&edge, x).count() == after(&back, x).count();
        assert_eq!(rows!(out, balanced), sorted(node.iter().copied().filter(even)));
    }
}

#[test]
fn a_coordinated_program_aggregates_anything_finished() {
    dlx! {
        #![model(coordinated)]
        struct Census;
        input edge(u32, u32);
        growing path(u32, u32);
        output reaches(u32, usize);
        output most(usize);
        output cycles(usize);
        path(x, y) :- edge(x, y);
        path(x, z) :- path(x, y), edge(y, z);
        reaches(x, n) :- edge(x, _), agg n = count() in path(x, _);
        most(m) :- agg m = max(n) in reaches(_, n);
        cycles(n) :- agg n = count() in path(x, x);
    }
    let out = on_threads!(Census { edge: vec![(0, 1), (1, 2), (2, 1), (2, 3), (4, 3)] });
    assert_eq!(rows!(out, reaches), [(0, 3), (1, 3), (2, 3), (4, 1)]);
    assert_eq!((rows!(out, most), rows!(out, cycles)), (vec![3], vec![2]));
    let out = on_threads!(Census::default());
    assert_eq!((rows!(out, most), rows!(out, cycles)), (vec![], vec![0]));
}
