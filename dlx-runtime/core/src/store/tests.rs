//! The stores against `BTreeSet`, on both sides of each size at which they change their ways.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::sort::sort_rows;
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

/// A table of a kind that needs no index.
fn table(kind: TableKind, columns: usize) -> Table {
    struct None;
    impl Indexes for None {
        fn index(&self, _: usize) -> &Arc<Index> {
            unreachable!()
        }

        fn threads_for(&self, _: usize) -> usize {
            1
        }
    }
    Table::new(kind, columns, true, &None)
}

fn unpacked(entries: &[u32], width: usize) -> Vec<Vec<u32>> {
    let mut rows = Buffer::default();
    unpack(entries, width, &mut rows);
    listed(&Rows::plain(width, rows.into_vec()))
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
    let sizes =
        [(0, 0), (1, 1), (50, 10), (50, 100_000), (200, 20_000), (3000, 700), (70_000, 200_000)];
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
fn a_table_resumes_from_rows_in_any_order() {
    for (seed, columns) in (0..).zip([&[0, 1][..], &[2, 0, 1]]) {
        let (width, ids) = (columns.len(), random_rows(seed, 30_000, columns.len(), 9000));
        let scattered: Vec<&[u32]> = ids.chunks_exact(width).collect();
        let mut grouped = scattered.clone();
        grouped.sort_by_key(|row| row[columns[0]]);
        for (rows, is_scattered) in [(scattered, true), (grouped, false)] {
            let rows = Rows::plain(width, rows.concat());
            assert_eq!(rows.is_scattered(columns[0]), is_scattered);
            let mut table = table(TableKind::Sets { graph: None }, width);
            table.resume(rows, columns);
            assert_eq!(table.waiting(), 0);
            let rows = Rows::new(width, columns, table.into_parts(|word| word.bits));
            assert_eq!(listed(&rows), Vec::from_iter(set_of(&ids, width)));
        }
    }
}

#[test]
fn helpers_change_neither_the_rows_nor_their_order() {
    let words = (0..9000).flat_map(|key| [key, key % 7, mix(key.into()) as u32 | 1]);
    let parts = vec![Part::Plain(vec![9000, 1, 9001, 2]), Part::Packed(words.collect())];
    let rows = Arc::new(Rows::new(2, &[], parts));
    assert!(ReadAhead::new(&rows, 1).is_none());
    let read = |threads: usize, most: usize| {
        let (mut ahead, mut ids) = (ReadAhead::new(&rows, threads).unwrap(), Vec::new());
        while let Some(chunk) = ahead.next().filter(|_| ids.len() < most) {
            ids.extend_from_slice(chunk);
        }
        ids
    };
    let all = read(2, usize::MAX);
    assert_eq!(listed(&Rows::plain(2, all.clone())), listed(&rows));
    assert_eq!(read(8, usize::MAX), all);
    assert!(all.starts_with(&read(3, 50_000)));
}

#[test]
fn a_packed_table_gives_each_row_in_one_delta() {
    let sizes = [(2, 40), (2, 90_000), (3, 30), (3, 900), (4, 200), (5, 6), (5, 900), (7, 40)];
    for (seed, (width, span)) in (0..).zip(sizes) {
        for kind in [TableKind::Sets { graph: None }, TableKind::Block] {
            let ids = random_rows(seed, 20_000, width, span);
            let (mut table, mut delta, mut seen) =
                (table(kind, width), Buffer::default(), Vec::new());
            let mut batches = ids.chunks(97 * width);
            while batches.len() + table.waiting() > 0 {
                table.absorb(&packed(batches.next().unwrap_or_default(), width));
                table.take(60, &mut delta);
                seen.extend_from_slice(&delta);
            }
            table.finish_block();
            let expected: Vec<Vec<u32>> = set_of(&ids, width).into_iter().collect();
            assert_eq!(unpacked(&seen, width), expected);
            let rows = Rows::new(width, &[], table.into_parts(|word| word.bits));
            assert_eq!((rows.len(), listed(&rows)), (expected.len(), expected));
        }
    }
}

#[test]
fn sets_know_which_rows_have_been_taken_and_shares_go_on_from_there() {
    for (seed, (width, span)) in (0..).zip([(2, 50), (2, 3000), (3, 40), (4, 12)]) {
        let ids = random_rows(seed, 4000, width, span);
        let mut whole = table(TableKind::Sets { graph: None }, width);
        let (mut delta, mut seen, mut taken) = (Buffer::default(), Vec::new(), Vec::new());
        for batch in ids.chunks(400 * width) {
            whole.take(300, &mut delta);
            seen.extend_from_slice(&delta);
            whole.absorb(&packed(batch, width));
        }
        whole.for_each_taken(&mut |entries| taken.extend_from_slice(entries));
        assert_eq!(unpacked(&taken, width), unpacked(&seen, width));
        let mut parts = Vec::new();
        for owner in 0..3 {
            let mut share = whole.share(&|key| key[0] % 3 == owner);
            share.take(usize::MAX, &mut delta);
            seen.extend_from_slice(&delta);
            parts.extend(share.into_parts(|word| word.bits));
        }
        let expected: Vec<Vec<u32>> = set_of(&ids, width).into_iter().collect();
        assert_eq!(unpacked(&seen, width), expected);
        assert_eq!(listed(&Rows::new(width, &[], parts)), expected);
    }
}

#[test]
fn joins_see_a_key_once_it_has_been_taken_and_shown() {
    let (mut table, mut delta) = (table(TableKind::Sets { graph: None }, 3), Buffer::default());
    let seen = |table: &Table| {
        let sets = table.sets();
        let lasts: BTreeSet<u32> = sets.get([1, 2]).iter().copied().flatten().collect();
        assert_eq!(sets.contains([1, 2], 3), !lasts.is_empty());
        assert_eq!(sets.starting_with::<2>(1).count(), 1, "a walk counts hidden keys too");
        Vec::from_iter(lasts)
    };
    table.absorb(&packed(&[1, 2, 3], 3));
    assert_eq!(seen(&table), [0; 0]);
    table.take_hiding(usize::MAX, true, &mut delta);
    table.absorb(&packed(&[1, 2, 3, 1, 2, 99], 3));
    assert_eq!(seen(&table), [0; 0]);
    table.show();
    assert_eq!(seen(&table), [3, 99]);
    table.take(usize::MAX, &mut delta);
    assert_eq!(unpacked(&delta, 3), [[1, 2, 99]]);
}

#[test]
fn a_hashed_table_has_each_row_once_and_so_have_its_shares() {
    for (seed, (width, span)) in (0..).zip([(4, 5), (4, 70), (5, 9000), (6, 4), (9, 3)]) {
        let ids = random_rows(seed, 20_000, width, span);
        let expected: Vec<Vec<u32>> = set_of(&ids, width).into_iter().collect();
        let mut whole = table(TableKind::Hashed, width);
        ids.chunks(97 * width).for_each(|batch| whole.absorb(&packed(batch, width)));
        assert_eq!(whole.len(), expected.len());
        let shares = (0..3).map(|owner| whole.share(&|key| key[0] % 3 == owner));
        let parts = shares.flat_map(|share| share.into_parts(|word| word.bits)).collect();
        assert_eq!(listed(&Rows::new(width, &[], parts)), expected);
    }
}

#[test]
fn lists_have_each_row_under_its_key() {
    let ids = random_rows(1, 5000, 3, 25);
    let expected = set_of(&ids, 3);
    let [mut by_one, mut by_two] = [1, 2].map(|key| Lists::new(key, 3, true));
    by_one.absorb(&ids);
    by_two.absorb(&ids);
    for a in 0..30 {
        let mut found: Vec<_> = by_one.get([a]).iter().map(|&[b, c]| vec![a, b, c]).collect();
        found.sort();
        assert!(found.iter().eq(expected.range(vec![a]..vec![a + 1])));
        for b in 0..30 {
            assert_eq!(by_two.count(&[a, b]), expected.range(vec![a, b]..vec![a, b + 1]).count());
        }
    }
}

#[test]
fn a_filter_selects_and_projects_in_any_format() {
    let ids = random_rows(1, 2000, 3, 70);
    let odd = Rows::plain(1, (0..70).filter(|id| id % 2 == 1).collect()).column(0, 70, 1);
    type Passes = fn(&[u32]) -> bool;
    let filters: [(Vec<_>, Passes); 4] = [
        (vec![], |_| true),
        (vec![(0, Condition::Is(3))], |row| row[0] == 3),
        (vec![(2, Condition::SameAs(1))], |row| row[2] == row[1]),
        (vec![(2, Condition::In(Arc::new(odd))), (1, Condition::Is(0))], |row| {
            row[2] % 2 == 1 && row[1] == 0
        }),
    ];
    let mut merged = packed(&ids, 3);
    drop_repeats(&mut merged, Format { width: 3, packed: true });
    for (conditions, passes) in filters {
        for places in [&[0, 1, 2][..], &[2, 0], &[1, 2], &[1, 0]] {
            let passed = ids.chunks(3).filter(|row| passes(row));
            let expected: Set =
                passed.map(|row| places.iter().map(|&at| row[at]).collect()).collect();
            for (from, to) in [(false, false), (false, true), (true, false), (true, true)] {
                let (rows, mut out) = (if from { &merged[..] } else { &ids }, Buffer::default());
                let format = Format { width: 3, packed: from };
                Filter(conditions.clone()).project((rows, format), (places, to), &mut out);
                let found = if to { unpacked(&out, places.len()).concat() } else { out.to_vec() };
                assert_eq!(set_of(&found, places.len()), expected);
            }
        }
    }
}

#[test]
fn a_memo_may_forget_but_never_invents() {
    for (seed, span) in [(1, 8), (2, 300), (3, 100_000)] {
        let (mut memo, mut seen, mut skipped) = (Memo::default(), BTreeSet::new(), 0);
        memo.begin(true, 0);
        for (visited, &[a, b, c]) in (0..).zip(random_rows(seed, 30_000, 3, span).as_chunks().0) {
            let is_new = seen.insert([a, b, c % 32]);
            let is_skipped = memo.unseen([a, b], 1 << (c % 32), 40 * visited) == 0;
            assert!(!(is_new && is_skipped));
            skipped += usize::from(is_skipped);
        }
        assert!(2 * skipped >= 30_000 - seen.len());
        memo.begin(false, 0);
        assert!(seen.iter().all(|&[a, b, _]| memo.get([a, b], 0).is_none()));
    }
}

#[test]
fn a_search_finds_the_same_rows_before_and_after_its_keys_are_hashed() {
    let (ids, spec) = (
        random_rows(1, 3000, 3, 20),
        IndexSpec { columns: &[0, 1, 2], equal: &[], sorted: true, span: 20 },
    );
    let (index, expected) = (Index::build(&Rows::plain(3, ids.clone()), spec, 1), set_of(&ids, 3));
    for &[a, b, c] in random_rows(2, 4000, 3, 22).as_chunks().0 {
        let found = index.matching::<2, 1>(a, [b]).iter().map(|&[b, c]| vec![a, b, c]);
        assert!(found.eq(expected.range(vec![a, b]..vec![a, b + 1]).cloned()));
        let position = expected.iter().position(|row| *row == [a, b, c]);
        assert_eq!(index.position(a, [b, c]), position.map(|it| it as u32));
        assert_eq!(index.count(&[a, b]), index.matching::<2, 1>(a, [b]).len());
    }
}

#[test]
fn a_key_may_come_with_a_long_run_of_entries_however_many_repeat() {
    let runs = [(9, 1), (9, 40), (300, 70), (300, 100_000), (5000, 64), (9000, 1 << 20)];
    for (seed, (count, span)) in (0..).zip(runs) {
        for (earlier, has_been_taken) in
            [(0, false), (1, false), (5, false), (5, true), (60, false)]
        {
            let lasts = random_rows(seed, earlier + count, 1, span);
            let ids: Vec<u32> = lasts.iter().flat_map(|&last| [7, last]).collect();
            let mut sets = Sets::new(1, Some(Schedule::new(None)));
            let (mut delta, mut seen) = (Buffer::default(), Buffer::default());
            sets.absorb(&packed(&ids[..2 * earlier], 2));
            sets.take(usize::from(has_been_taken), false, &mut delta);
            sets.absorb(&packed(&ids[2 * earlier..], 2));
            sets.take(usize::MAX, false, &mut delta);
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
        let finished = FinishedSets::new(&Rows::new(3, &[], (0..parts).map(part).collect()));
        let expected = set_of(&ids, 3);
        let asked = [&ids[..900], &random_rows(9, 300, 3, span + 70)].concat();
        for &[a, b, c] in asked.as_chunks().0 {
            assert_eq!(finished.contains([a, b], c), expected.contains(&vec![a, b, c]));
            let found: BTreeSet<u32> = finished.get([a, b]).iter().copied().flatten().collect();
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
fn an_intersection_is_the_same_whether_it_searches_or_scans() {
    let group = |seed, count| {
        set_of(&random_rows(seed, count, 1, 3000), 1).into_iter().flatten().collect::<Vec<u32>>()
    };
    let steadies = [group(1, 3), group(4, 20), group(2, 80), group(3, 2000), vec![2999]];
    let mut intersection = Intersection::default();
    for steady in &steadies {
        for (seed, count) in (10..).zip([1, 2, 2000, 40, 0, 500, 9, 1000]) {
            let other = group(seed, count);
            let expected: Vec<u32> =
                other.iter().copied().filter(|id| steady.contains(id)).collect();
            assert_eq!(intersection.common(steady, &other), expected);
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
