//! Rows that are found by all their columns but the last.

use std::ops::Range;

use super::Buffer;
use super::hashed_keys::HashedKeys;

/// One id for each key: the rows of a lattice, where they have to be looked up or replaced.
#[derive(Clone)]
pub(crate) struct Keyed {
    width: usize,
    keys: HashedKeys,
    /// In the order of the keys.
    ids: Vec<u32>,
}

impl Keyed {
    /// For keys of this many columns.
    pub(crate) fn new(width: usize) -> Self {
        Self { width, keys: HashedKeys::new(width), ids: Vec::new() }
    }

    pub(crate) fn len(&self) -> usize {
        self.ids.len()
    }

    pub(crate) fn get(&self, key: &[u32]) -> Option<u32> {
        Some(self.ids[self.keys.find(key).checked_sub(1)?])
    }

    /// The place of a key. A new one gets the next place, and `id`.
    pub(crate) fn place(&mut self, key: &[u32], id: u32) -> usize {
        let number = self.keys.find_or_add(key);
        self.ids.resize(self.keys.len(), id);
        number - 1
    }

    /// The key and the id at a place.
    pub(crate) fn at(&mut self, place: usize) -> (&[u32], &mut u32) {
        (&self.keys.ids()[place * self.width..][..self.width], &mut self.ids[place])
    }

    /// Appends the plain rows at some places.
    pub(super) fn read(&self, places: Range<usize>, out: &mut Buffer) {
        for place in places {
            out.extend(&self.keys.ids()[place * self.width..][..self.width]);
            out.extend(&[self.ids[place]]);
        }
    }
}
