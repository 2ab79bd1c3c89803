//! A growing relation whose last column passes through its recursion unchanged.

use super::hashed_keys::{hash, slot_of};
use super::{Buffer, Part, unpack, with_width};
use crate::prefetch::{AHEAD, prefetch, warm};

/// With fewer entries than this, a block stays in the cache. Even the narrowest can have more.
const IN_CACHE: usize = 1 << 14;

/// The rows of one block of last ids, in a table that stays in the cache. It takes and gives packed
/// entries, so up to 32 of the independent problems in a block advance with one operation.
#[derive(Clone)]
pub(crate) struct Block {
    key: usize,
    /// Open addressing on the key and the word's index: one more than an entry's number, or 0.
    slots: Vec<u32>,
    entries: Vec<u32>,
    /// For each entry, the bits that have not gone on yet.
    pending: Vec<u32>,
    /// The entries with pending bits, from `head` on.
    queue: Vec<u32>,
    head: usize,
    /// The rows of finished blocks, each block in the form that is smaller.
    plain: Buffer,
    packed: Vec<u32>,
    len: usize,
}

impl Block {
    pub(crate) fn new(key: usize) -> Self {
        let (entries, pending, queue, plain, packed) = Default::default();
        Self { key, slots: vec![0; 64], entries, pending, queue, head: 0, plain, packed, len: 0 }
    }

    /// The rows of the finished blocks, and the entries of this one.
    pub(super) fn len(&self) -> usize {
        self.len + self.pending.len()
    }

    pub(super) fn waiting(&self) -> usize {
        self.queue.len() - self.head
    }

    pub(super) fn absorb(&mut self, incoming: &[u32]) {
        let width = self.key + 2;
        with_width!(width in [3, 4, 5, 6] => for chunk in incoming.chunks(256 * width) {
            let (mut len, mut queued, most) = (self.pending.len(), self.queue.len(), chunk.len() / width);
            let needed = (len + most) * if len < IN_CACHE { 4 } else { 2 };
            if needed > self.slots.len() {
                self.resize(needed);
            }
            if len >= IN_CACHE {
                self.warm(chunk, width);
            }
            // There is room for every entry to be new, so the loop never branches on whether it is.
            self.entries.resize((len + most) * width, 0);
            self.pending.resize(len + most, 0);
            self.queue.resize(queued + most, 0);
            let (slots, entries) = (&mut self.slots[..], &mut self.entries[..]);
            let (pending, queue) = (&mut self.pending[..], &mut self.queue[..]);
            for entry in chunk.chunks_exact(width) {
                let (ids, bits) = (&entry[..width - 1], entry[width - 1]);
                entries[len * width..][..width - 1].copy_from_slice(ids);
                let mut slot = slot_of(hash(ids), slots.len());
                let number = loop {
                    let number = (slots[slot].wrapping_sub(1) as usize).min(len);
                    if is_same(&entries[number * width..][..width - 1], ids) {
                        break number;
                    }
                    slot = (slot + 1) & (slots.len() - 1);
                };
                len += usize::from(slots[slot] == 0);
                slots[slot] = number as u32 + 1;
                let seen = &mut entries[number * width + width - 1];
                let new = bits & !*seen;
                *seen |= bits;
                queue[queued] = number as u32;
                queued += usize::from((new != 0) & (pending[number] == 0));
                pending[number] |= new;
            }
            self.entries.truncate(len * width);
            self.pending.truncate(len);
            self.queue.truncate(queued);
        });
    }

    /// Brings in the slots of some entries, and then what those lead to.
    #[inline(always)]
    fn warm(&self, entries: &[u32], width: usize) {
        let slot = |entry: &[u32]| self.slots[slot_of(hash(&entry[..width - 1]), self.slots.len())];
        let slots = entries.chunks_exact(width).map(slot);
        warm(slots.clone());
        warm(slots.map(|slot| self.entries[slot.saturating_sub(1) as usize * width]));
    }

    pub(super) fn take(&mut self, most: usize, delta: &mut Buffer) {
        let width = self.key + 2;
        with_width!(width in [3, 4, 5, 6] => {
            let count = self.waiting().min(most.div_ceil(width));
            for (entry, &number) in delta.spare(count * width).chunks_exact_mut(width).zip(&self.queue[self.head..]) {
                entry.copy_from_slice(&self.entries[number as usize * width..][..width]);
                entry[width - 1] = std::mem::take(&mut self.pending[number as usize]);
            }
            delta.advance(count * width);
            self.head += count;
        });
        if self.head > self.queue.len() / 2 {
            self.queue.drain(..std::mem::take(&mut self.head));
        }
    }

    /// Puts the block's rows with the finished ones, and returns how many entries it had.
    pub(super) fn finish_block(&mut self) -> usize {
        let (width, count) = (self.key + 1, self.pending.len());
        let rows: usize = with_width!(width in [2] => {
            self.entries.chunks_exact(width + 1).map(|it| it[width].count_ones() as usize).sum()
        });
        if rows * width <= self.entries.len() {
            unpack(&self.entries, width, &mut self.plain);
        } else {
            self.packed.extend_from_slice(&self.entries);
        }
        self.len += rows;
        self.entries.clear();
        self.pending.clear();
        self.slots.truncate((count * 8).next_power_of_two().max(64));
        self.slots.fill(0);
        count
    }

    pub(super) fn into_parts(self) -> Vec<Part> {
        vec![Part::Plain(self.plain.into_vec()), Part::Packed(self.packed)]
    }

    fn resize(&mut self, slots: usize) {
        let slots = slots.next_power_of_two();
        assert!(slots as u64 <= 1 << 33, "dlx: a relation has over 2^31 keys");
        self.slots.clear();
        self.slots.resize(slots, 0);
        let width = self.key + 2;
        with_width!(width in [3, 4, 5, 6] => {
            let home = |entry: &[u32]| slot_of(hash(&entry[..width - 1]), slots);
            let homes = self.entries.chunks_exact(width).map(home);
            let mut ahead = homes.clone().skip(AHEAD);
            for (number, mut slot) in (1..).zip(homes) {
                ahead.next().inspect(|&slot| prefetch(&self.slots, slot));
                while self.slots[slot] != 0 {
                    slot = (slot + 1) & (slots - 1);
                }
                self.slots[slot] = number;
            }
        });
    }
}

/// `a == b` for slices of one length, with no call and one branch.
#[inline(always)]
fn is_same(a: &[u32], b: &[u32]) -> bool {
    a.iter().zip(b).fold(0, |differences, (a, b)| differences | (a ^ b)) == 0
}
