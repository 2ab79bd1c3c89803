//! Runs one input in a few orders, and looks for two that the fault sets apart.

use std::collections::{BTreeMap, BTreeSet};

use super::{Runs, Search};
use crate::Culprit;
use crate::semantics::body::{Firing, Reader};
use crate::semantics::instance::Instance;
use crate::semantics::{Event, Result, Semantics, Trace};

/// Which of the rules that could fire goes next.
#[derive(Clone, Copy)]
struct Order {
    /// Whether the faulty rule goes before all others, or after them.
    hasty: bool,
    /// Whether a tie goes to the last rule and row, or the first.
    backwards: bool,
}

const ORDERS: [Order; 4] = [
    Order { hasty: true, backwards: false },
    Order { hasty: false, backwards: true },
    Order { hasty: false, backwards: false },
    Order { hasty: true, backwards: true },
];

struct Run {
    firings: Vec<Firing>,
    instance: Instance,
    /// If not, it stopped at a firing that undid an earlier one.
    ended: bool,
}

impl Run {
    fn fired(&self, culprit: &Culprit) -> bool {
        self.firings.iter().any(|firing| firing.rule == culprit.rule)
    }

    /// Whether the faulty rule changed the row that the last firing changed back.
    fn loops_through(&self, culprit: &Culprit) -> bool {
        let undone = self.firings.last().map(|firing| &firing.change.ground);
        self.firings.iter().any(|it| it.rule == culprit.rule && Some(&it.change.ground) == undone)
    }

    /// Whether this fault, and not only some other, is why `other` ends differently.
    fn blames(&self, culprit: &Culprit, other: &Self) -> bool {
        if culprit.in_head {
            return self.fired(culprit) && self.instance != other.instance;
        }
        let moves = |firing: &Firing| firing.change.ground.relation == culprit.atoms[0].relation;
        let last_move = self.firings.iter().rposition(moves).map_or(0, |at| at + 1);
        let too_early =
            |firing: &Firing| firing.rule == culprit.rule && firing.change.alters(&other.instance);
        self.firings[..last_move].iter().any(too_early)
    }
}

impl Search<'_> {
    pub(super) fn runs(&self, culprit: &Culprit, input: &Instance) -> Result<Option<Runs>> {
        let start = self.interpreter.initial(input.clone())?;
        let (mut ended, mut stuck) = (Vec::<Run>::new(), Vec::new());
        for order in ORDERS {
            let run = self.run(culprit, &start, order)?;
            if run.ended {
                let differs =
                    |other: &&Run| run.blames(culprit, other) || other.blames(culprit, &run);
                if let Some(other) = ended.iter().find(differs) {
                    return Ok(Some(Runs::Differ(self.trace(other), self.trace(&run))));
                }
                if order.hasty && !run.fired(culprit) {
                    break;
                }
                ended.push(run);
            } else if run.fired(culprit) {
                stuck.push(run);
            }
        }
        // Where no order ends, the fault is to blame only if it is part of the loop.
        match stuck.iter().find(|run| !ended.is_empty() || run.loops_through(culprit)) {
            Some(run) if self.is_doomed(run)? => Ok(Some(Runs::Endless(self.trace(run)))),
            _ => Ok(None),
        }
    }

    fn is_doomed(&self, run: &Run) -> Result<bool> {
        Ok(self
            .interpreter
            .outcomes_from(Semantics::Disorderly, run.instance.clone())?
            .results
            .is_empty())
    }

    /// After each firing, only the rules that read or write its relation are evaluated again.
    fn run(&self, culprit: &Culprit, start: &Instance, order: Order) -> Result<Run> {
        let (interpreter, focus) = (&self.interpreter, &self.interpreter.focus);
        interpreter.spend(start.len())?;
        let mut run = Run { firings: Vec::new(), instance: start.clone(), ended: false };
        let mut touched = BTreeSet::new();
        // The next firing of each rule that has one. The key puts the faulty rule at one end.
        let mut ready = BTreeMap::new();
        let mut stale = focus.rules.clone();
        loop {
            let reader = Reader::new(interpreter, &run.instance, &run.instance);
            for rule in stale {
                let firings = reader.firings(&[rule], focus)?.into_iter();
                let mut altering = firings.filter(|firing| firing.change.alters(&run.instance));
                let key = ((rule == culprit.rule) == (order.hasty == order.backwards), rule);
                match if order.backwards { altering.next_back() } else { altering.next() } {
                    Some(firing) => ready.insert(key, firing),
                    None => ready.remove(&key),
                };
            }
            let Some((_, firing)) =
                (if order.backwards { ready.pop_last() } else { ready.pop_first() })
            else {
                return Ok(Run { ended: true, ..run });
            };
            interpreter.spend(4)?;
            firing.change.apply(&mut run.instance);
            let relation = firing.change.ground.relation.0;
            let undoes = !touched.insert(firing.change.ground.clone());
            run.firings.push(firing);
            if undoes {
                return Ok(run);
            }
            stale = [&self.readers[relation][..], &self.writers[relation]].concat();
            stale.retain(|rule| focus.rules.binary_search(rule).is_ok());
        }
    }

    fn trace(&self, run: &Run) -> Trace {
        let events =
            run.firings.iter().map(|firing| Event::Fire(self.interpreter.update(&firing.change)));
        Trace {
            events: events.collect(),
            facts: self.interpreter.facts(&run.instance),
            ended: run.ended,
        }
    }
}
