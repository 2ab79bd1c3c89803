//! The stores against `BTreeSet`, on both sides of each size at which they change their ways.

use std::collections::BTreeSet;

use super::*;
use crate::values::mix;

type Set = BTreeSet<Vec<u32>>;

/// Rows of ids below `span`, with repeats, and with low ids the more common.
fn random_rows(seed: u64, count: usize, width: usize, span: u32) -> Vec<u32> {
    let id = |i: u64| {
        let bits = mix(seed << 32 | i);
        (bits >> 32) as u32 % (span >> (bits % 3)).max(1)
    };
    (0..(count * width) as u64).map(id).collect()
}

fn set_of(ids: &[u32], width: usize) -> Set {
    ids.chunks_exact(width).map(<[u32]>::to_vec).collect()
}

fn listed(rows: &Rows) -> Vec<Vec<u32>> {
    let mut all = Vec::new();
    rows.for_each(|row| all.push(row.to_vec()));
    all.sort();
    all
}

fn packed(ids: &[u32], width: usize) -> Buffer {
    let mut entries = Buffer::default();
    for row in ids.chunks_exact(width) {
        pack(&row[..width - 1], &[Word::of(row[width - 1])], |word| word, &mut entries);
    }
    entries
}

#[test]
fn an_index_has_the_rows_whatever_its_form_and_threads() {
    let sizes = [(0, 0), (1, 1), (50, 10), (50, 100_000), (3000, 700), (70_000, 200_000)];
    for (seed, (count, span)) in (0..).zip(sizes) {
        for (width, threads, sorted) in [(2, 1, true), (2, 3, false), (3, 2, true), (5, 4, true)] {
            let ids = random_rows(seed, count, width, span);
            let columns: Vec<usize> = (0..width).rev().collect();
            let spec = IndexSpec { columns: &columns, equal: &[], sorted, span: span as usize };
            let index = Index::build(&Rows::plain(width, ids.clone()), spec, threads);
            let reversed: Vec<u32> = ids.iter().rev().copied().collect();
            let (expected, mut found) = (set_of(&reversed, width), Vec::new());
            index.for_each(|_, row| found.push(row.to_vec()));
            assert_eq!(found.iter().cloned().collect::<Set>(), expected);
            if sorted {
                assert!(found.iter().eq(&expected));
                for row in random_rows(99, 200, width, span + 2)
                    .chunks_exact(width)
                    .chain(found.iter().map(Vec::as_slice).take(200))
                {
                    assert_eq!(
                        index.position_of(row),
                        found.binary_search(&row.to_vec()).ok().map(|at| at as u32)
                    );
                    let with_key = expected
                        .range(row[..2].to_vec()..)
                        .take_while(|other| other[..2] == row[..2]);
                    assert_eq!(index.count(&row[..2]), with_key.count());
                }
            }
        }
    }
}

#[test]
fn a_packed_table_gives_each_row_as_delta_once() {
    for (seed, width, span) in [(1, 2, 40), (2, 2, 5000), (3, 3, 30), (4, 3, 900), (5, 5, 6)] {
        let sets = Store::Sets(Sets::new(width - 1, Some(Schedule::new(width - 1, None))));
        for store in [sets, Store::Block(Block::new(width - 1))] {
            let ids = random_rows(seed, 6000, width, span);
            let (mut table, mut delta, mut seen) =
                (Table::new(store, width), Buffer::default(), Buffer::default());
            let mut batches = ids.chunks(97 * width);
            while batches.len() + table.waiting() > 0 {
                table.absorb(&packed(batches.next().unwrap_or_default(), width), &[]);
                table.take(60, &mut delta);
                unpack(&delta, width, &mut seen);
            }
            if let Store::Block(block) = &mut table.store {
                block.finish_block();
            }
            let expected: Vec<Vec<u32>> = set_of(&ids, width).into_iter().collect();
            assert_eq!(listed(&Rows::plain(width, seen.into_vec())), expected);
            let rows = Rows::new(width, &[], table.into_parts(&[], |word| word.bits));
            assert_eq!((rows.len(), listed(&rows)), (expected.len(), expected));
        }
    }
}

#[test]
fn a_key_may_come_with_a_long_run_of_entries_however_many_repeat() {
    let runs = [(9, 1), (9, 40), (300, 70), (300, 100_000), (5000, 64), (9000, 1 << 20)];
    for (seed, (count, span)) in (0..).zip(runs) {
        for (earlier, has_had_turn) in [(0, false), (1, false), (5, false), (5, true), (60, false)]
        {
            let lasts = random_rows(seed, earlier + count, 1, span);
            let ids: Vec<u32> = lasts.iter().flat_map(|&last| [7, last]).collect();
            let mut sets = Sets::new(1, Some(Schedule::new(1, None)));
            let (mut delta, mut seen) = (Buffer::default(), Buffer::default());
            sets.absorb(&packed(&ids[..2 * earlier], 2));
            sets.take(usize::from(has_had_turn), &mut delta);
            sets.absorb(&packed(&ids[2 * earlier..], 2));
            sets.take(usize::MAX, &mut delta);
            unpack(&delta, 2, &mut seen);
            let expected: Vec<Vec<u32>> = set_of(&ids, 2).into_iter().collect();
            assert_eq!(listed(&Rows::plain(2, seen.into_vec())), expected);
            let rows = Rows::new(2, &[], vec![Part::Sets(sets.into())]);
            assert_eq!((rows.len(), listed(&rows)), (expected.len(), expected));
        }
    }
}

