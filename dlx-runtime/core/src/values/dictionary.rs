//! The two-way map between a domain's values and their ids.

use std::borrow::Cow;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::overflow::{NO_ID, Overflow};
use super::{Claim, Column, Decoder, Numbering, ValueOrder, code, stable_hash};
use crate::prefetch::{AHEAD, MOST_WARMED, prefetch, warm};

/// A dictionary of up to this many values stays in the cache by itself.
const FEW_VALUES: u32 = 1 << 16;

/// How many values are best interned at once.
pub(crate) const BATCH: usize = 64;

/// The values of one domain. Threads share it, and ids never change.
///
/// A value's id is the slot of its code. A value whose code has no slot, or whose slot holds
/// another value, *overflows*, and gets an id after the slots.
pub struct Dictionary<T: Column> {
    numbering: Numbering,
    /// A number above every slot that has been given out.
    used: AtomicU32,
    /// About the least number of values there are: the input's, and one for each rise of `used`.
    distinct: AtomicU32,
    /// For numbers, which need no `cells`.
    decoder: Option<Decoder<T::Value>>,
    order: Option<ValueOrder<T::Value>>,
    cells: Vec<OnceLock<T::Value>>,
    overflow: OnceLock<Box<Overflow<T>>>,
}

impl<T: Column> Dictionary<T> {
    /// A dictionary with no values yet.
    pub fn new(
        mut numbering: Numbering,
        decoder: Option<Decoder<T::Value>>,
        order: Option<ValueOrder<T::Value>>,
    ) -> Self {
        let used = match &decoder {
            Some(decoder) => numbering.make_room(decoder.zero),
            None => numbering.len(),
        };
        let order = order.map(|order| ValueOrder { is_by_code: decoder.is_some(), ..order });
        let cells = if decoder.is_some() { 0 } else { numbering.len() };
        let cells = (0..cells).map(|_| OnceLock::new()).collect();
        Self {
            numbering,
            used: AtomicU32::new(used),
            distinct: AtomicU32::new(used / 4),
            decoder,
            order,
            cells,
            overflow: OnceLock::new(),
        }
    }

    /// The value with this id.
    #[inline(always)]
    pub fn value(&self, id: u32) -> T::Value {
        self.peek(id).into_owned()
    }

