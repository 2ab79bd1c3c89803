//! The tables that hold a stage's relations while they move.
//!
//! Rules derive into a relation's *primary* table. For each other home at which the relation is
//! read, a copy is fed from the primary's delta. A lookup that a home's table cannot serve gets a
//! *mirror* beside it, which is fed before any rule sees the delta, and so is never behind.

use std::collections::BTreeMap;

use super::indexes::{Indexes, Request};
use super::{Flow, Home, Mode};
use crate::ir::RelId;

/// A moving relation in one layout.
pub struct Table {
    pub relation: RelId,
    /// The relation's column at each place of a row.
    pub columns: Vec<usize>,
    pub kind: TableKind,
    /// `None` if rows stay where they are derived.
    pub home: Option<Home>,
    /// The table whose delta fills it; `None` for the primary.
    pub feed: Option<Feed>,
    /// The routines that its delta sets off, in order.
    pub triggers: Vec<usize>,
    /// Whether its rows become the finished relation.
    pub result: bool,
    /// On a node, the output that shows its rows.
    pub output: Option<usize>,
}

/// How one table is filled from another.
#[derive(Clone, PartialEq, Eq)]
pub struct Feed {
    pub from: usize,
    /// Pairs of columns that must be equal in a row for it to count.
    pub equal: Vec<(usize, usize)>,
}

/// What holds a table's rows. The runtime's `TableKind` describes each.
#[derive(Clone, PartialEq, Eq)]
pub enum TableKind {
    Unary,
    Sets { graph: Option<usize> },
    Block,
    Lists { key: usize },
    List,
    Survivors { start: usize },
    Counters { keys: usize, rows: usize, places: Vec<usize> },
}

impl Table {
    /// Whether rows go in and out with the last column as a word of bits.
    pub fn is_packed(&self) -> bool {
        matches!(self.kind, TableKind::Sets { .. } | TableKind::Block)
    }

    fn new(
        relation: RelId,
        columns: Vec<usize>,
        kind: TableKind,
        home: Option<Home>,
        feed: Option<Feed>,
    ) -> Self {
        Self {
            relation,
            columns,
            kind,
            home,
            feed,
            triggers: Vec::new(),
            result: false,
            output: None,
        }
    }
}

/// A stage's tables so far.
pub struct Layout<'a> {
    pub flow: &'a Flow,
    pub indexes: &'a mut Indexes,
    pub tables: Vec<Table>,
    /// Each relation's tables, the primary first.
    by_relation: BTreeMap<RelId, Vec<usize>>,
}

impl<'a> Layout<'a> {
    pub fn new(flow: &'a Flow, indexes: &'a mut Indexes) -> Self {
        Self { flow, indexes, tables: Vec::new(), by_relation: BTreeMap::new() }
    }

    /// Adds a relation's primary table, of a kind that the caller has chosen.
    pub fn add_primary(
        &mut self,
        relation: RelId,
        columns: Vec<usize>,
        kind: TableKind,
        home: Option<Home>,
    ) {
        self.add(Table::new(relation, columns, kind, home, None));
    }

    /// Adds the table of a relation at a home, with `last` as its last column if that can be.
    pub fn add_home(&mut self, relation: RelId, home: Home, last: Option<usize>) -> usize {
        let mut columns: Vec<usize> = (0..self.flow.arity(relation)).collect();
        let start = self.flow[relation].start;
        columns.sort_by_key(|&column| {
            (home != Home::Column(column), start.is_none() && last == Some(column))
        });
        let kind = match start {
            Some(start) => TableKind::Survivors {
                start: self.indexes.exact(self.flow, Request::new(start, &columns, &[])),
            },
            None if columns.len() < 2 => TableKind::Unary,
            None => TableKind::Sets { graph: None },
        };
        let feed = self.primary(relation).map(|from| Feed { from, equal: Vec::new() });
        self.add(Table::new(relation, columns, kind, Some(home), feed))
    }

    pub fn primary(&self, relation: RelId) -> Option<usize> {
        self.by_relation.get(&relation).map(|tables| tables[0])
    }

    /// The table of a relation at a home, or its primary.
    pub fn at(&mut self, relation: RelId, home: Option<Home>) -> usize {
        let primary = self.by_relation[&relation][0];
        let Some(home) = home else { return primary };
        let last = self.tables[primary].columns.last().copied();
        self.find(relation, |table| table.home == Some(home))
            .unwrap_or_else(|| self.add_home(relation, home, last))
    }

    /// A table beside `main` that gives the `rest` columns of the rows with given `key` columns.
    /// With `listed`, it is one that can count them.
    pub fn lookup(&mut self, main: usize, key: &[usize], rest: &[usize], listed: bool) -> usize {
        let Table { relation, columns: order, .. } = &self.tables[main];
        let in_order = |set: &[usize]| {
            order.iter().copied().filter(|column| set.contains(column)).collect::<Vec<_>>()
        };
        let columns = [in_order(key), in_order(rest)].concat();
        let kind = match (key.len(), rest.len()) {
            (0 | 1, 0) if !listed => TableKind::Unary,
            (1.., 0 | 1) if !listed => TableKind::Sets { graph: None },
            (key, _) => TableKind::Lists { key },
        };
        if columns == *order && !matches!(kind, TableKind::Lists { .. }) {
            return main;
        }
        self.mirror(Table::new(
            *relation,
            columns,
            kind,
            None,
            Some(Feed { from: main, equal: Vec::new() }),
        ))
    }

    /// The table that tells whether a shrinking relation has no row left with given `key` columns.
    pub fn absence(&mut self, main: usize, key: &[usize], equal: Vec<(usize, usize)>) -> usize {
        let Table { relation, columns: order, .. } = &self.tables[main];
        if key.len() == order.len() {
            return main;
        }
        let start = self.flow[*relation].start.unwrap_or(*relation);
        let columns: Vec<usize> =
            order.iter().copied().filter(|column| key.contains(column)).collect();
        let request = |columns| Request { relation: start, key: columns, rest: &[], equal: &equal };
        let keys = self.indexes.exact(self.flow, request(&columns));
        let rows = self.indexes.exact(self.flow, request(order));
        let places = (0..order.len()).filter(|&place| key.contains(&order[place])).collect();
        let kind = TableKind::Counters { keys, rows, places };
        // Threads divide counters's pending keys by its home. Nodes must not: a value may have two.
        let home = self.tables[main]
            .home
            .filter(|&home| self.flow.mode == Mode::Batch && home != Home::Everywhere);
        self.mirror(Table::new(*relation, columns, kind, home, Some(Feed { from: main, equal })))
    }

    fn mirror(&mut self, new: Table) -> usize {
        let is_same = |table: &Table| {
            (&table.columns, &table.kind, &table.feed, table.home)
                == (&new.columns, &new.kind, &new.feed, new.home)
        };
        self.find(new.relation, is_same).unwrap_or_else(|| self.add(new))
    }

    fn find(&self, relation: RelId, test: impl Fn(&Table) -> bool) -> Option<usize> {
        self.by_relation[&relation].iter().copied().find(|&table| test(&self.tables[table]))
    }

    fn add(&mut self, table: Table) -> usize {
        self.by_relation.entry(table.relation).or_default().push(self.tables.len());
        self.tables.push(table);
        self.tables.len() - 1
    }
}
