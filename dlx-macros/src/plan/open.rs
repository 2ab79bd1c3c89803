//! The stage that `start` leaves open: all that depends on an input that takes updates.
//!
//! It is one more stage of the batch plan, over a twin of each such relation. Where all of them
//! grow, the stages of `run` do the first work, and the twins go on from their results. Otherwise
//! those stages are skipped, since they keep no record of what they delete. So are they if one is a
//! lattice, whose twin then has its values to itself.

use std::collections::{BTreeMap, BTreeSet};

use super::strata::Stratum;
use super::{Clause, Flow, Stage, computed_keys};
use crate::ir::{Interface, Kind, Literal, Model, RelId};

impl Interface {
    /// Whether the program's nodes never wait, and so can take updates.
    pub fn is_coordination_free(&self) -> bool {
        !self.declared_coordinated && self.model != Model::Coordinated
    }
}

/// How the open stage takes over from those of `run`. The runtime's `Opening` describes each list.
#[derive(Default)]
pub struct Opening {
    pub skips: Vec<usize>,
    pub holds: BTreeSet<RelId>,
    pub resumes: Vec<(usize, RelId)>,
    pub is_network: bool,
}

/// The open stage, before it has tables.
pub struct Open {
    pub stratum: Stratum,
    /// The relations of `run` that depend on an update.
    dependents: BTreeSet<RelId>,
    /// Each twin that goes on from a result of `run`, and that result. `None` if all start afresh.
    resumed: Option<Vec<(RelId, RelId)>>,
}

impl Open {
    /// Adds the twins and their clauses, unless no update can reach an output.
    pub fn add_to(flow: &mut Flow) -> Option<Self> {
        let dependents = dependents(flow);
        let wanted = sources_of_outputs(flow);
        let twin = |&relation: &RelId| {
            let twin = flow.add(flow[relation].name.clone(), flow[relation].kind, Vec::new());
            (flow[twin].domains, flow[twin].start) =
                (flow[relation].domains.clone(), flow[relation].start);
            flow[twin].lattice = flow[relation].lattice;
            (relation, twin)
        };
        let twins: BTreeMap<RelId, RelId> = dependents.intersection(&wanted).map(twin).collect();
        let first = *twins.values().next()?;
        let is_open = |relation: RelId| relation >= first;
        let clauses = renamed_clauses(flow, &twins);
        let mut clauses = computed_keys::cut_all(flow, clauses, is_open);
        let relations: Vec<RelId> = flow.ids().skip(first.0).collect();

        let can_resume = relations.len() == twins.len()
            && relations
                .iter()
                .all(|&it| flow[it].kind == Kind::Growing && flow[it].lattice.is_none());
        let resumed = can_resume.then(|| {
            let reads_open = |literal: &Literal| literal.relation().is_some_and(is_open);
            clauses.retain(|clause| clause.body.iter().any(reads_open));
            let is_output =
                |twin: RelId| flow.shown.iter().flatten().any(|it| twins.get(it) == Some(&twin));
            let pairs = twins.iter().map(|(&own, &twin)| (twin, flow.resolve(own, &[]).relation));
            pairs
                .filter(|&(twin, _)| is_output(twin) || needs_rows(&clauses, twin, is_open))
                .collect()
        });
        flow.clauses.extend(clauses);
        let updated = flow.inputs.iter_mut().map(|input| &mut input.declared);
        for relation in flow.shown.iter_mut().flatten().chain(updated) {
            *relation = *twins.get(relation).unwrap_or(relation);
        }
        let stratum = Stratum { relations, is_open: true, ..Stratum::default() };
        Some(Self { stratum, dependents, resumed })
    }

    /// The results of `run` that it goes on from.
    pub fn results(&self) -> impl Iterator<Item = RelId> {
        self.resumed.iter().flatten().map(|&(_, result)| result)
    }

