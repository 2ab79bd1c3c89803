//! Building an [`Index`] from [`Rows`].
//!
//! A counting sort straight on the key would miss the cache three times a row. So rows are first
//! dealt into buckets of neighbouring keys, and each bucket is then sorted within the cache.

use std::ops::Range;

use super::hashed_keys::{hash, slot_of};
use super::sort::sort_rows;
use super::sparse_keys::SparseKeys;
use super::{BitSet, Condition, Filter, Index, Rows, with_width};
use crate::spread::{cut, split_front, spread};
use crate::values::mix;

/// Groups are addressed directly unless there are this many possible keys for each row.
const SPARSE: usize = 16;

/// Fewer rows than this need no buckets.
const FEW: usize = 1 << 12;

/// A shorter group keeps its repeated rows, unless it is to be sorted.
const LONG_GROUP: usize = 128;

/// About how many rows a bucket has, unless that makes too many to write to at once.
const BUCKET: usize = 1 << 15;
const MOST_BUCKETS: usize = 512;

/// Which rows and columns an index holds.
#[derive(Clone, Copy)]
pub(crate) struct IndexSpec<'a> {
    pub(crate) columns: &'a [usize],
    /// Pairs of columns that must be equal in a row for it to count.
    pub(crate) equal: &'a [(usize, usize)],
    /// Whether each group is sorted and has no row twice.
    pub(crate) sorted: bool,
    /// A number above every key.
    pub(crate) span: usize,
}

impl Index {
    pub(crate) fn build(rows: &Rows, spec: IndexSpec, threads: usize) -> Self {
        assert!(u32::try_from(rows.len()).is_ok(), "dlx: a relation has over 2^32 rows to index");
        let selected = (!spec.equal.is_empty()).then(|| select(rows, spec.equal, threads));
        let rows = selected.as_ref().unwrap_or(rows);
        match *spec.columns {
            [] => return of_members(BitSet::full(rows.len().min(1))),
            [column] => return of_members(rows.column(column, spec.span, threads)),
            _ => {}
        }
        let places: Vec<usize> = spec.columns.iter().map(|&column| rows.place(column)).collect();
        if rows.len() * SPARSE + 64 < spec.span {
            sparse(rows, &places)
        } else if rows.len() < FEW && threads == 1 {
            small(rows, &places, spec)
        } else {
            Buckets::new(rows, &places, spec.span, threads).sort(spec)
        }
    }

    /// All the columns of some rows, where the span of their ids is not known.
    pub(crate) fn of_whole(rows: &Rows, columns: &[usize], sorted: bool) -> Self {
        let (mut chunks, mut keys, mut span) = (rows.chunks(), Vec::new(), 0);
        let place = [columns.first().map_or(0, |&key| rows.place(key))];
        while chunks.next_at(&place, &mut keys) {
            span = span.max(keys.iter().max().map_or(0, |&key| key as usize + 1));
        }
        Self::build(rows, IndexSpec { columns, equal: &[], sorted, span }, 1)
    }

    /// Some columns of all rows, in groups of a few whose keys are their numbers.
    pub(crate) fn ungrouped(rows: &Rows, columns: &[usize]) -> Self {
        let len = u32::try_from(rows.len()).expect("dlx: a relation has over 2^32 rows to index");
        let places: Vec<usize> = columns.iter().map(|&column| rows.place(column)).collect();
        let (starts, tails) = ((0..len).step_by(16).chain([len]).collect(), gather(rows, &places));
        Self { starts, tails, tail: places.len(), len: rows.len(), ..Self::default() }
    }

    /// An index that [`Self::sort_by_value`] can order, whose keys have `key` columns. If that is 0,
    /// all rows are in the group of the id 0.
    pub(crate) fn build_for_values(
        rows: &Rows,
        spec: IndexSpec,
        key: usize,
        threads: usize,
    ) -> Self {
        let index = Self::build(rows, spec, threads);
        if key > 0 {
            return index;
        }
        let (mut tails, len) = (Vec::new(), index.len);
        index.for_each(|_, row| tails.extend_from_slice(&row[..spec.columns.len()]));
        let (starts, tail) = (vec![0, len as u32], spec.columns.len());
        Self { starts, tails, tail, len, ..Self::default() }
    }

