//! Cutting a stage's seeds into slices, and choosing the order of each seed as it runs.
//!
//! The orders of a seed start from different atoms, so they have no slice in common. A rival is
//! judged by what a sample of its own slices would cost in all, and if it takes the lead the seed
//! starts again.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::out::Budget;
use super::race::{GRACE, trial};
use super::secondary::Secondaries;
use super::{Context, Env, Out, Routine};
use crate::store::{Buffer, Table};

/// The rows of its first atom that a seed with rivals starts with on one thread, and the most that a
/// slice can have.
const FIRST_SLICE: usize = 16;
const WIDEST_SLICE: usize = 512;

/// A slice is widened or narrowed until it costs about this much.
const SLICE_COST: Range<u64> = 4096..65536;

/// How many slices make a sample.
const SAMPLES: usize = 32;

/// One call of a seed.
pub(crate) struct Slice {
    seed: usize,
    pub(super) routine: usize,
    pub(super) order: usize,
    /// How many times the seed had started again when this was cut.
    pub(super) attempt: usize,
    keys: Range<u32>,
    /// The share of the first atom's rows that it covers.
    share: f64,
}

/// What is left of a stage's seeds. Threads share it.
pub(crate) struct Seeds {
    progress: Mutex<Vec<Progress>>,
    /// The first seed that may have a slice left.
    first: AtomicUsize,
    is_drained: AtomicBool,
}

/// How far one seed has come.
#[derive(Default)]
struct Progress {
    /// The leading order, once it has been chosen.
    leader: Option<usize>,
    attempt: usize,
    /// Where the next slice starts, unless there is none.
    next_key: Option<u32>,
    slice_rows: usize,
    /// What the slices of this attempt that have ended cost and covered.
    spent: u64,
    covered: f64,
    /// The cost at which the rivals next get a trial.
    patience: u64,
    /// For each order, the least that it is thought to cost in all.
    forecasts: Vec<u64>,
}

impl Seeds {
    pub(crate) fn new(env: &Env) -> Self {
        let progress = env.stage.seeds.iter().map(|_| Progress::default()).collect();
        let is_drained = AtomicBool::new(env.stage.seeds.is_empty());
        Self { progress: Mutex::new(progress), first: AtomicUsize::new(0), is_drained }
    }

    /// Whether every slice has been handed out.
    #[inline]
    pub(crate) fn is_drained(&self) -> bool {
        self.is_drained.load(Relaxed)
    }

    /// The share of the last seed's first atom that is still to come, or 1 if that has not begun.
    pub(super) fn left(&self) -> f64 {
        self.lock().last().map_or(0.0, |progress| 1.0 - progress.covered)
    }

    pub(super) fn next(&self, env: &Env) -> Option<Slice> {
        let mut all = self.lock();
        for seed in self.first.load(Relaxed)..all.len() {
            self.first.store(seed, Relaxed);
            if let Some(slice) = all[seed].cut(env, seed) {
                return Some(slice);
            }
        }
        self.is_drained.store(true, Relaxed);
        None
    }

    /// The latest attempt of the first seed, which is the only one in a stage that fills a list.
    pub(super) fn attempt(&self) -> usize {
        self.lock().first().map_or(0, |progress| progress.attempt)
    }

    /// Runs a slice, and tells its seed what that costs.
    pub(super) fn run(
        &self,
        env: &Env,
        slice: &Slice,
        (tables, secondaries): (&[Table], &Secondaries),
        sink: Option<&dyn Fn(&mut Buffer)>,
        out: &mut Out,
    ) {
        let routine = &env.database.plan.routines[slice.routine];
        let (reduced, keys) = (&env.reduction(routine.clause).atoms, slice.keys.clone());
        let cx =
            Context { env, tables, secondaries, reduced, delta: &[], keys, referee: None, sink };
        let referee = |cost| self.report(&cx, slice, cost, false);
        let referee = (routine.orders.len() > 1).then_some(&referee as &dyn Fn(u64) -> bool);
        out.call(&Context { referee, ..cx.clone() }, routine, slice.order);
        if !out.is_stopped() {
            self.report(&cx, slice, out.used().join, true);
        }
    }

    /// Hears what a slice has cost, so far or once it `has_ended`. Tells whether it still counts.
    fn report(&self, cx: &Context, slice: &Slice, cost: u64, has_ended: bool) -> bool {
        let mut all = self.lock();
        let progress = &mut all[slice.seed];
        if progress.attempt != slice.attempt {
            return false;
        }
        let spent = progress.spent + cost;
        let under_way = if has_ended { 0.0 } else { slice.share };
        if has_ended {
            progress.note_end(cx.env, slice, cost);
        }
        let routine = &cx.env.database.plan.routines[slice.routine];
        if spent < progress.patience || !progress.challenge(cx, routine, spent, under_way) {
            return true;
        }
        self.first.fetch_min(slice.seed, Relaxed);
        self.is_drained.store(false, Relaxed);
        false
    }

