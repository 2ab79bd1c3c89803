//! A hash set of codes that threads share, in which a code's place is its slot.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use super::{NO_ID, mix};
use crate::prefetch::{AHEAD, prefetch};
use crate::spread::piece;

/// How many runs a search looks at before it gives up, so that no input makes it quadratic.
const MOST_RUNS: usize = 16;

/// The bytes in the smallest page of memory that is common.
const PAGE: usize = 4096;

/// Which free cells a search may take for a code that has none.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Claim {
    None,
    /// Any but the last of a run. Searches end there, however many codes come after the input's.
    Spare,
    /// Only for the input, which the table was sized for.
    Any,
}

/// An atomic integer that holds a code, or 0 if it is free.
pub(super) trait Cell: Default {
    /// The greatest code that fits.
    const MAX: u64;

    /// How many cells are searched at once. They lie within one cache line.
    const RUN: usize = 32 / size_of::<Self>();

    fn get(&self) -> u64;

    fn set(&mut self, code: u64);

    fn free(&self);

    /// Stores `code` if the cell is free, and returns what it holds then.
    fn claim(&self, code: u64) -> u64;

    /// A bit for each cell of a run that is free or holds `code`.
    #[inline(always)]
    fn stops(run: &[Self], code: u64) -> u32 {
        let is_stop = |held: u64| u32::from((held == code) | (held == 0));
        (0..Self::RUN).fold(0, |stops, at| stops | is_stop(run[at].get()) << at)
    }

    /// The same, where no other thread can write.
    #[inline(always)]
    fn stops_alone(run: &mut [Self], code: u64) -> u32 {
        Self::stops(run, code)
    }
}

macro_rules! cell {
    ($int:ty) => {
        const MAX: u64 = <$int>::MAX as u64;

        #[inline(always)]
        fn get(&self) -> u64 {
            self.load(Relaxed) as u64
        }

        #[inline(always)]
        fn set(&mut self, code: u64) {
            *self.get_mut() = code as $int;
        }

        #[inline(always)]
        fn free(&self) {
            self.store(0, Relaxed);
        }

        #[inline(always)]
        fn claim(&self, code: u64) -> u64 {
            let held = self.compare_exchange(0, code as $int, Relaxed, Relaxed);
            held.map_or_else(|held| held as u64, |_| code)
        }
    };
}

impl Cell for AtomicU64 {
    cell!(u64);
}

impl Cell for AtomicU32 {
    cell!(u32);

    /// `docs/performance.md` has what this gains.
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    #[inline(always)]
    fn stops_alone(run: &mut [Self], code: u64) -> u32 {
        use std::arch::x86_64::{
            _mm_castsi128_ps, _mm_cmpeq_epi32, _mm_movemask_ps, _mm_or_si128, _mm_set1_epi32,
            _mm_setr_epi32,
        };
        let mut stops_from = |first: usize| {
            let [a, b, c, d] = std::array::from_fn(|at| *run[first + at].get_mut() as i32);
            #[expect(unsafe_code)]
            // SAFETY: these touch no memory, and need only SSE2, which the target has.
            unsafe {
                let is = |code| _mm_cmpeq_epi32(_mm_setr_epi32(a, b, c, d), _mm_set1_epi32(code));
                _mm_movemask_ps(_mm_castsi128_ps(_mm_or_si128(is(code as i32), is(0)))) as u32
            }
        };
        stops_from(0) | stops_from(4) << 4
    }
}

/// Linear probing with no removal and no growth. Slot 0 is for the code 0.
pub(super) struct Slots<C> {
    cells: Vec<C>,
    /// The place in `cells` of slot 0, which aligns the runs in memory. Slots do not depend on it.
    first: usize,
    /// The number of runs in which a search can start. The run of slot 0 is none of them.
    runs: u64,
}

impl<C: Cell> Slots<C> {
    pub(super) fn new(len: usize) -> Self {
        let runs = len / C::RUN + 1;
        let cells: Vec<C> = (0..(runs + 3) * C::RUN).map(|_| C::default()).collect();
        let first = C::RUN - cells.as_ptr().addr() / size_of::<C>() % C::RUN;
        Self { cells, first, runs: runs as u64 }
    }

