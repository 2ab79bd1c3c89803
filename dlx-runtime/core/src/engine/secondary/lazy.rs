//! One index of a growing table, which catches up only when it is read.

use std::sync::{Mutex, OnceLock, PoisonError};

use crate::engine::{Env, SecondaryPlan};
use crate::store::{Buffer, Filter, Table};

/// An index is dropped once it has missed more ids than this, and than its table has rows.
const MOST_MISSED: usize = 1 << 16;

/// A table with fewer rows is indexed whole, until it has this many.
pub(super) const FEW_ROWS: usize = 1024;

/// Indexing a row takes about as long as scanning this many.
const SCANS_PER_BUILD: usize = 4;

/// An index that is up to date, behind, or not there.
#[derive(Default)]
pub(super) struct Lazy {
    current: OnceLock<Box<Built>>,
    behind: Mutex<Option<Box<Built>>>,
}

struct Built {
    index: Table,
    /// For a partial index, a place of the table and the id that its rows have there.
    only: Option<(usize, u32)>,
    /// Whether its table had few rows when it was built, and how many deltas it had given.
    is_small: bool,
    deltas: usize,
    /// The deltas since it last caught up.
    missed: Buffer,
    scratch: Buffer,
}

/// What an index is made from.
#[derive(Clone, Copy)]
pub(super) struct Recipe<'a> {
    pub(super) env: &'a Env<'a>,
    pub(super) plan: &'a SecondaryPlan,
    pub(super) source: &'a Table,
    pub(super) filter: &'a Filter,
}

impl Lazy {
    /// Notes a delta of its table. Tells whether the index is there.
    #[inline]
    pub(super) fn note(&mut self, table: &Table, delta: &[u32]) -> bool {
        let behind = self.behind.get_mut().unwrap_or_else(PoisonError::into_inner);
        *behind = self.current.take().or(behind.take());
        let Some(built) = behind else { return false };
        match built.only {
            // An early routine had it built, with this delta.
            _ if built.deltas == table.deltas() => {}
            None => built.missed.extend(delta),
            Some((place, id)) => table.format().narrow(delta, place, id, &mut built.missed),
        }
        let is_stale = built.missed.len() > MOST_MISSED && built.missed.len() > 2 * table.len();
        if is_stale || built.is_small && table.len() >= FEW_ROWS {
            *behind = None;
        }
        behind.is_some()
    }

    pub(super) fn is_there(&self) -> bool {
        self.current.get().is_some() || self.behind.lock().is_ok_and(|behind| behind.is_some())
    }

    /// The index, whole or of `only` one id, if `affords` accepts what it takes to catch up.
    pub(super) fn get(
        &self,
        Recipe { env, plan, source, filter }: Recipe,
        only: Option<u32>,
        affords: &mut dyn FnMut(usize) -> bool,
    ) -> Option<&Table> {
        if let Some(built) = self.current.get() {
            return Some(&built.index);
        }
        let mut behind = self.behind.lock().unwrap_or_else(PoisonError::into_inner);
        let (format, places) = (source.format(), plan.view.places);
        let to_add = behind.as_ref().map(|built| built.missed.len() / format.stride());
        let afresh = source.len() / if only.is_some() { SCANS_PER_BUILD } else { 1 };
        if !affords(to_add.unwrap_or(afresh)) {
            return None;
        }
        let mut built = behind.take().unwrap_or_else(|| {
            let (index, (missed, scratch)) =
                (Table::new(plan.kind, places.len(), false, env), Default::default());
            let is_small = source.len() < FEW_ROWS && only.is_none();
            let (only, deltas) = (only.map(|id| (places[0], id)), source.deltas());
            Box::new(Built { index, only, is_small, deltas, missed, scratch })
        });
        let Built { index, only, missed, scratch, .. } = &mut *built;
        let mut add = |rows: &[u32]| {
            scratch.clear();
            filter.project((rows, format), (places, index.format().packed), scratch);
            index.absorb(scratch);
        };
        match (to_add, *only) {
            (Some(_), _) => missed.chunks(1024 * format.stride()).for_each(add),
            (None, None) => source.for_each_taken(&mut add),
            (None, Some((place, id))) => source.for_each_taken(&mut |rows| {
                missed.clear();
                format.narrow(rows, place, id, missed);
                add(missed);
            }),
        }
        missed.clear();
        Some(&self.current.get_or_init(|| built).index)
    }
}
