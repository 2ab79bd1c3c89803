//! A compiled program behind function pointers.

use dlx_lang::semantics::Fact;
use dlx_runtime::__private;
use dlx_runtime::simulator::{SimulationError, Simulator};
use dlx_runtime::{
    AnyCoordinationFree, AnyParallel, AnyPlaced, ByValue, Control, Hashed, Message, Placement,
    Step, Stopped,
};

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
pub trait Live: Glue + AnyCoordinationFree {
    /// `<Name>Node`
    type Node;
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

    /// Adds the placements of a program that runs in stages.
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
