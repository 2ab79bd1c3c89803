//! Negated conjunctions, and aggregates over a body.

use dlx_runtime::{Model, dlx};

use crate::support::{Random, after, least, sorted};

#[test]
fn a_negated_conjunction_holds_when_its_body_has_no_match() {
    dlx! {
        struct Clean;
        input node(u32);
        input edge(u32, u32);
        input bad(u32);
        output clean(u32);
        output far(u32);
        output descends(u32);
        output done(u32);
        clean(x) :- node(x), !(edge(x, y), bad(y));
        far(x) :- node(x), !(edge(x, y), edge(y, z), bad(z));
        descends(x) :- node(x), !(edge(x, y), if y != 0, if x / y == 0);
        done(x) :- node(x), !(edge(x, y), !done(y));
    }
    assert_eq!((Clean::MODEL, Clean::BARRIERS), (Model::ElementDetermined, Some(0)));
    for mut random in Random::seeds() {
        let (node, edge, bad) = (random.values(), random.pairs(), random.values());
        let out = everywhere!(Clean { node: node.clone(), edge: edge.clone(), bad: bad.clone() });
        let all = |test: &dyn Fn(u32, u32) -> bool| {
            sorted(node.iter().copied().filter(|&x| after(&edge, x).all(|y| test(x, y))))
        };
        assert_eq!(rows!(out, clean), all(&|_, y| !bad.contains(&y)));
        assert_eq!(rows!(out, far), all(&|_, y| after(&edge, y).all(|z| !bad.contains(&z))));
        assert_eq!(rows!(out, descends), all(&|x, y| y == 0 || y <= x));
        assert_eq!(rows!(out, done), least(|done| all(&|_, y| done.contains(&y))));
    }
}

#[test]
fn an_aggregate_takes_a_condition_an_expression_and_atoms_with_one_key() {
    dlx! {
        struct Local;
        input node(u32);
        input a(u32, u32);
        input b(u32, u32);
        output above(u32, usize);
        output products(u32, u32);
        output pairs(u32, usize);
        output items(u32, usize);
        above(x, n) :- node(x), agg n = count() in (a(x, y), if y > x);
        products(x, s) :- node(x), agg s = sum(y * z) in (a(x, y), b(x, z), if y != z);
        pairs(x, n) :- node(x), agg n = count() in (a(x, _), b(x, _));
        items(x, n) :- node(x), agg n = count() in (a(x, y), for _item in [y, 1, 1]);
    }
    assert_eq!(Local::BARRIERS, Some(0));
    for mut random in Random::seeds() {
        let (node, a, b) =
            (sorted(random.values()), sorted(random.pairs()), sorted(random.pairs()));
        let out = everywhere!(Local { node: node.clone(), a: a.clone(), b: b.clone() });
        let each = |count: &dyn Fn(u32) -> usize| sorted(node.iter().map(|&x| (x, count(x))));
        let both =
            |x| after(&a, x).flat_map(|y| after(&b, x).map(move |z| (y, z))).collect::<Vec<_>>();
        let product = |x| both(x).iter().filter(|(y, z)| y != z).map(|(y, z)| y * z).sum();
        assert_eq!(rows!(out, above), each(&|x| after(&a, x).filter(|&y| y > x).count()));
        assert_eq!(rows!(out, products), sorted(node.iter().map(|&x| (x, product(x)))));
        assert_eq!(rows!(out, pairs), each(&|x| both(x).len()));
        assert_eq!(rows!(out, items), each(&|x| after(&a, x).map(|y| sorted([y, 1]).len()).sum()));
    }
}

#[test]
fn an_aggregate_over_a_chain_of_atoms_waits_for_its_matches() {
    dlx! {
        struct Bills;
        input customer(u32);
        input order(u32, char, u64);
        input cost(char, u64);
        output bill(u32, u64);
        #[barrier]
        bill(c, t) :- customer(c), agg t = sum(n * price) in (order(c, i, n), cost(i, price), if n > 0);
    }
    let order = vec![(1, 'a', 2), (1, 'b', 1), (1, 'c', 7), (2, 'a', 0)];
    let out = on_threads!(Bills { customer: vec![1, 2], order, cost: vec![('a', 3), ('b', 6)] });
    assert_eq!(rows!(out, bill), [(1, 12), (2, 0)]);
}

fn lowest_two(values: impl Iterator<Item = String>) -> Vec<String> {
    values.take(2).collect()
}

fn median(values: impl Iterator<Item = u32>) -> Option<u32> {
    let values: Vec<u32> = values.collect();
    values.get(values.len() / 2).copied()
}

#[test]
fn the_users_function_gets_its_values_in_ascending_order() {
    dlx! {
        struct Marks;
        input class(u8);
        input mark(u8, String, u32);
        output first(u8, String);
        output middle(u8, u32);
        output average(u8, f64);
        first(c, name) :- class(c), agg name = lowest_two(n) in mark(c, n, _);
        middle(c, m) :- class(c), agg m = median(points) in mark(c, _, points);
        average(c, m) :- class(c), agg m = mean(points) in mark(c, _, points);
    }
    let mark =
        [("quince", 9), ("apple", 2), ("pear", 2), ("fig", 1)].map(|(n, p)| (1, n.into(), p));
    let out = everywhere!(Marks { class: vec![1, 2], mark: mark.into() });
    assert_eq!(rows!(out, first), [(1, "apple".into()), (1, "fig".into())]);
    assert_eq!((rows!(out, middle), rows!(out, average)), (vec![(1, 2)], vec![(1, 3.5)]));
}

#[test]
fn a_large_group_gives_each_asker_its_own_result() {
    dlx! {
        struct Ranks;
        input score(u8, u32);
        output rank(u32, usize);
        output total(u32, u32);
        rank(s, n) :- score(k, s), agg n = count() in (score(k, other), if other > s);
        total(s, t) :- score(k, s), agg t = sum(other) in score(k, other);
    }
    let out = everywhere!(Ranks { score: (0..50).map(|s| (0, s)).collect() });
    assert_eq!(rows!(out, rank), sorted((0..50).zip((0..50).rev())));
    assert_eq!(rows!(out, total), sorted((0..50).map(|s| (s, 1225))));
}
