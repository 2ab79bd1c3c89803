//! The values of a lattice that is still rising: one for each key, joined in place.

use super::best_first::BestFirst;
use super::keys::Keys;
use super::ranking::Ranking;
use crate::lattice::Lattice;
use crate::prefetch::{AHEAD, prefetch};

/// A value for each key, and the keys whose values have risen since they were last taken.
pub struct KeyedValues<L> {
    keys: Keys,
    /// By the number of the key.
    values: Vec<Option<L>>,
    /// By handle.
    risen: BestFirst,
    ranking: Ranking,
}

impl<L: Lattice> KeyedValues<L> {
    /// For keys of this many columns.
    pub(crate) fn new(width: usize) -> Self {
        let (risen, ranking) = (BestFirst::default(), Ranking::START);
        Self { keys: Keys::new(width), values: vec![None], risen, ranking }
    }

    /// The value of a key.
    #[inline(always)]
    pub fn get(&self, key: &[u32]) -> Option<&L> {
        self.values[self.keys.find(key)].as_ref()
    }

    /// Joins values into those of their keys, and tells how many times one rose. `are_derived`
    /// says that they come from the delta of a lattice.
    #[inline]
    pub(crate) fn join<const KEY: usize>(
        &mut self,
        rows: Vec<([u32; KEY], L)>,
        are_derived: bool,
    ) -> usize {
        let (mut rises, mut rows) = (0, rows.into_iter());
        while let Some((key, value)) = rows.next() {
            if let Some((later, _)) = rows.as_slice().get(AHEAD).filter(|_| KEY == 1) {
                prefetch(&self.values, self.keys.find(later));
            }
            let number = self.keys.find_or_add(&key);
            if number >= self.values.len() {
                self.values.resize_with(self.keys.end(), || None);
            }
            let held = match &mut self.values[number] {
                Some(held) => match held.join_mut(value) {
                    true => held,
                    false => continue,
                },
                empty => empty.insert(value),
            };
            let rank = self.ranking.rank(&key, || held.rank());
            let is_early = self.risen.raise(Keys::handle(&key, number), rank.unwrap_or(0));
            if rank.is_none() || are_derived && self.ranking.has_failed_after(is_early) {
                self.ranking = Ranking::BY_KEY;
                self.risen.end_round();
            }
            rises += 1;
        }
        rises
    }

    /// Replaces `out` with some of the best keys that have risen, as plain rows. Tells whether more wait.
    pub(crate) fn take(&mut self, most: usize, out: &mut Vec<u32>) -> bool {
        let (keys, values, width) = (&self.keys, &self.values, self.keys.width());
        out.clear();
        while out.is_empty() && !self.risen.is_empty() {
            if self.risen.is_between_rounds() {
                self.ranking.next_round();
            }
            let rank = |handle: u32| {
                let (key, number) = keys.resolve(&handle, width);
                self.ranking.rank(key, || values[number].as_ref()?.rank()).unwrap_or(0)
            };
            self.risen.take(most, &rank, out);
        }
        match width {
            0 => out.fill(0),
            1 => out.iter().for_each(|&id| prefetch(values, keys.find(&[id]))),
            _ => *out = out.iter().flat_map(|it| keys.resolve(it, width).0).copied().collect(),
        }
        !self.risen.is_empty()
    }

    /// Gives away each key with its value, and starts again with none.
    pub(crate) fn drain(&mut self, mut visit: impl FnMut(&[u32], L)) {
        let width = self.keys.width();
        let Self { keys, mut values, .. } = std::mem::replace(self, Self::new(width));
        for handle in u32::from(width != 1)..keys.handles() as u32 {
            let (key, number) = keys.resolve(&handle, width);
            if let Some(value) = values[number].take() {
                visit(key, value);
            }
        }
    }
}
