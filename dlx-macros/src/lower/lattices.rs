//! The atoms of lattices.
//!
//! A lattice's last column holds *payloads*, which are carried and never compared. So its variable
//! stands in no other column, and has no type here: no helper stores it, and a rule that needs it
//! again reads it again by its key. Where the user's variable might do more than be carried, the
//! atom gets one of its own, and Rust code passes the value between the two.

use std::collections::{BTreeMap, BTreeSet};

use dlx_lang as lang;
use proc_macro2::Span;
use syn::{Expr, Pat, PatType, Type, parse_quote};

use super::builder::{Helper, hidden, moved};
use super::forall::name_wildcards;
use super::goal::Goal;
use super::import::Importer;
use crate::ir::{Access, Action, Atom, Form, Kind, Literal, Named, Pattern, Rust, Term, Var};

/// Which value a rule reads of each *source*: a lattice atom or an aggregate that rises.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    Current,
    Final,
    /// The superseded values of the source with this number, and the final ones of the others.
    Superseded(usize),
}

/// Where in a rule a literal stands.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Nesting {
    Outside,
    Forall,
    Subquery,
}

/// What the importer of a rule knows of its lattices.
pub struct Values {
    pub reading: Reading,
    pub nesting: Nesting,
    /// How many sources it has met.
    pub sources: usize,
    /// The variables of a superseded value and of the final one, once it has met that source.
    pub superseded: Option<[Named; 2]>,
    /// The variables that are only carried from an atom to checked code and to heads.
    carried: BTreeSet<lang::Var>,
    /// The variables that stand for an expression in the last column of a head, and its type.
    computed: BTreeMap<lang::Var, Type>,
}

/// Whether the author vouches for a rule's use of rising values.
pub fn is_assumed(program: &lang::Program, rule: &lang::Rule) -> bool {
    program.header.marks.assume_monotone.or(rule.marks.assume_monotone).is_some()
}

impl Values {
    pub fn new(program: &lang::Program, rule: &lang::Rule, reading: Reading) -> Self {
        let value_of = |atom: &lang::Atom| match atom.terms.last() {
            Some(lang::Term::Var(it)) if program.relation(atom.relation).lattice => Some(it.var),
            _ => None,
        };
        let keys = |atom: &lang::Atom| {
            let mut keys = Vec::from_iter(atom.variables());
            keys.truncate(keys.len() - usize::from(value_of(atom).is_some()));
            keys
        };
        let mut others: BTreeSet<_> = rule.heads.iter().flat_map(|it| keys(&it.atom)).collect();
        let mut carried = BTreeSet::new();
        lang::Literal::walk(&rule.body, &mut |literal| {
            match literal {
                lang::Literal::Atom(atom) if !atom.at_end => {
                    carried.extend(value_of(atom));
                    return others.extend(keys(atom));
                }
                lang::Literal::Aggregate(it) if it.rising => _ = carried.insert(it.result.var),
                lang::Literal::Aggregate(it) => _ = others.insert(it.result.var),
                lang::Literal::Subquery(it) => {
                    others.extend(it.summary.iter().map(|summary| summary.result.var));
                }
                lang::Literal::Rust(rust) => others.extend(rust.binds.iter().map(|it| it.var)),
                _ => {}
            }
            others.extend(literal.atom().into_iter().flat_map(lang::Atom::variables));
        });
        carried.retain(|var| !others.contains(var) && !is_assumed(program, rule));

        let computed = rule.heads.iter().filter_map(|head| {
            let var =
                value_of(&head.atom).filter(|it| rule.variables[it.0].stands_for.is_some())?;
            Some((var, program.relation(head.atom.relation).columns.last()?.ty.clone()))
        });
        let (nesting, computed) = (Nesting::Outside, computed.collect());
        Self { reading, nesting, sources: 0, superseded: None, carried, computed }
    }

    /// The form of some code, with a type if it computes the value of a head.
    pub fn typed(&self, rust: &lang::Rust) -> Form {
        match (&rust.form, rust.binds.first().and_then(|it| self.computed.get(&it.var))) {
            (Form::Let(pattern @ Pat::Ident(_)), Some(ty)) => typed_let(pattern.clone(), ty),
            (form, _) => form.clone(),
        }
    }
}

