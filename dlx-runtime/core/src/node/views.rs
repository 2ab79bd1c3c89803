//! A node's outputs, as ids.
//!
//! The view of a growing table of sets is that very table: the node lends it out between steps. If
//! the user still has a clone of the view when the next step begins, the table is copied then.

use std::sync::Arc;

use super::Homes;
use crate::engine::{Env, Host, Plan, Route, Scope, Shard, TablePlan};
use crate::placement::Basis;
use crate::store::{Indexes, Keyed, Marked, Part, Rows, Sets, TableKind, Word, plain_rows};

/// Hears of each change of a view: the output, the row, and whether it is there now.
pub(super) type Report<'a> = &'a mut dyn FnMut(usize, &[u32], bool);

/// The outputs that tables have shown so far.
#[derive(Default)]
pub(super) struct Views {
    /// By output.
    all: Vec<Option<View>>,
    row: Vec<u32>,
}

enum View {
    /// The sets of a table that has this layout, while no step is under way.
    Lent { sets: Arc<Sets>, columns: &'static [usize], table: Option<usize> },
    /// A copy, for a table that its stage gives away or that each iteration fills anew.
    Copied { sets: Arc<Sets>, width: usize },
    /// For a relation of at most one column, or one that shrinks.
    Marked { marked: Arc<Marked>, width: usize },
    /// For a lattice: a payload for each key, and the places of those that have risen in this step.
    Keyed { keyed: Arc<Keyed>, width: usize, lattice: usize, risen: Vec<usize> },
}

/// Stands for the payload of a key that has risen, until the step ends.
const RISEN: u32 = u32::MAX;

impl Views {
    /// Gives a view to each output of a stage that opens, with the rows that it starts with.
    /// `is_repeated` tells whether the stage may run again.
    pub(super) fn open(&mut self, env: &Env, homes: &Homes, is_repeated: bool) {
        for (table, plan) in env.stage.tables.iter().enumerate() {
            let Some(output) = plan.output else { continue };
            self.all.resize_with(self.all.len().max(output + 1), || None);
            let (width, earlier) = (plan.columns.len().max(1), self.all[output].take());
            if let (Some(lattice), key) = (plan.lattice, plan.columns.len()) {
                let (keyed, risen) = (Keyed::new(key).into(), Vec::new());
                self.all[output] = Some(View::Keyed { keyed, width: key + 1, lattice, risen });
                continue;
            }
            let sets = || Arc::new(Sets::new(width - 1, None));
            self.all[output] = Some(match (plan.kind, earlier) {
                (TableKind::Survivors { start }, earlier) => {
                    // The undefined rows of a well-founded relation may come from several tables.
                    let mut ids = Vec::new();
                    earlier.iter().for_each(|view| view.rows().for_each(|row| ids.extend(row)));
                    env.index(start).for_each(|_, row| {
                        if shows(env.database.plan, homes, plan, row) {
                            ids.extend(in_order(plan, row, &mut self.row));
                        }
                    });
                    View::Marked { marked: Marked::all(&Rows::plain(width, ids)).into(), width }
                }
                (_, Some(earlier)) => earlier,
                _ if width == 1 => View::Marked { marked: Arc::default(), width },
                _ if is_repeated || plan.result => View::Copied { sets: sets(), width },
                _ => View::Lent { sets: sets(), columns: plan.columns, table: Some(table) },
            });
        }
    }

    /// Shows the rows that a table resumes with.
    pub(super) fn resume(&mut self, plan: &TablePlan, rows: &Rows) {
        if let Some(Some(View::Marked { marked, .. })) = plan.output.map(|it| &mut self.all[it]) {
            *marked = Marked::all(rows).into();
        }
    }

    /// Keeps the tables that a stage has lent, now that it has ended.
    pub(super) fn close(&mut self) {
        for view in self.all.iter_mut().flatten() {
            if let View::Lent { table, .. } = view {
                *table = None;
            }
        }
    }

    /// Borrows the tables of a shard after a step, or gives them back before one.
    pub(super) fn swap(&mut self, shard: &mut Shard) {
        for view in self.all.iter_mut().flatten() {
            if let View::Lent { sets, table: Some(table), .. } = view {
                shard.tables[*table].swap_sets(Arc::make_mut(sets));
            }
        }
    }

    /// How many rows the tables that it has borrowed have.
    pub(super) fn lent_rows(&self) -> usize {
        let lent = self.all.iter().flatten().filter(|view| matches!(view, View::Lent { .. }));
        lent.map(|view| view.rows().len()).sum()
    }

