//! A hash table of ids whose values lie elsewhere.

use super::overflow::NO_ID;

#[derive(Clone, Copy)]
struct Entry {
    hash: u32,
    id: u32,
}

const FREE: Entry = Entry { hash: 0, id: NO_ID };

/// Linear probing from the high bits of a hash. An entry keeps its hash, so a search reads hardly
/// a value but the one that it finds, and growing reads none and moves the entries in order.
pub(super) struct HashedIds {
    /// A power of two of them, and never all in use.
    entries: Vec<Entry>,
    len: usize,
}

impl Default for HashedIds {
    fn default() -> Self {
        Self { entries: vec![FREE; 16], len: 0 }
    }
}

impl HashedIds {
    /// Whatever lies where the search for this hash starts.
    #[inline(always)]
    pub(super) fn first_id(&self, hash: u32) -> u32 {
        self.entries[self.home(hash)].id
    }

    /// The first id with this hash that `is_it` accepts.
    #[inline(always)]
    pub(super) fn find(&self, hash: u32, is_it: impl Fn(u32) -> bool) -> Option<u32> {
        let mut at = self.home(hash);
        loop {
            match self.entries[at] {
                Entry { id: NO_ID, .. } => return None,
                entry if entry.hash == hash && is_it(entry.id) => return Some(entry.id),
                _ => at = self.after(at),
            }
        }
    }

    /// Adds an id that is not there.
    #[inline]
    pub(super) fn insert(&mut self, hash: u32, id: u32) {
        self.len += 1;
        if self.len > self.entries.len() / 4 * 3 {
            self.grow();
        }
        self.place(Entry { hash, id });
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![FREE; 2 * self.entries.len()];
        let old = std::mem::replace(&mut self.entries, larger);
        old.into_iter().filter(|entry| entry.id != NO_ID).for_each(|entry| self.place(entry));
    }

    #[inline(always)]
    fn place(&mut self, entry: Entry) {
        let mut at = self.home(entry.hash);
        while self.entries[at].id != NO_ID {
            at = self.after(at);
        }
        self.entries[at] = entry;
    }

    #[inline(always)]
    fn home(&self, hash: u32) -> usize {
        (u64::from(hash) << 32 >> (u64::BITS - self.entries.len().trailing_zeros())) as usize
    }

    #[inline(always)]
    fn after(&self, at: usize) -> usize {
        (at + 1) & (self.entries.len() - 1)
    }
}
