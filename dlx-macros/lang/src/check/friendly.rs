//! Friendliness: a node knows that a row is absent only if it holds one of the row's values, so
//! the negated atoms of a rule must have a value in common.

use std::collections::{BTreeMap, BTreeSet};

use super::graph::Use;
use super::waits::{Cause, Waits};
use super::{Context, chain, is_well_founded};
use crate::diagnostic::Report;
use crate::rewrite::Edit;
use crate::{
    Code, Culprit, Decision, Diagnostic, Literal, Pattern, RelId, Rewrite, Rule, Subquery, Var,
    text,
};

/// A negated atom, or an atom that counts as one: a guard, or that of an `agg`.
#[derive(Clone, Copy)]
struct Negation<'a> {
    usage: Use,
    pattern: &'a Pattern,
}

impl<'a> Negation<'a> {
    fn of(literal: &'a Literal) -> Option<Self> {
        let (usage, pattern) = match literal {
            Literal::Absent(pattern) => (Use::Negated, pattern),
            Literal::Forall(forall) => (Use::Guard, &forall.guard),
            Literal::Aggregate(aggregate) if aggregate.rising => return None,
            Literal::Aggregate(aggregate) => (Use::Aggregated, &aggregate.pattern),
            Literal::Subquery(subquery) => match &subquery.decision {
                Decision::Like(pattern) => (Use::Aggregated, pattern),
                Decision::Code | Decision::Expanded(_) | Decision::Gathered => return None,
            },
            Literal::Atom(_) | Literal::Any(_) | Literal::Rust(_) => return None,
        };
        Some(Self { usage, pattern })
    }

    fn keys(self, rule: &'a Rule) -> Keys<'a> {
        let atom = &self.pattern.atom;
        let of_variable = |var: Var| {
            rule.variables[var.0].stands_for.as_deref().map_or(Key::Variable(var), Key::Term)
        };
        let constants = atom.constants().map(|constant| Key::Term(&constant.text));
        let itself = atom.terms.is_empty().then_some(Key::Fact(atom.relation));
        self.pattern.keys().map(of_variable).chain(constants).chain(itself).collect()
    }
}

/// What negations may have in common.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Key<'a> {
    Variable(Var),
    /// A constant or an expression, as written.
    Term(&'a str),
    /// A relation with no column, which is one fact.
    Fact(RelId),
}

type Keys<'a> = BTreeSet<Key<'a>>;

/// For the ways through the alternatives so far: what their negations share, and one such way.
/// Ways that share the same keys fare the same from here on, so only one is kept. `None` is the
/// way with no negation.
type Ways<'a> = BTreeMap<Option<Keys<'a>>, Vec<Negation<'a>>>;

/// A rule that is unfriendly, and is not cut by `#[split]`, must wait.
pub(super) fn check(context: &Context<'_>, waits: &mut Waits, report: &mut Report) {
    for (index, rule) in context.rules.iter().enumerate() {
        if rule.is_init() || is_well_founded(rule, &context.kinds) {
            continue;
        }
        let mut global = Vec::new();
        Literal::walk_expanded(&rule.body, &mut |literal| {
            global.extend(Negation::of(literal).filter(|n| n.pattern.is_keyless()));
            if let Literal::Subquery(subquery) = literal
                && let Decision::Gathered = subquery.decision
            {
                waits.need(context, index, Cause::Gathers, report, || gathered(subquery));
            }
        });
        let apart = if global.is_empty() && !rule.split {
            follow(rule, &rule.body, start()).err()
        } else {
            None
        };
        for negation in global {
            let cause = Cause::Whole(negation.pattern.atom.relation);
            waits.need(context, index, cause, report, || whole_relation(context, index, negation));
        }
        if let Some(negations) = apart {
            let fault = || nothing_shared(context, index, &negations);
            waits.need(context, index, Cause::Unfriendly, report, fault);
        }
    }
}

fn start<'a>() -> Ways<'a> {
    Ways::from([(None, Vec::new())])
}

/// Follows every way through a body, and stops at negations that share nothing.
fn follow<'a>(
    rule: &'a Rule,
    body: &'a [Literal],
    mut ways: Ways<'a>,
) -> Result<Ways<'a>, Vec<Negation<'a>>> {
    for literal in body {
        if let Literal::Forall(forall) = literal {
            // What follows `=>` is decided for each match of the guard, as a rule of its own.
            follow(rule, &forall.body, start())?;
        }
        if let Literal::Subquery(subquery) = literal {
            ways = follow(rule, subquery.expansion(), ways)?;
        }
        if let Literal::Any(any) = literal {
            let before = std::mem::take(&mut ways);
            for side in &any.sides {
                ways.extend(follow(rule, side, before.clone())?);
            }
            keep_hardest(&mut ways);
        } else if let Some(negation) = Negation::of(literal) {
            let keys = negation.keys(rule);
            for (shared, mut way) in std::mem::take(&mut ways) {
                way.push(negation);
                let shared = shared.map_or_else(|| keys.clone(), |shared| &shared & &keys);
                if shared.is_empty() && way.len() > 1 {
                    return Err(way);
                }
                ways.insert(Some(shared), way);
            }
        }
    }
    Ok(ways)
}

