//! Counterexamples for faulty programs.
//!
//! For a fault of semi-monotonicity, the search invents small inputs that reach the faulty rule,
//! runs each in a few extreme orders, and drops facts from the first one that shows a race.

mod invent;
mod orders;
mod placement;
mod wording;

use std::collections::BTreeSet;

use super::instance::Instance;
use super::{Fact, Failure, Focus, Interpreter, Result, Trace};
use crate::{Code, Culprit, Diagnostic, Kind, Literal, Model, Program, RelId};
use invent::Inventor;

/// The steps for all the faults of a program together. Macros are built unoptimised, and this
/// many take a fraction of a second even so.
const STEPS: u64 = 100_000;

/// The inputs tried for one fault.
const ATTEMPTS: u64 = 120;

/// An input on which the order of the rules matters, under the non-deterministic semantics and so
/// under the disorderly one too.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Race {
    /// The relations that the runs update, for [`Interpreter::only`]. Their rules read no others
    /// that move.
    pub relations: Vec<RelId>,
    /// The search finds no race with any one of these left out, unless it ran out of steps.
    pub input: Vec<Fact>,
    /// What goes wrong.
    pub runs: Runs,
}

/// How runs go wrong.
#[derive(Clone, Debug)]
pub enum Runs {
    /// Both end, with different results.
    Differ(Trace, Trace),
    /// After this start, no run ends.
    Endless(Trace),
}

/// Gives a witness to each diagnostic for which one is found.
pub(crate) fn attach(program: &Program, diagnostics: &mut [Diagnostic]) {
    let races = races(program, diagnostics);
    for (diagnostic, race) in diagnostics.iter_mut().zip(races) {
        let Some(culprit) = &diagnostic.culprit else { continue };
        if let Some(Race { runs: Runs::Differ(..), .. }) = race {
            diagnostic.message = diagnostic.message.replace(
                "this rule cannot be shown coordination-free",
                "the result depends on the order in which rules fire",
            );
        }
        diagnostic.witness = match diagnostic.code {
            Code::Unfriendly => placement::describe(program, culprit),
            _ => race.map(|race| wording::describe(program, culprit, &race)),
        };
    }
}

/// The race behind each diagnostic of a complete program, where one is found.
pub fn races(program: &Program, diagnostics: &[Diagnostic]) -> Vec<Option<Race>> {
    // Where rules wait for each other, running them in any order proves nothing.
    let searchable = |diagnostic: &Diagnostic| {
        diagnostic.code == Code::NotSemiMonotone && program.header.declared != Model::Coordinated
    };
    let mut faults = diagnostics.iter().filter(|diagnostic| searchable(diagnostic)).count();
    let mut search = None;
    let mut steps = STEPS;
    let race = |diagnostic: &Diagnostic| {
        let culprit = diagnostic.culprit.as_ref().filter(|_| searchable(diagnostic))?;
        let search = search.get_or_insert_with(|| Search::new(program));
        faults -= 1;
        search.interpreter.limit = if faults == 0 { steps } else { steps / 2 };
        search.interpreter.spent.set(0);
        let race = search.race(culprit);
        steps = steps.saturating_sub(search.interpreter.spent.get());
        race
    };
    diagnostics.iter().map(race).collect()
}

struct Search<'p> {
    interpreter: Interpreter<'p>,
    /// For each rule, the relations that its body reads.
    reads: Vec<BTreeSet<RelId>>,
    /// For each relation, the rules that have it in a head.
    writers: Vec<Vec<usize>>,
    /// For each relation, the rules that have it in their body.
    readers: Vec<Vec<usize>>,
}

impl<'p> Search<'p> {
    fn new(program: &'p Program) -> Self {
        let mut writers = vec![Vec::new(); program.relations.len()];
        let mut readers = writers.clone();
        let mut reads = Vec::new();
        for (index, rule) in program.rules.iter().enumerate() {
            let mut read = BTreeSet::new();
            Literal::walk(&rule.body, &mut |literal| {
                read.extend(literal.atom().map(|it| it.relation))
            });
            read.iter().for_each(|relation| readers[relation.0].push(index));
            rule.heads.iter().for_each(|head| writers[head.atom.relation.0].push(index));
            reads.push(read);
        }
        Self { interpreter: Interpreter::new(program), reads, writers, readers }
    }

    fn race(&mut self, culprit: &Culprit) -> Option<Race> {
        let program = self.interpreter.program;
        self.interpreter.spend(program.rules.len()).ok()?;
        let relations = self.cone(culprit);
        if relations.iter().any(|&it| program.relation(it).kind == Kind::WellFounded) {
            return None;
        }
        self.interpreter.focus = Focus::on(program, relations);
        let inventor = Inventor::new(self, culprit).ok()?;
        let mut tried = BTreeSet::new();
        for attempt in 0..ATTEMPTS {
            let Some(input) = skip_unknown(inventor.input(attempt).map(Some)).ok()? else {
                continue;
            };
            if tried.insert(input.clone())
                && let Some(runs) = skip_unknown(self.runs(culprit, &input)).ok()?
            {
                return Some(self.minimise(culprit, input, runs));
            }
        }
        None
    }

    /// The relations where the fault can show first, and all that they depend on.
    fn cone(&self, culprit: &Culprit) -> BTreeSet<RelId> {
        let rules = &self.interpreter.program.rules;
        let heads = |&rule: &usize| rules[rule].heads.iter().map(|head| head.atom.relation);
        let mut open: Vec<_> = heads(&culprit.rule).collect();
        if culprit.in_head {
            open.extend(self.readers[culprit.atoms[0].relation.0].iter().flat_map(heads));
        }
        let mut cone = BTreeSet::new();
        while let Some(relation) = open.pop() {
            if cone.insert(relation) {
                open.extend(self.writers[relation.0].iter().flat_map(|&rule| &self.reads[rule]));
            }
        }
        cone
    }

    fn minimise(&self, culprit: &Culprit, mut input: Instance, mut runs: Runs) -> Race {
        let without_one = |input: &Instance| {
            input.iter().rev().find_map(|ground| {
                self.interpreter.spend(input.len()).ok()?;
                let mut smaller = input.clone();
                smaller.remove(ground);
                Some((self.runs(culprit, &smaller).ok()??, smaller))
            })
        };
        while let Some(smaller) = without_one(&input) {
            (runs, input) = smaller;
        }
        Race {
            relations: self.interpreter.focus.relations.iter().copied().collect(),
            input: input.iter().map(|ground| self.interpreter.fact(ground)).collect(),
            runs,
        }
    }
}

/// An input on which some Rust code cannot be evaluated shows nothing. The search goes on.
fn skip_unknown<T>(result: Result<Option<T>>) -> Result<Option<T>> {
    match result {
        Err(Failure::NotEvaluable(_) | Failure::BadFact(_)) => Ok(None),
        other => other,
    }
}