    /// Makes the rows with the same first `key` columns ascend by the value in the next. `sort` gets
    /// this many shares of them, and tells whether `<` agreed with the order of each.
    pub(crate) fn sort_by_value(
        mut self,
        key: usize,
        shares: usize,
        sort: impl FnOnce(Vec<Groups>) -> Vec<bool>,
    ) -> Self {
        let (tail, prefix, mut rest) = (self.tail, key.saturating_sub(1), &mut self.tails[..]);
        let group_at = |row: usize| self.starts.partition_point(|&start| (start as usize) < row);
        let share = |rows: Range<usize>| {
            let starts = &self.starts[group_at(rows.start)..=group_at(rows.end)];
            let len = (starts[starts.len() - 1] - starts[0]) as usize;
            Groups { starts, tails: split_front(&mut rest, len * tail), tail, prefix }
        };
        let ascends = !sort(cut(0..self.len, shares).map(share).collect()).contains(&false);
        Self { ascends, ..self }
    }
}

/// Some neighbouring groups of an index, whose rows are to ascend by the value after `prefix` ids.
pub(crate) struct Groups<'a> {
    starts: &'a [u32],
    tails: &'a mut [u32],
    tail: usize,
    prefix: usize,
}

impl Groups<'_> {
    /// `sort` puts pairs of an id and a number in that order, and tells whether `<` agrees with it.
    pub(crate) fn sort(self, sort: &dyn Fn(&mut [[u32; 2]]) -> bool) -> bool {
        let Self { starts, mut tails, tail, prefix } = self;
        let (mut pairs, mut copy, mut ascends) = (Vec::new(), Vec::new(), true);
        for group in starts.windows(2) {
            let mut rest = split_front(&mut tails, (group[1] - group[0]) as usize * tail);
            while rest.len() > tail {
                let run = rest.chunks_exact(tail).take_while(|row| row[..prefix] == rest[..prefix]);
                pairs.clear();
                pairs.extend(run.zip(0..).map(|(row, number)| [row[prefix], number]));
                ascends &= sort(&mut pairs);
                let run = split_front(&mut rest, pairs.len() * tail);
                run.clone_into(&mut copy);
                for (row, &[_, number]) in run.chunks_exact_mut(tail).zip(&pairs) {
                    row.copy_from_slice(&copy[number as usize * tail..][..tail]);
                }
            }
        }
        ascends
    }
}

fn of_members(members: BitSet) -> Index {
    Index { len: members.len(), members, ..Index::default() }
}

fn select(rows: &Rows, equal: &[(usize, usize)], threads: usize) -> Rows {
    let condition = |&(a, b): &(usize, usize)| (rows.place(a), Condition::SameAs(rows.place(b)));
    rows.filtered(&Filter(equal.iter().map(condition).collect()), threads)
}

/// The ids at `places` of every row.
fn gather(rows: &Rows, places: &[usize]) -> Vec<u32> {
    let mut all = Vec::with_capacity(rows.len() * places.len());
    let (mut chunk, mut chunks) = (Vec::new(), rows.chunks());
    chunks.next_at(places, &mut all);
    while chunks.next_at(places, &mut chunk) {
        all.extend_from_slice(&chunk);
    }
    all
}

fn sparse(rows: &Rows, places: &[usize]) -> Index {
    let (mut all, width) = (gather(rows, places), places.len());
    let len = sort_rows(&mut all, width);
    let (mut keys, mut starts) = (Vec::new(), Vec::with_capacity(len + 1));
    let mut tails = Vec::with_capacity(len * (width - 1));
    for (position, row) in (0..).zip(all.chunks_exact(width).take(len)) {
        if keys.last() != Some(&row[0]) {
            keys.push(row[0]);
            starts.push(position);
        }
        tails.extend_from_slice(&row[1..]);
    }
    starts.push(len as u32);
    let keys = Some(SparseKeys::new(keys));
    Index { keys, starts, tails, tail: width - 1, len, ..Index::default() }
}

/// A counting sort straight on the key, for rows that fit the cache.
fn small(rows: &Rows, places: &[usize], spec: IndexSpec) -> Index {
    let (all, tail) = (gather(rows, places), places.len() - 1);
    let (mut starts, mut tails) = (vec![0; spec.span + 1], vec![0; rows.len() * tail]);
    let rows = all.chunks_exact(tail + 1).map(|row| (row[0] as usize, &row[1..]));
    let len = group(rows, &mut starts[..spec.span], &mut tails, tail, spec.sorted);
    starts[spec.span] = len as u32;
    tails.truncate(len * tail);
    Index { starts, tails, tail, len, ..Index::default() }
}

