//! The order in which the keys of a lattice are taken, once their values have risen.
//!
//! The work goes in *rounds*. Within one, keys leave a radix heap by ascending rank, as in Dijkstra's
//! algorithm. A key whose rank is below one that has left waits for the next round, so that ranks
//! which fall cost no more passes than Bellman and Ford's algorithm.

use super::BitSet;

/// A rank is read in this many digits, of `BITS` bits each.
const LEVELS: usize = 16;
const BITS: u32 = 4;
const DIGITS: usize = 1 << BITS;

/// The most keys of different ranks that are taken together. More would overlap more cache misses,
/// and spend more work on values that are about to be superseded.
const MIXED: usize = 128;

#[derive(Clone, Copy)]
struct Entry {
    rank: u64,
    key: u32,
}

/// Keys that are pending. A key that rises twice leaves its first entry behind, to be skipped.
#[derive(Default)]
pub(super) struct BestFirst {
    pending: BitSet,
    len: usize,
    /// No entry of the heap has a lesser rank. `None` between rounds.
    floor: Option<u64>,
    /// By the highest digit in which a rank differs from the floor, and then by that digit.
    buckets: Vec<Vec<Entry>>,
    /// For each level, a bit for each bucket that has entries.
    filled: [u16; LEVELS],
    entries: usize,
    next_round: Vec<u32>,
}

impl BestFirst {
    pub(super) fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Notes that a key's value has risen to this rank. Tells whether that is too good for this round.
    #[inline]
    pub(super) fn raise(&mut self, key: u32, rank: u64) -> bool {
        let is_new = self.pending.insert(key);
        self.len += usize::from(is_new);
        match self.floor {
            Some(floor) if rank >= floor => self.push(Entry { rank, key }, floor),
            _ if is_new => self.next_round.push(key),
            _ => {}
        }
        self.floor.is_some_and(|floor| rank < floor)
    }

    /// Whether the next key to leave begins a round.
    pub(super) fn is_between_rounds(&self) -> bool {
        self.entries == 0
    }

    /// Leaves all that is pending to the next round, which may rank it in another way.
    pub(super) fn end_round(&mut self) {
        self.next_round = self.pending.ids(0..u32::MAX).collect();
        self.buckets.iter_mut().for_each(Vec::clear);
        (self.floor, self.filled, self.entries) = (None, [0; LEVELS], 0);
    }

    /// Appends up to `most` of the best keys of this round, or of the next if it has ended. They
    /// may be none, as an entry can be out of date.
    pub(super) fn take(&mut self, most: usize, rank: Ranks, out: &mut Vec<u32>) {
        if self.is_between_rounds() {
            self.begin_round(rank);
        } else if self.entries > 4 * self.len + 1024 {
            self.sweep();
        }
        let Some(bucket) = self.best_bucket(most.min(MIXED)) else { return };
        let (before, entries) = (out.len(), &mut self.buckets[bucket]);
        let taken = entries.drain(entries.len().saturating_sub(most)..);
        self.entries -= taken.len();
        out.extend(taken.map(|entry| entry.key).filter(|&key| self.pending.remove(key)));
        self.note_if_empty(bucket);
        self.len -= out.len() - before;
    }

    #[inline]
    fn push(&mut self, entry: Entry, floor: u64) {
        let level = ((entry.rank ^ floor) | 1).ilog2() / BITS;
        let digit = (entry.rank >> (level * BITS)) as usize % DIGITS;
        self.filled[level as usize] |= 1 << digit;
        self.buckets[level as usize * DIGITS + digit].push(entry);
        self.entries += 1;
    }

    /// The bucket with the least ranks, once those are all one, or it has at most `mixed` entries.
    fn best_bucket(&mut self, mixed: usize) -> Option<usize> {
        loop {
            let level = self.filled.iter().position(|&digits| digits != 0)?;
            let bucket = level * DIGITS + self.filled[level].trailing_zeros() as usize;
            let entries = &self.buckets[bucket];
            let ranks = entries.iter().map(|entry| entry.rank);
            let floor = if level == 0 { entries[0].rank } else { ranks.min()? };
            self.floor = Some(floor);
            if level == 0 || entries.len() <= mixed {
                return Some(bucket);
            }
            let entries = std::mem::take(&mut self.buckets[bucket]);
            self.entries -= entries.len();
            self.note_if_empty(bucket);
            entries.into_iter().for_each(|entry| self.push(entry, floor));
        }
    }

