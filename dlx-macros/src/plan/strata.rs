//! The order in which relations are solved.

use std::collections::BTreeSet;

use super::Flow;
use crate::ir::{Estimate, Function, Kind, Literal, RelId};

/// Relations that are solved together.
#[derive(Clone, Default)]
pub struct Stratum {
    pub relations: Vec<RelId>,
    /// Whether it needs no other node.
    pub local: bool,
    /// Whether it is the stage of a batch plan that takes updates.
    pub is_open: bool,
    pub repeat: Option<Repeat>,
}

/// The end of an alternating fixpoint's iteration.
#[derive(Clone)]
pub struct Repeat {
    /// The first stratum of an iteration.
    pub back_to: usize,
    pub estimates: Vec<Estimate>,
}

/// The recursive components, each after all that it reads.
pub fn components(flow: &Flow) -> Vec<Stratum> {
    let reads = reads(flow);
    let stratum = |members: Vec<usize>| {
        let relations: Vec<RelId> = members.into_iter().map(RelId).collect();
        let first = &flow[relations[0]];
        let (is_solved, local) = (first.kind != Kind::Fixed && first.alias.is_none(), first.local);
        is_solved.then_some(Stratum { relations, local, ..Stratum::default() })
    };
    let inner = strongly_connected(&reads);

    // An alternation's relations must be adjacent, so they are tied into one outer component.
    let mut tied = reads;
    for alternation in &flow.alternations {
        let previous = alternation.estimates.iter().map(|estimate| estimate.previous);
        let ring: Vec<RelId> = previous.chain(alternation.members.iter().copied()).collect();
        ring.iter().zip(ring.iter().cycle().skip(1)).for_each(|(a, b)| tied[a.0].push(b.0));
    }
    let outer = strongly_connected(&tied);
    let mut outer_of = vec![0; tied.len()];
    for (number, members) in outer.iter().enumerate() {
        members.iter().for_each(|&member| outer_of[member] = number);
    }
    let mut groups = vec![Vec::new(); outer.len()];
    for members in inner {
        groups[outer_of[members[0]]].extend(stratum(members));
    }

    let mut strata = Vec::new();
    for (number, group) in groups.into_iter().enumerate() {
        let all = flow.alternations.iter().flat_map(|alternation| &alternation.estimates);
        let estimates: Vec<Estimate> =
            all.filter(|estimate| outer_of[estimate.next.0] == number).copied().collect();
        let is_previous = |stratum: &Stratum| {
            estimates.iter().any(|estimate| stratum.relations == [estimate.previous])
        };
        let (before, iteration): (Vec<_>, Vec<_>) = group.into_iter().partition(is_previous);
        strata.extend(before);
        let back_to = strata.len();
        strata.extend(iteration);
        if let Some(last) = strata.last_mut().filter(|_| !estimates.is_empty()) {
            last.repeat = Some(Repeat { back_to, estimates });
        }
    }
    strata
}

/// The number of each relation's recursive component, unless it is fixed or an alias.
pub fn component_of(flow: &Flow) -> Vec<Option<usize>> {
    let mut numbers = vec![None; flow.relations.len()];
    for (number, component) in components(flow).iter().enumerate() {
        component.relations.iter().for_each(|relation| numbers[relation.0] = Some(number));
    }
    numbers
}

/// The strata of a node: components are merged unless one must wait for another to end.
///
/// Beside an alternating fixpoint, only those that wait for nothing are merged.
pub fn phases(flow: &Flow) -> Vec<Stratum> {
    let (clauses, mut levels) = (flow.clauses_by_head(), vec![0; flow.relations.len()]);
    for alternation in &flow.alternations {
        let previous = alternation.estimates.iter().map(|estimate| &estimate.previous);
        previous.chain(&alternation.members).for_each(|relation| levels[relation.0] = 1);
    }
    let (mut strata, mut merged) = (Vec::new(), Vec::<Stratum>::new());
    // The components that stay apart, each after its number among all.
    let mut apart = Vec::new();
    for (number, component) in components(flow).into_iter().enumerate() {
        if component.local {
            strata.push(component);
            continue;
        }
        let mut level = 0;
        for &relation in &component.relations {
            level = level.max(levels[relation.0]);
            for literal in clauses[relation.0].iter().flat_map(|clause| &clause.body) {
                let read = literal.relation().map_or(0, |read| levels[read.0]);
                level = level.max(read + usize::from(waits(flow, literal)));
            }
            if let Some(start) = shared_start(flow, relation) {
                level = level.max(levels[start.0] + 1);
            }
        }
        component.relations.iter().for_each(|relation| levels[relation.0] = level);
        if level > 0 && !flow.alternations.is_empty() {
            apart.push((number, component));
        } else {
            merged.resize(merged.len().max(level + 1), Stratum::default());
            merged[level].relations.extend(component.relations);
        }
    }
    strata.extend(merged);
    let (first, numbers) = (strata.len(), Vec::from_iter(apart.iter().map(|&(number, _)| number)));
    for (_, mut component) in apart {
        if let Some(Repeat { back_to, .. }) = &mut component.repeat {
            *back_to = first + numbers.partition_point(|number| number < back_to);
        }
        strata.push(component);
    }
    strata
}

