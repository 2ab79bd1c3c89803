//! From the core language to plans: one for a single process, and one for nodes.
//!
//! Both go the same way. A [`flow::Flow`] is rewritten ([`factor`], [`route`]), cut into stages
//! ([`strata`]), given tables ([`layout`]), and each rule is given join orders ([`join`]).

mod clause;
mod describe;
mod domains;
mod factor;
mod flow;
mod indexes;
mod join;
mod layout;
mod route;
mod shapes;
mod stage;
mod step;
mod strata;

pub use clause::Clause;
pub use domains::{Domain, DomainId, Domains, Link};
pub use flow::{Flow, Home};
pub use indexes::Index;
pub use layout::{Table, TableKind};
pub use stage::{Routine, Stage, Strategy};
pub use step::{Emit, Held, Probe, SetForm, Slot, Source, Step};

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
    pub routines: Vec<Routine>,
}

/// Plans a program.
pub fn plan(program: &ir::Program) -> Planned {
    let domains = Domains::infer(program);

    let mut flow = Flow::new(program, &domains, Mode::Batch);
    factor::rewrite(&mut flow);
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
    let (mut indexes, mut routines) = (Indexes::default(), Vec::new());
    let (clauses, read_later) = (flow.clauses_by_head(), strata::read_later(&flow, strata));
    let plan_stage = |stratum: &Stratum| {
        let clauses = stratum.relations.iter().flat_map(|relation| &clauses[relation.0]);
        let clauses = clauses.map(|&clause| clause.clone()).collect();
        stage::plan(&flow, stratum, clauses, &read_later, &mut indexes, &mut routines)
    };
    let stages = strata.iter().map(plan_stage).collect();
    Plan { indexes: indexes.into_vec(), stages, routines, flow }
}
