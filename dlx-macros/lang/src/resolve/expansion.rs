//! A negated conjunction as `forall`s and alternatives, by moving the `!` inwards.
//!
//! `!(a(x, y), b(y, z), c(z))` is `forall y (a(x, y) => forall z (b(y, z) => !c(z)))`. So it needs
//! a barrier only where that would: `!(needs(t, d), !done(d))` may even be recursive.

use std::collections::BTreeSet;

use crate::{Any, Atom, Decision, Forall, Form, Kind, Literal, Pattern, Relation, Subquery, Var};

type Vars = BTreeSet<Var>;

/// Bodies of which one must hold. With none, it is false.
type Sides = Vec<Vec<Literal>>;

/// Conditions that hold just when the body has no match, unless it has a form that has no opposite.
pub(super) fn of(subquery: &Subquery, relations: &[Relation]) -> Option<Vec<Literal>> {
    let bound = subquery.reads.iter().copied().collect();
    let sides = Expander { subquery, relations }.refute(subquery.body.iter().collect(), &bound)?;
    (!sides.is_empty()).then(|| one_body(sides, &bound))
}

struct Expander<'a> {
    subquery: &'a Subquery,
    relations: &'a [Relation],
}

impl Expander<'_> {
    /// The ways in which `body` can have no match.
    fn refute(&self, mut body: Vec<&Literal>, bound: &Vars) -> Option<Sides> {
        if body.is_empty() {
            return Some(Sides::new());
        }
        let first = body.remove(self.next(&body, bound));
        let fresh: Vars = first.variables().into_iter().filter(|it| !bound.contains(it)).collect();
        let is_used = body.iter().flat_map(|it| it.variables()).any(|var| fresh.contains(&var));
        let mut needs_first = is_used || body.iter().any(|literal| literal.may_fail());
        let inside = if is_used { bound | &fresh } else { bound.clone() };
        let rest = self.refute(body, &inside)?;
        let pattern =
            |atom: &Atom| Pattern { atom: atom.clone(), locals: Vec::from_iter(fresh.clone()) };

        let mut sides = match first {
            Literal::Atom(atom) if is_used && !rest.is_empty() => {
                let body = one_body(rest, &inside);
                let all = body.iter().flat_map(Literal::variables).chain(atom.variables());
                let reads = Vec::from_iter(&all.collect::<Vars>() & bound);
                return Some(vec![vec![Literal::Forall(Forall {
                    guard: pattern(atom),
                    body,
                    reads,
                })]]);
            }
            Literal::Atom(atom) => vec![vec![Literal::Absent(pattern(atom))]],
            Literal::Absent(absent) => vec![vec![Literal::Atom(absent.atom.clone())]],
            Literal::Rust(rust) if is_used && matches!(rust.form, Form::For(_)) => return None,
            Literal::Rust(rust)
                if matches!(rust.form, Form::Let(_))
                    && rust.binds.iter().all(|named| fresh.contains(&named.var)) =>
            {
                needs_first = true;
                Sides::new()
            }
            Literal::Rust(_) => vec![vec![self.fails(first, bound)]],
            Literal::Any(any) if !is_used => {
                let mut all = Vec::new();
                for side in &any.sides {
                    let sides = self.refute(side.iter().collect(), bound)?;
                    // Each side binds its own variables, which the next would take for bound.
                    let binds = !any.binds.is_empty() && sides.iter().flatten().any(binds_any);
                    (!sides.is_empty() && !binds).then(|| all.extend(one_body(sides, bound)))?;
                }
                vec![all]
            }
            Literal::Subquery(inner) if inner.summary.is_none() => vec![inner.body.clone()],
            Literal::Any(_) | Literal::Subquery(_) | Literal::Forall(_) | Literal::Aggregate(_) => {
                return None;
            }
        };
        // Code may run only where all that is written before it holds.
        let guard = needs_first.then(|| first.clone());
        sides.extend(rest.into_iter().map(|side| guard.iter().cloned().chain(side).collect()));
        Some(sides)
    }

    /// Among the atoms that come next, the best guard: it has a key, and is fixed. One that binds
    /// nothing is better still, as it needs no `forall`.
    fn next(&self, body: &[&Literal], bound: &Vars) -> usize {
        let atoms = body.iter().map_while(|literal| match literal {
            Literal::Atom(atom) => Some(atom),
            _ => None,
        });
        let rank = |atom: &Atom| {
            let has_key = atom.variables().any(|var| bound.contains(&var))
                || atom.constants().next().is_some();
            let binds = atom.variables().any(|var| !bound.contains(&var));
            (binds, !has_key, self.relations[atom.relation.0].kind != Kind::Fixed)
        };
        atoms.enumerate().min_by_key(|(_, atom)| rank(atom)).map_or(0, |(at, _)| at)
    }

    /// The negation of some Rust code.
    fn fails(&self, code: &Literal, bound: &Vars) -> Literal {
        let variables = Vars::from_iter(code.variables());
        let (reads, locals) = variables.into_iter().partition(|var| bound.contains(var));
        Literal::Subquery(Box::new(Subquery {
            body: vec![code.clone()],
            reads,
            locals,
            summary: None,
            decision: Decision::Code,
            text: self.subquery.text.clone(),
            extent: self.subquery.extent,
        }))
    }
}

fn binds_any(literal: &Literal) -> bool {
    matches!(literal, Literal::Atom(_) | Literal::Rust(_) | Literal::Any(_))
}

fn one_body(mut sides: Sides, bound: &Vars) -> Vec<Literal> {
    if sides.len() == 1 && !sides[0].iter().any(binds_any) {
        return sides.remove(0);
    }
    let all: Vars = sides.iter().flatten().flat_map(Literal::variables).collect();
    vec![Literal::Any(Any { sides, reads: Vec::from_iter(&all & bound), binds: Vec::new() })]
}
