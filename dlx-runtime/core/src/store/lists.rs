//! A growing relation under any key: the general table, for the lookups that [`super::Sets`] lacks.

use std::hash::BuildHasher;

use hashbrown::hash_table::Entry;
use hashbrown::{DefaultHashBuilder, HashTable};

/// Distinct rows, in one list for each value of their first `key` columns.
#[derive(Clone)]
pub struct Lists {
    key: usize,
    width: usize,
    hasher: DefaultHashBuilder,
    lists: Vec<Vec<u32>>,
    /// The list of each key.
    by_key: HashTable<u32>,
    /// The list of each row, and its number there.
    by_row: HashTable<(u32, u32)>,
}

impl Lists {
    pub(crate) fn new(key: usize, width: usize) -> Self {
        let (hasher, by_key, by_row) = Default::default();
        Self { key, width, hasher, lists: Vec::new(), by_key, by_row }
    }

    /// The whole rows that start with `key`.
    pub fn get<const WIDTH: usize>(&self, key: &[u32]) -> &[[u32; WIDTH]] {
        let is_key = |&list: &u32| self.lists[list as usize].starts_with(key);
        let list = self.by_key.find(self.hasher.hash_one(key), is_key);
        list.map_or(&[], |&list| self.lists[list as usize].as_chunks().0)
    }

    pub(super) fn len(&self) -> usize {
        self.by_row.len()
    }

    pub(super) fn absorb(&mut self, rows: &[u32]) {
        let Self { key, width, hasher, lists, by_key, by_row } = self;
        let (key, width) = (*key, *width);
        for row in rows.chunks_exact(width) {
            let at = |&(list, number): &(u32, u32)| {
                &lists[list as usize][number as usize * width..][..width]
            };
            let entry = by_row.entry(
                hasher.hash_one(row),
                |place| at(place) == row,
                |place| hasher.hash_one(at(place)),
            );
            let Entry::Vacant(vacant) = entry else { continue };
            let key_of = |&list: &u32| &lists[list as usize][..key];
            let hash = hasher.hash_one(&row[..key]);
            let entry = by_key.entry(
                hash,
                |list| key_of(list) == &row[..key],
                |list| hasher.hash_one(key_of(list)),
            );
            let list = *entry.or_insert(lists.len() as u32).get();
            if list as usize == lists.len() {
                lists.push(Vec::new());
            }
            let rows = &mut lists[list as usize];
            vacant.insert((list, (rows.len() / width) as u32));
            rows.extend_from_slice(row);
        }
    }
}
