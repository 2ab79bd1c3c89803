//! A program's own nodes on the simulated network.

use super::report::{History, Observation, Report, Rows};
use super::schedule::{self, Moment, Nodes};
use super::{SimulationError, Simulator};
use crate::node::{Node, merge, shards};
use crate::{AnyPlaced, AnyProgram, Message, Placement};

struct Transducers<'a, P: AnyProgram, K, O> {
    placement: &'a Placement<K>,
    /// Kept only if there will be crashes.
    shards: Vec<P>,
    nodes: Vec<Node<P>>,
    history: History<P::Row>,
    observer: O,
}

impl<P: AnyPlaced<K>, K, O: FnMut(&Observation<'_, P>)> Nodes for Transducers<'_, P, K, O> {
    type Message = Message<P::Value>;

    fn step(&mut self, at: Moment, inbox: Vec<Self::Message>) -> Vec<(usize, Self::Message)> {
        let received = inbox.len();
        let node = &mut self.nodes[at.node];
        let step = node.step(inbox);
        (self.observer)(&Observation {
            node: at.node,
            tick: at.tick,
            received,
            sent: step.send.len(),
            view: node.view(),
            inserted: &step.inserted,
            deleted: &step.deleted,
        });
        self.history.record(at, step.inserted, step.deleted);
        step.send
    }

    fn rebuild(&mut self, node: usize) -> Result<(), SimulationError> {
        self.nodes[node] = Node::new(self.shards[node].clone(), self.placement, node)?;
        Ok(())
    }
}

pub(super) fn run<P: AnyPlaced<K>, K>(
    settings: &Simulator,
    program: P,
    placement: &Placement<K>,
    observer: impl FnMut(&Observation<'_, P>),
) -> Result<Report<P>, SimulationError> {
    let shards = shards(program, placement);
    let kept = if settings.crashes > 0 { shards.clone() } else { Vec::new() };
    let nodes = shards.into_iter().enumerate().map(|(i, shard)| Node::new(shard, placement, i));
    let nodes = nodes.collect::<Result<_, _>>()?;
    let mut all = Transducers { placement, shards: kept, nodes, history: History::new(), observer };
    let traffic = schedule::run(settings, placement.nodes(), &mut all)?;
    let rows = |node: &Node<P>| Rows { input: node.input_rows(), stored: node.stored_rows() };
    let rows = all.nodes.iter().map(rows).collect();
    let output = merge::<P>(all.nodes.into_iter().map(Node::into_output));
    Ok(Report::new(output, rows, traffic, all.history))
}
