//! Numbering the keys of a growing table, so that what belongs to them can live in a `Vec`.

use super::Word;
use super::hashed_keys::hash;
use super::word_sets::{Arena, WordSet};
use crate::prefetch::{prefetch, warm};

/// The most rows whose keys are numbered at once.
pub(super) const BATCH: usize = 32;

/// The logarithm of how many neighbouring ids are numbered together, unless the keys are sparse.
const PAGE_BITS: u32 = 5;

/// Numbers keys of any one width from 1. The number 0 stands for a key that has none.
///
/// A first column is a dense id and needs no hashing: it is numbered with its neighbours, a page at
/// a time. For a key of one column that is all, so some numbers belong to keys that never came. The
/// other columns of a wider key are hashed together, into a table that its first id has to itself.
/// Rows tend to come in runs of one first id, whose table then stays in the cache.
#[derive(Clone)]
pub(super) struct Keys {
    width: usize,
    /// The first number of each page of first ids, or 0.
    pages: Vec<u32>,
    page_bits: u32,
    paged: usize,
    /// For wide keys, by the number of the first id: a word for each key, whose index is its
    /// [`tag`] and whose bits are its number.
    tables: Vec<WordSet>,
    arena: Arena,
    /// The wide keys, in the order of their numbers.
    ids: Vec<u32>,
    len: usize,
}

/// What a wide key is found by among those of its first id. If that is taken, it gets the next.
#[inline(always)]
fn tag(key: &[u32]) -> u32 {
    match *key {
        [_, second] => second,
        _ => (hash(&key[1..]) >> 32) as u32,
    }
}

impl Keys {
    pub(super) fn new(width: usize) -> Self {
        let (pages, tables, arena, ids) = Default::default();
        Self { width, pages, page_bits: PAGE_BITS, paged: 0, tables, arena, ids, len: 0 }
    }

    /// Gives each first id a page to itself, so that no number is spent on its neighbours.
    pub(super) fn make_sparse(&mut self) {
        debug_assert!(self.pages.is_empty());
        self.page_bits = 0;
    }

    pub(super) fn width(&self) -> usize {
        self.width
    }

    /// One more than the greatest number.
    #[inline(always)]
    pub(super) fn end(&self) -> usize {
        1 + if self.width == 1 { self.paged } else { self.len }
    }

    #[inline(always)]
    pub(super) fn find(&self, key: &[u32]) -> usize {
        match *key {
            [] => self.len,
            [id] => self.find_first(id),
            [first, ..] => match self.tables.get(self.find_first(first)) {
                Some(table) => self.search(table, key).unwrap_or(0),
                None => 0,
            },
        }
    }

    #[inline(always)]
    pub(super) fn find_or_add(&mut self, key: &[u32]) -> usize {
        let Some(&id) = key.first() else {
            self.len = 1;
            return 1;
        };
        let first = match self.find_first(id) {
            0 => self.add_page(id),
            first => first,
        };
        if key.len() == 1 {
            return first;
        }
        let index = match self.search(&self.tables[first], key) {
            Ok(number) => return number,
            Err(tag) => tag,
        };
        self.len += 1;
        self.ids.extend_from_slice(key);
        let bits = u32::try_from(self.len).expect("dlx: a relation has over 2^32 keys");
        self.arena.add(&mut self.tables[first], Word { index, bits });
        self.len
    }

    /// The wide keys that start with `id`, each with its number.
    #[inline(always)]
    pub(super) fn starting_with<const KEY: usize>(
        &self,
        id: u32,
    ) -> impl Iterator<Item = ([u32; KEY], usize)> {
        let slots = self.tables.get(self.find_first(id)).map_or(&[][..], |it| self.arena.slots(it));
        slots.iter().filter(|slot| slot.bits != 0).map(move |slot| {
            let number = slot.bits as usize;
            let id = |at: usize| match KEY {
                2 => [id, slot.index][at],
                _ => self.wide_key(number, KEY)[at],
            };
            (std::array::from_fn(id), number)
        })
    }

    /// The same for keys of any width. One of a single column may have no rows.
    pub(super) fn for_each_starting_with(&self, id: u32, mut visit: impl FnMut(&[u32], usize)) {
        let first = self.find_first(id);
        if self.width == 1 {
            return visit(&[id], first);
        }
        let slots = self.tables.get(first).map_or(&[][..], |it| self.arena.slots(it));
        for number in slots.iter().map(|slot| slot.bits as usize).filter(|&number| number != 0) {
            visit(self.wide_key(number, self.width), number);
        }
    }

