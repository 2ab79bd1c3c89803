//! The secondary indexes of a shard's growing tables.
//!
//! One is built when a join first reaches it. From then on it only queues the deltas of its table,
//! and catches up when a join next reaches it. So an index that only some orders read, or that one
//! read only while the rules of a schema were arriving, costs next to nothing.

use std::sync::{Mutex, OnceLock, PoisonError};

use super::{Env, SecondaryPlan};
use crate::store::{Buffer, Filter, Table};

/// An index is dropped once its queue has more ids than this, and than its table has rows.
const LONGEST_QUEUE: usize = 1 << 16;

/// A shard's secondary indexes, in the order of the plan.
pub(super) struct Secondaries {
    slots: Vec<Slot>,
    /// Whether replicas have rows. If not, the tables that they copy stand in for them.
    has_replicas: bool,
}

#[derive(Default)]
struct Slot {
    server: OnceLock<Server>,
    /// The index, while it is up to date.
    current: OnceLock<Box<Built>>,
    /// The index, while it is behind.
    behind: Mutex<Option<Box<Built>>>,
}

/// What answers for an index of the plan. Indexes that come to the same are built once.
enum Server {
    Table(usize),
    Slot(usize),
    /// The slot itself, from this table.
    Own(usize, Filter),
}

struct Built {
    index: Table,
    queue: Buffer,
    scratch: Buffer,
}

impl Secondaries {
    pub(super) fn new(env: &Env, has_replicas: bool) -> Self {
        let slots = env.stage.secondaries.iter().map(|_| Slot::default()).collect();
        Self { slots, has_replicas }
    }

    /// Queues a table's delta for those of `numbers` that are built from it.
    #[inline]
    pub(super) fn note(&mut self, numbers: &[usize], table: &Table, delta: &[u32]) {
        for &number in numbers {
            let slot = &mut self.slots[number];
            let behind = slot.behind.get_mut().unwrap_or_else(PoisonError::into_inner);
            *behind = slot.current.take().or(behind.take());
            let Some(built) = behind else { continue };
            built.queue.extend(delta);
            if built.queue.len() > LONGEST_QUEUE && built.queue.len() > 2 * table.len() {
                *behind = None;
            }
        }
    }

    /// An index, brought up to date if `affords` accepts the number of rows that this takes.
    pub(super) fn get<'a>(
        &'a self,
        env: &Env,
        tables: &'a [Table],
        number: usize,
        affords: &mut dyn FnMut(usize) -> bool,
    ) -> Option<&'a Table> {
        let slot = &self.slots[number];
        let (source, filter) = match slot.server.get_or_init(|| self.server(env, number)) {
            &Server::Table(table) => return Some(&tables[table]),
            &Server::Slot(other) => return self.get(env, tables, other, affords),
            Server::Own(source, filter) => (&tables[*source], filter),
        };
        if let Some(built) = slot.current.get() {
            return Some(&built.index);
        }
        let mut behind = slot.behind.lock().unwrap_or_else(PoisonError::into_inner);
        let queued = behind.as_ref().map(|built| built.queue.len() / source.format().stride());
        if !affords(queued.unwrap_or(source.len())) {
            return None;
        }
        let SecondaryPlan { view, kind } = &env.stage.secondaries[number];
        let mut built = behind.take().unwrap_or_else(|| {
            let index = Table::new(*kind, view.places.len(), false, env);
            Box::new(Built { index, queue: Buffer::default(), scratch: Buffer::default() })
        });
        let Built { index, queue, scratch } = &mut *built;
        let mut add = |rows: &[u32]| {
            scratch.clear();
            let to = (view.places, index.format().packed);
            filter.project((rows, source.format()), to, scratch);
            index.absorb(scratch);
        };
        match queued {
            Some(_) => queue.chunks(1024 * source.format().stride()).for_each(add),
            None => source.for_each_taken(&mut add),
        }
        queue.clear();
        Some(&slot.current.get_or_init(|| built).index)
    }

    #[cold]
    fn server(&self, env: &Env, number: usize) -> Server {
        let plans = env.stage.secondaries;
        let SecondaryPlan { view, kind } = &plans[number];
        let table = &env.stage.tables[view.table];
        let source = match &table.view {
            Some(copied) if table.is_replica() && !self.has_replicas => copied.table,
            _ => view.table,
        };
        let table = &env.stage.tables[source];
        if table.kind.serves_as(*kind) && view.places.iter().copied().eq(0..table.columns.len()) {
            return Server::Table(source);
        }
        let filter = env.filter(view);
        let is_same = |(slot, plan): (&Slot, &SecondaryPlan)| {
            (plan.kind, plan.view.places) == (*kind, view.places)
                && matches!(slot.server.get(), Some(Server::Own(s, f)) if (*s, f) == (source, &filter))
        };
        match self.slots.iter().zip(plans).position(is_same) {
            Some(other) => Server::Slot(other),
            None => Server::Own(source, filter),
        }
    }
}
