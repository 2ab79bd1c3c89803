//! Looks, among the runs of one input, for a race that one fault is to blame for.

use super::orders::{Order, Pace, Run, Ties, Turn};
use super::{Runs, Search};
use crate::Culprit;
use crate::semantics::body::Reader;
use crate::semantics::instance::{Instance, rows};
use crate::semantics::{Result, Semantics};

/// Those with no delay come first, since their witnesses are the easier to read.
fn orders(seed: u64) -> [Order; 7] {
    [
        (Pace::Hasty, Ties::Forwards),
        (Pace::Hasty, Ties::Shuffled(seed)),
        (Pace::Slow, Ties::Backwards),
        (Pace::Hasty, Ties::Backwards),
        (Pace::Slow, Ties::Forwards),
        (Pace::Delayed, Ties::Shuffled(seed)),
        (Pace::Queued, Ties::Forwards),
    ]
    .map(|(pace, ties)| Order { pace, ties })
}

impl Search<'_> {
    pub(super) fn runs(
        &self,
        culprit: &Culprit,
        input: &Instance,
        seed: u64,
    ) -> Result<Option<Runs>> {
        let start = self.interpreter.initial(input.clone())?;
        let (mut ended, mut doomed) = (Vec::<Run>::new(), Vec::<Run>::new());
        let (mut fired, mut loops) = (false, Vec::new());
        for (turn, order) in orders(seed).into_iter().enumerate() {
            // If the rule fires neither in the first order nor in the one that favours it most,
            // only the delay of other rules can make it.
            if !fired && turn > 1 && order.pace != Pace::Queued {
                continue;
            }
            let run = self.run(culprit, &start, order)?;
            if run.steps.is_empty() {
                break;
            }
            fired |= run.fired(culprit.rule);
            let mut ends = Vec::new();
            if run.ended {
                ends.push(run);
            } else if !loops.contains(&run.instance) {
                loops.push(run.instance.clone());
                let outcomes =
                    self.interpreter.outcomes_from(Semantics::Disorderly, run.instance.clone())?;
                for trace in outcomes.results {
                    let facts = trace.facts.iter().map(|fact| self.interpreter.ground(fact));
                    let instance = facts.collect::<Result<_>>()?;
                    let steps = run.steps.clone();
                    ends.push(Run { steps, rest: trace.events, instance, ended: true });
                }
                if ends.is_empty() && loops_through(&run, culprit) {
                    return Ok(Some(Runs::Endless(self.trace(&run))));
                }
                doomed.extend(ends.is_empty().then_some(run));
            }
            for run in ends {
                for other in ended.iter().filter(|other| other.instance != run.instance) {
                    if self.blames(culprit, &start, &run, other)?
                        || self.blames(culprit, &start, other, &run)?
                    {
                        return Ok(Some(Runs::Differ(self.trace(other), self.trace(&run))));
                    }
                }
                ended.push(run);
            }
        }
        // A fault that is no part of a loop is to blame for it only if some other order ends.
        let blamed = |run: &&Run| run.fired(culprit.rule) && !ended.is_empty();
        Ok(doomed.iter().find(blamed).map(|run| Runs::Endless(self.trace(run))))
    }

    /// Whether this fault, and not only some other, is why `run` ends unlike `other`.
    ///
    /// For an atom of a body, the rule must have made a change that `other` lacks, and that it
    /// would not have made had it seen the misused relation as one of the two runs leaves it.
    fn blames(&self, culprit: &Culprit, start: &Instance, run: &Run, other: &Run) -> Result<bool> {
        if culprit.in_head {
            return Ok(run.fired(culprit.rule));
        }
        let (interpreter, misused) = (&self.interpreter, culprit.atoms[0].relation);
        let mut instance = start.clone();
        for (turn, firing) in &run.steps {
            let decides = *turn != Turn::Apply && firing.rule == culprit.rule;
            if decides && firing.change.alters(&other.instance) {
                for end in [run, other] {
                    interpreter.spend(instance.len())?;
                    // The row that it changes stays as it was: a rule does not race with itself.
                    let own = &firing.change.ground;
                    let mut later = instance.clone();
                    later.retain(|row| row.relation != misused || row == own);
                    later.extend(rows(&end.instance, misused).filter(|&row| row != own).cloned());
                    let reader = Reader::new(interpreter, &later, &later);
                    if !reader.firings(&[culprit.rule], &interpreter.focus)?.contains(firing) {
                        return Ok(true);
                    }
                }
            }
            if *turn != Turn::Request {
                firing.change.apply(&mut instance);
            }
        }
        Ok(false)
    }
}

/// Whether the faulty rule changes a row that is also changed the other way.
fn loops_through(run: &Run, culprit: &Culprit) -> bool {
    let changes = |rule: Option<usize>| {
        let steps = run.steps.iter().filter(move |(_, it)| rule.is_none_or(|rule| it.rule == rule));
        steps.map(|(_, firing)| &firing.change)
    };
    changes(Some(culprit.rule))
        .any(|own| changes(None).any(|it| it.ground == own.ground && it.delete != own.delete))
}
