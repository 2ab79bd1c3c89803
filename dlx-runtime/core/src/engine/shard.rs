//! The tables of one stage on one thread or node, and the loop that drives them.

use std::collections::VecDeque;
use std::ops::Range;
use std::time::Instant;

use super::out::{Form, Repeats};
use super::{
    Context, Database, Host, Out, Scope, StagePlan, Strategy, TableKind, TablePlan, Watch,
};
use crate::spread::steps;
use crate::store::{
    BitSet, Block, Buffer, Counters, Lists, Part, Schedule, Sets, Store, Survivors, Table, Word,
};

/// About how many ids of delta a routine gets at once: enough to overlap their cache misses.
const DELTA: usize = 512;

/// About how many rows one call of a seed covers.
const SEED: usize = 512;

/// Where a shard works.
#[derive(Clone, Copy)]
pub(crate) struct Env<'a> {
    pub(crate) stage: &'static StagePlan,
    pub(crate) database: &'a Database,
    pub(crate) host: &'a dyn Host,
    pub(crate) scope: Option<&'a dyn Scope>,
    pub(crate) watch: &'a Watch<'a>,
}

/// What connects a shard to the others.
pub(crate) trait Exchange {
    /// Sends the rows that other shards hold, and leaves in `ids` those that this one does.
    fn route(&mut self, table: usize, stride: usize, ids: &mut Buffer);

    /// Sees rows as they are taken.
    fn observe(&mut self, _table: usize, _news: &[u32]) {}
}

/// The exchange of a shard that has no others.
impl Exchange for () {
    #[inline(always)]
    fn route(&mut self, _: usize, _: usize, _: &mut Buffer) {}
}

/// One call of a seed routine.
#[derive(Clone)]
pub(crate) struct Seed {
    pub(super) routine: usize,
    pub(super) keys: Range<u32>,
}

impl Env<'_> {
    /// The calls that together run all the stage's seeds.
    pub(crate) fn seeds(&self) -> Vec<Seed> {
        let mut seeds = Vec::new();
        for &routine in self.stage.seeds {
            let Some(index) = self.database.plan.routines[routine].scans else {
                seeds.push(Seed { routine, keys: 0..u32::MAX });
                continue;
            };
            let index = &self.database.indexes[index];
            let (rows, span) = (index.len(), index.span());
            if rows > 0 {
                let ranges = steps(0..span, (span * self.watch.threshold(SEED)).div_ceil(rows));
                seeds.extend(
                    ranges.map(|keys| Seed { routine, keys: keys.start as u32..keys.end as u32 }),
                );
            }
        }
        seeds
    }

    fn table(&self, plan: &TablePlan) -> Table {
        let (indexes, width) = (&self.database.indexes, plan.columns.len().max(1));
        let store = match plan.kind {
            TableKind::Unary => Store::Unary(BitSet::default()),
            TableKind::Sets { graph } => {
                let is_read = !plan.triggers.is_empty() || plan.output.is_some();
                let schedule =
                    is_read.then(|| Schedule::new(width - 1, graph.map(|graph| &indexes[graph])));
                Store::Sets(Sets::new(width - 1, schedule))
            }
            TableKind::Block => Store::Block(Block::new(width - 1)),
            TableKind::Lists { key } => Store::Lists(Lists::new(key, width)),
            TableKind::List => Store::List(Vec::new()),
            TableKind::Survivors { start } => {
                Store::Survivors(Survivors::new(&indexes[start]), start)
            }
            TableKind::Counters { keys, rows, places } => {
                let threads = self.watch.threads_for(indexes[rows].len(), self.database.threads);
                Store::Counters(
                    Counters::new(&indexes[keys], &indexes[rows], places, threads),
                    keys,
                )
            }
        };
        Table::new(store, width)
    }
}

/// The moving state of a stage.
pub(crate) struct Shard {
    pub(crate) tables: Vec<Table>,
    /// The tables with pending rows, each once. A round costs nothing for the others.
    agenda: VecDeque<usize>,
    listed: Vec<bool>,
    delta: Buffer,
    out: Out,
    /// Rows added and routines called since the limits were last checked.
    unreported: usize,
    calls: u32,
}

impl Shard {
    pub(crate) fn new(env: &Env) -> Self {
        Self::of(env.stage.tables.iter().map(|plan| env.table(plan)).collect())
    }

    /// A shard that goes on from these tables.
    pub(super) fn of(tables: Vec<Table>) -> Self {
        let listed: Vec<bool> = tables.iter().map(|table| table.waiting() > 0).collect();
        let agenda = (0..tables.len()).filter(|&table| listed[table]).collect();
        Self {
            tables,
            agenda,
            listed,
            delta: Buffer::default(),
            out: Out::default(),
            unreported: 0,
            calls: 0,
        }
    }

    /// Whether nothing is pending.
    #[inline]
    pub(crate) fn is_settled(&self) -> bool {
        self.agenda.is_empty()
    }

