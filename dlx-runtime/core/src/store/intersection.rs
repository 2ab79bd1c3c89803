//! Intersecting groups of sorted indexes.

use std::hint::select_unpredictable;

/// A group is scanned against the marks unless it is this many times longer than the marked one.
const SKEW: usize = 24;

/// Intersects one group, which changes seldom, with many others.
///
/// It searches the longer list for each id of the shorter until that has cost as much as marking
/// the steady group would. From then on it scans against the marks. So an intersection never costs
/// much more than its shorter side, which is what keeps a cyclic join worst-case optimal.
#[derive(Default)]
pub struct Intersection {
    /// The address and length of the steady group, which identify it while its index lives.
    steady: (usize, usize),
    spent: usize,
    marked: Vec<u32>,
    marks: Vec<bool>,
    common: Vec<u32>,
}

impl Intersection {
    /// The ids in both groups.
    #[inline]
    pub fn common(&mut self, steady: &[u32], other: &[u32]) -> &[u32] {
        if let (&[id], long) | (long, &[id]) = (steady, other) {
            self.common.clear();
            self.common.extend(long.binary_search(&id).ok().map(|_| id));
            return &self.common;
        }
        let identity = (steady.as_ptr().addr(), steady.len());
        if self.steady != identity {
            (self.steady, self.spent) = (identity, 0);
            self.marked.drain(..).for_each(|id| self.marks[id as usize] = false);
        }
        self.common.clear();
        let near =
            if other.len() > steady.len().max(SKEW) { within(steady, other) } else { steady };
        let (short, long) = if near.len() < other.len() { (near, other) } else { (other, near) };
        self.spent += 4 * short.len();
        if self.spent > steady.len() && other.len() <= SKEW * near.len() {
            self.scan(steady, other);
        } else {
            self.search(short, long);
        }
        &self.common
    }

    /// Several binary searches halve their ranges in step, so that their cache misses overlap.
    fn search(&mut self, short: &[u32], long: &[u32]) {
        for ids in short.chunks(16) {
            let (mut places, mut left) = ([0; 16], long.len());
            while left > 1 {
                let half = left / 2;
                for (place, &id) in places.iter_mut().zip(ids) {
                    *place = select_unpredictable(long[*place + half] > id, *place, *place + half);
                }
                left -= half;
            }
            for (&id, place) in ids.iter().zip(places) {
                if long[place] == id {
                    self.common.push(id);
                }
            }
        }
    }

    fn scan(&mut self, steady: &[u32], other: &[u32]) {
        let Some(&greatest) = steady.last() else { return };
        let last = other.last().map_or(greatest, |&last| last.max(greatest));
        if self.marks.len() <= last as usize {
            self.marks.resize(last as usize + 1, false);
        }
        if self.marked.is_empty() {
            self.marked.extend_from_slice(steady);
            steady.iter().for_each(|&id| self.marks[id as usize] = true);
        }
        let marks = &self.marks[..];
        let (eights, rest) = other.as_chunks::<8>();
        for eight in eights {
            if eight[0] > greatest {
                return;
            }
            if eight.iter().fold(false, |any, &id| any | marks[id as usize]) {
                self.common.extend(eight.iter().filter(|&&id| marks[id as usize]));
            }
        }
        self.common.extend(rest.iter().filter(|&&id| marks[id as usize]));
    }
}

/// The `ids` between the least and the greatest of `other`, which is not empty.
#[inline]
fn within<'a>(ids: &'a [u32], other: &[u32]) -> &'a [u32] {
    let ids = &ids[ids.partition_point(|&id| id < other[0])..];
    &ids[..ids.partition_point(|&id| id <= other[other.len() - 1])]
}
