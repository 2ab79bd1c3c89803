//! Patterns that stand as terms, and a `let` whose pattern can fail.

use syn::{Expr, Ident, Pat, parse_quote};

use super::rule::Resolver;
use super::{mentions, order};
use crate::syntax::{self, plain};
use crate::{Atom, Extent, Form, Literal, Named, Term, Var, text};

impl Resolver<'_> {
    /// Puts a new variable in each column that has a pattern, and returns those.
    pub(super) fn name_patterns(&mut self, written: &syntax::Atom, atom: &mut Atom) -> Vec<Named> {
        let name = |(column, pattern): &(usize, Pat)| {
            let span = Extent::of(pattern).span();
            let named = self.stand_in("pattern", format!("?{}", text::of(pattern)), span);
            atom.terms[*column] = Term::Var(named.clone());
            named
        };
        written.patterns.iter().map(name).collect()
    }

    /// An `if let` for each pattern, on the variable of its column.
    pub(super) fn match_patterns(
        &mut self,
        written: &syntax::Atom,
        columns: &[Named],
    ) -> Vec<Literal> {
        let test = |((_, pattern), column): (&(usize, Pat), &Named)| {
            let ident = &column.ident;
            self.code(Form::IfLet(pattern.clone()), parse_quote!(#ident), vec![column.clone()])
        };
        written.patterns.iter().zip(columns).map(test).collect()
    }

    /// What a `forall` asks of each row of a guard with patterns: they do not match, or `body` holds.
    pub(super) fn where_matched(
        &mut self,
        variables: &[Ident],
        (guard, columns): (&syntax::Atom, &[Named]),
        body: &[syntax::Literal],
    ) -> Literal {
        let (outer, first_inner) = (self.scope.entries.len(), Var(self.scope.variables.len()));
        let tests = |this: &mut Self| {
            this.scope.leave(outer);
            for variable in variables {
                if !super::roles::names_in(guard).any(|name| plain(name) == plain(variable)) {
                    this.scope.declare(variable);
                }
            }
            this.match_patterns(guard, columns)
        };
        let fails = tests(self);
        let fails = self.subquery(fails, first_inner, None, (guard.to_string(), guard.extent));
        let mut holds = tests(self);
        holds.extend(self.body(body));
        self.scope.leave(outer);
        order::any(vec![vec![fails], holds], first_inner)
    }
}

/// Every name that stands alone in a pattern of the atom.
pub(super) fn names_in(atom: &syntax::Atom) -> impl Iterator<Item = &Ident> {
    atom.patterns.iter().flat_map(|(_, pattern)| mentions::in_pattern(pattern))
}

/// The same code, with `if let` for a `let` whose pattern might fail.
pub(super) fn refutable(form: &Form, expr: &Expr) -> (Form, Expr) {
    match form {
        Form::Let(Pat::Type(typed)) if !always_matches(&typed.pat) => {
            let ty = &typed.ty;
            (
                Form::IfLet((*typed.pat).clone()),
                parse_quote!(::core::convert::identity::<#ty>(#expr)),
            )
        }
        Form::Let(pattern) if !always_matches(pattern) => {
            (Form::IfLet(pattern.clone()), expr.clone())
        }
        _ => (form.clone(), expr.clone()),
    }
}

/// Whether that can be told without knowing any type.
fn always_matches(pattern: &Pat) -> bool {
    match pattern {
        Pat::Ident(name) => {
            syntax::is_variable(&plain(&name.ident))
                && name.subpat.as_ref().is_none_or(|(_, inner)| always_matches(inner))
        }
        Pat::Wild(_) | Pat::Rest(_) => true,
        Pat::Paren(inner) => always_matches(&inner.pat),
        Pat::Reference(inner) => always_matches(&inner.pat),
        Pat::Type(inner) => always_matches(&inner.pat),
        Pat::Tuple(tuple) => tuple.elems.iter().all(always_matches),
        _ => false,
    }
}
