//! Which lattice atoms and aggregates rise, and which wait for the end.

use syn::{Expr, Ident, Type};

use super::flow;
use super::shape::{self, Shape};
use crate::check::strongly_connected;
use crate::{
    Aggregate, Atom, Form, Function, Kind, Literal, Named, RelId, Relation, Rule, Rust, Term, Var,
    Variable,
};

/// The strongly connected component of each relation.
pub(super) struct Recursions(Vec<usize>);

impl Recursions {
    pub fn new(relations: &[Relation], rules: &[Rule]) -> Self {
        let mut edges = vec![Vec::new(); relations.len()];
        for rule in rules {
            Literal::walk(&rule.body, &mut |literal| {
                for head in &rule.heads {
                    edges[head.atom.relation.0].extend(literal.atom().map(|it| it.relation.0));
                }
            });
        }
        let mut component_of = vec![0; relations.len()];
        for (index, members) in strongly_connected(&edges).into_iter().enumerate() {
            members.into_iter().for_each(|member| component_of[member] = index);
        }
        Self(component_of)
    }

    /// Whether a relation that the rule reads depends on the rule.
    pub fn passes_through(&self, rule: &Rule, read: RelId) -> bool {
        rule.heads.iter().any(|head| self.0[head.atom.relation.0] == self.0[read.0])
    }
}

pub(super) fn has_any(rule: &Rule, relations: &[Relation]) -> bool {
    let mut found = false;
    Literal::walk(&rule.body, &mut |literal| match literal {
        Literal::Atom(atom) => found |= relations[atom.relation.0].lattice,
        Literal::Aggregate(aggregate) => found |= can_rise(aggregate, relations),
        _ => {}
    });
    found
}

/// The type of the column that a `sum`, `min` or `max` takes.
pub(super) fn argument_type<'a>(it: &Aggregate, relations: &'a [Relation]) -> Option<&'a Type> {
    let (Function::Sum(var) | Function::Min(var) | Function::Max(var)) = it.function else {
        return None;
    };
    let atom = &it.pattern.atom;
    let mut columns = atom.terms.iter().zip(&relations[atom.relation.0].columns);
    columns.find(|(term, _)| is(term, var)).map(|(_, column)| &column.ty)
}

fn is(term: &Term, var: Var) -> bool {
    matches!(term, Term::Var(named) if named.var == var)
}

/// Whether its result moves one way, as far as the macro can tell.
fn can_rise(aggregate: &Aggregate, relations: &[Relation]) -> bool {
    let atom = &aggregate.pattern.atom;
    let relation = &relations[atom.relation.0];
    let is_signed_sum = matches!(aggregate.function, Function::Sum(_))
        && argument_type(aggregate, relations).is_some_and(shape::is_signed);
    relation.kind == Kind::Growing && !is_signed_sum && !reads_value(atom, relations)
}

/// Whether it is an atom of a lattice, with more than `_` in the last column.
fn reads_value(atom: &Atom, relations: &[Relation]) -> bool {
    relations[atom.relation.0].lattice && !matches!(atom.terms.last(), Some(Term::Wildcard(_)))
}

/// Visits every literal. The flag says whether it stands in a subquery.
fn walk_mut(body: &mut [Literal], within: bool, visit: &mut impl FnMut(&mut Literal, bool)) {
    for literal in body {
        visit(literal, within);
        match literal {
            Literal::Forall(forall) => walk_mut(&mut forall.body, within, visit),
            Literal::Any(any) => any.sides.iter_mut().for_each(|it| walk_mut(it, within, visit)),
            Literal::Subquery(subquery) => walk_mut(&mut subquery.body, true, visit),
            Literal::Atom(_) | Literal::Absent(_) | Literal::Aggregate(_) | Literal::Rust(_) => {}
        }
    }
}