    /// The outputs that have a view.
    pub(super) fn outputs(&self) -> impl Iterator<Item = usize> {
        (0..self.all.len()).filter(|&output| self.all[output].is_some())
    }

    /// The rows of one of those, with no copy.
    pub(super) fn rows(&self, output: usize) -> Rows {
        self.all[output].as_ref().map_or_else(Rows::default, View::rows)
    }

    /// Applies a table's delta to its view, if it has one.
    pub(super) fn observe(
        &mut self,
        (env, homes): (&Env, &Homes),
        plan: &TablePlan,
        delta: &[u32],
        report: &mut Option<Report>,
    ) {
        let Some(output) = plan.output else { return };
        let Some(view) = &mut self.all[output] else { return };
        if matches!(view, View::Lent { .. }) && report.is_none() {
            return;
        }
        let (format, present) = (plan.format(), !plan.kind.shrinks());
        let mut changed = |row: &[u32]| report.iter_mut().for_each(|it| it(output, row, present));
        let rows = plain_rows(delta, format);
        let shown = rows.chunks_exact(format.width);
        let shown = shown.filter(|row| shows(env.database.plan, homes, plan, row));
        match view {
            View::Lent { .. } => shown.for_each(|row| changed(in_order(plan, row, &mut self.row))),
            View::Copied { sets, width } => {
                let (sets, key) = (Arc::make_mut(sets), *width - 1);
                for row in shown {
                    let row = in_order(plan, row, &mut self.row);
                    if !sets.has(row) {
                        let Word { index, bits } = Word::of(row[key]);
                        sets.absorb(&[&row[..key], &[index, bits]].concat());
                        changed(row);
                    }
                }
            }
            View::Marked { marked, .. } => {
                let marked = Arc::make_mut(marked);
                for row in shown {
                    let row = in_order(plan, row, &mut self.row);
                    if marked.set(row, present) {
                        changed(row);
                    }
                }
            }
            View::Keyed { keyed, width, risen, .. } => {
                let keyed = Arc::make_mut(keyed);
                for row in shown {
                    let place = keyed.place(&row[..*width - 1], 0);
                    if std::mem::replace(keyed.at(place).1, RISEN) != RISEN {
                        risen.push(place);
                    }
                }
            }
        }
    }

    /// Gives the lattices' views the values that their keys have at the end of a step.
    pub(super) fn show_risen(&mut self, host: &dyn Host, report: &mut Option<Report>) {
        for (output, view) in self.all.iter_mut().enumerate() {
            let Some(View::Keyed { keyed, lattice, risen, .. }) = view else { continue };
            for place in std::mem::take(risen) {
                let (key, payload) = Arc::make_mut(keyed).at(place);
                *payload = host.lattice(*lattice).snapshot(key);
                report.iter_mut().for_each(|it| it(output, &[key, &[*payload]].concat(), true));
            }
        }
    }
}

impl View {
    fn rows(&self) -> Rows {
        let (width, columns, part) = match self {
            Self::Lent { sets, columns, .. } => (columns.len(), *columns, Part::Sets(sets.clone())),
            Self::Copied { sets, width } => (*width, &[][..], Part::Sets(sets.clone())),
            Self::Marked { marked, width } => (*width, &[][..], Part::Marked(marked.clone())),
            Self::Keyed { keyed, width, .. } => (*width, &[][..], Part::Keyed(keyed.clone())),
        };
        Rows::new(width, columns, vec![part])
    }
}

/// A node shows a row only where every change to it arrives, and under the hash only one does.
#[inline]
fn shows(plan: &Plan, homes: &Homes, table: &TablePlan, row: &[u32]) -> bool {
    match (table.route, plan.domains(table).next()) {
        _ if homes.nodes == 1 => true,
        (_, None) if homes.basis == Basis::Hash => homes.me == 0,
        (Route::Fact { input, .. }, _) => homes.owns(input, row),
        (_, Some(domain)) => homes.is_home(domain, row[0]),
        (_, None) => true,
    }
}

/// A table's row, with its columns in the relation's order.
#[inline]
fn in_order<'a>(table: &TablePlan, row: &[u32], scratch: &'a mut Vec<u32>) -> &'a [u32] {
    scratch.clear();
    scratch.resize(row.len(), 0);
    table.columns.iter().zip(row).for_each(|(&column, &id)| scratch[column] = id);
    scratch
}