/// `let pattern: ty`
pub fn typed_let(pattern: Pat, ty: &Type) -> Form {
    let (attrs, colon_token) = Default::default();
    Form::Let(Pat::Type(PatType { attrs, pat: pattern.into(), colon_token, ty: ty.clone().into() }))
}

/// A hidden name for a variable, to which errors are reported at `span`.
fn hidden_at(var: Var, span: Span) -> Named {
    let mut named = hidden(var);
    named.ident.set_span(named.ident.span().located_at(span));
    named
}

/// `let to = from`
pub fn assignment(to: Var, from: Var, span: Span) -> Rust {
    let (to, from) = (hidden_at(to, span), hidden_at(from, span));
    let (left, right) = (&to.ident, &from.ident);
    Rust::new(
        Form::Let(parse_quote!(#left)),
        parse_quote!(#right),
        vec![from.clone()],
        vec![to.clone()],
    )
}

pub fn code(rust: Rust) -> Goal {
    Goal::core(Literal::Rust(rust))
}

impl Importer<'_> {
    pub fn is_lattice(&self, atom: &Atom) -> bool {
        self.builder.relation(atom.relation).lattice.is_some()
    }

    /// The goals for a plain atom.
    pub fn read(&mut self, written: &lang::Atom) -> Vec<Goal> {
        let mut atom = self.atom(written);
        let in_subquery = self.values.nesting == Nesting::Subquery;
        match written.terms.last() {
            _ if !self.is_lattice(&atom) => vec![Goal::atom(atom)],
            Some(lang::Term::Wildcard(_)) if in_subquery => vec![Goal::atom(self.keys(atom))],
            Some(lang::Term::Wildcard(_)) => vec![Goal::atom(atom)],
            Some(lang::Term::Var(value)) if !written.at_end && !in_subquery => {
                self.read_source(atom, value.var, None)
            }
            _ => {
                atom.at_end = true;
                self.read_apart(atom, |_, payload| (Vec::new(), payload))
            }
        }
    }

    /// The goals for an atom whose value may rise. `least` is a value that every key has had.
    pub fn read_source(&mut self, atom: Atom, value: lang::Var, least: Option<Expr>) -> Vec<Goal> {
        let is_tested = self.values.reading == Reading::Superseded(self.values.sources)
            && self.values.nesting == Nesting::Outside;
        self.values.sources += 1;
        if self.values.carried.contains(&value) {
            return vec![Goal::atom(self.with_named_keys(atom))];
        }
        let lattice = atom.relation;
        self.read_apart(atom, |this, payload| {
            if !is_tested {
                return (Vec::new(), payload);
            }
            let (low, high) = (hidden(this.builder.variable("superseded", None)), hidden(payload));
            let (name, least) = (&low.ident, least.iter());
            let lows = parse_quote!(::core::iter::Iterator::chain(__superseded, [#(#least)*]));
            let each = Rust::new(
                Form::For(parse_quote!(#name)),
                lows,
                vec![high.clone()],
                vec![low.clone()],
            );
            let each = Rust { access: Some(Access::Superseded(lattice)), ..each };
            (vec![code(each)], this.values.superseded.insert([low, high])[0].var)
        })
    }

    /// Gives an atom a variable of its own for its value. `between` adds goals, and says which
    /// variable the term that stood there then meets.
    fn read_apart(
        &mut self,
        atom: Atom,
        between: impl FnOnce(&mut Self, Var) -> (Vec<Goal>, Var),
    ) -> Vec<Goal> {
        let (mut atom, payload) =
            (self.with_named_keys(atom), self.builder.variable("value", None));
        let last = atom.terms.len() - 1;
        let (term, span) =
            (std::mem::replace(&mut atom.terms[last], Term::Var(payload)), atom.spans[last]);
        let (goals, value) = between(self, payload);
        let meeting = match term {
            Term::Var(var) => Some(assignment(var, value, span)),
            Term::Const(id) => {
                let (value, constant) =
                    (hidden_at(value, span), &self.builder.program().constants[id.0]);
                let name = &value.ident;
                Some(Rust::new(
                    Form::If,
                    parse_quote!({ #name == #constant }),
                    vec![value.clone()],
                    Vec::new(),
                ))
            }
            Term::Wildcard => None,
        };
        [Goal::atom(atom)].into_iter().chain(goals).chain(meeting.map(code)).collect()
    }

    fn with_named_keys(&mut self, atom: Atom) -> Atom {
        name_wildcards(self.builder, &Pattern { atom, locals: Vec::new() }).atom
    }

    /// Gives the head of a lattice a variable of its own for its value, and the goal that binds it.
    pub fn write(&mut self, head: &mut Atom, written: &lang::Atom) -> Option<Goal> {
        let ty = self.builder.relation(head.relation).lattice.clone()?;
        let Values { carried, computed, .. } = &self.values;
        let (expr, reads) = match written.terms.last()? {
            lang::Term::Var(it) if carried.contains(&it.var) || computed.contains_key(&it.var) => {
                return None;
            }
            lang::Term::Var(it) => {
                let value = hidden_at(self.vars[it.var.0], it.ident.span());
                let name = &value.ident;
                (parse_quote!(#name), vec![value.clone()])
            }
            lang::Term::Const(constant) => (constant.expr.clone(), Vec::new()),
            lang::Term::Wildcard(_) => return None,
        };
        let payload = hidden(self.builder.variable("value", None));
        let name = &payload.ident;
        *head.terms.last_mut()? = Term::Var(payload.var);
        Some(code(Rust::new(
            typed_let(parse_quote!(#name), &ty),
            expr,
            reads,
            vec![payload.clone()],
        )))
    }

    /// The local variable in the last column of a lattice's pattern, if it stands only there.
    pub fn free_value(&self, pattern: &Pattern) -> Option<Var> {
        let (&last, key) =
            pattern.atom.terms.split_last().filter(|_| self.is_lattice(&pattern.atom))?;
        last.var().filter(|var| pattern.locals.contains(var) && !key.contains(&last))
    }

    /// The same pattern over a relation with no payloads. It loses its [`Self::free_value`].
    pub fn without_payloads(&mut self, mut pattern: Pattern) -> Pattern {
        let (lattice, free) = (pattern.atom.relation, self.free_value(&pattern));
        let Some(ty) = self.builder.relation(lattice).lattice.clone() else { return pattern };
        let last = pattern.atom.terms[pattern.atom.terms.len() - 1];
        if last == Term::Wildcard || free.is_some() {
            pattern.locals.retain(|&var| Some(var) != free);
            return Pattern { atom: self.keys(pattern.atom), ..pattern };
        }
        // Rows are selected by their values, which must then be fit for a column.
        last.var().into_iter().for_each(|var| self.builder.learn_type(var, Some(ty.clone())));
        let source = self.source;
        let copy = self.builder.once(Helper::Values(lattice), |builder| {
            let mut columns = builder.variables_for(lattice);
            let terms = columns.iter().copied().map(Term::Var).collect();
            let (payload, value) =
                (columns.remove(columns.len() - 1), builder.variable("value", Some(ty)));
            columns.push(value);
            let name = format!("values_{}", builder.relation(lattice).name);
            let head = builder.helper(&name, Kind::Growing, &columns);
            let read = Literal::Atom(Atom { at_end: true, ..Atom::new(lattice, terms) });
            let pass = Literal::Rust(assignment(value, payload, Span::call_site()));
            builder.emit(Action::Insert, &head, vec![read, pass], source);
            head.relation
        });
        Pattern { atom: moved(&pattern.atom, copy), ..pattern }
    }

    /// The keys of an atom, in a relation that has just those.
    fn keys(&mut self, mut atom: Atom) -> Atom {
        let (lattice, source) = (atom.relation, self.source);
        atom.relation = self.builder.once(Helper::Keys(lattice), |builder| {
            let columns = builder.variables_for(lattice);
            let name = format!("keys_{}", builder.relation(lattice).name);
            let head = builder.helper(&name, Kind::Growing, &columns[..columns.len() - 1]);
            let read = Atom::new(lattice, columns.into_iter().map(Term::Var).collect());
            builder.emit(Action::Insert, &head, vec![Literal::Atom(read)], source);
            head.relation
        });
        atom.terms.pop();
        atom.spans.pop();
        atom
    }

    /// A guard with no payloads, and the goals that get its value for the body.
    pub fn guard(&mut self, guard: Pattern) -> (Pattern, Vec<Goal>) {
        if self.free_value(&guard).is_none() {
            return (self.without_payloads(guard), Vec::new());
        }
        let guard = name_wildcards(self.builder, &guard);
        let read = Atom { at_end: true, ..guard.atom.clone() };
        (self.without_payloads(guard), self.read_apart(read, |_, payload| (Vec::new(), payload)))
    }
}
