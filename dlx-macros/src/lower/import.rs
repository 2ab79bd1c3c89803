//! Copies the checked rules into drafts, and notes the types of their variables.

use std::collections::BTreeSet;

use dlx_lang as lang;

use super::builder::Builder;
use super::copies;
use super::goal::{Draft, Goal};
use crate::ir::{
    Action, Aggregate, Atom, Fold, Function, Kind, Literal, Named, Pattern, Reducer, RelId, Rust,
    Term, Var,
};

/// A well-founded relation lives on as its true rows, and the facts of a fixed one are rules.
pub fn kind(relation: &lang::Relation) -> Kind {
    match relation.kind {
        lang::Kind::Fixed if relation.input => Kind::Fixed,
        lang::Kind::Fixed | lang::Kind::Growing | lang::Kind::WellFounded => Kind::Growing,
        lang::Kind::Shrinking => Kind::Shrinking,
    }
}

/// Whether all its rows are listed in the program.
pub fn is_listed(relation: &lang::Relation) -> bool {
    relation.kind == lang::Kind::Fixed && !relation.input
}

/// One draft for each rule that is not `done`, in order, with one goal for each literal.
pub fn rules(builder: &mut Builder, program: &lang::Program, done: &BTreeSet<usize>) -> Vec<Draft> {
    let draft = |(source, rule): (usize, &lang::Rule)| {
        let name = |variable: &lang::Variable| builder.variable(&variable.name, None);
        let vars = rule.variables.iter().map(name).collect();
        let mut importer = Importer { vars, builder, program, rule };
        let body = importer.body(&rule.body);
        Draft { heads: rule.heads.iter().map(|head| importer.head(head)).collect(), body, source }
    };
    program
        .rules
        .iter()
        .enumerate()
        .filter(|(source, _)| !done.contains(source))
        .map(draft)
        .collect()
}

/// Whether a rule reads a relation that depends on one of its heads.
pub fn is_recursive(program: &lang::Program, rule: &lang::Rule) -> bool {
    let mut read = Vec::new();
    lang::Literal::walk(&rule.body, &mut |it| read.extend(it.atom().map(|atom| atom.relation)));
    program.components.iter().any(|component| {
        rule.heads.iter().any(|head| component.relations.contains(&head.atom.relation))
            && read.iter().any(|relation| component.relations.contains(relation))
    })
}

pub struct Importer<'a> {
    pub builder: &'a mut Builder,
    pub program: &'a lang::Program,
    pub rule: &'a lang::Rule,
    /// For each variable of the rule, its place in the builder.
    pub vars: Vec<Var>,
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

    pub fn body(&mut self, body: &[lang::Literal]) -> Vec<Goal> {
        body.iter().map(|literal| self.goal(literal)).collect()
    }

    pub fn goal(&mut self, literal: &lang::Literal) -> Goal {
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
            lang::Literal::Subquery(subquery) => self.subquery(subquery),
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
        let over = |reducer, var: lang::Var| {
            let var = self.vars[var.0];
            let reads = Vec::from_iter((!pattern.locals.contains(&var)).then_some(var));
            let fold = Fold { code: Vec::new(), argument: Some(var), reducer, reads, ty: None };
            (Function::Fold(Box::new(fold)), self.builder.type_of(var).cloned())
        };
        let (function, ty) = match aggregate.function {
            lang::Function::Count => (Function::Count, Some(syn::parse_quote!(usize))),
            lang::Function::Sum(var) => over(Reducer::Sum, var),
            lang::Function::Min(var) => over(Reducer::Min, var),
            lang::Function::Max(var) => over(Reducer::Max, var),
        };
        let result = self.vars[aggregate.result.var.0];
        self.builder.learn_type(result, ty);
        Aggregate { result, function, pattern, span: aggregate.span }
    }

    pub fn rust(&self, rust: &lang::Rust) -> Rust {
        let named =
            |name: &lang::Named| Named { var: self.vars[name.var.0], ident: name.ident.clone() };
        let mut rust = Rust {
            form: rust.form.clone(),
            expr: rust.checked.as_ref().unwrap_or(&rust.expr).clone(),
            reads: rust.reads.iter().map(named).collect(),
            binds: rust.binds.iter().map(named).collect(),
            forest: None,
        };
        copies::insert(&mut rust.expr, &rust.reads);
        rust
    }
}
