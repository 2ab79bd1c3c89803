//! The tables that hold a stage's relations while they move.
//!
//! Rules derive into a relation's *primary* table. For each other home at which the relation is
//! read, another table is filled from the primary's delta. A lookup that a home's table cannot serve
//! gets a *secondary* index beside it.

use std::collections::BTreeMap;

use super::indexes::{Indexes, Request};
use super::{Condition, Flow, Home, Mode, Secondary, Source, Table, TableKind, View};
use crate::ir::RelId;

/// A stage's tables so far.
pub struct Layout<'a> {
    pub flow: &'a Flow,
    pub indexes: &'a mut Indexes,
    pub tables: Vec<Table>,
    pub secondaries: Vec<Secondary>,
    /// Each relation's tables, the primary first.
    by_relation: BTreeMap<RelId, Vec<usize>>,
}

/// What a literal wants of a growing table, in the relation's columns.
pub struct Lookup<'a> {
    pub key: &'a [usize],
    pub rest: &'a [usize],
    /// What every row that matches has.
    pub conditions: &'a [(usize, Condition)],
    pub purpose: Purpose,
}

/// What is done with the rows of a key.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Join,
    /// Their one other column goes to the head as a set.
    PassOn,
    Count,
}

/// What serves a literal, and the columns that it takes and gives, in their order.
pub struct Access {
    pub source: Source,
    pub key: Vec<usize>,
    pub rest: Vec<usize>,
}

