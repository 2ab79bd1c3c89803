//! `equivalence` relations.

use dlx_runtime::dlx;

use crate::support::{Random, VALUES, after, least, sorted};

/// The least equivalence with the pairs that `more` gives for it.
fn closure(more: impl Fn(&[(u32, u32)]) -> Vec<(u32, u32)>) -> Vec<(u32, u32)> {
    least(|same: &[(u32, u32)]| {
        let chained = same.iter().flat_map(|&(x, y)| after(same, y).map(move |z| (x, z)));
        let turned = same.iter().map(|&(x, y)| (y, x));
        more(same).into_iter().chain(chained).chain(turned).collect::<Vec<_>>()
    })
}

#[test]
fn it_is_reflexive_on_its_values_symmetric_and_transitive() {
    dlx! {
        struct Plain;
        input output equivalence same(u32, u32);
        output with_0(u32);
        output mentioned(u32);
        with_0(x) :- same(0, x);
        mentioned(x) :- same(x, x);
    }
    for mut random in Random::seeds() {
        let given: Vec<_> = random.pairs().into_iter().take(4).collect();
        let (out, same) = (everywhere!(Plain { same: given.clone() }), closure(|_| given.clone()));
        assert_eq!(rows!(out, same), same);
        assert_eq!(rows!(out, with_0), sorted(after(&same, 0)));
        assert_eq!(rows!(out, mentioned), sorted(same.iter().map(|it| it.0)));
        for (output, x) in out.iter().flat_map(|it| (0..=VALUES).map(move |x| (it, x))) {
            assert_eq!(output.same.len(), same.len());
            assert_eq!(sorted(output.same.lookup(&x).map(|it| it.1)), sorted(after(&same, x)));
            assert!((0..=VALUES).all(|y| output.same.contains(&(x, y)) == same.contains(&(x, y))));
        }
    }
}

#[test]
fn its_rules_may_read_it() {
    dlx! {
        struct Congruence;
        input equal(u32, u32);
        input image(u32, u32);
        output equivalence same(u32, u32);
        same(x, y) :- equal(x, y);
        same(a, b) :- same(x, y), image(x, a), image(y, b);
    }
    for mut random in Random::seeds() {
        let equal: Vec<_> = random.pairs().into_iter().take(2).collect();
        let image: Vec<_> = random.pairs().into_iter().take(5).collect();
        let out = everywhere!(Congruence { equal: equal.clone(), image: image.clone() });
        let images = |&(x, y): &(u32, u32)| {
            after(&image, x).flat_map(|a| after(&image, y).map(move |b| (a, b))).collect::<Vec<_>>()
        };
        let same = closure(|same| same.iter().flat_map(images).chain(equal.clone()).collect());
        assert_eq!(rows!(out, same), same);
    }
}

#[test]
fn an_update_joins_classes() {
    dlx! {
        struct Merging;
        input output equivalence same(char, char);
        output with_a(char);
        with_a(x) :- same('a', x);
    }
    let mut node = Merging { same: vec![('a', 'b'), ('c', 'd')] }.start();
    assert_eq!((node.view().same.len(), node.view().with_a.len()), (8, 2));
    node.add_same(('d', 'b'));
    node.step([]);
    assert_eq!((node.view().same.len(), node.view().with_a.len()), (16, 4));
}

#[test]
fn a_large_class_is_read_negated_and_counted_without_its_pairs() {
    dlx! {
        #![model(coordinated)]
        struct Halves;
        input link(u32, u32);
        input asked(u32);
        output equivalence same(u32, u32);
        output apart(u32);
        output size(u32, usize);
        output leader(u32, u32);
        same(x, y) :- link(x, y);
        apart(x) :- asked(x), !same(x, 0);
        size(x, n) :- asked(x), agg n = count() in same(x, _);
        leader(x, least) :- link(x, _), agg least = min(y) in same(x, y);
    }
    let link = (0..19_998).map(|x| (x, x + 2)).collect();
    let control = dlx_runtime::Control::new().row_limit(200_000);
    let out = Halves { link, asked: vec![4, 7, 30_000] }.run_with(&control).unwrap();
    assert_eq!(out.same.len(), 2 * 10_000 * 10_000);
    assert!(out.same.contains(&(19_999, 1)) && !out.same.contains(&(19_999, 0)));
    assert_eq!(out.apart.to_sorted_vec(), [7, 30_000]);
    assert_eq!(out.size.to_sorted_vec(), [(4, 10_000), (7, 10_000), (30_000, 0)]);
    assert_eq!(out.leader.to_sorted_vec(), sorted((0..19_998).map(|x| (x, x % 2))));
}
