//! How many rows a rule visits, on inputs where a wrong plan is quadratic.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use dlx_runtime::{Control, RuleStats, Stopped, dlx};

const N: u32 = 4000;

/// The output of a run, which may visit only a few rows for each of `N`, and its statistics.
macro_rules! linear {
    ($program:expr) => {{
        let control = Control::new().with_stats();
        let output = $program.run_with(&control).unwrap();
        let stats = control.stats();
        let work: u64 = stats.iter().map(|rule| rule.visited).sum::<u64>() + control.rows();
        assert!(work <= 60 * u64::from(N), "{work} rows for {N}: {stats:#?}");
        (output, stats)
    }};
}

fn each<T>(row: impl FnMut(u32) -> T) -> Vec<T> {
    (0..N).map(row).collect()
}

#[test]
fn an_existence_test_stops_at_its_first_match_and_is_made_once() {
    dlx! {
        struct Held;
        input item(u32);
        input alarm(u32);
        input armed(u32);
        output held(u32);
        held(x) :- item(x), alarm(y), armed(y);
    }
    for (offset, rows) in [(0, N), (N - 1, N), (N, 0)] {
        let (out, _) =
            linear!(Held { item: each(|x| x), alarm: each(|y| y), armed: each(|y| y + offset) });
        assert_eq!(out.held.len(), rows as usize);
    }
}

#[test]
fn a_loop_that_only_a_test_reads_stops_at_its_first_match() {
    dlx! {
        struct Outbid;
        input lot(u32);
        input rival(u32, u32);
        input bid(u32, u32);
        output differs(u32, u32);
        #[written_order]
        differs(l, b) :- lot(l), rival(l, r), bid(l, b), if r.abs_diff(b) > 1;
    }
    let bid = each(|b| (0, b));
    let (out, _) = linear!(Outbid { lot: vec![0], rival: bid.clone(), bid: bid.clone() });
    assert_eq!(out.differs.to_sorted_vec(), bid);
}

#[test]
fn a_rule_that_reads_a_relation_twice_seldom_finds_a_match_twice() {
    dlx! {
        struct Siblings;
        input child(u32, u32);
        output by_first(u32, u32);
        output by_last(u32, u32, u32);
        by_first(p, c) :- child(p, c);
        by_first(a, b) :- by_first(p, a), by_first(p, b), if p < N, if a < b;
        by_last(c, c, p) :- child(p, c);
        by_last(b, a, a) :- by_last(a, _, p), by_last(b, _, p), if p < N, if a < b;
    }
    let child = each(|c| (c / 4, N + c));
    let (out, stats) = linear!(Siblings { child });
    let pairs = N as usize / 4 * 6;
    assert_eq!([out.by_first.len(), out.by_last.len()], [N as usize + pairs; 2]);
    assert!(stats[1].rows.max(stats[3].rows) < pairs as u64 * 11 / 10, "{stats:#?}");
}

#[test]
fn a_hub_is_stored_and_counted_while_its_join_runs() {
    dlx! {
        struct Hub;
        input spoke(u32, u32);
        output pair(u32, u32, u32, u32);
        pair(a, b, b, a) :- spoke(hub, a), spoke(hub, b);
    }
    let hubs = |size: u32| Hub { spoke: (0..5 * size).map(|x| (x % 5, 100 * x)).collect() };
    for threads in [1, 2] {
        let control = Control::new().with_stats();
        assert_eq!(hubs(200).run_parallel_with(threads, &control).unwrap().pair.len(), 200_000);
        assert_eq!((control.rows(), control.stats()[0].rows), (200_000, 200_000));
    }
    let control = Control::new().row_limit(50_000);
    assert!(matches!(hubs(20_000).run_with(&control), Err(Stopped::RowLimit(_))));
    assert!(control.rows() < 200_000, "{}", control.rows());
}

#[test]
fn an_equality_is_a_lookup() {
    type Id = u32;
    fn next(x: u32) -> u32 {
        x + 1
    }
    dlx! {
        struct Equal;
        input a(u32);
        input b(u32, u32);
        input aliased(Id, u32);
        output by_let(u32, u32);
        output by_if(u32, u32);
        output by_sum(u32, u32);
        output by_call(u32, u32);
        output by_alias(u32, u32);
        by_let(x, z) :- a(x), b(y, z), let y = x + 1;
        by_if(x, z) :- a(x), b(y, z), if y == x;
        by_sum(x, z) :- a(x), b(y, z), if z > 0 && x + 1 == y;
        by_call(x, z) :- a(x), b(y, z), if y == next(x);
        by_alias(x, z) :- a(x), aliased(y, z), if y == x;
    }
    let b = each(|y| (y, 2 * y));
    let (out, _) = linear!(Equal { a: each(|x| x), aliased: b.clone(), b: b.clone() });
    let shifted: Vec<_> = (0..N - 1).map(|x| (x, 2 * x + 2)).collect();
    for relation in [out.by_let, out.by_sum, out.by_call] {
        assert_eq!(relation.to_sorted_vec(), shifted);
    }
    assert_eq!([out.by_if.to_sorted_vec(), out.by_alias.to_sorted_vec()], [b.clone(), b]);
}

