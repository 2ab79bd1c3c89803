//! Choosing among the orders of a routine, by trying them on the data.
//!
//! One order *leads*, and does the work. A part of what it costs is spent on *trials* of its rivals,
//! whose rows are thrown away. A rival that does the same job for clearly less takes the lead. This
//! needs no estimate, so neither skew nor a relation that is still growing can mislead it for long,
//! and the total stays within a constant factor of the best order's.

use std::cell::Cell;

use super::out::Budget;
use super::{Context, Out, Routine};

/// A call is never interrupted before it has cost this much, and no trial starts with less credit.
pub(super) const GRACE: usize = 2048;

/// The leader's cost for each unit that trials between calls may spend on joins. It rises while
/// the leader keeps winning.
const JOIN_SHARE: u64 = 16;

/// The same for building indexes, which is done once and serves from then on.
const BUILD_SHARE: u64 = 2;

/// Runs an order for its cost alone. `out` has the verdict.
pub(super) fn trial(cx: &Context, order: usize, out: &mut Out) {
    cx.env.host.fire(order, &Context { referee: None, ..cx.clone() }, out);
    out.end_trial();
}

/// The orders of a routine whose every call gives them all the same job, such as one delta.
#[derive(Clone, Copy, Default)]
pub(super) struct Race {
    /// Both are counted from the routine's first order.
    leader: usize,
    last_rival: usize,
    /// What the leader's calls have cost lately, and in all.
    usual: u64,
    total: u64,
    /// The most that one had cost when all rivals last tried it.
    contested: u64,
    /// How many trials in a row the leader has withstood.
    wins: usize,
    /// What trials may still spend.
    credit: Budget,
    /// The rival whose trial came nearest to affording an index that it could not.
    stalled: Option<Stalled>,
}

#[derive(Clone, Copy)]
struct Stalled {
    rival: usize,
    /// What it had to spend on indexes to go on.
    price: u64,
}

impl Race {
    /// Calls the leader until one has kept the lead to the end of the job, and returns that order.
    pub(super) fn run(&mut self, cx: &Context, routine: &Routine, out: &mut Out) -> usize {
        loop {
            let (order, patience) =
                (routine.orders.start + self.leader, Cell::new(self.patience(cx)));
            let shared = Cell::from_mut(self);
            let referee = |cost: u64| {
                if cost < patience.get() {
                    return true;
                }
                patience.set(4 * cost);
                let mut race = shared.get();
                let has_lost = race.interrupt(cx, routine, cost);
                shared.set(race);
                !has_lost
            };
            let reduced = &cx.env.reduction(routine.clause).atoms;
            out.call(&Context { referee: Some(&referee), reduced, ..cx.clone() }, routine, order);
            if !out.is_stopped() {
                self.review(cx, routine, out.used().join);
            }
            if !out.is_stopped() || cx.env.watch.is_halted() {
                return order;
            }
            let visited = out.visited_in_call();
            cx.env.watch.count_call(cx.env.database.plan, routine, order, (0, visited), None);
        }
    }

    /// The cost at which a call is so unusual that the rivals get to try it before it has ended.
    /// So is one that is far above any that they have tried, however slowly it has crept up.
    fn patience(&self, cx: &Context) -> u64 {
        4 * self.usual.min(self.contested) + cx.env.watch.threshold(GRACE) as u64
    }

    /// Lets every rival try a call that has cost `spent` so far. Tells whether one took the lead.
    fn interrupt(&mut self, cx: &Context, routine: &Routine, spent: u64) -> bool {
        cx.env.note_cost(routine.clause, self.total + spent);
        self.contested = self.contested.max(spent);
        let rivals = routine.orders.len() - 1;
        let join = spent / (4 * rivals as u64);
        let mut builds = self.credit.builds + spent / BUILD_SHARE;
        let has_lost = (0..rivals).any(|_| {
            let (used, has_won) = self.challenge(cx, routine, None, Budget { join, builds });
            builds -= used.builds;
            has_won
        });
        self.credit.builds = self.credit.builds.min(builds);
        has_lost
    }

    /// Notes the cost of a call that has ended, and gives the next rival the same job if that is due.
    fn review(&mut self, cx: &Context, routine: &Routine, cost: u64) {
        self.usual = cost.max(self.usual - self.usual / 8);
        self.total += cost;
        self.credit.join += cost;
        self.credit.builds += cost.div_ceil(BUILD_SHARE);
        if cx.env.watch.is_eager() {
            self.leader = (self.leader + 1) % routine.orders.len();
        }
        // The least that a rival could cost is a visit to each row of the delta.
        let least = cx.delta.len() as u64 / 2;
        let share = JOIN_SHARE << (self.wins / (routine.orders.len() - 1)).min(3);
        let due = (share * cost).max(cx.env.watch.threshold(GRACE) as u64);
        // A trial that stalled has told nothing, and is repeated as soon as it need not.
        let ready = self.stalled.filter(|it| self.credit.builds >= 2 * it.price);
        if self.credit.join < due && ready.is_none() || cost <= least {
            return;
        }
        cx.env.note_cost(routine.clause, self.total);
        let budget = Budget { join: cost * 2 / 3, builds: self.credit.builds };
        let (used, _) = self.challenge(cx, routine, ready.map(|it| it.rival), budget);
        self.credit = Budget { join: 0, builds: self.credit.builds - used.builds };
    }

    /// Gives a rival, or else the next, a trial, and the lead if it ends within the budget. Returns
    /// what it used, and whether it won.
    fn challenge(
        &mut self,
        cx: &Context,
        routine: &Routine,
        rival: Option<usize>,
        budget: Budget,
    ) -> (Budget, bool) {
        let rival = rival.unwrap_or_else(|| self.next_rival(routine.orders.len()));
        let cx = Context { reduced: &cx.env.reduction(routine.clause).atoms, ..cx.clone() };
        let mut out = Out::for_trial(cx.env.stage.tables[routine.target].format(), budget);
        trial(&cx, routine.orders.start + rival, &mut out);
        cx.env.watch.count_trial(cx.env.database.plan, routine, out.visited());
        self.wins += 1;
        let others = self.stalled.filter(|it| it.rival != rival);
        let stalled = out.refused_price().map(|price| Stalled { rival, price });
        self.stalled = others.into_iter().chain(stalled).min_by_key(|it| it.price);
        if !out.is_stopped() {
            (self.leader, self.usual, self.wins) = (rival, out.used().join, 0);
            self.contested = self.usual;
        }
        (out.used(), !out.is_stopped())
    }

    fn next_rival(&mut self, orders: usize) -> usize {
        self.last_rival = (self.last_rival + 1) % orders;
        if self.last_rival == self.leader {
            self.last_rival = (self.last_rival + 1) % orders;
        }
        self.last_rival
    }
}
