//! What an order writes.

use super::{Joiner, State};
use crate::ir::{Term, Var};
use crate::plan::clause::Site;
use crate::plan::{Emit, SetForm, TableKind};

impl Joiner<'_, '_> {
    pub(super) fn emit(&mut self) -> Emit {
        let (head, target) = (&self.clause.head, &self.layout.tables[self.job.target]);
        let (columns, counts) =
            (target.columns.clone(), matches!(target.kind, TableKind::Counters { .. }));
        let set = self.passed_set();
        let except: Vec<Var> = self.left.iter().filter_map(|&at| self.exception(at)).collect();
        let guard = if let Site::Home(term) = self.guard { term.var() } else { None };
        // Counters must hear of every row, even of those that differ only outside their key.
        let needed: Vec<Var> = if counts {
            head.variables().collect()
        } else {
            head.at(&columns).iter().filter_map(|term| term.var()).collect()
        };
        for var in self.fetched(&[needed, except.clone(), guard.into_iter().collect()].concat()) {
            if set != Some(var) {
                self.each(var);
            }
        }
        if let Site::Home(term) = self.guard {
            self.run_guard(vec![term]);
        }
        match set.map(|var| (var, self.states[var.0])) {
            Some((var, State::Fetched(form))) => {
                Emit::Set { key: self.ids(head, &columns[..columns.len() - 1]), var, form, except }
            }
            _ => Emit::Row(self.ids(head, &columns)),
        }
    }

    /// Whether a variable is the last of the head, and stands nowhere else but in one atom.
    pub(super) fn could_pass(&self, var: Var) -> bool {
        let target = &self.layout.tables[self.job.target];
        let last = target.columns.last().map(|&column| self.clause.head.terms[column]);
        let atoms =
            self.clause.atoms().filter(|(_, atom)| atom.column_of(Term::Var(var)).is_some());
        target.kind.is_packed() && last == Some(Term::Var(var)) && atoms.count() == 1
    }

    /// The fetched variable that can go to the head as a set.
    fn passed_set(&self) -> Option<Var> {
        let (head, target) = (&self.clause.head, &self.layout.tables[self.job.target]);
        let term = head.terms[*target.columns.last()?];
        let fits = match self.state(term) {
            State::Fetched(SetForm::Group(_)) => target.columns.len() == 1,
            State::Fetched(SetForm::Word | SetForm::Words) => target.kind.is_packed(),
            _ => false,
        };
        let is_alone = head.terms.iter().filter(|&&other| other == term).count() == 1;
        term.var().filter(|_| fits && is_alone && self.guard != Site::Home(term))
    }

    /// If a literal only keeps one id out of the set that goes to the head, that id's variable.
    pub(super) fn exception(&self, at: usize) -> Option<Var> {
        let set = self.passed_set().filter(|_| {
            self.outside.is_none() && self.layout.tables[self.job.target].kind.is_packed()
        })?;
        let is_last = |&other: &usize| self.id_comparison(other).is_some();
        let (left, right, false) =
            self.id_comparison(at).filter(|_| self.left.iter().all(is_last))?
        else {
            return None;
        };
        [(left, right), (right, left)]
            .into_iter()
            .find(|&(a, b)| a == set && b != set)
            .map(|(_, other)| other)
    }
}
