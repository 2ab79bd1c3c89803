//! Cutting a body after Rust code that the delta of a later atom would have to run again.
//!
//! This is the only cut that one process makes. What it stores is a prefix of the written order,
//! with no more rows than that order would go through in each round. That may be more than any
//! relation has, and nothing less would let the delta find its matches.

use std::collections::BTreeSet;

use super::{Clause, Flow, strata};
use crate::ir::{Form, Literal, RelId, Var};

/// Cuts the clauses of a batch.
pub fn rewrite(flow: &mut Flow) {
    let mut component_of = strata::component_of(flow);
    for clause in std::mem::take(&mut flow.clauses) {
        let component = component_of[clause.head.relation.0];
        let mut work = vec![clause];
        while let Some(clause) = work.pop() {
            let moves = |relation: RelId| component_of[relation.0] == component;
            let Some(taken) = prefix_to_store(&clause, moves) else {
                flow.clauses.push(clause);
                continue;
            };
            let [first, rest] = flow.cut(&clause, &taken, &[]);
            let is_moving = first.body.iter().filter_map(Literal::relation).any(moves);
            component_of.push(component.filter(|_| is_moving));
            flow.clauses.push(first);
            work.push(rest);
        }
    }
}

/// Cuts clauses that are all solved in one stage.
pub fn cut_all(
    flow: &mut Flow,
    clauses: Vec<Clause>,
    moves: impl Fn(RelId) -> bool,
) -> Vec<Clause> {
    let mut all = Vec::new();
    for mut clause in clauses {
        while let Some(taken) = prefix_to_store(&clause, &moves) {
            let [first, rest] = flow.cut(&clause, &taken, &[]);
            all.push(first);
            clause = rest;
        }
        all.push(clause);
    }
    all
}

/// The literals up to Rust code that the delta of a later atom cannot afford to run again.
///
/// Code that computes a key cannot be run backwards, so that delta would have to try every input to
/// it: in `p(x) :- a(x), let k = f(x), b(k, y), p(y)`, all of `a` for each new `y`. So would a
/// delta that shares nothing with finished literals that compute, however few rows they leave.
fn prefix_to_store(clause: &Clause, moves: impl Fn(RelId) -> bool) -> Option<Vec<bool>> {
    let mut bound = BTreeSet::new();
    for (at, literal) in clause.body.iter().enumerate() {
        let fresh: Vec<Var> =
            literal.binds().into_iter().filter(|&var| bound.insert(var)).collect();
        let is_loop = matches!(literal, Literal::Rust(rust) if matches!(rust.form, Form::For(_)));
        let is_stranded = |known: &BTreeSet<Var>| {
            fresh.iter().any(|var| known.contains(var))
                && (is_loop || !literal.needs().iter().all(|var| known.contains(var)))
        };
        let is_moving = |literal: &Literal| literal.relation().is_some_and(&moves);
        let is_apart = |known: &BTreeSet<Var>| {
            let before = &clause.body[..=at];
            // A value with no column is computed again after a cut, which would be cut in turn.
            fresh.iter().any(|var| clause.variables[var.0].domain.is_some())
                && !known.is_empty()
                && known.is_disjoint(&bound)
                && before.iter().any(|literal| literal.plain().is_some())
                && !before.iter().any(is_moving)
        };
        let cannot_redo = |later: &Literal| {
            let own = BTreeSet::from_iter(later.variables());
            let reached = looked_up_from(clause, own.clone());
            is_stranded(&own) || is_stranded(&reached) || is_apart(&reached)
        };
        let mut moving = clause.body[at + 1..].iter().filter(|later| is_moving(later));
        if literal.is_ordered() && !fresh.is_empty() && moving.any(cannot_redo) {
            let code =
                clause.body[at..].iter().take_while(|literal| matches!(literal, Literal::Rust(_)));
            let end = at + code.count().max(1);
            return Some((0..clause.body.len()).map(|at| at < end).collect());
        }
    }
    None
}

/// The variables that plain atoms connect to the `known` ones.
fn looked_up_from(clause: &Clause, mut known: BTreeSet<Var>) -> BTreeSet<Var> {
    loop {
        let before = known.len();
        for (_, atom) in clause.atoms() {
            if atom.variables().any(|var| known.contains(&var)) {
                known.extend(atom.variables());
            }
        }
        if known.len() == before {
            return known;
        }
    }
}
