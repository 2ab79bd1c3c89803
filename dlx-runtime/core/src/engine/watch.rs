//! Deciding when a run must stop.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::{Plan, Routine};
use crate::{Control, RuleStats, Stopped};

/// What all the threads of a run consult between pieces of work.
pub(crate) struct Watch<'a> {
    pub(crate) control: Option<&'a Control>,
    halted: AtomicBool,
    has_panicked: AtomicBool,
    reason: OnceLock<Stopped>,
    is_eager: bool,
}

impl<'a> Watch<'a> {
    pub(crate) fn new(control: Option<&'a Control>, rules: &'static [&'static str]) -> Self {
        control.inspect(|control| control.start(rules));
        let is_eager = control.is_some_and(|control| control.eager);
        let (halted, has_panicked, reason) = Default::default();
        Self { control, halted, has_panicked, reason, is_eager }
    }

    #[inline]
    pub(crate) fn is_halted(&self) -> bool {
        self.halted.load(Relaxed)
    }

    /// Stops the other threads when one has panicked.
    pub(crate) fn halt(&self) {
        self.halted.store(true, Relaxed);
    }

    /// Notes a panic in a rule, and tells whether it is the first of the run.
    pub(super) fn is_first_panic(&self) -> bool {
        !self.has_panicked.swap(true, Relaxed)
    }

    /// Checks the limits, given that some relation is about to have at least `coming` rows.
    pub(crate) fn check(&self, coming: usize) {
        if let Some(Err(reason)) = self.control.map(|control| control.check_with(coming as u64)) {
            self.stop(reason);
        }
    }

    /// Ends the run with no result.
    pub(super) fn stop(&self, reason: Stopped) {
        self.reason.get_or_init(|| reason);
        self.halt();
    }

    /// The most rows that the run may derive.
    #[inline]
    pub(super) fn row_limit(&self) -> usize {
        let limit = self.control.and_then(|control| control.row_limit);
        limit.and_then(|limit| limit.try_into().ok()).unwrap_or(usize::MAX)
    }

    /// Whether all that has been done so far is whole.
    pub(crate) fn verdict(&self) -> Result<(), Stopped> {
        self.check(0);
        self.reason.get().cloned().map_or(Ok(()), Err)
    }

    /// `size`, or the least there can be if tests want tiny inputs treated as large.
    #[inline]
    pub(crate) fn threshold(&self, size: usize) -> usize {
        if self.is_eager { 1 } else { size }
    }

    /// Whether tests want that, and every order of a routine to have its turn in the lead.
    #[inline]
    pub(crate) fn is_eager(&self) -> bool {
        self.is_eager
    }

    #[inline]
    pub(super) fn keeps_stats(&self) -> bool {
        self.control.is_some_and(|control| control.keeps_stats)
    }

    /// The time, if statistics are kept.
    #[inline]
    pub(super) fn start_timing(&self) -> Option<Instant> {
        self.keeps_stats().then(Instant::now)
    }

    /// Adds a call to the statistics, with the rows that it wrote and visited.
    pub(super) fn count_call(
        &self,
        plan: &Plan,
        routine: &Routine,
        order: usize,
        (rows, visited): (usize, u64),
        started: Option<Instant>,
    ) {
        self.update_stats(plan, routine, |stats| {
            stats.rows += rows as u64;
            stats.time += started.map_or(Duration::ZERO, |started| started.elapsed());
            stats.add_visits(Some(plan.orders[order].text), visited);
        });
    }

    /// Adds a trial to the statistics. Its time is part of the call that it interrupted or followed.
    pub(super) fn count_trial(&self, plan: &Plan, routine: &Routine, visited: u64) {
        self.update_stats(plan, routine, |stats| stats.add_visits(None, visited));
    }

    fn update_stats(&self, plan: &Plan, routine: &Routine, update: impl FnOnce(&mut RuleStats)) {
        let control = self.control.filter(|control| control.keeps_stats);
        if let (Some(control), Some(rule)) = (control, plan.clauses[routine.clause].rule) {
            control.update_stats(rule, update);
        }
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
