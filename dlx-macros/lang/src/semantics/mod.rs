//! What programs mean, by interpreters written to be read.
//!
//! [`Interpreter::solve`] is the reference that compiled programs are tested against. The other
//! methods run any program, faulty or not, under the three [`Semantics`] of Zinn, Green and
//! Ludäscher. All of them evaluate a rule's body by the same code.

mod aggregate;
mod body;
mod expression;
mod facts;
mod instance;
mod integer;
mod lattice;
mod outcomes;
mod parts;
mod random;
mod solve;
mod trace;
mod value;
mod witness;

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

pub use facts::parse_facts;
pub use instance::{Fact, Facts};
pub use integer::Integer;
pub use lattice::Element;
pub use outcomes::Outcomes;
#[doc(hidden)]
pub use random::Random;
pub use solve::Solution;
pub use trace::{Event, Semantics, Trace, Update};
pub use value::{Float, Value};
pub(crate) use witness::attach;
pub use witness::{Race, Runs, races};

use crate::{Kind, Program, RelId, Rule};
use value::Sort;

/// Why an interpreter gave no answer.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Failure {
    /// Evaluation reached this Rust code, which is outside the known subset, or would overflow or
    /// panic.
    NotEvaluable(String),
    /// This fact has no relation, or does not fit its columns.
    BadFact(Fact),
    /// This `init` rule reads a relation that moves, so only [`Interpreter::solve`] can run it.
    StagedInit(String),
    /// The event at this index of a replay cannot happen.
    Impossible(usize),
    /// This many steps were not enough.
    StepLimit(u64),
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotEvaluable(code) => {
                write!(f, "cannot evaluate `{code}`: it panics, or needs the Rust compiler")
            }
            Self::BadFact(fact) => write!(f, "`{fact}` does not fit any declaration"),
            Self::StagedInit(rule) => write!(f, "`{rule}` must wait for another relation to end"),
            Self::Impossible(index) => write!(f, "event {index} cannot happen"),
            Self::StepLimit(limit) => write!(f, "no answer within {limit} steps"),
        }
    }
}

impl std::error::Error for Failure {}

type Result<T> = std::result::Result<T, Failure>;

/// Runs one program on inputs given as [`Fact`]s.
pub struct Interpreter<'p> {
    program: &'p Program,
    /// The sort of each column of each relation.
    sorts: Vec<Vec<Sort>>,
    constants: BTreeMap<String, Value>,
    aggregates: BTreeMap<String, Aggregator>,
    focus: Focus,
    limit: u64,
    spent: Cell<u64>,
    /// The rule that is being evaluated, and those in which a sum has overflowed.
    rule: Cell<usize>,
    overflows: RefCell<BTreeSet<usize>>,
}

/// A user's aggregate: from the values in ascending order to the results.
pub type Aggregator = fn(Vec<Value>) -> Vec<Value>;

impl<'p> Interpreter<'p> {
    /// The default bound on each call. A step is about one row read or copied.
    pub const STEP_LIMIT: u64 = 5_000_000;

    /// An interpreter for a program that [`analyse`](crate::analyse) found to be complete.
    pub fn new(program: &'p Program) -> Self {
        let sorts = |relation: &crate::Relation| {
            relation.columns.iter().map(|column| Sort::of(&column.ty)).collect()
        };
        Self {
            program,
            sorts: program.relations.iter().map(sorts).collect(),
            constants: BTreeMap::new(),
            focus: Focus::on(program, (0..program.relations.len()).map(RelId).collect()),
            limit: Self::STEP_LIMIT,
            spent: Cell::new(0),
            aggregates: BTreeMap::new(),
            rule: Cell::new(0),
            overflows: RefCell::default(),
        }
    }

    /// Sets the bound on each call.
    #[must_use]
    pub fn step_limit(self, limit: u64) -> Self {
        Self { limit, ..self }
    }

    /// Gives a value to a parameter, or to a Rust constant such as `ROOT` or `Colour::Red`.
    #[must_use]
    pub fn constant(mut self, path: &str, value: Value) -> Self {
        self.constants.insert(path.to_owned(), value);
        self
    }

    /// Gives a meaning to a user's aggregate, such as `median`.
    #[must_use]
    pub fn aggregate(mut self, path: &str, function: Aggregator) -> Self {
        self.aggregates.insert(path.to_owned(), function);
        self
    }

    /// Has the three semantics update these relations alone.
    #[must_use]
    pub fn only(self, relations: &[RelId]) -> Self {
        Self { focus: Focus::on(self.program, relations.iter().copied().collect()), ..self }
    }

    fn spend(&self, steps: usize) -> Result<()> {
        self.spent.set(self.spent.get().saturating_add(steps as u64));
        if self.spent.get() > self.limit { Err(Failure::StepLimit(self.limit)) } else { Ok(()) }
    }
}

/// Some relations, and the indexes of the rules that have them in a head.
struct Focus {
    relations: BTreeSet<RelId>,
    init: Vec<usize>,
    rules: Vec<usize>,
}

impl Focus {
    fn on(program: &Program, relations: BTreeSet<RelId>) -> Self {
        let writes = |&rule: &usize| {
            program.rules[rule].heads.iter().any(|head| relations.contains(&head.atom.relation))
        };
        // The facts of a fixed relation are there from the start, as an input's are.
        let is_first = |rule: &Rule| {
            let is_fixed = |id: RelId| program.relation(id).kind == Kind::Fixed;
            let is_listed = |id: RelId| is_fixed(id) && !program.relation(id).input;
            rule.is_init() || rule.heads.iter().any(|head| is_listed(head.atom.relation))
        };
        let (init, rules) = (0..program.rules.len())
            .filter(writes)
            .partition(|&rule| is_first(&program.rules[rule]));
        Self { relations, init, rules }
    }
}
