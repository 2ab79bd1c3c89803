//! All of a node that does not depend on the program's types: its stages and its steps.

use std::cmp::Ordering;
use std::mem;

use super::fetch::Fetches;
use super::homes::{Atlas, Homes, KnownHomes};
use super::message::{Letter, Parcel};
use super::outbox::Outbox;
use super::router::Router;
use super::views::{Report, Views};
use super::wire::{Packer, Unpacker};
use crate::engine::{Database, Env, Host, Scope, Seeds, Shard, StagePlan, Strategy, Watch, solve};
use crate::store::{Buffer, Rows};

/// How many deltas and seeds a slice of work takes, and how many ids to send end it sooner.
const SLICE_CALLS: usize = 256;
const SLICE_IDS: usize = 1 << 17;

/// The typed side of a node, and what may stop it.
#[derive(Clone, Copy)]
pub(super) struct World<'a> {
    pub(super) host: &'a dyn Host,
    pub(super) atlas: &'a dyn Atlas,
    pub(super) watch: &'a Watch<'a>,
}

/// How far a step goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pace {
    Fixpoint,
    Slice,
}

pub(super) struct Machine {
    pub(super) index: usize,
    pub(super) views: Views,
    database: Database,
    stage: usize,
    phase: Phase,
    /// Whether it has taken a step in this phase.
    has_stepped: bool,
    known_homes: KnownHomes,
    packer: Packer,
    unpacker: Unpacker,
    /// What other nodes have sent in rounds that this one has yet to begin.
    early: Vec<Parcel>,
    /// The table and the plain row of each update that the next step applies.
    updates: Vec<(usize, Vec<u32>)>,
}

enum Phase {
    Running(Box<Running>),
    /// After an iteration of an alternating fixpoint, the nodes tell each other whether to go on.
    Voting {
        has_grown: bool,
    },
    /// Between two stages, or after the last.
    Closed,
}

struct Running {
    shard: Shard,
    seeds: Seeds,
    outbox: Outbox,
    fetches: Fetches,
}

impl Machine {
    /// A machine with no stage open.
    pub(super) fn new(database: Database, index: usize, nodes: usize) -> Self {
        let (views, known_homes, unpacker, early, updates) = Default::default();
        Self {
            index,
            views,
            database,
            stage: 0,
            phase: Phase::Closed,
            has_stepped: false,
            known_homes,
            packer: Packer::new(index, nodes),
            unpacker,
            early,
            updates,
        }
    }

    /// Solves the stages that need no other node and no update, and opens the first that does.
    pub(super) fn open(&mut self, world: World) {
        let plan = self.database.plan;
        self.has_stepped = false;
        while let Some(stage) = plan.stages.get(self.stage) {
            if matches!(stage.strategy, Strategy::Network | Strategy::Open) {
                return self.begin(world, stage);
            }
            if !plan.opening.skips.contains(&self.stage) {
                solve(stage, &mut self.database, world.host, world.watch)
                    .expect("only a control stops a run");
            }
            let grown = stage.repeat.as_ref().is_some_and(|repeat| self.database.has_grown(repeat));
            self.stage = self.database.advance(self.stage, grown);
        }
    }

    fn begin(&mut self, World { host, atlas, watch }: World, stage: &'static StagePlan) {
        let plan = self.database.plan;
        self.database.begin(stage);
        let resumed = plan.opening.resumes.iter();
        let resumed: Vec<_> = resumed.map(|&(table, it)| (table, self.database.take(it))).collect();
        let env = &Env { stage, database: &self.database, host, scope: None, watch };
        let mut homes = Homes::new(atlas, plan, self.index);
        *homes.known.get_mut() = mem::take(&mut self.known_homes);
        self.views.open(env, &homes, plan.is_repeated(self.stage));
        self.known_homes = homes.known.take();
        let mut shard = Shard::new(env);
        for (table, rows) in resumed {
            self.views.resume(&stage.tables[table], &rows);
            shard.tables[table].resume(rows, stage.tables[table].columns);
        }
        self.views.swap(&mut shard);
        let (seeds, outbox, fetches) = (Seeds::new(env), Outbox::default(), Fetches::new(env));
        self.phase = Phase::Running(Box::new(Running { shard, seeds, outbox, fetches }));
    }

    /// The rows of each output of a batch plan. One that has a view gets none.
    pub(super) fn finished_outputs(&mut self) -> Vec<Rows> {
        self.database.take_outputs(&Vec::from_iter(self.views.outputs()))
    }

    /// Whether the node is short of its local fixpoint.
    pub(super) fn has_work(&self) -> bool {
        match &self.phase {
            Phase::Running(running) => {
                let is_done = running.seeds.is_drained() && running.shard.is_settled();
                !(self.has_stepped && is_done && self.updates.is_empty())
            }
            Phase::Voting { .. } => !self.has_stepped,
            Phase::Closed => false,
        }
    }

    /// Queues an update of an input, unless no output depends on that.
    pub(super) fn update(&mut self, input: usize, ids: Vec<u32>) {
        let Some(table) = self.database.plan.updates[input] else { return };
        let row = match self.stage_plan().tables[table].columns {
            [] => ids,
            columns => columns.iter().map(|&column| ids[column]).collect(),
        };
        self.updates.push((table, row));
    }

