//! How each subquery can be decided, which depends on the kinds of its relations.

use super::expansion;
use crate::{Atom, Decision, Kind, Literal, Pattern, Relation, Subquery, Term};

/// Decides the subqueries of a body that is in evaluation order, the inner ones first.
pub(super) fn decide(body: &mut [Literal], relations: &[Relation]) {
    for literal in body {
        match literal {
            Literal::Forall(forall) => decide(&mut forall.body, relations),
            Literal::Any(any) => any.sides.iter_mut().for_each(|side| decide(side, relations)),
            Literal::Subquery(subquery) => {
                decide(&mut subquery.body, relations);
                subquery.decision = decision(subquery, relations);
            }
            Literal::Atom(_) | Literal::Absent(_) | Literal::Aggregate(_) | Literal::Rust(_) => {}
        }
    }
}

fn decision(subquery: &Subquery, relations: &[Relation]) -> Decision {
    let mut atoms = Vec::new();
    Literal::walk(&subquery.body, &mut |literal| atoms.extend(literal.atom()));
    let read = || atoms.iter().map(|atom| &relations[atom.relation.0]);
    if atoms.is_empty() {
        return Decision::Code;
    }
    // A row of these is not simply there or absent, so `!` cannot be moved onto it.
    let is_two_valued = read().all(|it| it.kind != Kind::WellFounded && !it.lattice);
    if subquery.summary.is_none()
        && is_two_valued
        && let Some(literals) = expansion::of(subquery, relations)
    {
        return Decision::Expanded(literals);
    }
    let joined = subquery.body.iter().zip(subquery.deferred()).filter(|(_, deferred)| !deferred);
    if let [(Literal::Atom(atom), _)] = joined.collect::<Vec<_>>()[..] {
        let mut locals = subquery.locals.clone();
        locals.retain(|&local| atom.variables().any(|var| var == local));
        return Decision::Like(Pattern { atom: atom.clone(), locals });
    }
    let is_local = read().all(|it| it.kind == Kind::Fixed)
        && subquery.stands_alone()
        && is_one_join(subquery, read().all(|it| it.input));
    match shared_keys(subquery, &atoms) {
        Some(atom) if is_local => Decision::Like(Pattern { atom, locals: Vec::new() }),
        _ => Decision::Gathered,
    }
}

/// Whether its atoms can be joined with no relation in between. A computed key needs one, unless
/// it is looked up in an input.
fn is_one_join(subquery: &Subquery, only_inputs: bool) -> bool {
    let mut is_one = true;
    for (literal, _) in subquery.body.iter().zip(subquery.deferred()).filter(|(_, it)| !it) {
        Literal::walk(std::slice::from_ref(literal), &mut |literal| match literal {
            Literal::Forall(_) | Literal::Aggregate(_) | Literal::Subquery(_) => is_one = false,
            Literal::Rust(rust) => is_one &= only_inputs || rust.binds.is_empty(),
            Literal::Atom(_) | Literal::Absent(_) | Literal::Any(_) => {}
        });
    }
    is_one
}

/// The first atom, with `_` for all but the constants and outer variables that every atom has.
fn shared_keys(subquery: &Subquery, atoms: &[&Atom]) -> Option<Atom> {
    let is_shared = |term: &Term| match term {
        Term::Var(named) => {
            subquery.reads.contains(&named.var)
                && atoms.iter().all(|atom| atom.variables().any(|var| var == named.var))
        }
        Term::Const(constant) => {
            atoms.iter().all(|atom| atom.constants().any(|it| it.text == constant.text))
        }
        Term::Wildcard(_) => false,
    };
    let mut atom = (*atoms.first()?).clone();
    let has_key = atom.terms.iter().any(is_shared);
    for term in atom.terms.iter_mut().filter(|term| !is_shared(term)) {
        *term = Term::Wildcard(term.span());
    }
    has_key.then_some(atom)
}
