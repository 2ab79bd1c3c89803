//! Counterexamples for faulty programs.
//!
//! For a fault of semi-monotonicity, the search invents small inputs that reach the faulty rule,
//! runs each in a few extreme orders, and drops facts from the first one that shows a race.

mod blame;
mod invent;
mod orders;
mod placement;
mod wording;

use std::collections::BTreeSet;

use super::instance::Instance;
use super::{Fact, Failure, Focus, Interpreter, Result, Trace};
use crate::{Code, Culprit, Diagnostic, Kind, Model, Program, RelId};
use invent::{Hints, Inventor};

/// The steps for all the faults of a program together. Macros are built unoptimised, and this
/// many take a fraction of a second even so.
const STEPS: u64 = 100_000;

/// The inputs tried for one fault.
const ATTEMPTS: u64 = 64;

/// An input on which the order of the rules matters, under the disorderly semantics.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Race {
    /// The relations that the runs update, for [`Interpreter::only`].
    pub relations: Vec<RelId>,
    /// The other relations that their rules read. They are well-founded or behind a barrier, and
    /// count as inputs.
    pub finished: Vec<RelId>,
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
///
/// The faults take turns, one input each, so that one with no race cannot starve the others.
pub fn races(program: &Program, diagnostics: &[Diagnostic]) -> Vec<Option<Race>> {
    let mut races = vec![None; diagnostics.len()];
    let mut cases = Vec::new();
    for (index, fault) in diagnostics.iter().enumerate() {
        if fault.code == Code::NotSemiMonotone {
            let culprits = fault.culprit.iter().chain(&fault.accomplices);
            cases.extend(culprits.map(|culprit| (index, culprit, None)));
        }
    }
    if cases.is_empty() {
        return races;
    }
    let mut search = Search::new(program);
    for attempt in 0..ATTEMPTS {
        cases.retain_mut(|(index, culprit, case)| {
            if attempt == 0 {
                *case = search.open(culprit);
            }
            let Some(case) = case.as_mut().filter(|_| races[*index].is_none()) else {
                return false;
            };
            std::mem::swap(&mut search.interpreter.focus, &mut case.focus);
            let found = search.attempt(case, attempt);
            std::mem::swap(&mut search.interpreter.focus, &mut case.focus);
            found.map(|race| races[*index] = race).is_ok()
        });
    }
    races
}

/// The search for a race at one misused atom.
struct Case<'a> {
    culprit: &'a Culprit,
    focus: Focus,
    hints: Hints,
    tried: BTreeSet<Instance>,
    /// The steps for one input. It grows with each input for which it is too little.
    allowance: u64,
}

struct Search<'p> {
    interpreter: Interpreter<'p>,
    /// For each rule, the relations that its body may read while they move.
    reads: Vec<Vec<RelId>>,
    /// For each relation, the rules that have it in a head.
    writers: Vec<Vec<usize>>,
    /// For each relation, the rules that have it in their body.
    readers: Vec<Vec<usize>>,
    /// For each rule, whether it waits for some relation to end, as it may.
    waits: Vec<bool>,
    /// For each rule, the first stratum of its heads.
    strata: Vec<usize>,
}

impl<'p> Search<'p> {
    fn new(program: &'p Program) -> Self {
        let (relations, rules) = (program.relations.len(), program.rules.len());
        let mut search = Self {
            interpreter: Interpreter::new(program).step_limit(STEPS),
            reads: vec![Vec::new(); rules],
            writers: vec![Vec::new(); relations],
            readers: vec![Vec::new(); relations],
            waits: vec![false; rules],
            strata: vec![usize::MAX; rules],
        };
        for edge in &program.dependencies.edges {
            let rule = &program.rules[edge.rule];
            let may_wait = program.header.declared == Model::Coordinated
                || rule.marks.barrier.is_some()
                || rule.is_init();
            if edge.at_end && may_wait {
                search.waits[edge.rule] = true;
            } else if program.relation(edge.read).kind != Kind::WellFounded {
                search.reads[edge.rule].push(edge.read);
            }
            if search.readers[edge.read.0].last() != Some(&edge.rule) {
                search.readers[edge.read.0].push(edge.rule);
            }
        }
        let mut stratum_of = vec![0; relations];
        for component in &program.components {
            component.relations.iter().for_each(|it| stratum_of[it.0] = component.stratum);
        }
        for (index, rule) in program.rules.iter().enumerate() {
            for RelId(head) in rule.heads.iter().map(|head| head.atom.relation) {
                search.writers[head].push(index);
                search.strata[index] = search.strata[index].min(stratum_of[head]);
            }
        }
        search
    }

