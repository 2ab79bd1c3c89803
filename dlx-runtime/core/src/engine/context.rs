//! What a join reads.

use std::ops::Range;

use super::reduce::Reduced;
use super::secondary::Secondaries;
use super::{Coverage, Env, IndexRead, Out};
use crate::Stopped;
use crate::equivalence::Forests;
use crate::lattice::Tally;
use crate::store::{Buffer, FinishedSets, Index, Table};

/// What it costs to put a row in an index, in rows visited.
const INDEX_PRICE: usize = 4;

/// The state of the engine, as one call of a join sees it.
#[derive(Clone)]
pub struct Context<'a> {
    pub(super) env: &'a Env<'a>,
    pub(super) tables: &'a [Table],
    pub(super) secondaries: &'a Secondaries,
    pub(super) reduced: &'a [Option<Reduced>],
    pub(super) delta: &'a [u32],
    pub(super) keys: Range<u32>,
    /// Is told the cost of the call from time to time, and says whether it may go on.
    pub(super) referee: Option<&'a dyn Fn(u64) -> bool>,
    /// Takes the rows that a long call has written so far, if they need not wait for its end.
    pub(super) sink: Option<&'a dyn Fn(&mut Buffer)>,
}

impl<'a> Context<'a> {
    /// The rows or entries that set the join off.
    #[inline(always)]
    pub fn delta<const STRIDE: usize>(&self) -> &'a [[u32; STRIDE]] {
        self.delta.as_chunks().0
    }

    /// The same entries, in runs that have one key.
    #[inline(always)]
    pub fn delta_by_key<const STRIDE: usize>(&self) -> impl Iterator<Item = &'a [[u32; STRIDE]]> {
        self.delta().chunk_by(|a, b| a[..STRIDE - 2] == b[..STRIDE - 2])
    }

    /// What tells one of those runs from the others of this call.
    #[inline(always)]
    pub fn number_of<const STRIDE: usize>(&self, run: &[[u32; STRIDE]]) -> u32 {
        (run.as_ptr().addr() - self.delta.as_ptr().addr()) as u32
    }

    /// The keys that this call of a seed is to cover.
    #[inline(always)]
    pub fn keys(&self) -> Range<u32> {
        self.keys.clone()
    }

    /// An index of a finished relation, or `None` if the join must return.
    #[inline]
    pub fn index(&self, index: usize, atom: Option<usize>, out: &mut Out) -> Option<&'a Index> {
        let read = IndexRead { index, atom };
        let (built, rows) = self.env.locate(read, self.reduced);
        match built.get() {
            Some(built) => Some(built),
            None => {
                out.affords(rows.len() * INDEX_PRICE).then(|| &**self.env.read(read, self.reduced))
            }
        }
    }

    /// A secondary index with at least the keys that start with `first`, or `None` if the join must
    /// return.
    pub fn secondary(
        &self,
        number: usize,
        first: Option<u32>,
        out: &mut Out,
    ) -> Option<(Coverage, &'a Table)> {
        let mut affords = |rows| out.affords(rows * INDEX_PRICE);
        self.secondaries.get(self.env, self.tables, (number, first), &mut affords)
    }

    /// A table of the stage.
    #[inline(always)]
    pub fn table(&self, table: usize) -> &'a Table {
        &self.tables[table]
    }

    /// A finished relation, in the sets that it was derived into.
    #[inline(always)]
    pub fn finished_sets(&self, relation: usize) -> &'a FinishedSets {
        &self.env.database.relations[relation].sets
    }

    /// The union-find forests of the run.
    #[inline(always)]
    pub fn forests(&self) -> &'a Forests {
        &self.env.database.forests
    }

    /// A row of the relation that an aggregate counts or adds up, whose first `key` ids are its key.
    #[inline]
    pub fn tally<const WIDTH: usize>(
        &self,
        aggregate: usize,
        row: [u32; WIDTH],
        key: usize,
    ) -> Tally<'a, WIDTH> {
        self.env.database.tallies.row(aggregate, row, key)
    }

    /// Whether the run is under `Control::with_checks`.
    #[inline]
    pub fn has_checks(&self) -> bool {
        self.env.watch.control.is_some_and(|control| control.has_checks)
    }

    pub(crate) fn stop(&self, reason: Stopped) {
        self.env.watch.stop(reason);
    }

    /// The id of a constant.
    #[inline(always)]
    pub fn constant(&self, constant: usize) -> u32 {
        self.env.database.constants[constant]
    }

    /// Whether a rule whose home is this value runs here.
    #[inline]
    pub fn is_home(&self, domain: usize, id: u32) -> bool {
        self.env.scope.is_none_or(|scope| scope.is_home(domain, id))
    }

    /// Whether this node can tell if this row of an input is absent.
    #[inline]
    pub fn owns(&self, input: usize, ids: &[u32]) -> bool {
        self.env.scope.is_none_or(|scope| scope.owns(input, ids))
    }
}