#[test]
fn an_equality_is_a_lookup_in_a_recursion() {
    dlx! {
        struct Steps;
        input allowed(u32);
        output reached(u32);
        reached(0);
        reached(x) :- allowed(x), reached(y), if y == x - 1;
    }
    let (out, _) = linear!(Steps { allowed: each(|x| x + 1) });
    assert_eq!(out.reached.len(), N as usize + 1);
}

#[test]
fn a_product_is_stored_only_if_it_computes_the_key_of_a_later_recursive_atom() {
    dlx! {
        struct Keyed;
        input part(u32);
        output made(u32);
        made(1);
        #[allow(cross_product)]
        made(x + 1) :- part(x), part(y), let key = x + 1000 * y, made(key);
    }
    dlx! {
        struct Compared;
        input part(u32);
        output made(u32);
        made(1);
        #[allow(cross_product)]
        #[written_order]
        made(x + 1) :- made(key), part(x), part(y), if key == x + 1000 * y;
    }
    let (part, [keyed, compared]) = ((0..50).collect::<Vec<_>>(), [Control::new(), Control::new()]);
    let made = Keyed { part: part.clone() }.run_with(&keyed).unwrap().made;
    assert_eq!(made.to_sorted_vec(), (1..=50).collect::<Vec<_>>());
    assert_eq!(Compared { part }.run_with(&compared).unwrap().made, made);
    assert_eq!([keyed.rows(), compared.rows()], [50 + 50 * 50, 50]);
}

#[test]
fn a_key_is_computed_only_if_the_atoms_before_it_have_a_row() {
    dlx! {
        struct Guarded;
        input a(u32);
        input b(u32, u32);
        output r(u32, u32);
        r(x, z) :- a(x), b(y, z), let y = 12 / x;
        r(x, z) :- a(x), b(y, z), if y == 12_u32.checked_div(x).unwrap();
        r(x, z) :- a(x), b(y, z), if y < 12 / x;
    }
    let outputs = everywhere!(Guarded { a: vec![0, 1], b: vec![] });
    assert_eq!(rows!(outputs, r), []);
}

#[test]
fn a_comparison_is_a_range_whatever_the_type() {
    dlx! {
        struct Overlap<T>;
        input booking(id: u32, from: T, to: T);
        output clash(u32, u32);
        clash(a, b) :- booking(a, s, e), booking(b, t, _), if s < t, if t < e;
    }
    let expected: Vec<_> = (1..N).map(|b| (b - 1, b)).collect();
    let number = |at: u32| i64::from(at) * 1_000_003 - 5_000_000;
    let (out, _) = linear!(Overlap { booking: each(|id| (id, number(id), number(id + 2))) });
    assert_eq!(out.clash.to_sorted_vec(), expected);
    let text = |at: u32| format!("{at:05}");
    let (out, _) = linear!(Overlap { booking: each(|id| (id, text(id), text(id + 2))) });
    assert_eq!(out.clash.to_sorted_vec(), expected);
}

#[test]
fn a_range_is_not_used_where_the_operator_disagrees_with_the_order() {
    /// Sorts 0 last, but compares it with nothing, as a wrapped float does NaN.
    #[derive(Clone, Copy, PartialEq, Eq, Hash)]
    struct Odd(u32);
    impl Ord for Odd {
        fn cmp(&self, other: &Self) -> std::cmp::Ordering {
            self.0.wrapping_sub(1).cmp(&other.0.wrapping_sub(1))
        }
    }
    #[expect(clippy::non_canonical_partial_ord_impl)]
    impl PartialOrd for Odd {
        fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
            (self.0 != 0 && other.0 != 0).then(|| self.cmp(other))
        }
    }
    dlx! {
        struct Above;
        input floor(Odd);
        input value(u32, Odd);
        output above(u32);
        #[written_order]
        above(id) :- floor(f), value(id, v), if f < v;
    }
    let value = [1, 2, 0, 0, 0, 0, 0].into_iter().zip(0..).map(|(v, id)| (id, Odd(v))).collect();
    assert_eq!(rows!(on_threads!(Above { floor: vec![Odd(1)], value }), above), [1]);
}

