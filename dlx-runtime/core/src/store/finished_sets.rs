//! A finished relation that later rules read as its stage left it, with no index.

use std::sync::Arc;

use super::{Rows, Sets, Word};

/// The [`Sets`] of each thread of a stage that has ended. No two have the same first id.
#[derive(Clone, Default)]
pub struct FinishedSets {
    parts: Vec<Arc<Sets>>,
    /// The part that has each first id. Empty if there is just one part.
    owners: Vec<u8>,
}

impl FinishedSets {
    /// Shares the sets that `rows` consist of.
    pub(crate) fn new(rows: &Rows) -> Self {
        let parts: Vec<_> = rows.sets().cloned().collect();
        let mut owners = Vec::new();
        for (number, sets) in parts.iter().enumerate().skip(1) {
            let number = u8::try_from(number).expect("a worker's number fits a byte");
            sets.for_each_first_id(|id| {
                owners.resize(owners.len().max(id as usize + 1), 0);
                owners[id as usize] = number;
            });
        }
        Self { parts, owners }
    }

    /// The last ids of the rows with this key. Some words may be empty, but not all.
    #[inline(always)]
    pub fn get<const KEY: usize>(&self, key: [u32; KEY]) -> &[Word] {
        self.part(key[0]).get(key)
    }

    /// Whether the row of `key` and then `last` is there.
    #[inline]
    pub fn contains<const KEY: usize>(&self, key: [u32; KEY], last: u32) -> bool {
        self.part(key[0]).contains(key, last)
    }

    #[inline(always)]
    fn part(&self, first: u32) -> &Sets {
        &self.parts[self.owners.get(first as usize).map_or(0, |&owner| usize::from(owner))]
    }
}