/// Puts the tails of `rows` in the order of their keys, and the start of each key in `starts`,
/// which is all zeros. Returns how many rows are left.
#[inline(always)]
fn group<'a>(
    rows: impl Iterator<Item = (usize, &'a [u32])> + Clone,
    starts: &mut [u32],
    tails: &mut [u32],
    tail: usize,
    sorted: bool,
) -> usize {
    rows.clone().for_each(|(key, _)| starts[key] += 1);
    let (mut total, mut longest) = (0, 0);
    for end in &mut *starts {
        longest = longest.max(*end);
        total += *end;
        *end = total;
    }
    // Filling each group from its end turns the ends into starts.
    with_width!(tail in [1, 2, 3] => for (key, row) in rows {
        starts[key] -= 1;
        tails[starts[key] as usize * tail..][..tail].copy_from_slice(&row[..tail]);
    });
    let sorted = sorted || longest as usize >= LONG_GROUP && has_repeats(starts, tails, tail);
    if sorted { sort_groups(starts, tails, tail) } else { total as usize }
}

/// Whether a long group has most of its rows several times, as that of an input may. A join would
/// go on from each copy.
fn has_repeats(starts: &[u32], tails: &[u32], tail: usize) -> bool {
    let (ends, mut seen) = (starts.iter().skip(1).map(|&end| end as usize), Vec::new());
    let groups = starts.iter().zip(ends.chain([tails.len() / tail]));
    groups.map(|(&start, end)| start as usize..end).filter(|rows| rows.len() >= LONG_GROUP).any(
        |rows| {
            seen.clear();
            seen.resize(rows.len(), false);
            for row in tails[rows.start * tail..rows.end * tail].chunks_exact(tail) {
                seen[slot_of(mix(hash(row)), rows.len())] = true;
            }
            // Distinct rows would fall on about 63% of the places.
            seen.iter().filter(|&&is_seen| is_seen).count() * 3 < rows.len()
        },
    )
}

/// Rows in the order of their keys' high bits.
struct Buckets {
    /// How many low bits of a key do not choose the bucket.
    shift: u32,
    /// The rows in each bucket.
    sizes: Vec<usize>,
    /// Each row's low bits, and its other ids.
    lows: Vec<u16>,
    tails: Vec<u32>,
    tail: usize,
    threads: usize,
}

/// The room that one thread has left in one bucket.
#[derive(Default)]
struct Room<'a> {
    lows: &'a mut [u16],
    tails: &'a mut [u32],
    used: usize,
}

/// Some neighbouring buckets, for one thread to sort.
struct Piece<'a> {
    sizes: &'a [usize],
    /// The position of the first row.
    first: usize,
    lows: &'a [u16],
    tails: &'a mut [u32],
    starts: &'a mut [u32],
}

impl Buckets {
    fn new(rows: &Rows, places: &[usize], span: usize, threads: usize) -> Self {
        let wanted =
            rows.len().div_ceil(BUCKET).clamp(4 * threads - 3, MOST_BUCKETS.max(4 * threads));
        let shift = span.div_ceil(wanted).next_power_of_two().ilog2().min(u16::BITS);
        let (buckets, width, tail) = (span.div_ceil(1 << shift), places.len(), places.len() - 1);
        let counts = spread(0..threads, |thread| {
            let (mut counts, mut chunks) = (vec![0; buckets], rows.share(thread, threads));
            while let Some(chunk) = chunks.next() {
                chunk
                    .chunks_exact(rows.width())
                    .for_each(|row| counts[(row[places[0]] >> shift) as usize] += 1);
            }
            counts
        });

        let (mut lows, mut tails) = (vec![0; rows.len()], vec![0; rows.len() * tail]);
        let (mut free_lows, mut free_tails) = (&mut lows[..], &mut tails[..]);
        let mut rooms: Vec<Vec<Room>> =
            counts.iter().map(|_| Vec::with_capacity(buckets)).collect();
        for bucket in 0..buckets {
            for (rooms, count) in rooms.iter_mut().zip(counts.iter().map(|counts| counts[bucket])) {
                let (lows, tails) = (
                    split_front(&mut free_lows, count),
                    split_front(&mut free_tails, count * tail),
                );
                rooms.push(Room { lows, tails, used: 0 });
            }
        }
        spread(rooms.into_iter().enumerate(), |(thread, mut rooms)| {
            let (mut chunks, mut chunk) = (rows.share(thread, threads), Vec::new());
            while chunks.next_at(places, &mut chunk) {
                with_width!(width in [2, 3, 4] => for row in chunk.chunks_exact(width) {
                    let room = &mut rooms[(row[0] >> shift) as usize];
                    room.lows[room.used] = (row[0] & ((1 << shift) - 1)) as u16;
                    room.tails[room.used * (width - 1)..][..width - 1].copy_from_slice(&row[1..]);
                    room.used += 1;
                });
            }
        });
        let sizes =
            (0..buckets).map(|bucket| counts.iter().map(|counts| counts[bucket]).sum()).collect();
        Self { shift, sizes, lows, tails, tail, threads }
    }

