//! The counts and sums that rise.

use std::sync::{Mutex, PoisonError};

use hashbrown::HashMap;

use super::arithmetic::Unsigned;
use crate::store::Keyed;

/// The running totals of one run, by aggregate.
#[derive(Default)]
pub(crate) struct Tallies(Mutex<HashMap<usize, Totals>>);

struct Totals {
    /// The rows that have been added. The engine may run a join again, and throw its rows away.
    rows: Keyed,
    keys: Keyed,
    sums: Vec<u128>,
}

/// One row of an aggregate's relation, as a rule sees it.
pub struct Tally<'a, const WIDTH: usize> {
    tallies: &'a Tallies,
    aggregate: usize,
    row: [u32; WIDTH],
    /// How many of its ids are the key.
    key: usize,
}

impl Tallies {
    pub(crate) fn row<const WIDTH: usize>(
        &self,
        aggregate: usize,
        row: [u32; WIDTH],
        key: usize,
    ) -> Tally<'_, WIDTH> {
        Tally { tallies: self, aggregate, row, key }
    }

    fn add(&self, aggregate: usize, row: &[u32], key: usize, amount: u128) -> u128 {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let new =
            || Totals { rows: Keyed::new(row.len()), keys: Keyed::new(key), sums: Vec::new() };
        let Totals { rows, keys, sums } = all.entry(aggregate).or_insert_with(new);
        let (place, known) = (keys.place(&row[..key], 0), rows.len());
        sums.resize(keys.len(), 0);
        if rows.place(row, 0) == known {
            sums[place] = sums[place].saturating_add(amount);
        }
        sums[place]
    }
}

impl<const WIDTH: usize> Tally<'_, WIDTH> {
    /// Adds the row's amount to the total of its key, unless it is in there, and gives that total.
    #[inline]
    pub fn add<T: Unsigned>(&self, amount: T) -> T {
        T::narrow(self.tallies.add(self.aggregate, &self.row, self.key, amount.widen()))
    }
}