/// Drops each way that shares all that another does and more: it fails only if that one fails.
fn keep_hardest(ways: &mut Ways<'_>) {
    let mut kept: Vec<Keys<'_>> = Vec::new();
    let mut by_size: Vec<_> = ways.keys().flatten().cloned().collect();
    by_size.sort_by_key(BTreeSet::len);
    for keys in by_size {
        if kept.iter().any(|smaller| smaller.is_subset(&keys)) {
            ways.remove(&Some(keys));
        } else {
            kept.push(keys);
        }
    }
}

fn blame(rule: usize, negations: &[Negation<'_>]) -> Culprit {
    let atoms = negations.iter().map(|negation| negation.pattern.atom.clone()).collect();
    Culprit { rule, atoms, in_head: false }
}

fn whole_relation(context: &Context<'_>, rule: usize, negation: Negation<'_>) -> Diagnostic {
    let atom = &negation.pattern.atom;
    let name = context.name(atom.relation);
    let written = context.printer(rule).as_used(negation.usage, atom);
    let question = if negation.usage == Use::Negated {
        format!("whether `{name}` is empty")
    } else {
        format!("about all of `{name}`")
    };
    let message = format!("`{written}` asks {question}, which cannot be shown coordination-free");
    let fault = Diagnostic::new(Code::Unfriendly, atom.extent, message)
        .note("it has no bound variable or constant, so its rows may be on any node, and no cut of the rule helps")
        .help("give it a variable that the rest of the body binds, or a constant");
    fault.blaming(blame(rule, &[negation]))
}

fn gathered(subquery: &Subquery) -> Diagnostic {
    let message = format!("no one node can find all the matches of `{}`", subquery.text);
    Diagnostic::new(Code::Unfriendly, subquery.extent, message).note(
        "a node has them all if each atom is fixed and has one same constant or variable from \
         outside, and no Rust code computes a key for an atom",
    )
}

fn nothing_shared(context: &Context<'_>, rule: usize, negations: &[Negation<'_>]) -> Diagnostic {
    let print = context.printer(rule);
    let atoms = text::list(negations.iter().map(|n| print.as_used(n.usage, &n.pattern.atom)));
    let at = negations.last().map_or(context.rules[rule].extent, |last| last.pattern.atom.extent);
    let mut fault = Diagnostic::new(Code::Unfriendly, at, format!("{atoms} share no variable or constant"))
        .note("a node knows that a row is absent only if it holds one of the row's values, and no node need hold a value of each");
    let mut negated = None;
    Literal::walk(&context.rules[rule].body, &mut |literal| {
        if let Literal::Subquery(subquery) = literal
            && subquery.summary.is_none()
        {
            negated.get_or_insert(&subquery.text);
        }
    });
    if let Some(text) = negated {
        fault = fault.note(format!("the atoms of `{text}` count as negated"));
    } else if negations.iter().any(|negation| negation.usage != Use::Negated) {
        fault = fault.note("the atom of an `agg` and the guard of a `forall` count as negated");
    }
    let origin = context.origins[rule];
    fault = fault.fix(
        "put `#[split]` on the rule, and the compiler cuts it into friendly ones",
        Rewrite(vec![Edit::Split { rule: origin }]),
    );
    if let Some(items) = chain::cut(context, rule) {
        fault = fault.fix(
            format!("or write the chain yourself:\n{items}"),
            Rewrite(vec![Edit::Replace { rule: origin, items }]),
        );
    }
    fault.blaming(blame(rule, negations))
}
