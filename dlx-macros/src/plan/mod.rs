//! From the core language to plans: one for a single process, and one or two for nodes.
//!
//! All go the same way. A [`flow::Flow`] is rewritten ([`computed_keys`], [`route`]), cut into
//! stages ([`strata`]), given tables ([`layout`]), and each rule is given a few join orders
//! ([`join`]), among which the runtime chooses.

mod clause;
mod computed_keys;
mod describe;
mod domains;
mod flow;
mod indexes;
mod join;
mod lattices;
mod layout;
mod open;
mod route;
mod shapes;
mod stage;
mod step;
mod strata;
mod table;
mod text;
mod unread;

pub use clause::Clause;
pub use domains::{Domain, DomainId, Domains, Link};
pub use flow::{Flow, Home};
pub use indexes::{Arrangement, Index};
pub use join::Order;
pub use open::Opening;
pub use stage::{Routine, Stage, StagedClause, Strategy};
pub use step::{
    Bound, Emit, Held, IndexRead, Mask, Memo, MemoKey, Probe, SetForm, Slot, Source, Step,
};
pub use table::{Condition, Fetching, Origin, Secondary, Table, TableKind, View};
pub use text::Text;

use self::indexes::Indexes;
use self::open::Open;
use self::strata::Stratum;
use crate::ir;

/// All that is known of how a program runs.
pub struct Planned {
    pub domains: Domains,
    /// For `run`, `run_parallel` and `start`.
    pub batch: Plan,
    /// For nodes whose facts live with their values.
    pub node: Plan,
    /// For nodes whose facts may lie anywhere, if the model allows that and it makes a difference.
    pub scattered: Option<Plan>,
    /// The number of global waits on nodes, unless the data decides it.
    pub barriers: Option<usize>,
    /// `PLAN`.
    pub text: String,
}

/// Where a plan runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// In one process, where finished relations are shared.
    Batch,
    /// On nodes, each of which has only its share of any relation.
    Node,
}

/// How a program runs in one [`Mode`].
pub struct Plan {
    pub flow: Flow,
    pub indexes: Vec<Index>,
    pub stages: Vec<Stage>,
    /// The table of the last stage that takes each input's updates.
    pub updates: Vec<Option<usize>>,
    pub opening: Opening,
}

impl Plan {
    /// Every order with its stage and its routine, as the runtime numbers them.
    pub fn orders(&self) -> impl Iterator<Item = (&Stage, &Routine, &Order)> {
        let routines =
            self.stages.iter().flat_map(|stage| stage.routines.iter().map(move |it| (stage, it)));
        routines
            .flat_map(|(stage, routine)| routine.orders.iter().map(move |it| (stage, routine, it)))
    }
}

/// Plans a program.
pub fn plan(program: &ir::Program) -> Planned {
    let domains = Domains::infer(program);

    let mut flow = Flow::new(program, &domains, Mode::Batch);
    computed_keys::rewrite(&mut flow);
    let strata = strata::components(&flow);
    let takes_updates = program.interface.is_coordination_free();
    let is_network = takes_updates && open::updates_a_forest(&flow);
    let open = (takes_updates && !is_network).then(|| Open::add_to(&mut flow)).flatten();
    let mut batch = assemble(flow, &strata, open.as_ref(), open.is_some());
    batch.opening.is_network = is_network;

    let model = program.interface.model;
    let on_nodes = |by_value: bool| {
        let mut flow = Flow::new(program, &domains, Mode::Node);
        let phases = route::rewrite(&mut flow, model, by_value);
        assemble(flow, &phases, None, takes_updates)
    };
    let node = on_nodes(true);
    let shared = node.stages.iter().filter(|stage| stage.strategy == Strategy::Network);
    let barriers = program.alternations.is_empty().then_some(shared.count().saturating_sub(1));
    let may_scatter = model < ir::Model::ElementDetermined;
    let scattered = may_scatter.then(|| on_nodes(false));
    let scattered =
        scattered.filter(|it| describe::lines(program, it) != describe::lines(program, &node));

    let text = describe::text(program, [&batch, &node], scattered.as_ref(), barriers);
    Planned { domains, batch, node, scattered, barriers, text }
}

fn assemble(flow: Flow, strata: &[Stratum], open: Option<&Open>, takes_updates: bool) -> Plan {
    let (mut indexes, clauses) = (Indexes::default(), flow.clauses_by_head());
    let mut usage = stage::Usage {
        read_later: strata::read_later(&flow, strata),
        needed: strata::needed(&flow),
    };
    if let Some(open) = open {
        open.results().for_each(|relation| usage.read_later[relation.0] = true);
        open.stratum.relations.iter().for_each(|relation| usage.needed[relation.0] = true);
    }
    let plan_stage = |(stratum, releases): (&Stratum, _)| {
        let clauses = stratum.relations.iter().flat_map(|relation| &clauses[relation.0]);
        let clauses = clauses.map(|&clause| clause.clone()).collect();
        Stage { releases, ..stage::plan(&flow, stratum, clauses, &usage, &mut indexes) }
    };
    let all = strata.iter().zip(strata::releases(&flow, strata));
    let stages: Vec<Stage> =
        all.chain(open.map(|open| (&open.stratum, Vec::new()))).map(plan_stage).collect();
    let last = stages.last().filter(|_| takes_updates);
    let table =
        |input: &flow::Input| last?.tables.iter().position(|it| it.relation == input.declared);
    let updates = flow.inputs.iter().map(table).collect();
    let opening = open.zip(last).map(|(open, last)| open.opening(&flow, strata, last));
    Plan {
        indexes: indexes.into_vec(),
        opening: opening.unwrap_or_default(),
        updates,
        stages,
        flow,
    }
}
