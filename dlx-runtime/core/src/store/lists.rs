//! A hash index of a growing relation: a list of rows for each key.

use super::hashed_keys::HashedKeys;
use super::keys::{BATCH, Keys};
use super::{Buffer, with_width};
use crate::prefetch::prefetch;

/// Where a list lies in the arena, counted in rows. Its room is its length's next power of two.
#[derive(Clone, Copy, Default)]
struct List {
    start: u32,
    len: u32,
}

/// Rows in one list for each value of their first columns, which the lists leave out.
#[derive(Clone)]
pub struct Lists {
    keys: Keys,
    /// By the number of the key. List 0 stays empty.
    lists: Vec<List>,
    arena: Buffer,
    /// The columns of a row after its key. A row with none is stored as one id.
    tail: usize,
    /// Every row so far, if one can come twice.
    seen: Option<HashedKeys>,
    len: usize,
}

impl Lists {
    /// For rows of `columns` columns, of which `key` are the key.
    pub(crate) fn new(key: usize, columns: usize, repeats: bool) -> Self {
        let seen = repeats.then(|| HashedKeys::new(columns.max(1)));
        let (keys, lists) = (Keys::new(key), vec![List::default()]);
        Self { keys, lists, arena: Buffer::default(), tail: columns - key, seen, len: 0 }
    }

    /// Readies an empty table for keys that are few among their neighbours.
    pub(super) fn make_sparse(&mut self) {
        self.keys.make_sparse();
    }

    /// The rest of the rows with this key.
    #[inline(always)]
    pub fn get<const KEY: usize, const TAIL: usize>(&self, key: [u32; KEY]) -> &[[u32; TAIL]] {
        let List { start, len } = self.lists[self.keys.find(&key)];
        &self.arena.as_chunks().0[start as usize..][..len as usize]
    }

    /// The number of rows with this key.
    #[inline]
    pub fn count(&self, key: &[u32]) -> usize {
        self.lists[self.keys.find(key)].len as usize
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn absorb(&mut self, rows: &[u32]) {
        let (key, tail) = (self.keys.width(), self.tail);
        with_width!(key in [1, 2] => with_width!(tail in [1, 2] => {
            let stride = (key + tail).max(1);
            for rows in rows.chunks(BATCH * stride) {
                let lists = self.keys.number_batch(rows, stride, key);
                self.lists.resize(self.keys.end(), List::default());
                let batch = || lists.iter().map(|&list| list as usize).zip(rows.chunks_exact(stride));
                for (list, row) in batch() {
                    prefetch(&self.lists, list);
                    self.seen.iter().for_each(|seen| seen.prefetch_slot(row));
                }
                for (list, row) in batch() {
                    if self.seen.as_mut().is_none_or(|seen| seen.len() < seen.find_or_add(row)) {
                        self.push(list, &row[stride - tail.max(1)..]);
                    }
                }
            }
        }));
    }

    #[inline(always)]
    fn push(&mut self, number: usize, tail: &[u32]) {
        let (list, width) = (&mut self.lists[number], tail.len());
        let (start, len) = (list.start as usize * width, list.len as usize * width);
        if list.len & list.len.wrapping_sub(1) == 0 {
            let (end, room) = (self.arena.len(), (2 * len).max(width));
            list.start = u32::try_from(end / width).expect("dlx: an index has over 2^32 rows");
            self.arena.spare(room);
            self.arena.advance(room);
            if len > 0 {
                self.arena.copy_within(start..start + len, end);
            }
        }
        self.arena[list.start as usize * width + len..][..width].copy_from_slice(tail);
        list.len += 1;
        self.len += 1;
    }
}
