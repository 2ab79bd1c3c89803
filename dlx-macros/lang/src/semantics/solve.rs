//! The reference: naive evaluation of a valid program, one component after another.

use super::body::{Firing, Reader};
use super::instance::Instance;
use super::{Fact, Facts, Focus, Interpreter, Result};
use crate::Kind;

/// What a valid program computes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Solution {
    /// The rows of every relation at the end. For a well-founded one, those that are true.
    pub facts: Facts,
    /// The undefined rows of the well-founded relations.
    pub undefined: Facts,
    /// For each well-founded component in turn, the sequence of its alternating fixpoint: pairs
    /// of an under-estimate and the over-estimate made from it.
    pub estimates: Vec<(Facts, Facts)>,
    /// The rules in which a sum does not fit its type. The rows above are those that follow if such
    /// a sum has no result. A run that computes one must fail instead.
    pub overflows: Vec<String>,
}

/// What is true, and what is not false. They differ only in well-founded relations.
struct Bounds {
    under: Instance,
    over: Instance,
}

impl Interpreter<'_> {
    /// Solves a program that has no fault.
    pub fn solve(&self, input: &[Fact]) -> Result<Solution> {
        let input = self.begin(input)?;
        let mut bounds = Bounds { under: input.clone(), over: input };
        let mut estimates = Vec::new();
        for component in &self.program.components {
            let focus = Focus::on(self.program, component.relations.iter().copied().collect());
            if self.program.relation(component.relations[0]).kind == Kind::WellFounded {
                bounds = self.alternate(&focus, &bounds, &mut estimates)?;
            } else {
                self.round(&focus.init, &focus, &mut bounds)?;
                while self.round(&focus.rules, &focus, &mut bounds)? {}
            }
        }
        let undefined = self.facts(bounds.over.difference(&bounds.under));
        let overflows = self.overflows.take().into_iter();
        let overflows = overflows.map(|rule| self.program.rules[rule].text.clone()).collect();
        Ok(Solution { facts: self.facts(&bounds.under), undefined, estimates, overflows })
    }

    /// Fires `rules` all at once, and says whether that changed anything.
    fn round(&self, rules: &[usize], focus: &Focus, bounds: &mut Bounds) -> Result<bool> {
        let mut changed = false;
        let firings = Reader::new(self, &bounds.under, &bounds.over).firings(rules, focus)?;
        for Firing { change, .. } in firings {
            changed |= if self.program.relation(change.ground.relation).lattice {
                self.raise(&change.ground, &mut bounds.under)?
                    && self.raise(&change.ground, &mut bounds.over)?
            } else {
                change.apply(&mut bounds.under) && change.apply(&mut bounds.over)
            };
        }
        Ok(changed)
    }

    /// Van Gelder's alternating fixpoint, from the empty under-estimate.
    fn alternate(
        &self,
        focus: &Focus,
        before: &Bounds,
        log: &mut Vec<(Facts, Facts)>,
    ) -> Result<Bounds> {
        let own = |all: &Instance| {
            self.facts(all.iter().filter(|it| focus.relations.contains(&it.relation)))
        };
        let mut under = before.under.clone();
        let mut previous = None;
        loop {
            let over = self.least_fixpoint(focus, &before.over, &under)?;
            log.push((own(&under), own(&over)));
            if previous.as_ref() == Some(&over) {
                return Ok(Bounds { under, over });
            }
            under = self.least_fixpoint(focus, &before.under, &over)?;
            previous = Some(over);
        }
    }

    /// All that follows from `base` when negated atoms read `assumed`.
    fn least_fixpoint(
        &self,
        focus: &Focus,
        base: &Instance,
        assumed: &Instance,
    ) -> Result<Instance> {
        self.spend(base.len())?;
        let mut instance = base.clone();
        loop {
            let firings = Reader::new(self, &instance, assumed).firings(&focus.rules, focus)?;
            let before = instance.len();
            instance.extend(firings.into_iter().map(|firing| firing.change.ground));
            if instance.len() == before {
                return Ok(instance);
            }
        }
    }
}