pub(super) fn wait_for_all(rule: &mut Rule, relations: &[Relation]) {
    walk_mut(&mut rule.body, false, &mut |literal, _| {
        if let Literal::Atom(atom) = literal {
            atom.at_end = relations[atom.relation.0].lattice;
        }
    });
}

/// Sets `Atom::at_end` and `Aggregate::rising`.
///
/// A rule that may wait does so for each source outside its recursion, unless it plainly need not.
pub(super) fn decide(rule: &mut Rule, relations: &[Relation], cycles: &Recursions, may_wait: bool) {
    let waits: Vec<_> = (0..relations.len())
        .map(|id| may_wait && !cycles.passes_through(rule, RelId(id)))
        .collect();
    // The result of an `agg` that waits is a bare number, and programs rely on that. Only a rule
    // that puts it in a column of `Min` or `Max` shows that it wants the other type.
    let wrapped: Vec<_> = rule.heads.iter().filter_map(|it| wrapped(&it.atom, relations)).collect();
    let mark = |rule: &mut Rule, is_hopeful: bool| {
        walk_mut(&mut rule.body, false, &mut |literal, within| match literal {
            Literal::Atom(atom) if relations[atom.relation.0].lattice => {
                let waits = waits[atom.relation.0] && !is_hopeful;
                atom.at_end = within || (waits && reads_value(atom, relations));
            }
            Literal::Aggregate(it) => {
                let is_spared = is_hopeful && wrapped.contains(&it.result.var);
                let waits = waits[it.pattern.atom.relation.0] && !is_spared;
                it.rising = !within && !waits && can_rise(it, relations);
            }
            _ => {}
        });
    };
    mark(rule, true);
    if may_wait && !flow::follow(&mut rule.clone(), relations).is_ok_and(|it| it.on_its_face) {
        mark(rule, false);
    }
}

/// The variable that a head puts in a lattice's column of `Min` or `Max`.
fn wrapped(head: &Atom, relations: &[Relation]) -> Option<Var> {
    let relation = &relations[head.relation.0];
    let shape = Shape::of(&relation.columns.last().filter(|_| relation.lattice)?.ty);
    match (head.terms.last()?, shape) {
        (Term::Var(named), Shape::Min | Shape::Max) => Some(named.var),
        _ => None,
    }
}

/// Turns `flag(x, true)` into `flag(x, v), if v == true`, so that it is judged as any test is.
pub(super) fn name_constants(rule: &mut Rule, relations: &[Relation]) {
    name_in(&mut rule.body, &mut rule.variables, &rule.text, relations);
}

fn name_in(body: &mut Vec<Literal>, all: &mut Vec<Variable>, text: &str, relations: &[Relation]) {
    for mut literal in std::mem::take(body) {
        let mut test = None;
        match &mut literal {
            Literal::Forall(forall) => name_in(&mut forall.body, all, text, relations),
            Literal::Any(any) => {
                any.sides.iter_mut().for_each(|side| name_in(side, all, text, relations));
            }
            Literal::Atom(atom) if relations[atom.relation.0].lattice => {
                test = atom.terms.last_mut().and_then(|term| name(term, all, text));
            }
            _ => {}
        }
        body.push(literal);
        body.extend(test);
    }
}

fn name(term: &mut Term, variables: &mut Vec<Variable>, text: &str) -> Option<Literal> {
    let span = term.span();
    let Term::Const(constant) = term else { return None };
    let mut name = format!("value{}", variables.len());
    while text.contains(&name) {
        name.push('_');
    }
    let (ident, constant) = (Ident::new(&name, span), &constant.expr);
    let expr: Expr = syn::parse2(quote::quote_spanned!(span=> #ident == #constant)).ok()?;
    let named = Named { var: Var(variables.len()), ident };
    variables.push(Variable { name, stands_for: None });
    *term = Term::Var(named.clone());
    let rust = Rust { form: Form::If, expr, checked: None, reads: vec![named], binds: Vec::new() };
    Some(Literal::Rust(Box::new(rust)))
}
