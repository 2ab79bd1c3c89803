//! The paper's transducers: a program's share of the work, as a state machine with no I/O.

mod homes;
mod message;
mod router;
mod shards;

pub(crate) use homes::Homes;
pub use message::Message;
use router::{Outgoing, Router};
pub use shards::{ShardError, into_nodes, merge, shards};

use crate::bridge::Compiled;
use crate::engine::{
    Database, Env, Host, Instance, Scope, Seeds, Shard, StagePlan, Strategy, Watch, load, solve,
};
use crate::placement::Locator;
use crate::store::{Indexes, TableKind};
use crate::{AnyColumns, AnyPlaced, AnyProgram, Control, Placement, Stopped};

/// How many deltas and seeds one call of [`Node::work`] takes, and how many messages end it sooner.
const SLICE_CALLS: usize = 256;
const SLICE_MESSAGES: usize = 8192;

/// Messages, each with the node that it is for.
type Addressed<V> = Vec<(usize, Message<V>)>;

/// What one step of a node did.
#[non_exhaustive]
pub struct Step<P: AnyProgram> {
    /// Messages, each with the node that it is for. Deliver each at least once, in any order.
    pub send: Vec<(usize, Message<P::Value>)>,
    /// The rows that this step put in the node's growing outputs. They are final.
    pub inserted: Vec<P::Row>,
    /// The rows that this step took out of the node's shrinking outputs. They are gone for good.
    pub deleted: Vec<P::Row>,
}

impl<P: AnyProgram<Value: std::fmt::Debug, Row: std::fmt::Debug>> std::fmt::Debug for Step<P> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { send, inserted, deleted } = self;
        f.debug_struct("Step")
            .field("send", send)
            .field("inserted", inserted)
            .field("deleted", deleted)
            .finish()
    }
}

/// One node of the program `P`. The generated `<Name>Node` wraps it.
pub struct Node<P: AnyProgram> {
    host: Instance<P>,
    locator: Box<dyn Locator<P>>,
    index: usize,
    input_rows: usize,
    database: Database,
    stage: usize,
    /// `None` between stages, and after the last.
    open: Option<Open>,
    /// Taken apart during a step.
    output: Option<P::Answer>,
    /// The table and the plain row of each update that the next step applies.
    updates: Vec<(usize, Vec<u32>)>,
}

impl<P: AnyProgram> std::fmt::Debug for Node<P> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Node")
            .field("program", &P::INFO.name)
            .field("index", &self.index)
            .finish_non_exhaustive()
    }
}

/// A stage that is running.
struct Open {
    shard: Shard,
    seeds: Seeds,
}

impl<P: AnyProgram> Node<P> {
    /// The node numbered `index`, with its share of the input.
    pub fn new<K>(shard: P, placement: &Placement<K>, index: usize) -> Result<Self, ShardError>
    where
        P: AnyPlaced<K>,
    {
        let (locator, plan) = (P::locator(placement), P::Code::NODE);
        let watch = Watch::new(None, &[]);
        let mut host = Instance::new(shard, P::Code::fire_node);
        let inputs = load(&mut host, plan, 1, &watch);
        shards::check(&Homes::new(&*locator, host.dictionaries(), index), &inputs)?;
        let input_rows = inputs.iter().map(|rows| rows.len()).sum();
        let database = Database::new(plan, host.constants(), inputs, 1);
        let output = Some(P::Code::from_outputs(P::Outputs::default()));
        let mut node = Self {
            host,
            locator,
            index,
            input_rows,
            database,
            stage: 0,
            open: None,
            output,
            updates: Vec::new(),
        };
        node.open();
        Ok(node)
    }

    /// The only node of a network, at its fixpoint.
    pub fn start(program: P) -> Self
    where
        P: AnyPlaced<crate::Hashed>,
    {
        let mut node =
            Self::new(program, &Placement::hashed(1), 0).expect("one node holds every row");
        node.advance([], &Watch::new(None, &[]), Outgoing::silent(), false);
        node
    }

    /// Reads messages and runs to the local fixpoint.
    pub fn step(&mut self, inbox: impl IntoIterator<Item = Message<P::Value>>) -> Step<P> {
        self.advance(inbox, &Watch::new(None, &[]), Outgoing::reporting(), false)
    }

    /// Reads messages and does a bounded slice of work. After an error the node is of no use.
    pub fn work(
        &mut self,
        inbox: impl IntoIterator<Item = Message<P::Value>>,
        control: &Control,
    ) -> Result<Addressed<P::Value>, Stopped> {
        let watch = Watch::new(Some(control), P::INFO.rules);
        let step = self.advance(inbox, &watch, Outgoing::silent(), true);
        watch.verdict().map(|()| step.send)
    }

    /// Whether the node is short of its local fixpoint.
    pub fn has_work(&self) -> bool {
        let is_busy = |open: &Open| !open.seeds.is_drained() || !open.shard.is_settled();
        self.open.as_ref().is_some_and(is_busy) || !self.updates.is_empty()
    }

    /// Queues the insertion into a growing input, or the deletion from a shrinking one, of a row.
    pub fn update<C: AnyColumns>(
        &mut self,
        input: usize,
        row: &C::Values,
        dictionaries: impl FnOnce(&P::Domains) -> C::Dictionaries,
    ) {
        let table = self.database.plan.updates[input].expect("the input takes updates");
        let ids = C::intern(row, &dictionaries(self.host.dictionaries()));
        let columns = self.stage_plan().tables[table].columns;
        let row = if columns.is_empty() {
            ids
        } else {
            columns.iter().map(|&column| ids[column]).collect()
        };
        self.updates.push((table, row));
    }