    /// The rows that it has derived or been sent and still has, each copy counted.
    pub(super) fn derived_rows(&self) -> usize {
        let kept = self.views.lent_rows() + self.database.derived_rows();
        let Phase::Running(running) = &self.phase else { return kept };
        let tables = running.shard.tables.iter().zip(self.stage_plan().tables);
        let growing = tables.filter(|(_, plan)| !plan.kind.shrinks());
        kept + growing.map(|(table, _)| table.len()).sum::<usize>()
    }

    /// Reads messages and updates, works, and gives the messages to send.
    pub(super) fn step(
        &mut self,
        world: World,
        inbox: Vec<Letter>,
        pace: Pace,
        report: Option<Report>,
    ) -> Vec<(usize, Letter)> {
        let mut ready = if self.has_stepped { Vec::new() } else { mem::take(&mut self.early) };
        inbox.into_iter().for_each(|letter| self.unpacker.accept(letter, &mut ready));
        // A round ends only once all its rows have arrived, so what comes later is a repeat.
        let mut parcels = Vec::new();
        for parcel in ready {
            match parcel.round.cmp(&self.packer.round) {
                Ordering::Less => {}
                Ordering::Equal => parcels.push(parcel),
                Ordering::Greater => self.early.push(parcel),
            }
        }
        match &mut self.phase {
            Phase::Running(_) => self.work(world, &parcels, pace, report),
            Phase::Voting { has_grown } => {
                if *has_grown && !self.has_stepped {
                    self.packer.vote();
                }
                *has_grown |= parcels.iter().any(|parcel| parcel.has_grown);
            }
            Phase::Closed => {}
        }
        self.has_stepped = true;
        self.packer.finish()
    }

    fn work(&mut self, world: World, parcels: &[Parcel], pace: Pace, report: Option<Report>) {
        let (World { host, atlas, watch }, stage) = (world, self.stage_plan());
        let Self { views, database, phase: Phase::Running(running), packer, .. } = self else {
            return;
        };
        let Running { shard, seeds, outbox, fetches } = &mut **running;
        let mut homes = Homes::new(atlas, database.plan, self.index);
        *homes.known.get_mut() = mem::take(&mut self.known_homes);
        let (homes, leaving) = (&homes, Buffer::default());
        let scope = (homes.nodes > 1).then_some(homes as &dyn Scope);
        let env = &Env { stage, database, host, scope, watch };
        views.swap(shard);
        let mut router = Router { env, homes, outbox, fetches, packer, views, report, leaving };
        for parcel in parcels {
            let from = parcel.from as usize;
            let receive = &mut |table, rows: &[u32]| router.receive(shard, from, table, rows);
            self.unpacker.unpack(env, parcel, receive);
        }
        self.updates.drain(..).for_each(|(table, row)| router.update(shard, table, &row));
        for calls in 0.. {
            router.settle(shard);
            let is_enough = calls >= watch.threshold(SLICE_CALLS)
                || calls > 0 && router.outgoing() >= SLICE_IDS;
            if (pace == Pace::Slice && is_enough) || watch.is_halted() {
                break;
            } else if !seeds.is_drained() && (shard.is_settled() || shard.has_lattice()) {
                shard.seed(env, seeds, &mut router);
            } else if !shard.is_settled() {
                shard.step(env, &mut router);
            } else {
                break;
            }
        }
        router.flush(shard);
        router.views.show_risen(host, &mut router.report);
        shard.report(watch);
        views.swap(shard);
        self.known_homes = homes.known.take();
    }

    /// Whether anything follows once all nodes are idle.
    pub(super) fn has_next_stage(&self) -> bool {
        let stages = self.database.plan.stages;
        let repeats = stages.get(self.stage).is_some_and(|stage| stage.repeat.is_some());
        repeats || self.stage + 1 < stages.len()
    }

    /// Goes on to the next round, given that no node has work and no message is in flight. Tells
    /// whether there is one.
    pub(super) fn end_stage(&mut self, world: World) -> bool {
        let has_grown = match self.phase {
            Phase::Closed => return false,
            Phase::Voting { has_grown } => has_grown,
            Phase::Running(_) => {
                let has_grown = self.close_stage(world);
                if self.stage_plan().repeat.is_some() && world.atlas.nodes() > 1 {
                    (self.phase, self.has_stepped) = (Phase::Voting { has_grown }, false);
                    self.packer.round += 1;
                    return true;
                }
                has_grown
            }
        };
        self.open_stage(world, has_grown)
    }

    /// The first half of that, for a driver that counts the votes itself. Gives this node's.
    pub(super) fn close_stage(&mut self, World { host, watch, .. }: World) -> bool {
        let Phase::Running(running) = mem::replace(&mut self.phase, Phase::Closed) else {
            return false;
        };
        let stage = self.stage_plan();
        let env = Env { stage, database: &self.database, host, scope: None, watch };
        let parts = running.shard.into_parts(&env, |_, word| word.bits);
        self.views.close();
        self.database.finish(stage, vec![parts]);
        self.database.join_results(stage, host);
        stage.repeat.as_ref().is_some_and(|repeat| self.database.has_grown(repeat))
    }

    /// The second half, given whether an estimate has grown anywhere.
    pub(super) fn open_stage(&mut self, world: World, has_grown: bool) -> bool {
        self.phase = Phase::Closed;
        if self.stage < self.database.plan.stages.len() {
            self.stage = self.database.advance(self.stage, has_grown);
            self.packer.round += 1;
            self.open(world);
        }
        matches!(self.phase, Phase::Running(_))
    }

    fn stage_plan(&self) -> &'static StagePlan {
        &self.database.plan.stages[self.stage]
    }
}
