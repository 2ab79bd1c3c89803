//! A program under one placement.

use dlx_lang::semantics::Fact;
use dlx_runtime::simulator::{SimulationError, Simulator};
use dlx_runtime::{AnyPlaced, Placement};

use crate::peer::{Sliced, Wrapped, eager_nodes, facts};
use crate::subject::{Glue, Live};
use crate::{Answer, Homes, Layout, Peer};

/// What a node shows after a step.
pub struct Seen {
    /// Its outputs.
    pub view: Answer,
    /// The rows that it reported as certain.
    pub inserted: Vec<Fact>,
    /// The rows that it reported as gone.
    pub deleted: Vec<Fact>,
}

type Simulate = dyn Fn(&[Fact], Homes, &Simulator, &mut dyn FnMut(Seen)) -> Result<Answer, SimulationError>
    + Send
    + Sync;
type Build = dyn Fn(&[Fact], Homes) -> Vec<Box<dyn Peer>> + Send + Sync;
type BuildEither = dyn Fn(&[Fact], Homes, bool) -> Vec<Box<dyn Peer>> + Send + Sync;

/// The ways to run a program under one placement.
pub struct Network {
    /// Which placement.
    pub layout: Layout,
    /// Runs it in the simulator, and shows every step.
    pub simulate: Box<Simulate>,
    /// Nodes that work in slices, and on which small inputs take the paths of large ones.
    pub sliced: Box<Build>,
    /// `into_nodes`, unless the program declares `coordinated`. With `true`, small inputs take the
    /// paths of large ones.
    pub peers: Option<Box<BuildEither>>,
}

impl Network {
    pub(crate) fn new<P: Glue + AnyPlaced<K>, K: 'static>(
        layout: Layout,
        place: fn(Homes) -> Placement<K>,
    ) -> Self {
        Self {
            layout,
            simulate: Box::new(move |input, homes, simulator, observe| {
                let report = simulator.run_observed(P::load(input), &place(homes), |step| {
                    let (inserted, deleted) = (facts::<P>(step.inserted), facts::<P>(step.deleted));
                    observe(Seen { view: P::answer(step.view), inserted, deleted });
                })?;
                Ok(P::answer(&report.output))
            }),
            sliced: Box::new(move |input, homes| Sliced::all(P::load(input), &place(homes))),
            peers: None,
        }
    }

    pub(crate) fn live<P: Live + AnyPlaced<K>, K: 'static>(
        layout: Layout,
        place: fn(Homes) -> Placement<K>,
        into_nodes: fn(P, &Placement<K>) -> Vec<P::Node>,
    ) -> Self {
        let peers = move |input: &[Fact], homes, is_eager| {
            if is_eager {
                let wrap = |node| Box::new(Wrapped::<P>(P::wrap(node))) as Box<dyn Peer>;
                return eager_nodes(P::load(input), &place(homes), wrap);
            }
            let mut peers: Vec<Box<dyn Peer>> = Vec::new();
            for node in into_nodes(P::load(input), &place(homes)) {
                peers.push(Box::new(Wrapped::<P>(node)));
            }
            peers
        };
        Self { peers: Some(Box::new(peers)), ..Self::new::<P, K>(layout, place) }
    }
}
