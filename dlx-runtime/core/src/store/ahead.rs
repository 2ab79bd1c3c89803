//! Asking for the groups of a large [`Index`] before a loop needs them.
//!
//! A lookup misses the cache twice, for the group's start and then for the group. Both are asked for
//! from within the loop, some rows apart, so that they arrive while it works on earlier rows.

use super::index::short_group;
use super::{Group, Index};
use crate::prefetch::{AHEAD, MOST_WARMED, prefetch, warm};

/// Rows that each look up one of their ids in an index.
pub struct Ahead<'a> {
    index: &'a Index,
    rows: &'a [u32],
    stride: usize,
    place: usize,
    asks: bool,
}

impl<'a> Iterator for Ahead<'a> {
    type Item = &'a [u32];

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let Self { index, rows, stride, place, asks } = *self;
        if asks {
            if let Some(&key) = rows.get(2 * AHEAD * stride + place) {
                prefetch(&index.starts, key as usize);
            }
            if let Some(&key) = rows.get(AHEAD * stride + place) {
                index.ask_for_group(key, stride);
            }
        }
        self.rows.split_off(..stride)
    }
}

impl Index {
    /// Goes through `rows` of `stride` ids, for a loop that looks up the id at `place` of each.
    #[inline(always)]
    pub fn ahead<'a>(&'a self, rows: &'a [u32], stride: usize, place: usize) -> Ahead<'a> {
        let asks = self.is_worth_prefetching();
        if asks && rows.len() == stride {
            self.guess(rows[place]);
        } else if asks {
            self.prime(rows, stride, place);
        }
        Ahead { index: self, rows, stride, place, asks }
    }

    /// Brings in both ends of the group of each of `keys`, so that their cache misses overlap.
    #[inline(always)]
    pub fn prefetch_groups(&self, keys: Group) {
        if keys.ids().len() > 1 && self.is_worth_prefetching() {
            self.warm_groups(keys.ids());
        }
    }

    #[inline(never)]
    fn warm_groups(&self, keys: &[u32]) {
        let rows = keys.iter().take(MOST_WARMED).map(|&key| self.rows_of(key));
        warm(rows.clone().map(|rows| rows.end as u32));
        let id = |at: usize| self.tails.get(at).copied().unwrap_or(0);
        warm(
            rows.map(|rows| {
                id(rows.start * self.tail) | id((rows.end * self.tail).wrapping_sub(1))
            }),
        );
    }

    /// A small index stays in the cache by itself.
    #[inline(always)]
    fn is_worth_prefetching(&self) -> bool {
        self.keys.is_none() && self.starts.len() + self.tails.len() >= 1 << 17
    }

    /// Asks for what the first rows need, since no earlier row can.
    fn prime(&self, rows: &[u32], stride: usize, place: usize) {
        let keys = rows.chunks_exact(stride).map(|row| row[place]);
        warm(keys.clone().take(2 * AHEAD).filter_map(|key| self.starts.get(key as usize).copied()));
        keys.take(AHEAD).for_each(|key| self.ask_for_group(key, stride));
    }

    /// Asks for as much of a group as [`Group::map_to`] reads with no branch.
    #[inline(always)]
    fn ask_for_group(&self, key: u32, stride: usize) {
        if let Some(&[start, end]) = self.starts.get(key as usize..key as usize + 2) {
            let first =
                std::hint::select_unpredictable(start == end, 0, start) as usize * self.tail;
            prefetch(&self.tails, first);
            prefetch(&self.tails, first + short_group(stride) - 1);
        }
    }

    /// Asks for where the group of `key` would be if all groups were of one size. For a lone key,
    /// a right guess overlaps two misses that would otherwise follow each other.
    #[inline]
    fn guess(&self, key: u32) {
        let per_key = (self.len + self.starts.len() / 2) as u32 / self.starts.len().max(1) as u32;
        prefetch(&self.tails, key as usize * per_key as usize * self.tail);
    }
}
