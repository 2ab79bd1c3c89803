//! A rule as the planner rewrites it, and questions about its literals.

use std::collections::BTreeSet;

use proc_macro2::Span;

use super::DomainId;
use super::Flow;
use crate::ir::{Atom, Literal, Pattern, RelId, Term, Var};

/// `head :- body`. It deletes if the head's relation shrinks, and inserts otherwise.
#[derive(Clone)]
pub struct Clause {
    pub head: Atom,
    pub body: Vec<Literal>,
    pub variables: Vec<Variable>,
    /// The user's rule, unless the clause only copies rows.
    pub source: Option<usize>,
    pub site: Site,
    /// Whether its atoms must be joined in the order of the body.
    pub is_pinned: bool,
}

/// A variable of a clause.
#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub domain: Option<DomainId>,
}

/// Which thread or node runs an instance of a clause.
#[derive(Clone, PartialEq, Eq)]
pub enum Site {
    /// Whichever has the row of its one atom.
    Free,
    /// The home of this term's value.
    Home(Term),
    /// The one that is responsible for this fact of an input.
    Fact { input: usize, terms: Vec<Term> },
}

impl Clause {
    /// `to(v0, v1, ..) :- from(v0, v1, ..)`.
    pub fn copy(from: RelId, to: RelId, domains: &[DomainId]) -> Self {
        let terms: Vec<Term> = (0..domains.len()).map(|i| Term::Var(Var(i))).collect();
        let variable = |(i, &domain)| Variable { name: format!("c{i}"), domain: Some(domain) };
        Self {
            head: Atom::new(to, terms.clone()),
            body: vec![Literal::Atom(Atom::new(from, terms))],
            variables: domains.iter().enumerate().map(variable).collect(),
            source: None,
            site: Site::Free,
            is_pinned: false,
        }
    }

    /// The plain atoms, each with its place in the body.
    pub fn atoms(&self) -> impl Iterator<Item = (usize, &Atom)> {
        self.body.iter().enumerate().filter_map(|(at, literal)| Some((at, literal.plain()?)))
    }

    /// The plain atoms that stand before any Rust pattern or aggregate binds a variable.
    pub fn leading_atoms(&self) -> impl Iterator<Item = (usize, &Atom)> {
        let is_binder =
            |literal: &Literal| literal.plain().is_none() && !literal.binds().is_empty();
        let end = self.body.iter().position(is_binder).unwrap_or(self.body.len());
        self.atoms().take_while(move |&(at, _)| at < end)
    }

    /// Whether the literal at `at` may run while those at `left` have not.
    pub fn may_run(&self, at: usize, left: &[usize]) -> bool {
        !self.body[at].is_ordered() || left.iter().all(|&other| other >= at)
    }

    /// Those of the literals at `left` that open variables connect to the one at `at`.
    pub fn component(
        &self,
        at: usize,
        left: &[usize],
        is_open: impl Fn(Var) -> bool,
    ) -> Vec<usize> {
        let open = |at: usize| self.body[at].variables().into_iter().filter(|&var| is_open(var));
        let mut users = vec![Vec::new(); self.variables.len()];
        left.iter().for_each(|&user| open(user).for_each(|var| users[var.0].push(user)));
        let (mut members, mut next) = (vec![at], 0);
        while let Some(&member) = members.get(next) {
            for user in open(member).flat_map(|var| std::mem::take(&mut users[var.0])) {
                if !members.contains(&user) {
                    members.push(user);
                }
            }
            next += 1;
        }
        members.sort_unstable();
        members
    }

    /// How many comparisons read `var`.
    pub fn comparisons_of(&self, var: Var) -> usize {
        let comparisons = self.body.iter().filter(|literal| literal.comparison().is_some());
        comparisons.filter(|literal| literal.needs().contains(&var)).count()
    }

    /// How often `var` is written in the head and the body.
    pub fn uses(&self, var: Var) -> usize {
        let body = self.body.iter().flat_map(Literal::variables);
        body.chain(self.head.variables()).filter(|&other| other == var).count()
    }

    /// Where the user put `term` in a column, so that a type error lands there.
    pub fn span_of(&self, term: Term) -> Span {
        let mut atoms = self.body.iter().filter_map(Literal::outer).chain([self.head.clone()]);
        atoms
            .find_map(|atom| Some(atom.spans[atom.column_of(term)?]))
            .unwrap_or_else(Span::call_site)
    }

    /// Whether no two ways to satisfy the body give the same head.
    pub fn is_injective(&self) -> bool {
        let head: BTreeSet<Var> = self.head.variables().collect();
        self.body.iter().all(|literal| match literal {
            Literal::Atom(atom) => atom.variables().all(|var| head.contains(&var)),
            Literal::Rust(rust) => !matches!(rust.form, crate::ir::Form::For(_)),
            Literal::Aggregate(aggregate) => aggregate.function.has_one_result(),
            Literal::Absent(_) => true,
        })
    }

