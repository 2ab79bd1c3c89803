//! A hash set of codes that threads share, in which a code's place is its slot.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use super::mix;
use crate::prefetch::{AHEAD, prefetch};

/// How many slots a search looks at before it gives up, so that no input makes it quadratic.
const MOST_PROBES: usize = 64;

/// An atomic integer that holds a code, or 0 if it is free.
pub(super) trait Cell: Default {
    /// The greatest code that fits.
    const MAX: u64;

    fn get(&self) -> u64;

    /// Stores `code` if the cell is free, and returns what it holds then.
    fn claim(&self, code: u64) -> u64;
}

macro_rules! cells {
    ($($atomic:ty: $int:ty),*) => {$(
        impl Cell for $atomic {
            const MAX: u64 = <$int>::MAX as u64;

            #[inline(always)]
            fn get(&self) -> u64 {
                self.load(Relaxed) as u64
            }

            #[inline(always)]
            fn claim(&self, code: u64) -> u64 {
                self.compare_exchange(0, code as $int, Relaxed, Relaxed).map_or_else(|held| held as u64, |_| code)
            }
        }
    )*};
}

cells!(AtomicU32: u32, AtomicU64: u64);

/// Linear probing with no removal and no growth. Slot 0 is for the code 0.
pub(super) struct Slots<C> {
    cells: Vec<C>,
    /// The place in `cells` of slot 0, which aligns the runs in memory. Slots do not depend on it.
    first: usize,
    /// The number of runs, which start at slot 4.
    runs: u64,
}

impl<C: Cell> Slots<C> {
    pub(super) fn new(len: usize) -> Self {
        let cells: Vec<C> = (0..len + 12).map(|_| C::default()).collect();
        let first = 4 - cells.as_ptr().addr() / size_of::<C>() % 4;
        Self { cells, first, runs: len as u64 / 4 + 1 }
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.cells.len() - 4
    }

    #[inline(always)]
    fn slots(&self) -> &[C] {
        &self.cells[self.first..][..self.len()]
    }

    #[inline(always)]
    pub(super) fn code(&self, slot: u32) -> Option<u64> {
        self.slots().get(slot as usize).map(C::get)
    }

    /// [`Self::code`], for a loop.
    #[inline(always)]
    pub(super) fn codes(&self) -> impl Fn(u32) -> Option<u64> {
        let cells = self.slots();
        move |slot| cells.get(slot as usize).map(C::get)
    }

    #[inline(always)]
    fn prefetch(&self, slot: u32) {
        prefetch(&self.cells, self.first + slot as usize);
    }

    /// The slot of `code`. With `claim`, takes a free one if it has none and one is near.
    #[inline]
    pub(super) fn slot(&self, code: u64, claim: bool) -> Option<u32> {
        self.search(self.home(code), code, claim)
    }

    /// Claims slots for many codes, less `first`. One that gets none has `u32::MAX`.
    pub(super) fn claim_all(&self, codes: &[u64], first: u64, slots: &mut [u32]) {
        for (&code, slot) in codes.iter().zip(&mut *slots) {
            *slot = self.home(code.wrapping_sub(first));
        }
        slots.iter().take(2 * AHEAD).for_each(|&home| self.prefetch(home));
        for (i, &code) in codes.iter().enumerate() {
            if let Some(&home) = slots.get(i + 2 * AHEAD) {
                self.prefetch(home);
            }
            slots[i] = self.search(slots[i], code.wrapping_sub(first), true).unwrap_or(u32::MAX);
        }
    }

    /// The start of a run of four slots. A code is nearly always within its run, which is within
    /// one cache line and is searched with no branch.
    #[inline(always)]
    fn home(&self, code: u64) -> u32 {
        (((mix(code) >> 32) * self.runs) >> 32) as u32 * 4 + 4
    }

    #[inline(always)]
    fn search(&self, home: u32, code: u64, claim: bool) -> Option<u32> {
        if code == 0 || code > C::MAX {
            return (code == 0).then_some(0);
        }
        let runs = self.slots()[home as usize..].as_chunks::<4>().0;
        for (start, run) in (home..).step_by(4).zip(runs).take(MOST_PROBES / 4) {
            let is_stop = |at: usize| {
                let held = run[at].get();
                u32::from((held == code) | (held == 0)) << at
            };
            let mut stops = is_stop(0) | is_stop(1) | is_stop(2) | is_stop(3);
            while stops != 0 {
                let at = stops.trailing_zeros();
                match run[at as usize % 4].get() {
                    0 if !claim => return None,
                    0 if run[at as usize % 4].claim(code) != code => {}
                    held if held == 0 || held == code => return Some(start + at),
                    _ => {}
                }
                stops &= stops - 1;
            }
        }
        None
    }
}
