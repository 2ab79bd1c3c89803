//! Shrinking relations: one bit a row, or one counter a key.
//!
//! Both tables describe the rows of a sorted [`Index`] by position, and their delta is the rows
//! that have gone.

use std::sync::Arc;

use super::table::sift;
use super::{BitSet, Buffer, Index, Part, Word};
use crate::prefetch::{AHEAD, prefetch};
use crate::spread::{cut, spread};

/// Which rows of a shrinking relation are left.
#[derive(Clone)]
pub struct Survivors {
    start: Arc<Index>,
    left: BitSet,
}

impl Survivors {
    pub(super) fn new(start: Arc<Index>) -> Self {
        let left = if start.tail == 0 { start.members.clone() } else { BitSet::full(start.len()) };
        Self { start, left }
    }

    /// The index that gives the positions of rows.
    #[inline(always)]
    pub fn positions(&self) -> &Index {
        &self.start
    }

    /// Whether the row at `position` has gone, or never was.
    #[inline(always)]
    pub fn lacks(&self, position: Option<u32>) -> bool {
        !position.is_some_and(|position| self.left.contains(position))
    }

    pub(super) fn absorb(&mut self, rows: &[u32], pending: &mut Buffer) {
        if self.start.tail == 0 {
            return sift(rows, pending, |id| self.left.remove(id));
        }
        sift_rows(&self.start, rows, pending, |position| self.left.remove(position));
    }

    /// The rows that are left, and whose first ids `share` accepts.
    pub(super) fn into_part(self, share: impl Fn(Word) -> u32) -> Part {
        if self.start.tail == 0 {
            return Part::Packed(self.left.pack(share));
        }
        let mut ids = Vec::new();
        self.start.for_each(|position, row| {
            if self.left.contains(position) && share(Word::of(row[0])) != 0 {
                ids.extend_from_slice(row);
            }
        });
        Part::Plain(ids)
    }
}

/// How many rows of a shrinking relation are left under each key: `forall`, as a countdown.
///
/// It must be given the key of each deleted row exactly as often as that row was counted.
#[derive(Clone)]
pub struct Counters {
    keys: Arc<Index>,
    counts: Vec<u32>,
}

impl Counters {
    /// Counts `rows`, whose keys are at `places`. Keys of several columns are numbered by `keys`.
    pub(super) fn new(keys: Arc<Index>, rows: &Index, places: &[usize], threads: usize) -> Self {
        let len = if keys.tail == 0 { keys.members.span() } else { keys.len() };
        if let [place] = *places
            && place > 0
        {
            return Self { keys, counts: count_column(rows, place - 1, len, threads) };
        }
        let mut counts = vec![0; len];
        if places == [0] && rows.tail > 0 {
            for group in (0..rows.groups()).filter(|&g| rows.starts[g] < rows.starts[g + 1]) {
                counts[rows.key(group) as usize] = rows.starts[group + 1] - rows.starts[group];
            }
        } else {
            let mut key = vec![0; places.len().max(1)];
            rows.for_each(|_, row| {
                key.iter_mut().zip(places).for_each(|(id, &place)| *id = row[place]);
                counts[keys.position_of(&key).expect("every row has its key") as usize] += 1;
            });
        }
        Self { keys, counts }
    }

    /// The index that gives the positions of keys.
    #[inline(always)]
    pub fn positions(&self) -> &Index {
        &self.keys
    }

    /// Whether no row is left under the key at `position`.
    #[inline(always)]
    pub fn lacks(&self, position: Option<u32>) -> bool {
        position.and_then(|position| self.counts.get(position as usize)).is_none_or(|&n| n == 0)
    }

    pub(super) fn absorb(&mut self, rows: &[u32], pending: &mut Buffer) {
        let (keys, counts) = (&*self.keys, &mut self.counts[..]);
        let count_down = |position: u32| {
            let left = &mut counts[position as usize];
            debug_assert!(*left > 0, "a row was deleted more often than it was counted");
            *left -= 1;
            *left == 0
        };
        if keys.tail == 0 {
            sift(rows, pending, count_down)
        } else {
            sift_rows(keys, rows, pending, count_down)
        }
    }
}

/// How often each id below `span` stands at a place of the tails of `index`.
fn count_column(index: &Index, place: usize, span: usize, threads: usize) -> Vec<u32> {
    // Each thread has counters of its own, which pays only while they are few beside its rows.
    let threads = threads.min(index.len() / span.max(1)).max(1);
    let shares = spread(cut(0..index.len(), threads), |rows| {
        let mut counts = vec![0; span];
        for at in rows.map(|row| row * index.tail + place) {
            if let Some(&later) = index.tails.get(at + 2 * AHEAD * index.tail) {
                prefetch(&counts, later as usize);
            }
            counts[index.tails[at] as usize] += 1;
        }
        counts
    });
    let add = |mut sum: Vec<u32>, more: Vec<u32>| {
        sum.iter_mut().zip(more).for_each(|(sum, more)| *sum += more);
        sum
    };
    shares.into_iter().reduce(add).unwrap_or_default()
}

/// Appends the rows of `index` whose positions `is_new` accepts.
fn sift_rows(
    index: &Index,
    rows: &[u32],
    pending: &mut Buffer,
    mut is_new: impl FnMut(u32) -> bool,
) {
    for row in index.ahead(rows, index.tail + 1, 0) {
        if index.position_of(row).is_some_and(&mut is_new) {
            pending.extend(row);
        }
    }
}