impl<'a> Layout<'a> {
    pub fn new(flow: &'a Flow, indexes: &'a mut Indexes) -> Self {
        let (tables, secondaries, by_relation) = Default::default();
        Self { flow, indexes, tables, secondaries, by_relation }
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

    /// Adds the table of a lattice's keys.
    pub fn add_keys(&mut self, relation: RelId) {
        let columns = Vec::from_iter(0..self.flow.arity(relation) - 1);
        let home = self.flow[relation].home.unwrap_or(Home::Column(0));
        self.add_primary(relation, columns.clone(), TableKind::growing(columns.len()), Some(home));
    }

    /// Adds the table of a relation at a home, with `last` as its last column if that can be.
    pub fn add_home(&mut self, relation: RelId, home: Home, last: Option<usize>) -> usize {
        let mut columns: Vec<usize> = (0..self.flow.arity(relation)).collect();
        let start = self.flow[relation].start;
        let key = self.flow[relation].fetch.map_or(home, |fetch| Home::Column(fetch.column));
        columns.sort_by_key(|&column| {
            (key != Home::Column(column), start.is_none() && last == Some(column))
        });
        let kind = match start {
            Some(start) => TableKind::Survivors {
                start: self.indexes.exact(self.flow, Request::new(start, &columns, &[])),
            },
            None => TableKind::growing(columns.len()),
        };
        let view = self.primary(relation).map(|primary| self.view(primary, &columns, &[]));
        self.add(Table::new(relation, columns, kind, Some(home), view))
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

    /// A table that has, at a home among threads, the rows of a growing relation that meet some
    /// conditions. It has the primary's layout, so on one thread the primary can stand in for it.
    pub fn replica(
        &mut self,
        relation: RelId,
        home: Option<Home>,
        conditions: &[(usize, Condition)],
    ) -> usize {
        let primary = self.by_relation[&relation][0];
        let Table { columns, kind, home: own, .. } = &self.tables[primary];
        if home.is_none() || home == *own {
            return primary;
        }
        let kind = TableKind::Replica { packed: kind.is_packed() };
        let view = self.view(primary, columns, conditions);
        self.find_or_add(Table::new(relation, columns.clone(), kind, home, Some(view)))
    }

    /// What serves a lookup at the home of the table `main`.
    pub fn lookup(&mut self, main: usize, lookup: &Lookup) -> Access {
        let Table { relation, columns: order, kind, .. } = &self.tables[main];
        let in_order = |set: &[usize]| -> Vec<usize> {
            order.iter().copied().filter(|column| set.contains(column)).collect()
        };
        let (mut key, rest) = (in_order(lookup.key), in_order(lookup.rest));
        let can_be_set = lookup.purpose != Purpose::Count
            && (rest.is_empty() || rest.len() == 1 && !key.is_empty());
        let fits_main = can_be_set && [&key[..], &rest[..]].concat() == *order;
        if fits_main && kind.accessor().is_some() {
            return Access { source: Source::Table(main), key, rest };
        }
        // A lattice's key is in a delta each time that its value rises.
        let repeats =
            key.len() + rest.len() < order.len() || self.flow[*relation].lattice.is_some();
        if !fits_main {
            let is_constant = |&column: &usize| {
                lookup
                    .conditions
                    .iter()
                    .any(|it| matches!(it, &(at, Condition::Is(_)) if at == column))
            };
            key.retain(|column| !is_constant(column));
        }
        // A set pays where whole words go into it or come out of it. A list is cheaper to fill.
        let has_words = rest.last() == order.last() || lookup.purpose == Purpose::PassOn;
        let kind = match (key.len(), rest.len()) {
            (0 | 1, 0) if can_be_set => TableKind::Bitmap,
            (_, 0) if can_be_set => TableKind::Sets { graph: None },
            (1.., 1) if can_be_set && (has_words || repeats) => TableKind::Sets { graph: None },
            (key, _) => TableKind::Lists { key, repeats },
        };
        let view = self.view(main, &[&key[..], &rest[..]].concat(), lookup.conditions);
        let secondary = Secondary { view, kind };
        let number = self.secondaries.iter().position(|it| *it == secondary).unwrap_or_else(|| {
            self.secondaries.push(secondary);
            self.secondaries.len() - 1
        });
        Access { source: Source::Secondary(number), key, rest }
    }

    /// The table that tells whether a shrinking relation has no row left with given `key` columns.
    pub fn absence(&mut self, main: usize, key: &[usize], equal: &[(usize, usize)]) -> usize {
        let table = &self.tables[main];
        if key.len() == table.columns.len() {
            return main;
        }
        let (relation, order) = (table.relation, &table.columns);
        let start = self.flow[relation].start.unwrap_or(relation);
        let columns: Vec<usize> =
            order.iter().copied().filter(|column| key.contains(column)).collect();
        let request = |columns| Request { relation: start, key: columns, rest: &[], equal };
        let keys = self.indexes.exact(self.flow, request(&columns));
        let rows = self.indexes.exact(self.flow, request(order));
        let kind = TableKind::Counters { keys, rows, places: table.places(&columns) };
        // Threads divide the pending keys by their home. Nodes must not: a value may have two.
        let home =
            table.home.filter(|&home| self.flow.mode == Mode::Batch && home != Home::Everywhere);
        let same = |&(first, other): &(usize, usize)| (other, Condition::SameAs(first));
        let view = self.view(main, &columns, &equal.iter().map(same).collect::<Vec<_>>());
        self.find_or_add(Table::new(relation, columns, kind, home, Some(view)))
    }

    /// Some columns of a table, with conditions on columns.
    fn view(&self, table: usize, columns: &[usize], conditions: &[(usize, Condition)]) -> View {
        let of = &self.tables[table];
        let place = |column: usize| of.places(&[column])[0];
        let placed = |&(column, condition): &(usize, _)| match condition {
            Condition::SameAs(other) => {
                let (a, b) = (place(column), place(other));
                (a.max(b), Condition::SameAs(a.min(b)))
            }
            _ => (place(column), condition),
        };
        View {
            table,
            places: of.places(columns),
            conditions: conditions.iter().map(placed).collect(),
        }
    }

    fn find_or_add(&mut self, new: Table) -> usize {
        let is_same = |table: &Table| {
            (&table.columns, &table.kind, &table.view, table.home)
                == (&new.columns, &new.kind, &new.view, new.home)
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
