//! What a simulated run tells its caller.

use std::error::Error;
use std::fmt;

use super::schedule::{Moment, Traffic};
use crate::{AnyProgram, ShardError};

/// The result of a simulated run, and what it cost.
#[non_exhaustive]
pub struct Report<P: AnyProgram> {
    /// The outputs of all nodes, merged.
    pub output: P::Answer,
    /// The rows that nodes sent, however they were packed into messages, and those that a rebuilt
    /// node sent again among them. The network's repeats and relays are not counted.
    pub messages: u64,
    /// How often a row crossed a link, repeats and relays included.
    pub hops: u64,
    /// The steps of all nodes.
    pub steps: u64,
    /// The tick at which the run ended. Only then are the rows left in a shrinking output certain.
    pub ticks: u64,
    /// Each node's figures, by index.
    pub nodes: Vec<NodeReport>,
    /// Each row of a growing output, where and when it was first certain, the earliest first.
    pub inserted: Vec<Certain<P::Row>>,
    /// Each row that left a shrinking output, likewise.
    pub deleted: Vec<Certain<P::Row>>,
}

/// One node's figures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NodeReport {
    /// The rows of input that it holds.
    pub input_rows: usize,
    /// All the rows that it holds at the end.
    pub stored_rows: usize,
    /// The rows that it sent.
    pub sent: u64,
    /// The rows that reached it, repeats included.
    pub received: u64,
}

/// The step at which an update of an output could no longer be taken back.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Certain<F> {
    /// The row, in the program's `Fact` enum.
    pub fact: F,
    /// The node that was the first to know.
    pub node: usize,
    /// The time on the network's clock.
    pub tick: u64,
    /// How many steps all nodes together had taken before.
    pub step: u64,
}

/// One step of one node, as an observer sees it.
#[non_exhaustive]
pub struct Observation<'a, P: AnyProgram> {
    /// The node's index.
    pub node: usize,
    /// The time on the network's clock.
    pub tick: u64,
    /// How many stages it has ended. In a program with no barrier, that is always 0.
    pub stage: usize,
    /// How many rows the node was given. With none, the step is a heartbeat.
    pub received: usize,
    /// How many rows it sent.
    pub sent: usize,
    /// Its outputs after the step.
    pub view: &'a P::Answer,
    /// The growing output rows that it made certain. A rebuilt node reports its rows again.
    pub inserted: &'a [P::Row],
    /// The rows that left its shrinking outputs.
    pub deleted: &'a [P::Row],
}

/// Why a simulated run gave no result.
#[derive(Debug)]
#[non_exhaustive]
pub enum SimulationError {
    /// The nodes had taken this many steps, and had not finished.
    StepLimit(u64),
    /// A node refused its shard.
    Shard(ShardError),
    /// [`Simulator::isolate`](super::Simulator::isolate) names a node that the placement lacks.
    NoSuchNode(usize),
    /// The candidate rows times the nodes are more than [`DOMAIN_LIMIT`](super::DOMAIN_LIMIT).
    #[non_exhaustive]
    DomainTooLarge {
        /// How many input rows can be made of the active domain, or `u64::MAX` if more.
        candidates: u64,
        /// How many nodes would each have to hear of them all.
        nodes: usize,
    },
}

impl fmt::Display for SimulationError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::StepLimit(steps) => write!(f, "the nodes had not finished after {steps} steps"),
            Self::Shard(error) => error.fmt(f),
            Self::NoSuchNode(node) => write!(f, "there is no node {node} to isolate"),
            Self::DomainTooLarge { candidates, nodes } => write!(
                f,
                "the active domain makes at least {candidates} candidate rows for each of {nodes} \
                 nodes, and the limit is {} in all",
                super::DOMAIN_LIMIT
            ),
        }
    }
}

impl Error for SimulationError {}

impl From<ShardError> for SimulationError {
    fn from(error: ShardError) -> Self {
        Self::Shard(error)
    }
}

/// Leaves out the rows, which may be many and need not be `Debug`.
impl<P: AnyProgram> fmt::Debug for Report<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Report")
            .field("messages", &self.messages)
            .field("hops", &self.hops)
            .field("steps", &self.steps)
            .field("ticks", &self.ticks)
            .field("nodes", &self.nodes)
            .finish_non_exhaustive()
    }
}

/// The updates of a run in their order, with those that several nodes or lives repeat.
pub(super) struct History<F> {
    inserted: Vec<Certain<F>>,
    deleted: Vec<Certain<F>>,
    /// Whether no row can be inserted twice, so that none need be looked up.
    pub inserts_once: bool,
}

impl<F> History<F> {
    pub fn new() -> Self {
        Self { inserted: Vec::new(), deleted: Vec::new(), inserts_once: false }
    }

    pub fn record(
        &mut self,
        Moment { node, tick, step, .. }: Moment,
        inserted: Vec<F>,
        deleted: Vec<F>,
    ) {
        let certain = |fact| Certain { fact, node, tick, step };
        self.inserted.extend(inserted.into_iter().map(certain));
        self.deleted.extend(deleted.into_iter().map(certain));
    }
}

fn first_of_each<F: Eq + std::hash::Hash>(mut updates: Vec<Certain<F>>) -> Vec<Certain<F>> {
    let is_first: Vec<bool> = {
        let mut seen = hashbrown::HashSet::with_capacity(updates.len());
        updates.iter().map(|update| seen.insert(&update.fact)).collect()
    };
    let mut is_first = is_first.into_iter();
    updates.retain(|_| is_first.next() == Some(true));
    updates
}

/// How many rows a node holds.
pub(super) struct Rows {
    pub input: usize,
    pub stored: usize,
}

impl<P: AnyProgram> Report<P> {
    pub(super) fn new(
        output: P::Answer,
        rows: Vec<Rows>,
        traffic: Traffic,
        history: History<P::Row>,
    ) -> Self {
        let Traffic { sent, received, hops, steps, ticks } = traffic;
        let node = |(index, rows): (usize, Rows)| NodeReport {
            input_rows: rows.input,
            stored_rows: rows.stored,
            sent: sent[index],
            received: received[index],
        };
        Self {
            output,
            messages: sent.iter().sum(),
            hops,
            steps,
            ticks,
            nodes: rows.into_iter().enumerate().map(node).collect(),
            inserted: match history.inserts_once {
                true => history.inserted,
                false => first_of_each(history.inserted),
            },
            deleted: first_of_each(history.deleted),
        }
    }
}
