//! Copies the checked rules into drafts, and notes the types of their variables.

use std::collections::BTreeSet;

use dlx_lang as lang;

use super::builder::Builder;
use super::goal::{self, Draft, Goal};
use super::lattices::{Nesting, Reading, Values, assignment};
use super::{copies, variables};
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

/// One draft for each rule that is not `done`, in order.
pub fn rules(builder: &mut Builder, program: &lang::Program, done: &BTreeSet<usize>) -> Vec<Draft> {
    let draft = |source| Importer::new(builder, program, source, Reading::Current).draft();
    (0..program.rules.len()).filter(|source| !done.contains(source)).map(draft).collect()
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
    /// The index of that rule.
    pub source: usize,
    /// For each variable of the rule, its place in the builder.
    pub vars: Vec<Var>,
    pub values: Values,
}

impl<'a> Importer<'a> {
    pub fn new(
        builder: &'a mut Builder,
        program: &'a lang::Program,
        source: usize,
        reading: Reading,
    ) -> Self {
        let rule = &program.rules[source];
        let vars = rule.variables.iter().map(|it| builder.variable(&it.name, None)).collect();
        Self { builder, program, rule, source, vars, values: Values::new(program, rule, reading) }
    }

    pub fn draft(&mut self) -> Draft {
        let (mut heads, mut body) = (Vec::new(), self.body(&self.rule.body));
        for head in &self.rule.heads {
            let action = match head.action {
                lang::Action::Insert => Action::Insert,
                lang::Action::Delete => Action::Delete,
                lang::Action::Init => Action::Init,
            };
            let mut atom = self.atom(&head.atom);
            body.extend(self.write(&mut atom, &head.atom));
            heads.push((action, atom));
        }
        Draft { heads, body, source: self.source }
    }

    pub fn body(&mut self, body: &[lang::Literal]) -> Vec<Goal> {
        body.iter().flat_map(|literal| self.goals(literal)).collect()
    }

    /// One goal, unless it is an atom of a lattice.
    pub fn goals(&mut self, literal: &lang::Literal) -> Vec<Goal> {
        vec![match literal {
            lang::Literal::Atom(atom) => return self.read(atom),
            lang::Literal::Absent(pattern) => {
                let pattern = self.pattern(pattern);
                Goal::core(Literal::Absent(self.without_payloads(pattern)))
            }
            lang::Literal::Forall(forall) => self.within(Nesting::Forall, |this| {
                if let Some(goal) = this.no_counterexample(forall) {
                    return goal;
                }
                let guard = this.pattern(&forall.guard);
                let (guard, value) = this.guard(guard);
                Goal::Forall(guard, [value, this.body(&forall.body)].concat())
            }),
            lang::Literal::Any(any) => {
                let sides = any.sides.iter().map(|side| self.body(side)).collect();
                self.either(sides)
            }
            lang::Literal::Aggregate(agg) if agg.rising => self.rising(agg),
            lang::Literal::Aggregate(agg) => Goal::core(Literal::Aggregate(self.aggregate(agg))),
            lang::Literal::Subquery(it) => self.within(Nesting::Subquery, |this| this.subquery(it)),
            lang::Literal::Rust(rust) => Goal::core(Literal::Rust(self.rust(rust))),
        }]
    }

    fn within(&mut self, nesting: Nesting, import: impl FnOnce(&mut Self) -> Goal) -> Goal {
        let outer = self.values.nesting;
        self.values.nesting = outer.max(nesting);
        let goal = import(self);
        self.values.nesting = outer;
        goal
    }

    /// A disjunction. If one side reads a superseded value, that is the only one of interest.
    pub fn either(&self, mut sides: Vec<Vec<Goal>>) -> Goal {
        if let Some([low, _]) = &self.values.superseded {
            let reads_it = |side: &Vec<Goal>| goal::mentioned(side).contains(&low.var);
            sides
                .iter()
                .position(reads_it)
                .into_iter()
                .for_each(|at| sides = vec![sides.remove(at)]);
        }
        Goal::Any(sides)
    }

    pub fn atom(&mut self, atom: &lang::Atom) -> Atom {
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
        Atom {
            spans: atom.terms.iter().map(lang::Term::span).collect(),
            ..Atom::new(relation, terms)
        }
    }

    pub fn pattern(&mut self, pattern: &lang::Pattern) -> Pattern {
        let locals = pattern.locals.iter().map(|var| self.vars[var.0]).collect();
        Pattern { atom: self.atom(&pattern.atom), locals }
    }

    fn aggregate(&mut self, aggregate: &lang::Aggregate) -> Aggregate {
        let mut pattern = self.pattern(&aggregate.pattern);
        let over = match aggregate.function {
            lang::Function::Count => None,
            lang::Function::Sum(var) => Some((Reducer::Sum, self.vars[var.0])),
            lang::Function::Min(var) => Some((Reducer::Min, self.vars[var.0])),
            lang::Function::Max(var) => Some((Reducer::Max, self.vars[var.0])),
        };
        let argument = over.as_ref().map(|&(_, var)| var);
        let reads = Vec::from_iter(argument.filter(|var| !pattern.locals.contains(var)));
        let mut code = Vec::new();
        if let Some(value) = self.free_value(&pattern).filter(|&var| Some(var) == argument) {
            let payload = self.builder.variable("value", None);
            variables::replace_in_atom(&mut pattern.atom, value, payload);
            pattern.locals.push(payload);
            pattern.locals.retain(|&var| var != value);
            code.push(assignment(value, payload, aggregate.span));
        } else {
            pattern = self.without_payloads(pattern);
        }
        let (function, ty) = match over {
            None => (Function::Count, Some(syn::parse_quote!(usize))),
            Some((reducer, var)) => {
                let fold = Fold { code, argument, reducer, reads, ty: None, is_test: false };
                (Function::Fold(Box::new(fold)), self.builder.type_of(var).cloned())
            }
        };
        let result = self.vars[aggregate.result.var.0];
        self.builder.learn_type(result, ty);
        Aggregate { result, function, pattern, span: aggregate.span }
    }

    pub fn rust(&self, rust: &lang::Rust) -> Rust {
        let named =
            |name: &lang::Named| Named { var: self.vars[name.var.0], ident: name.ident.clone() };
        let mut rust = Rust {
            form: self.values.typed(rust),
            expr: rust.checked.as_ref().unwrap_or(&rust.expr).clone(),
            written: Some(lang::text_of(&rust.expr)),
            reads: rust.reads.iter().map(named).collect(),
            binds: rust.binds.iter().map(named).collect(),
            forest: None,
            access: None,
        };
        copies::insert(&mut rust.expr, &rust.reads);
        rust
    }
}
