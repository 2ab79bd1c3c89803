//! The orders of one routine.
//!
//! [`sequences`] chooses the orders in which to take the atoms. A [`Joiner`] turns each into steps:
//! tests as soon as they can run, and a loop only when the next atom needs one.

mod atoms;
mod by_key;
mod choice;
mod head;
mod literals;
mod projection;
mod sequences;
mod start;
mod variables;

use super::clause::Site;
use super::indexes::Found;
use super::layout::Layout;
use super::{Clause, Emit, IndexRead, MemoKey, SetForm, Slot, StagedClause, Step};
use crate::ir::{Term, Var};

/// Where a routine's outer loop gets its rows.
#[derive(Clone, Copy)]
pub enum Start {
    /// The delta of a table, which stands for the literal at this place.
    Delta { literal: usize, table: usize },
    /// Finished relations alone, from the keys of this variable if there is one.
    Seed(Option<Var>),
}

/// What to plan.
pub struct Job<'a> {
    pub staged: &'a StagedClause,
    /// What a node must check before it runs an instance.
    pub guard: Site,
    pub start: Start,
    pub target: usize,
    pub most_orders: usize,
}

/// One nest of loops.
pub struct Order {
    pub steps: Vec<Step>,
    pub emit: Emit,
    /// The places of the body's literals, as it takes them.
    pub literals: Vec<usize>,
}

impl Order {
    /// The index whose keys its outer loop goes through, if the engine can divide them.
    pub fn scans(&self) -> Option<IndexRead> {
        match self.steps.first() {
            Some(&Step::Keys { index, ranged: true, .. }) => Some(index),
            _ => None,
        }
    }

    /// The first index in which an id of the delta is looked up, and that id's place in the delta.
    pub fn first_lookup(&self) -> Option<(IndexRead, usize)> {
        let [Step::Delta { slots, .. }, rest @ ..] = &self.steps[..] else { return None };
        rest.iter().filter_map(Step::lookup).find_map(|(index, key)| {
            let is_key = |slot: &Slot| matches!(slot, &Slot::Bind(var) if key == Term::Var(var));
            Some((index, slots.iter().position(is_key)?))
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Unbound,
    Fetched(SetForm),
    /// It has an id.
    Id,
    /// It has a value, and no id yet.
    Value,
    Both,
}

/// A routine's orders, and the place of each plain atom that reads an index, with that index.
pub fn plan(job: &Job, layout: &mut Layout) -> (Vec<Order>, Vec<(usize, Found)>) {
    let clause = &job.staged.reduced();
    let word = match job.start {
        Start::Delta { literal, table } if layout.tables[table].kind.is_packed() => {
            let last = layout.tables[table].columns.last().zip(clause.body[literal].outer());
            last.and_then(|(&column, atom)| atom.terms[column].var())
        }
        _ => None,
    };
    let (mut orders, mut reads) = (Vec::new(), Vec::new());
    let sequences = sequences::choose(&job.staged.clause, job.start, word, job.most_orders);
    for (rank, sequence) in sequences.iter().enumerate() {
        let may_walk = rank == 0 && job.most_orders > 2 && !clause.is_pinned;
        let (order, has_walked) =
            Joiner::new(job, clause, layout, sequence, may_walk, &mut reads).plan();
        orders.push(order);
        if has_walked {
            orders.push(Joiner::new(job, clause, layout, sequence, false, &mut reads).plan().0);
        }
    }
    (orders, reads)
}

struct Joiner<'a, 'b> {
    job: &'a Job<'a>,
    clause: &'a Clause,
    layout: &'a mut Layout<'b>,
    sequence: &'a [usize],
    /// Whether it may go through a table's keys in place of an index, and whether it has.
    may_walk: bool,
    has_walked: bool,
    states: Vec<State>,
    /// When each variable got its id or value.
    ages: Vec<usize>,
    /// For each fetched variable, what decides its set.
    origins: Vec<Vec<MemoKey>>,
    /// The places of the literals that have not run.
    left: Vec<usize>,
    /// Within an existence test: the literals that are left outside it.
    outside: Option<Vec<usize>>,
    /// The variables that nothing needed any more at the last `Distinct`.
    forgotten: Vec<Var>,
    /// Whether the delta has a column that is not read, and no `Distinct` has followed yet.
    has_skipped: bool,
    guard: Site,
    steps: Vec<Step>,
    /// The places of the literals that have run, in order.
    taken: Vec<usize>,
    reads: &'a mut Vec<(usize, Found)>,
}

impl<'a, 'b> Joiner<'a, 'b> {
    fn new(
        job: &'a Job<'a>,
        clause: &'a Clause,
        layout: &'a mut Layout<'b>,
        sequence: &'a [usize],
        may_walk: bool,
        reads: &'a mut Vec<(usize, Found)>,
    ) -> Self {
        Self {
            job,
            clause,
            layout,
            sequence,
            may_walk,
            has_walked: false,
            states: vec![State::Unbound; clause.variables.len()],
            ages: vec![usize::MAX; clause.variables.len()],
            origins: vec![Vec::new(); clause.variables.len()],
            left: (0..clause.body.len()).collect(),
            outside: None,
            forgotten: Vec::new(),
            has_skipped: false,
            guard: job.guard.clone(),
            steps: Vec::new(),
            taken: Vec::new(),
            reads,
        }
    }

    /// The order, and whether it goes through a table's keys in place of an index.
    fn plan(mut self) -> (Order, bool) {
        match self.job.start {
            Start::Delta { literal, table } => self.delta(literal, table),
            Start::Seed(key) => self.seed(key),
        }
        self.join();
        self.skip_repeated_sets();
        let emit = self.emit();
        let by_key = self.through_union(&emit).or_else(|| self.by_runs(&emit));
        let emit = by_key.unwrap_or_else(|| emit.fused_with(&mut self.steps));
        (Order { steps: self.steps, emit, literals: self.taken }, self.has_walked)
    }

    /// The terms of the guard that has yet to be checked.
    fn guard_terms(&self) -> Vec<Term> {
        match &self.guard {
            Site::Home(term) => vec![*term],
            Site::Fact { terms, .. } => terms.clone(),
            Site::Free => Vec::new(),
        }
    }
}
