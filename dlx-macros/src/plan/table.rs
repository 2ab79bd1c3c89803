//! The tables of a stage. All that tells one kind from another at compile time is here.

use super::Home;
use crate::ir::{ConstId, RelId};

/// A moving relation in one layout.
pub struct Table {
    pub relation: RelId,
    /// The relation's column at each place of a row.
    pub columns: Vec<usize>,
    pub kind: TableKind,
    /// `None` if rows stay where they are derived.
    pub home: Option<Home>,
    /// How it is filled from another table; `None` for the primary, into which rules derive.
    pub view: Option<View>,
    /// The stage's routines that its delta sets off, in order.
    pub triggers: Vec<usize>,
    /// More of those, which need not see the delta in their other atoms.
    pub early_triggers: Vec<usize>,
    /// Whether its rows become the finished relation.
    pub result: bool,
    /// On a node, the output that shows its rows.
    pub output: Option<usize>,
}

impl Table {
    pub fn new(
        relation: RelId,
        columns: Vec<usize>,
        kind: TableKind,
        home: Option<Home>,
        view: Option<View>,
    ) -> Self {
        let (triggers, early_triggers, result, output) = Default::default();
        Self { relation, columns, kind, home, view, triggers, early_triggers, result, output }
    }

    /// Where a row has these columns.
    pub fn places(&self, columns: &[usize]) -> Vec<usize> {
        let place = |column: &usize| self.columns.iter().position(|other| other == column);
        columns.iter().filter_map(place).collect()
    }
}

/// An index of a growing table, which the runtime builds if a join reaches it.
#[derive(PartialEq, Eq)]
pub struct Secondary {
    pub view: View,
    pub kind: TableKind,
}

/// A table that is filled on request. The runtime's `FetchPlan` describes it.
pub struct Fetching {
    pub wanted: usize,
    pub copy: usize,
    pub origin: Origin,
    pub places: Vec<usize>,
}

/// Where the home of a key has the rows that it is asked for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Index(usize),
    Table(usize),
}

/// Some places of some rows of a table.
#[derive(Clone, PartialEq, Eq)]
pub struct View {
    pub table: usize,
    pub places: Vec<usize>,
    /// What a row must have at some of its places.
    pub conditions: Vec<(usize, Condition)>,
}

/// What the id in one column or place must be. The runtime's `ConditionPlan` describes each.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Condition {
    Is(ConstId),
    SameAs(usize),
    In { relation: RelId, column: usize },
}

/// What holds a table's rows. The runtime's `TableKind` describes each.
#[derive(Clone, PartialEq, Eq)]
pub enum TableKind {
    Bitmap,
    Sets { graph: Option<usize> },
    Hashed,
    Block,
    Lists { key: usize, repeats: bool },
    List,
    Queue { packed: bool },
    Replica { packed: bool },
    Survivors { start: usize },
    Counters { keys: usize, rows: usize, places: Vec<usize> },
}

impl TableKind {
    /// The usual kind for a growing relation of this many columns.
    pub fn growing(columns: usize) -> Self {
        if columns < 2 { Self::Bitmap } else { Self::Sets { graph: None } }
    }

    /// Whether rows go in and out with the last column as a word of bits.
    pub fn is_packed(&self) -> bool {
        matches!(
            self,
            Self::Sets { .. }
                | Self::Hashed
                | Self::Block
                | Self::Queue { packed: true }
                | Self::Replica { packed: true }
        )
    }

    /// Whether its delta tends to have each key's entries together.
    pub fn is_grouped(&self) -> bool {
        matches!(self, Self::Sets { .. } | Self::Queue { packed: true })
    }

    /// Whether it must be given each row exactly once.
    pub fn is_exact(&self) -> bool {
        matches!(self, Self::List | Self::Counters { .. })
    }

    /// The method of the runtime's `Table` that gives the store, if joins can look into it.
    pub fn accessor(&self) -> Option<&'static str> {
        match self {
            Self::Bitmap => Some("bitmap"),
            Self::Sets { .. } => Some("sets"),
            Self::Lists { .. } => Some("lists"),
            Self::Survivors { .. } => Some("survivors"),
            Self::Counters { .. } => Some("counters"),
            Self::Hashed | Self::Block | Self::List | Self::Queue { .. } | Self::Replica { .. } => {
                None
            }
        }
    }

    /// What `PLAN` calls it.
    pub fn description(&self) -> &'static str {
        match self {
            Self::Bitmap => "bitmap",
            Self::Sets { .. } => "a set for each key",
            Self::Hashed => "a hash table",
            Self::Block => "one block at a time",
            Self::Lists { .. } => "a list for each key",
            Self::List => "a list, as no row can repeat",
            Self::Queue { .. } => "a queue, as no rule looks into it",
            Self::Replica { .. } => "a replica, on threads alone",
            Self::Survivors { .. } => "a bit for each row",
            Self::Counters { .. } => "a counter for each key",
        }
    }
}
