//! The finished relations of a run, as a condition sees them.

use super::bridge::Bridge;
use super::elements::Joins;
use super::past::Past;
use super::schema::{Atom, FREE, Kind, Relation, Schema, Term};
use super::table::{Found, Lookups, Want};
use crate::store::Rows;

/// Which rows count as there.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct View {
    /// Whether a row that is in doubt counts.
    pub hopeful: bool,
    pub doubt: Doubt,
    /// Whether a rule sees the [`Past`] of its own recursion too.
    pub past: bool,
}

/// Which rows are in doubt, besides the undefined.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Doubt {
    None,
    /// Every possible row of this component.
    Component(usize),
    /// Every possible row of a relation that has rules.
    Derived,
}

impl View {
    /// What holds.
    pub const TRUE: Self = Self { hopeful: false, doubt: Doubt::None, past: false };
    /// What holds or is undefined.
    pub const NOT_FALSE: Self = Self { hopeful: true, ..Self::TRUE };

    /// What would hold if all that is in doubt went the right way.
    pub fn possible(doubt: Doubt) -> Self {
        Self { doubt, ..Self::NOT_FALSE }
    }

    /// The view under a negation.
    pub fn negated(self) -> Self {
        Self { hopeful: !self.hopeful, ..self }
    }

    pub fn tables(self, relation: &Relation) -> &'static [usize] {
        let in_doubt = match self.doubt {
            Doubt::None => false,
            Doubt::Component(component) => relation.component == component,
            Doubt::Derived => relation.kind != Kind::Fixed,
        };
        match (in_doubt, self.hopeful) {
            (true, true) => relation.possible,
            (true, false) => &[],
            (false, true) => relation.not_false,
            (false, false) => relation.rows,
        }
    }
}

/// What one explanation leaves for the next, for one table.
#[derive(Default)]
pub(super) struct Cache {
    /// The rows with the ids of their classes, once it is known whether they differ from the run's.
    renumbered: Option<Option<Rows>>,
    lookups: Lookups,
}

/// All the tables of a run.
pub(super) struct Relations<'a> {
    pub schema: &'static Schema,
    pub bridge: Bridge<'a>,
    pub caches: &'a mut [Cache],
    pub past: Past,
}

impl<'a> Relations<'a> {
    /// Those of a lattice's values.
    pub fn joins(&self, relation: usize) -> &'a dyn Joins {
        let class = self.schema.relations[relation].classes.last();
        class.and_then(|&class| self.bridge.classes[class].joins()).expect("it is a lattice")
    }

    pub fn len(&self, tables: &[usize]) -> usize {
        tables.iter().map(|&table| self.bridge.tables[table].0.len()).sum()
    }

    /// An atom's ids, with [`FREE`] where any will do.
    pub fn pattern(&self, atom: &Atom, env: &[u32]) -> Vec<u32> {
        atom.terms.iter().map(|&term| self.id(term, env)).collect()
    }

    pub fn id(&self, term: Term, env: &[u32]) -> u32 {
        match term {
            Term::Variable(slot) => env[slot],
            Term::Constant(constant) => self.bridge.constants[constant],
            Term::Wildcard => FREE,
        }
    }

    /// Whether some row matches.
    pub fn has(&mut self, tables: &[usize], pattern: &[u32]) -> bool {
        let wants = wants(pattern, Want::Ignore);
        tables.iter().any(|&table| self.select_one(table, &wants).len > 0)
    }

    /// The rows that match.
    pub fn matching(&mut self, tables: &[usize], pattern: &[u32]) -> Vec<Vec<u32>> {
        let found = self.select(tables, &wants(pattern, Want::Give));
        (0..found.len).map(|row| filled(pattern, &found, row)).collect()
    }

    /// The first row that matches, and is in `also` too.
    pub fn find(&mut self, tables: &[usize], pattern: &[u32], also: &[usize]) -> Option<Vec<u32>> {
        let found = self.select(tables, &wants(pattern, Want::Give));
        let mut rows = (0..found.len).map(|row| filled(pattern, &found, row));
        rows.find(|row| tables == also || self.has(also, row))
    }

    /// Whether some row that matches holds, or `None` if the best is undefined.
    pub fn truth(&mut self, relation: usize, pattern: &[u32]) -> Option<bool> {
        let relation = &self.schema.relations[relation];
        if self.has(relation.rows, pattern) {
            return Some(true);
        }
        let undefined = relation.kind == Kind::WellFounded && self.has(relation.not_false, pattern);
        (!undefined).then_some(false)
    }

    pub fn select(&mut self, tables: &[usize], wants: &[Want]) -> Found {
        tables.iter().fold(Found::default(), |all, &table| all.union(self.select_one(table, wants)))
    }

    fn select_one(&mut self, table: usize, wants: &[Want]) -> Found {
        let (stored, rows) = (&self.schema.tables[table], self.bridge.tables[table].0);
        let Relation { classes, component, .. } = self.schema.relations[stored.relation];
        if self.past.replaying == Some(component) {
            return self.select_past(stored.relation, wants);
        }
        let values = |column: usize| self.bridge.classes[classes[column]];
        let Cache { renumbered, lookups } = &mut self.caches[table];
        let renumbered = renumbered.get_or_insert_with(|| {
            let is_foreign = |&column: &usize| !values(column).shares_ids(stored.members[column]);
            let foreign: Vec<usize> = (0..classes.len()).filter(is_foreign).collect();
            (!foreign.is_empty()).then(|| {
                let mut ids = Vec::with_capacity(rows.len() * classes.len());
                rows.for_each(|row| ids.extend_from_slice(row));
                for &column in &foreign {
                    for id in ids.iter_mut().skip(column).step_by(classes.len()) {
                        *id = values(column).adopt(stored.members[column], *id);
                    }
                }
                Rows::plain(classes.len(), ids)
            })
        });
        lookups.select(renumbered.as_ref().unwrap_or(rows), wants, &|column| values(column).span())
    }
}

fn wants(pattern: &[u32], free: Want) -> Vec<Want> {
    pattern.iter().map(|&id| if id == FREE { free } else { Want::Is(id) }).collect()
}

/// A pattern with the ids of one row that was found for it.
fn filled(pattern: &[u32], found: &Found, row: usize) -> Vec<u32> {
    let mut ids = found.row(row);
    pattern.iter().filter_map(|&id| if id == FREE { ids.next() } else { Some(id) }).collect()
}
