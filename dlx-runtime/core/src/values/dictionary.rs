//! The two-way map between a domain's values and their ids.

use std::sync::OnceLock;

use super::overflow::Overflow;
use super::{Column, Decoder, Numbering, code};
use crate::prefetch::{AHEAD, prefetch};

/// The values of one domain. Threads share it, and ids never change.
///
/// A value's id is the slot of its code. A value whose code has no slot, or whose slot holds
/// another value, is *overflow*, and gets an id after the slots.
pub struct Dictionary<T> {
    numbering: Numbering,
    /// For integers, which need no `cells`.
    decoder: Option<Decoder<T>>,
    cells: Vec<OnceLock<T>>,
    overflow: OnceLock<Box<Overflow<T>>>,
}

impl<T: Column> Dictionary<T> {
    /// A dictionary with no values yet.
    pub fn new(numbering: Numbering, decoder: Option<Decoder<T>>) -> Self {
        let cells = if decoder.is_some() { 0 } else { numbering.len() };
        let cells = (0..cells).map(|_| OnceLock::new()).collect();
        Self { numbering, decoder, cells, overflow: OnceLock::new() }
    }

    /// The value with this id.
    #[inline(always)]
    pub fn value(&self, id: u32) -> T {
        if let Some(decoder) = &self.decoder {
            if let Some(code) = self.numbering.code(id) {
                return (decoder.one)(code);
            }
        } else if let Some(value) = self.cells.get(id as usize).and_then(OnceLock::get) {
            return value.clone();
        }
        self.overflow_value(id)
    }

    #[inline(never)]
    fn overflow_value(&self, id: u32) -> T {
        self.overflow().get(id - self.numbering.len()).clone()
    }

    /// The id of `value`, which is added if it is new.
    pub fn intern(&self, value: &T) -> u32 {
        self.fill(self.numbering.slot(code(value), true).unwrap_or(u32::MAX), value)
    }

    /// The id of `value`, or `None` if no row can have it.
    pub fn find(&self, value: &T) -> Option<u32> {
        let holds =
            |&slot: &u32| self.decoder.is_some() || self.cells[slot as usize].get() == Some(value);
        let slot = self.numbering.slot(code(value), false).filter(holds);
        slot.or_else(|| Some(self.numbering.len() + self.overflow.get()?.number(value, None)?))
    }

    /// One more than the greatest id so far.
    pub(crate) fn span(&self) -> usize {
        self.numbering.len() as usize + self.overflow.get().map_or(0, |overflow| overflow.len())
    }

    /// The code of id 0, if the id of each value of the input is just its code less that one.
    pub(crate) fn direct(&self) -> Option<u64> {
        self.numbering.dense_from().filter(|_| self.decoder.is_some())
    }

    /// The values at one place of some rows. Loops that do nothing else overlap their cache misses.
    pub(crate) fn values<const WIDTH: usize>(&self, rows: &[[u32; WIDTH]], place: usize) -> Vec<T> {
        let ids = rows.iter().map(|row| row[place % WIDTH]);
        let Some(decoder) = &self.decoder else { return ids.map(|id| self.value(id)).collect() };
        let (codes, all_have_slots) = self.numbering.codes(ids.clone());
        let mut values = (decoder.all)(&codes);
        if !all_have_slots && self.overflow.get().is_some() {
            let overflow = values.iter_mut().zip(ids).filter(|&(_, id)| id >= self.numbering.len());
            overflow.for_each(|(value, id)| *value = self.overflow_value(id));
        }
        values
    }

    /// Interns a batch of values of the input, and writes their ids to `out`.
    pub(crate) fn intern_all<'a>(
        &self,
        values: impl ExactSizeIterator<Item = &'a T> + Clone,
        out: impl Iterator<Item = &'a mut u32>,
    ) where
        T: 'a,
    {
        let codes: Vec<u64> = values.clone().map(code).collect();
        let mut slots = vec![0; codes.len()];
        self.numbering.claim_all(&codes, &mut slots);
        for (i, (value, id)) in values.zip(out).enumerate() {
            if let (None, Some(&slot)) = (&self.decoder, slots.get(i + AHEAD)) {
                prefetch(&self.cells, slot as usize);
            }
            *id = self.fill(slots[i], value);
        }
    }

    /// The id of `value`, given the slot of its code, or `u32::MAX` for none.
    #[inline(always)]
    fn fill(&self, slot: u32, value: &T) -> u32 {
        let holds = match self.cells.get(slot as usize) {
            Some(cell) => cell.get_or_init(|| value.clone()) == value,
            None => slot != u32::MAX,
        };
        if holds { slot } else { self.intern_overflow(value) }
    }

    #[cold]
    fn intern_overflow(&self, value: &T) -> u32 {
        let first = self.numbering.len();
        first + self.overflow().number(value, Some(u32::MAX - first)).expect("it was added")
    }

    fn overflow(&self) -> &Overflow<T> {
        self.overflow.get_or_init(|| Box::new(Overflow::new()))
    }
}
