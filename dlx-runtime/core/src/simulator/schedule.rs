//! The loop that steps each node when the network has something for it.

use std::mem;

use super::network::{Event, Network};
use super::{SimulationError, Simulator};

/// The nodes of a run, of whatever kind.
pub(super) trait Nodes {
    type Message: Clone;

    /// Gives the messages that the node sends.
    fn step(&mut self, at: Moment, inbox: Vec<Self::Message>) -> Vec<(usize, Self::Message)>;

    /// Puts the node back as it was before its first step.
    fn rebuild(&mut self, node: usize) -> Result<(), SimulationError>;

    /// How many rows a message counts as.
    fn rows(_: &Self::Message) -> usize {
        1
    }

    /// Whether anything follows the stage that all the nodes are in.
    fn has_next_stage(&self) -> bool {
        false
    }
}

/// Where and when a step is taken.
#[derive(Clone, Copy)]
pub(super) struct Moment {
    pub node: usize,
    pub tick: u64,
    pub step: u64,
    /// How often the node has been told that a stage has ended.
    pub ended: usize,
}

/// What a run cost. Messages are counted in rows.
pub(super) struct Traffic {
    /// By node.
    pub sent: Vec<u64>,
    /// By node.
    pub received: Vec<u64>,
    pub hops: u64,
    pub steps: u64,
    pub ticks: u64,
}

/// What outlives a node's crash.
#[derive(Clone)]
struct Mailbox<M> {
    awake: bool,
    ended: usize,
    unread: Vec<M>,
    /// Kept only if there will be crashes.
    read: Vec<M>,
}

/// Runs each stage until every node has stepped in it and no message is in flight.
pub(super) fn run<N: Nodes>(
    settings: &Simulator,
    count: usize,
    nodes: &mut N,
) -> Result<Traffic, SimulationError> {
    settings.check(count)?;
    let mut network = Network::new(settings, count);
    let mut boxes =
        vec![Mailbox { awake: false, ended: 0, unread: Vec::new(), read: Vec::new() }; count];
    let (mut sent, mut received) = (vec![0; count], vec![0; count]);
    let (mut due, mut crashed) = (Vec::new(), Vec::new());
    let mut steps = 0;
    while network.advance(|node, event| {
        let mailbox = &mut boxes[node];
        match event {
            Event::Wake => mailbox.awake = true,
            Event::Crash => {
                mailbox.awake = false;
                mailbox.unread.append(&mut mailbox.read);
                crashed.push(node);
            }
            Event::End => mailbox.ended += 1,
            Event::Receive(message) => {
                received[node] += N::rows(&message) as u64;
                mailbox.unread.push(message);
                if mailbox.unread.len() > 1 {
                    // The node is already due, or is down and will be due when it wakes.
                    return;
                }
            }
        }
        due.push(node);
    }) {
        crashed.drain(..).try_for_each(|node| nodes.rebuild(node))?;
        due.sort_unstable();
        due.dedup();
        due.retain(|&node| boxes[node].awake);
        for node in due.drain(..) {
            if steps == settings.max_steps {
                return Err(SimulationError::StepLimit(steps));
            }
            let mut inbox = mem::take(&mut boxes[node].unread);
            network.random.shuffle(&mut inbox);
            if settings.crashes > 0 {
                boxes[node].read.extend_from_slice(&inbox);
            }
            let at = Moment { node, tick: network.now, step: steps, ended: boxes[node].ended };
            for (to, message) in nodes.step(at, inbox) {
                let rows = N::rows(&message);
                sent[node] += rows as u64;
                network.send(node, to, message, rows);
            }
            steps += 1;
        }
        if network.is_quiet() && boxes.iter().all(|it| it.awake) && nodes.has_next_stage() {
            network.end_stage(count);
        }
    }
    Ok(Traffic { sent, received, hops: network.hops, steps, ticks: network.now })
}

#[cfg(test)]
mod tests;