    /// There is no case if the steps are used up, or if the three semantics cannot run the rules.
    fn open<'a>(&self, culprit: &'a Culprit) -> Option<Case<'a>> {
        let program = self.interpreter.program;
        self.interpreter.spend(program.rules.len()).ok()?;
        let relations = self.cone(culprit);
        let is_set = |&id: &RelId| {
            program.relation(id).kind != Kind::WellFounded && !program.relation(id).lattice
        };
        if !relations.iter().all(is_set) || !relations.contains(&culprit.atoms[0].relation) {
            return None;
        }
        let focus = Focus::on(program, relations);
        let hints = Hints::of(&self.interpreter, &focus).ok()?;
        let allowance = 2_000 + 100 * focus.rules.len() as u64;
        Some(Case { culprit, focus, hints, tried: BTreeSet::new(), allowance })
    }

    /// The relations where the fault can show first, and all that they depend on with no barrier
    /// between.
    fn cone(&self, culprit: &Culprit) -> BTreeSet<RelId> {
        let program = self.interpreter.program;
        let heads = |&rule: &usize| program.rules[rule].heads.iter().map(|head| head.atom.relation);
        let mut open: Vec<_> = heads(&culprit.rule).collect();
        if culprit.in_head {
            let readers = self.readers[culprit.atoms[0].relation.0].iter().flat_map(heads);
            open.extend(readers.filter(|&it| program.relation(it).kind != Kind::WellFounded));
        }
        let mut cone = BTreeSet::new();
        while let Some(relation) = open.pop() {
            if cone.insert(relation) {
                open.extend(self.writers[relation.0].iter().flat_map(|&rule| &self.reads[rule]));
            }
        }
        cone
    }

    /// Tries one more input. The interpreter has the focus of the case.
    fn attempt(&self, case: &mut Case<'_>, attempt: u64) -> Result<Option<Race>> {
        let Case { culprit, hints, tried, allowance, .. } = case;
        let found = self.within(*allowance, || {
            let input = Inventor { search: self, culprit, hints }.input(attempt)?;
            if !tried.insert(input.clone()) {
                return Ok(None);
            }
            Ok(self.runs(culprit, &input, attempt)?.map(|runs| (input, runs)))
        });
        match found {
            Ok(Some(found)) => {
                Ok(found.map(|(input, runs)| self.minimise(culprit, input, attempt, runs)))
            }
            Ok(None) => {
                *allowance += *allowance / 4;
                Ok(None)
            }
            // An input on which some Rust code cannot be evaluated shows nothing.
            Err(Failure::NotEvaluable(_) | Failure::BadFact(_)) => Ok(None),
            Err(failure) => Err(failure),
        }
    }

    /// Gives `work` at most these of the steps that are left. It has no result if they are too few.
    fn within<T>(&self, steps: u64, work: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
        let Interpreter { limit, spent, .. } = &self.interpreter;
        let withheld = limit.saturating_sub(spent.get() + steps);
        spent.set(spent.get() + withheld);
        let result = work();
        spent.set(spent.get() - withheld);
        match result {
            Err(Failure::StepLimit(_)) if withheld > 0 => Ok(None),
            other => other.map(Some),
        }
    }

    fn minimise(&self, culprit: &Culprit, mut input: Instance, seed: u64, mut runs: Runs) -> Race {
        let Interpreter { program, focus, .. } = &self.interpreter;
        let without_one = |input: &Instance| {
            input.iter().rev().find_map(|ground| {
                self.interpreter.spend(input.len()).ok()?;
                let mut smaller = input.clone();
                smaller.remove(ground);
                Some((self.runs(culprit, &smaller, seed).ok()??, smaller))
            })
        };
        while let Some(smaller) = without_one(&input) {
            (runs, input) = smaller;
        }
        let edges = program.dependencies.edges.iter();
        let read = edges.filter(|edge| focus.relations.contains(&edge.head)).map(|edge| edge.read);
        let finished: BTreeSet<_> = read.filter(|it| !focus.relations.contains(it)).collect();
        Race {
            relations: focus.relations.iter().copied().collect(),
            finished: finished.into_iter().collect(),
            input: input.iter().map(|ground| self.interpreter.fact(ground)).collect(),
            runs,
        }
    }
}
