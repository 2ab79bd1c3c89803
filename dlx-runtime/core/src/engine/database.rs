//! The finished relations of a run, and their indexes.

use super::{Host, Plan, Repeat, StagePlan, Watch};
use crate::store::{FinishedSets, Index, IndexSpec, Part, Rows};

/// Everything that no longer moves.
pub(crate) struct Database {
    pub(crate) plan: &'static Plan,
    pub(crate) indexes: Vec<Index>,
    /// By relation. Empty for those that no rule looks into.
    pub(super) sets: Vec<FinishedSets>,
    pub(crate) constants: Vec<u32>,
    /// The rows of the relations that the plan keeps.
    rows: Vec<Rows>,
    pub(super) threads: usize,
}

impl Database {
    /// Takes the inputs, as [`super::load`] gives them.
    pub(crate) fn new(
        plan: &'static Plan,
        host: &dyn Host,
        inputs: Vec<Rows>,
        threads: usize,
        watch: &Watch,
    ) -> Self {
        let mut database = Self {
            plan,
            indexes: vec![Index::default(); plan.indexes.len()],
            sets: vec![FinishedSets::default(); plan.relations.len()],
            constants: host.constants(),
            rows: vec![Rows::default(); plan.relations.len()],
            threads,
        };
        for (&relation, rows) in plan.inputs.iter().zip(inputs) {
            database.publish(relation, rows, host, watch);
        }
        database
    }

    /// Finishes a stage's relations, given the parts of each table from each shard.
    pub(crate) fn finish(
        &mut self,
        stage: &StagePlan,
        shards: Vec<Vec<Vec<Part>>>,
        host: &dyn Host,
        watch: &Watch,
    ) {
        let mut shards: Vec<_> = shards.into_iter().map(Vec::into_iter).collect();
        for table in stage.tables {
            let parts = shards.iter_mut().filter_map(Iterator::next).flatten().collect();
            if table.result {
                let rows =
                    Rows::new(self.plan.relations[table.relation].width(), table.columns, parts);
                self.publish(table.relation, rows, host, watch);
            }
        }
    }

    /// Whether the iteration that has ended has grown an estimate.
    pub(crate) fn has_grown(&self, repeat: &Repeat) -> bool {
        repeat
            .estimates
            .iter()
            .any(|&(previous, next)| self.rows[next].len() > self.rows[previous].len())
    }

    /// The number of the stage that follows, given whether an estimate has grown.
    pub(crate) fn advance(
        &mut self,
        stage: usize,
        grown: bool,
        host: &dyn Host,
        watch: &Watch,
    ) -> usize {
        let Some(repeat) = self.plan.stages[stage].repeat.as_ref().filter(|_| grown) else {
            return stage + 1;
        };
        for &(previous, next) in repeat.estimates {
            let rows = std::mem::take(&mut self.rows[next]);
            self.publish(previous, rows, host, watch);
        }
        repeat.back_to
    }

    /// The rows of each output of a batch plan.
    pub(crate) fn into_outputs(mut self) -> Vec<Rows> {
        let outputs = self.plan.outputs;
        let rows = |(i, relation): (usize, &usize)| match outputs[i + 1..].contains(relation) {
            true => self.rows[*relation].clone(),
            false => std::mem::take(&mut self.rows[*relation]),
        };
        outputs.iter().enumerate().map(rows).collect()
    }

    fn publish(&mut self, relation: usize, rows: Rows, host: &dyn Host, watch: &Watch) {
        let plan = &self.plan.relations[relation];
        let threads = watch.threads_for(rows.len(), self.threads);
        for &number in plan.indexes {
            let index = &self.plan.indexes[number];
            let span = index.columns.first().map_or(1, |&key| host.span(plan.domains[key]));
            let spec = IndexSpec {
                columns: index.columns,
                equal: index.equal,
                sorted: index.sorted,
                span,
            };
            self.indexes[number] = Index::build(&rows, spec, threads);
        }
        if plan.looked_into {
            self.sets[relation] = FinishedSets::new(&rows);
        }
        if plan.kept {
            self.rows[relation] = rows;
        }
    }
}
