//! `(a | b)`, both where it is multiplied out and where it goes through helper relations.

use dlx_runtime::dlx;

use crate::support::{Random, VALUES, after, least, sorted};

#[test]
fn a_side_is_a_whole_conjunction_and_may_recurse() {
    dlx! {
        struct Sides;
        input a(u32);
        input b(u32);
        input edge(u32, u32);
        output r(u32);
        r(x) :- (a(x), !b(x) | r(y), (edge(y, x) | edge(x, y), b(x)));
    }
    for mut random in Random::seeds() {
        let (a, b, edge) = (random.values(), random.values(), random.pairs());
        let expected = least(|r| {
            let linked = |x, y| edge.contains(&(y, x)) || edge.contains(&(x, y)) && b.contains(&x);
            let holds =
                |x: &u32| a.contains(x) && !b.contains(x) || r.iter().any(|&y| linked(*x, y));
            sorted((0..VALUES).filter(holds))
        });
        assert_eq!(rows!(everywhere!(Sides { a, b, edge }), r), expected);
    }
}

#[test]
fn many_disjunctions_that_bind_variables() {
    dlx! {
        struct Walks;
        input red(u32, u32);
        input blue(u32, u32);
        output r(u32, u32);
        r(a, e) :- (red(a, b) | blue(a, b)), (red(b, c) | blue(b, c)), (red(c, d) | blue(c, d)),
            (red(d, e) | blue(d, e));
    }
    for mut random in Random::seeds() {
        let (red, blue) = (random.pairs(), random.pairs());
        let edges = [red.as_slice(), &blue].concat();
        let longer = |walks: Vec<(u32, u32)>, _| {
            sorted(walks.iter().flat_map(|&(x, y)| after(&edges, y).map(move |z| (x, z))))
        };
        let expected = (0..3).fold(edges.clone(), longer);
        assert_eq!(rows!(everywhere!(Walks { red, blue }), r), expected);
    }
}

/// Multiplied out, this rule would be 65,536 rules.
#[test]
fn sixteen_disjunctions_that_filter() {
    dlx! {
        struct Filters;
        input a(u32);
        input has(u32, u32);
        output r(u32);
        r(x) :- a(x),
            (has(x, 0) | if x > 0), (has(x, 1) | if x > 1), (has(x, 2) | if x > 2),
            (has(x, 3) | if x > 3), (has(x, 4) | if x > 4), (has(x, 5) | if x > 5),
            (has(x, 6) | if x > 6), (has(x, 7) | if x > 7), (has(x, 8) | if x > 8),
            (has(x, 9) | if x > 9), (has(x, 10) | if x > 10), (has(x, 11) | if x > 11),
            (has(x, 12) | if x > 12), (has(x, 13) | if x > 13), (has(x, 14) | if x > 14),
            (has(x, 15) | if x > 15);
    }
    let has = (3..16).flat_map(|y| [(2, y), (3, y)]).chain([(14, 14), (15, 15)]).collect();
    assert_eq!(rows!(everywhere!(Filters { a: (0..17).collect(), has }), r), [3, 15, 16]);
}

#[test]
fn values_that_cannot_be_stored_pass_through_many_disjunctions() {
    dlx! {
        struct Unstorable;
        input a(u32);
        input b(u32);
        output r(u32, String);
        r(x, format!("{product}")) :- a(x), for step in [0.5, 1.5, 2.5], if step < f64::from(x),
            (let scale = 2.0 | b(x), let scale = 4.0),
            (b(x) | if step > 1.0), (a(x + 1) | if scale > 3.0), (b(x + 1) | if x != 3),
            let product: f64 = step * scale;
    }
    for mut random in Random::seeds() {
        let (a, b) = (random.values(), random.values());
        let mut expected = Vec::new();
        for &x in a.iter().filter(|&&x| b.contains(&(x + 1)) || x != 3) {
            for step in [0.5, 1.5, 2.5].into_iter().filter(|&step| step < f64::from(x)) {
                for (scale, allowed) in [(2.0, a.contains(&(x + 1))), (4.0, b.contains(&x))] {
                    if allowed && (b.contains(&x) || step > 1.0) {
                        expected.push((x, format!("{}", step * scale)));
                    }
                }
            }
        }
        assert_eq!(rows!(everywhere!(Unstorable { a, b }), r), sorted(expected));
    }
}
