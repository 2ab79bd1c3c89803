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
}

/// Where and when a step is taken.
#[derive(Clone, Copy)]
pub(super) struct Moment {
    pub node: usize,
    pub tick: u64,
    pub step: u64,
}

/// What a run cost.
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
    unread: Vec<M>,
    /// Kept only if there will be crashes.
    read: Vec<M>,
}

/// Runs until every node has stepped and no message is in flight.
pub(super) fn run<N: Nodes>(
    settings: &Simulator,
    count: usize,
    nodes: &mut N,
) -> Result<Traffic, SimulationError> {
    settings.check(count)?;
    let mut network = Network::new(settings, count);
    let mut boxes = vec![Mailbox { awake: false, unread: Vec::new(), read: Vec::new() }; count];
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
            Event::Receive(message) => {
                received[node] += 1;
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
            let messages = nodes.step(Moment { node, tick: network.now, step: steps }, inbox);
            steps += 1;
            sent[node] += messages.len() as u64;
            messages.into_iter().for_each(|(to, message)| network.send(node, to, message));
        }
    }
    Ok(Traffic { sent, received, hops: network.hops, steps, ticks: network.now })
}

#[cfg(test)]
mod tests;
