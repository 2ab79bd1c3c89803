//! All that a shard reads and does not own, and the indexes that are built as it asks for them.

use std::sync::{Arc, OnceLock};

use super::database::{Finished, LazyIndex};
use super::host::share;
use super::reduce::Reduced;
use super::{
    Arrangement, ConditionPlan, Database, Host, IndexRead, StagePlan, TablePlan, View, Watch,
};
use crate::store::{BitSet, Condition, Filter, Index, IndexSpec, Indexes, Rows};

/// What a node is responsible for.
pub(crate) trait Scope {
    /// Whether a rule whose home is this value runs here.
    fn is_home(&self, domain: usize, id: u32) -> bool;
    /// Whether this node would have this row of an input, if the row were there at all.
    fn owns(&self, input: usize, ids: &[u32]) -> bool;
}

/// Where a shard works.
#[derive(Clone, Copy)]
pub(crate) struct Env<'a> {
    pub(crate) stage: &'static StagePlan,
    pub(crate) database: &'a Database,
    pub(crate) host: &'a dyn Host,
    pub(crate) scope: Option<&'a dyn Scope>,
    pub(crate) watch: &'a Watch<'a>,
}

impl<'a> Env<'a> {
    /// Where the index that a literal reads is kept, and the rows that it is built from.
    #[inline(always)]
    pub(super) fn locate(
        &self,
        read: IndexRead,
        reduced: &'a [Option<Reduced>],
    ) -> (&'a LazyIndex, &'a Rows) {
        let database = self.database;
        let relation = database.plan.indexes[read.index].relation;
        if let Some(Some(reduced)) = read.atom.and_then(|atom| reduced.get(atom)) {
            let indexes = database.plan.relations[relation].indexes;
            return (
                &reduced.indexes[indexes.partition_point(|&it| it < read.index)],
                &reduced.rows,
            );
        }
        (&database.indexes[read.index], &database.relations[relation].rows)
    }

    /// The index that a literal reads.
    pub(super) fn read(&self, read: IndexRead, reduced: &'a [Option<Reduced>]) -> &'a Arc<Index> {
        let (index, rows) = self.locate(read, reduced);
        index.get_or_init(|| Arc::new(self.build(read.index, rows)))
    }

    /// The ids in a column of a finished relation.
    pub(super) fn column(&self, relation: usize, column: usize) -> &'a Arc<BitSet> {
        let Finished { rows, columns, .. } = &self.database.relations[relation];
        let arity = self.database.plan.relations[relation].domains.len();
        columns.get_or_init(|| vec![OnceLock::new(); arity])[column]
            .get_or_init(|| Arc::new(self.ids_in(rows, relation, column)))
    }

    /// The ids in a column of some rows of a relation.
    pub(super) fn ids_in(&self, rows: &Rows, relation: usize, column: usize) -> BitSet {
        rows.column(column, self.span(relation, column), self.threads_for(rows.len()))
    }

    /// The filter of a view. A condition that may be skipped is kept only if it rules out most ids.
    pub(super) fn filter(&self, view: &View) -> Filter {
        let resolve = |&(place, condition): &(usize, ConditionPlan)| match condition {
            ConditionPlan::Is(constant) => {
                Some((place, Condition::Is(self.database.constants[constant])))
            }
            ConditionPlan::SameAs(other) => Some((place, Condition::SameAs(other))),
            ConditionPlan::In { relation, column } => {
                let ids = self.column(relation, column);
                let pays = self.watch.is_eager() || ids.len() * 2 < self.span(relation, column);
                pays.then(|| (place, Condition::In(Arc::clone(ids))))
            }
        };
        Filter(view.conditions.iter().filter_map(resolve).collect())
    }

    /// The domain at each place of a table's rows.
    #[inline]
    pub(crate) fn domains(&self, table: &TablePlan) -> impl Iterator<Item = usize> + use<> {
        self.database.plan.domains(table)
    }

    /// A number above every id in a column.
    pub(super) fn span(&self, relation: usize, column: usize) -> usize {
        self.host.span(self.database.plan.relations[relation].domains[column])
    }

    fn build(&self, number: usize, rows: &Rows) -> Index {
        let plan = &self.database.plan.indexes[number];
        let span = plan.columns.first().map_or(1, |&key| self.span(plan.relation, key));
        let spec =
            IndexSpec { columns: plan.columns, equal: plan.equal, sorted: plan.sorted, span };
        let threads = self.threads_for(rows.len());
        match plan.arrangement {
            Arrangement::ByKey => Index::build(rows, spec, threads),
            Arrangement::AsTheyLie => Index::ungrouped(rows, plan.columns),
            Arrangement::ByValue(place) => {
                let domain =
                    self.database.plan.relations[plan.relation].domains[plan.columns[place]];
                let index = Index::build_for_values(rows, spec, place, threads);
                index.sort_by_value(place, threads, |shares| {
                    share(self.host, shares, |host, groups| {
                        groups.sort(&|pairs| host.sort_by_value(domain, pairs))
                    })
                })
            }
        }
    }
}

/// A node among this many is the home of so few ids that most of a page of keys would go unused.
const SPARSE_FROM: usize = 4;

impl Indexes for Env<'_> {
    fn index(&self, index: usize) -> &Arc<Index> {
        self.read(IndexRead { index, atom: None }, &[])
    }

    fn threads_for(&self, rows: usize) -> usize {
        self.watch.threads_for(rows, self.database.threads)
    }

    fn has_sparse_keys(&self) -> bool {
        self.database.nodes >= SPARSE_FROM
    }
}
