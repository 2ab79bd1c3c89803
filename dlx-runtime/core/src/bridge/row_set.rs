//! A set of rows as values.

use std::hash::{BuildHasher, Hasher};

use hashbrown::hash_table::{self, Entry};
use hashbrown::{DefaultHashBuilder, HashTable};

use super::AnyColumns;
use crate::lattice::LatticeColumns;

/// A hash set that tells rows apart as their columns do. It joins the rows of a lattice by key.
pub(crate) struct RowSet<C: AnyColumns> {
    rows: HashTable<C::Values>,
    hasher: DefaultHashBuilder,
    /// How the rows sort, once that is known.
    pub(super) orders: Option<C::Orders>,
}

fn hash<C: AnyColumns>(hasher: &DefaultHashBuilder, row: &C::Values) -> u64 {
    let mut state = hasher.build_hasher();
    C::feed(row, &mut state);
    state.finish()
}

impl<C: AnyColumns> RowSet<C> {
    pub(crate) fn new(orders: Option<C::Orders>) -> Self {
        Self { rows: HashTable::new(), hasher: DefaultHashBuilder::default(), orders }
    }

    pub(super) fn len(&self) -> usize {
        self.rows.len()
    }

    pub(super) fn iter(&self) -> hash_table::Iter<'_, C::Values> {
        self.rows.iter()
    }

    pub(super) fn contains(&self, row: &C::Values) -> bool {
        self.rows.find(hash::<C>(&self.hasher, row), |held| C::same(held, row)).is_some()
    }

    pub(super) fn get(&self, key: &C::Key) -> Option<&C::Value>
    where
        C: LatticeColumns,
    {
        let mut state = self.hasher.build_hasher();
        C::feed_key(key, &mut state);
        self.rows.iter_hash(state.finish()).find_map(|row| C::value_at(row, key))
    }

    /// Tells whether that changed the set.
    pub(crate) fn insert(&mut self, row: C::Values) -> bool {
        let hash = |row: &C::Values| hash::<C>(&self.hasher, row);
        match self.rows.entry(hash(&row), |held| C::same_key(held, &row), hash) {
            Entry::Occupied(held) => C::join(held.into_mut(), row),
            Entry::Vacant(place) => {
                place.insert(row);
                true
            }
        }
    }
}

impl<C: AnyColumns> Extend<C::Values> for RowSet<C> {
    fn extend<I: IntoIterator<Item = C::Values>>(&mut self, rows: I) {
        for row in rows {
            self.insert(row);
        }
    }
}
