//! Cutting bodies that would be slow to join whole.

use std::collections::BTreeSet;

use super::{Clause, Flow, strata};
use crate::ir::{Form, Literal, RelId, Term, Var};

/// Applies both cuts to the clauses of a batch.
pub fn rewrite(flow: &mut Flow) {
    let mut component_of = vec![None; flow.relations.len()];
    for (number, component) in strata::components(flow).iter().enumerate() {
        component.relations.iter().for_each(|relation| component_of[relation.0] = Some(number));
    }
    for clause in std::mem::take(&mut flow.clauses) {
        let component = component_of[clause.head.relation.0];
        let mut work = vec![clause];
        while let Some(clause) = work.pop() {
            let moves = |relation: RelId| component_of[relation.0] == component;
            let Some(taken) =
                before_computed_key(&clause, moves).or_else(|| eliminable(&clause, moves))
            else {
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

/// The literals up to Rust code that computes the key of a moving atom.
///
/// Code cannot be run backwards, so delta of that atom would otherwise have to try every input to it.
pub fn before_computed_key(clause: &Clause, moves: impl Fn(RelId) -> bool) -> Option<Vec<bool>> {
    let mut bound = BTreeSet::new();
    for (at, literal) in clause.body.iter().enumerate() {
        let fresh: Vec<Var> =
            literal.binds().into_iter().filter(|&var| bound.insert(var)).collect();
        let is_loop = matches!(literal, Literal::Rust(rust) if matches!(rust.form, Form::For(_)));
        let cannot_redo = |later: &Literal| {
            let has = later.variables();
            later.relation().is_some_and(&moves)
                && fresh.iter().any(|var| has.contains(var))
                && (is_loop || !literal.needs().iter().all(|var| has.contains(var)))
        };
        if literal.is_ordered() && clause.body[at + 1..].iter().any(cannot_redo) {
            let code =
                clause.body[at..].iter().take_while(|literal| matches!(literal, Literal::Rust(_)));
            let end = at + code.count().max(1);
            return Some((0..clause.body.len()).map(|at| at < end).collect());
        }
    }
    None
}

/// The atoms of a variable that stands nowhere else, if joining them first pays.
///
/// The variable is then dropped and repeats with it, so the rest of the body is joined once for
/// each distinct row and not once for each way to derive it. The new relation is no wider than the
/// atoms, and includes the atom that the join would have started from anyway. If the rest only
/// tests finished relations there is no cut, as storing a row costs more than testing it.
fn eliminable(clause: &Clause, moves: impl Fn(RelId) -> bool) -> Option<Vec<bool>> {
    let moving = |taken: &[bool], side: bool| {
        let literals = clause.body.iter().zip(taken).filter(|(_, taken)| **taken == side);
        literals
            .filter_map(|(literal, _)| literal.relation())
            .filter(|&relation| moves(relation))
            .count()
    };
    let atoms = clause.atoms().count();
    let candidate = |var: Var| {
        let has_var = |literal: &Literal| literal.variables().contains(&var);
        let taken: Vec<bool> = clause.body.iter().map(has_var).collect();
        let part = clause.body.iter().filter(|literal| has_var(literal));
        let part: Vec<_> = part.map(Literal::plain).collect::<Option<_>>()?;
        let others: BTreeSet<Var> = part.iter().flat_map(|atom| atom.variables()).collect();
        let widest = part.iter().map(|atom| atom.columns().len()).max()?;
        let (inside, outside) = (moving(&taken, true), moving(&taken, false));
        let is_start = inside > 0 || (outside == 0 && taken[0]);
        let loops = clause.atoms().any(|(_, atom)| atom.variables().any(|v| !others.contains(&v)));
        let is_long = outside > 0 || (loops && atoms >= part.len() + 2);
        let is_private = clause.head.column_of(Term::Var(var)).is_none();
        (part.len() > 1 && others.len() <= widest + 1 && is_private && is_start && is_long)
            .then_some((inside, taken))
    };
    let best = (0..clause.variables.len())
        .map(Var)
        .filter_map(candidate)
        .min_by_key(|(inside, _)| *inside);
    best.map(|(_, taken)| taken)
}