    fn lock(&self) -> MutexGuard<'_, Vec<Progress>> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Progress {
    fn cut(&mut self, env: &Env, seed: usize) -> Option<Slice> {
        let (plan, number) = (env.database.plan, env.stage.seeds[seed]);
        let routine = &plan.routines[number];
        let reduction = env.reduction(routine.clause);
        if reduction.is_empty {
            return None;
        }
        if self.leader.is_none() {
            let rows = |&order: &usize| {
                plan.orders[order].scans.map(|read| env.locate(read, &reduction.atoms).1.len())
            };
            // A start that is only a little smaller is no reason to doubt the compiler's guess.
            let least = routine.orders.clone().filter_map(|order| rows(&order)).min();
            let is_small = |order: &usize| rows(order) <= least.map(|rows| 2 * rows + 16);
            let first = routine.orders.clone().find(is_small);
            self.start(env, routine, first.unwrap_or(routine.orders.start));
        }
        let (order, first) = (self.leader?, self.next_key.take()?);
        let (keys, share) = match plan.orders[order].scans {
            Some(read) => {
                let index = env.read(read, &reduction.atoms);
                let (keys, rows) = index.slice(first, self.slice_rows);
                if rows == 0 {
                    return None;
                }
                self.next_key = Some(keys.end);
                (keys, rows as f64 / index.len() as f64)
            }
            None => (0..u32::MAX, 1.0),
        };
        Some(Slice { seed, routine: number, order, attempt: self.attempt, keys, share })
    }

    fn start(&mut self, env: &Env, routine: &Routine, leader: usize) {
        let has_rivals = routine.orders.len() > 1;
        (self.leader, self.next_key, self.spent, self.covered) = (Some(leader), Some(0), 0, 0.0);
        // A few keys may have all the work, and threads should divide even those.
        self.slice_rows = env.watch.threshold(match (env.database.threads, has_rivals) {
            (1, false) => WIDEST_SLICE,
            (1, true) => FIRST_SLICE,
            _ => 1,
        });
        self.patience = if has_rivals { env.watch.threshold(GRACE) as u64 } else { u64::MAX };
    }

    fn note_end(&mut self, env: &Env, slice: &Slice, cost: u64) {
        self.spent += cost;
        self.covered += slice.share;
        if cost < SLICE_COST.start {
            self.slice_rows = (2 * self.slice_rows).min(env.watch.threshold(WIDEST_SLICE));
        } else if cost > SLICE_COST.end {
            self.slice_rows = self.slice_rows.div_ceil(2);
        }
    }

    /// Gives a trial to each rival that might beat what the leader has left to do. Tells whether
    /// one took the lead. `spent` includes the cost so far of a slice whose share is `under_way`.
    fn challenge(&mut self, cx: &Context, routine: &Routine, spent: u64, under_way: f64) -> bool {
        let Some(leader) = self.leader else { return false };
        self.patience = 2 * spent;
        self.forecasts.resize(routine.orders.len(), 0);
        cx.env.note_cost(routine.clause, spent);
        let begun = (self.covered + under_way).clamp(1e-9, 1.0);
        let left = (spent as f64 * (1.0 / begun - 1.0)) as u64 + (spent - self.spent);
        // Forecasts miss a rare hub that every order must get through. Each new start therefore
        // needs a larger promise, so that little of the hub's work is done twice.
        let mut to_beat = left >> (1 + self.attempt.min(5));
        let rivals = routine.orders.len() as u64 - 1;
        // A slice that goes on and on has met a hub, and may have far more left than it has done.
        let join = (left / 16).min(2 * spent).max((spent - self.spent) / 4) / rivals;
        let mut budget = Budget { join, builds: (left / 8).min(spent) };
        let mut winner = None;
        for (order, known) in routine.orders.clone().zip(&mut self.forecasts) {
            if order != leader && *known < to_beat {
                let (cost, is_whole) = forecast(cx, routine, order, &mut budget);
                *known = cost.max(*known);
                if is_whole && *known < to_beat {
                    (winner, to_beat) = (Some(order), *known);
                }
            }
        }
        if cx.env.watch.is_eager() && (self.attempt as u64) < rivals {
            winner = routine.orders.clone().cycle().nth(leader - routine.orders.start + 1);
        }
        let Some(winner) = winner else { return false };
        self.forecasts[leader - routine.orders.start] = spent + left;
        self.attempt += 1;
        self.start(cx.env, routine, winner);
        true
    }
}

/// What an order would cost in all, by a sample of its slices, and whether the budget sufficed for
/// the whole sample. If not, the cost is a lower bound. What it builds comes off the budget.
fn forecast(cx: &Context, routine: &Routine, order: usize, budget: &mut Budget) -> (u64, bool) {
    let plan = cx.env.database.plan;
    let mut cx = Context { reduced: &cx.env.reduction(routine.clause).atoms, ..cx.clone() };
    let mut out = Out::for_trial(cx.env.stage.tables[routine.target].format(), *budget);
    let mut total = 0.0;
    match plan.orders[order].scans.map(|read| cx.index(read.index, read.atom, &mut out)) {
        None => {
            trial(&cx, order, &mut out);
            total = out.used().join as f64;
        }
        Some(None) => {}
        Some(Some(index)) => {
            // Samples that fall on one key share its slice.
            let mut last = (None, 0.0);
            for sample in 0..SAMPLES {
                let key = index.key_at((sample as f64 + 0.5) / SAMPLES as f64);
                if last.0 != Some(key) && !out.is_stopped() {
                    let (keys, rows) = index.slice(key, (index.len() / 4096).clamp(1, 16));
                    let before = out.used().join;
                    cx.keys = keys;
                    trial(&cx, order, &mut out);
                    last = (Some(key), (out.used().join - before) as f64 / rows.max(1) as f64);
                }
                if last.0 == Some(key) {
                    total += last.1 * index.len() as f64 / SAMPLES as f64;
                }
            }
        }
    }
    cx.env.watch.count_trial(plan, routine, out.visited());
    budget.builds -= out.used().builds;
    (total as u64, !out.is_stopped())
}
