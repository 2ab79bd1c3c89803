//! The parts of clauses as text.

use dlx_lang::text_of;
use quote::ToTokens;

use super::{Clause, Flow, Order, Step};
use crate::ir::{self, Atom, Form, Literal, Rust, Term, Var};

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
                let expr = rust.written.clone().unwrap_or_else(|| code(clause, rust, &rust.expr));
                let pattern = |pat| code(clause, rust, pat);
                match &rust.form {
                    Form::If => format!("if {expr}"),
                    Form::Let(pat) => format!("let {} = {expr}", pattern(pat)),
                    Form::IfLet(pat) => format!("if let {} = {expr}", pattern(pat)),
                    Form::For(pat) => format!("for {} in {expr}", pattern(pat)),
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
            Term::Const(id) => text_of(&self.program.constants[id.0]),
            Term::Wildcard => "_".into(),
        }
    }
}

/// A part of `rust`, with the clause's names for variables and no paths into the runtime.
fn code(clause: &Clause, rust: &Rust, tokens: &impl ToTokens) -> String {
    let is_in_name = |c: char| c.is_alphanumeric() || c == '_';
    let shown = |piece: &str| {
        let (word, rest) = piece.split_at(piece.trim_end_matches(|c| !is_in_name(c)).len());
        let mut names = rust.reads.iter().chain(&rust.binds);
        let named = names.find(|named| word.starts_with(ir::HIDDEN) && named.ident == word);
        let variable = named.and_then(|named| clause.variables.get(named.var.0));
        format!("{}{rest}", variable.map_or(word, |variable| &variable.name))
    };
    let text: String = text_of(tokens).split_inclusive(|c| !is_in_name(c)).map(shown).collect();
    text.replace("__rt::", "")
}