    /// The variable at whose home it runs, if it reads a fetched copy. The rows of that lead to the
    /// values of any node, so it pays to drop those of others from its finished atoms first.
    pub fn home_among_copies(&self, flow: &Flow) -> Option<Term> {
        let Site::Home(term @ Term::Var(_)) = self.site else { return None };
        self.atoms().any(|(_, atom)| flow[atom.relation].fetch.is_some()).then_some(term)
    }
}

impl Term {
    pub fn var(self) -> Option<Var> {
        match self {
            Self::Var(var) => Some(var),
            Self::Const(_) | Self::Wildcard => None,
        }
    }
}

impl Atom {
    /// An atom that the user did not write.
    pub fn new(relation: RelId, terms: Vec<Term>) -> Self {
        Self { relation, spans: vec![Span::call_site(); terms.len()], terms, at_end: false }
    }

    pub fn variables(&self) -> impl Iterator<Item = Var> {
        self.terms.iter().filter_map(|term| term.var())
    }

    /// The columns that are not wildcards.
    pub fn columns(&self) -> Vec<usize> {
        (0..self.terms.len()).filter(|&column| self.terms[column] != Term::Wildcard).collect()
    }

    /// The first column that has `term`.
    pub fn column_of(&self, term: Term) -> Option<usize> {
        self.terms.iter().position(|&other| other == term)
    }

    /// Each column whose variable stands in an earlier one too, and the first of those.
    pub fn repeats(&self) -> Vec<(usize, usize)> {
        let columns = (0..self.terms.len()).filter(|&column| self.terms[column].var().is_some());
        let pairs =
            columns.filter_map(|column| Some((column, self.column_of(self.terms[column])?)));
        pairs.filter(|(column, first)| first < column).collect()
    }

    /// The terms in these columns.
    pub fn at(&self, columns: &[usize]) -> Vec<Term> {
        columns.iter().map(|&column| self.terms[column]).collect()
    }
}

impl Pattern {
    /// The atom, with wildcards for the locals.
    pub fn outer(&self) -> Atom {
        let outer = |&term: &Term| if self.is_local(term) { Term::Wildcard } else { term };
        Atom { terms: self.atom.terms.iter().map(outer).collect(), ..self.atom.clone() }
    }

    /// The pairs of columns that have the same local.
    pub fn equal(&self) -> Vec<(usize, usize)> {
        let locals = self.atom.terms.iter().enumerate().filter(|&(_, &term)| self.is_local(term));
        let pairs = locals.filter_map(|(column, &term)| Some((self.atom.column_of(term)?, column)));
        pairs.filter(|(first, column)| first < column).collect()
    }

    fn is_local(&self, term: Term) -> bool {
        term.var().is_some_and(|var| self.locals.contains(&var))
    }
}

impl Literal {
    pub fn plain(&self) -> Option<&Atom> {
        match self {
            Self::Atom(atom) => Some(atom),
            _ => None,
        }
    }

    /// The relation that it reads.
    pub fn relation(&self) -> Option<RelId> {
        match self {
            Self::Atom(atom) => Some(atom.relation),
            Self::Absent(pattern) => Some(pattern.atom.relation),
            Self::Aggregate(aggregate) => Some(aggregate.pattern.atom.relation),
            Self::Rust(_) => None,
        }
    }

    /// The atom that it reads, with wildcards for any locals.
    pub fn outer(&self) -> Option<Atom> {
        match self {
            Self::Atom(atom) => Some(atom.clone()),
            Self::Absent(pattern) => Some(pattern.outer()),
            Self::Aggregate(aggregate) => Some(aggregate.pattern.outer()),
            Self::Rust(_) => None,
        }
    }

    /// Makes it read another relation.
    pub fn redirect(&mut self, relation: RelId) {
        match self {
            Self::Atom(atom) => atom.relation = relation,
            Self::Absent(pattern) => pattern.atom.relation = relation,
            Self::Aggregate(aggregate) => aggregate.pattern.atom.relation = relation,
            Self::Rust(_) => {}
        }
    }

    /// The variables that must be bound before it runs.
    pub fn needs(&self) -> Vec<Var> {
        match self {
            Self::Atom(_) => Vec::new(),
            Self::Absent(pattern) => pattern.outer().variables().collect(),
            Self::Aggregate(aggregate) => aggregate.needs(),
            Self::Rust(rust) => rust.reads.iter().map(|named| named.var).collect(),
        }
    }

    /// The variables that are bound after it.
    pub fn binds(&self) -> Vec<Var> {
        match self {
            Self::Atom(atom) => atom.variables().collect(),
            Self::Absent(_) => Vec::new(),
            Self::Aggregate(aggregate) => vec![aggregate.result],
            Self::Rust(rust) => rust.binds.iter().map(|named| named.var).collect(),
        }
    }

    /// Both together.
    pub fn variables(&self) -> Vec<Var> {
        [self.needs(), self.binds()].concat()
    }

    /// Whether it may run only once all that stands before it holds.
    pub fn is_ordered(&self) -> bool {
        matches!(self, Self::Aggregate(_) | Self::Rust(_))
            && self.pure_comparison().is_none()
            && self.lattice_key().is_none()
    }
}
