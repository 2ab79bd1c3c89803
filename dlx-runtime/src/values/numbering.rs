//! Giving each code a slot, by subtraction if the codes are dense and by hashing if not.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use hashbrown::HashSet;

use super::mix;
use crate::prefetch::{AHEAD, prefetch};

/// The most slots. Ids from here up are left for late values.
const MOST_SLOTS: u64 = 3 << 30;

/// How many slots a search looks at before it gives up, so that no input makes it quadratic.
const MOST_PROBES: usize = 64;

/// The least and greatest of some codes.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    least: u64,
    greatest: u64,
}

impl Bounds {
    pub(crate) const EMPTY: Self = Self { least: u64::MAX, greatest: 0 };

    #[inline(always)]
    pub(crate) fn of(code: u64) -> Self {
        Self { least: code, greatest: code }
    }

    #[inline(always)]
    pub(crate) fn join(self, other: Self) -> Self {
        Self { least: self.least.min(other.least), greatest: self.greatest.max(other.greatest) }
    }

    /// Whether `count` codes within these bounds are dense enough to number by subtraction.
    pub(crate) fn is_dense(self, count: usize) -> bool {
        self.greatest.saturating_sub(self.least) < (2 * count as u64 + 64).min(MOST_SLOTS)
    }
}

/// A sample by hash, from which the number of distinct codes is estimated.
pub(crate) struct Sample {
    /// One distinct code in this many is kept.
    rate: u64,
    kept: HashSet<u64>,
}

impl Sample {
    /// A sample of `count` codes, or `None` if they are so few that it would save nothing.
    pub(crate) fn new(count: usize) -> Option<Self> {
        let rate = count as u64 / 8192;
        (rate > 1).then(|| Self { rate, kept: HashSet::new() })
    }

    pub(crate) fn add(&mut self, codes: &[u64]) {
        let threshold = u64::MAX / self.rate;
        for &code in codes {
            if mix(code) < threshold {
                self.kept.insert(code);
            }
        }
    }

    pub(crate) fn merge(mut self, other: Self) -> Self {
        self.kept.extend(other.kept);
        self
    }

    /// An estimate that is rarely too low.
    pub(crate) fn distinct(&self) -> usize {
        let kept = self.kept.len();
        (kept + 2 * kept.isqrt() + 4) * self.rate as usize
    }
}

/// A map from codes to slots that threads share. A code keeps its slot, or its lack of one, for good.
#[derive(Default)]
pub struct Numbering {
    /// Dense codes: slot `i` is for `first + i`, up to `span`.
    first: u64,
    span: u64,
    /// Scattered codes: the code in each slot, or 0 if it is free. Slot 0 is for the code 0.
    slots: Vec<AtomicU64>,
}

impl Numbering {
    pub(crate) fn dense(bounds: Bounds) -> Self {
        match bounds.greatest.checked_sub(bounds.least) {
            Some(width) => Self { first: bounds.least, span: width + 1, slots: Vec::new() },
            None => Self::default(),
        }
    }

    pub(crate) fn scattered(distinct: usize) -> Self {
        let slots = (distinct as u64 * 3 / 2 + 2).min(MOST_SLOTS);
        Self { first: 0, span: 0, slots: (0..slots).map(|_| AtomicU64::new(0)).collect() }
    }

    #[inline]
    pub(crate) fn is_dense(&self) -> bool {
        self.slots.is_empty()
    }

    /// The number of slots.
    #[inline]
    pub(crate) fn len(&self) -> u32 {
        self.span as u32 + self.slots.len() as u32
    }

    /// The code of slot 0, if the numbering is dense.
    pub(crate) fn first(&self) -> Option<u64> {
        self.is_dense().then_some(self.first)
    }

    #[inline(always)]
    fn dense_slot(&self, code: u64) -> u32 {
        code.wrapping_sub(self.first) as u32
    }

    /// The code in `slot`, if there is such a slot.
    #[inline(always)]
    pub(crate) fn code(&self, slot: u32) -> Option<u64> {
        if u64::from(slot) < self.span {
            return Some(self.first + u64::from(slot));
        }
        self.slots.get(slot as usize).map(|code| code.load(Relaxed))
    }

    /// Asks for the cache line of [`Self::code`].
    #[inline(always)]
    pub(crate) fn prefetch(&self, slot: u32) {
        prefetch(&self.slots, slot as usize);
    }

    /// The slot of `code`. With `claim`, takes a free one if it has none and one is near.
    #[inline]
    pub(crate) fn slot(&self, code: u64, claim: bool) -> Option<u32> {
        if self.is_dense() {
            return (code.wrapping_sub(self.first) < self.span).then(|| self.dense_slot(code));
        }
        self.search(self.home(code), code, claim)
    }

    /// Claims slots for many codes at once. One that gets none has `u32::MAX`.
    pub(crate) fn claim_all(&self, codes: &[u64], slots: &mut [u32]) {
        if self.is_dense() {
            return codes.iter().zip(slots).for_each(|(&code, slot)| *slot = self.dense_slot(code));
        }
        for (&code, slot) in codes.iter().zip(&mut *slots) {
            *slot = self.home(code) as u32;
        }
        slots.iter().take(2 * AHEAD).for_each(|&home| self.prefetch(home));
        for (i, &code) in codes.iter().enumerate() {
            if let Some(&home) = slots.get(i + 2 * AHEAD) {
                self.prefetch(home);
            }
            slots[i] = self.search(slots[i] as usize, code, true).unwrap_or(u32::MAX);
        }
    }

    #[inline(always)]
    fn home(&self, code: u64) -> usize {
        1 + (((mix(code) >> 32) * (self.slots.len() as u64 - 1)) >> 32) as usize
    }

    #[inline(always)]
    fn search(&self, home: usize, code: u64, claim: bool) -> Option<u32> {
        if code == 0 {
            return Some(0);
        }
        for (at, slot) in (home as u32..).zip(&self.slots[home..]).take(MOST_PROBES) {
            let mut found = slot.load(Relaxed);
            if found == 0 {
                if !claim {
                    return None;
                }
                found = slot.compare_exchange(0, code, Relaxed, Relaxed).err().unwrap_or(code);
            }
            if found == code {
                return Some(at);
            }
        }
        None
    }
}
