//! The variables of one rule, and which of them are in reach.

use std::collections::HashSet;

use proc_macro2::Span;
use syn::Ident;

use super::roles::Roles;
use crate::syntax::plain;
use crate::{Code, Diagnostic, Extent, Named, Var, Variable, text};

/// What a name means at some place in a rule.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Meaning {
    Bound(Var),
    /// Named by a `forall` with no guard. Each negated atom makes its own variable of it.
    Quantified {
        uses: usize,
    },
}

pub(super) struct Entry {
    pub name: String,
    pub ident: Ident,
    pub meaning: Meaning,
}

pub(super) struct Scope {
    pub variables: Vec<Variable>,
    /// The names in reach, innermost last.
    pub entries: Vec<Entry>,
    pub roles: Roles,
    pub faults: Vec<Diagnostic>,
    /// Names that have had their error.
    blamed: HashSet<String>,
}

impl Scope {
    pub fn new(roles: Roles) -> Self {
        Self {
            variables: Vec::new(),
            entries: Vec::new(),
            roles,
            faults: Vec::new(),
            blamed: HashSet::new(),
        }
    }

    /// A new variable, which no name refers to.
    pub fn fresh(&mut self, name: String, stands_for: Option<String>) -> Var {
        self.variables.push(Variable { name, stands_for });
        Var(self.variables.len() - 1)
    }

    /// A new variable, which hides any other of its name.
    pub fn declare(&mut self, ident: &Ident) -> Var {
        let var = self.fresh(plain(ident), None);
        self.enter(ident, Meaning::Bound(var));
        var
    }

    pub fn enter(&mut self, ident: &Ident, meaning: Meaning) {
        self.entries.push(Entry { name: plain(ident), ident: ident.clone(), meaning });
    }

    pub fn find(&mut self, name: &str) -> Option<&mut Entry> {
        self.entries.iter_mut().rev().find(|entry| entry.name == name)
    }

    pub fn meaning(&mut self, ident: &Ident) -> Option<Meaning> {
        self.find(&plain(ident)).map(|entry| entry.meaning)
    }

    /// The variable that a name refers to where it must have one value.
    pub fn bound(&mut self, name: &str, span: Span) -> Option<Named> {
        let fault = match self.find(name) {
            Some(Entry { meaning: Meaning::Bound(var), ident, .. }) => {
                let mut ident = ident.clone();
                ident.set_span(span);
                return Some(Named { var: *var, ident });
            }
            Some(_) => quantified_elsewhere(name, span.into()),
            None => {
                let nearest = text::nearest(name, self.entries.iter().map(|it| it.name.as_str()));
                self.roles.unbound(name, span.into(), nearest)
            }
        };
        self.blame(name, fault);
        None
    }

    /// Reports the first fault of each name.
    pub fn blame(&mut self, name: &str, fault: Diagnostic) {
        if self.blamed.insert(name.to_owned()) {
            self.faults.push(fault);
        }
    }

    /// Ends the reach of all but the first `outer` names.
    pub fn leave(&mut self, outer: usize) {
        for Entry { name, ident, meaning } in self.entries.split_off(outer) {
            if meaning == (Meaning::Quantified { uses: 0 }) {
                let message =
                    format!("`{name}` is quantified, but no negated atom after it has it");
                let fault = Diagnostic::new(Code::InvalidForall, ident.span(), message);
                self.blame(&name, fault.help("remove it from the `forall`"));
            }
        }
    }
}

/// The error for a variable of an unguarded `forall` that also stands outside negated atoms.
pub(super) fn quantified_elsewhere(name: &str, at: Extent) -> Diagnostic {
    Diagnostic::new(
        Code::InvalidForall,
        at,
        format!("`{name}` is quantified, so it may stand only as a term of a negated atom"),
    )
    .note("a `forall` with no guard ranges over all values, and no relation holds them all")
    .help(format!(
        "to range over the rows of a relation, write `forall {name} (guard(.., {name}) => ..)`"
    ))
    .help("if these are two variables, rename one")
}
