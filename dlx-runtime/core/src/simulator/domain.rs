//! The paper's fourth model, in which every node is given the active domain.
//!
//! A node broadcasts, for each candidate row that is its own, whether the row is there. Once it
//! has heard of every candidate it has the whole input, knows that it has, and runs the program.

use super::candidates::{Candidates, Claim};
use super::report::{History, Report, Rows};
use super::schedule::{self, Moment, Nodes};
use super::{SimulationError, Simulator};
use crate::node::{Node, merge};
use crate::placement::Locatable;
use crate::{AnyPlaced, AnyProgram, Hashed, Placement};

/// What one node has learned.
struct Knowledge<P: AnyProgram> {
    has_spoken: bool,
    /// By candidate: whether it is in the input.
    known: Vec<Option<bool>>,
    unknown: usize,
    output: Option<P::Answer>,
}

impl<P: AnyProgram> Knowledge<P> {
    fn new(candidates: usize) -> Self {
        Self { has_spoken: false, known: vec![None; candidates], unknown: candidates, output: None }
    }

    fn learn(&mut self, claims: &[Claim]) {
        for claim in claims {
            let before = self.known[claim.candidate as usize].replace(claim.present);
            self.unknown -= usize::from(before.is_none());
        }
    }
}

struct Gatherers<P: AnyProgram> {
    candidates: Candidates<P>,
    shards: Vec<Vec<Claim>>,
    nodes: Vec<Knowledge<P>>,
    history: History<P::Row>,
}

impl<P: AnyPlaced<Hashed>> Gatherers<P> {
    /// Runs every stage on one node, which has nobody to wait for.
    fn solve(&mut self, at: Moment) -> P::Answer {
        let program = self.candidates.program(&self.nodes[at.node].known);
        let mut alone =
            Node::new(program, &Placement::hashed(1), 0).expect("one node holds every row");
        loop {
            let step = alone.step([]);
            self.history.record(at, step.inserted, step.deleted);
            if !alone.end_stage() {
                return alone.into_output();
            }
        }
    }
}

impl<P: AnyPlaced<Hashed>> Nodes for Gatherers<P> {
    type Message = Claim;

    fn step(&mut self, at: Moment, inbox: Vec<Claim>) -> Vec<(usize, Claim)> {
        let others = (0..self.nodes.len()).filter(|&other| other != at.node);
        let node = &mut self.nodes[at.node];
        let spoken = std::mem::replace(&mut node.has_spoken, true);
        let own = if spoken { &[][..] } else { &self.shards[at.node] };
        node.learn(own);
        node.learn(&inbox);
        let sends = others.flat_map(|to| own.iter().map(move |&claim| (to, claim))).collect();
        if node.unknown == 0 && node.output.is_none() {
            self.nodes[at.node].output = Some(self.solve(at));
        }
        sends
    }

    fn rebuild(&mut self, node: usize) -> Result<(), SimulationError> {
        self.nodes[node] = Knowledge::new(self.candidates.count);
        Ok(())
    }
}

pub(super) fn run<P: Locatable<K> + AnyPlaced<Hashed>, K>(
    settings: &Simulator,
    program: P,
    placement: &Placement<K>,
) -> Result<Report<P>, SimulationError> {
    let (candidates, shards) = Candidates::deal(program, placement)?;
    let nodes = shards.iter().map(|_| Knowledge::new(candidates.count)).collect();
    let mut all = Gatherers { candidates, shards, nodes, history: History::new() };
    let traffic = schedule::run(settings, placement.nodes(), &mut all)?;
    let rows = all.shards.iter().map(|own| Rows {
        input: own.iter().filter(|claim| claim.present).count(),
        stored: all.candidates.count,
    });
    let output = merge::<P>(all.nodes.into_iter().filter_map(|node| node.output));
    Ok(Report::new(output, rows.collect(), traffic, all.history))
}
