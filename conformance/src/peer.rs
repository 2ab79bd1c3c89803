//! Nodes of any program, and a seeded post between them for tests that drive them by hand.

use std::any::Any;

use dlx_lang::semantics::{Fact, Random};
use dlx_runtime::__private::Node;
use dlx_runtime::Message;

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

    /// Ends a stage, and gives its vote.
    fn close_stage(&mut self) -> bool {
        false
    }

    /// Starts the next stage, if there is one.
    fn open_stage(&mut self, _any: bool) -> bool {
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

pub(crate) fn facts<P: Glue>(own: &[P::Fact]) -> Vec<Fact> {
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
}

/// The node that a cluster runs.
pub(crate) struct Staged<P: Glue>(pub Node<P>);

impl<P: Glue> Peer for Staged<P> {
    fn step(&mut self, inbox: Vec<Letter>) -> Vec<(usize, Letter)> {
        seal(self.0.step(open(inbox)).send)
    }

    fn view(&self) -> Answer {
        P::answer(self.0.view())
    }

    fn close_stage(&mut self) -> bool {
        self.0.close_stage()
    }

    fn open_stage(&mut self, any: bool) -> bool {
        self.0.open_stage(any)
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
            due = (0..self.peers.len()).filter(|&node| !self.waiting[node].is_empty()).collect();
        }
    }

    /// The views of all nodes together.
    pub fn answer(&self) -> Answer {
        Answer::union(self.peers.iter().map(|peer| peer.view()))
    }
}
