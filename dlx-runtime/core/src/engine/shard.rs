//! The tables of one stage on one thread or node, and the loop that drives them.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::ops::Range;
use std::time::Instant;

use super::race::Race;
use super::secondary::Secondaries;
use super::{Context, Env, Out, Routine, Seeds, Strategy, TablePlan, Watch};
use crate::store::{Buffer, Filter, Format, Part, Table, Word};

/// About how many ids of a delta a routine gets at once: enough to overlap their cache misses.
const DELTA: usize = 512;

/// Deltas are cut shorter while one call writes more ids than this.
const LONG_OUTPUT: usize = 1 << 18;

/// What connects a shard to the others.
pub(crate) trait Exchange {
    /// Sends the rows that other shards hold, and leaves in `ids` those that this one does.
    fn route(&mut self, table: usize, ids: &mut Buffer);

    /// Is called during a long seed, so that what shards have for each other does not pile up.
    fn keep_up(&mut self, _env: &Env, _shard: &mut Shard) {}

    /// Sees rows as they are taken.
    fn observe(&mut self, _table: usize, _delta: &[u32]) {}
}

/// The exchange of a shard that has no others.
impl Exchange for () {
    #[inline(always)]
    fn route(&mut self, _: usize, _: &mut Buffer) {}
}

/// The moving state of a stage.
pub(crate) struct Shard {
    pub(crate) tables: Vec<Table>,
    secondaries: Secondaries,
    /// For each table that is filled from another, the filter between them, once it is needed.
    filters: Vec<Option<Filter>>,
    /// Whether it is one of several threads'. Only then do its replicas have rows.
    is_forked: bool,
    /// The tables with pending rows, each once. A round costs nothing for the others.
    agenda: VecDeque<usize>,
    listed: Vec<bool>,
    has_lattice: bool,
    /// Scratch space for the keys of a lattice.
    risen: Vec<u32>,
    delta: Buffer,
    delta_len: usize,
    out: Out,
    /// By routine, as far as any has had rivals.
    races: Vec<Race>,
    /// The attempt of the seed that its list's rows are from.
    attempt: usize,
    /// Rows added and routines called since the limits were last checked.
    unreported: usize,
    calls: u32,
}

impl Shard {
    pub(crate) fn new(env: &Env) -> Self {
        let table =
            |plan: &TablePlan| Table::new(plan.kind, plan.columns.len(), plan.has_delta(), env);
        Self::of(env, env.stage.tables.iter().map(table).collect(), false)
    }

    /// One thread's shard, which goes on from its share of the `tables` of this one.
    pub(super) fn fork(&self, env: &Env, tables: Vec<Table>) -> Self {
        Self { races: self.races.clone(), attempt: self.attempt, ..Self::of(env, tables, true) }
    }

    fn of(env: &Env, tables: Vec<Table>, is_forked: bool) -> Self {
        let listed: Vec<bool> = tables.iter().map(|table| table.waiting() > 0).collect();
        let agenda = (0..tables.len()).filter(|&table| listed[table]).collect();
        Self {
            tables,
            secondaries: Secondaries::new(env, is_forked),
            filters: Vec::new(),
            is_forked,
            agenda,
            listed,
            has_lattice: env.stage.tables.iter().any(|table| table.lattice.is_some()),
            risen: Vec::new(),
            delta: Buffer::default(),
            delta_len: env.watch.threshold(DELTA),
            out: Out::default(),
            races: Vec::new(),
            attempt: 0,
            unreported: 0,
            calls: 0,
        }
    }

    /// Whether nothing is pending.
    #[inline]
    pub(crate) fn is_settled(&self) -> bool {
        self.agenda.is_empty()
    }

    /// A measure of what is pending in the table that is next on the agenda.
    #[inline]
    pub(super) fn backlog(&self) -> usize {
        self.agenda.front().map_or(0, |&table| self.tables[table].waiting())
    }

    /// The least level of a key that is pending.
    pub(super) fn level(&self) -> u32 {
        self.tables.iter().map(Table::level).min().unwrap_or(u32::MAX)
    }

    /// How many rows its joins have visited.
    pub(super) fn visited(&self) -> u64 {
        self.out.visited()
    }

    /// Whether one of its tables is a lattice's. All seeds then run first, as any may give the best value.
    #[inline]
    pub(crate) fn has_lattice(&self) -> bool {
        self.has_lattice
    }

    /// Whether to run another seed before following up what is pending.
    pub(super) fn wants_seed(&self, env: &Env) -> bool {
        self.has_lattice
            || env.stage.strategy == Strategy::Levels
            || self.backlog() < env.watch.threshold(2 * DELTA)
    }

