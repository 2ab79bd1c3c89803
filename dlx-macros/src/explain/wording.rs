//! A condition as the user wrote it.

use dlx_lang::{Atom, Form, Literal, Named, Program, Rule, Rust, Term, Var, text_of};

/// It is empty for an expression or a pattern that was written as a term.
pub fn literal(program: &Program, rule: &Rule, literal: &Literal) -> String {
    Wording { program, rule }.literal(literal)
}

pub fn atom(program: &Program, rule: &Rule, atom: &Atom) -> String {
    Wording { program, rule }.atom(atom)
}

#[derive(Clone, Copy)]
struct Wording<'p> {
    program: &'p Program,
    rule: &'p Rule,
}

impl Wording<'_> {
    fn literal(self, literal: &Literal) -> String {
        match literal {
            Literal::Atom(atom) => self.atom(atom),
            Literal::Absent(pattern) if pattern.locals.is_empty() => {
                format!("!{}", self.atom(&pattern.atom))
            }
            Literal::Absent(pattern) => {
                format!("forall {} !{}", self.variables(&pattern.locals), self.atom(&pattern.atom))
            }
            Literal::Forall(forall) => {
                let (locals, guard) =
                    (self.variables(&forall.guard.locals), self.atom(&forall.guard.atom));
                format!("forall {locals} ({guard} => {})", self.body(&forall.body))
            }
            Literal::Any(any) => {
                let sides: Vec<String> = any.sides.iter().map(|side| self.body(side)).collect();
                format!("({})", sides.join(" | "))
            }
            Literal::Aggregate(aggregate) => {
                let function = aggregate.function.text(|var| self.variable(var));
                let (result, atom) =
                    (self.variable(aggregate.result.var), self.atom(&aggregate.pattern.atom));
                format!("agg {result} = {function} in {atom}")
            }
            Literal::Subquery(subquery) => subquery.text.clone(),
            Literal::Rust(rust) => self.rust(rust),
        }
    }

    fn body(self, body: &[Literal]) -> String {
        let literals = body.iter().map(|literal| self.literal(literal));
        literals.filter(|text| !text.is_empty()).collect::<Vec<_>>().join(", ")
    }

    fn rust(self, rust: &Rust) -> String {
        let variable = |named: &Named| &self.rule.variables[named.var.0];
        if rust.binds.iter().any(|named| variable(named).stands_for.is_some())
            || rust.reads.iter().any(|named| variable(named).is_pattern())
        {
            return String::new();
        }
        let expr = text_of(&rust.expr);
        match &rust.form {
            Form::If => format!("if {expr}"),
            Form::Let(pattern) => format!("let {} = {expr}", text_of(pattern)),
            Form::IfLet(pattern) => format!("if let {} = {expr}", text_of(pattern)),
            Form::For(pattern) => format!("for {} in {expr}", text_of(pattern)),
        }
    }

    fn atom(self, atom: &Atom) -> String {
        let term = |term: &Term| match term {
            Term::Var(named) => self.variable(named.var),
            Term::Const(constant) => constant.text.clone(),
            Term::Wildcard(_) => "_".to_owned(),
        };
        let terms: Vec<String> = atom.terms.iter().map(term).collect();
        format!("{}({})", self.program.relation(atom.relation).name, terms.join(", "))
    }

    fn variables(self, vars: &[Var]) -> String {
        vars.iter().map(|&var| self.variable(var)).collect::<Vec<_>>().join(", ")
    }

    fn variable(self, var: Var) -> String {
        let variable = &self.rule.variables[var.0];
        variable.stands_for.clone().unwrap_or_else(|| variable.name.clone())
    }
}
