//! From the core language to plans: one for a single process, and one for nodes.
//!
//! Both go the same way. A [`flow::Flow`] is rewritten ([`computed_keys`], [`route`]), cut into
//! stages ([`strata`]), given tables ([`layout`]), and each rule is given a few join orders
//! ([`join`]), among which the runtime chooses.

mod clause;
mod computed_keys;
mod describe;
mod domains;
mod flow;
mod indexes;
mod join;
mod layout;
mod route;
mod shapes;
mod stage;
mod step;
mod strata;
mod table;
mod text;

pub use clause::Clause;
pub use domains::{Domain, DomainId, Domains, Link};
pub use flow::{Flow, Home};
pub use indexes::{Arrangement, Index};
pub use join::Order;
pub use stage::{Routine, Stage, StagedClause, Strategy};
pub use step::{
    Bound, Emit, Held, IndexRead, Mask, Memo, MemoKey, Probe, SetForm, Slot, Source, Step,
};
pub use table::{Condition, Secondary, Table, TableKind, View};
pub use text::Text;

use self::indexes::Indexes;
use self::strata::Stratum;
use crate::ir;

/// All that is known of how a program runs.
pub struct Planned {
    pub domains: Domains,
    /// For `run` and `run_parallel`.
    pub batch: Plan,
    pub node: Plan,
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
    let batch = assemble(flow, &strata);

    let mut flow = Flow::new(program, &domains, Mode::Node);
    let phases = route::rewrite(&mut flow, program.interface.model);
    let waits = phases.iter().filter(|phase| !phase.local).count().saturating_sub(1);
    let barriers = program.alternations.is_empty().then_some(waits);
    let node = assemble(flow, &phases);

    let text = describe::text(program, &batch, &node, barriers);
    Planned { domains, batch, node, barriers, text }
}

fn assemble(flow: Flow, strata: &[Stratum]) -> Plan {
    let (mut indexes, clauses) = (Indexes::default(), flow.clauses_by_head());
    let usage = stage::Usage {
        read_later: strata::read_later(&flow, strata),
        needed: strata::needed(&flow),
    };
    let plan_stage = |(stratum, releases): (&Stratum, _)| {
        let clauses = stratum.relations.iter().flat_map(|relation| &clauses[relation.0]);
        let clauses = clauses.map(|&clause| clause.clone()).collect();
        Stage { releases, ..stage::plan(&flow, stratum, clauses, &usage, &mut indexes) }
    };
    let stages = strata.iter().zip(strata::releases(&flow, strata)).map(plan_stage).collect();
    Plan { indexes: indexes.into_vec(), stages, flow }
}
