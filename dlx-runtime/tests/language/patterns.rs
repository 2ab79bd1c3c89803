//! Patterns in atoms, and a `let` that can fail.

use dlx_runtime::{Control, dlx};

use crate::support::{Random, sorted};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Shape {
    Dot,
    Line(u32),
    Box { wide: u32, high: u32 },
}

fn shapes(random: &mut Random) -> Vec<(u32, Shape)> {
    let shape = |(x, y)| match (x + y) % 3 {
        0 => (x, Shape::Dot),
        1 => (x, Shape::Line(y)),
        _ => (x, Shape::Box { wide: y, high: x % 2 + y }),
    };
    random.pairs().into_iter().map(shape).collect()
}

dlx! {
    struct Drawing;
    input holds(u32, Shape);
    input size(u32);
    output long(u32, u32);
    output square(u32);
    output small(u32);
    output listed(u32, u32);
    output by_let(u32, u32);
    output lineless(u32);
    output all_listed(u32);
    long(x, n) :- holds(x, ?Shape::Line(n));
    square(x) :- holds(x, ?Shape::Box { wide, high }), if wide == high;
    small(x) :- holds(x, ?Shape::Dot | Shape::Line(0..=2));
    listed(x, n) :- size(n), holds(x, ?Shape::Line(n));
    by_let(x, n) :- holds(x, shape), let Shape::Line(n) = shape;
    lineless(x) :- size(x), !holds(x, ?Shape::Line(_));
    all_listed(x) :- size(x), forall n (holds(x, ?Shape::Line(n)) => size(n));
}

#[test]
fn a_pattern_selects_binds_and_compares() {
    for mut random in Random::seeds() {
        let (holds, size) = (shapes(&mut random), random.values());
        let out = everywhere!(Drawing { holds: holds.clone(), size: size.clone() });
        let lines = sorted(holds.iter().filter_map(|(x, shape)| match shape {
            Shape::Line(n) => Some((*x, *n)),
            _ => None,
        }));
        let with =
            |test: fn(&Shape) -> bool| sorted(holds.iter().filter(|it| test(&it.1)).map(|it| it.0));
        assert_eq!((rows!(out, long), rows!(out, by_let)), (lines.clone(), lines.clone()));
        assert_eq!(
            rows!(out, square),
            with(|it| matches!(it, Shape::Box { wide, high } if wide == high))
        );
        assert_eq!(rows!(out, small), with(|it| matches!(it, Shape::Dot | Shape::Line(0..=2))));
        assert_eq!(
            rows!(out, listed),
            sorted(lines.iter().copied().filter(|it| size.contains(&it.1)))
        );
        let all = |test: &dyn Fn(u32) -> bool| {
            sorted(size.iter().copied().filter(|&x| lines.iter().all(|it| it.0 != x || test(it.1))))
        };
        assert_eq!(rows!(out, lineless), all(&|_| false));
        assert_eq!(rows!(out, all_listed), all(&|n| size.contains(&n)));
    }
}

#[test]
fn a_join_on_a_variable_inside_a_pattern_is_a_lookup() {
    dlx! {
        struct Chain;
        input next(u32, Option<u32>);
        output leads_to_0(u32);
        leads_to_0(0);
        leads_to_0(x) :- leads_to_0(y), next(x, ?Some(y));
    }
    let next = (0..2000).map(|x: u32| (x, x.checked_sub(1))).collect();
    let control = Control::new().with_stats();
    assert_eq!(Chain { next }.run_with(&control).unwrap().leads_to_0.len(), 2000);
    let visited: u64 = control.stats().iter().map(|rule| rule.visited).sum();
    assert!(visited < 40_000, "{visited} rows were visited");
}

#[test]
fn an_expression_may_use_a_variable_twice() {
    #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
    struct Named {
        w: String,
        length: usize,
    }
    dlx! {
        struct Twice;
        input word(String);
        output pair((String, String));
        output named(Named);
        output shadowed(usize);
        pair((w, w)) :- word(w);
        named(Named { w, length: w.len() }) :- word(w);
        shadowed({ let w = std::sync::Mutex::new(w); Some(w).map_or(0, |_| 1) }) :- word(w);
    }
    let out = everywhere!(Twice { word: vec!["ab".into()] });
    assert_eq!(rows!(out, pair), [("ab".into(), "ab".into())]);
    assert_eq!(rows!(out, named), [Named { w: "ab".into(), length: 2 }]);
    assert_eq!(rows!(out, shadowed), [1]);
}
