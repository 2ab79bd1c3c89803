//! Checks that a match is an instance of a body, and that its conditions hold or fail as it says.

use std::collections::BTreeSet;
use std::slice;

use dlx_conformance::Verdict;
use dlx_lang::semantics::Fact;
use dlx_lang::{Aggregate, Atom, Literal, Pattern, Term};
use dlx_runtime::explain::{Binding, Form, Reason, Subject};

use crate::rows::{Checker, Claim};
use crate::text;
use crate::world::{Partial, fits};

/// A condition of a rule. An explanation numbers them in the order written, the nested ones too.
pub struct Part<'p> {
    number: usize,
    /// That of the first condition after those nested in it.
    end: usize,
    test: Test<'p>,
    bodies: Vec<Vec<Part<'p>>>,
}

#[derive(Clone, Copy)]
enum Test<'p> {
    Atom(&'p Atom),
    Other(&'p Literal),
}

impl<'p> Part<'p> {
    pub fn of(body: &'p [Literal], next: &mut usize) -> Vec<Self> {
        body.iter().map(|literal| Self::literal(literal, next)).collect()
    }

    fn atom(atom: &'p Atom, next: &mut usize) -> Self {
        *next += 1;
        Self { number: *next - 1, end: *next, test: Test::Atom(atom), bodies: Vec::new() }
    }

    fn literal(literal: &'p Literal, next: &mut usize) -> Self {
        if let Literal::Atom(atom) = literal {
            return Self::atom(atom, next);
        }
        let number = *next;
        *next += 1;
        let repeats = |Pattern { atom, locals, .. }: &Pattern| {
            locals.iter().any(|&local| atom.variables().filter(|&it| it == local).count() > 1)
        };
        let bodies = match literal {
            Literal::Absent(it) if repeats(it) => vec![vec![Self::atom(&it.atom, next)]],
            Literal::Aggregate(it) => vec![vec![Self::atom(&it.pattern.atom, next)]],
            Literal::Forall(it) => {
                let guard = Self::atom(&it.guard.atom, next);
                vec![[guard].into_iter().chain(Self::of(&it.body, next)).collect()]
            }
            Literal::Any(any) => any.sides.iter().map(|side| Self::of(side, next)).collect(),
            Literal::Subquery(subquery) => vec![Self::of(&subquery.body, next)],
            Literal::Atom(_) | Literal::Absent(_) | Literal::Rust(_) => Vec::new(),
        };
        Self { number, end: *next, test: Test::Other(literal), bodies }
    }
}

/// Whether one of some numbers lies within a body.
fn touches(body: &[Part<'_>], numbers: &[usize]) -> bool {
    body.iter().any(|part| numbers.iter().any(|it| (part.number..part.end).contains(it)))
}

/// The conditions of a body, with the side that some numbers name in place of each set of alternatives.
fn taken<'b, 'p>(body: &'b [Part<'p>], numbers: &[usize]) -> Vec<&'b Part<'p>> {
    let flatten = |part: &'b Part<'p>| {
        let side = part.bodies.iter().find(|side| touches(side, numbers));
        match (part.test, side) {
            (Test::Other(Literal::Any(_)), Some(side)) => taken(side, numbers),
            _ => vec![part],
        }
    };
    body.iter().flat_map(flatten).collect()
}

/// Whether the variables that have values have those that some bindings give them.
fn agrees(bindings: &[Binding], valuation: &Partial) -> bool {
    bindings.iter().all(|binding| {
        let value = valuation.get(binding.variable).and_then(Option::as_ref);
        value.is_none_or(|value| *value == text::value(&binding.value))
    })
}

impl Checker<'_> {
    /// Gives the values of the match's variables. Within a proof, no row that it needs may be cut.
    pub fn matched(
        &self,
        claim: &Claim,
        body: &[Part<'_>],
        mut valuation: Partial,
        in_proof: bool,
    ) -> Result<Partial, String> {
        let Subject::Match(matched) = &claim.subject else { return Err("no match".to_owned()) };
        let (mut parts, premises) =
            (taken(body, &matched.conditions), Vec::from_iter(self.why.premises(claim)));
        parts.retain(|part| !matched.nearest || matched.conditions.contains(&part.number));
        let numbers = Vec::from_iter(parts.iter().map(|part| part.number));
        ensure!(
            numbers == matched.conditions && numbers.len() == premises.len(),
            "its conditions are not {numbers:?}"
        );

        let failing = premises.iter().filter(|it| it.holds == Some(false)).count();
        let are_true = premises.iter().all(|it| it.holds == Some(true));
        let holds = if failing > 0 { Some(false) } else { are_true.then_some(true) };
        ensure!(claim.holds == holds, "its conditions make it {holds:?}");
        ensure!(!matched.nearest || (failing <= 1 && !are_true), "{failing} conditions fail");
        let mut deciding = premises.iter().filter(|it| it.holds == holds);
        let is_shown = match holds {
            Some(true) => deciding.all(|it| self.is_shown(it)),
            Some(false) => {
                deciding.any(|it| self.is_shown(it)) || premises.iter().any(|it| it.holds.is_none())
            }
            None => true,
        };
        ensure!(is_shown || !in_proof, "a row that it needs is cut");

        for (part, premise) in parts.iter().zip(&premises) {
            if let (Test::Atom(atom), Some(_)) = (part.test, premise.row()) {
                valuation = self.atom(atom, premise, &valuation)?;
            }
        }
        for (part, premise) in parts.iter().zip(premises).filter(|(_, it)| it.row().is_none()) {
            valuation = self.condition(part, premise, valuation, in_proof && are_true)?;
        }
        ensure!(agrees(&matched.bindings, &valuation), "its bindings are not {valuation:?}");
        Ok(valuation)
    }

    /// Whether the row of an atom, plain or negated, has its proof or needs none.
    fn is_shown(&self, claim: &Claim) -> bool {
        match &claim.subject {
            Subject::Row(row) => !row.cut || row.reason == Reason::Absent,
            Subject::Condition(it) if it.form == Form::NegatedAtom => {
                self.why.premises(claim).all(|row| self.is_shown(row))
            }
            _ => true,
        }
    }

    fn atom(&self, atom: &Atom, claim: &Claim, valuation: &Partial) -> Result<Partial, String> {
        let row = claim.row().ok_or("an atom has no row")?;
        let (relation, pattern) = self.read(row);
        let narrows = |(term, value): (&Term, &Option<_>)| {
            matches!(term, Term::Wildcard(_)) && value.is_some()
        };
        let is_narrowed =
            claim.holds == Some(false) && atom.terms.iter().zip(&pattern).any(narrows);
        let unified = self.world.unify(atom, &pattern, valuation);
        let unified = unified.filter(|_| relation == atom.relation && !is_narrowed);
        unified.ok_or_else(|| format!("{row} does not fit its atom, with {valuation:?}"))
    }

    fn condition(
        &self,
        part: &Part<'_>,
        claim: &Claim,
        valuation: Partial,
        in_proof: bool,
    ) -> Result<Partial, String> {
        let Subject::Condition(condition) = &claim.subject else {
            return Err("no condition".to_owned());
        };
        let (world, text) = (self.world, condition.text);
        ensure!(
            agrees(&condition.bindings, &valuation),
            "`{text}` has other values than {valuation:?}"
        );
        let literal = match part.test {
            Test::Other(literal) => literal,
            Test::Atom(atom) => {
                let is_empty =
                    world.matching(&world.rows[atom.relation.0], atom, &valuation).is_empty();
                ensure!(is_empty && claim.holds != Some(true), "`{text}` has a row");
                return Ok(valuation);
            }
        };
        if let (Literal::Absent(absent), []) = (literal, &part.bodies[..]) {
            return self.negated(&absent.atom, claim, &valuation).map(|()| valuation);
        }

        let (matches, body) =
            (self.nested(part, claim, &valuation, in_proof)?, slice::from_ref(literal));
        let results = match literal {
            // In a proof, these two may have read values that were later superseded.
            Literal::Forall(forall) if in_proof => {
                let guard = &forall.guard.atom;
                let rows = world.matching(&world.rows[guard.relation.0], guard, &valuation);
                let is_met = |(row, _): &(&Vec<_>, _)| {
                    matches.iter().any(|it| fits(&world.terms(guard, it), row))
                };
                Vec::from_iter(rows.iter().all(is_met).then(|| valuation.clone()))
            }
            Literal::Aggregate(aggregate) if in_proof => {
                let rows = self.aggregated(aggregate, claim, &valuation)?;
                world
                    .interpreter
                    .solutions(body, &valuation, &rows, &[])
                    .map_err(|it| it.to_string())?
            }
            Literal::Subquery(subquery) if in_proof && subquery.summary.is_some() => {
                let all = world.solutions(&subquery.body, &valuation, false).len();
                ensure!(matches.len() == all, "`{text}` ranges over {all} matches");
                world.solutions(body, &valuation, false)
            }
            _ => world.solutions(body, &valuation, false),
        };
        if claim.holds == Some(true) {
            let result = results.into_iter().find(|it| agrees(&condition.bindings, it));
            return result.ok_or_else(|| format!("`{text}` does not hold, with {valuation:?}"));
        }
        ensure!(results.is_empty(), "`{text}` holds, with {valuation:?}");
        let is_hopeless = || {
            !matches!(literal, Literal::Subquery(_))
                && world.solutions(body, &valuation, true).is_empty()
        };
        ensure!(claim.holds.is_some() || !is_hopeless(), "`{text}` is false, with {valuation:?}");
        Ok(valuation)
    }

    fn negated(&self, atom: &Atom, claim: &Claim, valuation: &Partial) -> Verdict {
        let [row] = Vec::from_iter(self.why.premises(claim))[..] else {
            return Err("a negation has no row".to_owned());
        };
        self.atom(atom, row, valuation)?;
        let truth = self.world.truth(atom.relation, &self.world.terms(atom, valuation));
        ensure!(
            row.holds == truth && claim.holds == truth.map(|it| !it),
            "a negated atom is {truth:?}"
        );
        Ok(())
    }

    /// Checks the matches below a condition, and gives their values.
    fn nested(
        &self,
        part: &Part<'_>,
        claim: &Claim,
        valuation: &Partial,
        in_proof: bool,
    ) -> Result<Vec<Partial>, String> {
        let is_negation =
            matches!(&claim.subject, Subject::Condition(it) if it.form == Form::NegatedBody);
        let check = |premise: &Claim| {
            let Subject::Match(matched) = &premise.subject else {
                return Err("no match".to_owned());
            };
            let body = part.bodies.iter().find(|body| touches(body, &matched.conditions));
            ensure!(
                !in_proof || (premise.holds == Some(true)) != is_negation,
                "a match goes against it"
            );
            self.matched(premise, body.ok_or("a match is of no body")?, valuation.clone(), in_proof)
        };
        self.why.premises(claim).map(check).collect()
    }

    /// The rows below an aggregate. They are all that match, unless it rises.
    fn aggregated(
        &self,
        aggregate: &Aggregate,
        claim: &Claim,
        valuation: &Partial,
    ) -> Result<Vec<Fact>, String> {
        let (world, atom) = (self.world, &aggregate.pattern.atom);
        let rows =
            self.why.premises(claim).flat_map(|it| self.why.premises(it)).filter_map(Claim::row);
        let rows: BTreeSet<Vec<_>> =
            rows.map(|row| self.read(row).1.into_iter().flatten().collect()).collect();
        let all = world.matching(&world.rows[atom.relation.0], atom, valuation).len();
        ensure!(rows.len() == claim.premises.len(), "an aggregate has a row twice");
        ensure!(
            rows.len() == all || aggregate.rising,
            "an aggregate has {} rows of {all}",
            rows.len()
        );
        Ok(rows.iter().map(|row| world.fact(atom.relation, row)).collect())
    }
}
