//! Runs one input in a few extreme orders.

use std::collections::{BTreeMap, BTreeSet};

use super::Search;
use crate::semantics::body::{Firing, Reader};
use crate::semantics::instance::{Ground, Instance};
use crate::semantics::{Event, Random, Result, Trace};
use crate::{Culprit, RelId};

/// When the faulty rule acts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pace {
    /// It fires before all other rules.
    Hasty,
    /// It fires when no other rule can.
    Slow,
    /// It requests its updates at once, and they are applied when no other rule can fire.
    Delayed,
    /// So does every rule, and the updates are applied in the order of their requests.
    Queued,
}

/// Which of the other rules goes first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ties {
    /// The first rule and row.
    Forwards,
    /// The last rule and row.
    Backwards,
    /// As this seed says, but the rules that change the misused relation go last.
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
    /// If not, the only changes left are to rows that have been changed and changed back.
    pub ended: bool,
}

impl Run {
    pub fn fired(&self, rule: usize) -> bool {
        self.steps.iter().any(|(_, firing)| firing.rule == rule)
    }
}

/// A rule goes only when none of a lower rank can.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    /// A rule that waits at a barrier goes after all of the strata before its own, so that no run
    /// reads a relation too early but at the fault.
    stratum: usize,
    class: u8,
    place: u64,
}

/// A run under way.
struct Runner<'a> {
    search: &'a Search<'a>,
    culprit: &'a Culprit,
    order: Order,
    steps: Vec<(Turn, Firing)>,
    /// The next step of each rule that has one.
    ready: BTreeMap<usize, (Rank, Turn, Firing)>,
    /// For each rule, the updates that it has requested, and when.
    pending: BTreeMap<usize, BTreeMap<Firing, u64>>,
    clock: u64,
    changed: BTreeSet<Ground>,
    /// Rows that have been changed back. They are left alone, so that a loop starves no other rule.
    restored: BTreeSet<Ground>,
    /// The rules that would change such a row.
    held_back: BTreeSet<usize>,
}

impl Runner<'_> {
    fn rank(&self, rule: usize) -> Rank {
        let Self { search, culprit, order, .. } = self;
        let is_slow = rule == culprit.rule && matches!(order.pace, Pace::Slow | Pace::Delayed);
        let stratum = if is_slow || search.waits[rule] { search.strata[rule] } else { 0 };
        let (class, place) = match order.ties {
            _ if rule == culprit.rule => (if is_slow { 3 } else { 0 }, 0),
            Ties::Forwards => (1, rule as u64),
            Ties::Backwards => (1, !(rule as u64)),
            Ties::Shuffled(seed) => {
                let moves = search.writers[culprit.atoms[0].relation.0].contains(&rule);
                (1 + u8::from(moves), Random::new(seed << 32 | rule as u64).bits())
            }
        };
        Rank { stratum, class, place }
    }

    /// Chooses the next step of a rule, given the changes that it asks for now.
    fn consider(&mut self, rule: usize, asked: BTreeSet<Firing>, instance: &Instance) {
        let is_queued = self.order.pace == Pace::Queued && !self.search.waits[rule];
        let is_delayed = self.order.pace == Pace::Delayed && rule == self.culprit.rule;
        let mut rank = self.rank(rule);
        let mut choices: Vec<_> = asked.iter().map(|firing| (0, firing)).collect();
        if is_queued || is_delayed {
            let pending = self.pending.entry(rule).or_default();
            for firing in &asked {
                if !pending.contains_key(firing) {
                    self.clock += 1;
                    pending.insert(firing.clone(), self.clock);
                    self.steps.push((Turn::Request, firing.clone()));
                }
            }
            let altering = pending.iter().filter(|(firing, _)| firing.change.alters(instance));
            choices = altering.map(|(firing, &time)| (time, firing)).collect();
            choices.sort_unstable();
        }
        let all = choices.len();
        choices.retain(|(_, firing)| !self.restored.contains(&firing.change.ground));
        if choices.len() < all {
            self.held_back.insert(rule);
        } else {
            self.held_back.remove(&rule);
        }
        let next = match self.order.ties {
            Ties::Forwards => choices.first(),
            Ties::Backwards => choices.last(),
            Ties::Shuffled(_) => Random::new(rank.place).choose(&choices),
        };
        let Some(&(time, firing)) = next else {
            self.ready.remove(&rule);
            return;
        };
        if is_queued {
            (rank.class, rank.place) = (0, time);
        }
        // An update that the rule still asks for shows no delay.
        let turn = if asked.contains(firing) { Turn::Fire } else { Turn::Apply };
        self.ready.insert(rule, (rank, turn, firing.clone()));
    }

    /// Takes the next step, and gives the relation that it changes.
    fn step(&mut self, instance: &mut Instance) -> Option<RelId> {
        let (_, turn, firing) = self.ready.values().min_by_key(|(rank, ..)| rank)?.clone();
        let requested = self.pending.get_mut(&firing.rule).and_then(|it| it.remove(&firing));
        if requested.is_some() && turn == Turn::Fire {
            let request = self.steps.iter().rposition(|(_, other)| *other == firing)?;
            self.steps.remove(request);
        }
        firing.change.apply(instance);
        self.restored.extend(self.changed.replace(firing.change.ground.clone()));
        let relation = firing.change.ground.relation;
        self.steps.push((turn, firing));
        Some(relation)
    }
}

impl Search<'_> {
    /// After each change, only the rules that read or write its relation are evaluated again.
    pub(super) fn run(&self, culprit: &Culprit, start: &Instance, order: Order) -> Result<Run> {
        let (interpreter, focus) = (&self.interpreter, &self.interpreter.focus);
        interpreter.spend(start.len())?;
        let mut runner = Runner {
            search: self,
            culprit,
            order,
            steps: Vec::new(),
            ready: BTreeMap::new(),
            pending: BTreeMap::new(),
            clock: 0,
            changed: BTreeSet::new(),
            restored: BTreeSet::new(),
            held_back: BTreeSet::new(),
        };
        let mut instance = start.clone();
        let mut stale = BTreeSet::from_iter(focus.rules.iter().copied());
        loop {
            let reader = Reader::new(interpreter, &instance, &instance);
            for rule in stale {
                let mut asked = reader.firings(&[rule], focus)?;
                asked.retain(|firing| firing.change.alters(&instance));
                runner.consider(rule, asked, &instance);
            }
            interpreter.spend(4 + runner.ready.len() / 16)?;
            let Some(RelId(relation)) = runner.step(&mut instance) else {
                let ended = runner.held_back.is_empty();
                return Ok(Run { steps: runner.steps, rest: Vec::new(), instance, ended });
            };
            let rules = self.readers[relation].iter().chain(&self.writers[relation]);
            stale = rules.copied().filter(|it| focus.rules.binary_search(it).is_ok()).collect();
        }
    }

    /// The events of a run, less the requests that are never applied.
    pub(super) fn trace(&self, run: &Run) -> Trace {
        let mut events = Vec::new();
        for (at, (turn, firing)) in run.steps.iter().enumerate() {
            let update = self.interpreter.update(&firing.change);
            events.push(match turn {
                Turn::Fire => Event::Fire(update),
                Turn::Apply => Event::Apply(update),
                Turn::Request if run.steps[at..].contains(&(Turn::Apply, firing.clone())) => {
                    Event::Request(update)
                }
                Turn::Request => continue,
            });
        }
        events.extend(run.rest.iter().cloned());
        Trace { events, facts: self.interpreter.facts(&run.instance), ended: run.ended }
    }
}
