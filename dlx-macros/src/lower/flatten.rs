//! Turns a nested body into flat rules, whose number grows linearly with its size.
//!
//! The goals are taken from left to right, and what has been read so far is a list of cases. A
//! disjunction multiplies the cases while they are few. Past that, they are first joined into one
//! through a helper relation.

use std::collections::BTreeSet;

use dlx_lang::Extent;
use proc_macro2::Span;

use super::builder::Builder;
use super::conjunction::{Conjunction, Key};
use super::goal::{self, Draft, Goal};
use super::variables;
use crate::ir::{Action, Atom, Kind, Literal, Var};

/// The most cases that are cheaper to repeat than to store.
const FEW_CASES: usize = 4;

/// The most rules that one goal may cost. Only cases that cannot be joined come near it.
const RULES_PER_GOAL: usize = 16;

/// A rule that has a meaning, but cannot be compiled.
pub struct Refusal {
    pub source: usize,
    pub reason: Reason,
}

pub enum Reason {
    /// It multiplied out to too many cases.
    TooLarge,
    /// The result of this aggregate must be stored, and its type is written nowhere.
    Untyped(Span),
    /// The atoms of this subquery cannot be joined without values from the rule's own recursion.
    Recursive(Extent),
}

/// Adds the core rules for a draft.
pub fn rule(builder: &mut Builder, draft: &Draft) -> Result<(), Refusal> {
    let mut flattener = Flattener::new(builder, draft.source, &draft.body);
    let live = draft.heads.iter().flat_map(|(_, head)| variables::of_atom(head)).collect();
    let cases = flattener.extend(vec![Conjunction::default()], &draft.body, &live)?;
    for (action, head) in &draft.heads {
        flattener.emit(*action, head, &cases);
    }
    Ok(())
}

/// Flattens the goals of one rule.
pub struct Flattener<'a> {
    pub builder: &'a mut Builder,
    pub source: usize,
    /// The number of rules that the program must stay under.
    ceiling: usize,
    /// Whether disjunctions may be joined through helper relations.
    pub may_store: bool,
}

impl<'a> Flattener<'a> {
    pub fn new(builder: &'a mut Builder, source: usize, body: &[Goal]) -> Self {
        let allowance = RULES_PER_GOAL * (goal::nested(body).len() + 1);
        Self {
            ceiling: builder.program().rules.len() + allowance,
            builder,
            source,
            may_store: true,
        }
    }

    pub fn refuse(&self, reason: Reason) -> Refusal {
        Refusal { source: self.source, reason }
    }

    /// Adds a rule for each case.
    pub fn emit(&mut self, action: Action, head: &Atom, cases: &[Conjunction]) {
        for case in cases {
            self.builder.emit(action, head, case.literals(), self.source);
        }
    }

    /// A new growing relation of the solutions of the cases.
    pub fn store(&mut self, name: &str, columns: &[Var], cases: &[Conjunction]) -> Atom {
        let stored = self.builder.helper(name, Kind::Growing, columns);
        self.emit(Action::Insert, &stored, cases);
        stored
    }

    /// The cases in which one of `cases` holds, and then the goals. They keep the `live` variables.
    pub fn extend(
        &mut self,
        mut cases: Vec<Conjunction>,
        goals: &[Goal],
        live: &BTreeSet<Var>,
    ) -> Result<Vec<Conjunction>, Refusal> {
        for (index, goal) in goals.iter().enumerate() {
            match goal {
                Goal::Core(literal) => cases.iter_mut().for_each(|case| case.push(literal.clone())),
                Goal::Any(sides) => cases = self.any(cases, sides, &goals[index..], live)?,
                Goal::Forall(guard, body) => cases = self.forall(cases, guard, body)?,
                Goal::Subquery(subquery, body) => cases = self.subquery(cases, subquery, body)?,
            }
            if self.builder.program().rules.len() + cases.len() > self.ceiling {
                return Err(self.refuse(Reason::TooLarge));
            }
        }
        Ok(cases)
    }

    /// Extends the cases by the first of `goals`, which is a disjunction of `sides`.
    fn any(
        &mut self,
        mut cases: Vec<Conjunction>,
        sides: &[Vec<Goal>],
        goals: &[Goal],
        live: &BTreeSet<Var>,
    ) -> Result<Vec<Conjunction>, Refusal> {
        let (this, later) = goals.split_at(1);
        let live = live | &goal::mentioned(later);
        let may_store = self.may_store;
        let crowded =
            |goals| may_store && cases.len().saturating_mul(goal::cases(goals)) > FEW_CASES;

        if crowded(goals)
            && let Some(columns) = columns_of_union(&cases, this, &live)
            && columns.iter().all(|&var| self.builder.type_of(var).is_some())
        {
            let union = self.sides(&[Conjunction::default()], sides, &columns)?;
            let union = self.store("either", &Vec::from_iter(columns), &union);
            cases.iter_mut().for_each(|case| case.push(Literal::Atom(union.clone())));
            return Ok(cases);
        }
        if crowded(this) {
            cases = self.join(cases, &(&live | &goal::mentioned(this)));
        }
        self.sides(&cases, sides, &live)
    }

    fn sides(
        &mut self,
        cases: &[Conjunction],
        sides: &[Vec<Goal>],
        live: &BTreeSet<Var>,
    ) -> Result<Vec<Conjunction>, Refusal> {
        let mut all = Vec::new();
        for side in sides {
            all.extend(self.extend(cases.to_vec(), side, live)?);
        }
        Ok(all)
    }

    /// Replaces the cases that have the same key by one.
    fn join(&mut self, cases: Vec<Conjunction>, live: &BTreeSet<Var>) -> Vec<Conjunction> {
        let mut joined = Vec::new();
        for (key, group) in self.by_key(cases, live) {
            if group.len() == 1 {
                joined.extend(group);
            } else {
                joined.push(key.resume(self.store("so_far", &key.columns, &group)));
            }
        }
        joined
    }

    /// Groups the cases by their key for the `wanted` variables.
    pub fn by_key(
        &mut self,
        cases: Vec<Conjunction>,
        wanted: &BTreeSet<Var>,
    ) -> Vec<(Key, Vec<Conjunction>)> {
        let mut groups: Vec<(Key, Vec<Conjunction>)> = Vec::new();
        for mut case in cases {
            let key = case.key(self.builder, wanted);
            match groups.iter_mut().find(|(other, _)| *other == key) {
                Some((_, group)) => group.push(case),
                None => groups.push((key, vec![case])),
            }
        }
        groups
    }
}

/// The columns of a relation for a disjunction alone, if it can stand alone and brings in a
/// variable. The planner may then join it in any order, where storing the cases so far could store
/// a cross product.
fn columns_of_union(
    cases: &[Conjunction],
    disjunction: &[Goal],
    live: &BTreeSet<Var>,
) -> Option<BTreeSet<Var>> {
    let plain = |goal: &&Goal| match goal {
        Goal::Core(literal) => matches!(**literal, Literal::Atom(_)),
        Goal::Any(_) => true,
        Goal::Forall(..) | Goal::Subquery(..) => false,
    };
    let before: BTreeSet<Var> = cases.iter().flat_map(Conjunction::bound).collect();
    let shared = &goal::mentioned(disjunction) & &(live | &before);
    let alone = goal::nested(disjunction).iter().all(plain)
        && shared.is_subset(&goal::bound_by(disjunction));
    (alone && !shared.is_subset(&before)).then_some(shared)
}
