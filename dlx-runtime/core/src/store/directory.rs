//! Hash tables for the keys of several columns that an [`Index`] is often searched for.
//!
//! An index finds the group of a key's first column at once, and searches that for the others. If
//! the first column has few values, groups are long and a search takes many steps. So once such
//! searches have cost about as much as hashing every key would, the keys are hashed.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::Index;
use super::hashed_keys::HashedKeys;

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

struct Directory {
    keys: HashedKeys,
    /// The first row of each key, and then the number of rows.
    starts: Vec<u32>,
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
        let mut whole = [key; WIDEST];
        whole[1..=REST].copy_from_slice(&rest);
        Some(match directory.keys.find(&whole[..=REST]) {
            0 => 0..0,
            number => directory.starts[number - 1] as usize..directory.starts[number] as usize,
        })
    }

    #[inline(never)]
    fn note_search(&self, width: usize) -> Option<&Directory> {
        let searches = self.directories.searches.load(Relaxed) + 1;
        self.directories.searches.store(searches, Relaxed);
        if searches < self.len {
            return None;
        }
        Some(self.directories.by_width[width - 2].get_or_init(|| {
            let (mut keys, mut starts) = (HashedKeys::new(width), Vec::new());
            self.for_each(|position, row| {
                if keys.find_or_add(&row[..width]) > starts.len() {
                    starts.push(position);
                }
            });
            starts.push(self.len as u32);
            Box::new(Directory { keys, starts })
        }))
    }
}
