//! A program's own nodes on the simulated network.

use super::report::{History, Observation, Report, Rows};
use super::schedule::{self, Moment, Nodes};
use super::{SimulationError, Simulator};
use crate::node::{Node, Setup, merge, shards};
use crate::placement::Basis;
use crate::{AnyPlaced, AnyProgram, Message, Placement};

struct Transducers<'a, P: AnyProgram, K, O> {
    placement: &'a Placement<K>,
    /// Kept only if there will be crashes.
    shards: Vec<(P::Inputs, P::Parameters)>,
    nodes: Vec<Node<P>>,
    /// By node: how many stages it has ended since it was built.
    ended: Vec<usize>,
    setup: Setup,
    history: History<P::Row>,
    observer: O,
}

impl<P: AnyPlaced<K>, K, O: FnMut(&Observation<'_, P>)> Nodes for Transducers<'_, P, K, O> {
    type Message = Message<P::Value>;

    fn step(&mut self, at: Moment, inbox: Vec<Self::Message>) -> Vec<(usize, Self::Message)> {
        let received = rows(&inbox, |message| message);
        let (node, ended) = (&mut self.nodes[at.node], &mut self.ended[at.node]);
        if *ended < at.ended && !node.has_work() {
            *ended += 1;
            node.end_stage();
        }
        let mut step = node.step(inbox);
        // A rebuilt node has been given the messages of all stages, and now goes through them.
        while *ended < at.ended {
            *ended += 1;
            node.end_stage();
            let mut next = node.step(Vec::new());
            step.send.append(&mut next.send);
            step.inserted.append(&mut next.inserted);
            step.deleted.append(&mut next.deleted);
        }
        (self.observer)(&Observation {
            node: at.node,
            tick: at.tick,
            received,
            sent: rows(&step.send, |(_, message)| message),
            stage: at.ended,
            view: node.view(),
            inserted: &step.inserted,
            deleted: &step.deleted,
        });
        self.history.record(at, step.inserted, step.deleted);
        step.send
    }

    fn rebuild(&mut self, node: usize) -> Result<(), SimulationError> {
        let (inputs, parameters) = self.shards[node].clone();
        let shard = P::from_parts(inputs, parameters);
        self.nodes[node] = Node::with_setup(shard, self.placement, node, self.setup)?;
        self.ended[node] = 0;
        Ok(())
    }

    fn rows(message: &Self::Message) -> usize {
        message.rows()
    }

    fn has_next_stage(&self) -> bool {
        self.nodes[0].has_next_stage()
    }
}

fn rows<T, V>(items: &[T], message: fn(&T) -> &Message<V>) -> usize {
    items.iter().map(|item| message(item).rows()).sum()
}

pub(super) fn run<P: AnyPlaced<K>, K>(
    settings: &Simulator,
    program: P,
    placement: &Placement<K>,
    observer: impl FnMut(&Observation<'_, P>),
) -> Result<Report<P>, SimulationError> {
    let shards = Vec::from_iter(shards(program, placement).into_iter().map(P::into_parts));
    let kept = if settings.crashes > 0 { shards.clone() } else { Vec::new() };
    let setup = Setup { is_cut_here: true, is_eager: settings.is_eager, helpers: 0 };
    let node = |(index, (inputs, parameters))| {
        Node::with_setup(P::from_parts(inputs, parameters), placement, index, setup)
    };
    let nodes = shards.into_iter().enumerate().map(node).collect::<Result<_, _>>()?;
    let (ended, mut history) = (vec![0; placement.nodes()], History::new());
    history.inserts_once = settings.crashes == 0 && P::locator(placement).basis() == Basis::Hash;
    let mut all = Transducers { placement, shards: kept, nodes, ended, setup, history, observer };
    let traffic = schedule::run(settings, placement.nodes(), &mut all)?;
    let rows = |node: &Node<P>| Rows { input: node.input_rows(), stored: node.stored_rows() };
    let rows = all.nodes.iter().map(rows).collect();
    let output = merge::<P>(all.nodes.into_iter().map(Node::into_output));
    Ok(Report::new(output, rows, traffic, all.history))
}
