//! Generic code that release 8fadf68 compiled. It has no more bounds than that release asked for.

#![expect(dead_code, reason = "it need only compile")]

use std::collections::BTreeSet;
use std::fmt::Debug;
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};

use dlx_runtime::simulator::{Certain, Observation, Report, SimulationError, Simulator};
use dlx_runtime::{
    Columns, Control, CoordinationFree, FileError, FileReader, FileWriter, Hashed, Iter, Parallel,
    Placed, Placement, Program, Relation, RuleStats, ShardError, Step, Stopped, WellFounded,
};

use super::programs::{Reach, ReachFact, ReachMessage, ReachNode, ReachOutput};

fn rows<C: Columns>(relation: &Relation<C>) -> (BTreeSet<C::Row>, Relation<C>, usize) {
    let iter: Iter<'_, C> = relation.iter();
    let sorted: Vec<C::Row> = relation.to_sorted_vec();
    let kept = sorted.into_iter().filter(|row| relation.contains(row)).collect();
    (iter.chain(relation).collect(), kept, C::ARITY)
}

fn shown<C: Columns<Row: Debug>>(relation: &WellFounded<C>) -> String {
    format!("{relation:?} {:?} {}", relation.undefined(), **relation == Relation::default())
}

fn pairs<A: Clone + Ord + Hash, B: Clone + Ord + Hash>(rows: Vec<(A, B)>) -> Vec<(A, B)> {
    rows.into_iter().collect::<Relation<(A, B)>>().to_sorted_vec()
}

fn facts<P: Program<Fact: Debug>>(step: Step<P>) -> String {
    let facts: BTreeSet<P::Fact> = step.inserted.into_iter().chain(step.deleted).collect();
    format!("{facts:?}")
}

fn simulate<P: Placed<K> + CoordinationFree, K>(
    placement: &Placement<K>,
) -> Result<P::Output, SimulationError> {
    let (program, mut seen) = (P::default(), Vec::<(P::Output, Vec<P::Fact>)>::new());
    let observe = |step: &Observation<'_, P>| seen.push((step.view.clone(), step.inserted.into()));
    Simulator::new(1).run_observed(program.clone(), placement, observe)?;
    let report: Report<P> = Simulator::new(1).run(program, placement)?;
    let _: Vec<Certain<P::Fact>> = report.inserted;
    Ok(report.output)
}

fn with_domain<P: Placed<Hashed> + Parallel>(program: P) -> Option<P::Output> {
    Some(Simulator::new(1).run_with_domain(program, &Placement::hashed(2)).ok()?.output)
}

#[cfg(feature = "cluster")]
fn on_a_cluster<P>(cluster: &dlx_runtime::Cluster, program: P) -> Option<P::Output>
where
    P: Placed<Hashed> + Program<Value: serde::Serialize + serde::de::DeserializeOwned>,
{
    is_plain::<dlx_runtime::Cluster>();
    is_shared::<dlx_runtime::ClusterError>();
    Some(cluster.run(program).ok()?.output)
}

fn is_shared<T: Debug + Send + Sync + Unpin + 'static>() {}

fn is_plain<T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}

fn auto_traits() {
    is_plain::<(Control, RuleStats, Stopped, Simulator, Placement, FileReader, FileWriter)>();
    is_plain::<(ReachFact, ReachMessage, ReachOutput)>();
    is_shared::<(FileError, ShardError, SimulationError)>();
    is_shared::<(ReachNode, Step<Reach>, Report<Reach>)>();
}