    /// Runs the next slice of the seeds, if there is one.
    pub(crate) fn seed(&mut self, env: &Env, seeds: &Seeds, exchange: &mut dyn Exchange) {
        let Some(slice) = seeds.next(env) else { return };
        let routine = &env.database.plan.routines[slice.routine];
        self.catch_up(env, slice.attempt);
        self.out.follows_lattice = false;
        let started = env.watch.start_timing();
        let (mut out, none) = (std::mem::take(&mut self.out), Secondaries::default());
        if env.database.plan.clauses[routine.clause].reads_tables {
            seeds.run(env, &slice, (&self.tables, &self.secondaries), None, &mut out);
        } else {
            let own = RefCell::new((&mut *self, &mut *exchange));
            let sink = |ids: &mut Buffer| {
                let (shard, exchange) = &mut *own.borrow_mut();
                exchange.route(routine.target, ids);
                shard.absorb(env, routine.target, ids);
                exchange.keep_up(env, shard);
                shard.report(env.watch);
            };
            seeds.run(env, &slice, (&[], &none), Some(&sink), &mut out);
        }
        self.out = out;
        self.commit(env, routine, slice.order, started, exchange);
    }

    /// Empties the shard's list if its seed has started again, and so will give every row anew.
    pub(super) fn catch_up(&mut self, env: &Env, attempt: usize) {
        if std::mem::replace(&mut self.attempt, attempt) != attempt {
            self.report(env.watch);
            let rows: usize = self.tables.iter_mut().map(Table::forget_list).sum();
            env.watch.control.inspect(|control| control.remove_rows(rows as u64));
        }
    }

    /// Takes a delta from the next table on the agenda, and fires the routines that read it.
    #[inline]
    pub(crate) fn step(&mut self, env: &Env, exchange: &mut dyn Exchange) {
        let Some(table) = self.agenda.pop_front() else { return };
        let lattice = env.stage.tables[table].lattice;
        // What is pending elsewhere may lead to better values than those that wait.
        let is_plain = |&other: &usize| env.stage.tables[other].lattice.is_none();
        if lattice.is_some() && self.agenda.iter().any(is_plain) {
            return self.agenda.push_back(table);
        }
        self.listed[table] = false;
        self.out.follows_lattice = lattice.is_some();
        // On one thread a table stands in for its replicas, and so has their readers too.
        let (plan, is_forked) = (&env.stage.tables[table], self.is_forked);
        let stands_in = |fed: &&TablePlan| fed.is_replica() && !is_forked;
        let replicas = plan.feeds.iter().map(|&fed| &env.stage.tables[fed]).filter(stands_in);
        let early = || replicas.clone().chain([plan]).flat_map(|it| it.early_triggers);
        let (mut delta, hides) = (std::mem::take(&mut self.delta), early().next().is_some());
        match lattice {
            Some(lattice) => self.take_risen(env, table, lattice, &mut delta),
            None => {
                self.tables[table].take_hiding(self.delta_len, hides, &mut delta);
                self.list(table);
            }
        }
        exchange.observe(table, &delta);
        if hides {
            early().for_each(|&routine| self.fire(env, routine, &delta, 0..0, exchange));
            self.tables[table].show();
        }
        self.secondaries.note(plan.secondaries, &self.tables[table], &delta);
        for replica in replicas.clone() {
            self.secondaries.note(replica.secondaries, &self.tables[table], &delta);
        }
        for &fed in plan.feeds.iter().filter(|&&fed| !stands_in(&&env.stage.tables[fed])) {
            self.feed(env, fed, &delta, exchange);
        }
        for &routine in plan.triggers {
            self.fire(env, routine, &delta, 0..0, exchange);
        }
        for &routine in replicas.flat_map(|replica| replica.triggers) {
            self.fire(env, routine, &delta, 0..0, exchange);
        }
        self.delta = delta;
    }

    /// Makes a delta of the best keys whose values have risen. Their table gets those that are new.
    fn take_risen(&mut self, env: &Env, table: usize, lattice: usize, delta: &mut Buffer) {
        if env.host.lattice(lattice).take(self.delta_len, &mut self.risen) {
            self.wake(table);
        }
        let (places, format) = (env.stage.tables[table].columns, self.tables[table].format());
        delta.clear();
        match format.packed {
            true => {
                let keys = (&self.risen[..], Format::plain(format.width));
                Filter::default().project(keys, (places, true), delta);
            }
            false => delta.extend(&self.risen),
        }
        // The delta has them already. Left pending, they would be missing from a secondary index.
        self.tables[table].absorb(delta);
        while self.tables[table].waiting() > 0 {
            self.tables[table].take(usize::MAX, &mut self.out.ids);
        }
        self.out.ids.clear();
    }