#[test]
fn no_partial_join_is_stored_before_the_atom_that_filters_it() {
    dlx! {
        struct Guard;
        input output growing triple(u32, u32, u32);
        triple(x, p, z) :- triple(p, 0, 1), triple(x, p, y), triple(y, p, z);
    }
    dlx! {
        struct Dispatch;
        input new(u32, u32);
        input site(u32, u32);
        input class(u32, u32);
        input method(u32, u32, u32);
        growing call(u32, u32);
        output points(u32, u32);
        points(h, v) :- new(h, v);
        call(v, n) :- points(_, v), site(v, n);
        points(h, this) :- call(v, n), method(n, t, this), class(h, t), points(h, v);
    }
    let hub = [each(|x| (x + 10, 3, 9)), each(|x| (9, 3, x + 10))].concat();
    let (out, _) = linear!(Guard { triple: [hub, vec![(2, 0, 1), (4, 2, 5), (5, 2, 6)]].concat() });
    assert_eq!(out.triple.len(), 2 * N as usize + 4);
    let (same, method) = (each(|at| (at, at)), each(|at| (0, at, N + at)));
    let (out, _) =
        linear!(Dispatch { new: same.clone(), site: each(|at| (at, 0)), class: same, method });
    assert_eq!(out.points.len(), 2 * N as usize);
}

dlx! {
    struct Chain;
    input source(u32);
    input pays(u32, u32);
    input owes(u32, u32);
    output free(u32, u32, u32);
    output pinned(u32, u32, u32);
    free(a, b, c) :- source(a), owes(b, c), pays(a, b);
    #[written_order]
    pinned(a, b, c) :- source(a), owes(b, c), pays(a, b);
}

#[test]
fn statistics_show_the_order_taken_and_an_attribute_pins_the_written_one() {
    let (control, size) = (Control::new().with_stats(), 300);
    let pairs: Vec<_> = (0..size).map(|x| (x, x)).collect();
    let chain = Chain { source: (0..size).collect(), pays: pairs.clone(), owes: pairs };
    let out = chain.run_with(&control).unwrap();
    assert_eq!((out.free.len(), &out.free), (size as usize, &out.pinned));
    let [free, pinned]: [RuleStats; 2] = control.stats().try_into().unwrap();
    assert_eq!(free.orders[0].body, "source(a), pays(a, b), owes(b, c)");
    assert!((300..3000).contains(&free.visited), "{free:?}");
    let orders: Vec<_> = pinned.orders.iter().map(|order| (order.body, order.visited)).collect();
    assert_eq!(orders, [("source(a), owes(b, c), pays(a, b)", pinned.visited)]);
    assert!(pinned.visited >= 300 * 300, "{pinned:?}");
}

#[test]
fn a_recursion_changes_its_order_when_the_data_does() {
    dlx! {
        struct Walk;
        input left(u32, u32, u32);
        input right(u32, u32, u32);
        output at(u32);
        at(0);
        at(y) :- at(x), left(x, y, w), right(x, y, w);
    }
    // The first half of the walk has many rows of `left` to each step, and the second of `right`.
    let (steps, width) = (400, 400);
    let side = |is_wide: fn(u32) -> bool| -> Vec<_> {
        let rows = |x: u32| (0..if is_wide(x) { width } else { 1 }).map(move |w| (x, x + 1 + w, w));
        (0..steps).flat_map(rows).collect()
    };
    let control = Control::new().with_stats();
    let out =
        Walk { left: side(|x| x < 200), right: side(|x| x >= 200) }.run_with(&control).unwrap();
    assert_eq!(out.at.len(), steps as usize + 1);
    let rule = &control.stats()[1];
    assert_eq!(rule.orders.len(), 2, "{rule:?}");
    assert!(rule.visited < u64::from(steps * width) / 3, "{rule:?}");
}

#[test]
fn dead_ends_behind_a_hub_are_reduced_away() {
    dlx! {
        struct Hub;
        input wanted(u32);
        input leads(u32, u32);
        input seed(u32, u32, u32);
        output found(u32, u32, u32);
        found(a, y, n) :- seed(a, y, n);
        found(x, y, n) :- wanted(x), leads(x, y), found(y, _, n);
    }
    // Nearly half of `leads` goes to one hub from ids that are not wanted.
    let leads =
        [each(|x| (x + 1, x + 1)), each(|x| (x + 1, x + 2)), each(|x| (x + 2 * N, 0))].concat();
    let control = Control::new().with_stats();
    let hub = Hub { wanted: each(|x| x + 1), leads, seed: each(|n| (0, 0, 64 * n)) };
    assert_eq!(hub.run_with(&control).unwrap().found.len(), N as usize);
    let rule = &control.stats()[1];
    assert!(rule.visited < u64::from(N * N) / 8, "{rule:?}");
}