    /// Given the strata of `run`, and its own stage.
    pub fn opening(&self, flow: &Flow, strata: &[Stratum], stage: &Stage) -> Opening {
        let is_skipped = |&number: &usize| {
            self.resumed.is_none() && self.dependents.contains(&strata[number].relations[0])
        };
        let literals = stage.clauses.iter().flat_map(|staged| &staged.clause.body);
        let starts = self.stratum.relations.iter().filter_map(|&relation| flow[relation].start);
        let read = literals.filter_map(Literal::relation).chain(starts);
        let table = |&(twin, result): &(RelId, RelId)| {
            Some((stage.tables.iter().position(|table| table.relation == twin)?, result))
        };
        Opening {
            skips: (0..strata.len()).filter(is_skipped).collect(),
            holds: read.map(|it| flow.resolve(it, &[]).relation).chain(self.results()).collect(),
            resumes: self.resumed.iter().flatten().filter_map(table).collect(),
            is_network: false,
        }
    }
}

/// Whether an update can reach a union-find forest. A root that rules have read cannot be taken
/// back, so `start` must then run the node plan.
pub fn updates_a_forest(flow: &Flow) -> bool {
    let has_forest = |it: &Literal| matches!(it, Literal::Rust(rust) if rust.forest.is_some());
    let dependents = dependents(flow);
    let mut updated = flow.clauses.iter().filter(|it| dependents.contains(&it.head.relation));
    updated.any(|clause| clause.body.iter().any(has_forest))
}

/// The inputs that take updates, and all that is made from them.
fn dependents(flow: &Flow) -> BTreeSet<RelId> {
    let mut readers = vec![Vec::new(); flow.relations.len()];
    for clause in &flow.clauses {
        let read = clause.body.iter().filter_map(Literal::relation);
        read.for_each(|relation| readers[relation.0].push(clause.head.relation));
    }
    // The parts of an output are shown together.
    for parts in &flow.shown {
        parts.iter().for_each(|part| readers[part.0].extend(parts));
    }
    let inputs = flow.inputs.iter().map(|input| input.declared);
    reached(inputs.filter(|&input| flow[input].kind != Kind::Fixed).collect(), &readers)
}

fn sources_of_outputs(flow: &Flow) -> BTreeSet<RelId> {
    let mut reads = vec![Vec::new(); flow.relations.len()];
    for clause in &flow.clauses {
        reads[clause.head.relation.0].extend(clause.body.iter().filter_map(Literal::relation));
    }
    reached(flow.shown.concat(), &reads)
}

fn reached(mut next: Vec<RelId>, edges: &[Vec<RelId>]) -> BTreeSet<RelId> {
    let mut reached = BTreeSet::new();
    while let Some(relation) = next.pop() {
        if reached.insert(relation) {
            next.extend(&edges[relation.0]);
        }
    }
    reached
}

/// The clauses of the twins.
fn renamed_clauses(flow: &Flow, twins: &BTreeMap<RelId, RelId>) -> Vec<Clause> {
    let rename = |clause: &Clause| {
        let mut clause = clause.clone();
        clause.head.relation = *twins.get(&clause.head.relation)?;
        for literal in &mut clause.body {
            if let Some(&twin) = literal.relation().and_then(|relation| twins.get(&relation)) {
                literal.redirect(twin);
            }
        }
        Some(clause)
    };
    // For `run`, a growing input that no rule adds to is just the rows that were given.
    let given = |(&own, &twin): (&RelId, &RelId)| {
        let is_given = flow[own].alias.is_some() && flow[own].kind == Kind::Growing;
        is_given.then(|| Clause::copy(own, twin, &flow[own].domains))
    };
    flow.clauses.iter().filter_map(rename).chain(twins.iter().filter_map(given)).collect()
}

/// Whether the old rows of a twin matter. Those of an input do not if only its delta is read: adding
/// one of them again just derives what is there.
fn needs_rows(clauses: &[Clause], twin: RelId, is_open: impl Fn(RelId) -> bool) -> bool {
    clauses.iter().any(|clause| {
        let open = clause.body.iter().filter_map(Literal::relation).filter(|&it| is_open(it));
        let open: Vec<RelId> = open.collect();
        clause.head.relation == twin || (open.len() > 1 && open.contains(&twin))
    })
}
