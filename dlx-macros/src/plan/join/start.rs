//! The outer loop of a routine.

use super::{Joiner, State};
use crate::ir::{Atom, Term, Var};
use crate::plan::indexes::Request;
use crate::plan::{Probe, SetForm, Step};

impl Joiner<'_, '_> {
    pub(super) fn delta(&mut self, literal: usize, table: usize) {
        let Some(atom) = self.clause.body[literal].outer() else { return };
        let mut terms = atom.at(&self.layout.tables[table].columns);
        let last = terms.pop_if(|_| self.layout.tables[table].is_packed());
        let slots = self.slots(&terms);
        // A last term that is not a fresh variable is fetched under a spare one, and then checked.
        let spare = Var(self.clause.variables.len());
        let fresh = last.and_then(Term::var).filter(|&var| self.states[var.0] == State::Unbound);
        self.steps.push(Step::Delta { table, slots, set: last.map(|_| fresh.unwrap_or(spare)) });
        match (fresh, last) {
            (Some(var), _) => self.states[var.0] = State::Fetched(SetForm::Word),
            (None, None | Some(Term::Wildcard)) => {}
            (None, Some(term)) => self.steps.push(Step::Test {
                probe: Probe::Word(spare),
                row: vec![term],
                wanted: true,
            }),
        }
        if !self.clause.body[literal].is_ordered() {
            self.done(literal);
        }
    }

    /// Starts from the narrowest atom, by a key that an index or the head's table already has.
    pub(super) fn seed(&mut self, key: Option<Var>) {
        let has_constant =
            |atom: &Atom| atom.terms.iter().any(|term| matches!(term, Term::Const(_)));
        if key.is_none() && self.clause.leading_atoms().any(|(_, atom)| has_constant(atom)) {
            return;
        }
        let home = self.layout.tables[self.job.target]
            .columns
            .first()
            .map(|&column| self.clause.head.terms[column]);
        let choices = self
            .clause
            .leading_atoms()
            .flat_map(|(at, atom)| atom.variables().map(move |var| (at, atom, var)));
        let best = choices.filter(|(.., var)| key.is_none_or(|key| key == *var)).min_by_key(
            |&(_, atom, var)| {
                (atom.columns().len(), !self.has_index(atom, var), home != Some(Term::Var(var)))
            },
        );
        if let Some((at, atom, var)) = best {
            self.scan(at, atom, var, true);
        }
    }

    /// Whether an atom already has an index with the column of `var` first.
    pub(super) fn has_index(&self, atom: &Atom, var: Var) -> bool {
        let (key, rest) = by_first(atom, var);
        self.layout
            .indexes
            .existing(self.layout.flow, Request::new(atom.relation, &key, &rest))
            .is_some()
    }

    /// Goes through the ids that `var` has in an atom over a finished relation.
    pub(super) fn scan(&mut self, at: usize, atom: &Atom, var: Var, ranged: bool) {
        let (key, rest) = by_first(atom, var);
        let found =
            self.layout.indexes.get(self.layout.flow, Request::new(atom.relation, &key, &rest));
        self.steps.push(Step::Keys { index: found.index, var, unary: rest.is_empty(), ranged });
        self.bind(var, State::Id);
        if rest.is_empty() {
            self.reads.push((at, found));
            self.done(at);
        }
    }
}

/// The first column that has `var`, and the atom's other columns.
fn by_first(atom: &Atom, var: Var) -> (Vec<usize>, Vec<usize>) {
    let first = atom.column_of(Term::Var(var));
    atom.columns().into_iter().partition(|&column| Some(column) == first)
}
