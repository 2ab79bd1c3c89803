//! Sets of facts: by name for callers, and by index inside.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::rc::Rc;

use super::value::{admit_row, list};
use super::{Failure, Interpreter, Result, Value};
use crate::RelId;

/// A row of a relation.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fact {
    /// The relation's name, without `r#`.
    pub relation: String,
    /// One value for each column.
    pub row: Vec<Value>,
}

impl Fact {
    /// `relation(row)`.
    pub fn new(relation: &str, row: impl IntoIterator<Item = Value>) -> Self {
        Self { relation: relation.to_owned(), row: row.into_iter().collect() }
    }
}

impl fmt::Display for Fact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}({})", self.relation, list(&self.row))
    }
}

/// The contents of some relations.
pub type Facts = BTreeSet<Fact>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Ground {
    pub relation: RelId,
    pub row: Vec<Value>,
}

pub(super) type Instance = BTreeSet<Ground>;

pub(super) fn rows(instance: &Instance, relation: RelId) -> impl Iterator<Item = &Ground> {
    let first = Ground { relation, row: Vec::new() };
    instance.range(first..).take_while(move |ground| ground.relation == relation)
}

impl Interpreter<'_> {
    /// Starts a call: resolves its input, and gives it all its steps.
    pub(super) fn begin(&self, input: &[Fact]) -> Result<Instance> {
        self.spent.set(0);
        self.overflows.take();
        self.joined(input.iter().map(|fact| self.ground(fact)).collect::<Result<_>>()?)
    }

    pub(super) fn ground(&self, fact: &Fact) -> Result<Ground> {
        let relation =
            self.program.find(&fact.relation).ok_or_else(|| Failure::BadFact(fact.clone()))?;
        self.admit(relation, fact.row.clone())
    }

    /// Gives the values the types of their columns.
    pub(super) fn admit(&self, relation: RelId, row: Vec<Value>) -> Result<Ground> {
        match admit_row(&self.sorts[relation.0], &row) {
            Some(row) => Ok(Ground { relation, row }),
            None => Err(Failure::BadFact(self.fact(&Ground { relation, row }))),
        }
    }

    pub(super) fn fact(&self, ground: &Ground) -> Fact {
        Fact::new(&self.program.relation(ground.relation).name, ground.row.iter().cloned())
    }

    pub(super) fn facts<'a>(&self, grounds: impl IntoIterator<Item = &'a Ground>) -> Facts {
        grounds.into_iter().map(|ground| self.fact(ground)).collect()
    }
}

type Sorted<'a> = Rc<[&'a Ground]>;

/// An instance that stands still while rules read it.
pub(super) struct Snapshot<'a> {
    instance: &'a Instance,
    by_column: RefCell<BTreeMap<(RelId, usize), Sorted<'a>>>,
}

impl<'a> Snapshot<'a> {
    /// Below this many facts, a scan is quicker than a sort.
    const SMALL: usize = 48;

    pub fn new(instance: &'a Instance) -> Self {
        Self { instance, by_column: RefCell::default() }
    }

    /// Rows of a relation, among them all that have the known values.
    pub fn candidates(&self, relation: RelId, known: &[Option<Value>]) -> Vec<&'a Ground> {
        let column = known.iter().position(Option::is_some);
        let Some(column) = column.filter(|_| self.instance.len() >= Self::SMALL) else {
            return rows(self.instance, relation).collect();
        };
        let sorted =
            Rc::clone(self.by_column.borrow_mut().entry((relation, column)).or_insert_with(|| {
                let mut sorted: Vec<_> = rows(self.instance, relation).collect();
                sorted.sort_by_key(|ground| &ground.row[column]);
                sorted.into()
            }));
        let key = known[column].as_ref();
        let first = sorted.partition_point(|ground| Some(&ground.row[column]) < key);
        sorted[first..]
            .iter()
            .copied()
            .take_while(|ground| Some(&ground.row[column]) == key)
            .collect()
    }
}
