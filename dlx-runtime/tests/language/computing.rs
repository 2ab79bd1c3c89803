//! How much work rules do whose Rust code computes keys, values or comparisons.

use std::collections::BTreeSet;

use dlx_runtime::lattice::Max;
use dlx_runtime::{Control, dlx};

/// The output of a run that may visit and derive only so many rows.
macro_rules! within {
    ($most:expr, $program:expr) => {{
        let control = Control::new().with_stats();
        let output = $program.run_with(&control).unwrap();
        let stats = control.stats();
        let work: u64 = stats.iter().map(|rule| rule.visited).sum::<u64>() + control.rows();
        assert!(work <= $most, "{work} rows: {stats:#?}");
        output
    }};
}

#[test]
fn a_computed_neighbour_is_looked_up() {
    dlx! {
        struct Flood;
        input open(i32, i32);
        output wet(i32, i32);
        wet(0, 0);
        wet(x + dx, y + dy) :- wet(x, y), for (dx, dy) in [(0, 1), (1, 0)], open(x + dx, y + dy);
    }
    let open: Vec<_> = (0..3).flat_map(|x| (0..1000).map(move |y| (x, y))).collect();
    assert_eq!(within!(40_000, Flood { open: open.clone() }).wet.to_sorted_vec(), open);
}

#[test]
fn a_new_row_does_not_try_every_input_to_the_code_that_leads_to_it() {
    dlx! {
        struct Aliases;
        input name(u32);
        input target(u64, u32);
        output bound(u32);
        bound(0);
        bound(x) :- name(x), let key = u64::from(x) * 3, target(key, y), bound(y);
    }
    let target = (1..4000).map(|x| (u64::from(x) * 3, x / 2)).collect();
    assert_eq!(within!(60_000, Aliases { name: (1..4000).collect(), target }).bound.len(), 4000);
}

#[test]
fn computed_values_get_one_id_each_on_any_number_of_threads() {
    dlx! {
        struct Prefixes;
        input word(String);
        output prefix(usize, String);
        prefix(n, w[..n].to_owned()) :- word(w), for n in 0..=w.len();
    }
    let word: Vec<_> = (0..9000u64).map(|n| (n * 7919).to_string()).collect();
    let prefixes =
        |word: &String| (0..=word.len()).map(|n| (n, word[..n].to_owned())).collect::<Vec<_>>();
    let expected = Vec::from_iter(word.iter().flat_map(prefixes).collect::<BTreeSet<_>>());
    for threads in [1, 4] {
        let out = Prefixes { word: word.clone() }.run_parallel(threads);
        assert_eq!(out.prefix.to_sorted_vec(), expected);
    }
}

#[test]
fn a_search_for_a_counterexample_stops_at_the_first_and_stores_none() {
    dlx! {
        struct Best;
        input offer(shop: u32, price: u32, days: u32);
        output unbeaten(u32, u32);
        output cheapest(u32);
        unbeaten(p, d) :- offer(s, p, d), !(offer(s, q, e), let less = q < p, if less && e < d);
        cheapest(p) :- offer(s, p, _), forall q (offer(s, q, _) => if q >= p, if q > 0);
    }
    let offer: Vec<_> = (1..3000).map(|n| (7, n, n * 7919 % 3001 + n)).collect();
    let is_beaten = |p, d| offer.iter().any(|&(_, q, e)| q < p && e < d);
    let pairs = offer.iter().map(|&(_, p, d)| (p, d));
    let unbeaten: Vec<_> = pairs.filter(|&(p, d)| !is_beaten(p, d)).collect();
    let out = within!(400_000, Best { offer: offer.clone() });
    assert_eq!((out.unbeaten.to_sorted_vec(), out.cheapest.to_sorted_vec()), (unbeaten, vec![1]));
}

#[test]
fn a_table_whose_values_improve_with_each_step_is_filled_about_once() {
    const ITEMS: u32 = 60;
    const ROOM: u32 = 400;
    dlx! {
        struct Knapsack;
        input item(number: u32, next: u32, weight: u32, worth: u32);
        input first(u32);
        output lattice best(number: u32, weight: u32, Max<u32>);
        best(i, 0, Max(0)) :- first(i);
        best(j, w, v) :- best(i, w, v), item(i, j, _, _);
        best(j, w + x, v + p) :- best(i, w, v), item(i, j, x, p), if w + x <= ROOM;
    }
    let goods = (0..ITEMS).map(|i| (i, 1 + i * 37 % 19, 1 + i * 53 % 47));
    let mut most = [0; ROOM as usize + 1];
    for (_, weight, worth) in goods.clone() {
        for room in (weight as usize..most.len()).rev() {
            most[room] = most[room].max(most[room - weight as usize] + worth);
        }
    }
    for number in [|i| i, |i| ITEMS - i] {
        let item = goods.clone().map(|(i, x, p)| (number(i), number(i + 1), x, p)).collect();
        let program = Knapsack { item, first: vec![number(0)] };
        let best = within!(u64::from(8 * ITEMS * ROOM), program).best;
        assert_eq!(best.iter().map(|(.., Max(worth))| worth).max(), most.last().copied());
    }
}
