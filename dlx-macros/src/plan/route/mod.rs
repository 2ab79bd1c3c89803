//! Deciding where on a network each rule runs.
//!
//! A rule runs at the home of one of its terms, and takes all the atoms that have that term. What
//! is left goes on at another home, through a new relation. Rows are sent only to where they are
//! read, and a negated atom is tested only by a node that would have the row. [`fetch`] and
//! [`filters`] keep those new relations small.

mod fetch;
mod filters;
mod sites;

use std::collections::{BTreeMap, BTreeSet};

use self::sites::Router;
use super::strata::{self, Stratum};
use super::{Clause, Flow, Home, computed_keys};
use crate::ir::{Atom, Kind, Literal, Model, RelId};

/// Gives every clause a site, and returns the phases. `by_value` tells whether facts live with their
/// values, which in the two weakest models depends on the placement.
pub fn rewrite(flow: &mut Flow, model: Model, by_value: bool) -> Vec<Stratum> {
    if !by_value {
        place_by_fact(flow);
    }
    share_keyless(flow);
    find_local_starts(flow, model);
    let moves: Vec<bool> = flow.relations.iter().map(|it| !by_value || !it.is_given()).collect();
    let moves = |relation: RelId| moves.get(relation.0) != Some(&false);
    let clauses = std::mem::take(&mut flow.clauses);
    flow.clauses = computed_keys::cut_all(flow, clauses, moves);

    let mut phases = strata::phases(flow);
    let mut phase_of = vec![0; flow.relations.len()];
    for (number, phase) in phases.iter().enumerate() {
        phase.relations.iter().for_each(|relation| phase_of[relation.0] = number);
    }
    let mut router = Router::new(flow, by_value);
    for clause in std::mem::take(&mut router.flow.clauses) {
        let (phase, known) =
            (&mut phases[phase_of[clause.head.relation.0]], router.flow.relations.len());
        if phase.local {
            router.flow.clauses.push(clause);
        } else {
            router.chain(clause);
            phase.relations.extend(router.flow.ids().skip(known));
        }
    }
    phases
}

/// A shrinking input stays where its facts were placed. With no `init`, any other is always empty.
fn place_by_fact(flow: &mut Flow) {
    for (input, declared) in flow.inputs.clone().into_iter().map(|input| input.declared).enumerate()
    {
        if flow[declared].kind == Kind::Shrinking {
            flow[declared].home = Some(Home::Fact { input, arity: flow.arity(declared) });
        }
    }
    let is_empty: Vec<bool> =
        flow.relations.iter().map(|r| r.kind == Kind::Shrinking && r.home.is_none()).collect();
    for clause in &mut flow.clauses {
        clause
            .body
            .retain(|literal| !literal.relation().is_some_and(|relation| is_empty[relation.0]));
    }
}

/// An atom of wildcards alone has no home, so every node must be able to answer it.
fn share_keyless(flow: &mut Flow) {
    let (mut any, mut whole) = (BTreeMap::new(), BTreeMap::new());
    let mut clauses = std::mem::take(&mut flow.clauses);
    for clause in &mut clauses {
        let is_alone = clause.body.len() == 1;
        for literal in &mut clause.body {
            let Some(atom) =
                literal.outer().filter(|atom| !atom.terms.is_empty() && atom.columns().is_empty())
            else {
                continue;
            };
            let relation = atom.relation;
            match literal {
                Literal::Atom(_) if is_alone => {}
                Literal::Atom(plain) => {
                    let flag = *any.entry(relation).or_insert_with(|| add_flag(flow, atom));
                    *plain = Atom::new(flag, Vec::new());
                }
                _ if flow[relation].kind == Kind::Fixed => {
                    let copy =
                        *whole.entry(relation).or_insert_with(|| flow.add_copy(relation, "whole"));
                    flow[copy].whole = true;
                    literal.redirect(copy);
                }
                _ => make_whole(flow, relation),
            }
        }
    }
    flow.clauses.extend(clauses);
}

/// Adds a relation of no columns that holds if `atom` has a row.
fn add_flag(flow: &mut Flow, atom: Atom) -> RelId {
    let flag = flow.add(format!("{}.any", flow[atom.relation].name), Kind::Growing, Vec::new());
    flow.clauses.push(Clause { body: vec![Literal::Atom(atom)], ..Clause::copy(flag, flag, &[]) });
    flag
}

fn make_whole(flow: &mut Flow, relation: RelId) {
    if std::mem::replace(&mut flow[relation].whole, true) {
        return;
    }
    // A previous estimate gets its rows from the next one, as each node has them.
    let mut estimates = flow.alternations.iter().flat_map(|alternation| &alternation.estimates);
    if let Some(next) = estimates.find(|it| it.previous == relation).map(|it| it.next) {
        make_whole(flow, next);
    }
    if let Some(start) = flow[relation].start {
        let whole = flow.add_copy(start, "whole");
        flow[whole].whole = true;
        (flow[relation].start, flow[relation].home) = (Some(whole), Some(Home::Everywhere));
    }
}

/// A start that is made of single fixed atoms is there, row by row, wherever their facts are.
fn find_local_starts(flow: &mut Flow, model: Model) {
    let clauses = flow.clauses_by_head();
    let is_local = |&relation: &RelId| {
        let Some(start) = flow[relation].start.filter(|&start| !flow[start].whole) else {
            return false;
        };
        let is_projection = |clause: &&Clause| match &clause.body[..] {
            [Literal::Atom(atom)] => {
                flow[atom.relation].is_given()
                    && (atom.terms.is_empty() || clause.head.variables().next().is_some())
            }
            _ => false,
        };
        let is_visible = model != Model::Coordinated || is_read_in_sight(flow, relation);
        is_visible && clauses[start.0].iter().all(is_projection)
    };
    let local: BTreeSet<RelId> = flow.ids().filter(is_local).collect();
    for relation in flow.ids() {
        let Some(start) = flow[relation].start else { continue };
        if local.contains(&relation) {
            flow[start].local = true;
        } else {
            flow[relation].blind.clear();
        }
    }
}

/// Whether every rule can ask about a shrinking relation at a home that knows what it starts with.
/// The other models promise this.
fn is_read_in_sight(flow: &Flow, relation: RelId) -> bool {
    let blind = &flow[relation].blind;
    let has_sight = |columns: Vec<usize>| columns.iter().any(|column| !blind.contains(column));
    let mut literals = flow.clauses.iter().flat_map(|clause| &clause.body);
    let is_in_sight = |literal: &Literal| match literal {
        _ if literal.relation() != Some(relation) => true,
        Literal::Absent(pattern) => has_sight(pattern.outer().columns()),
        _ => false,
    };
    blind.is_empty()
        || (has_sight((0..flow.arity(relation)).collect()) && literals.all(is_in_sight))
}
