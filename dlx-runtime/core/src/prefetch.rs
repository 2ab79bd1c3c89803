//! Asking for a cache line ahead of its use.

/// How many items ahead a loop asks for the lines that it will need.
pub(crate) const AHEAD: usize = 16;

/// More items than this would push each other out of the cache before they are read.
pub(crate) const MOST_WARMED: usize = 4096;

/// Asks for the cache line of `items[index]`. The index may be out of bounds.
///
/// `docs/performance.md` has what this gains.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    #[expect(unsafe_code)]
    // SAFETY: every x86-64 processor has SSE, and a prefetch neither faults nor changes memory,
    // whatever the address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(items.as_ptr().wrapping_add(index).cast());
    }
}

/// Brings many items into the cache at once, by a loop that has nothing to do but read them.
///
/// The processor drops most of a burst of prefetches, but it overlaps reads and finishes them all.
#[inline(always)]
pub(crate) fn warm(items: impl Iterator<Item = u32>) {
    std::hint::black_box(items.fold(0, |all, item| all | item));
}
