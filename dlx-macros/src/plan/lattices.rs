//! Lattices in a flow.
//!
//! While a lattice rises, its table has only its keys. A rule reads the value of a key where it
//! needs that, and is set off again whenever it rises. All else that the planner does sees a
//! relation of keys.

use proc_macro2::Span;
use syn::{Ident, parse_quote};

use super::clause::Variable;
use super::{Clause, Flow, Home};
use crate::ir::{Access, Form, Kind, Literal, Named, RelId, Rust, Term, Var};

/// Gives a variable to each column of a key whose value is read.
pub fn name_keys(flow: &mut Flow) {
    let Flow { relations, clauses, .. } = flow;
    for Clause { body, variables, .. } in clauses {
        for literal in body {
            let Literal::Atom(atom) = literal else { continue };
            let relation = &relations[atom.relation.0];
            if relation.lattice.is_none() || atom.terms.last() == Some(&Term::Wildcard) {
                continue;
            }
            for (term, &domain) in atom.terms.iter_mut().zip(&relation.domains) {
                if *term == Term::Wildcard {
                    *term = Term::Var(Var(variables.len()));
                    variables.push(Variable { name: "_".into(), domain: Some(domain) });
                }
            }
        }
    }
}

/// On nodes, sends each offer to the home of its key, which alone joins them. What rules read is a
/// plain relation of the values that the key has had there, so it goes wherever rows can.
pub fn place(flow: &mut Flow) {
    for relation in flow.ids() {
        let Some(lattice) = flow[relation].lattice.take() else { continue };
        if flow.clauses.iter().all(|clause| clause.head.relation != relation) {
            continue;
        }
        let offers = flow.add_like(relation, "offers", Kind::Growing);
        flow[offers].home = Some(home_of_key(flow.arity(relation) - 1));
        for clause in flow.clauses.iter_mut().filter(|it| it.head.relation == relation) {
            clause.head.relation = offers;
        }
        let joined = flow.add_like(relation, "joined", Kind::Growing);
        (flow[joined].lattice, flow[joined].home) = (Some(lattice), Some(Home::Here));
        let domains = flow[relation].domains.clone();
        flow.clauses.push(Clause::copy(offers, joined, &domains));
        flow.clauses.push(Clause::copy(joined, relation, &domains));
        let outputs = flow.outputs.iter_mut().chain(&mut flow.shown).flatten();
        outputs.filter(|it| **it == relation).for_each(|output| *output = joined);
    }
    for number in 0..flow.clauses.len() {
        gather_tallied(flow, number);
    }
}

/// If a clause counts or adds up rows, has all those of a key sent to one place first.
fn gather_tallied(flow: &mut Flow, number: usize) {
    let clause = &flow.clauses[number];
    let [rows, Literal::Rust(Rust { access: Some(Access::Tally { key, .. }), reads, .. })] =
        &clause.body[..]
    else {
        return;
    };
    let (terms, key) = (reads.iter().map(|it| Term::Var(it.var)).collect(), *key);
    let mut copy = Clause { body: vec![rows.clone()], ..clause.clone() };
    copy.head = flow.add_part(&copy, "rows", terms);
    let gathered = &mut flow[copy.head.relation];
    (gathered.home, gathered.whole) = (Some(home_of_key(key)), key == 0);
    flow.clauses[number].body[0] = Literal::Atom(copy.head.clone());
    flow.clauses.push(copy);
}

fn home_of_key(width: usize) -> Home {
    if width == 0 { Home::Everywhere } else { Home::Column(0) }
}

/// Takes the value out of each atom of a lattice that `moves`, and adds the literal that reads it.
pub fn read_by_key(flow: &Flow, clause: &mut Clause, moves: impl Fn(RelId) -> bool) {
    let named = |var: Var| Named { var, ident: Ident::new("__value", Span::mixed_site()) };
    for mut literal in std::mem::take(&mut clause.body) {
        let mut read = None;
        if let Literal::Atom(atom) = &mut literal
            && let Some(lattice) = flow[atom.relation].lattice.filter(|_| moves(atom.relation))
            && let Some((last, key)) = atom.terms.split_last_mut()
            && let Some(value) = std::mem::replace(last, Term::Wildcard).var().map(named)
        {
            let name = &value.ident;
            let form = Form::IfLet(parse_quote!(::core::option::Option::Some(#name)));
            let reads = key.iter().filter_map(|term| term.var()).map(named).collect();
            let rust = Rust::new(form, parse_quote!(__held), reads, vec![value.clone()]);
            let access = Some(Access::Value { lattice, key: key.to_vec() });
            read = Some(Literal::Rust(Rust { access, ..rust }));
        }
        clause.body.push(literal);
        clause.body.extend(read);
    }
}

impl Literal {
    /// The key, if it reads the value of a lattice that is rising.
    pub fn lattice_key(&self) -> Option<&[Term]> {
        match self {
            Self::Rust(Rust { access: Some(Access::Value { key, .. }), .. }) => Some(key),
            _ => None,
        }
    }
}
