//! Giving each code a slot, by subtraction if the codes are dense and by hashing if not.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use super::slots::Slots;
use super::{Claim, NO_ID, mix};
use crate::spread::spread;

/// The most slots. Ids from here up are left for values that overflow.
const MOST_SLOTS: u64 = 3 << 30;

/// The least number of spare slots that a dense numbering of integers gets.
const ROOM: u32 = 4096;

/// A dense numbering does not widen once it has more slots than this for each code.
const SLOTS_PER_CODE: u64 = 8;

/// The most bits of a [`Sample`], so that it stays in the cache.
const SAMPLE_BITS: usize = 1 << 18;

/// So few codes get a slot each. With more, a column of few values would have its ids far apart,
/// and each in a word of its own.
const FEW_CODES: usize = 512;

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

    /// Whether 32 bits can tell the codes within these bounds apart.
    pub(crate) fn is_narrow(self) -> bool {
        self.greatest.saturating_sub(self.least) <= u64::from(u32::MAX)
    }

    /// Whether `count` codes within these bounds are dense enough to number by subtraction.
    pub(crate) fn is_dense(self, count: usize) -> bool {
        self.greatest.saturating_sub(self.least) < (4 * count as u64 + 64).min(MOST_SLOTS)
    }
}

/// Estimates the number of distinct codes by linear counting: from how many bits their hashes set.
pub(crate) struct Sample {
    /// The number of bits that a hash can fall on, of which only the first are kept.
    bits: usize,
    /// Those, and a last word that stands for all the others.
    words: Vec<u64>,
}

impl Sample {
    /// A sample of `count` codes, or `None` if they are so few that it would save nothing.
    pub(crate) fn new(count: usize) -> Option<Self> {
        let bits = (count / 2).max(count.min(1 << 13)).next_multiple_of(64);
        (count >= FEW_CODES).then(|| Self { bits, words: vec![0; bits.min(SAMPLE_BITS) / 64 + 1] })
    }

    #[inline]
    pub(crate) fn add(&mut self, codes: &[u64]) {
        let last = self.words.len() - 1;
        for &code in codes {
            let bit = ((u128::from(mix(code)) * self.bits as u128) >> 64) as usize;
            self.words[(bit / 64).min(last)] |= 1 << (bit % 64);
        }
    }

    pub(crate) fn merge(mut self, other: Self) -> Self {
        self.words.iter_mut().zip(other.words).for_each(|(word, other)| *word |= other);
        self
    }

    /// An estimate that is rarely too low.
    pub(crate) fn distinct(&self) -> usize {
        let words = &self.words[..self.words.len() - 1];
        let kept = 64.0 * words.len() as f64;
        let set: u32 = words.iter().map(|word| word.count_ones()).sum();
        let codes = kept * (kept / (kept - f64::from(set)).max(1.0)).ln();
        ((codes + 3.0 * codes.sqrt() + 4.0) * self.bits as f64 / kept) as usize
    }
}

/// A map from codes to slots that threads share. A code keeps its slot, or its lack of one, for good.
pub struct Numbering {
    /// What is taken off each code first.
    first: u64,
    scheme: Scheme,
}

enum Scheme {
    /// What is left of the code is the slot, if it is within the span.
    Dense(Span),
    Narrow(Slots<AtomicU32>),
    Wide(Slots<AtomicU64>),
}

/// A number of slots, which may rise until some code is refused one.
struct Span(AtomicU64);

impl Span {
    const IS_FINAL: u64 = 1 << 32;

    fn new(len: u32) -> Self {
        Self(AtomicU64::new(len.into()))
    }

    #[inline(always)]
    fn len(&self) -> u32 {
        self.0.load(Relaxed) as u32
    }
}

/// Evaluates `$dense` with the span, or `$hashed` with the slots of either width.
macro_rules! by_scheme {
    ($numbering:expr, $span:pat => $dense:expr, $slots:ident => $hashed:expr) => {
        match &$numbering.scheme {
            Scheme::Dense(span) => {
                let $span = span.len();
                $dense
            }
            Scheme::Narrow($slots) => $hashed,
            Scheme::Wide($slots) => $hashed,
        }
    };
}

/// So many slots and some spare ones.
fn widened(len: u32) -> u32 {
    if u64::from(len) < MOST_SLOTS / 2 { len + len / 2 + ROOM } else { len }
}

impl Default for Numbering {
    fn default() -> Self {
        Self::dense(Bounds::EMPTY)
    }
}

impl Numbering {
    pub(crate) fn dense(Bounds { least, greatest }: Bounds) -> Self {
        let span = greatest.checked_sub(least).map_or(0, |width| width as u32 + 1);
        Self { first: least, scheme: Scheme::Dense(Span::new(span)) }
    }