    /// The same, with no copy.
    #[inline(always)]
    pub(crate) fn peek(&self, id: u32) -> Cow<'_, T::Value> {
        if let Some(decoder) = &self.decoder {
            if let Some(code) = self.code_of(id) {
                return Cow::Owned((decoder.one)(code));
            }
        } else if let Some(value) = self.cells.get(id as usize).and_then(OnceLock::get) {
            return Cow::Borrowed(value);
        }
        Cow::Borrowed(self.overflow_value(id))
    }

    /// Brings in the values at one place of some rows, so that their cache misses overlap.
    #[inline(always)]
    pub fn prefetch<const WIDTH: usize>(&self, rows: &[[u32; WIDTH]], place: usize) {
        if rows.len() > 1 && self.numbering.len() > FEW_VALUES && self.direct().is_none() {
            self.warm(rows.as_flattened(), WIDTH, place);
        }
    }

    #[inline(never)]
    fn warm(&self, rows: &[u32], width: usize, place: usize) {
        let ids = rows.chunks_exact(width).take(MOST_WARMED).map(|row| row[place]);
        match self.decoder {
            Some(_) => warm(ids.map(|id| self.code_of(id).unwrap_or(0) as u32)),
            None => warm(
                ids.map(|id| self.cells.get(id as usize).and_then(OnceLock::get).is_some().into()),
            ),
        }
    }

    /// The code of an id, unless it has overflowed.
    #[inline(always)]
    pub(super) fn code_of(&self, id: u32) -> Option<u64> {
        self.numbering.code(id)
    }

    #[inline(never)]
    pub(crate) fn overflow_value(&self, id: u32) -> &T::Value {
        self.overflow().get(id)
    }

    /// The order of the values, if they have one.
    pub(crate) fn order(&self) -> Option<ValueOrder<T::Value>> {
        self.order
    }

    /// Sorts pairs by the values of their first ids. Tells whether `<` agrees with that order, as
    /// it does not where a float is NaN, or the values have no order.
    pub(crate) fn sort_by_value(&self, pairs: &mut [[u32; 2]]) -> bool {
        let Some(order) = self.order else { return false };
        if let Some(decoder) = &self.decoder {
            let key = |id| self.code_of(id).unwrap_or_else(|| code::<T>(self.overflow_value(id)));
            match pairs.len() {
                ..32 => pairs.sort_unstable_by_key(|&[id, _]| key(id)),
                _ => pairs.sort_by_cached_key(|&[id, _]| key(id)),
            }
            if decoder.is_total {
                return true;
            }
        } else {
            pairs
                .sort_unstable_by(|&[a, _], &[b, _]| (order.compare)(&self.peek(a), &self.peek(b)));
        }
        pairs.is_sorted_by(|&[a, _], &[b, _]| {
            a == b || (order.is_less)(&self.peek(a), &self.peek(b))
        })
    }

    /// The id of `value`, which is added if it is new.
    #[inline]
    pub fn intern(&self, value: &T::Value) -> u32 {
        self.intern_in_slot(value).unwrap_or_else(|| self.intern_overflow(value))
    }

    /// The same, if the value's id can be had with no hashing.
    #[inline(always)]
    pub(crate) fn intern_unhashed(&self, value: &T::Value) -> Option<u32> {
        if T::IS_PAYLOAD {
            return Some(self.intern_overflow(value));
        }
        self.numbering.dense_from().filter(|_| self.numbering.len() > 0)?;
        self.intern_in_slot(value)
    }

    #[inline(always)]
    fn intern_in_slot(&self, value: &T::Value) -> Option<u32> {
        let code = code::<T>(value);
        let slot = self.numbering.slot(code, Claim::Spare).or_else(|| self.slot_beyond(code))?;
        if slot >= self.used.load(Relaxed) {
            self.used.fetch_max(slot + 1, Relaxed);
            self.distinct.store(self.distinct.load(Relaxed) + 1, Relaxed);
        }
        self.fills(slot, value).then_some(slot)
    }

    /// Numbers need no cells, so those that rules count up to can get slots as they come. A number
    /// overflows only after this has refused it, and from then on the slots stay as they are.
    #[inline(never)]
    fn slot_beyond(&self, code: u64) -> Option<u32> {
        self.decoder.as_ref()?;
        self.numbering.slot_beyond(code, self.distinct.load(Relaxed))
    }

    /// Interns some values with their cache misses overlapped, writes their ids, and empties the list.
    pub(crate) fn intern_all(&self, values: &mut Vec<T::Value>, ids: &mut [u32]) {
        ids.fill(NO_ID);
        if self.numbering.len() > 0 {
            self.claim_spare(&Vec::from_iter(values.iter().map(code::<T>)), ids);
            ids.iter().for_each(|&slot| prefetch(&self.cells, slot as usize));
            for (value, id) in values.iter().zip(&mut *ids) {
                *id = if self.fills(*id, value) { *id } else { NO_ID };
            }
        }
        if ids.contains(&NO_ID) {
            self.overflow().intern_all(values, ids);
        }
        values.clear();
    }

    /// Writes the slot of each code, or [`NO_ID`].
    fn claim_spare(&self, codes: &[u64], slots: &mut [u32]) {
        self.numbering.claim_all(codes, Claim::Spare, slots);
        if self.direct().is_some() {
            let refused = codes.iter().zip(&mut *slots).filter(|(_, slot)| **slot == NO_ID);
            refused.for_each(|(&code, slot)| *slot = self.slot_beyond(code).unwrap_or(NO_ID));
        }
        let end = slots.iter().fold(0, |end, slot| slot.wrapping_add(1).max(end));
        if end > self.used.load(Relaxed) {
            self.used.fetch_max(end, Relaxed);
        }
    }

    /// The id of `value`, or `None` if no row can have it.
    pub fn find(&self, value: &T::Value) -> Option<u32> {
        let holds = |&slot: &u32| {
            self.decoder.is_some()
                || self.cells[slot as usize].get().is_some_and(|held| T::same(held, value))
        };
        let slot = self.numbering.slot(code::<T>(value), Claim::None).filter(holds);
        slot.or_else(|| self.overflow.get()?.find(value))
    }

    /// One more than the greatest id so far.
    pub(crate) fn span(&self) -> usize {
        match self.overflow.get() {
            Some(overflow) => overflow.end() as usize,
            None => self.used.load(Relaxed) as usize,
        }
    }

    /// Itself, if its values are numbers.
    pub(crate) fn integers(&self) -> Option<&dyn Integers> {
        self.decoder.as_ref().map(|_| self as &dyn Integers)
    }

    /// The code of id 0, if the id of each value of the input is just its code less that one.
    pub(crate) fn direct(&self) -> Option<u64> {
        self.numbering.dense_from().filter(|_| self.decoder.is_some())
    }

    /// The values at one place of some rows. Loops that do nothing else overlap their cache misses.
    pub(crate) fn values<const WIDTH: usize>(
        &self,
        rows: &[[u32; WIDTH]],
        place: usize,
    ) -> Vec<T::Value> {
        let ids = rows.iter().map(|row| row[place % WIDTH]);
        let Some(decoder) = &self.decoder else { return ids.map(|id| self.value(id)).collect() };
        let (codes, all_have_slots) = self.numbering.codes(ids.clone());
        let mut values = (decoder.all)(&codes);
        if !all_have_slots && self.overflow.get().is_some() {
            let overflow = values.iter_mut().zip(ids).filter(|&(_, id)| id >= self.numbering.len());
            overflow.for_each(|(value, id)| *value = self.overflow_value(id).clone());
        }
        values
    }

    pub(crate) fn numbering(&self) -> &Numbering {
        &self.numbering
    }

    pub(crate) fn numbering_mut(&mut self) -> &mut Numbering {
        &mut self.numbering
    }

    /// Interns a batch of values of the input, whose codes have claimed these `slots`. Their ids
    /// take the place of those.
    pub(crate) fn fill_all<'a>(&self, values: impl Iterator<Item = &'a T::Value>, slots: &mut [u32])
    where
        T::Value: 'a,
    {
        for (i, value) in values.enumerate() {
            slots.get(i + AHEAD).inspect(|&&slot| prefetch(&self.cells, slot as usize));
            if !self.fills(slots[i], value) {
                slots[i] = self.intern(value);
            }
        }
    }

    /// Whether `value` is in the slot of its code, or has now been put there. That may be [`NO_ID`].
    #[inline(always)]
    fn fills(&self, slot: u32, value: &T::Value) -> bool {
        !T::IS_PAYLOAD
            && match self.cells.get(slot as usize) {
                Some(cell) => T::same(cell.get_or_init(|| value.clone()), value),
                None => slot != NO_ID,
            }
    }

    #[cold]
    fn intern_overflow(&self, value: &T::Value) -> u32 {
        self.overflow().intern(value)
    }

    fn overflow(&self) -> &Overflow<T> {
        self.overflow.get_or_init(|| Box::new(Overflow::new(self.numbering.len())))
    }
}

