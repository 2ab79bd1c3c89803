//! Runs a program's real nodes over a seeded network that misbehaves, for tests.
//!
//! The network delays, reorders and repeats messages, falls apart and heals, and crashes nodes.
//! It never loses a message for good. The same seed and settings give the same run.
//!
//! ```
//! use dlx_runtime::simulator::{Simulator, Topology};
//! use dlx_runtime::{Placement, dlx};
//!
//! dlx! {
//!     struct Paths;
//!     input edge(u32, u32);
//!     output path(u32, u32);
//!     path(x, y) :- edge(x, y);
//!     path(x, z) :- path(x, y), edge(y, z);
//! }
//!
//! let paths = Paths { edge: vec![(1, 2), (2, 3), (3, 4)] };
//! let network = Simulator::new(7).topology(Topology::Ring).partitions(2).crashes(2);
//! let report = network.run(paths.clone(), &Placement::hashed(5))?;
//! assert_eq!(report.output.path, paths.run().path);
//! assert_eq!(report.inserted.len(), 6);
//! # Ok::<(), dlx_runtime::simulator::SimulationError>(())
//! ```

mod candidates;
mod domain;
mod network;
mod random;
mod report;
mod schedule;
mod topology;
mod transducers;

use std::ops::Range;

pub use report::{Certain, NodeReport, Observation, Report, SimulationError};
pub use topology::Topology;

use crate::placement::Locatable;
use crate::{AnyPlaced, Hashed, Placement};

/// The most that the candidate rows times the nodes may come to in
/// [`Simulator::run_with_domain`].
pub const DOMAIN_LIMIT: u64 = 1_000_000;

/// A seed, and how badly the network behaves. Time is counted in ticks, and a step takes none.
#[derive(Clone, Debug)]
#[must_use]
pub struct Simulator {
    seed: u64,
    topology: Topology,
    max_delay: u32,
    repeats: f64,
    partitions: usize,
    isolations: Vec<(Vec<usize>, Range<u64>)>,
    crashes: usize,
    max_steps: u64,
    is_eager: bool,
}

impl Simulator {
    /// A complete network that delays, reorders and repeats messages, with no partition and no
    /// crash.
    pub fn new(seed: u64) -> Self {
        Self {
            seed,
            topology: Topology::Complete,
            max_delay: 8,
            repeats: 0.1,
            partitions: 0,
            isolations: Vec::new(),
            crashes: 0,
            max_steps: 10_000_000,
            is_eager: false,
        }
    }

    /// Which nodes are linked.
    pub fn topology(self, topology: Topology) -> Self {
        Self { topology, ..self }
    }

    /// A hop takes from 1 to this many ticks, and nodes start up to twice as far apart. The
    /// default is 8. With 1 or 0, all nodes move in lockstep.
    pub fn max_delay(self, ticks: u32) -> Self {
        Self { max_delay: ticks.max(1), ..self }
    }

    /// The probability that a message arrives twice. The default is 0.1.
    pub fn repeats(self, probability: f64) -> Self {
        Self { repeats: probability, ..self }
    }

    /// Splits the nodes in two at random this many times, a few delays apart and for a few delays
    /// each. Messages wait at a cut link until it heals.
    pub fn partitions(self, count: usize) -> Self {
        Self { partitions: count, ..self }
    }

    /// Cuts `nodes` off from all others during `ticks`. It may be called more than once.
    pub fn isolate(mut self, nodes: impl IntoIterator<Item = usize>, ticks: Range<u64>) -> Self {
        self.isolations.push((nodes.into_iter().collect(), ticks));
        self
    }

    /// Crashes a random node this many times, a few delays apart. It is down for a while, and is
    /// then rebuilt from its shard and given all its messages again, in a new order.
    pub fn crashes(self, count: usize) -> Self {
        Self { crashes: count, ..self }
    }

    /// Gives up after this many steps of all nodes together. The default is ten million. A step
    /// runs to its node's fixpoint, so this does not stop a rule that runs away within one node.
    pub fn max_steps(self, steps: u64) -> Self {
        Self { max_steps: steps, ..self }
    }

    /// Makes tiny inputs take the paths meant for large ones, with one row in each message.
    #[doc(hidden)]
    pub fn eager(self) -> Self {
        Self { is_eager: true, ..self }
    }

    /// Shards `program` by `placement`, and runs its nodes until each has stepped and no message
    /// is in flight.
    ///
    /// A program with barriers runs so stage by stage. A stage cannot end while a node is down or
    /// the network is cut, and each node hears of its end after a delay of its own.
    ///
    /// # Errors
    /// If the step bound is reached, or a node to isolate does not exist.
    pub fn run<P: AnyPlaced<K>, K>(
        &self,
        program: P,
        placement: &Placement<K>,
    ) -> Result<Report<P>, SimulationError> {
        self.run_observed(program, placement, |_| {})
    }

    /// As [`run`](Self::run), and shows `observer` every step.
    ///
    /// # Errors
    /// As [`run`](Self::run).
    pub fn run_observed<P: AnyPlaced<K>, K>(
        &self,
        program: P,
        placement: &Placement<K>,
        observer: impl FnMut(&Observation<'_, P>),
    ) -> Result<Report<P>, SimulationError> {
        transducers::run(self, program, placement, observer)
    }

    /// Runs any program, a `coordinated` one too, with no barrier and under any placement, by
    /// giving every node the active domain. This is the paper's fourth model.
    ///
    /// The candidates are all the input rows that can be made of the values in the input, where a
    /// column takes the values of the columns that the rules connect it to. Each node broadcasts
    /// the presence or absence of its own candidates, and runs the whole program once it has heard
    /// of all. That is exponential in the arity: a proof of what is possible, for small inputs.
    ///
    /// # Errors
    /// If the candidates times the nodes are more than [`DOMAIN_LIMIT`], or as [`run`](Self::run).
    pub fn run_with_domain<P: Locatable<K> + AnyPlaced<Hashed>, K>(
        &self,
        program: P,
        placement: &Placement<K>,
    ) -> Result<Report<P>, SimulationError> {
        domain::run(self, program, placement)
    }

    fn check(&self, nodes: usize) -> Result<(), SimulationError> {
        let mut isolated = self.isolations.iter().flat_map(|(inside, _)| inside);
        isolated
            .find(|&&node| node >= nodes)
            .map_or(Ok(()), |&node| Err(SimulationError::NoSuchNode(node)))
    }
}
