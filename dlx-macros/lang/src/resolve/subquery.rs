//! Aggregates and negated conjunctions, whose bodies have variables of their own.

use std::collections::BTreeSet;

use syn::Expr;

use super::rule::Resolver;
use super::scope::{Entry, Meaning};
use super::{function, roles};
use crate::syntax::{self, bare_name, plain};
use crate::{
    Aggregate, Decision, Extent, Function, Literal, Reducer, Subquery, Summary, Term, Var,
};

impl Resolver<'_> {
    /// `lets` receives the expressions that it needs from outside.
    pub(super) fn negation(
        &mut self,
        body: &[syntax::Literal],
        written: (String, Extent),
        lets: &mut Vec<Literal>,
    ) -> Literal {
        let first_inner = Var(self.scope.variables.len());
        let (body, _) = self.inner_body(body, None, lets);
        self.subquery(body, first_inner, None, written)
    }

    /// A negated atom with patterns. Only their variables and quantified ones are its own.
    pub(super) fn unmatched(&mut self, atom: &syntax::Atom, lets: &mut Vec<Literal>) -> Literal {
        for ident in roles::names_in(atom) {
            if self.is_new(ident) {
                self.scope.bound(&plain(ident), ident.span());
            }
        }
        let plain = syntax::Literal::Atom(syntax::Atom { negated: false, ..atom.clone() });
        self.negation(&[plain], (atom.to_string(), atom.extent), lets)
    }

    pub(super) fn aggregate(
        &mut self,
        aggregate: &syntax::Aggregate,
        lets: &mut Vec<Literal>,
    ) -> Option<Literal> {
        let result = self.scope.bound(&plain(&aggregate.result), aggregate.result.span());
        let function = function::resolve(aggregate).map_err(|fault| self.scope.faults.push(*fault));
        let (reducer, argument) = function.ok()?;
        let span = Extent::of(&aggregate.function).span();
        if let Some((atom, column)) = self.over_column(aggregate, &reducer, argument) {
            let own: Vec<_> = roles::names_in(atom)
                .filter(|ident| {
                    self.table.is_variable(&plain(ident))
                        && !matches!(self.scope.meaning(ident), Some(Meaning::Bound(_)))
                })
                .collect();
            let outer = self.scope.entries.len();
            let pattern = self.pattern(atom, &own, lets);
            self.scope.leave(outer);
            let function = match (reducer, column.map(|column| &pattern.atom.terms[column])) {
                (Reducer::Sum, Some(Term::Var(named))) => Function::Sum(named.var),
                (Reducer::Min, Some(Term::Var(named))) => Function::Min(named.var),
                (Reducer::Max, Some(Term::Var(named))) => Function::Max(named.var),
                _ => Function::Count,
            };
            let (result, rising) = (result?, false);
            return Some(Literal::Aggregate(Aggregate { result, function, pattern, span, rising }));
        }
        let first_inner = Var(self.scope.variables.len());
        let (body, argument) = self.inner_body(&aggregate.body, argument, lets);
        let summary =
            Summary { result: result?, ty: aggregate.ty.clone(), reducer, argument, span };
        let written = (aggregate.to_string(), aggregate.extent);
        Some(self.subquery(body, first_inner, Some(summary), written))
    }

    /// The atom and the column, if an `agg` counts the rows of one atom, or takes the sum, the
    /// least or the greatest of one of its columns.
    fn over_column<'a>(
        &self,
        aggregate: &'a syntax::Aggregate,
        reducer: &Reducer,
        argument: Option<&Expr>,
    ) -> Option<(&'a syntax::Atom, Option<usize>)> {
        let [syntax::Literal::Atom(atom)] = &aggregate.body[..] else { return None };
        if atom.negated || !atom.patterns.is_empty() || aggregate.ty.is_some() {
            return None;
        }
        match reducer {
            Reducer::Count => Some((atom, None)),
            Reducer::Sum | Reducer::Min | Reducer::Max => {
                let name =
                    bare_name(argument?).map(plain).filter(|it| self.table.is_variable(it))?;
                let is_it = |term: &Expr| bare_name(term).is_some_and(|it| plain(it) == name);
                Some((atom, Some(atom.terms.iter().position(is_it)?)))
            }
            Reducer::Mean | Reducer::Custom(_) => None,
        }
    }

    /// A body, and the variable that has the value of `argument` for each of its matches.
    fn inner_body(
        &mut self,
        written: &[syntax::Literal],
        argument: Option<&Expr>,
        lets: &mut Vec<Literal>,
    ) -> (Vec<Literal>, Option<Var>) {
        let (outer, first_inner) = (self.scope.entries.len(), Var(self.scope.variables.len()));
        for ident in roles::binders(written, false) {
            if let Some(Entry { meaning: Meaning::Quantified { uses }, .. }) =
                self.scope.find(&plain(ident))
            {
                *uses += 1;
                self.scope.declare(ident);
            }
        }
        self.declare(written);
        let mut body = self.body(written);
        // The expressions of the first atom are its keys, as they are for a negated atom.
        let is_key = |literal: &&Literal| {
            let Literal::Rust(rust) = literal else { return false };
            let is_term = |var: Var| self.scope.variables[var.0].stands_for.is_some();
            matches!(&rust.binds[..], [term] if is_term(term.var))
                && rust.reads.iter().all(|read| read.var < first_inner)
        };
        let keys = body.iter().take_while(is_key).count();
        lets.extend(body.drain(..keys));
        let argument = argument.and_then(|expr| match self.term(expr, &mut body) {
            Term::Var(named) => Some(named.var),
            Term::Const(_) => Some(self.computed(expr, &mut body).var),
            Term::Wildcard(_) => None,
        });
        self.scope.leave(outer);
        (body, argument)
    }

    /// Its own variables are those from `first_inner` on, but for terms that are computed outside.
    pub(super) fn subquery(
        &self,
        body: Vec<Literal>,
        first_inner: Var,
        summary: Option<Summary>,
        (text, extent): (String, Extent),
    ) -> Literal {
        let mut computed = Vec::new();
        Literal::walk(&body, &mut |literal| {
            if let Literal::Rust(rust) = literal {
                computed.extend(rust.binds.iter().map(|named| named.var));
            }
        });
        let is_outer = |var: &Var| {
            let variable = &self.scope.variables[var.0];
            let is_term = variable.stands_for.is_some() && !variable.is_pattern();
            *var < first_inner || (is_term && !computed.contains(var))
        };
        let argument = summary.as_ref().and_then(|summary| summary.argument);
        let all: BTreeSet<Var> = body.iter().flat_map(Literal::variables).chain(argument).collect();
        let (reads, locals) = all.into_iter().partition(is_outer);
        let decision = Decision::Gathered;
        Literal::Subquery(Box::new(Subquery {
            body,
            reads,
            locals,
            summary,
            decision,
            text,
            extent,
        }))
    }
}