    /// `bounds` need hold all the codes only if they are narrow.
    pub(crate) fn scattered(bounds: Bounds, distinct: usize) -> Self {
        let slots = (distinct * 3 / 2).min(MOST_SLOTS as usize);
        let scheme = if bounds.is_narrow() {
            Scheme::Narrow(Slots::new(slots))
        } else {
            Scheme::Wide(Slots::new(slots))
        };
        Self { first: bounds.least, scheme }
    }

    /// Readies the memory of a numbering that has no code yet.
    pub(crate) fn touch(&self, threads: usize) {
        spread(
            0..threads,
            |thread| by_scheme!(self, _ => (), slots => slots.touch(thread, threads)),
        );
    }

    /// Gives a dense numbering slots for the integers that rules are likely to compute: those a
    /// little above its own, and down to `zero` if that is near. Returns how many were in use.
    pub(crate) fn make_room(&mut self, zero: u64) -> u32 {
        let (mut used, Scheme::Dense(_)) = (self.len(), &self.scheme) else { return self.len() };
        let below = if used == 0 { Some(0) } else { self.first.checked_sub(zero) };
        if let Some(below) = below.filter(|&below| below <= 64) {
            (self.first, used) = (zero, used + below as u32);
        }
        self.scheme = Scheme::Dense(Span::new(widened(used)));
        used
    }

    /// For a code that found no slot. A dense numbering widens to give it one if it is near, no code
    /// has been refused yet, and the `distinct` codes so far fill enough of the slots.
    #[inline]
    pub(crate) fn slot_beyond(&self, code: u64, distinct: u32) -> Option<u32> {
        let Scheme::Dense(Span(state)) = &self.scheme else { return None };
        let offset = code.wrapping_sub(self.first);
        _ = state.fetch_update(Relaxed, Relaxed, |len| {
            (len & Span::IS_FINAL == 0 && offset >= len).then(|| {
                let wider = u64::from(widened(len as u32));
                let is_dense = len <= SLOTS_PER_CODE * u64::from(distinct);
                if is_dense && offset < wider { wider } else { len | Span::IS_FINAL }
            })
        });
        self.slot(code, Claim::None)
    }

    /// The number of slots.
    #[inline]
    pub(crate) fn len(&self) -> u32 {
        by_scheme!(self, span => span, slots => slots.len() as u32)
    }

    /// The code of slot 0, if the numbering is dense.
    #[inline]
    pub(crate) fn dense_from(&self) -> Option<u64> {
        matches!(self.scheme, Scheme::Dense(_)).then_some(self.first)
    }

    /// The code in `slot`, if there is such a slot.
    #[inline(always)]
    pub(crate) fn code(&self, slot: u32) -> Option<u64> {
        let offset = by_scheme!(self, span => (slot < span).then_some(u64::from(slot)), slots => slots.code(slot));
        Some(offset?.wrapping_add(self.first))
    }

    /// The codes in these slots, and whether it saw that all are slots. Other ids get any code.
    #[inline]
    pub(crate) fn codes(&self, ids: impl Iterator<Item = u32>) -> (Vec<u64>, bool) {
        let (first, mut all) = (self.first, true);
        let code = |offset: Option<u64>| {
            all &= offset.is_some();
            offset.unwrap_or(0).wrapping_add(first)
        };
        by_scheme!(
            self,
            _ => (ids.map(|id| first.wrapping_add(id.into())).collect(), false),
            slots => (ids.map(slots.codes()).map(code).collect(), all)
        )
    }

    /// The slot of `code`, if it has one or can claim one that is near.
    #[inline(always)]
    pub(crate) fn slot(&self, code: u64, claim: Claim) -> Option<u32> {
        let offset = code.wrapping_sub(self.first);
        by_scheme!(self, span => (offset < u64::from(span)).then_some(offset as u32), slots => slots.slot(offset, claim))
    }

    /// Claims slots for many codes at once. One that gets none has [`NO_ID`].
    pub(crate) fn claim_all(&self, codes: &[u64], claim: Claim, out: &mut [u32]) {
        let first = self.first;
        by_scheme!(
            self,
            span => for (&code, slot) in codes.iter().zip(out) {
                let offset = code.wrapping_sub(first);
                *slot = if offset < u64::from(span) { offset as u32 } else { NO_ID };
            },
            slots => slots.claim_all(codes, first, claim, out)
        );
    }

    /// The same for the input, and quicker, where no other thread has the numbering.
    pub(crate) fn claim_all_alone(&mut self, codes: &[u64], out: &mut [u32]) {
        match &mut self.scheme {
            Scheme::Dense(_) => self.claim_all(codes, Claim::Any, out),
            Scheme::Narrow(slots) => slots.claim_all_alone(codes, self.first, out),
            Scheme::Wide(slots) => slots.claim_all_alone(codes, self.first, out),
        }
    }
}
