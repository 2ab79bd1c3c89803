//! The steps of a join. Each runs once for every way to get through those before it.
//!
//! A variable is first *fetched*, as a whole set of ids, and gone through one id at a time only
//! when a step needs that. One that nothing needs goes to the head as a set.

use proc_macro2::Span;

use super::DomainId;
use crate::ir::{RelId, Term, Var};

/// One level of a routine's nest of loops and tests.
#[derive(Clone)]
pub enum Step {
    /// Goes through the delta. In a packed table, the last column is fetched as `set`.
    Delta { table: usize, slots: Vec<Slot>, set: Option<Var> },
    /// Goes through the keys of an index: all, or the range that the engine asks for.
    Keys { index: usize, var: Var, unary: bool, ranged: bool },
    /// Fetches the one column that follows `key`, unless it has no id.
    Fetch { source: Source, key: Vec<Term>, var: Var },
    /// Fetches the union of the groups of the ids `of` the delta, unless it is empty. The delta of
    /// such a routine comes a key at a time.
    Union { of: Var, index: usize, var: Var },
    /// Goes through a fetched set.
    Each { var: Var, form: SetForm },
    /// Goes through the ids of a fetched group that are also in the group of `key` in `index`.
    Intersection { var: Var, index: usize, key: Term },
    /// Goes through the rows that start with `key`, whose other places are `slots`.
    Rows { source: Source, key: Vec<Term>, slots: Vec<Slot> },
    /// Goes on if whether the row is there is `wanted`.
    Test { probe: Probe, row: Vec<Term>, wanted: bool },
    /// Goes on if whether two ids are equal is `wanted`.
    Compare { left: Var, right: Var, wanted: bool },
    /// Gets the id of a computed value. Unless it may `create` one, it goes on only if there is one.
    Intern { var: Var, domain: DomainId, create: bool, span: Span },
    /// Runs the Rust literal at a place of the body, given how its variables are held.
    Rust { literal: usize, reads: Vec<Held>, binds: Vec<Option<Held>> },
    /// Counts the rows that start with `key`.
    Count {
        source: Source,
        key: Vec<Term>,
        width: usize,
        result: Var,
        bound: Option<Held>,
        span: Span,
    },
    /// Runs the `sum`, `min` or `max` at a place of the body, over a place of an index's rows.
    Fold {
        literal: usize,
        index: usize,
        key: Vec<Term>,
        place: usize,
        domain: DomainId,
        bound: bool,
    },
    /// Goes on if this node is the home of a term's value.
    IsHome { term: Term, domain: DomainId },
    /// Goes on if this node is responsible for a fact of an input.
    Owns { input: usize, row: Vec<Term> },
}

impl Step {
    /// The finished relation whose sets it looks into, if there is one.
    pub fn kept(&self) -> Option<RelId> {
        match *self {
            Self::Fetch { source: Source::Finished(relation), .. }
            | Self::Test { probe: Probe::Finished(relation), .. } => Some(relation),
            _ => None,
        }
    }
}

/// What to do with one id of a row.
#[derive(Clone, Copy)]
pub enum Slot {
    Bind(Var),
    Check(Term),
    Skip,
}

/// Where rows come from.
#[derive(Clone, Copy)]
pub enum Source {
    Index(usize),
    Table(usize),
    /// The sets that a finished relation was derived into.
    Finished(RelId),
}

/// What can tell whether a row is there.
#[derive(Clone, Copy)]
pub enum Probe {
    Index(usize),
    /// A growing table.
    Table(usize),
    /// The sets that a finished relation was derived into.
    Finished(RelId),
    /// A fetched word of delta.
    Word(Var),
    /// A survivors or counters, and the index that gives positions in it.
    Left {
        table: usize,
        index: usize,
    },
}

impl From<Source> for Probe {
    fn from(source: Source) -> Self {
        match source {
            Source::Index(index) => Self::Index(index),
            Source::Table(table) => Self::Table(table),
            Source::Finished(relation) => Self::Finished(relation),
        }
    }
}

/// How a fetched set is stored.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SetForm {
    /// One word of delta.
    Word,
    /// The words of a table's key, or of an union.
    Words,
    /// A group of this index.
    Group(usize),
}

/// How the value of a variable can be had.
#[derive(Clone, Copy)]
pub enum Held {
    /// From its id.
    Id(DomainId),
    /// As Rust code computed it.
    Value,
}

/// What a routine writes, in the order of its target's columns.
#[derive(Clone)]
pub enum Emit {
    Row(Vec<Term>),
    /// A row for each id of a fetched set, but for the ids of `except`.
    Set {
        key: Vec<Term>,
        var: Var,
        form: SetForm,
        except: Vec<Var>,
    },
    /// One row or word for each id of a fetched group, written with no branch on their number.
    Each {
        var: Var,
        emit: Box<Emit>,
    },
}

impl Emit {
    /// Takes in the last of the `steps`, if that is a loop over a group and writes one entry a turn.
    pub fn fused_with(self, steps: &mut Vec<Step>) -> Self {
        let is_single = match &self {
            Self::Row(_) => true,
            Self::Set { form, except, .. } => *form == SetForm::Word && except.is_empty(),
            Self::Each { .. } => false,
        };
        match steps.last() {
            Some(&Step::Each { var, form: SetForm::Group(_) }) if is_single => {
                steps.pop();
                Self::Each { var, emit: Box::new(self) }
            }
            _ => self,
        }
    }
}
