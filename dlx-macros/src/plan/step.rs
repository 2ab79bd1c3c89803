//! The steps of a join. Each runs once for every way to get through those before it.
//!
//! A variable is first *fetched*, as a whole set of ids, and gone through one id at a time only
//! when a step needs that. One that nothing needs goes to the head as a set.

use proc_macro2::Span;

use super::DomainId;
use crate::ir::{RelId, Term, Var};

/// One level of an order's nest of loops and tests.
#[derive(Clone)]
pub enum Step {
    /// Goes through the delta. In a packed table, the last column is fetched as `set`: a word
    /// at a time, or with `by_key` all the words of a key.
    Delta { table: usize, slots: Vec<Slot>, set: Option<Var>, by_key: bool },
    /// Goes through the keys of an index: all, or the range that the engine asks for.
    Keys { index: IndexRead, var: Var, unary: bool, ranged: bool },
    /// Fetches the one column that follows `key`, unless it has no id.
    Fetch { source: Source, key: Vec<Term>, var: Var },
    /// Fetches the union of the groups of the ids `of` the delta, unless it is empty.
    Union { of: Var, index: IndexRead, var: Var },
    /// Goes through a fetched set.
    Each { var: Var, form: SetForm },
    /// Goes through the ids of a fetched group that are also in the group of `key` in `index`.
    Intersect { var: Var, index: IndexRead, key: Term },
    /// Goes through the rows that start with `key`, whose other places are `slots`. It may skip
    /// those whose first slot fails the `bounds`, which later steps test again.
    Rows { source: Source, key: Vec<Term>, slots: Vec<Slot>, bounds: Vec<Bound> },
    /// Goes through the keys of a table of sets that start with `first`, whose other places are
    /// `slots`, and fetches the set of each as `var`, if there is one.
    Prefix { source: Source, first: Term, slots: Vec<Slot>, var: Option<Var> },
    /// Narrows a fetched word to the ids that an index of one column has, unless that leaves none.
    Mask { var: Var, index: IndexRead },
    /// Goes on if whether the row is there is `wanted`.
    Test { probe: Probe, row: Vec<Term>, wanted: bool },
    /// Goes on, once, if there is a way through `steps`.
    Exists { steps: Vec<Step>, memo: Option<Memo> },
    /// Goes on unless it has been here with the same values of all that is still needed.
    Distinct(Memo),
    /// Goes on if whether two ids are equal is `wanted`.
    SameId { left: Var, right: Var, wanted: bool },
    /// Gets the id of a computed value. Unless it may `create` one, it goes on only if there is one.
    Intern { var: Var, domain: DomainId, create: bool, span: Span },
    /// Runs the Rust literal at a place of the body, given how its variables are held.
    Rust { literal: usize, reads: Vec<Held>, binds: Vec<Option<Held>> },
    /// Counts the rows that start with `key`.
    Count { source: Source, key: Vec<Term>, result: Var, bound: Option<Held>, span: Span },
    /// Runs the fold at a place of the body over the rows of an index that start with `key`. They
    /// have these `columns` of its atom, and `reads` tells how its outer variables are held.
    Fold {
        literal: usize,
        index: IndexRead,
        key: Vec<Term>,
        columns: Vec<usize>,
        reads: Vec<Held>,
        bound: Option<Held>,
    },
    /// Goes on if this node is the home of a term's value.
    IsHome { term: Term, domain: DomainId },
    /// Goes on if this node is responsible for a fact of an input.
    Owns { input: usize, row: Vec<Term> },
}

