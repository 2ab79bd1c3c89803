//! Hash tables for the keys of several columns that an [`Index`] is often searched for.
//!
//! An index finds the group of a key's first column at once, and searches that for the others. If
//! the first column has few values, groups are long and a search takes many steps. So once such
//! searches have cost about as much as hashing every key would, the keys are hashed.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::hashed_keys::HashedKeys;
use super::{Index, Word};

/// A group of up to this many rows is searched about as fast as a key is hashed.
const SHORT: usize = 32;

/// The most columns that a key with a directory has.
const WIDEST: usize = 5;

/// The directories of an index, for keys of 2 columns and up.
#[derive(Default)]
pub(super) struct Directories {
    /// The searches of long groups so far. Threads may lose a few counts.
    searches: AtomicUsize,
    by_width: [OnceLock<Box<Directory>>; WIDEST - 1],
}

/// Where keys are whole rows, those that differ only within a [`Word`] are hashed as one. The
/// directory of a grid, or of any other dense relation, then stays in the cache.
struct Directory {
    keys: HashedKeys,
    /// One for each key, and a last that starts after all rows.
    entries: Vec<Entry>,
}

#[derive(Clone, Copy)]
struct Entry {
    start: u32,
    bits: u32,
}

impl Index {
    /// The rows that start with `key` and `rest`, if there is a directory and their `group` is long.
    #[inline(always)]
    pub(super) fn by_directory<const REST: usize>(
        &self,
        group: usize,
        key: u32,
        rest: [u32; REST],
    ) -> Option<Range<usize>> {
        if group <= SHORT || REST >= WIDEST {
            return None;
        }
        let directory = match self.directories.by_width[REST - 1].get() {
            Some(directory) => directory,
            None => self.note_search(REST + 1)?,
        };
        let mut sought = [key; WIDEST];
        sought[1..=REST].copy_from_slice(&rest);
        if REST < self.tail {
            let number = directory.keys.find(&sought[..=REST]);
            let start = |number: usize| directory.entries[number].start as usize;
            return Some(if number == 0 { 0..0 } else { start(number - 1)..start(number) });
        }
        let word = Word::of(sought[REST]);
        sought[REST] = word.index;
        let Some(number) = directory.keys.find(&sought[..=REST]).checked_sub(1) else {
            return Some(0..0);
        };
        let Entry { start, bits } = directory.entries[number];
        let position = (start + (bits & (word.bits - 1)).count_ones()) as usize;
        Some(position..position + usize::from(bits & word.bits != 0))
    }

    #[inline(never)]
    fn note_search(&self, width: usize) -> Option<&Directory> {
        let searches = self.directories.searches.load(Relaxed) + 1;
        self.directories.searches.store(searches, Relaxed);
        if searches < self.len {
            return None;
        }
        Some(self.directories.by_width[width - 2].get_or_init(|| self.directory(width).into()))
    }

    fn directory(&self, width: usize) -> Directory {
        let (mut keys, mut entries) = (HashedKeys::new(width), Vec::new());
        let mut key = [0; WIDEST];
        self.for_each(|start, row| {
            let word = Word::of(row[width - 1]);
            key[..width].copy_from_slice(&row[..width]);
            if width == row.len() {
                key[width - 1] = word.index;
            }
            let number = keys.find_or_add(&key[..width]);
            match entries.get_mut(number - 1) {
                Some(Entry { bits, .. }) => *bits |= word.bits,
                None => entries.push(Entry { start, bits: word.bits }),
            }
        });
        entries.push(Entry { start: self.len as u32, bits: 0 });
        Directory { keys, entries }
    }
}
