//! Deciding when a run must stop.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::{Control, Stopped};

/// What all the threads of a run consult between pieces of work.
pub(crate) struct Watch<'a> {
    pub(crate) control: Option<&'a Control>,
    halted: AtomicBool,
    reason: OnceLock<Stopped>,
}

impl<'a> Watch<'a> {
    pub(crate) fn new(control: Option<&'a Control>, rules: &'static [&'static str]) -> Self {
        control.inspect(|control| control.start(rules));
        Self { control, halted: AtomicBool::new(false), reason: OnceLock::new() }
    }

    #[inline]
    pub(crate) fn is_halted(&self) -> bool {
        self.halted.load(Relaxed)
    }

    /// Stops the other threads when one has panicked.
    pub(crate) fn halt(&self) {
        self.halted.store(true, Relaxed);
    }

    /// Checks the limits, given that some relation is about to have at least `coming` rows.
    pub(crate) fn check(&self, coming: usize) {
        if let Some(Err(reason)) = self.control.map(|control| control.check_with(coming as u64)) {
            self.reason.get_or_init(|| reason);
            self.halt();
        }
    }

    /// Whether all that has been done so far is whole.
    pub(crate) fn verdict(&self) -> Result<(), Stopped> {
        self.check(0);
        self.reason.get().cloned().map_or(Ok(()), Err)
    }

    /// `size`, or the least there can be if tests want tiny inputs treated as large.
    #[inline]
    pub(crate) fn threshold(&self, size: usize) -> usize {
        if self.control.is_some_and(|control| control.eager) { 1 } else { size }
    }

    /// How many of `threads` it is worth starting for a pass over this many rows.
    pub(crate) fn threads_for(&self, rows: usize, threads: usize) -> usize {
        (rows / self.threshold(1 << 15)).clamp(1, threads)
    }
}

/// Stops the other threads if this one unwinds.
pub(super) struct HaltOnPanic<'a>(pub(super) &'a Watch<'a>);

impl Drop for HaltOnPanic<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.halt();
        }
    }
}
