//! Where each name stands in a rule as written: what binds it, and why nothing does.

use std::collections::HashMap;

use syn::Ident;

use super::{mentions, patterns};
use crate::syntax::{Atom, Literal, bare_name, plain};
use crate::{Code, Diagnostic, Extent, Form};

/// The names that a body binds, with repeats, and with constants among them. Alternatives bind
/// what every side binds or, with `any_side`, what one does.
pub(super) fn binders(body: &[Literal], any_side: bool) -> Vec<&Ident> {
    let mut names = Vec::new();
    for literal in body {
        match literal {
            Literal::Atom(atom) if !atom.negated => {
                names.extend(names_in(atom).chain(patterns::names_in(atom)))
            }
            Literal::Aggregate(aggregate) => names.push(&aggregate.result),
            Literal::Rust(rust) => names.extend(pattern_names(&rust.form)),
            Literal::Any(sides) => {
                let sides: Vec<_> = sides.iter().map(|side| binders(side, any_side)).collect();
                if any_side {
                    names.extend(sides.into_iter().flatten());
                } else if let [first, others @ ..] = &sides[..] {
                    let others: Vec<Vec<_>> = others
                        .iter()
                        .map(|side| side.iter().copied().map(plain).collect())
                        .collect();
                    names.extend(
                        first
                            .iter()
                            .filter(|name| others.iter().all(|side| side.contains(&plain(name)))),
                    );
                }
            }
            Literal::Atom(_)
            | Literal::Negation(..)
            | Literal::Quantifier(_)
            | Literal::Forall { .. } => {}
        }
    }
    names
}

pub(super) fn names_in(atom: &Atom) -> impl Iterator<Item = &Ident> {
    atom.terms.iter().filter_map(bare_name)
}

pub(super) fn pattern_names(form: &Form) -> Vec<&Ident> {
    match form {
        Form::If => Vec::new(),
        Form::Let(pattern) | Form::IfLet(pattern) | Form::For(pattern) => {
            mentions::in_pattern(pattern)
        }
    }
}

/// A place where a name stands that does not bind it for the whole rule. The later ones explain
/// an unbound variable better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    Negated,
    InExpression,
    InNegation,
    Aggregated,
    Quantified,
    OnSomeSides,
}

pub(super) struct Roles(HashMap<String, Role>);

impl Roles {
    pub fn of(body: &[Literal]) -> Self {
        let mut roles = Self(HashMap::new());
        roles.gather(body);
        roles
    }

    /// Whether the rule uses the name as a variable somewhere. If not, it is left to rustc.
    pub fn is_known(&self, name: &str) -> bool {
        self.0.get(name).is_some_and(|&role| role != Role::InExpression)
    }

    /// Those names.
    pub fn known(&self) -> impl Iterator<Item = String> {
        self.0.keys().filter(|name| self.is_known(name)).cloned()
    }

    fn gather(&mut self, body: &[Literal]) {
        for literal in body {
            match literal {
                Literal::Atom(atom) if atom.negated => {
                    self.give(names_in(atom).map(plain), Role::Negated);
                    self.give(patterns::names_in(atom).map(plain), Role::InNegation);
                }
                Literal::Atom(atom) => {
                    let expressions = atom.terms.iter().filter(|term| bare_name(term).is_none());
                    let names = expressions.flat_map(|term| mentions::of(term).names);
                    self.give(names.map(|mention| mention.name), Role::InExpression);
                }
                Literal::Aggregate(aggregate) => {
                    let own = binders(&aggregate.body, false);
                    self.give(own.into_iter().map(plain), Role::Aggregated);
                    self.gather(&aggregate.body);
                }
                Literal::Negation(body, _) => {
                    self.give(binders(body, false).into_iter().map(plain), Role::InNegation);
                    self.gather(body);
                }
                Literal::Quantifier(variables) => {
                    self.give(variables.iter().map(plain), Role::Quantified)
                }
                Literal::Forall { variables, body, .. } => {
                    self.give(
                        variables.iter().chain(binders(body, false)).map(plain),
                        Role::Quantified,
                    );
                    self.gather(body);
                }
                Literal::Any(sides) => {
                    for side in sides {
                        self.give(binders(side, false).into_iter().map(plain), Role::OnSomeSides);
                        self.gather(side);
                    }
                }
                Literal::Rust(_) => {}
            }
        }
    }

    fn give(&mut self, names: impl Iterator<Item = String>, role: Role) {
        for name in names {
            self.0.entry(name).and_modify(|old| *old = role.max(*old)).or_insert(role);
        }
    }

    /// The error for a variable that nothing in reach binds. `nearest` is one that is spelt much like it.
    pub fn unbound(&self, name: &str, at: Extent, nearest: Option<&str>) -> Diagnostic {
        let fault =
            Diagnostic::new(Code::UnboundVariable, at, format!("nothing gives `{name}` a value"));
        let bind = format!("bind `{name}` with a plain atom, `let` or `for`");
        if let Some(nearest) = nearest
            && matches!(self.0.get(name), None | Some(Role::Negated))
        {
            return fault.help(format!("did you mean `{nearest}`?"));
        }
        match self.0.get(name) {
            None => {
                fault.help(bind).help("if you meant a constant, name it in capitals or by a path")
            }
            Some(Role::Negated) => fault
                .note("a negated atom only tests values that the rest of the body has found")
                .help(bind)
                .help("to say that no row has any value there, write `_`"),
            Some(Role::InExpression) => fault
                .note("an expression in an atom is computed and compared; it is not a pattern")
                .help("to match a pattern, write `?` before it, as in `?Some(v)`"),
            Some(Role::InNegation) => fault
                .note(format!("a negation holds where nothing matches, so its own `{name}` has no value outside it"))
                .help(bind),
            Some(Role::Aggregated) => fault
                .note("an `agg` ranges over the variables that the rest of the body does not bind")
                .help(format!("to get a result for each `{name}`, bind it with a plain atom")),
            Some(Role::Quantified) => fault
                .note(format!("the `{name}` of a `forall` has no value outside it"))
                .help(format!("{bind}, and give the one in the `forall` another name")),
            Some(Role::OnSomeSides) => fault
                .note("alternatives bind a variable only if every side does")
                .help(format!("bind `{name}` on every side, or outside the brackets")),
        }
    }
}
