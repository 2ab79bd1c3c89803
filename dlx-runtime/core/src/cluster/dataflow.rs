//! The timely side: one worker a process, and one feedback loop a stage.
//!
//! The loop's one operator only moves batches between timely and a mailbox. It never looks at a
//! frontier. It holds a capability while its node has anything left to do, so the dataflow ends
//! exactly when all nodes are idle and no batch is in flight.

use std::cell::RefCell;
use std::io;
use std::rc::Rc;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use timely::WorkerConfig;
use timely::communication::allocator::ProcessBuilder;
use timely::communication::allocator::zero_copy::initialize::{
    CommsGuard, initialize_networking_from_sockets,
};
use timely::communication::{Allocator, Hooks};
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::dataflow::operators::{ConnectLoop, Feedback};
use timely::progress::operate::FrontierInterest;
use timely::scheduling::Activator;
use timely::worker::Worker;

use super::mesh::Mesh;
use super::pipe::Pipe;

/// Messages from one node to another, each encoded with postcard.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Batch {
    pub from: usize,
    pub to: usize,
    #[serde(with = "serde_bytes")]
    pub bytes: Vec<u8>,
}

/// A timely worker on the calling thread. It must not be dropped by a panic, which timely would
/// spread to its own threads.
pub(super) struct Timely {
    // In the order of dropping: the threads end once the worker is gone and the pipes are closed.
    worker: Worker,
    _pipes: ClosedOnDrop,
    _threads: CommsGuard,
}

struct ClosedOnDrop(Vec<Option<Pipe>>);

impl Drop for ClosedOnDrop {
    fn drop(&mut self) {
        self.0.iter().flatten().for_each(Pipe::close);
    }
}

impl Timely {
    pub fn start(mesh: &Mesh) -> io::Result<Self> {
        let hooks = Hooks::default();
        let local = ProcessBuilder::new_typed_vector(1, hooks.refill.clone(), None);
        let (mut builders, threads) =
            initialize_networking_from_sockets(local, mesh.pipes(), mesh.node(), 1, hooks)?;
        let allocator = Allocator::Tcp(builders.remove(0).build());
        // A worker with no clock never parks: it spins for as long as it is told to wait.
        let worker = Worker::new(WorkerConfig::default(), allocator, Some(Instant::now()));
        Ok(Self { worker, _pipes: ClosedOnDrop(mesh.pipes()), _threads: threads })
    }

    /// Builds the next stage's loop. Timely keeps batches that came early for it until now.
    pub fn stage(&mut self) -> Stage<'_> {
        let mailbox = Rc::new(RefCell::new(Mailbox::default()));
        let activator = self.worker.dataflow::<u64, _, _>(|scope| {
            let (back, arriving) = scope.feedback::<Vec<Batch>>(1);
            let mut operator = OperatorBuilder::new("dlx node".to_owned(), scope);
            let by_target = Exchange::new(|batch: &Batch| batch.to as u64);
            let mut input = operator.new_input(arriving, by_target);
            operator.set_notify_for(0, FrontierInterest::Never);
            let (mut output, leaving) = operator.new_output::<Vec<Batch>>();
            let activator = scope.activator_for(operator.operator_info().address);
            let mailbox = Rc::clone(&mailbox);
            operator.build(move |mut capabilities| {
                let mut held = capabilities.pop();
                move |_frontiers| {
                    let mailbox = &mut *mailbox.borrow_mut();
                    input.for_each(|time, batches| {
                        held = held.take().or_else(|| time.retain_least(0));
                        mailbox.incoming.append(batches);
                        mailbox.idle = false;
                    });
                    if let Some(capability) = &held {
                        output.activate().give(capability, &mut mailbox.outgoing);
                        mailbox.outgoing.clear();
                    }
                    held.take_if(|_| mailbox.idle);
                }
            });
            leaving.connect_loop(back);
            activator
        });
        Stage { worker: &mut self.worker, mailbox, activator }
    }
}

#[derive(Default)]
struct Mailbox {
    incoming: Vec<Batch>,
    outgoing: Vec<Batch>,
    /// The node will send nothing more unless a batch arrives.
    idle: bool,
}

/// The loop of one stage.
pub(super) struct Stage<'a> {
    worker: &'a mut Worker,
    mailbox: Rc<RefCell<Mailbox>>,
    activator: Activator,
}

impl Stage<'_> {
    /// Sends what a slice of work made. After `idle`, nothing may be sent until a batch arrives.
    pub fn send(&mut self, batches: Vec<Batch>, idle: bool) {
        let mut mailbox = self.mailbox.borrow_mut();
        mailbox.outgoing.extend(batches);
        mailbox.idle = idle;
        self.activator.activate();
    }

    /// Moves batches, and sleeps for up to `patience` if there are none to move. Gives those that
    /// arrived, or `None` when the stage has ended on all nodes.
    pub fn turn(&mut self, patience: Duration) -> Option<Vec<Batch>> {
        // A batch takes two steps to leave: one through the operator, one round the loop.
        self.worker.step();
        let patience =
            if self.mailbox.borrow().incoming.is_empty() { patience } else { Duration::ZERO };
        let running = self.worker.has_dataflows() && self.worker.step_or_park(Some(patience));
        running.then(|| std::mem::take(&mut self.mailbox.borrow_mut().incoming))
    }
}
