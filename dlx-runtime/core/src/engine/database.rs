//! The finished relations of a run.

use std::sync::{Arc, OnceLock};

use super::lattices::join_by_key;
use super::reduce::Reductions;
use super::{Host, Plan, Repeat, StagePlan};
use crate::equivalence::Forests;
use crate::lattice::Tallies;
use crate::store::{BitSet, FinishedSets, Index, Part, Rows};

/// A relation that no longer moves, or those of its rows that can match one atom.
///
/// What is made from its rows is made on first use, by [`super::Env`].
#[derive(Default)]
pub(super) struct Finished {
    pub(super) rows: Rows,
    /// Empty unless some rule looks into them.
    pub(super) sets: FinishedSets,
    /// The ids in each column.
    pub(super) columns: OnceLock<Vec<OnceLock<Arc<BitSet>>>>,
}

/// An index that may not have been built yet.
pub(super) type LazyIndex = OnceLock<Arc<Index>>;

/// Everything that no longer moves.
pub(crate) struct Database {
    pub(crate) plan: &'static Plan,
    pub(super) relations: Vec<Finished>,
    pub(super) indexes: Vec<LazyIndex>,
    /// For each clause of the stage that is running.
    pub(super) reductions: Vec<Reductions>,
    pub(super) constants: Vec<u32>,
    pub(super) forests: Forests,
    pub(super) tallies: Tallies,
    pub(super) threads: usize,
    /// How many nodes the values are divided among.
    pub(super) nodes: usize,
    /// The relations that no stage releases.
    held: &'static [usize],
}

impl Database {
    /// Takes the inputs, as [`super::load`] gives them.
    pub(crate) fn new(
        plan: &'static Plan,
        constants: Vec<u32>,
        inputs: Vec<Rows>,
        threads: usize,
    ) -> Self {
        let mut database = Self {
            plan,
            relations: plan.relations.iter().map(|_| Finished::default()).collect(),
            indexes: vec![LazyIndex::new(); plan.indexes.len()],
            reductions: Vec::new(),
            constants,
            forests: Forests::default(),
            tallies: Tallies::default(),
            threads,
            nodes: 1,
            held: &[],
        };
        for (&relation, rows) in plan.inputs.iter().zip(inputs) {
            database.publish(relation, rows);
        }
        database
    }

    /// That of one of so many nodes. It keeps what an open stage reads after the last stage of
    /// `run` that needs it.
    pub(crate) fn of_node(self, nodes: usize) -> Self {
        Self { nodes, held: self.plan.opening.holds, ..self }
    }

    /// Readies a stage.
    pub(crate) fn begin(&mut self, stage: &StagePlan) {
        self.reductions.resize_with(stage.clauses.len(), Reductions::default);
    }

    /// Finishes a stage's relations, given the parts of each table from each shard.
    pub(crate) fn finish(&mut self, stage: &StagePlan, shards: Vec<Vec<Vec<Part>>>) {
        self.reductions.clear();
        let mut shards: Vec<_> = shards.into_iter().map(Vec::into_iter).collect();
        for table in stage.tables {
            let parts = shards.iter_mut().filter_map(Iterator::next).flatten().collect();
            if table.result {
                let width = self.plan.relations[table.relation].width();
                self.publish(table.relation, Rows::new(width, table.columns, parts));
            }
        }
    }

    /// Leaves one row for each key in the results of a stage that have payloads.
    pub(crate) fn join_results(&mut self, stage: &StagePlan, host: &dyn Host) {
        for table in stage.tables.iter().filter(|it| it.result && it.lattice.is_none()) {
            let rows = self.take(table.relation);
            self.publish(table.relation, join_by_key(rows, table.relation, self.plan, host));
        }
    }

    /// Whether the iteration that has ended has grown an estimate.
    pub(crate) fn has_grown(&self, repeat: &Repeat) -> bool {
        let len = |relation: usize| self.relations[relation].rows.len();
        repeat.estimates.iter().any(|&(previous, next)| len(next) > len(previous))
    }

    /// The number of the stage that follows, given whether an estimate has grown.
    pub(crate) fn advance(&mut self, number: usize, grown: bool) -> usize {
        let stage = &self.plan.stages[number];
        let Some(repeat) = stage.repeat.as_ref().filter(|_| grown) else {
            let held = self.held;
            let released = stage.releases.iter().filter(|it| held.binary_search(it).is_err());
            released.for_each(|&relation| _ = self.take(relation));
            return number + 1;
        };
        for &(previous, next) in repeat.estimates {
            let rows = self.take(next);
            self.publish(previous, rows);
        }
        repeat.back_to
    }

    /// The rows of each output of a batch plan, and none for those that are `left_out`.
    pub(crate) fn take_outputs(&mut self, left_out: &[usize]) -> Vec<Rows> {
        let outputs = self.plan.outputs;
        let rows = |(i, &relation): (usize, &usize)| {
            if left_out.contains(&i) {
                Rows::default()
            } else if outputs[i + 1..].contains(&relation) || self.held.contains(&relation) {
                self.relations[relation].rows.clone()
            } else {
                self.take(relation)
            }
        };
        outputs.iter().enumerate().map(rows).collect()
    }

    /// How many rows it has besides those of the inputs.
    pub(crate) fn derived_rows(&self) -> usize {
        let derived = (0..self.relations.len()).filter(|it| !self.plan.inputs.contains(it));
        derived.map(|relation| self.relations[relation].rows.len()).sum()
    }

    /// Removes a relation's rows, and drops all that was made from them.
    pub(crate) fn take(&mut self, relation: usize) -> Rows {
        for &index in self.plan.relations[relation].indexes {
            self.indexes[index].take();
        }
        std::mem::take(&mut self.relations[relation]).rows
    }

    fn publish(&mut self, relation: usize, rows: Rows) {
        self.take(relation);
        let finished = &mut self.relations[relation];
        if self.plan.relations[relation].looked_into {
            finished.sets = FinishedSets::new(&rows);
        }
        finished.rows = rows;
    }
}
