//! Lattices, and aggregates that rise.

use std::collections::BTreeMap;

use dlx_runtime::lattice::{Flat, Lattice, Max, Min, Union};
use dlx_runtime::simulator::Simulator;
use dlx_runtime::{Control, Model, Placement, Stopped, dlx};

use crate::support::{Random, VALUES, after, least, sorted};

dlx! {
    struct Routes;
    input growing road(u32, u32, u64);
    input output lattice distance(u32, Min<u64>);
    output near(u32);

    distance(y, d + km) :- distance(x, d), road(x, y, km);
    near(x) :- distance(x, d), if d <= 4;
}

fn roads(random: &mut Random) -> Vec<(u32, u32, u64)> {
    let lengths = [3, 0, 1, 9, 2].into_iter().cycle();
    random.pairs().into_iter().zip(lengths).map(|((x, y), km)| (x, y, km)).collect()
}

fn bellman_ford(roads: &[(u32, u32, u64)]) -> Vec<(u32, Min<u64>)> {
    let mut best = BTreeMap::from([(0, 0)]);
    for &(x, y, km) in roads.iter().cycle().take(roads.len() * VALUES as usize) {
        if let Some(further) = best.get(&x).map(|d| d + km) {
            best.entry(y).and_modify(|d| *d = further.min(*d)).or_insert(further);
        }
    }
    best.into_iter().map(|(place, d)| (place, Min(d))).collect()
}

#[test]
fn shortest_paths_need_no_barrier() {
    assert_eq!(Routes::MODEL, Model::Monotone);
    for mut random in Random::seeds() {
        let road = roads(&mut random);
        let expected = bellman_ford(&road);
        let solved = everywhere!(Routes { road, distance: vec![(0, Min(0))] });
        assert_eq!(rows!(solved, distance), expected);
        assert_eq!(
            rows!(solved, near),
            sorted(expected.iter().filter(|it| it.1 <= 4).map(|it| it.0))
        );
    }
}

#[test]
fn the_rows_of_a_lattice_may_lie_anywhere() {
    let by_fact = Placement::by_fact(3, |fact: &RoutesFact| match fact {
        RoutesFact::Road((_, to, _)) => [*to as usize % 3],
        RoutesFact::Distance((place, _)) | RoutesFact::Near(place) => [(*place as usize + 1) % 3],
    });
    for (mut random, seed) in Random::seeds().zip(0..) {
        let road = roads(&mut random);
        let expected = bellman_ford(&road);
        let routes = Routes { road, distance: vec![(0, Min(7)), (0, Min(0)), (0, Min(2))] };
        let simulator = Simulator::new(seed).repeats(0.3).crashes(1);
        let solved = [
            simulator.run(routes.clone(), &Placement::anywhere(3)).unwrap().output,
            simulator.run(routes, &by_fact).unwrap().output,
        ];
        assert_eq!(rows!(solved, distance), expected);
    }
}

#[test]
fn an_update_raises_a_value_and_what_follows_from_it() {
    let mut node = Routes { road: vec![(0, 1, 3)], distance: vec![(0, Min(9))] }.start();
    assert_eq!(node.view().distance.get(&1), Some(&Min(12)));
    node.add_distance((0, Min(1)));
    node.add_distance((0, Min(5)));
    node.step([]);
    assert_eq!(node.view().distance.to_sorted_vec(), [(0, Min(1)), (1, Min(4))]);
    assert_eq!(node.view().near.to_sorted_vec(), [0, 1]);
}

/// Each road to the right skips one place at more than the cost of two steps. Breadth first, a
/// place would improve as many times as it is far from the start.
#[test]
fn the_best_values_go_first() {
    let road: Vec<_> = (0..2000).flat_map(|x| [(x, x + 1, 1), (x, x + 2, 3)]).collect();
    let (control, roads) = (Control::new().with_stats(), road.len() as u64);
    let solved = Routes { road, distance: vec![(0, Min(0))] }.run_with(&control).unwrap();
    assert_eq!(solved.distance.get(&2000), Some(&Min(2000)));
    let derived: u64 = control.stats().iter().map(|rule| rule.rows).sum();
    assert!(derived <= 4 * roads, "{derived} rows for {roads} roads");
}

