//! A compiled program behind function pointers.

use dlx_lang::semantics::Fact;
use dlx_runtime::__private::{self, Node};
use dlx_runtime::simulator::{SimulationError, Simulator};
use dlx_runtime::{
    Control, CoordinationFree, Hashed, Message, Parallel, Placed, Placement, Step, Stopped,
};

use crate::peer::{Staged, Wrapped};
use crate::{Answer, Homes, Layout, Network, Peer};

/// Reaches a program's inputs and outputs by their public names.
pub trait Glue: Parallel + Placed<Hashed> + 'static {
    /// The program with this input.
    fn load(facts: &[Fact]) -> Self;
    /// Each output relation.
    fn dump(output: &Self::Output) -> Vec<Answer>;
    /// A variant of the program's own enum, by name.
    fn fact(fact: &Self::Fact) -> Fact;

    /// All the output relations.
    fn answer(output: &Self::Output) -> Answer {
        Answer::union(Self::dump(output))
    }
}

/// Reaches the methods of a program's generated node.
pub trait Live: Glue + CoordinationFree {
    /// `<Name>Node`
    type Node;
    /// `start`
    fn started(self) -> Self::Node;
    /// `step`
    fn step(node: &mut Self::Node, inbox: Vec<Message<Self::Value>>) -> Step<Self>;
    /// `view`
    fn view(node: &Self::Node) -> &Self::Output;
    /// `add_*` or `remove_*`, whichever the fact's relation has.
    fn update(node: &mut Self::Node, fact: &Fact);
}

type Ran = Result<Answer, Stopped>;
type Peers = Vec<Box<dyn Peer>>;

/// All the ways to run one program.
#[expect(clippy::type_complexity, reason = "each field is one function's signature")]
pub struct Subject {
    /// The generator's seed.
    pub seed: u64,
    /// `run`, under a control.
    pub run: fn(&[Fact], &Control) -> Ran,
    /// `run_parallel`, under a control.
    pub run_parallel: fn(&[Fact], usize, &Control) -> Ran,
    /// The fourth model, on this many nodes.
    pub with_domain: Option<fn(&[Fact], usize, &Simulator) -> Result<Answer, SimulationError>>,
    /// `start`, unless the program is coordinated.
    pub start: Option<fn(&[Fact]) -> Box<dyn Peer>>,
    /// This many nodes that run in stages, if the program is coordinated.
    pub staged: Option<fn(&[Fact], usize) -> Peers>,
    /// One for each placement that its model allows.
    pub networks: Vec<Network>,
}

impl Subject {
    /// What every program can do.
    pub fn new<P: Glue>(seed: u64) -> Self {
        Self {
            seed,
            run: |facts, control| Ok(P::answer(&__private::run(P::load(facts), control)?)),
            run_parallel: |facts, threads, control| {
                Ok(P::answer(&__private::run_parallel(P::load(facts), threads, control)?))
            },
            with_domain: None,
            start: None,
            staged: None,
            networks: Vec::new(),
        }
    }

    /// Adds the fourth model.
    #[must_use]
    pub fn with_domain<P: Glue>(self) -> Self {
        let with_domain = |facts: &[Fact], nodes, simulator: &Simulator| {
            let report = simulator.run_with_domain(P::load(facts), &Placement::hashed(nodes))?;
            Ok(P::answer(&report.output))
        };
        Self { with_domain: Some(with_domain), ..self }
    }

    /// Adds the single node.
    #[must_use]
    pub fn started<P: Live>(self) -> Self {
        Self { start: Some(|facts| Box::new(Wrapped::<P>(P::load(facts).started()))), ..self }
    }

    /// Adds the nodes that a cluster runs.
    #[must_use]
    pub fn staged<P: Glue>(self) -> Self {
        let staged = |facts: &[Fact], nodes| {
            let placement = Placement::hashed(nodes);
            let mut peers = Peers::new();
            for shard in __private::shards(P::load(facts), &placement) {
                let node =
                    Node::new(shard, &placement, peers.len()).expect("a node takes its own shard");
                peers.push(Box::new(Staged(node)));
            }
            peers
        };
        Self { staged: Some(staged), ..self }
    }

    /// Adds a placement.
    #[must_use]
    pub fn network<P: Live + Placed<K>, K: 'static>(
        mut self,
        layout: Layout,
        place: fn(Homes) -> Placement<K>,
        into_nodes: fn(P, &Placement<K>) -> Vec<P::Node>,
    ) -> Self {
        self.networks.push(Network::new(layout, place, into_nodes));
        self
    }
}
