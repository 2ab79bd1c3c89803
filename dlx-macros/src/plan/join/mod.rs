//! Ordering the literals of one clause, given where its first row comes from.
//!
//! The order is greedy, and does not depend on how the atoms were written: tests as soon as they
//! can run, then lookups that need no loop, then the loop that lets most be checked.

mod choice;
mod literals;
mod start;
mod union;
mod variables;

use super::Clause;
use super::clause::Site;
use super::indexes::Found;
use super::layout::Layout;
use super::step::{Emit, SetForm, Step};
use crate::ir::Var;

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
    pub clause: &'a Clause,
    /// For each literal over a moving relation, that relation's table at the clause's site.
    pub tables: &'a [Option<usize>],
    /// What a node must check before it runs an instance.
    pub guard: Site,
    pub start: Start,
    pub target: usize,
}

/// An ordered join.
pub struct Join {
    pub steps: Vec<Step>,
    pub emit: Emit,
    /// The place of each plain atom that reads an index, and that index.
    pub reads: Vec<(usize, Found)>,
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

pub fn plan(job: &Job, layout: &mut Layout) -> Join {
    let clause = job.clause;
    let mut joiner = Joiner {
        job,
        clause,
        layout,
        states: vec![State::Unbound; clause.variables.len()],
        ages: vec![usize::MAX; clause.variables.len()],
        left: (0..clause.body.len()).collect(),
        guard: job.guard.clone(),
        steps: Vec::new(),
        reads: Vec::new(),
    };
    match job.start {
        Start::Delta { literal, table } => joiner.delta(literal, table),
        Start::Seed(key) => joiner.seed(key),
    }
    while joiner.check() || joiner.fetch() || joiner.open() {}
    let emit = joiner.emit();
    let emit = joiner.through_union(&emit).unwrap_or_else(|| emit.fused_with(&mut joiner.steps));
    Join { steps: joiner.steps, emit, reads: joiner.reads }
}

struct Joiner<'a, 'b> {
    job: &'a Job<'a>,
    clause: &'a Clause,
    layout: &'a mut Layout<'b>,
    states: Vec<State>,
    /// When each variable got its id or value.
    ages: Vec<usize>,
    /// The places of the literals that have not run.
    left: Vec<usize>,
    guard: Site,
    steps: Vec<Step>,
    reads: Vec<(usize, Found)>,
}