    /// A measure of what is pending in the table whose turn is next.
    #[inline]
    pub(super) fn backlog(&self) -> usize {
        self.agenda.front().map_or(0, |&table| self.tables[table].waiting())
    }

    /// Whether to run another seed before following up what is pending.
    pub(super) fn wants_seed(&self, env: &Env) -> bool {
        env.stage.strategy == Strategy::Levels || self.backlog() < env.watch.threshold(2 * DELTA)
    }

    pub(crate) fn seed(&mut self, env: &Env, seed: Seed, exchange: &mut impl Exchange) {
        self.fire(env, seed.routine, &[], seed.keys, exchange);
    }

    /// Takes some delta from the next table on the agenda, and fires the routines that read it.
    #[inline]
    pub(crate) fn step(&mut self, env: &Env, exchange: &mut impl Exchange) {
        let Some(table) = self.agenda.pop_front() else { return };
        self.listed[table] = false;
        let mut delta = std::mem::take(&mut self.delta);
        self.tables[table].take(env.watch.threshold(DELTA), &mut delta);
        self.list(table);
        exchange.observe(table, &delta);
        for &routine in env.stage.tables[table].triggers {
            self.fire(env, routine, &delta, 0..0, exchange);
        }
        self.delta = delta;
    }

    /// Applies updates to a table.
    #[inline]
    pub(crate) fn absorb(&mut self, env: &Env, table: usize, ids: &[u32]) {
        if ids.is_empty() {
            return;
        }
        let counted = env.watch.control.is_some() && env.stage.tables[table].primary;
        let before = counted.then(|| self.tables[table].len());
        self.tables[table].absorb(ids, &env.database.indexes);
        if let Some(before) = before {
            self.unreported += self.tables[table].len() - before;
        }
        self.list(table);
    }

    /// Ends a block of every table, and returns how many entries they had.
    pub(super) fn finish_block(&mut self) -> usize {
        let mut entries = 0;
        for table in &mut self.tables {
            let before = table.len();
            if let Store::Block(block) = &mut table.store {
                entries += block.finish_block();
            }
            self.unreported += table.len() - before;
        }
        entries
    }

    /// Tells the run's control of the rows added, and has it check the limits.
    pub(crate) fn report(&mut self, watch: &Watch) {
        if let Some(control) = watch.control {
            control.add_rows(std::mem::take(&mut self.unreported) as u64);
            watch.check(0);
        }
    }

    /// The rows of each table that is a result. `share` is as for [`Table::into_parts`].
    pub(crate) fn into_parts(
        mut self,
        env: &Env,
        share: impl Fn(usize, Word) -> u32,
    ) -> Vec<Vec<Part>> {
        self.report(env.watch);
        let parts = |(number, table): (usize, Table)| match env.stage.tables[number].result {
            true => table.into_parts(&env.database.indexes, |word| share(number, word)),
            false => Vec::new(),
        };
        self.tables.into_iter().enumerate().map(parts).collect()
    }

    #[inline(always)]
    fn list(&mut self, table: usize) {
        if !self.listed[table] && self.tables[table].waiting() > 0 {
            self.listed[table] = true;
            self.agenda.push_back(table);
        }
    }

    #[inline]
    fn fire(
        &mut self,
        env: &Env,
        number: usize,
        delta: &[u32],
        keys: Range<u32>,
        exchange: &mut impl Exchange,
    ) {
        let Env { database, watch, scope, .. } = *env;
        let routine = &database.plan.routines[number];
        let target = &self.tables[routine.target];
        let repeats = match target.store {
            Store::Counters(..) => Repeats::Counted,
            Store::List(_) => Repeats::Impossible,
            _ => Repeats::Nothing,
        };
        let stride = target.stride();
        self.out
            .begin(Form { stride, packed: target.is_packed(), repeats }, watch.threshold(2) > 1);
        let started = watch.control.filter(|control| control.keeps_stats).map(|_| Instant::now());

        let (indexes, constants) = (&database.indexes[..], &database.constants[..]);
        let (sets, tables) = (&database.sets[..], &self.tables[..]);
        let cx = Context { indexes, sets, tables, constants, scope, watch, delta, keys };
        env.host.fire(number, &cx, &mut self.out);
        let rows = started.map_or(0, |_| self.out.rows());
        if !self.out.ids.is_empty() {
            let mut ids = std::mem::take(&mut self.out.ids);
            exchange.route(routine.target, stride, &mut ids);
            self.absorb(env, routine.target, &ids);
            self.out.ids = ids;
        }

        if let Some(control) = watch.control {
            if let (Some(started), Some(rule)) = (started, routine.rule) {
                control.add_stats(rule, rows as u64, started.elapsed());
            }
            self.calls = self.calls.wrapping_add(1);
            if self.calls.is_multiple_of(32) || self.unreported > 1024 {
                self.report(watch);
            }
        }
    }
}
