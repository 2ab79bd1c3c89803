//! Nodes of any program, and a seeded post between them for tests that drive them by hand.

use std::any::Any;

use dlx_lang::semantics::{Fact, Random};
use dlx_runtime::__private::{self, Node};
use dlx_runtime::{AnyPlaced, Control, Message, Placement};

use crate::Answer;
use crate::subject::{Glue, Live};

/// A message of some program.
type Letter = Box<dyn Any>;

/// A node with its types hidden.
pub trait Peer {
    /// One step. It gives the messages to send, each with its receiver.
    fn step(&mut self, inbox: Vec<Letter>) -> Vec<(usize, Letter)>;

    /// Its outputs so far.
    fn view(&self) -> Answer;

    /// Adds a row to a growing input, or removes one from a shrinking input.
    fn update(&mut self, fact: &Fact) {
        panic!("a node that runs in stages cannot take {fact}");
    }

    /// Ends a stage, and tells whether another follows.
    fn end_stage(&mut self) -> bool {
        false
    }

    /// Whether it needs another step, though no message waits for it.
    fn has_work(&self) -> bool {
        false
    }
}

// These three are loops because an iterator chain costs far more to compile for each program.
fn open<V: 'static>(inbox: Vec<Letter>) -> Vec<Message<V>> {
    let mut messages = Vec::new();
    for letter in inbox {
        messages.push(*letter.downcast().expect("peers run one program"));
    }
    messages
}

fn seal<V: 'static>(send: Vec<(usize, Message<V>)>) -> Vec<(usize, Letter)> {
    let mut letters: Vec<(usize, Letter)> = Vec::new();
    for (to, message) in send {
        letters.push((to, Box::new(message)));
    }
    letters
}

pub(crate) fn facts<P: Glue>(own: &[P::Row]) -> Vec<Fact> {
    let mut facts = Vec::new();
    for fact in own {
        facts.push(P::fact(fact));
    }
    facts
}

/// A program's generated node.
pub(crate) struct Wrapped<P: Live>(pub P::Node);

impl<P: Live> Peer for Wrapped<P> {
    fn step(&mut self, inbox: Vec<Letter>) -> Vec<(usize, Letter)> {
        seal(P::step(&mut self.0, open(inbox)).send)
    }

    fn view(&self) -> Answer {
        P::answer(P::view(&self.0))
    }

    fn update(&mut self, fact: &Fact) {
        P::update(&mut self.0, fact);
    }

    fn end_stage(&mut self) -> bool {
        P::END_STAGE.is_some_and(|end_stage| end_stage(&mut self.0))
    }
}

/// A node as a cluster runs it: in slices, here of one call each, and in stages.
pub(crate) struct Sliced<P: Glue>(Node<P>);

impl<P: Glue> Sliced<P> {
    pub(crate) fn all<K>(program: P, placement: &Placement<K>) -> Vec<Box<dyn Peer>>
    where
        P: AnyPlaced<K>,
    {
        eager_nodes(program, placement, |node| Box::new(Self(node)))
    }
}

/// The nodes of a placement, on which small inputs take the paths of large ones.
pub(crate) fn eager_nodes<P: AnyPlaced<K>, K>(
    program: P,
    placement: &Placement<K>,
    wrap: fn(Node<P>) -> Box<dyn Peer>,
) -> Vec<Box<dyn Peer>> {
    let mut peers = Vec::new();
    for shard in __private::shards(program, placement) {
        let node = Node::eager(shard, placement, peers.len());
        peers.push(wrap(node.expect("a node takes its own shard")));
    }
    peers
}

impl<P: Glue> Peer for Sliced<P> {
    fn step(&mut self, inbox: Vec<Letter>) -> Vec<(usize, Letter)> {
        seal(self.0.work(open(inbox), &Control::new().eager()).expect("nothing limits it"))
    }

    fn view(&self) -> Answer {
        P::answer(self.0.view())
    }

    fn end_stage(&mut self) -> bool {
        self.0.end_stage()
    }

    fn has_work(&self) -> bool {
        self.0.has_work()
    }
}

/// Delivers messages once each, in any order.
pub struct Post {
    /// The nodes, by index.
    pub peers: Vec<Box<dyn Peer>>,
    waiting: Vec<Vec<Letter>>,
}

impl Post {
    /// With nothing in flight.
    pub fn new(peers: Vec<Box<dyn Peer>>) -> Self {
        Self { waiting: peers.iter().map(|_| Vec::new()).collect(), peers }
    }

    /// Steps a node with some of the messages that wait for it.
    pub fn step(&mut self, node: usize, random: &mut Random) {
        let waiting = &mut self.waiting[node];
        random.shuffle(waiting);
        let inbox = waiting.split_off(random.below(waiting.len() + 1) / 2);
        for (to, letter) in self.peers[node].step(inbox) {
            self.waiting[to].push(letter);
        }
    }

    /// Steps every node, and goes on until nothing is in flight.
    pub fn settle(&mut self, random: &mut Random) {
        let mut due: Vec<_> = (0..self.peers.len()).collect();
        while !due.is_empty() {
            random.shuffle(&mut due);
            due.into_iter().for_each(|node| self.step(node, random));
            let is_due =
                |&node: &usize| !self.waiting[node].is_empty() || self.peers[node].has_work();
            due = (0..self.peers.len()).filter(is_due).collect();
        }
    }

    /// Settles one stage after another. Fails if the nodes disagree on which is the last.
    pub fn settle_stages(&mut self, random: &mut Random) -> Result<(), String> {
        loop {
            self.settle(random);
            let more: Vec<bool> = self.peers.iter_mut().map(|peer| peer.end_stage()).collect();
            match (more.contains(&true), more.contains(&false)) {
                (true, true) => return Err(format!("some nodes go on and some stop: {more:?}")),
                (true, false) => {}
                (false, _) => return Ok(()),
            }
        }
    }

    /// The views of all nodes together.
    pub fn answer(&self) -> Answer {
        Answer::union(self.peers.iter().map(|peer| peer.view()))
    }
}
