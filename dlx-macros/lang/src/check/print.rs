//! The parts of a resolved rule as text, for messages and for the rules that they suggest.

use super::graph::Use;
use crate::syntax::{declaration_words, rust_text};
use crate::text::{self, join};
use crate::{Action, Aggregate, Atom, Function, Kind, Literal, Pattern, Relation, Rule, Term, Var};

#[derive(Clone, Copy)]
pub(super) struct Printer<'a> {
    pub relations: &'a [Relation],
    pub rule: &'a Rule,
}

/// The declaration of a relation, as it would be with another kind.
pub(super) fn declaration(relation: &Relation, kind: Kind) -> String {
    let words = declaration_words(relation.input, relation.output, kind);
    format!("{words} {}({});", relation.name, join(&relation.columns, ", "))
}

/// A name as it is written where a keyword would be misread.
fn escaped(name: &str) -> String {
    if syn::parse_str::<syn::Ident>(name).is_ok() { name.to_owned() } else { format!("r#{name}") }
}

impl Printer<'_> {
    pub fn variable(self, var: Var) -> String {
        escaped(&self.rule.variables[var.0].name)
    }

    pub fn variables(self, vars: &[Var]) -> String {
        join(vars.iter().map(|&var| self.variable(var)), ", ")
    }

    /// An atom with each variable as `spell` has it.
    pub fn atom_with(self, atom: &Atom, spell: impl Fn(Var) -> String) -> String {
        let terms = atom.terms.iter().map(|term| match term {
            Term::Var(named) => spell(named.var),
            Term::Const(constant) => constant.text.clone(),
            Term::Wildcard(_) => "_".to_owned(),
        });
        let name = &self.relations[atom.relation.0].name;
        format!("{}{name}({})", if name == "if" { "r#" } else { "" }, join(terms, ", "))
    }

    /// An atom with its expressions back in their places.
    pub fn as_written(self, atom: &Atom) -> String {
        self.atom_with(atom, |var| {
            self.rule.variables[var.0].stands_for.clone().unwrap_or_else(|| self.variable(var))
        })
    }

    /// The same, with `!` if it is negated.
    pub fn as_used(self, usage: Use, atom: &Atom) -> String {
        format!("{}{}", if usage == Use::Negated { "!" } else { "" }, self.as_written(atom))
    }

    pub fn atom(self, atom: &Atom) -> String {
        self.atom_with(atom, |var| self.variable(var))
    }

    pub fn heads(self) -> String {
        let sign = |action| if action == Action::Delete { Use::Negated } else { Use::Plain };
        join(self.rule.heads.iter().map(|head| self.as_used(sign(head.action), &head.atom)), ", ")
    }

    /// A negated atom. A `forall` is printed only where `_` will not do.
    pub fn absent(self, pattern: &Pattern) -> String {
        let mut repeated = pattern.locals.clone();
        repeated.retain(|&local| pattern.atom.variables().filter(|&var| var == local).count() > 1);
        let atom = self.atom_with(&pattern.atom, |var| {
            let anonymous = pattern.locals.contains(&var) && !repeated.contains(&var);
            if anonymous { "_".to_owned() } else { self.variable(var) }
        });
        if repeated.is_empty() {
            format!("!{atom}")
        } else {
            format!("forall {} !{atom}", self.variables(&repeated))
        }
    }

    pub fn aggregate(self, aggregate: &Aggregate) -> String {
        let function = aggregate.function.text(|var| self.variable(var));
        let (result, atom) =
            (self.variable(aggregate.result.var), self.atom(&aggregate.pattern.atom));
        format!("agg {result} = {function} in {atom}")
    }

    /// Rust code, unless it is an expression of a head, which `heads` prints.
    pub fn rust(self, rust: &crate::Rust) -> Option<String> {
        let in_head = |var: Var| {
            let mut heads = self.rule.heads.iter();
            self.rule.variables[var.0].stands_for.is_some()
                && heads.any(|head| head.atom.variables().any(|v| v == var))
        };
        (!rust.binds.iter().any(|named| in_head(named.var)))
            .then(|| rust_text(&rust.form, &rust.expr))
    }

    /// The type of a variable, if a column or a `count` gives it one.
    pub fn type_of(self, var: Var) -> Option<String> {
        let column = |atom: &Atom, var: Var| {
            let index = atom
                .terms
                .iter()
                .position(|term| matches!(term, Term::Var(named) if named.var == var))?;
            Some(text::of(&self.relations[atom.relation.0].columns[index].ty))
        };
        let mut found = self.rule.heads.iter().find_map(|head| column(&head.atom, var));
        Literal::walk(&self.rule.body, &mut |literal| {
            let here = match literal {
                Literal::Aggregate(aggregate) if aggregate.result.var == var => {
                    match aggregate.function {
                        Function::Count => Some("usize".to_owned()),
                        Function::Sum(of) | Function::Min(of) | Function::Max(of) => {
                            column(&aggregate.pattern.atom, of)
                        }
                    }
                }
                _ => literal.atom().and_then(|atom| column(atom, var)),
            };
            found = found.take().or(here);
        });
        found
    }

    /// The types of some variables, with commas between them.
    pub fn types_of(self, vars: &[Var]) -> Option<String> {
        let types: Option<Vec<_>> = vars.iter().map(|&var| self.type_of(var)).collect();
        Some(join(types?, ", "))
    }
}