    /// Writes to each page of one share of a new table.
    ///
    /// A search reads before it writes. The system would answer that with a shared page of zeros,
    /// and then have to stop every thread to replace it.
    pub(super) fn touch(&self, share: usize, shares: usize) {
        let cells = piece(0..self.cells.len(), shares, share);
        self.cells[cells].iter().step_by(PAGE / size_of::<C>()).for_each(C::free);
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.cells.len() - C::RUN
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

    /// The slot of `code`, if it has one or can claim one that is near.
    #[inline]
    pub(super) fn slot(&self, code: u64, claim: Claim) -> Option<u32> {
        self.search(self.home(code), code, claim)
    }

    /// Claims slots for many codes, less `first`. One that gets none has [`NO_ID`].
    pub(super) fn claim_all(&self, codes: &[u64], first: u64, claim: Claim, slots: &mut [u32]) {
        self.find_homes(codes, first, slots);
        let cells = self.slots();
        for (i, &code) in codes.iter().enumerate() {
            slots.get(i + 2 * AHEAD).inspect(|&&home| prefetch(cells, home as usize));
            slots[i] = self.search(slots[i], code.wrapping_sub(first), claim).unwrap_or(NO_ID);
        }
    }

    /// The same for the input, with no other thread about. A code is then stored whether it is new or not, so no
    /// branch depends on that.
    pub(super) fn claim_all_alone(&mut self, codes: &[u64], first: u64, slots: &mut [u32]) {
        self.find_homes(codes, first, slots);
        let len = self.len();
        let cells = &mut self.cells[self.first..][..len];
        for (i, &code) in codes.iter().enumerate() {
            slots.get(i + 2 * AHEAD).inspect(|&&home| prefetch(cells, home as usize));
            slots[i] = store(cells, slots[i], code.wrapping_sub(first)).unwrap_or(NO_ID);
        }
    }

    /// Writes the home of each code, and asks for the first few.
    #[inline(always)]
    fn find_homes(&self, codes: &[u64], first: u64, homes: &mut [u32]) {
        for (&code, home) in codes.iter().zip(&mut *homes) {
            *home = self.home(code.wrapping_sub(first));
        }
        homes.iter().take(2 * AHEAD).for_each(|&home| prefetch(self.slots(), home as usize));
    }

    /// The start of a run. A code is nearly always within its own.
    #[inline(always)]
    fn home(&self, code: u64) -> u32 {
        ((((mix(code) >> 32) * self.runs) >> 32) as u32 + 1) * C::RUN as u32
    }

    #[inline(always)]
    fn search(&self, home: u32, code: u64, claim: Claim) -> Option<u32> {
        if code == 0 || code > C::MAX {
            return (code == 0).then_some(0);
        }
        for start in (home as usize..).step_by(C::RUN).take(MOST_RUNS) {
            let run = self.slots().get(start..start + C::RUN)?;
            let mut stops = C::stops(run, code);
            while stops != 0 {
                let at = stops.trailing_zeros() as usize % C::RUN;
                match run[at].get() {
                    0 if claim == Claim::None => return None,
                    0 if claim == Claim::Spare && at == C::RUN - 1 => return None,
                    0 if run[at].claim(code) != code => {}
                    held if held == 0 || held == code => return Some((start + at) as u32),
                    _ => {}
                }
                stops &= stops - 1;
            }
        }
        None
    }
}

/// Claims the slot that [`Slots::search`] would.
#[inline(always)]
fn store<C: Cell>(cells: &mut [C], home: u32, code: u64) -> Option<u32> {
    if code == 0 || code > C::MAX {
        return (code == 0).then_some(0);
    }
    let mut start = home as usize;
    for _ in 0..MOST_RUNS {
        let run = cells.get_mut(start..start + C::RUN)?;
        let stops = C::stops_alone(run, code);
        if stops != 0 {
            let at = stops.trailing_zeros() as usize % C::RUN;
            run[at].set(code);
            return Some((start + at) as u32);
        }
        start += C::RUN;
    }
    None
}