impl Step {
    /// The variables that it binds in a loop, unless that is over a delta.
    pub fn loop_variables(&self) -> Vec<Var> {
        let bound = |slot: &Slot| if let Slot::Bind(var) = *slot { Some(var) } else { None };
        match self {
            Self::Keys { var, .. } | Self::Each { var, .. } | Self::Intersect { var, .. } => {
                vec![*var]
            }
            Self::Rows { slots, .. } | Self::Prefix { slots, .. } => {
                slots.iter().filter_map(bound).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The index in which it looks up a group, and that group's key.
    pub fn lookup(&self) -> Option<(IndexRead, Term)> {
        match self {
            Self::Fetch { source: Source::Index(index), key, .. }
            | Self::Rows { source: Source::Index(index), key, .. } => Some((*index, *key.first()?)),
            Self::Test { probe: Probe::In(Source::Index(index)), row, .. } if row.len() > 1 => {
                Some((*index, row[0]))
            }
            Self::Intersect { index, key, .. } => Some((*index, *key)),
            _ => None,
        }
    }

    /// The finished relations whose sets it looks into.
    pub fn looks_into(&self) -> Vec<RelId> {
        match self {
            Self::Fetch { source: Source::Finished(relation), .. }
            | Self::Test { probe: Probe::In(Source::Finished(relation)), .. } => vec![*relation],
            Self::Exists { steps, .. } => steps.iter().flat_map(Self::looks_into).collect(),
            _ => Vec::new(),
        }
    }
}

/// A comparison that narrows the rows of a key to a range.
#[derive(Clone)]
pub struct Bound {
    /// Its place in the body.
    pub literal: usize,
    /// How the variables that it reads are held.
    pub reads: Vec<Held>,
}

/// What a step remembers its outcomes by.
#[derive(Clone)]
pub struct Memo {
    pub key: Vec<MemoKey>,
    /// Whether they stay true from call to call, since they depend on finished relations alone.
    pub lasts: bool,
}

/// A part of that.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MemoKey {
    Id(Var),
    /// A fetched word of the delta.
    Word(Var),
    /// A fetched run of the delta, which means something only within one call.
    Run(Var),
}

/// What to do with one id of a row.
#[derive(Clone, Copy)]
pub enum Slot {
    Bind(Var),
    Check(Term),
    Skip,
}

/// An index, as one literal reads it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct IndexRead {
    pub index: usize,
    /// The literal's number among the atoms that the runtime may reduce, if it is one.
    pub atom: Option<usize>,
}

/// Where rows come from.
#[derive(Clone, Copy)]
pub enum Source {
    Index(IndexRead),
    Table(usize),
    Secondary(usize),
    /// The sets that a finished relation was derived into.
    Finished(RelId),
}

/// What can tell whether a row is there.
#[derive(Clone, Copy)]
pub enum Probe {
    In(Source),
    /// A fetched word of the delta.
    Word(Var),
    /// A shrinking table.
    Left(usize),
}

/// How a fetched set is stored.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SetForm {
    /// One word of the delta.
    Word,
    /// All the words that the delta has for one key.
    Run,
    /// The words of a table's key, or of an union.
    Words,
    /// A group of this index.
    Group(IndexRead),
}

/// How the value of a variable can be had.
#[derive(Clone, Copy)]
pub enum Held {
    /// From its id.
    Id(DomainId),
    /// As Rust code computed it.
    Value,
}

/// What an order writes, in the order of its target's columns.
#[derive(Clone)]
pub enum Emit {
    Row(Vec<Term>),
    /// A row whose term at `place` has a value and no id. It may get that after later rows have come.
    Computed {
        row: Vec<Term>,
        place: usize,
        var: Var,
        domain: DomainId,
        span: Span,
    },
    /// A value, to be joined into that of a key.
    Offer {
        lattice: RelId,
        key: Vec<Term>,
        var: Var,
        held: Held,
    },
    /// A row for each id of a fetched set, that passes the `masks`.
    Set {
        key: Vec<Term>,
        var: Var,
        form: SetForm,
        masks: Vec<Mask>,
    },
    /// One row or word for each id of a fetched group, written with no branch on their number.
    Each {
        var: Var,
        emit: Box<Emit>,
    },
}

/// A test that can be made on a whole word.
#[derive(Clone, Copy)]
pub enum Mask {
    /// Any id but that of this variable.
    Not(Var),
    /// Those of an index of one column.
    In(IndexRead),
}

impl Emit {
    /// Takes in the last of the `steps`, if that only gives one of a row's terms its id, or is a loop
    /// over a group and writes one entry an id.
    pub fn fused_with(self, steps: &mut Vec<Step>) -> Self {
        if let (Self::Row(row), Some(&Step::Intern { var, domain, create: true, span })) =
            (&self, steps.last())
            && let [place] =
                Vec::from_iter((0..row.len()).filter(|&at| row[at] == Term::Var(var)))[..]
        {
            steps.pop();
            return Self::Computed { row: row.clone(), place, var, domain, span };
        }
        let is_single = match &self {
            Self::Row(_) => true,
            Self::Set { form, masks, .. } => *form == SetForm::Word && masks.is_empty(),
            Self::Computed { .. } | Self::Offer { .. } | Self::Each { .. } => false,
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
