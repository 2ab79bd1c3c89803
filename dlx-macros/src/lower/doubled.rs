//! Well-founded relations by the doubled program, one recursive component at a time.
//!
//! Each relation has an over-estimate, whose rules negate the previous under-estimate, and an
//! under-estimate, whose rules negate the over-estimate. Both are seeded with the previous
//! under-estimate. The declared relation is the under-estimate.

use std::collections::BTreeMap;

use dlx_lang as lang;

use super::builder::{Builder, moved};
use super::flatten::{self, Refusal};
use super::goal::{self, Draft, Goal, absent};
use crate::ir::{Action, Alternation, Atom, Estimate, Kind, Literal, Pattern, RelId};

/// Relations to read in place of others.
type Renaming = BTreeMap<RelId, RelId>;

pub fn lower(
    builder: &mut Builder,
    program: &lang::Program,
    drafts: &[Draft],
) -> Result<(), Refusal> {
    let mut over = Renaming::new();
    for component in &program.components {
        let well_founded =
            |id: &&lang::RelId| program.relation(**id).kind == lang::Kind::WellFounded;
        let own: Vec<_> =
            component.relations.iter().filter(well_founded).map(|id| RelId(id.0)).collect();
        let rules = with_heads(drafts, |head| own.contains(&head));
        lower_component(builder, &own, &rules, &mut over)?;
    }
    for draft in with_heads(drafts, |head| !over.contains_key(&head)) {
        flatten::rule(builder, &renamed(&draft, &Renaming::new(), &over))?;
    }
    Ok(())
}

fn lower_component(
    builder: &mut Builder,
    own: &[RelId],
    rules: &[Draft],
    over: &mut Renaming,
) -> Result<(), Refusal> {
    let mut twins = |prefix| -> Vec<Atom> {
        own.iter().map(|&relation| builder.twin(prefix, Kind::Growing, relation)).collect()
    };
    // With no negation inside the component, the first estimates are the last.
    let alternates = rules.iter().flat_map(|rule| goal::literals(&rule.body)).any(
        |literal| matches!(literal, Literal::Absent(pattern) if own.contains(&pattern.atom.relation)),
    );
    let seeds = if alternates { twins("previous") } else { Vec::new() };
    let possible = twins("may");
    let previous = pair(own, &seeds);
    over.extend(pair(own, &possible));

    let Some(source) = rules.first().map(|rule| rule.source) else { return Ok(()) };
    let first_helper = builder.program().relations.len();
    for (relation, seed) in own.iter().zip(&seeds) {
        for estimate in [over[relation], *relation] {
            let body = vec![Literal::Atom(seed.clone())];
            builder.emit(Action::Insert, &moved(seed, estimate), body, source);
        }
    }
    for rule in rules {
        flatten::rule(builder, &renamed(rule, over, &previous))?;
        flatten::rule(builder, &renamed(rule, &Renaming::new(), over))?;
    }
    if alternates {
        let helpers = (first_helper..builder.program().relations.len()).map(RelId);
        let estimates = own.iter().flat_map(|relation| [*relation, over[relation]]);
        builder.add_alternation(Alternation {
            estimates: previous
                .iter()
                .map(|(&next, &previous)| Estimate { previous, next })
                .collect(),
            members: estimates.chain(helpers).collect(),
        });
    }
    for (&relation, possible) in own.iter().zip(&possible) {
        if let Some(undefined) = builder.undefined_rows(Kind::Growing, relation) {
            let body = vec![Literal::Atom(possible.clone()), absent(moved(possible, relation))];
            builder.emit(Action::Insert, &moved(possible, undefined), body, source);
        }
    }
    Ok(())
}

fn pair(relations: &[RelId], twins: &[Atom]) -> Renaming {
    relations.iter().zip(twins).map(|(&relation, twin)| (relation, twin.relation)).collect()
}

/// The rules that have a head of the wanted relations, with those heads alone.
fn with_heads(drafts: &[Draft], wanted: impl Fn(RelId) -> bool) -> Vec<Draft> {
    let restrict = |draft: &Draft| {
        let heads = draft.heads.iter().filter(|(_, head)| wanted(head.relation));
        let heads: Vec<_> = heads.cloned().collect();
        (!heads.is_empty()).then(|| Draft { heads, body: draft.body.clone(), source: draft.source })
    };
    drafts.iter().filter_map(restrict).collect()
}

/// A rule with other relations in its heads and plain atoms, and others in its negated atoms.
fn renamed(draft: &Draft, plain: &Renaming, negated: &Renaming) -> Draft {
    let rename =
        |atom: &Atom, to: &Renaming| moved(atom, *to.get(&atom.relation).unwrap_or(&atom.relation));
    let body = goal::rewrite(&draft.body, &mut |literal| match literal {
        Literal::Atom(atom) => Some(vec![Goal::atom(rename(atom, plain))]),
        Literal::Absent(Pattern { atom, locals }) => {
            let pattern = Pattern { atom: rename(atom, negated), locals: locals.clone() };
            Some(vec![Goal::core(Literal::Absent(pattern))])
        }
        Literal::Aggregate(_) | Literal::Rust(_) => None,
    });
    let heads = draft.heads.iter().map(|(action, head)| (*action, rename(head, plain))).collect();
    Draft { heads, body, source: draft.source }
}