#[test]
fn what_no_output_needs_is_not_computed() {
    dlx! {
        #![allow(unused_relation)]
        struct Unrelated;
        input edge(u32, u32);
        growing n(u64);
        output source(u32);
        n(0);
        n(x + 1) :- n(x);
        source(x) :- edge(x, _);
    }
    assert_eq!(rows!(everywhere!(Unrelated { edge: vec![(1, 2)] }), source), [1]);
    assert!(Unrelated::PLAN.contains("never runs"));
}

#[test]
fn a_seed_with_a_constant_runs_on_several_threads() {
    static THREADS: AtomicUsize = AtomicUsize::new(0);
    thread_local!(static COUNTED: usize = THREADS.fetch_add(1, Relaxed));
    /// Holds up the first thread now and then, until another has come.
    fn seen(x: u32) -> u32 {
        if COUNTED.with(|_| THREADS.load(Relaxed)) < 2 && x.is_multiple_of(64) {
            std::thread::sleep(Duration::from_millis(2));
        }
        x
    }
    dlx! {
        struct Tagged;
        input triple(u32, u32, u32);
        output pair(u32, u32);
        pair(seen(x), y) :- triple(7, x, y);
    }
    let out = Tagged { triple: (0..100_000).map(|x| (7, x, x)).collect() }.run_parallel(2);
    assert_eq!((out.pair.len(), THREADS.load(Relaxed)), (100_000, 2));
}

#[test]
fn a_limit_is_checked_inside_a_long_join() {
    dlx! {
        struct Product;
        input one(u32);
        input many(u32);
        output triple(u32, u32, u32);
        #[written_order]
        #[allow(cross_product)]
        triple(a, b, c) :- one(a), many(b), many(c), if stop(b, c);
    }
    static CONTROL: std::sync::LazyLock<Control> = std::sync::LazyLock::new(Control::new);
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    fn stop(_: u32, _: u32) -> bool {
        CONTROL.cancel();
        CALLS.fetch_add(1, Relaxed) > 0
    }
    let stopped = Product { one: vec![0], many: (0..100_000).collect() }.run_with(&CONTROL);
    assert!(matches!(stopped, Err(Stopped::Cancelled)));
    assert!(CALLS.load(Relaxed) < 5000, "{CALLS:?}");
}

#[test]
fn a_column_that_no_rule_reads_is_never_copied_and_one_that_is_counted_still_counts() {
    static COPIES: AtomicUsize = AtomicUsize::new(0);
    #[derive(PartialEq, Eq, Hash)]
    struct Note(u32);
    impl Clone for Note {
        fn clone(&self) -> Self {
            COPIES.fetch_add(1, Relaxed);
            Self(self.0)
        }
    }
    dlx! {
        struct Orders;
        input order(u32, Note, String, u32);
        output buyer(u32);
        output items(u32, usize);
        buyer(x) :- order(x, _, _, 1);
        items(x, n) :- buyer(x), agg n = count() in order(x, _, _, _);
    }
    dlx! {
        struct Buyers;
        input order(u32, Note, String, u32);
        output buyer(u32);
        buyer(x) :- order(x, _, _, 1);
    }
    let order = || each(|i| (i % 4, Note(i / 2), (i % 2).to_string(), i % 2));
    assert_eq!(Buyers { order: order() }.run().buyer.to_sorted_vec(), [1, 3]);
    assert_eq!(COPIES.load(Relaxed), 0);
    let each_has = N as usize / 4;
    let items = Orders { order: order() }.run().items;
    assert_eq!(items.to_sorted_vec(), [(1, each_has), (3, each_has)]);
}

#[test]
fn a_column_of_few_values_is_joined_rightly_however_many_of_them_are_asked_for() {
    dlx! {
        struct Triples;
        input output growing triple(u32, u32, u32);
        triple(x, p, z) :- triple(p, 0, 0), triple(x, p, y), triple(y, p, z);
        triple(p, 0, 0) :- triple(x, 0, p), triple(x, 1, _);
    }
    // The predicates 1 to 12 have paths of three steps. Each is marked while others are half read.
    let predicate = |x: u32| 1 + x / 4 % 12;
    let steps = (100..N).filter(|x| x % 4 < 3).map(|x| (x, predicate(x), x + 1));
    for marked in [1, 3, 12] {
        let marks = (1..=marked).map(|p| (240 * p + 48, 0, p));
        let given = Triples { triple: steps.clone().chain(marks).collect() };
        let paths = (100..N).filter(|&x| predicate(x) <= marked);
        let paths = paths.flat_map(|x| (x + 2..=(x | 3)).map(move |z| (x, predicate(x), z)));
        let mut expected = given.triple.clone();
        expected.extend(paths.chain((1..=marked).map(|p| (p, 0, 0))));
        expected.sort_unstable();
        assert_eq!(given.clone().run_parallel(3).triple.to_sorted_vec(), expected);
        assert_eq!(linear!(given).0.triple.to_sorted_vec(), expected);
    }
}