/// No order reads all of `pair` until `gate` has a value, which is after the pair was taken.
#[test]
fn an_index_that_is_built_late_has_the_keys_that_rose_before() {
    dlx! {
        struct Late;
        input lattice pair(u32, u32, Max<u32>);
        lattice gate(u32, bool);
        output lattice last(u32, Max<u32>);
        gate(x, true) :- pair(x, _, _);
        last(y, n) :- gate(_, open), if open, pair(_, y, n);
        pair(y, y, n) :- last(y, n);
    }
    assert_eq!(rows!(everywhere!(Late { pair: vec![(1, 2, Max(7))] }), last), [(2, Max(7))]);
}

#[test]
fn a_value_that_rises_for_ever_is_stopped() {
    dlx! {
        struct Runaway;
        output lattice count(Max<u64>);
        count(Max(0));
        count(n + 1) :- count(n);
    }
    let stopped = Runaway {}.run_with(&Control::new().row_limit(1000));
    assert_eq!(stopped.err(), Some(Stopped::RowLimit(1000)));
    let control = Control::new().time_limit(std::time::Duration::from_millis(5));
    assert!(matches!(Runaway {}.run_parallel_with(2, &control), Err(Stopped::TimeLimit(_))));
}

#[test]
fn the_rows_of_an_input_are_joined_with_and_without_a_key() {
    dlx! {
        struct Joined;
        input output lattice all(Union<u32>);
        input output lattice none(Max<u32>);
        input output lattice one(String, Flat<u32>);
        input output lattice two(u32, u32, (Min<u32>, Max<u32>));
    }
    let solved = everywhere!(Joined {
        all: vec![Union::from([1]), Union::from([2, 3]), Union::from([1])],
        none: vec![],
        one: [("a", 1), ("b", 1), ("a", 1), ("b", 2)].map(|(k, v)| (k.into(), v.into())).into(),
        two: [(1, 2, 5), (2, 1, 6), (1, 2, 7)].map(|(x, y, v)| (x, y, (Min(v), Max(v)))).into(),
    });
    assert_eq!(rows!(solved, all), [Union::from([1, 2, 3])]);
    assert_eq!(rows!(solved, one), [("a".into(), Flat::One(1)), ("b".into(), Flat::Many)]);
    for output in &solved {
        assert_eq!((output.none.get(&()), output.two.len()), (None, 2));
        assert_eq!(output.two.get(&(1, 2)), Some(&(Min(5), Max(7))));
        assert_eq!(output.two.get(&(1, 1)), None);
    }
}

/// It has no trait but `Clone`.
#[derive(Clone)]
struct Interval(f64, f64);

impl Lattice for Interval {
    fn join_mut(&mut self, other: Self) -> bool {
        let widens = other.0 < self.0 || other.1 > self.1;
        *self = Self(self.0.min(other.0), self.1.max(other.1));
        widens
    }
}

#[test]
fn a_value_needs_neither_ord_nor_hash() {
    dlx! {
        struct Ranges;
        input flows(u32, u32);
        input output lattice range(u32, Interval);
        output lattice lowest(Min<f64>);
        range(y, r) :- range(x, r), flows(x, y);
        #[assume_monotone] lowest(Min(r.0)) :- range(_, r);
    }
    let range = vec![(0, Interval(1.0, 2.0)), (1, Interval(-0.5, 0.0)), (2, Interval(4.0, 5.0))];
    for output in everywhere!(Ranges { flows: vec![(0, 1), (1, 0), (1, 2)], range }) {
        let range = |key| output.range.get(&key).map(|it| (it.0, it.1));
        assert_eq!([0, 2, 3].map(range), [Some((-0.5, 2.0)), Some((-0.5, 5.0)), None]);
        assert_eq!(output.lowest.get(&()), Some(&Min(-0.5)));
    }
}

