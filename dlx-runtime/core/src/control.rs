//! Limits, cancelling and statistics.

use std::fmt;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

/// Limits on a run, a way to cancel it, and a record of what it did. `run_with` takes one.
///
/// Clones share their state, so another thread can cancel a run or watch [`rows`](Self::rows). The
/// limits cover all the runs that a control is given to; its clock starts with the first.
///
/// ```
/// use dlx_runtime::{Control, Stopped, dlx};
///
/// dlx! {
///     struct Runaway;
///     output count(u64);
///     count(0);
///     count(n + 1) :- count(n);
/// }
///
/// let stopped = Runaway {}.run_with(&Control::new().row_limit(1000));
/// assert_eq!(stopped.err(), Some(Stopped::RowLimit(1000)));
/// ```
#[derive(Clone, Debug, Default)]
pub struct Control {
    time_limit: Option<Duration>,
    pub(crate) row_limit: Option<u64>,
    pub(crate) keeps_stats: bool,
    pub(crate) has_checks: bool,
    pub(crate) eager: bool,
    shared: Arc<Shared>,
}

#[derive(Debug, Default)]
struct Shared {
    started: OnceLock<Instant>,
    cancelled: AtomicBool,
    rows: AtomicU64,
    stats: Mutex<Vec<RuleStats>>,
}

impl Control {
    /// A control with no limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops a run soon after this much time. It cannot interrupt a Rust expression in a rule.
    #[must_use]
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// Stops a run soon after it has derived more rows than this. Each rise of a lattice counts as one.
    #[must_use]
    pub fn row_limit(self, limit: u64) -> Self {
        Self { row_limit: Some(limit), ..self }
    }

    /// Records what each rule does, for [`stats`](Self::stats). That slows a run of many small rounds.
    #[must_use]
    pub fn with_stats(self) -> Self {
        Self { keeps_stats: true, ..self }
    }

    /// Tests the laws of each [`Lattice`](crate::lattice::Lattice), and each `#[assume_monotone]`,
    /// on the values that a run meets. One that fails stops it with [`Stopped::Refuted`]. It is slow.
    #[must_use]
    pub fn with_checks(self) -> Self {
        Self { has_checks: true, ..self }
    }

    /// Makes tiny inputs take the paths meant for large ones, so that tests reach both.
    #[doc(hidden)]
    #[must_use]
    pub fn eager(self) -> Self {
        Self { eager: true, ..self }
    }

    /// Stops the run soon.
    pub fn cancel(&self) {
        self.shared.cancelled.store(true, Relaxed);
    }

    /// How many rows have been inserted or deleted so far, in the compiler's own relations too.
    pub fn rows(&self) -> u64 {
        self.shared.rows.load(Relaxed)
    }

    /// What each rule has done, in the order written. Empty without [`with_stats`](Self::with_stats).
    pub fn stats(&self) -> Vec<RuleStats> {
        let mut stats = self.lock_stats().clone();
        for rule in &mut stats {
            rule.orders.sort_by_key(|order| std::cmp::Reverse(order.visited));
        }
        stats
    }

    /// Starts the clock and the statistics, unless they are running.
    pub(crate) fn start(&self, rules: &'static [&'static str]) {
        self.shared.started.get_or_init(Instant::now);
        if self.keeps_stats {
            let mut stats = self.lock_stats();
            if !stats.iter().map(|stats| &stats.rule).eq(rules) {
                *stats = rules.iter().copied().map(RuleStats::new).collect();
            }
        }
    }

    pub(crate) fn add_rows(&self, rows: u64) {
        self.shared.rows.fetch_add(rows, Relaxed);
    }

    pub(crate) fn remove_rows(&self, rows: u64) {
        self.shared.rows.fetch_sub(rows, Relaxed);
    }

    pub(crate) fn update_stats(&self, rule: usize, update: impl FnOnce(&mut RuleStats)) {
        self.lock_stats().get_mut(rule).map(update);
    }

    /// Whether to stop.
    #[cfg_attr(not(feature = "cluster"), allow(dead_code))]
    pub(crate) fn check(&self) -> Result<(), Stopped> {
        self.check_with(0)
    }

    /// Whether to stop, given that some relation is about to have at least `coming` rows.
    pub(crate) fn check_with(&self, coming: u64) -> Result<(), Stopped> {
        let elapsed = || self.shared.started.get().map_or(Duration::ZERO, Instant::elapsed);
        if self.shared.cancelled.load(Relaxed) {
            Err(Stopped::Cancelled)
        } else if let Some(limit) = self.row_limit.filter(|&limit| self.rows().max(coming) > limit)
        {
            Err(Stopped::RowLimit(limit))
        } else if let Some(limit) = self.time_limit.filter(|&limit| elapsed() >= limit) {
            Err(Stopped::TimeLimit(limit))
        } else {
            Ok(())
        }
    }

    fn lock_stats(&self) -> MutexGuard<'_, Vec<RuleStats>> {
        self.shared.stats.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// What one rule did in a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RuleStats {
    /// The rule's text.
    pub rule: &'static str,
    /// How many rows it produced, counting those that were already there.
    pub rows: u64,
    /// The time spent on its joins and on storing their rows, summed over the threads.
    pub time: Duration,
    /// How many rows its joins went through, in trials of other orders too. Up to 32 rows that
    /// are handled by one operation count as one, and building an index does not count.
    pub visited: u64,
    /// The orders in which its body was joined, the one that visited the most rows first.
    pub orders: Vec<OrderStats>,
}

impl RuleStats {
    fn new(rule: &'static str) -> Self {
        Self { rule, rows: 0, time: Duration::ZERO, visited: 0, orders: Vec::new() }
    }

    /// Counts visits by an order, or by a trial.
    pub(crate) fn add_visits(&mut self, body: Option<&'static str>, visited: u64) {
        self.visited += visited;
        match (self.orders.iter_mut().find(|order| Some(order.body) == body), body) {
            (Some(order), _) => order.visited += visited,
            (None, Some(body)) => self.orders.push(OrderStats { body, visited }),
            (None, None) => {}
        }
    }
}

/// One order in which a rule's body was joined.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OrderStats {
    /// The conditions in that order. In a recursion, `new` marks the one whose new rows came first.
    pub body: &'static str,
    /// How many rows it went through.
    pub visited: u64,
}

/// Why a run ended with no result.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stopped {
    /// [`Control::cancel`] was called.
    Cancelled,
    /// It ran longer than this.
    TimeLimit(Duration),
    /// It derived more rows than this.
    RowLimit(u64),
    /// [`Control::with_checks`] found a fault. The text names the rule or the relation, and the values.
    Refuted(String),
}

impl fmt::Display for Stopped {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Cancelled => write!(f, "the run was cancelled"),
            Self::TimeLimit(limit) => write!(f, "the run passed its time limit of {limit:?}"),
            Self::RowLimit(limit) => write!(f, "the run passed its row limit of {limit} rows"),
            Self::Refuted(fault) => f.write_str(fault),
        }
    }
}

impl std::error::Error for Stopped {}
