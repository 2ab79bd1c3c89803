//! The paper's transducers: a program's share of the work, as a state machine with no I/O.
//!
//! A [`Node`] only turns values into ids and back. All else is done by its [`Machine`], which is
//! compiled once for all programs.

mod cells;
mod fetch;
mod homes;
mod machine;
mod message;
mod outbox;
mod router;
mod shards;
mod views;
mod wire;

pub(crate) use homes::{Homes, Typed};
use machine::{Machine, Pace, World};
pub use message::Message;
pub use shards::{ShardError, into_nodes, merge, shards};
use views::Report;

use crate::bridge::{Compiled, Finished, OutputTree};
use crate::engine::{Database, Host, Instance, Plan, Watch, load};
use crate::placement::{Locatable, Locator};
use crate::store::Rows;
use crate::{AnyColumns, AnyPlaced, AnyProgram, Control, Hashed, Placement, Stopped};

/// Messages, each with the node that it is for.
type Addressed<V> = Vec<(usize, Message<V>)>;

/// What one step of a node did.
#[non_exhaustive]
pub struct Step<P: AnyProgram> {
    /// Messages, each with the node that it is for. Deliver each at least once, in any order.
    pub send: Vec<(usize, Message<P::Value>)>,
    /// The rows that this step put in the node's growing outputs. They are final, except that a
    /// lattice's key comes again when its value has risen.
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
    machine: Machine,
    input_rows: usize,
    /// Taken apart during a step.
    output: Option<P::Answer>,
    /// What tests give a node so that small inputs take the paths of large ones.
    eager: Option<Control>,
}

impl<P: AnyProgram> std::fmt::Debug for Node<P> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Node")
            .field("program", &P::INFO.name)
            .field("index", &self.machine.index)
            .finish_non_exhaustive()
    }
}

/// How a node is to be built.
#[derive(Clone, Copy, Default)]
pub(crate) struct Setup {
    /// Whether dlx has cut its shard, which then needs no check under the hash.
    pub(crate) is_cut_here: bool,
    pub(crate) is_eager: bool,
    /// How many threads besides its own number its input, build its indexes and solve the stages
    /// that need no other node.
    pub(crate) helpers: usize,
}

impl<P: AnyProgram> Node<P> {
    /// The node numbered `index`, with its share of the input.
    pub fn new<K>(shard: P, placement: &Placement<K>, index: usize) -> Result<Self, ShardError>
    where
        P: AnyPlaced<K>,
    {
        Self::with_setup(shard, placement, index, Setup::default())
    }

    /// The same, for tests: small inputs take the paths of large ones.
    pub fn eager<K>(shard: P, placement: &Placement<K>, index: usize) -> Result<Self, ShardError>
    where
        P: AnyPlaced<K>,
    {
        Self::with_setup(shard, placement, index, Setup { is_eager: true, ..Setup::default() })
    }

    pub(crate) fn with_setup<K>(
        shard: P,
        placement: &Placement<K>,
        index: usize,
        setup: Setup,
    ) -> Result<Self, ShardError>
    where
        P: AnyPlaced<K>,
    {
        let (plan, fire) = P::node_code();
        Self::build(Instance::new(shard, fire), plan, P::locator(placement), index, setup)
    }

    /// The same, with inputs and dictionaries that its helpers may share.
    #[cfg(feature = "cluster")]
    pub(crate) fn shared<K>(
        shard: P,
        placement: &Placement<K>,
        index: usize,
        setup: Setup,
    ) -> Result<Self, ShardError>
    where
        P: AnyPlaced<K> + crate::AnyParallel,
    {
        let (plan, fire) = P::node_code();
        let host = Instance::new(shard, fire).into_shared();
        Self::build(host, plan, P::locator(placement), index, setup)
    }

    /// The only node of a network, at its fixpoint. It runs the plan of `run`.
    pub fn start(program: P) -> Self
    where
        P: Locatable<Hashed>,
    {
        Self::start_with(program, false)
    }

    /// The same. With `is_eager`, small inputs take the paths of large ones.
    pub fn start_with(program: P, is_eager: bool) -> Self
    where
        P: Locatable<Hashed>,
    {
        let setup = Setup { is_cut_here: true, is_eager, helpers: 0 };
        if P::Code::BATCH.opening.is_network {
            let ((plan, fire), locator) = (P::node_code(), P::locator(&Placement::hashed(1)));
            let node = Self::build(Instance::new(program, fire), plan, locator, 0, setup);
            let mut node = node.expect("one node holds every row");
            node.advance(Vec::new(), None, Pace::Fixpoint, false);
            return node;
        }
        let host = Instance::new(program, P::Code::fire_start);
        let mut node =
            Self::build(host, P::Code::BATCH, P::locator(&Placement::hashed(1)), 0, setup)
                .expect("one node holds every row");
        let finished =
            &mut Finished::new(node.machine.finished_outputs(), P::Code::BATCH.equivalences);
        let dictionaries = P::Code::output_dictionaries(node.host.dictionaries());
        node.output = Some(P::Code::from_outputs(OutputTree::new(dictionaries, finished)));
        node.advance(Vec::new(), None, Pace::Fixpoint, false);
        node
    }

