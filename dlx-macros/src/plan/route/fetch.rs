//! Closing a cycle of atoms at one site, on copies that are fetched from other nodes.
//!
//! Cut into steps, `edge(a, b), edge(b, c), edge(a, c)` would send and store every path of two edges,
//! only for the last atom to drop most of them. So the site of the first two asks for the rows of the
//! third, by the values that it has for one of its columns.

use std::collections::{BTreeMap, BTreeSet};

use super::sites::Router;
use crate::ir::{Atom, Kind, Literal, RelId, Term, Var};
use crate::plan::clause::Site;
use crate::plan::flow::Fetch;
use crate::plan::{Clause, Home};

impl Router<'_> {
    /// Makes the atoms that close a cycle through the `taken` ones read copies. Those of a
    /// recursion are left alone, as they are usually the largest.
    pub(super) fn fetch_cycle(&mut self, clause: &mut Clause, taken: &[bool]) {
        let (here, mut missing): (Vec<_>, Vec<_>) =
            cycles(clause).into_iter().partition(|&at| taken[at]);
        let atom = |clause: &Clause, at: usize| clause.body[at].plain().cloned();
        let is_recursive =
            |&at: &usize| atom(clause, at).is_some_and(|it| self.is_recursive(it.relation));
        if here.is_empty()
            || !matches!(clause.site, Site::Home(_))
            || missing.iter().any(is_recursive)
        {
            return;
        }
        let local: Vec<Atom> =
            clause.atoms().filter(|it| taken[it.0]).map(|it| it.1.clone()).collect();
        let (mut fetched, mut copies) = (Vec::new(), BTreeMap::new());
        while let Some((at, key)) =
            self.next_key(clause, &missing, &[&local[..], &fetched].concat())
        {
            missing.retain(|&other| other != at);
            let Some(mut wanted) = atom(clause, at) else { continue };
            self.select(clause, &mut wanted);
            let column = wanted.column_of(Term::Var(key)).unwrap_or_default();
            wanted.relation = *copies.entry((wanted.relation, column, key)).or_insert_with(|| {
                let has_key = |atom: &&Atom| atom.variables().any(|var| var == key);
                let (body, site) = match local.iter().find(has_key) {
                    Some(_) => (local.clone(), clause.site.clone()),
                    None => {
                        (fetched.iter().find(has_key).cloned().into_iter().collect(), Site::Free)
                    }
                };
                let keys = self.add_keys(clause, "wanted", key, body, site);
                self.flow[keys].home = Some(Home::Here);
                self.add_copy(wanted.relation, column, keys)
            });
            clause.body[at] = Literal::Atom(wanted.clone());
            fetched.push(wanted);
        }
    }

    /// The next atom to fetch, and the variable to ask by. A recursion's values are the last choice,
    /// as they tend to be all there are. An early column is the first, as keys are written there.
    fn next_key(&self, clause: &Clause, missing: &[usize], known: &[Atom]) -> Option<(usize, Var)> {
        let mut choices = Vec::new();
        for (at, atom) in clause.atoms().filter(|(at, _)| missing.contains(at)) {
            for (column, var) in atom.variables().enumerate() {
                let givers = known.iter().filter(|it| it.variables().any(|other| other == var));
                let is_recursive = givers.map(|it| self.is_recursive(it.relation)).min();
                choices.extend(is_recursive.map(|is_recursive| (is_recursive, column, at, var)));
            }
        }
        choices.into_iter().min().map(|(.., at, var)| (at, var))
    }

    /// Makes an atom one of distinct variables alone, so that only rows that match it are sent.
    fn select(&mut self, clause: &Clause, atom: &mut Atom) {
        let mut seen = BTreeSet::new();
        let terms: Vec<Term> =
            atom.variables().filter(|&var| seen.insert(var)).map(Term::Var).collect();
        if terms.len() < atom.terms.len() {
            let head = self.flow.add_part(clause, "match", terms);
            let body = vec![Literal::Atom(std::mem::replace(atom, head.clone()))];
            self.finish(Clause { head, body, site: Site::Free, ..clause.clone() });
        }
    }

    fn add_copy(&mut self, of: RelId, column: usize, wanted: RelId) -> RelId {
        let is_scattered = !self.by_value && self.flow[of].kind == Kind::Fixed;
        let origin = if is_scattered { self.ship(of, Home::Column(column)) } else { of };
        let copy = self.flow.add_like(of, "fetched", Kind::Growing);
        self.flow[copy].home = Some(Home::Here);
        self.flow[copy].fetch = Some(Fetch { wanted, origin, column });
        copy
    }
}

/// The places of the atoms that lie on cycles: those that the GYO reduction leaves.
fn cycles(clause: &Clause) -> Vec<usize> {
    let mut left: Vec<(usize, BTreeSet<Var>)> =
        clause.leading_atoms().map(|(at, atom)| (at, atom.variables().collect())).collect();
    loop {
        let mut uses = vec![0; clause.variables.len()];
        left.iter().flat_map(|(_, vars)| vars).for_each(|var| uses[var.0] += 1);
        left.iter_mut().for_each(|(_, vars)| vars.retain(|var| uses[var.0] > 1));
        let is_ear = |(at, vars): &(usize, BTreeSet<Var>)| {
            vars.is_empty() || left.iter().any(|(other, all)| other != at && vars.is_subset(all))
        };
        match left.iter().rposition(is_ear) {
            Some(ear) => drop(left.remove(ear)),
            None => return left.into_iter().map(|(at, _)| at).collect(),
        }
    }
}
