//! Follows the rising values through a rule, from their sources to the heads.

use std::collections::{BTreeMap, BTreeSet};

use syn::Expr;

use super::expression::{Rewriter, Rising};
use super::misuse::{Fault, Misuse};
use super::shape::{self, Shape};
use super::sources::argument_type;
use crate::syntax::plain;
use crate::{Aggregate, Atom, Extent, Function, Literal, Named, Relation, Rule, Rust, Term, Var};

/// What is known of a rule in which the macro finds no misuse.
pub(super) struct Passed {
    /// Whether the types, as they are spelt, pass all the gates.
    pub on_its_face: bool,
}

/// Sets `Rust::checked` wherever code reads a rising value, or stops at the first misuse.
pub(super) fn follow(rule: &mut Rule, relations: &[Relation]) -> Result<Passed, Box<Misuse>> {
    let shown = |it: &crate::Variable| it.stands_for.clone().unwrap_or_else(|| it.name.clone());
    let names = rule.variables.iter().map(shown).collect();
    let mut flow = Flow { relations, names, on_its_face: true };
    let mut scope = Scope::default();
    flow.body(&mut rule.body, &mut scope)?;
    for head in &rule.heads {
        let Atom { relation, terms, .. } = &head.atom;
        let keys = terms.len() - usize::from(relations[relation.0].lattice);
        for (column, term) in terms[..keys].iter().enumerate() {
            flow.steady_term(term, &scope, Fault::Copied { relation: *relation, column })?;
        }
    }
    Ok(Passed { on_its_face: flow.on_its_face })
}

/// The variables that are bound so far.
#[derive(Clone, Default)]
struct Scope {
    bound: BTreeSet<Var>,
    rising: BTreeMap<Var, Rising>,
}

struct Flow<'a> {
    relations: &'a [Relation],
    /// Each variable as the user wrote it.
    names: Vec<String>,
    on_its_face: bool,
}

type Checked = Result<(), Box<Misuse>>;

impl Flow<'_> {
    fn misuse(&self, var: Var, at: impl Into<Extent>, value: Rising, fault: Fault) -> Box<Misuse> {
        Box::new(Misuse { extent: at.into(), name: self.names[var.0].clone(), value, fault })
    }

    fn steady(&self, var: Var, at: impl Into<Extent>, scope: &Scope, fault: Fault) -> Checked {
        scope.rising.get(&var).map_or(Ok(()), |&value| Err(self.misuse(var, at, value, fault)))
    }

    fn steady_term(&self, term: &Term, scope: &Scope, fault: Fault) -> Checked {
        match term {
            Term::Var(named) => self.steady(named.var, named.ident.span(), scope, fault),
            Term::Const(_) | Term::Wildcard(_) => Ok(()),
        }
    }

    fn steady_atom(&self, atom: &Atom, scope: &Scope, fault: Fault) -> Checked {
        atom.terms.iter().try_for_each(|term| self.steady_term(term, scope, fault.clone()))
    }

    /// A variable that is bound twice is compared, so neither value may be rising.
    fn bind(&self, named: &Named, value: Option<Rising>, scope: &mut Scope) -> Checked {
        let (var, span) = (named.var, named.ident.span());
        self.steady(var, span, scope, Fault::Joined)?;
        match (scope.bound.insert(var), value) {
            (false, Some(value)) => return Err(self.misuse(var, span, value, Fault::Joined)),
            (_, value) => scope.rising.extend(value.map(|value| (var, value))),
        }
        Ok(())
    }

    fn body(&mut self, body: &mut [Literal], scope: &mut Scope) -> Checked {
        body.iter_mut().try_for_each(|literal| self.literal(literal, scope))
    }

    fn literal(&mut self, literal: &mut Literal, scope: &mut Scope) -> Checked {
        match literal {
            Literal::Atom(atom) => self.atom(atom, scope),
            Literal::Absent(it) => self.steady_atom(&it.atom, scope, Fault::Selects("a negation")),
            Literal::Aggregate(aggregate) => {
                self.steady_atom(&aggregate.pattern.atom, scope, Fault::Selects("an `agg`"))?;
                self.bind(&aggregate.result, self.result(aggregate), scope)
            }
            Literal::Forall(forall) => {
                self.steady_atom(&forall.guard.atom, scope, Fault::Selects("a `forall`"))?;
                let mut inner = scope.clone();
                inner.bound.extend(&forall.guard.locals);
                self.body(&mut forall.body, &mut inner)
            }
            Literal::Any(any) => {
                let before = scope.clone();
                for side in &mut any.sides {
                    let mut inner = before.clone();
                    self.body(side, &mut inner)?;
                    scope.rising.append(&mut inner.rising);
                }
                scope.bound.extend(&any.binds);
                Ok(())
            }
            Literal::Subquery(subquery) => {
                let what = if subquery.summary.is_some() { "an `agg`" } else { "a negation" };
                for &var in &subquery.reads {
                    self.steady(var, subquery.extent, scope, Fault::Selects(what))?;
                }
                subquery.summary.iter().try_for_each(|it| self.bind(&it.result, None, scope))
            }
            Literal::Rust(rust) => self.rust(rust, scope),
        }
    }

    fn atom(&self, atom: &Atom, scope: &mut Scope) -> Checked {
        let relation = &self.relations[atom.relation.0];
        for (index, (term, column)) in atom.terms.iter().zip(&relation.columns).enumerate() {
            let Term::Var(named) = term else { continue };
            let rises = relation.lattice && !atom.at_end && index + 1 == atom.terms.len();
            let value = Rising { shape: Shape::of(&column.ty), source: atom.relation, by: None };
            self.bind(named, rises.then_some(value), scope)?;
        }
        Ok(())
    }

    fn result(&self, aggregate: &Aggregate) -> Option<Rising> {
        let shape = match aggregate.function {
            _ if !argument_type(aggregate, self.relations).is_none_or(shape::is_number) => {
                Shape::Unknown
            }
            Function::Min(_) => Shape::Min,
            Function::Count | Function::Sum(_) | Function::Max(_) => Shape::Max,
        };
        let (source, by) = (aggregate.pattern.atom.relation, Some(aggregate.function));
        aggregate.rising.then_some(Rising { shape, source, by })
    }

    fn rust(&mut self, rust: &mut Rust, scope: &mut Scope) -> Checked {
        let rising = rust.reads.iter().filter_map(|named| {
            let value = *scope.rising.get(&named.var)?;
            Some((plain(&named.ident), value))
        });
        let mut rewriter = Rewriter::new(rising.collect());
        let mut bound = None;
        if rewriter.rises(&rust.expr) {
            let (tokens, value) = rewriter.form(&rust.form, &rust.expr).map_err(|mut misuse| {
                // The variable of a pattern has a name that the user never wrote.
                let read = rust.reads.iter().find(|it| plain(&it.ident) == misuse.name);
                misuse.name = read.map_or(misuse.name.clone(), |it| self.names[it.var.0].clone());
                misuse
            })?;
            (rust.checked, bound) = (Some(Expr::Verbatim(tokens)), value);
            self.on_its_face &= rewriter.on_its_face;
        }
        rust.binds.iter().try_for_each(|named| self.bind(named, bound, scope))
    }
}
