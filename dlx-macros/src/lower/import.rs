//! Copies the checked rules into drafts, and notes the types of their variables.

use dlx_lang as lang;

use super::builder::Builder;
use super::goal::{Draft, Goal};
use crate::ir::{
    Action, Aggregate, Atom, Function, Kind, Literal, Named, Pattern, RelId, Rust, Term, Var,
};

/// A well-founded relation lives on as its true rows.
pub fn kind(kind: lang::Kind) -> Kind {
    match kind {
        lang::Kind::Fixed => Kind::Fixed,
        lang::Kind::Growing | lang::Kind::WellFounded => Kind::Growing,
        lang::Kind::Shrinking => Kind::Shrinking,
    }
}

/// One draft for each rule, with one goal for each literal.
pub fn rules(builder: &mut Builder, program: &lang::Program) -> Vec<Draft> {
    let draft = |(source, rule): (usize, &lang::Rule)| {
        let name = |variable: &lang::Variable| builder.variable(&variable.name, None);
        let mut importer = Importer { vars: rule.variables.iter().map(name).collect(), builder };
        let body = importer.body(&rule.body);
        Draft { heads: rule.heads.iter().map(|head| importer.head(head)).collect(), body, source }
    };
    program.rules.iter().enumerate().map(draft).collect()
}

struct Importer<'a> {
    builder: &'a mut Builder,
    /// For each variable of the rule, its place in the builder.
    vars: Vec<Var>,
}

impl Importer<'_> {
    fn head(&mut self, head: &lang::Head) -> (Action, Atom) {
        let action = match head.action {
            lang::Action::Insert => Action::Insert,
            lang::Action::Delete => Action::Delete,
            lang::Action::Init => Action::Init,
        };
        (action, self.atom(&head.atom))
    }

    fn body(&mut self, body: &[lang::Literal]) -> Vec<Goal> {
        body.iter().map(|literal| self.goal(literal)).collect()
    }

    fn goal(&mut self, literal: &lang::Literal) -> Goal {
        match literal {
            lang::Literal::Atom(atom) => Goal::atom(self.atom(atom)),
            lang::Literal::Absent(pattern) => Goal::core(Literal::Absent(self.pattern(pattern))),
            lang::Literal::Forall(forall) => {
                Goal::Forall(self.pattern(&forall.guard), self.body(&forall.body))
            }
            lang::Literal::Any(any) => {
                Goal::Any(any.sides.iter().map(|side| self.body(side)).collect())
            }
            lang::Literal::Aggregate(agg) => Goal::core(Literal::Aggregate(self.aggregate(agg))),
            lang::Literal::Rust(rust) => Goal::core(Literal::Rust(self.rust(rust))),
        }
    }

    fn atom(&mut self, atom: &lang::Atom) -> Atom {
        let relation = RelId(atom.relation.0);
        let term = |(column, term): (usize, &lang::Term)| match term {
            lang::Term::Var(name) => {
                let var = self.vars[name.var.0];
                self.builder
                    .learn_type(var, self.builder.relation(relation).columns[column].clone());
                Term::Var(var)
            }
            lang::Term::Const(constant) => {
                Term::Const(self.builder.constant(constant.expr.clone()))
            }
            lang::Term::Wildcard(_) => Term::Wildcard,
        };
        let terms = atom.terms.iter().enumerate().map(term).collect();
        Atom { relation, terms, spans: atom.terms.iter().map(lang::Term::span).collect() }
    }

    fn pattern(&mut self, pattern: &lang::Pattern) -> Pattern {
        let locals = pattern.locals.iter().map(|var| self.vars[var.0]).collect();
        Pattern { atom: self.atom(&pattern.atom), locals }
    }

    fn aggregate(&mut self, aggregate: &lang::Aggregate) -> Aggregate {
        let pattern = self.pattern(&aggregate.pattern);
        let over = |function: fn(Var) -> Function, var: lang::Var| {
            (function(self.vars[var.0]), self.builder.type_of(self.vars[var.0]).cloned())
        };
        let (function, ty) = match aggregate.function {
            lang::Function::Count => (Function::Count, Some(syn::parse_quote!(usize))),
            lang::Function::Sum(var) => over(Function::Sum, var),
            lang::Function::Min(var) => over(Function::Min, var),
            lang::Function::Max(var) => over(Function::Max, var),
        };
        let result = self.vars[aggregate.result.var.0];
        self.builder.learn_type(result, ty);
        Aggregate { result, function, pattern, span: aggregate.span }
    }

    fn rust(&self, rust: &lang::Rust) -> Rust {
        let named =
            |name: &lang::Named| Named { var: self.vars[name.var.0], ident: name.ident.clone() };
        Rust {
            form: rust.form.clone(),
            expr: rust.checked.as_ref().unwrap_or(&rust.expr).clone(),
            reads: rust.reads.iter().map(named).collect(),
            binds: rust.binds.iter().map(named).collect(),
        }
    }
}
