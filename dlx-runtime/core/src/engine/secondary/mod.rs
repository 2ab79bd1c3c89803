//! The secondary indexes of a shard's growing tables.
//!
//! One is built when a join first reaches it. From then on it only notes the deltas of its table,
//! and catches up when a join next reaches it. So an index that only some orders read, or that one
//! read only while the rules of a schema were arriving, costs next to nothing.
//!
//! Where the first column of the key has few values, as the predicate of a triple has, joins often
//! ask for only some. Each of those gets a *partial* index, of its own rows.

mod lazy;

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use self::lazy::{FEW_ROWS, Lazy, Recipe};
use super::{Env, SecondaryPlan};
use crate::store::{Buffer, Filter, Table};

/// A column has few values if a sample of so many rows has each four times, on average.
const SAMPLE: usize = 128;

/// An index is built whole once it has this many partial ones, or they have scanned its table this often.
const MOST_PARTIALS: usize = 8;
const MOST_SCANS: usize = 3;

/// The first ids of the keys that an index has.
#[derive(Clone, Copy)]
pub struct Coverage {
    id: u32,
    mask: u32,
}

impl Coverage {
    const ALL: Self = Self { id: 0, mask: 0 };

    /// Whether the index has the keys that start with `id`.
    #[inline(always)]
    pub fn has(self, id: u32) -> bool {
        id & self.mask == self.id
    }
}

/// A shard's secondary indexes, in the order of the plan.
#[derive(Default)]
pub(super) struct Secondaries {
    slots: Vec<Slot>,
    /// Whether replicas have rows. If not, the tables that they copy stand in for them.
    has_replicas: bool,
}

#[derive(Default)]
struct Slot {
    server: OnceLock<Server>,
    whole: Lazy,
    /// Filled from the front.
    partials: OnceLock<Box<[OnceLock<Partial>; MOST_PARTIALS]>>,
    /// How many rows were scanned to build those.
    scanned: AtomicUsize,
    /// How many rows the table had when a sample last showed that its column has many values.
    sampled: AtomicUsize,
}

/// The index of the keys that start with one id.
struct Partial {
    id: u32,
    index: Lazy,
}

/// What answers for an index of the plan. Indexes that come to the same are built once.
enum Server {
    Table(usize),
    Slot(usize),
    /// The slot itself, from this table.
    Own(usize, Filter),
}

impl Slot {
    /// The partial index of an id, unless the whole one is the better buy.
    fn partial(&self, Recipe { env, plan, source, filter }: Recipe, id: u32) -> Option<&Lazy> {
        let cells = self.partials.get().map_or(&[][..], |cells| &cells[..]);
        if let Some(known) = cells.iter().map_while(OnceLock::get).find(|it| it.id == id) {
            return Some(&known.index);
        }
        let (rows, scanned) = (source.len(), self.scanned.load(Relaxed));
        let least = env.watch.threshold(FEW_ROWS).max(2 * self.sampled.load(Relaxed));
        if rows < least || scanned >= MOST_SCANS * rows {
            return None;
        }
        let (mut sample, mut ids) = (Buffer::default(), Buffer::default());
        source.sample(SAMPLE, &mut sample);
        filter.project((&sample, source.format()), (&plan.view.places[..1], false), &mut ids);
        ids.sort_unstable();
        if 4 * ids.chunk_by(u32::eq).count() >= ids.len() && !env.watch.is_eager() {
            self.sampled.store(rows, Relaxed);
            return None;
        }
        let free = self.partials.get_or_init(Box::default).iter().find(|it| it.get().is_none())?;
        self.scanned.store(scanned + rows, Relaxed);
        Some(&free.get_or_init(|| Partial { id, index: Lazy::default() }).index)
    }
}

impl Secondaries {
    pub(super) fn new(env: &Env, has_replicas: bool) -> Self {
        let slots = env.stage.secondaries.iter().map(|_| Slot::default()).collect();
        Self { slots, has_replicas }
    }

    /// Notes a table's delta for those of `numbers` that are built from it.
    #[inline]
    pub(super) fn note(&mut self, numbers: &[usize], table: &Table, delta: &[u32]) {
        for &number in numbers {
            let Slot { whole, partials, .. } = &mut self.slots[number];
            if whole.note(table, delta) {
                partials.take();
            }
            let cells = partials.get_mut().into_iter().flat_map(|cells| &mut **cells);
            cells.map_while(OnceLock::get_mut).for_each(|it| _ = it.index.note(table, delta));
        }
    }

    /// An index that has at least the keys that start with `first`, brought up to date if `affords`
    /// accepts the number of rows that this takes.
    pub(super) fn get<'a>(
        &'a self,
        env: &Env,
        tables: &'a [Table],
        (number, first): (usize, Option<u32>),
        affords: &mut dyn FnMut(usize) -> bool,
    ) -> Option<(Coverage, &'a Table)> {
        let slot = &self.slots[number];
        let (source, filter) = match slot.server.get_or_init(|| self.server(env, number)) {
            &Server::Table(table) => return Some((Coverage::ALL, &tables[table])),
            &Server::Slot(other) => return self.get(env, tables, (other, first), affords),
            Server::Own(source, filter) => (&tables[*source], filter),
        };
        let recipe = Recipe { env, plan: &env.stage.secondaries[number], source, filter };
        if let Some(id) = first
            && !slot.whole.is_there()
            && let Some(partial) = slot.partial(recipe, id)
        {
            return Some((Coverage { id, mask: u32::MAX }, partial.get(recipe, first, affords)?));
        }
        Some((Coverage::ALL, slot.whole.get(recipe, None, affords)?))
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