    fn note_if_empty(&mut self, bucket: usize) {
        if self.buckets[bucket].is_empty() {
            self.filled[bucket / DIGITS] &= !(1 << (bucket % DIGITS));
        }
    }

    fn begin_round(&mut self, rank: Ranks) {
        let mut keys = std::mem::take(&mut self.next_round);
        self.floor = keys.iter().map(|&key| rank(key)).min();
        let Some(floor) = self.floor else { return };
        self.buckets.resize(LEVELS * DIGITS, Vec::new());
        keys.drain(..).rev().for_each(|key| self.push(Entry { rank: rank(key), key }, floor));
        self.next_round = keys;
    }

    /// Keeps one entry for each pending key, so that memory does not grow with the number of rises.
    #[cold]
    fn sweep(&mut self) {
        let mut seen = BitSet::default();
        for bucket in 0..self.buckets.len() {
            let is_first =
                |entry: &Entry| self.pending.contains(entry.key) && seen.insert(entry.key);
            self.buckets[bucket].retain(is_first);
            self.note_if_empty(bucket);
        }
        self.entries = self.buckets.iter().map(Vec::len).sum();
    }
}

/// Gives the rank that a key's value has now.
type Ranks<'a> = &'a dyn Fn(u32) -> u64;

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::values::mix;

    /// A queue, beside the rank of each key that is pending.
    #[derive(Default)]
    struct Pair {
        queue: BestFirst,
        ranks: BTreeMap<u32, u64>,
        pending: BTreeMap<u32, u64>,
    }

    impl Pair {
        fn raise(&mut self, key: u32, rank: u64) {
            self.ranks.insert(key, rank);
            self.pending.insert(key, rank);
            self.queue.raise(key, rank);
        }

        /// The ranks of the keys that leave, each of which must have been pending.
        fn take(&mut self, most: usize) -> Vec<u64> {
            let mut keys = Vec::new();
            while keys.is_empty() && !self.queue.is_empty() {
                self.queue.take(most, &|key| self.ranks[&key], &mut keys);
            }
            assert!(keys.len() <= most);
            assert_eq!(keys.is_empty(), self.pending.is_empty());
            let ranks = Vec::from_iter(keys.iter().map(|key| self.pending.remove(key).unwrap()));
            assert_eq!(self.queue.is_empty(), self.pending.is_empty());
            ranks
        }
    }

    /// Numbers below a bound.
    fn numbers(seed: u64) -> impl FnMut(u64) -> u64 {
        let mut count = 0;
        move |bound| {
            count += 1;
            mix(seed << 32 | count) % bound
        }
    }

    #[test]
    fn every_key_leaves_once_after_it_rises_whatever_its_rank() {
        for seed in 0..60 {
            let (mut pair, mut below) = (Pair::default(), numbers(seed));
            for _ in 0..100 {
                for _ in 0..below(30) {
                    let rank = below(u64::MAX) >> (seed % 4 * 20);
                    pair.raise(below(300) as u32, rank);
                }
                if below(20) == 0 {
                    pair.queue.end_round();
                }
                pair.take(1 << below(9));
            }
            while !pair.take(7).is_empty() {}
        }
    }

    #[test]
    fn the_least_ranks_leave_first_if_none_is_below_one_that_has_left() {
        for seed in 0..60 {
            let (mut pair, mut below) = (Pair::default(), numbers(seed));
            let mut left = 0;
            for turn in 0..100 {
                for _ in 0..below(30) {
                    let key = 10 * turn + below(100) as u32;
                    let rank = left + below(2 << (seed % 56));
                    if pair.ranks.get(&key).is_none_or(|&held| rank < held) {
                        pair.raise(key, rank);
                    }
                }
                left = pair.take(1 << below(9)).into_iter().max().unwrap_or(left);
                assert!(pair.pending.values().all(|&rank| rank >= left), "seed {seed}");
            }
        }
    }

    #[test]
    fn keys_that_keep_rising_leave_few_entries_behind() {
        let mut pair = Pair::default();
        for floor in 0..5000 {
            pair.raise(0, floor);
            (1..10).for_each(|key| pair.raise(key, u64::MAX - floor));
            assert_eq!(pair.take(1), [floor]);
            assert!(pair.queue.entries < 1100);
        }
    }
}
