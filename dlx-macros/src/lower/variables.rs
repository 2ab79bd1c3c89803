//! Finding and renumbering the variables of core literals.

use std::collections::BTreeMap;

use crate::ir::{Aggregate, Atom, Fold, Function, Literal, Pattern, Rule, Term, Var};

/// From left to right, with repeats.
pub fn of_atom(atom: &Atom) -> impl Iterator<Item = Var> + '_ {
    atom.terms.iter().filter_map(|term| match term {
        Term::Var(var) => Some(*var),
        Term::Const(_) | Term::Wildcard => None,
    })
}

/// The variables that stand in a literal, with repeats.
pub fn mentioned(literal: &Literal) -> Vec<Var> {
    match literal {
        Literal::Atom(atom) | Literal::Absent(Pattern { atom, .. }) => of_atom(atom).collect(),
        Literal::Aggregate(aggregate) => of_atom(&aggregate.pattern.atom)
            .chain([aggregate.result])
            .chain(aggregate.function.fold().into_iter().flat_map(of_fold))
            .collect(),
        Literal::Rust(rust) => rust.reads.iter().chain(&rust.binds).map(|name| name.var).collect(),
    }
}

/// The variables that a literal gives a value, if they have none yet.
pub fn bound_by(literal: &Literal) -> Vec<Var> {
    match literal {
        Literal::Atom(atom) => of_atom(atom).collect(),
        Literal::Absent(_) => Vec::new(),
        Literal::Aggregate(aggregate) => vec![aggregate.result],
        Literal::Rust(rust) => rust.binds.iter().map(|name| name.var).collect(),
    }
}

/// The variables of a fold's code, and its argument, with repeats.
pub fn of_fold(fold: &Fold) -> impl Iterator<Item = Var> + '_ {
    let names = fold.code.iter().flat_map(|rust| rust.reads.iter().chain(&rust.binds));
    names.map(|name| name.var).chain(fold.argument)
}

fn in_function(aggregate: &mut Aggregate) -> Vec<&mut Var> {
    let Function::Fold(fold) = &mut aggregate.function else { return Vec::new() };
    let names = fold.code.iter_mut().flat_map(|rust| rust.reads.iter_mut().chain(&mut rust.binds));
    names.map(|name| &mut name.var).chain(&mut fold.argument).chain(&mut fold.reads).collect()
}

/// Turns each term whose variable stands nowhere else into a wildcard, and numbers the remaining
/// variables from zero. Returns the old number of each.
pub fn compact(rule: &mut Rule) -> Vec<Var> {
    let mut numbering = Numbering::default();
    for var in of_atom(&rule.head).chain(rule.body.iter().flat_map(mentioned)) {
        *numbering.uses.entry(var).or_default() += 1;
    }
    numbering.atom(&mut rule.head);
    rule.body.iter_mut().for_each(|literal| numbering.literal(literal));
    numbering.old
}

/// Puts `new` wherever `old` stands. Neither is local to a pattern.
pub fn replace(literal: &mut Literal, old: Var, new: Var) {
    let rename = |var: &mut Var| *var = if *var == old { new } else { *var };
    match literal {
        Literal::Atom(atom) | Literal::Absent(Pattern { atom, .. }) => {
            replace_in_atom(atom, old, new)
        }
        Literal::Aggregate(aggregate) => {
            replace_in_atom(&mut aggregate.pattern.atom, old, new);
            rename(&mut aggregate.result);
            in_function(aggregate).into_iter().for_each(rename);
        }
        Literal::Rust(rust) => {
            rust.reads.iter_mut().chain(&mut rust.binds).for_each(|name| rename(&mut name.var));
        }
    }
}

/// The same in an atom.
pub fn replace_in_atom(atom: &mut Atom, old: Var, new: Var) {
    let olds = atom.terms.iter_mut().filter(|term| **term == Term::Var(old));
    olds.for_each(|term| *term = Term::Var(new));
}

#[derive(Default)]
struct Numbering {
    uses: BTreeMap<Var, usize>,
    new: BTreeMap<Var, Var>,
    old: Vec<Var>,
}

impl Numbering {
    fn is_shared(&self, var: Var) -> bool {
        self.uses.get(&var).is_some_and(|&uses| uses > 1)
    }

    fn var(&mut self, var: &mut Var) {
        *var = *self.new.entry(*var).or_insert_with(|| {
            self.old.push(*var);
            Var(self.old.len() - 1)
        });
    }

    fn atom(&mut self, atom: &mut Atom) {
        for term in &mut atom.terms {
            match term {
                Term::Var(var) if self.is_shared(*var) => self.var(var),
                Term::Var(_) => *term = Term::Wildcard,
                Term::Const(_) | Term::Wildcard => {}
            }
        }
    }

    fn pattern(&mut self, pattern: &mut Pattern) {
        self.atom(&mut pattern.atom);
        pattern.locals.retain(|&var| self.is_shared(var));
        pattern.locals.iter_mut().for_each(|var| self.var(var));
    }

    fn literal(&mut self, literal: &mut Literal) {
        match literal {
            Literal::Atom(atom) => self.atom(atom),
            Literal::Absent(pattern) => self.pattern(pattern),
            Literal::Aggregate(aggregate) => {
                self.pattern(&mut aggregate.pattern);
                self.var(&mut aggregate.result);
                in_function(aggregate).into_iter().for_each(|var| self.var(var));
            }
            Literal::Rust(rust) => {
                let names = rust.reads.iter_mut().chain(&mut rust.binds);
                names.for_each(|name| self.var(&mut name.var));
            }
        }
    }
}
