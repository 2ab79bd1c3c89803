//! A compiled program behind function pointers.

use dlx_lang::semantics::Fact;
use dlx_runtime::__private::{self, Node};
use dlx_runtime::simulator::{SimulationError, Simulator};
use dlx_runtime::{
    AnyParallel, AnyPlaced, ByValue, Cluster, ClusterError, Control, Hashed, Message, Placement,
    Step, Stopped,
};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::peer::Wrapped;
use crate::{Answer, Homes, Layout, Network, Peer};

/// Reaches a program's inputs and outputs by their public names.
pub trait Glue: AnyParallel + AnyPlaced<Hashed> + 'static {
    /// The program with this input.
    fn load(facts: &[Fact]) -> Self;
    /// Each output relation.
    fn dump(output: &Self::Answer) -> Vec<Answer>;
    /// A variant of the program's own enum, by name.
    fn fact(fact: &Self::Row) -> Fact;

    /// All the output relations.
    fn answer(output: &Self::Answer) -> Answer {
        Answer::union(Self::dump(output))
    }
}

/// Reaches the methods of a program's generated node.
pub trait Live: Glue {
    /// `<Name>Node`
    type Node;
    /// `end_stage`, if the program has a barrier.
    const END_STAGE: Option<fn(&mut Self::Node) -> bool>;
    /// The generated node around one that a test has built in its own way.
    fn wrap(node: Node<Self>) -> Self::Node;
    /// `start`
    fn started(self) -> Self::Node;
    /// `step`
    fn step(node: &mut Self::Node, inbox: Vec<Message<Self::Value>>) -> Step<Self>;
    /// `view`
    fn view(node: &Self::Node) -> &Self::Answer;
    /// `add_*` or `remove_*`, whichever the fact's relation has.
    fn update(node: &mut Self::Node, fact: &Fact);
}

type Ran = Result<Answer, Stopped>;

/// Runs one node of a cluster on the whole input, and gives its share of the answer.
pub(crate) type ClusterNode = fn(&[Fact], &Cluster, &Control) -> Result<Answer, ClusterError>;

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
    /// `start`, unless the program declares `coordinated`. With `true`, small inputs take the
    /// paths of large ones.
    pub start: Option<fn(&[Fact], bool) -> Box<dyn Peer>>,
    /// Whether its nodes wait at a barrier, and so take no updates.
    pub waits: bool,
    /// `Cluster::run_with`, for some programs.
    pub on_cluster: Option<ClusterNode>,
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
            waits: true,
            on_cluster: None,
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
        let start = |facts: &[Fact], is_eager| -> Box<dyn Peer> {
            let program = P::load(facts);
            let node =
                if is_eager { P::wrap(Node::start_with(program, true)) } else { program.started() };
            Box::new(Wrapped::<P>(node))
        };
        Self { start: Some(start), waits: P::END_STAGE.is_some(), ..self }
    }

    /// Adds the cluster.
    #[must_use]
    pub fn on_cluster<P: Glue<Value: Serialize + DeserializeOwned>>(self) -> Self {
        let node: ClusterNode = |facts, cluster, control| {
            Ok(P::answer(&cluster.run_with(P::load(facts), control)?.output))
        };
        Self { on_cluster: Some(node), ..self }
    }

    /// Adds the placements of a program that declares `coordinated`.
    #[must_use]
    pub fn staged<P: Glue + AnyPlaced<ByValue<Homes>>>(mut self) -> Self {
        let by_value = |homes: Homes| Placement::by_value_with(homes.nodes, homes);
        self.networks.push(Network::new::<P, _>(Layout::Hashed, |it| Placement::hashed(it.nodes)));
        self.networks.push(Network::new::<P, _>(Layout::ByValue, by_value));
        self
    }

    /// Adds a placement.
    #[must_use]
    pub fn network<P: Live + AnyPlaced<K>, K: 'static>(
        mut self,
        layout: Layout,
        place: fn(Homes) -> Placement<K>,
        into_nodes: fn(P, &Placement<K>) -> Vec<P::Node>,
    ) -> Self {
        self.networks.push(Network::live(layout, place, into_nodes));
        self
    }
}
