//! Rules whose literals are those of the core, but whose bodies may still be nested.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::subquery::Subquery;
use super::variables;
use crate::ir::{Action, Atom, Literal, Pattern, Var};

/// A rule with any number of heads and a nested body.
#[derive(Clone)]
pub struct Draft {
    pub heads: Vec<(Action, Atom)>,
    pub body: Vec<Goal>,
    /// The index of the user's rule.
    pub source: usize,
}

/// One condition of a nested body.
#[derive(Clone)]
pub enum Goal {
    Core(Rc<Literal>),
    /// All the goals of some side hold. With no side it is false.
    Any(Vec<Vec<Goal>>),
    /// The goals have a solution for every match of the pattern.
    Forall(Pattern, Vec<Goal>),
    /// An aggregate over the solutions of the goals.
    Subquery(Rc<Subquery>, Vec<Goal>),
}

impl Goal {
    pub fn core(literal: Literal) -> Self {
        Self::Core(Rc::new(literal))
    }

    pub fn atom(atom: Atom) -> Self {
        Self::core(Literal::Atom(atom))
    }

    /// The negation of an atom with no local variables.
    pub fn absent(atom: Atom) -> Self {
        Self::core(absent(atom))
    }

    pub fn plain(&self) -> Option<&Atom> {
        if let Self::Core(literal) = self { literal.plain() } else { None }
    }

    fn bodies(&self) -> &[Vec<Goal>] {
        match self {
            Self::Core(_) => &[],
            Self::Any(sides) => sides,
            Self::Forall(_, body) | Self::Subquery(_, body) => std::slice::from_ref(body),
        }
    }
}

/// The negation of an atom with no local variables.
pub fn absent(atom: Atom) -> Literal {
    Literal::Absent(Pattern { atom, locals: Vec::new() })
}

/// The goals, and all that are nested in them.
pub fn nested(goals: &[Goal]) -> Vec<&Goal> {
    let mut all: Vec<&Goal> = goals.iter().collect();
    let mut next = 0;
    while let Some(&goal) = all.get(next) {
        all.extend(goal.bodies().iter().flatten());
        next += 1;
    }
    all
}

/// The literals at any depth.
pub fn literals(goals: &[Goal]) -> impl Iterator<Item = &Literal> {
    nested(goals).into_iter().filter_map(|goal| match goal {
        Goal::Core(literal) => Some(&**literal),
        Goal::Any(_) | Goal::Forall(..) | Goal::Subquery(..) => None,
    })
}

/// The variables at any depth.
pub fn mentioned(goals: &[Goal]) -> BTreeSet<Var> {
    let own = |goal: &Goal| match goal {
        Goal::Core(literal) => variables::mentioned(literal),
        Goal::Any(_) => Vec::new(),
        Goal::Forall(guard, _) => variables::of_atom(&guard.atom).collect(),
        Goal::Subquery(subquery, _) => {
            variables::of_fold(&subquery.fold).chain([subquery.result]).collect()
        }
    };
    nested(goals).into_iter().flat_map(own).collect()
}

/// The variables that every solution gives a value.
pub fn bound_by(goals: &[Goal]) -> BTreeSet<Var> {
    let own = |goal: &Goal| match goal {
        Goal::Core(literal) => variables::bound_by(literal).into_iter().collect(),
        Goal::Any(sides) => {
            sides.iter().map(|side| bound_by(side)).reduce(|a, b| &a & &b).unwrap_or_default()
        }
        Goal::Forall(..) => BTreeSet::new(),
        Goal::Subquery(subquery, _) => BTreeSet::from([subquery.result]),
    };
    goals.iter().flat_map(own).collect()
}

/// Whether some literal may run only where all that is before it holds.
pub fn runs_code(goals: &[Goal]) -> bool {
    nested(goals).into_iter().any(|goal| match goal {
        Goal::Core(literal) => matches!(**literal, Literal::Rust(_) | Literal::Aggregate(_)),
        Goal::Subquery(..) => true,
        Goal::Any(_) | Goal::Forall(..) => false,
    })
}

/// How many flat bodies there are once the disjunctions are multiplied out.
pub fn cases(goals: &[Goal]) -> usize {
    let own = |goal: &Goal| match goal {
        Goal::Any(sides) => sides.iter().map(|side| cases(side)).fold(0, usize::saturating_add),
        Goal::Core(_) | Goal::Forall(..) | Goal::Subquery(..) => 1,
    };
    goals.iter().map(own).fold(1, usize::saturating_mul)
}

/// Replaces, at any depth, each literal for which `replace` gives other goals.
pub fn rewrite(
    goals: &[Goal],
    replace: &mut impl FnMut(&Literal) -> Option<Vec<Goal>>,
) -> Vec<Goal> {
    let own = |goal: &Goal| match goal {
        Goal::Core(literal) => replace(literal).unwrap_or_else(|| vec![goal.clone()]),
        Goal::Any(sides) => {
            vec![Goal::Any(sides.iter().map(|side| rewrite(side, replace)).collect())]
        }
        Goal::Forall(guard, body) => vec![Goal::Forall(guard.clone(), rewrite(body, replace))],
        Goal::Subquery(it, body) => vec![Goal::Subquery(it.clone(), rewrite(body, replace))],
    };
    goals.iter().flat_map(own).collect()
}