/// A dictionary of numbers, whose values can be passed around as their codes.
pub trait Integers {
    /// Writes the code of the first of every `step` ids to the same place of `codes`.
    fn codes(&self, ids: &[u32], step: usize, codes: &mut [u64]);
    /// Writes the id of the number with each code. One that is new is added.
    fn ids(&self, codes: &[u64], ids: &mut [u32]);
    /// The ids that stand for consecutive integers, if any do.
    fn consecutive(&self) -> Option<Consecutive>;
}

/// The ids below `len`, which stand for the integers from `first` on.
#[derive(Clone, Copy)]
pub struct Consecutive {
    /// A negative number has its sign extended.
    first: u64,
    len: u32,
}

impl Consecutive {
    /// The hash that places the integer with this id, if it is one of them.
    #[inline(always)]
    pub(crate) fn stable_hash(self, id: u32) -> Option<u64> {
        (id < self.len).then(|| stable_hash(&self.first.wrapping_add(id.into())))
    }
}

impl<T: Column> Integers for Dictionary<T> {
    fn codes(&self, ids: &[u32], step: usize, codes: &mut [u64]) {
        for at in (0..ids.len()).step_by(step) {
            let id = ids[at];
            codes[at] = self.code_of(id).unwrap_or_else(|| code::<T>(self.overflow_value(id)));
        }
    }

    fn ids(&self, codes: &[u64], ids: &mut [u32]) {
        let decoder = self.decoder.as_ref().expect("only numbers are given out as such");
        self.claim_spare(codes, ids);
        for (codes, ids) in codes.chunks(BATCH).zip(ids.chunks_mut(BATCH)) {
            if ids.contains(&NO_ID) {
                self.overflow().intern_all(&mut (decoder.all)(codes), ids);
            }
        }
    }

    fn consecutive(&self) -> Option<Consecutive> {
        // Of the numbers, only floats lack a total order.
        let decoder = self.decoder.as_ref().filter(|decoder| decoder.is_total)?;
        let first = self.numbering.dense_from()?.wrapping_sub(decoder.zero);
        Some(Consecutive { first, len: self.numbering.len() })
    }
}