    fn sort(mut self, spec: IndexSpec) -> Index {
        let (tail, keys) = (self.tail, 1 << self.shift);
        let mut starts = vec![0; spec.span + 1];
        let (mut free_starts, mut free_tails) = (&mut starts[..spec.span], &mut self.tails[..]);
        let shares = balance(&self.sizes, self.threads);
        let pieces = shares.iter().map(|(buckets, rows)| {
            let groups = free_starts.len().min(buckets.len() * keys);
            Piece {
                sizes: &self.sizes[buckets.clone()],
                first: rows.start,
                lows: &self.lows[rows.clone()],
                tails: split_front(&mut free_tails, rows.len() * tail),
                starts: split_front(&mut free_starts, groups),
            }
        });
        let left = spread(pieces, |piece| piece.sort(keys, tail, spec.sorted));

        // Repeated rows have left a gap at the end of each piece.
        let (mut len, mut tails) = (0, self.tails);
        for ((buckets, rows), left) in shares.into_iter().zip(left) {
            if len < rows.start {
                let groups = starts[..spec.span]
                    .iter_mut()
                    .take(buckets.end * keys)
                    .skip(buckets.start * keys);
                groups.for_each(|start| *start -= (rows.start - len) as u32);
                tails.copy_within(rows.start * tail..(rows.start + left) * tail, len * tail);
            }
            len += left;
        }
        starts[spec.span] = len as u32;
        tails.truncate(len * tail);
        tails.shrink_to_fit();
        Index { starts, tails, tail, len, ..Index::default() }
    }
}

/// Cuts the buckets into runs with about as many rows. Gives each run's buckets and rows.
fn balance(sizes: &[usize], threads: usize) -> Vec<(Range<usize>, Range<usize>)> {
    let (total, mut bucket, mut row) = (sizes.iter().sum::<usize>(), 0, 0);
    let run = |thread: usize| {
        let (first_bucket, first_row) = (bucket, row);
        while sizes.get(bucket).is_some_and(|size| row + size / 2 <= total * thread / threads) {
            (row, bucket) = (row + sizes[bucket], bucket + 1);
        }
        (first_bucket..bucket, first_row..row)
    };
    (1..=threads).map(run).collect()
}

impl Piece<'_> {
    /// Groups each bucket of `keys` keys, and returns how many rows are left.
    fn sort(self, keys: usize, tail: usize, sorted: bool) -> usize {
        let (mut read, mut len, mut copy) = (0, 0, Vec::new());
        for (&size, starts) in self.sizes.iter().zip(self.starts.chunks_mut(keys)) {
            let lows = &self.lows[read..read + size];
            self.tails[read * tail..(read + size) * tail].clone_into(&mut copy);
            let (tails, first) =
                (&mut self.tails[len * tail..(len + size) * tail], (self.first + len) as u32);
            let rows = lows.iter().map(|&low| usize::from(low)).zip(copy.chunks_exact(tail));
            len += group(rows, starts, tails, tail, sorted);
            starts.iter_mut().for_each(|start| *start += first);
            read += size;
        }
        len
    }
}

/// Sorts each group and closes up its repeated rows. Returns how many rows are left.
fn sort_groups(starts: &mut [u32], tails: &mut [u32], tail: usize) -> usize {
    let mut len = 0;
    with_width!(tail in [1, 2, 3] => for group in 0..starts.len() {
        let start = starts[group] as usize;
        let end = starts.get(group + 1).map_or(tails.len() / tail, |&end| end as usize);
        let rows = &mut tails[start * tail..end * tail];
        let left = if end - start > 1 { sort_rows(rows, tail) } else { end - start };
        if len < start {
            tails.copy_within(start * tail..(start + left) * tail, len * tail);
        }
        starts[group] = len as u32;
        len += left;
    });
    len
}