    fn build(
        mut host: Instance<P>,
        plan: &'static Plan,
        locator: Box<dyn Locator<P>>,
        index: usize,
        setup: Setup,
    ) -> Result<Self, ShardError> {
        let threads = 1 + setup.helpers;
        let inputs = load(&mut host, plan, threads, &Watch::new(None, &[]));
        let atlas = Typed(&*locator, host.dictionaries());
        shards::check(&Homes::new(&atlas, plan, index), P::INFO, &inputs, setup)?;
        let input_rows = inputs.iter().map(Rows::len).sum();
        let database =
            Database::new(plan, host.constants(), inputs, threads).of_node(locator.nodes());
        let machine = Machine::new(database, index, locator.nodes());
        let output = Some(P::Code::from_outputs(P::Outputs::default()));
        let eager = setup.is_eager.then(|| Control::new().eager());
        let mut node = Self { host, locator, machine, input_rows, output, eager };
        node.drive(None, &mut |machine, world, _| machine.open(world));
        Ok(node)
    }

    /// Reads messages and runs to the local fixpoint.
    pub fn step(&mut self, inbox: impl IntoIterator<Item = Message<P::Value>>) -> Step<P> {
        // The user's iterator runs before the node is taken apart.
        self.advance(inbox.into_iter().collect(), None, Pace::Fixpoint, true)
    }

    /// Reads messages and does a bounded slice of work. After an error the node is of no use.
    pub fn work(
        &mut self,
        inbox: Vec<Message<P::Value>>,
        control: &Control,
    ) -> Result<Addressed<P::Value>, Stopped> {
        let watch = Watch::new(Some(control), P::INFO.rules);
        let step = self.advance(inbox, Some(&watch), Pace::Slice, false);
        watch.verdict().map(|()| step.send)
    }

    /// Whether the node is short of its local fixpoint, or has yet to step in this stage.
    pub fn has_work(&self) -> bool {
        self.machine.has_work()
    }

    /// Queues the insertion into a growing input, or the deletion from a shrinking one, of a row.
    pub fn update<C: AnyColumns>(
        &mut self,
        input: usize,
        row: &C::Values,
        dictionaries: impl FnOnce(&P::Domains) -> C::Dictionaries,
    ) {
        self.machine.update(input, C::intern(row, &dictionaries(self.host.dictionaries())));
    }

    /// The node's share of the outputs so far.
    pub fn view(&self) -> &P::Answer {
        self.output.as_ref().expect(UNUSABLE)
    }

    /// The node's share of the outputs.
    pub fn into_output(self) -> P::Answer {
        self.output.expect(UNUSABLE)
    }

    /// The rows of its shard.
    pub fn input_rows(&self) -> usize {
        self.input_rows
    }

    /// The rows of its shard, and the rows that it has derived or been sent, each copy counted.
    pub fn stored_rows(&self) -> usize {
        self.input_rows + self.machine.derived_rows()
    }

    /// Whether anything follows once all nodes are idle.
    pub(crate) fn has_next_stage(&self) -> bool {
        self.machine.has_next_stage()
    }

    /// Ends the stage, once no node has work and no message is in flight, and begins the next.
    /// `false` if there is none.
    pub fn end_stage(&mut self) -> bool {
        assert!(!self.has_work(), "dlx: a stage cannot end before every node has stepped in it");
        self.decide(&Machine::end_stage)
    }

    /// The first half of that, for a driver that has its own way to count votes. Tells whether an
    /// estimate has grown here.
    pub fn close_stage(&mut self) -> bool {
        self.decide(&Machine::close_stage)
    }

    /// The second half, given whether an estimate has grown anywhere.
    pub fn open_stage(&mut self, grown: bool) -> bool {
        self.decide(&|machine, world| machine.open_stage(world, grown))
    }

    fn decide(&mut self, change: &dyn Fn(&mut Machine, World) -> bool) -> bool {
        let mut answer = false;
        self.drive(None, &mut |machine, world, _| answer = change(machine, world));
        answer
    }

    fn advance(
        &mut self,
        mut inbox: Vec<Message<P::Value>>,
        watch: Option<&Watch>,
        pace: Pace,
        reports_facts: bool,
    ) -> Step<P> {
        let mut step = Step { send: Vec::new(), inserted: Vec::new(), deleted: Vec::new() };
        self.drive(watch, &mut |machine, world, domains| {
            let mut letters = Vec::new();
            for message in std::mem::take(&mut inbox) {
                letters.push(message.open(domains));
            }
            let report: Report = &mut |output, row, present| {
                if let Some(port) = P::INFO.outputs[output].port {
                    let facts = if present { &mut step.inserted } else { &mut step.deleted };
                    facts.push(P::Code::fact(domains, port, row));
                }
            };
            for (to, letter) in machine.step(world, letters, pace, reports_facts.then_some(report))
            {
                step.send.push((to, Message::seal(letter, domains)));
            }
        });
        step
    }

    /// Runs the machine. Meanwhile the output lets go of the views, so that they change in place.
    fn drive(&mut self, watch: Option<&Watch>, work: Work<P::Domains>) {
        let mut outputs = P::Code::into_outputs(self.output.take().expect(UNUSABLE));
        let domains = self.host.dictionaries();
        let dictionaries = P::Code::output_dictionaries(domains);
        let mut put = |output, rows| {
            outputs.put(output, &dictionaries, &mut Finished::new(vec![rows], &[]));
        };
        for output in self.machine.views.outputs() {
            put(output, Rows::default());
        }
        let (own, atlas) = (Watch::new(self.eager.as_ref(), &[]), Typed(&*self.locator, domains));
        let world = World { host: &self.host, atlas: &atlas, watch: watch.unwrap_or(&own) };
        work(&mut self.machine, world, domains);
        for output in self.machine.views.outputs() {
            put(output, self.machine.views.rows(output));
        }
        self.output = Some(P::Code::from_outputs(outputs));
    }
}

type Work<'a, D> = &'a mut dyn FnMut(&mut Machine, World, &D);

const UNUSABLE: &str = "dlx: this node is unusable, because a step of it panicked";