    /// Applies updates to a table.
    #[inline]
    pub(crate) fn absorb(&mut self, env: &Env, table: usize, ids: &[u32]) {
        if ids.is_empty() {
            return;
        }
        let counted = env.watch.control.is_some() && env.stage.tables[table].view.is_none();
        let before = counted.then(|| self.tables[table].len());
        self.tables[table].absorb(ids);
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
            entries += table.finish_block();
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
        let parts = |(number, table): (usize, Table)| match &env.stage.tables[number] {
            TablePlan { result: false, .. } => Vec::new(),
            &TablePlan { lattice: Some(it), .. } => {
                vec![Part::Plain(env.host.lattice(it).finish())]
            }
            _ => table.into_parts(|word| share(number, word)),
        };
        self.tables.into_iter().enumerate().map(parts).collect()
    }

    #[inline(always)]
    fn list(&mut self, table: usize) {
        if !self.listed[table] && self.tables[table].waiting() > 0 {
            self.wake(table);
        }
    }

    #[inline(always)]
    fn wake(&mut self, table: usize) {
        if !std::mem::replace(&mut self.listed[table], true) {
            self.agenda.push_back(table);
        }
    }

    /// Gives a table what it takes of the delta of the one that it is filled from.
    fn feed(&mut self, env: &Env, fed: usize, delta: &[u32], exchange: &mut dyn Exchange) {
        let Some(view) = &env.stage.tables[fed].view else { return };
        self.filters.resize(self.tables.len(), None);
        let filter = self.filters[fed].get_or_insert_with(|| env.filter(view));
        let (from, to) = (self.tables[view.table].format(), self.tables[fed].format());
        self.out.ids.clear();
        filter.project((delta, from), (view.places, to.packed), &mut self.out.ids);
        self.deliver(env, fed, exchange);
    }

    /// Runs a routine on a delta or on some keys, in the order that leads its race.
    #[inline]
    pub(super) fn fire(
        &mut self,
        env: &Env,
        number: usize,
        delta: &[u32],
        keys: Range<u32>,
        exchange: &mut dyn Exchange,
    ) {
        let routine = &env.database.plan.routines[number];
        let started = env.watch.start_timing();
        let reduction = env.reduction(routine.clause);
        if reduction.is_empty {
            return;
        }
        let (tables, secondaries, reduced) =
            (&self.tables[..], &self.secondaries, &reduction.atoms);
        let (referee, sink) = (None, None);
        let cx = Context { env, tables, secondaries, reduced, delta, keys, referee, sink };
        let mut order = routine.orders.start;
        if routine.orders.len() == 1 {
            self.out.call(&cx, routine, order);
        } else {
            self.races.resize(self.races.len().max(number + 1), Race::default());
            order = self.races[number].run(&cx, routine, &mut self.out);
        }
        self.commit(env, routine, order, started, exchange);
    }

    /// Stores or sends the rows of a call, unless it was stopped, and keeps the books.
    #[inline]
    fn commit(
        &mut self,
        env: &Env,
        routine: &Routine,
        order: usize,
        started: Option<Instant>,
        exchange: &mut dyn Exchange,
    ) {
        if self.out.is_stopped() {
            self.out.ids.clear();
        }
        if self.out.ids.len() > LONG_OUTPUT {
            self.delta_len = self.delta_len.div_ceil(2);
        } else if self.delta_len < DELTA && !env.watch.is_eager() {
            self.delta_len += 1;
        }
        let mut rows =
            started.map_or(0, |_| self.out.rows() + std::mem::take(&mut self.out.spilled));
        if self.out.offers > 0 {
            rows += std::mem::take(&mut self.out.offers);
            self.unreported += self.out.rises;
            if self.out.rises > 0 && env.stage.tables[routine.target].has_delta() {
                self.wake(routine.target);
            }
        }
        self.deliver(env, routine.target, exchange);
        if env.watch.control.is_some() {
            let visited = self.out.visited_in_call();
            env.watch.count_call(env.database.plan, routine, order, (rows, visited), started);
            self.calls = self.calls.wrapping_add(1);
            if self.calls.is_multiple_of(32) || self.unreported > 1024 {
                self.report(env.watch);
            }
        }
    }

    #[inline]
    fn deliver(&mut self, env: &Env, table: usize, exchange: &mut dyn Exchange) {
        if !self.out.ids.is_empty() {
            let mut ids = std::mem::take(&mut self.out.ids);
            exchange.route(table, &mut ids);
            self.absorb(env, table, &ids);
            self.out.ids = ids;
        }
    }
}
