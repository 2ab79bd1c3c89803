//! The tables that a run keeps, and the classes of their columns.

use std::collections::BTreeMap;

use dlx_lang::{Kind, Program, RelId};
use syn::Type;

use super::tree::Rule;
use super::twin::Twin;

pub struct Layout {
    pub tables: Vec<Table>,
    /// For each of the user's relations.
    pub relations: Vec<Relation>,
    /// The columns of the twin in each class. A variable can carry a value from any to any other.
    pub classes: Vec<Vec<(RelId, usize)>>,
    /// The classes that have the last column of a lattice, each with its type.
    pub lattices: BTreeMap<usize, Type>,
}

/// The true or the undefined rows of an output of the twin.
pub struct Table {
    pub output: RelId,
    pub undefined: bool,
    /// The user's relation whose columns it has.
    pub relation: RelId,
    /// The place of each column in its class.
    pub members: Vec<usize>,
}

/// A relation's classes, and its lists of tables, as the runtime's schema describes them.
#[derive(Default)]
pub struct Relation {
    pub classes: Vec<usize>,
    pub given: Vec<usize>,
    pub rows: Vec<usize>,
    pub not_false: Vec<usize>,
    pub possible: Vec<usize>,
}

impl Layout {
    pub fn new(program: &Program, twin: &Twin, rules: &[Rule<'_>]) -> Self {
        let (classes, count) = classes(program, rules);
        let lattices =
            program.relations.iter().zip(&classes).filter(|(relation, _)| relation.lattice);
        let lattices = lattices
            .filter_map(|(it, classes)| Some((*classes.last()?, it.columns.last()?.ty.clone())))
            .collect();
        let relation = |classes| Relation { classes, ..Relation::default() };
        let relations = classes.into_iter().map(relation).collect();
        let mut layout =
            Self { tables: Vec::new(), relations, classes: vec![Vec::new(); count], lattices };
        // The first column of a class gives it its ids. That should be the one that most rows share.
        for id in (0..program.relations.len()).map(RelId) {
            let not_false = layout.add(twin, id, id);
            let relation = &mut layout.relations[id.0];
            (relation.rows, relation.not_false) = (not_false[..1].to_vec(), not_false);
        }
        for (index, (declared, extras)) in program.relations.iter().zip(&twin.extras).enumerate() {
            let mut add = |output| layout.add(twin, RelId(index), output);
            let (given, possible) = (extras.given.map(&mut add), extras.possible.map(&mut add));
            let relation = &mut layout.relations[index];
            let own_rows = || if declared.input { relation.rows.clone() } else { Vec::new() };
            relation.given = given.unwrap_or_else(own_rows);
            relation.possible = match declared.kind {
                Kind::Shrinking => [relation.given.clone(), possible.unwrap_or_default()].concat(),
                _ => possible.unwrap_or_else(|| relation.not_false.clone()),
            };
        }
        layout
    }

    /// Adds the tables of an output of the twin: its true rows, and any that are undefined.
    fn add(&mut self, twin: &Twin, relation: RelId, output: RelId) -> Vec<usize> {
        let enrol = |(column, &class): (usize, &usize)| {
            self.classes[class].push((output, column));
            self.classes[class].len() - 1
        };
        let members: Vec<usize> =
            self.relations[relation.0].classes.iter().enumerate().map(enrol).collect();
        let first = self.tables.len();
        self.tables.push(Table { output, undefined: false, relation, members: members.clone() });
        if twin.program.relation(output).kind == Kind::WellFounded {
            self.tables.push(Table { output, undefined: true, relation, members });
        }
        (first..self.tables.len()).collect()
    }

    pub fn class_of(&self, rule: &Rule<'_>, variable: usize) -> Option<usize> {
        let &(relation, column) = rule.slots[variable].columns.first()?;
        Some(self.relations[relation.0].classes[column])
    }
}

/// The class of each column of each relation, and the number of classes.
fn classes(program: &Program, rules: &[Rule<'_>]) -> (Vec<Vec<usize>>, usize) {
    let mut parents = Vec::new();
    let number = |relation: &dlx_lang::Relation| {
        let first = parents.len();
        parents.extend(first..first + relation.columns.len());
        (first..parents.len()).collect()
    };
    let columns: Vec<Vec<usize>> = program.relations.iter().map(number).collect();
    let root = |parents: &[usize], mut column: usize| {
        while parents[column] != column {
            column = parents[column];
        }
        column
    };
    for pair in rules.iter().flat_map(|rule| &rule.slots).flat_map(|slot| slot.columns.windows(2)) {
        let [a, b] =
            [pair[0], pair[1]].map(|(relation, at)| root(&parents, columns[relation.0][at]));
        parents[a.max(b)] = a.min(b);
    }
    let roots: Vec<usize> =
        (0..parents.len()).filter(|&column| parents[column] == column).collect();
    let class = |&column: &usize| roots.partition_point(|&other| other < root(&parents, column));
    (columns.iter().map(|columns| columns.iter().map(class).collect()).collect(), roots.len())
}