    /// [`Self::find_or_add`] for the key at the start of each of a few rows.
    ///
    /// Each step of a glance is taken for all keys before the next, so their cache misses overlap.
    /// Only those that it misses are searched for.
    #[inline(always)]
    pub(super) fn number_batch(
        &mut self,
        rows: &[u32],
        stride: usize,
        width: usize,
    ) -> [u32; BATCH] {
        let keys = || rows.chunks_exact(stride).map(|row| &row[..width]);
        let mut numbers = [0; BATCH];
        if self.page_bits == 0 && width > 0 {
            warm(keys().map(|key| self.find_first(key[0]) as u32));
        }
        if width > 1 && !self.tables.is_empty() {
            let mut tables = [WordSet::EMPTY; BATCH];
            for (table, key) in tables.iter_mut().zip(keys()) {
                *table = self.tables[self.find_first(key[0])];
            }
            for ((number, table), key) in numbers.iter_mut().zip(&tables).zip(keys()) {
                *number = self.arena.glance(table, tag(key));
            }
            for (number, key) in numbers.iter_mut().zip(keys()).filter(|_| width > 2) {
                let found = self.ids.get(number.saturating_sub(1) as usize * width..);
                let differences = found.unwrap_or_default().iter().zip(key).map(|(a, b)| a ^ b);
                *number *= u32::from(differences.fold(0, |all, it| all | it) == 0);
            }
        }
        let unnumbered = numbers.iter().take(rows.len() / stride).map(|&number| number == 0);
        for at in Word::of_places(unnumbered) {
            numbers[at as usize] = self.find_or_add(&rows[at as usize * stride..][..width]) as u32;
        }
        numbers
    }

    /// A *handle* is one id from which a key and its number can be had again: the key itself if it
    /// has one column, and otherwise its number.
    #[inline(always)]
    pub(super) fn handle(key: &[u32], number: usize) -> u32 {
        if let &[id] = key { id } else { number as u32 }
    }

    /// One more than the greatest handle.
    pub(super) fn handles(&self) -> usize {
        if self.width == 1 { self.pages.len() << self.page_bits } else { self.end() }
    }

    /// The key and the number of a handle, which for a wide key is not 0.
    #[inline(always)]
    pub(super) fn resolve<'a>(&'a self, handle: &'a u32, width: usize) -> (&'a [u32], usize) {
        match width {
            1 => (std::slice::from_ref(handle), self.find_first(*handle)),
            _ => (self.wide_key(*handle as usize, width), *handle as usize),
        }
    }

    /// Asks for the key of a handle, and gives its number.
    #[inline(always)]
    pub(super) fn prefetch(&self, handle: u32, width: usize) -> usize {
        if width == 1 {
            return self.find_first(handle);
        }
        prefetch(&self.ids, (handle as usize - 1) * width);
        handle as usize
    }

    #[inline(always)]
    fn wide_key(&self, number: usize, width: usize) -> &[u32] {
        &self.ids[(number - 1) * width..][..width]
    }

    /// The number of a wide key, or else the tag that is free for it.
    #[inline(always)]
    fn search(&self, table: &WordSet, key: &[u32]) -> Result<usize, u32> {
        let mut tag = tag(key);
        loop {
            match self.arena.bits(table, tag) as usize {
                0 => return Err(tag),
                number if key.len() == 2 || self.wide_key(number, key.len()).iter().eq(key) => {
                    return Ok(number);
                }
                _ => tag = tag.wrapping_add(1),
            }
        }
    }

    #[inline(always)]
    fn find_first(&self, id: u32) -> usize {
        match self.pages.get((id >> self.page_bits) as usize) {
            None | Some(0) => 0,
            Some(&page) => page as usize + (id & !(u32::MAX << self.page_bits)) as usize,
        }
    }

    #[cold]
    fn add_page(&mut self, id: u32) -> usize {
        let page = (id >> self.page_bits) as usize;
        self.pages.resize(self.pages.len().max(page + 1), 0);
        self.pages[page] =
            u32::try_from(1 + self.paged).expect("dlx: a relation has over 2^32 keys");
        self.paged += 1 << self.page_bits;
        if self.width > 1 {
            self.tables.resize(1 + self.paged, WordSet::default());
        }
        self.find_first(id)
    }
}