    /// The node's share of the outputs so far.
    pub fn view(&self) -> &P::Answer {
        self.output.as_ref().expect("dlx: this node is unusable, because a step of it panicked")
    }

    /// The node's share of the outputs.
    pub fn into_output(self) -> P::Answer {
        self.view().clone()
    }

    /// The rows of its shard.
    pub fn input_rows(&self) -> usize {
        self.input_rows
    }

    /// The rows of its shard, and the rows that it has derived or been sent, each copy counted.
    pub fn stored_rows(&self) -> usize {
        let Some(open) = &self.open else { return self.input_rows };
        let tables = open.shard.tables.iter().zip(self.stage_plan().tables);
        let growing = tables.filter(|(_, plan)| !plan.kind.shrinks());
        self.input_rows + growing.map(|(table, _)| table.len()).sum::<usize>()
    }

    /// Ends the stage, once no node has work and no message is in flight. Tells whether an
    /// estimate has grown here.
    pub fn close_stage(&mut self) -> bool {
        let Some(open) = self.open.take() else { return false };
        let (stage, watch) = (self.stage_plan(), Watch::new(None, &[]));
        let env =
            Env { stage, database: &self.database, host: &self.host, scope: None, watch: &watch };
        let parts = open.shard.into_parts(&env, |_, word| word.bits);
        self.database.finish(stage, vec![parts]);
        stage.repeat.as_ref().is_some_and(|repeat| self.database.has_grown(repeat))
    }

    /// Begins the next stage, given whether an estimate has grown anywhere. `false` if there is none.
    pub fn open_stage(&mut self, grown: bool) -> bool {
        if self.stage < self.database.plan.stages.len() {
            self.stage = self.database.advance(self.stage, grown);
            self.open();
        }
        self.open.is_some()
    }

    fn stage_plan(&self) -> &'static StagePlan {
        &self.database.plan.stages[self.stage]
    }

    /// Solves the stages that need no other node, and opens the first that does.
    fn open(&mut self) {
        let watch = Watch::new(None, &[]);
        while let Some(stage) = self.database.plan.stages.get(self.stage) {
            if stage.strategy == Strategy::Network {
                self.database.begin(stage);
                let env = Env {
                    stage,
                    database: &self.database,
                    host: &self.host,
                    scope: None,
                    watch: &watch,
                };
                self.open = Some(Open { shard: Shard::new(&env), seeds: Seeds::new(&env) });
                return self.show_starts();
            }
            solve(stage, &mut self.database, &self.host, &watch)
                .expect("only a control stops a run");
            self.stage = self.database.advance(self.stage, false);
        }
    }

    /// Puts in the view the rows that the stage's shrinking outputs start with.
    fn show_starts(&mut self) {
        self.with_router(&Watch::new(None, &[]), Outgoing::silent(), |env, _, router| {
            for (number, table) in env.stage.tables.iter().enumerate() {
                if let (TableKind::Survivors { start }, Some(_)) = (table.kind, table.output) {
                    env.index(start).for_each(|_, row| router.show(number, row, true));
                }
            }
        });
    }

    fn advance(
        &mut self,
        inbox: impl IntoIterator<Item = Message<P::Value>>,
        watch: &Watch,
        outgoing: Outgoing<P>,
        sliced: bool,
    ) -> Step<P> {
        // The user's iterator runs before the node is taken apart.
        let inbox: Vec<_> = inbox.into_iter().collect();
        let updates = std::mem::take(&mut self.updates);
        self.with_router(watch, outgoing, |env, Open { shard, seeds }, router| {
            router.receive(env, shard, inbox);
            for (table, row) in updates {
                router.update(env, shard, table, row);
            }
            for calls in 0.. {
                let is_enough = sliced && (calls >= SLICE_CALLS || router.sent() >= SLICE_MESSAGES);
                if is_enough || watch.is_halted() {
                    break;
                } else if !shard.is_settled() {
                    shard.step(env, router);
                } else if !seeds.is_drained() {
                    shard.seed(env, seeds, router);
                } else {
                    break;
                }
            }
            shard.report(watch);
        })
    }

    fn with_router(
        &mut self,
        watch: &Watch,
        outgoing: Outgoing<P>,
        work: impl FnOnce(&Env, &mut Open, &mut Router<P>),
    ) -> Step<P> {
        self.view();
        let Some((open, output)) =
            self.open.as_mut().and_then(|open| Some((open, self.output.take()?)))
        else {
            return outgoing.step;
        };
        let stage = &self.database.plan.stages[self.stage];
        let homes = Homes::new(&*self.locator, self.host.dictionaries(), self.index);
        let scope = (homes.nodes() > 1).then_some(&homes as &dyn Scope);
        let env = Env { stage, database: &self.database, host: &self.host, scope, watch };
        let mut router = Router::new(&homes, self.stage, P::Code::into_outputs(output), outgoing);
        work(&env, open, &mut router);
        let (outputs, step) = router.finish();
        self.output = Some(P::Code::from_outputs(outputs));
        step
    }
}