/// Whether a literal needs all of a moving relation, and so a barrier before it.
pub fn waits(flow: &Flow, literal: &Literal) -> bool {
    let moving = literal.relation().filter(|&relation| !flow[relation].is_given());
    let kind = moving.map_or(Kind::Fixed, |relation| flow[relation].kind);
    match literal {
        Literal::Atom(atom) => kind == Kind::Shrinking || atom.at_end,
        Literal::Absent(_) => kind == Kind::Growing,
        Literal::Aggregate(aggregate) => {
            kind != Kind::Fixed && !matches!(aggregate.function, Function::CountSoFar)
        }
        Literal::Rust(_) => false,
    }
}

/// The start of a shrinking relation, if the nodes must work it out together.
pub fn shared_start(flow: &Flow, relation: RelId) -> Option<RelId> {
    flow[relation].start.filter(|&start| flow[start].alias.is_none() && !flow[start].local)
}

/// For each relation, whether its rows are needed after its stratum.
pub fn read_later(flow: &Flow, strata: &[Stratum]) -> Vec<bool> {
    let (reads, mut later) = (reads(flow), vec![false; flow.relations.len()]);
    for stratum in strata {
        let inside: BTreeSet<usize> = stratum.relations.iter().map(|relation| relation.0).collect();
        for &read in inside.iter().flat_map(|&relation| &reads[relation]) {
            later[read] |= !inside.contains(&read);
        }
    }
    flow.retained().into_iter().for_each(|relation| later[relation.0] = true);
    later
}

/// For each relation, whether an output depends on it.
pub fn needed(flow: &Flow) -> Vec<bool> {
    let (mut reads, mut needed) = (reads(flow), vec![false; flow.relations.len()]);
    for estimate in flow.alternations.iter().flat_map(|alternation| &alternation.estimates) {
        reads[estimate.previous.0].push(estimate.next.0);
    }
    let roots = flow.outputs.iter().flatten().chain(&flow.refuted);
    let mut reached: Vec<usize> = roots.map(|root| root.0).collect();
    while let Some(relation) = reached.pop() {
        if !std::mem::replace(&mut needed[relation], true) {
            reached.extend(&reads[relation]);
        }
    }
    needed
}

/// For each stratum, the finished relations that nothing needs after it.
pub fn releases(flow: &Flow, strata: &[Stratum]) -> Vec<Vec<RelId>> {
    // What a stratum of a loop reads is needed until the loop has ended.
    let mut ends: Vec<usize> = (0..strata.len()).collect();
    for (last, stratum) in strata.iter().enumerate() {
        if let Some(repeat) = &stratum.repeat {
            ends[repeat.back_to..last].fill(last);
        }
    }
    let (reads, mut last_use) = (reads(flow), vec![0; flow.relations.len()]);
    for (stratum, end) in strata.iter().zip(ends) {
        for relation in &stratum.relations {
            reads[relation.0].iter().chain([&relation.0]).for_each(|&read| last_use[read] = end);
        }
    }
    let (retained, mut releases) = (flow.retained(), vec![Vec::new(); strata.len()]);
    for relation in flow.ids().filter(|relation| !retained.contains(relation)) {
        releases.get_mut(last_use[relation.0]).into_iter().for_each(|list| list.push(relation));
    }
    releases
}

/// For each relation, those that it is made from.
fn reads(flow: &Flow) -> Vec<Vec<usize>> {
    let source = |relation: RelId| flow.resolve(relation, &[]).relation.0;
    let mut reads: Vec<Vec<usize>> =
        flow.ids().map(|id| flow[id].start.into_iter().map(source).collect()).collect();
    for (copy, fetch) in flow.ids().filter_map(|id| Some((id, flow[id].fetch?))) {
        reads[copy.0].extend([fetch.wanted, fetch.origin].map(source));
    }
    for clause in &flow.clauses {
        reads[clause.head.relation.0]
            .extend(clause.body.iter().filter_map(Literal::relation).map(source));
    }
    reads
}

/// Tarjan's components, each sorted, and after all that it has edges to.
fn strongly_connected(edges: &[Vec<usize>]) -> Vec<Vec<usize>> {
    const DONE: usize = usize::MAX;
    // A vertex's number is one more than its place on `open`, so 0 is for one not yet seen.
    let mut low = vec![0; edges.len()];
    let (mut open, mut components) = (Vec::new(), Vec::new());
    for root in 0..edges.len() {
        let mut path = Vec::new();
        let mut entering = (low[root] == 0).then_some(root);
        loop {
            if let Some(vertex) = entering.take() {
                open.push(vertex);
                low[vertex] = open.len();
                path.push((vertex, open.len(), 0));
            }
            let Some((vertex, number, edge)) = path.last_mut() else { break };
            match edges[*vertex].get(*edge) {
                Some(&next) if low[next] == 0 => entering = Some(next),
                Some(&next) => (low[*vertex], *edge) = (low[*vertex].min(low[next]), *edge + 1),
                None => {
                    if low[*vertex] == *number {
                        let mut members = open.split_off(*number - 1);
                        members.iter().for_each(|&member| low[member] = DONE);
                        members.sort_unstable();
                        components.push(members);
                    }
                    path.pop();
                }
            }
        }
    }
    components
}