#[test]
fn the_type_of_a_lattice_may_be_a_parameter() {
    dlx! {
        struct Spread<K: Clone + Ord + std::hash::Hash, L: Lattice>;
        input flows(K, K);
        input output lattice held(K, L);
        held(y, v) :- held(x, v), flows(x, y);
    }
    dlx! {
        struct Gathered<T: Clone + Ord + std::hash::Hash>;
        input has(u32, T);
        output lattice all(u32, Union<T>);
        all(x, Union::singleton(item)) :- has(x, item);
    }
    let (flows, held) = (vec![('a', 'b'), ('b', 'c')], vec![('a', Max(2)), ('c', Max(3))]);
    let solved = everywhere!(Spread { flows, held });
    assert_eq!(rows!(solved, held), [('a', Max(2)), ('b', Max(2)), ('c', Max(3))]);
    let solved = everywhere!(Gathered { has: vec![(1, "p"), (1, "q")] });
    assert_eq!(rows!(solved, all), [(1, Union::from(["p", "q"]))]);
}

#[test]
fn a_for_meets_each_item_of_a_set_that_grows() {
    dlx! {
        #![model(monotone)]
        struct Closure;
        input edge(u32, u32);
        output lattice reach(u32, Union<u32>);
        output path(u32, u32);
        reach(x, Union::singleton(y)) :- edge(x, y);
        reach(x, further) :- reach(x, near), for y in near, reach(y, further);
        path(x, y) :- reach(x, all), for y in all;
    }
    for mut random in Random::seeds() {
        let edge = random.pairs();
        assert_eq!(rows!(everywhere!(Closure { edge: edge.clone() }), path), closure(&edge));
    }
}

fn closure(edge: &[(u32, u32)]) -> Vec<(u32, u32)> {
    least(|known| {
        let further = known.iter().flat_map(|&(x, y)| after(edge, y).map(move |z| (x, z)));
        further.chain(edge.iter().copied()).collect::<Vec<_>>()
    })
}

#[test]
fn a_lattice_may_feed_a_well_founded_relation_and_read_it() {
    dlx! {
        #![model(coordinated)]
        struct Priced;
        input offer(u32, u32, u32);
        lattice price(u32, u32, Min<u32>);
        output well_founded win(u32);
        output lattice best(Max<u32>);
        price(x, y, Min(p)) :- offer(x, y, p);
        win(x) :- price(x, y, p), if p <= 5, !win(y);
        best(Max(x)) :- win(x);
    }
    let offer = vec![(1, 2, 9), (1, 2, 5), (2, 3, 6), (3, 4, 0), (8, 9, 1), (9, 8, 1)];
    let solved = in_stages!(Priced { offer });
    assert_eq!(rows!(solved, win), [1, 3]);
    assert_eq!(rows!(solved, win.undefined()), [8, 9]);
    assert_eq!(rows!(solved, best), [Max(3)]);
}

#[test]
fn a_forall_reads_values_that_rise() {
    dlx! {
        struct Covered;
        input needs(u32, u32);
        input lattice level(u32, Max<u32>);
        output above(u32);
        output fed(u32);
        above(x) :- level(x, l), forall y (needs(x, y) => if l > y);
        fed(x) :- needs(x, _), forall y (needs(x, y) => level(y, l), if l >= 3);
    }
    for mut random in Random::seeds() {
        let (needs, level) = (random.pairs(), random.pairs());
        let top = |x| after(&level, x).max();
        let above =
            (0..VALUES).filter(|&x| top(x).is_some_and(|l| after(&needs, x).all(|y| l > y)));
        let fed =
            needs.iter().map(|it| it.0).filter(|&x| after(&needs, x).all(|y| top(y) >= Some(3)));
        let level = level.iter().map(|&(x, l)| (x, Max(l))).collect();
        let solved = everywhere!(Covered { needs: needs.clone(), level });
        assert_eq!((rows!(solved, above), rows!(solved, fed)), (sorted(above), sorted(fed)));
    }
}