#[test]
fn finished_sets_find_each_row_in_whichever_part_has_it() {
    for (seed, parts, span) in [(1, 1, 30), (2, 2, 30), (3, 5, 200)] {
        let ids = random_rows(seed, 3000, 3, span);
        let part = |part: u32| {
            let own = ids.chunks_exact(3).filter(|row| row[0] / 3 % parts == part);
            let mut sets = Sets::new(2, None);
            sets.absorb(&packed(&own.flatten().copied().collect::<Vec<_>>(), 3));
            Part::Sets(sets.into())
        };
        let kept = FinishedSets::new(&Rows::new(3, &[], (0..parts).map(part).collect()));
        let expected = set_of(&ids, 3);
        let asked = [&ids[..900], &random_rows(9, 300, 3, span + 70)].concat();
        for &[a, b, c] in asked.as_chunks().0 {
            assert_eq!(kept.contains([a, b], c), expected.contains(&vec![a, b, c]));
            let found: BTreeSet<u32> = kept.get([a, b]).iter().copied().flatten().collect();
            let with_key = expected.range(vec![a, b]..vec![a, b + 1]);
            assert!(found.into_iter().eq(with_key.map(|row| row[2])));
        }
    }
}

#[test]
fn looking_ahead_gives_every_row_whatever_the_size_of_the_index() {
    for (seed, count, span) in [(1, 50, 40), (2, 70_000, 100_000)] {
        let spec = IndexSpec { columns: &[0, 1], equal: &[], sorted: false, span: span as usize };
        let index = Index::build(&Rows::plain(2, random_rows(seed, count, 2, span)), spec, 1);
        for len in [0, 1, 2, 17, 33, 200] {
            let rows = random_rows(seed + 5, len, 3, 2 * span);
            assert!(index.ahead(&rows, 3, 1).eq(rows.chunks(3)));
        }
    }
}

#[test]
fn a_meet_is_the_intersection_whether_it_searches_or_scans() {
    let group = |seed, count| {
        set_of(&random_rows(seed, count, 1, 3000), 1).into_iter().flatten().collect::<Vec<u32>>()
    };
    let steadies = [group(1, 3), group(4, 20), group(2, 80), group(3, 2000), vec![2999]];
    let mut meet = Intersection::default();
    for steady in &steadies {
        for (seed, count) in (10..).zip([1, 2, 2000, 40, 0, 500, 9, 1000]) {
            let other = group(seed, count);
            let expected: Vec<u32> =
                other.iter().copied().filter(|id| steady.contains(id)).collect();
            assert_eq!(meet.common(steady, &other), expected);
        }
    }
}

#[test]
fn sorting_gives_the_distinct_rows_in_order_however_many_and_wide() {
    let sizes = [(0, 1), (255, 90), (256, 1), (256, 90), (700, u32::MAX), (9000, 5000)];
    for (seed, (count, span)) in (0..).zip(sizes) {
        for width in 1..=4 {
            let mut ids = random_rows(seed, count, width, span);
            let expected: Vec<u32> = set_of(&ids, width).into_iter().flatten().collect();
            let len = sort_rows(&mut ids, width);
            assert_eq!(ids[..len * width], expected);
        }
    }
}

#[test]
fn a_union_has_each_id_of_its_groups_once() {
    let mut union = Union::default();
    for (seed, span, keys) in [(1, 40, 5), (2, 3000, 0), (3, 3000, 900), (4, 100_000, 9000)] {
        let pairs = random_rows(seed, 4000, 2, span);
        let spec = IndexSpec { columns: &[0, 1], equal: &[], sorted: false, span: span as usize };
        let index = Index::build(&Rows::plain(2, pairs.clone()), spec, 1);
        let keys = random_rows(seed + 10, keys, 1, span + 50);
        let wanted: BTreeSet<u32> = keys.iter().copied().collect();
        let expected: BTreeSet<u32> =
            pairs.chunks(2).filter(|pair| wanted.contains(&pair[0])).map(|pair| pair[1]).collect();
        let words = union.of::<2>(packed(&keys, 1).as_chunks().0, &index);
        assert!(words.iter().all(|word| word.bits != 0));
        let mut found: Vec<u32> = words.iter().copied().flatten().collect();
        found.sort_unstable();
        assert!(found.iter().eq(&expected));
    }
}
