//! A body inside a condition: a negated conjunction, or an aggregate over a body.

use proc_macro2::Span;
use syn::{Path, Type};

use crate::{Extent, Literal, Named, Pattern, Var};

/// `!(body)` or `agg result = function(expression) in (body)`.
///
/// Its atoms mean what they would in a rule for a growing relation of its matches.
#[derive(Clone)]
#[non_exhaustive]
pub struct Subquery {
    /// In evaluation order.
    pub body: Vec<Literal>,
    /// The variables from outside that it uses, sorted. All are bound before it.
    pub reads: Vec<Var>,
    /// Its own variables, which stand nowhere else.
    pub locals: Vec<Var>,
    /// What is made of the matches. With none, the condition is that there is no match.
    pub summary: Option<Summary>,
    /// How a node can know all its matches.
    pub decision: Decision,
    /// As it was written.
    pub text: String,
    /// Where it was written.
    pub extent: Extent,
}

/// What an aggregate makes of the distinct matches of its body.
#[derive(Clone)]
#[non_exhaustive]
pub struct Summary {
    /// It is compared if it is bound already.
    pub result: Named,
    /// The type that is written after the result, if any.
    pub ty: Option<Type>,
    /// The function.
    pub reducer: Reducer,
    /// Gives one value for each match. Only `count` has none.
    pub argument: Option<Var>,
    /// The name of the function.
    pub span: Span,
}

/// A function from many values to its results.
#[derive(Clone)]
pub enum Reducer {
    /// Their number, as a `usize`.
    Count,
    /// Their sum, which is 0 with no value.
    Sum,
    /// The least, if there is one.
    Min,
    /// The greatest, if there is one.
    Max,
    /// Their mean as an `f64`, if there is a value.
    Mean,
    /// The user's function, from an iterator of the values in ascending order to any number of results.
    Custom(Path),
}

/// What the checks and the compiler take a [`Subquery`] for.
#[derive(Clone)]
pub enum Decision {
    /// It reads no relation.
    Code,
    /// A negation that means the same as these conditions, which are mostly `forall`s.
    Expanded(Vec<Literal>),
    /// As an `agg` over this atom. If the body has several, they are fixed, and this is the first
    /// with only the keys that all of them have. So the home of any such key has every match.
    Like(Pattern),
    /// Its matches must be gathered from all the nodes.
    Gathered,
}

impl Literal {
    /// As [`walk`](Self::walk), but through what each subquery expands to, and not through its body.
    pub(crate) fn walk_expanded<'a>(body: &'a [Self], visit: &mut impl FnMut(&'a Self)) {
        for literal in body {
            visit(literal);
            match literal {
                Self::Forall(forall) => Self::walk_expanded(&forall.body, visit),
                Self::Any(any) => any.sides.iter().for_each(|it| Self::walk_expanded(it, visit)),
                Self::Subquery(subquery) => Self::walk_expanded(subquery.expansion(), visit),
                Self::Atom(_) | Self::Absent(_) | Self::Aggregate(_) | Self::Rust(_) => {}
            }
        }
    }

    /// Whether it reads a relation, at any depth.
    pub fn reads_relation(&self) -> bool {
        let mut found = false;
        Self::walk(std::slice::from_ref(self), &mut |inner| found |= inner.atom().is_some());
        found
    }
}

impl Subquery {
    /// The conditions that stand for it, if it is expanded.
    pub(crate) fn expansion(&self) -> &[Literal] {
        match &self.decision {
            Decision::Expanded(literals) => literals,
            Decision::Code | Decision::Like(_) | Decision::Gathered => &[],
        }
    }

    /// For each literal of the body, whether it can be left until all the atoms have been joined.
    ///
    /// That is so of Rust code, unless it or some later code binds what a relation is asked about.
    pub fn deferred(&self) -> Vec<bool> {
        let mut deferred = vec![false; self.body.len()];
        let mut asked = Vec::new();
        for (at, literal) in self.body.iter().enumerate().rev() {
            match literal {
                Literal::Rust(rust) => {
                    // A variable that is bound already is only compared.
                    let is_fresh = |var: Var| !self.reads.contains(&var) && !self.joins(var, at);
                    if rust.binds.iter().any(|it| asked.contains(&it.var) && is_fresh(it.var)) {
                        break;
                    }
                    deferred[at] = true;
                }
                // Code inside it may run only where the code before it holds.
                _ if literal.may_fail() => break,
                _ => asked.extend(literal.variables()),
            }
        }
        deferred
    }

    /// Whether one of the first `count` literals is a plain atom with this variable.
    fn joins(&self, var: Var, count: usize) -> bool {
        let has = |literal: &Literal| matches!(literal, Literal::Atom(atom) if atom.variables().any(|it| it == var));
        self.body[..count].iter().any(has)
    }

    /// Whether its atoms can be joined with no regard to the rest of the rule: that runs no code
    /// which might panic, and needs no value that the atoms do not give.
    pub fn stands_alone(&self) -> bool {
        let joined = self.body.iter().zip(self.deferred()).filter(|(_, deferred)| !deferred);
        let is_given = |var: &Var| !self.reads.contains(var) || self.joins(*var, self.body.len());
        joined.into_iter().all(|(it, _)| !it.may_fail() && it.variables().iter().all(is_given))
    }
}