#[test]
fn a_quorum_may_be_recursive() {
    dlx! {
        #![model(monotone)]
        struct Cascade;
        input knows(u32, u32);
        input output growing joins(u32);
        growing urges(u32, u32);
        urges(y, x) :- joins(x), knows(x, y);
        joins(y) :- knows(_, y), agg n = count() in urges(y, _), if n >= 2;
    }
    for mut random in Random::seeds() {
        let (knows, first) = (sorted(random.pairs()), random.values());
        let expected = least(|joined| {
            let urged =
                |y: &u32| knows.iter().filter(|it| it.1 == *y && joined.contains(&it.0)).count();
            (0..VALUES).filter(|y| first.contains(y) || urged(y) >= 2).collect::<Vec<_>>()
        });
        assert_eq!(rows!(everywhere!(Cascade { knows, joins: first }), joins), expected);
    }
}

/// Runs some rules under the checks, beside a value that counts down from 9.
macro_rules! checked {
    ($($items:tt)*) => {{
        dlx! {
            struct Checked;
            output lattice left(Min<u32>);
            left(Min(9));
            left(n - 1) :- left(n);
            $($items)*
        }
        Checked {}.run_with(&Control::new().with_checks()).map(drop).map_err(|it| it.to_string())
    }};
}

#[test]
fn checks_refute_a_false_assumption_and_pass_a_true_one() {
    let small = checked! { output hit(); #[assume_monotone] hit() :- left(n), if n.0.pow(2) < 9; };
    assert_eq!(small, Ok(()));
    let large = checked! { output hit(); #[assume_monotone] hit() :- left(n), if n.0.pow(2) > 9; };
    assert!(large.as_ref().is_err_and(|it| it.contains("hit() :- left(n)")), "{large:?}");

    let square = checked! {
        output lattice area(Min<u32>);
        #[assume_monotone] area(Min(n.0.pow(2))) :- left(n);
    };
    assert_eq!(square, Ok(()));
    let parity = checked! {
        output lattice odd(Max<u32>);
        #[assume_monotone] odd(Max(n.0 % 2)) :- left(n);
    };
    assert!(
        parity.as_ref().is_err_and(|it| it.contains("odd(") && it.contains("Min(")),
        "{parity:?}"
    );
}

#[test]
fn checks_refute_a_join_that_breaks_a_law_and_pass_a_lawful_one() {
    /// Only the join with number 0 keeps all the laws.
    #[derive(Clone, Debug, PartialEq)]
    struct Joins<const LAW: u8>(u32);

    impl<const LAW: u8> Lattice for Joins<LAW> {
        fn join_mut(&mut self, other: Self) -> bool {
            let before = self.0;
            self.0 = match LAW {
                0 | 1 => before | other.0,
                2 => before + other.0,
                3 => other.0,
                _ => before.midpoint(other.0),
            };
            LAW != 1 && self.0 != before
        }
    }

    macro_rules! verdict {
        ($law:literal) => {{
            dlx! { struct Laws; input output lattice held(u32, Joins<$law>); }
            let held = [8, 64, 2, 32].map(|bits| (0, Joins(bits))).into();
            let run = Laws { held }.run_with(&Control::new().with_checks());
            run.map(drop).map_err(|stopped| stopped.to_string())
        }};
    }
    assert_eq!(verdict!(0), Ok(()));
    for verdict in [verdict!(1), verdict!(2), verdict!(3), verdict!(4)] {
        assert!(verdict.as_ref().is_err_and(|it| it.contains("held")), "{verdict:?}");
    }
}

#[test]
fn totals_and_extremes_rise_with_and_without_a_key() {
    dlx! {
        #![model(monotone)]
        struct Totals;
        input account(u32);
        input growing paid(u32, u32);
        output lattice total(u32, Max<u32>);
        output lattice least(u32, Min<u32>);
        output lattice payments(Max<usize>);
        total(a, t) :- account(a), agg t = sum(n) in paid(a, n);
        least(a, m) :- account(a), agg m = min(n) in paid(a, n);
        payments(n) :- agg n = count() in paid(_, _);
    }
    for mut random in Random::seeds() {
        let (account, paid) = (sorted(random.values()), random.pairs());
        let distinct = sorted(paid.iter().copied());
        let total = account.iter().map(|&a| (a, Max(after(&distinct, a).sum())));
        let least = account.iter().filter_map(|&a| Some((a, Min(after(&distinct, a).min()?))));
        let solved = everywhere!(Totals { account: account.clone(), paid });
        assert_eq!((rows!(solved, total), rows!(solved, least)), (sorted(total), sorted(least)));
        assert_eq!(rows!(solved, payments), [Max(distinct.len())]);
    }
}

#[test]
fn a_barrier_gives_the_final_values_to_every_form() {
    dlx! {
        struct Finals;
        input edge(u32, u32);
        output lattice label(u32, Min<u32>);
        output root(u32);
        output apart(u32, u32);
        output unlabelled(u32);
        output greatest(u32);
        output total(u32, u32);
        output all_low();
        output local(u32);
        output unshared(u32);
        output zeros(usize);
        label(y, Min(x)) :- edge(x, y);
        label(y, l) :- label(x, l), edge(x, y);
        #[barrier] root(l.0) :- label(_, l);
        #[barrier] apart(x, y) :- edge(x, y), label(x, l), !label(y, l);
        #[barrier] unlabelled(x) :- edge(x, _), !label(x, _);
        #[barrier] greatest(m.0) :- agg m = max(l) in label(_, l);
        #[barrier] total(x, t) :- edge(x, _), agg t = sum(l.0) in (edge(x, y), label(y, l));
        #[barrier] all_low() :- forall x, l (label(x, l) => if l.0 <= x);
        #[barrier] local(x) :- edge(x, _), !(edge(x, y), label(y, l), if l.0 < x);
        #[barrier] unshared(x) :- label(x, l), forall y (label(y, l) => if y == x);
        #[barrier] zeros(n) :- agg n = count() in label(_, Min(0));
    }
    for mut random in Random::seeds() {
        let edge = sorted(random.pairs());
        let reaches = closure(&edge);
        let label = |y: u32| reaches.iter().filter(|it| it.1 == y).map(|it| it.0).min();
        let (labels, sources) = ((0..VALUES).filter_map(label), edge.iter().map(|it| it.0));
        let apart = edge.iter().filter(|&&(x, y)| label(x).is_some() && label(x) != label(y));
        let total = sources.clone().map(|x| (x, after(&edge, x).filter_map(label).sum()));
        let is_low = (0..VALUES).all(|x| label(x).is_none_or(|l| l <= x));
        let local = sources.clone().filter(|&x| after(&edge, x).all(|y| label(y) >= Some(x)));
        let with_label = |l: u32| labels.clone().filter(|&it| it == l).count();
        let unshared = (0..VALUES).filter(|&x| label(x).is_some_and(|l| with_label(l) == 1));

        let solved = in_stages!(Finals { edge: edge.clone() });
        assert_eq!(rows!(solved, local), sorted(local));
        assert_eq!(rows!(solved, unshared), sorted(unshared));
        assert_eq!(rows!(solved, zeros), [with_label(0)]);
        assert_eq!(rows!(solved, root), sorted(labels.clone()));
        assert_eq!(rows!(solved, apart), sorted(apart.copied()));
        assert_eq!(rows!(solved, unlabelled), sorted(sources.filter(|&x| label(x).is_none())));
        assert_eq!(rows!(solved, greatest), Vec::from_iter(labels.max()));
        assert_eq!(rows!(solved, total), sorted(total));
        assert_eq!(rows!(solved, all_low).len(), usize::from(is_low));
    }
}
