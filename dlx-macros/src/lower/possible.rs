//! The rows of derived well-founded relations that are not yet known to be false.
//!
//! A node can say that a row is absent only if it holds all the rows with one of its values. That
//! fails for a value that comes from a constant in a head. So the heads of a relation are sorted by
//! their shape, such as `(x, 0)` or `(x, x)`, and each shape gets a shrinking relation of its
//! variables alone. Most relations have one shape, of distinct variables.

use std::collections::BTreeMap;

use quote::{ToTokens, quote};
use syn::{Expr, ExprLit, Lit, parse_quote};

use super::builder::{Builder, atom, hidden};
use super::forall::name_wildcards;
use super::goal::{self, Goal};
use super::{refute, variables};
use crate::ir::{Atom, Form, Kind, Literal, Pattern, RelId, Rust, Term, Var};

/// The possible rows of one shape.
pub struct Part {
    /// The first head of this shape.
    pub head: Atom,
    /// The shrinking relation, as an atom of the distinct variables of `head`.
    pub rows: Atom,
    /// Each head of this shape, after the index of its rule.
    pub heads: Vec<(usize, Atom)>,
}

/// The parts of every well-founded relation.
pub struct Possible(BTreeMap<RelId, Vec<Part>>);

impl Possible {
    /// Starts with no possible row.
    pub fn new(relations: impl Iterator<Item = RelId>) -> Self {
        Self(relations.map(|relation| (relation, Vec::new())).collect())
    }

    pub fn is_well_founded(&self, relation: RelId) -> bool {
        self.0.contains_key(&relation)
    }

    pub fn parts(&self) -> impl Iterator<Item = &Part> {
        self.0.values().flatten()
    }

    pub fn parts_of(&self, relation: RelId) -> &[Part] {
        self.0.get(&relation).map_or(&[], Vec::as_slice)
    }

    /// Files a head under its shape.
    pub fn add_head(&mut self, builder: &mut Builder, rule: usize, head: &Atom) {
        let parts = self.0.entry(head.relation).or_default();
        let wanted = shape(builder, head);
        if let Some(part) = parts.iter_mut().find(|part| shape(builder, &part.head) == wanted) {
            return part.heads.push((rule, head.clone()));
        }
        let name = format!("may_{}", builder.relation(head.relation).name);
        let rows = builder.helper(&name, Kind::Shrinking, &distinct_variables(head));
        parts.push(Part { head: head.clone(), rows, heads: vec![(rule, head.clone())] });
    }

    /// The same goals, with each negated well-founded atom read as "is false".
    pub fn resolve(&self, builder: &mut Builder, goals: &[Goal]) -> Vec<Goal> {
        goal::rewrite(goals, &mut |literal| match literal {
            Literal::Absent(pattern) => {
                let parts = self.0.get(&pattern.atom.relation)?;
                Some(parts.iter().map(|part| part.lacks(builder, pattern)).collect())
            }
            _ => None,
        })
    }
}

impl Part {
    /// The goal that no row here matches: the pattern has another shape, or the row is gone.
    fn lacks(&self, builder: &mut Builder, pattern: &Pattern) -> Goal {
        let Pattern { atom: wanted, mut locals } = name_wildcards(builder, pattern);
        let columns: Vec<Var> = variables::of_atom(&self.rows).collect();

        // The head may be of the same rule as the pattern, so its variables are renamed apart.
        let apart: BTreeMap<Var, Var> =
            columns.iter().map(|&var| (var, builder.variable_like(var))).collect();
        locals.extend(apart.values());
        let mut unifier = Unifier { free: locals, values: BTreeMap::new() };
        let mut sides = Vec::new();
        for (column, (&own, &term)) in self.head.terms.iter().zip(&wanted.terms).enumerate() {
            let own = if let Term::Var(var) = own { Term::Var(apart[&var]) } else { own };
            if let Some(terms) = unifier.unify(own, term) {
                sides
                    .extend(differ(builder, wanted.relation, column, terms).map(|test| vec![test]));
            }
        }

        let terms = columns.iter().map(|var| unifier.value(Term::Var(apart[var]))).collect();
        let mut rows = atom(self.rows.relation, terms);
        for (span, term) in rows.spans.iter_mut().zip(&rows.terms) {
            let written = wanted.terms.iter().position(|other| other == term);
            *span = written.map_or(*span, |column| wanted.spans[column]);
        }
        sides.push(vec![Goal::core(Literal::Absent(Pattern { atom: rows, locals: unifier.free }))]);
        Goal::Any(sides)
    }
}

/// Solves equations between terms for the `free` variables.
struct Unifier {
    free: Vec<Var>,
    values: BTreeMap<Var, Term>,
}

impl Unifier {
    fn value(&self, term: Term) -> Term {
        match term {
            Term::Var(var) => self.values.get(&var).map_or(term, |&value| self.value(value)),
            Term::Const(_) | Term::Wildcard => term,
        }
    }

    /// Makes two terms equal, or returns them if only their values at run time can tell.
    fn unify(&mut self, left: Term, right: Term) -> Option<[Term; 2]> {
        match (self.value(left), self.value(right)) {
            (left, right) if left == right => None,
            (Term::Var(var), other) | (other, Term::Var(var)) if self.free.contains(&var) => {
                self.free.retain(|&free| free != var);
                self.values.insert(var, other);
                None
            }
            (left, right) => Some([left, right]),
        }
    }
}

/// The goal that two terms for a column differ, unless they are written alike.
fn differ(builder: &Builder, relation: RelId, column: usize, terms: [Term; 2]) -> Option<Goal> {
    let [left, right] = terms.map(|term| text(builder, term));
    if left.is_some() && left == right {
        return None;
    }
    let mut reads = Vec::new();
    let [left, right] = terms.map(|term| match term {
        Term::Const(id) => match &builder.program().constants[id.0] {
            text @ Expr::Lit(ExprLit { lit: Lit::Str(_), .. }) => {
                quote!(::core::convert::From::from(#text))
            }
            other => quote!(#other),
        },
        Term::Var(var) => {
            reads.push(hidden(var));
            hidden(var).ident.into_token_stream()
        }
        Term::Wildcard => unreachable!("wildcards have been named"),
    });
    let same = refute::sameness(builder.relation(relation).columns[column].as_ref(), left, right);
    let expr = parse_quote!(!(#same));
    Some(Goal::core(Literal::Rust(Rust::new(Form::If, expr, reads, Vec::new()))))
}

/// For each column, the text of its constant or the first column with its variable.
fn shape(builder: &Builder, head: &Atom) -> Vec<(Option<String>, Option<usize>)> {
    let slot = |&term: &Term| match text(builder, term) {
        Some(text) => (Some(text), None),
        None => (None, head.terms.iter().position(|&other| other == term)),
    };
    head.terms.iter().map(slot).collect()
}

fn text(builder: &Builder, term: Term) -> Option<String> {
    let Term::Const(id) = term else { return None };
    Some(builder.program().constants[id.0].to_token_stream().to_string())
}

/// In the order in which they first stand.
pub fn distinct_variables(atom: &Atom) -> Vec<Var> {
    let mut distinct = Vec::new();
    for var in variables::of_atom(atom) {
        if !distinct.contains(&var) {
            distinct.push(var);
        }
    }
    distinct
}
