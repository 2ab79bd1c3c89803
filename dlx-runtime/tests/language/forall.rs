//! The guarded `forall`.

use dlx_runtime::dlx;

use crate::support::{Random, VALUES, after, least, sorted, third_game};

#[test]
fn win_move_is_two_rules() {
    dlx! {
        struct Game;
        input moves(char, char);
        output won(char);
        output lost(char);
        won(x) :- moves(x, y), lost(y);
        lost(x) :- moves(_, x), forall y (moves(x, y) => won(y));
    }
    let out = everywhere!(Game { moves: third_game() });
    assert_eq!(rows!(out, won), ['c', 'e', 'f', 'k']);
    assert_eq!(rows!(out, lost), ['d', 'g', 'h', 'i', 'j', 'l']);
    assert_eq!(Game::BARRIERS, Some(0));
}

#[test]
fn the_body_may_negate_choose_and_bind() {
    dlx! {
        struct Tasks;
        input task(u32);
        input needs(u32, u32);
        input replaces(u32, u32);
        output done(u32);
        done(x) :- task(x), forall y (needs(x, y) => (!task(y) | done(y) | replaces(y, z), done(z)));
    }
    for mut random in Random::seeds() {
        let (task, needs, replaces) = (random.values(), random.pairs(), random.pairs());
        let expected = least(|done| {
            let met = |y| {
                !task.contains(&y)
                    || done.contains(&y)
                    || after(&replaces, y).any(|z| done.contains(&z))
            };
            sorted(task.iter().copied().filter(|&x| after(&needs, x).all(met)))
        });
        assert_eq!(rows!(everywhere!(Tasks { task, needs, replaces }), done), expected);
    }
}

#[test]
fn the_body_may_read_a_variable_that_the_guard_lacks() {
    dlx! {
        struct Dominated;
        input node(u32);
        input edge(u32, u32);
        output ends_in(u32, u32);
        ends_in(t, t) :- node(t);
        ends_in(x, t) :- edge(x, _), node(t), forall y (edge(x, y) => ends_in(y, t));
        ends_in(x, t) :- node(x), node(t), if x == t + 3, forall y (edge(x, y) => if y > t);
    }
    for mut random in Random::seeds() {
        let (node, edge) = (random.values(), random.pairs());
        let expected = least(|known| {
            let holds = |&(x, t): &(u32, u32)| {
                x == t
                    || after(&edge, x).count() > 0
                        && after(&edge, x).all(|y| known.contains(&(y, t)))
                    || node.contains(&x) && x == t + 3 && after(&edge, x).all(|y| y > t)
            };
            sorted(node.iter().flat_map(|&t| (0..VALUES).map(move |x| (x, t))).filter(holds))
        });
        assert_eq!(rows!(everywhere!(Dominated { node, edge }), ends_in), expected);
    }
}

#[test]
fn foralls_nest_through_recursion() {
    dlx! {
        struct Nested;
        input node(u32);
        input a(u32, u32);
        input b(u32, u32);
        output r(u32);
        r(x) :- node(x), forall y (a(x, y) => forall z (b(y, z) => (r(z) | a(z, x))));
    }
    for mut random in Random::seeds() {
        let (node, a, b) = (random.values(), random.pairs(), random.pairs());
        let expected = least(|r| {
            let holds = |x| {
                after(&a, x).all(|y| after(&b, y).all(|z| r.contains(&z) || a.contains(&(z, x))))
            };
            sorted(node.iter().copied().filter(|&x| holds(x)))
        });
        assert_eq!(rows!(everywhere!(Nested { node, a, b }), r), expected);
    }
}

#[test]
fn two_foralls_each_have_their_own_local() {
    dlx! {
        struct Locals;
        input node(u32);
        input edge(u32, u32);
        output r(u32);
        r(x) :- node(x), forall y (edge(x, y) => if y > x), forall y (edge(y, x) => node(y));
    }
    for mut random in Random::seeds() {
        let (node, edge) = (random.values(), random.pairs());
        let fine =
            |x| edge.iter().all(|&(p, q)| (p != x || q > x) && (q != x || node.contains(&p)));
        let expected = sorted(node.iter().copied().filter(|&x| fine(x)));
        assert_eq!(rows!(everywhere!(Locals { node, edge }), r), expected);
    }
}

#[test]
fn a_guard_may_have_constants_wildcards_and_repeats() {
    dlx! {
        struct Guards;
        input node(u32);
        input t(u32, u32, u32);
        output constant(u32);
        output wildcard(u32, u32);
        output repeat(u32);
        constant(x) :- node(x), forall y (t(0, y, _) => node(y));
        wildcard(x, w) :- node(x), node(w), forall y (t(x, y, _) => if y != w);
        repeat(x) :- node(x), forall y (t(x, y, y) => node(y));
    }
    for mut random in Random::seeds() {
        let node = sorted(random.values());
        let t: Vec<_> =
            random.pairs().into_iter().flat_map(|(x, y)| [(x, y, x), (x, y, 2)]).collect();
        let out = everywhere!(Guards { node: node.clone(), t: t.clone() });
        let nodes = || node.iter().copied();
        let rooted = t.iter().all(|(x, y, _)| *x != 0 || node.contains(y));
        assert_eq!(rows!(out, constant), sorted(nodes().filter(|_| rooted)));
        let pairs = nodes().flat_map(|x| nodes().map(move |w| (x, w)));
        assert_eq!(rows!(out, wildcard), sorted(pairs.filter(|&(x, w)| !t.contains(&(x, w, 2)))));
        let fine = |x| t.iter().all(|(p, y, z)| *p != x || y != z || node.contains(y));
        assert_eq!(rows!(out, repeat), sorted(nodes().filter(|&x| fine(x))));
    }
}

#[test]
fn the_body_may_read_a_value_that_cannot_be_stored() {
    dlx! {
        struct Limits;
        input node(u32);
        input edge(u32, u32);
        output r(u32, String);
        r(x, limit.to_string()) :- node(x), for limit in [1.5_f64, 3.5],
            forall y (edge(x, y) => if f64::from(y) < limit);
    }
    let out =
        everywhere!(Limits { node: vec![0, 1, 2], edge: vec![(0, 1), (0, 3), (1, 1), (1, 4)] });
    assert_eq!(rows!(out, r), [(0, "3.5".into()), (2, "1.5".into()), (2, "3.5".into())]);
}

#[test]
fn a_coordinated_guard_may_be_derived_or_have_no_key() {
    dlx! {
        #![model(coordinated)]
        struct Staged;
        input edge(u32, u32);
        input good(u32);
        growing path(u32, u32);
        output safe(u32);
        output all_safe();
        path(x, y) :- edge(x, y);
        path(x, z) :- path(x, y), edge(y, z);
        safe(x) :- good(x), forall y (path(x, y) => good(y));
        all_safe() :- forall x (good(x) => safe(x));
    }
    let out = on_threads!(Staged { edge: vec![(0, 1), (1, 2), (3, 4)], good: vec![0, 1, 3, 4] });
    assert_eq!((rows!(out, safe), rows!(out, all_safe)), (vec![3, 4], vec![]));
    assert_eq!(rows!(on_threads!(Staged { edge: vec![(3, 4)], good: vec![3, 4] }), all_safe), [()]);
}
