//! The parts of clauses as text.

use quote::ToTokens;

use super::{Clause, Flow, Order, Step};
use crate::ir::{self, Atom, Form, Literal, Term, Var};

/// What has the names.
#[derive(Clone, Copy)]
pub struct Text<'a> {
    pub program: &'a ir::Program,
    pub flow: &'a Flow,
}

impl Text<'_> {
    /// A clause's body in the order of one of its joins, with `new` before a delta.
    pub fn order(&self, clause: &Clause, order: &Order) -> String {
        let literals = order.literals.iter().map(|&at| self.literal(clause, &clause.body[at]));
        let mark =
            if matches!(order.steps.first(), Some(Step::Delta { .. })) { "new " } else { "" };
        format!("{mark}{}", literals.collect::<Vec<_>>().join(", "))
    }

    pub fn literal(&self, clause: &Clause, literal: &Literal) -> String {
        let name = |var: Var| &clause.variables[var.0].name;
        match literal {
            Literal::Atom(atom) => self.atom(clause, atom),
            Literal::Absent(pattern) => format!("!{}", self.atom(clause, &pattern.atom)),
            Literal::Aggregate(aggregate) => {
                let function = aggregate.function.text(name);
                format!(
                    "agg {} = {function} in {}",
                    name(aggregate.result),
                    self.atom(clause, &aggregate.pattern.atom)
                )
            }
            Literal::Rust(rust) if literal.lattice_key().is_some() => {
                format!("its value {}", name(rust.binds[0].var))
            }
            Literal::Rust(rust) => {
                let expr = rust.expr.to_token_stream();
                match &rust.form {
                    Form::If => format!("if {expr}"),
                    Form::Let(pat) => format!("let {} = {expr}", pat.to_token_stream()),
                    Form::IfLet(pat) => format!("if let {} = {expr}", pat.to_token_stream()),
                    Form::For(pat) => format!("for {} in {expr}", pat.to_token_stream()),
                }
            }
        }
    }

    pub fn atom(&self, clause: &Clause, atom: &Atom) -> String {
        format!("{}({})", self.flow[atom.relation].name, self.terms(clause, &atom.terms))
    }

    pub fn terms(&self, clause: &Clause, terms: &[Term]) -> String {
        terms.iter().map(|&term| self.term(clause, term)).collect::<Vec<_>>().join(", ")
    }

    pub fn term(&self, clause: &Clause, term: Term) -> String {
        match term {
            Term::Var(var) => {
                clause.variables.get(var.0).map_or("_".into(), |variable| variable.name.clone())
            }
            Term::Const(id) => {
                self.program.constants[id.0].to_token_stream().to_string().replace(" :: ", "::")
            }
            Term::Wildcard => "_".into(),
        }
    }
}
