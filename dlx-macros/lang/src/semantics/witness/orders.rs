//! Runs one input in a few extreme orders.

use std::collections::{BTreeMap, BTreeSet};

use super::Search;
use crate::Culprit;
use crate::semantics::body::{Change, Firing, Reader};
use crate::semantics::instance::{Ground, Instance};
use crate::semantics::{Event, Random, Result, Trace};

/// When the faulty rule acts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pace {
    /// It fires before all other rules.
    Hasty,
    /// It fires when no other rule can.
    Slow,
    /// It requests its updates at once, and they are applied when no other rule can fire.
    Delayed,
}

/// Which of the other rules goes first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ties {
    /// The first rule and row.
    Forwards,
    /// The last rule and row.
    Backwards,
    /// The rules are ranked by this seed, and those that change the misused relation go last.
    Shuffled(u64),
}

#[derive(Clone, Copy)]
pub(super) struct Order {
    pub pace: Pace,
    pub ties: Ties,
}

/// How a firing takes its turn.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Turn {
    Fire,
    Request,
    Apply,
}

pub(super) struct Run {
    pub steps: Vec<(Turn, Firing)>,
    /// What a search of all continuations added to `steps`.
    pub rest: Vec<Event>,
    pub instance: Instance,
    /// If not, it has come back to rows that it had before.
    pub ended: bool,
}

impl Run {
    pub fn fired(&self, rule: usize) -> bool {
        self.steps.iter().any(|(_, firing)| firing.rule == rule)
    }
}

/// The instances that a run has been through, each as a hash of the rows that differ from the start.
#[derive(Default)]
struct History {
    codes: BTreeMap<Ground, u64>,
    now: u64,
    seen: BTreeSet<u64>,
}

impl History {
    /// Takes in a change, and says whether it leads back to an earlier instance.
    fn repeats(&mut self, change: &Change) -> bool {
        self.seen.insert(self.now);
        let fresh = Random::new(self.codes.len() as u64).bits();
        self.now ^= *self.codes.entry(change.ground.clone()).or_insert(fresh);
        self.seen.contains(&self.now)
    }
}

impl Search<'_> {
    /// A rule fires only when none of a lower rank can. One that waits at a barrier ranks after
    /// all of the strata before its own, so no run reads a relation too early but at the fault.
    fn rank(&self, rule: usize, culprit: &Culprit, order: Order) -> (usize, u8, u64) {
        let is_faulty = rule == culprit.rule;
        let is_slow = is_faulty && order.pace != Pace::Hasty;
        let stage = if is_slow || self.waits[rule] { self.strata[rule] } else { 0 };
        let moves = || self.writers[culprit.atoms[0].relation.0].contains(&rule);
        let (class, place) = match order.ties {
            _ if is_faulty => (if is_slow { 3 } else { 0 }, 0),
            Ties::Forwards => (1, rule as u64),
            Ties::Backwards => (1, !(rule as u64)),
            Ties::Shuffled(seed) => {
                (1 + u8::from(moves()), Random::new(seed << 32 | rule as u64).bits())
            }
        };
        (stage, class, place)
    }

    /// After each change, only the rules that read or write its relation are evaluated again.
    pub(super) fn run(&self, culprit: &Culprit, start: &Instance, order: Order) -> Result<Run> {
        let (interpreter, focus) = (&self.interpreter, &self.interpreter.focus);
        interpreter.spend(start.len())?;
        let mut run =
            Run { steps: Vec::new(), rest: Vec::new(), instance: start.clone(), ended: false };
        let mut history = History::default();
        // The next step of each rule that has one, by rank.
        let mut ready = BTreeMap::new();
        let mut pending = BTreeSet::new();
        let mut stale = focus.rules.clone();
        loop {
            let reader = Reader::new(interpreter, &run.instance, &run.instance);
            for rule in stale {
                let mut firings = reader.firings(&[rule], focus)?;
                firings.retain(|firing| firing.change.alters(&run.instance));
                let mut turn = Turn::Fire;
                if rule == culprit.rule && order.pace == Pace::Delayed {
                    let requests = firings.difference(&pending).cloned();
                    run.steps.extend(requests.map(|firing| (Turn::Request, firing)));
                    pending.append(&mut firings);
                    let altering = pending.iter().filter(|it| it.change.alters(&run.instance));
                    (turn, firings) = (Turn::Apply, altering.cloned().collect());
                }
                let backwards = order.ties == Ties::Backwards;
                let rank = self.rank(rule, culprit, order);
                match if backwards { firings.pop_last() } else { firings.pop_first() } {
                    Some(firing) => ready.insert(rank, (turn, firing)),
                    None => ready.remove(&rank),
                };
            }
            let Some((_, (turn, firing))) = ready.pop_first() else {
                return Ok(Run { ended: true, ..run });
            };
            interpreter.spend(4)?;
            firing.change.apply(&mut run.instance);
            pending.remove(&firing);
            let relation = firing.change.ground.relation.0;
            let repeats = history.repeats(&firing.change);
            run.steps.push((turn, firing));
            if repeats {
                return Ok(run);
            }
            stale = [&self.readers[relation][..], &self.writers[relation]].concat();
            stale.retain(|rule| focus.rules.binary_search(rule).is_ok());
            stale.sort_unstable();
            stale.dedup();
        }
    }

    /// The events of a run. A request that is never applied is left out, and one that is applied
    /// at once is a firing.
    pub(super) fn trace(&self, run: &Run) -> Trace {
        let mut events = Vec::new();
        for (at, (turn, firing)) in run.steps.iter().enumerate() {
            let update = self.interpreter.update(&firing.change);
            let applied = || run.steps[at..].contains(&(Turn::Apply, firing.clone()));
            match turn {
                Turn::Fire => events.push(Event::Fire(update)),
                Turn::Request => events.extend(applied().then_some(Event::Request(update))),
                Turn::Apply if events.last() == Some(&Event::Request(update.clone())) => {
                    events.pop();
                    events.push(Event::Fire(update));
                }
                Turn::Apply => events.push(Event::Apply(update)),
            }
        }
        events.extend(run.rest.iter().cloned());
        Trace { events, facts: self.interpreter.facts(&run.instance), ended: run.ended }
    }
}
