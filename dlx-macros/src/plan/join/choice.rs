//! The choice of the next step. Each way to choose tells whether it found one.

use super::{Joiner, State};
use crate::ir::{Atom, Term, Var};
use crate::plan::clause::Site;
use crate::plan::{Emit, SetForm, Source, Step, TableKind};

impl Joiner<'_, '_> {
    /// Runs something that needs no loop over stored rows.
    pub(super) fn check(&mut self) -> bool {
        let guard = match &self.guard {
            Site::Home(term) => vec![*term],
            Site::Fact { terms, .. } => terms.clone(),
            Site::Free => Vec::new(),
        };
        if self.guard != Site::Free && guard.iter().all(|&term| self.is_known(term)) {
            self.run_guard(guard);
            return true;
        }
        let is_ready = |&at: &usize| {
            self.may_run(at) && self.inputs(at).iter().all(|&var| self.is_known(Term::Var(var)))
        };
        // A literal that binds may loop, so the plain tests go first.
        let next = self
            .left
            .iter()
            .copied()
            .filter(is_ready)
            .min_by_key(|&at| self.clause.body[at].is_ordered());
        next.inspect(|&at| self.run(at)).is_some()
    }

    /// Fetches a set.
    pub(super) fn fetch(&mut self) -> bool {
        let fetchable = |&(at, atom): &(usize, &Atom)| {
            let (key, rest) = self.split(atom);
            let is_fresh = |&column: &usize| self.state(atom.terms[column]) == State::Unbound;
            let is_keyed = match self.job.tables[at] {
                Some(_) => !key.is_empty(),
                None => key.len() == 1 || self.finished_sets(atom).is_some(),
            };
            is_keyed && rest.len() == 1 && rest.iter().all(is_fresh)
        };
        let Some((at, atom)) = self.atoms_left().into_iter().find(fetchable) else { return false };
        let (source, columns) = self.source(at, atom);
        let mut key = self.ids(atom, &columns);
        let Some(Term::Var(var)) = key.pop() else { return false };
        self.states[var.0] = State::Fetched(match source {
            Source::Index(index) => SetForm::Group(index),
            Source::Table(_) | Source::Finished(_) => SetForm::Words,
        });
        self.steps.push(Step::Fetch { source, key, var });
        self.done(at);
        true
    }

    /// Opens a loop.
    pub(super) fn open(&mut self) -> bool {
        let is_reachable = |var: &Var| self.states[var.0] != State::Unbound;
        let tests = self
            .left
            .iter()
            .copied()
            .filter(|&at| self.may_run(at) && self.inputs(at).iter().all(is_reachable));
        let cheapest = tests
            .filter(|&at| self.exception(at).is_none())
            .min_by_key(|&at| self.fetched(&self.inputs(at)).len());
        if let Some(at) = cheapest {
            self.open_for_test(at);
            return true;
        }
        let known = |atom: &Atom| {
            atom.terms
                .iter()
                .filter(|&&term| term != Term::Wildcard && self.state(term) != State::Unbound)
                .count()
        };
        let atoms = self.atoms_left();
        let Some(&(at, atom)) = atoms.iter().min_by_key(|(_, atom)| std::cmp::Reverse(known(atom)))
        else {
            return false;
        };
        let variables: Vec<Var> = atom.variables().collect();
        if let Some(&var) = self.fetched(&variables).first() {
            self.each(var);
        } else if known(atom) == 0 && self.job.tables[at].is_none() {
            let var = variables.iter().copied().find(|&var| self.has_index(atom, var));
            self.scan(at, atom, var.unwrap_or(variables[0]), false);
        } else {
            let known = self.split(atom).0.len();
            let (source, columns) = self.source(at, atom);
            let (key, slots) =
                (self.ids(atom, &columns[..known]), self.slots(&atom.at(&columns[known..])));
            self.steps.push(Step::Rows { source, key, slots });
            self.done(at);
        }
        true
    }

    /// Goes through one of the sets that a test reads. If that is a group, and the test is of a
    /// finished pair whose other side is known, the two are intersected.
    fn open_for_test(&mut self, at: usize) {
        let fetched = self.fetched(&self.inputs(at));
        let pair = self.clause.body[at]
            .plain()
            .filter(|atom| atom.columns().len() == 2 && self.job.tables[at].is_none());
        match (pair, &fetched[..]) {
            (Some(atom), &[var]) if self.split(atom).0.len() == 1 => {
                let State::Fetched(SetForm::Group(steady)) = self.states[var.0] else {
                    return self.each(var);
                };
                let (Source::Index(index), columns) = self.source(at, atom) else { return };
                self.layout.indexes.sort(steady);
                self.layout.indexes.sort(index);
                let key = self.ids(atom, &columns[..1])[0];
                self.steps.push(Step::Intersection { var, index, key });
                self.bind(var, State::Id);
                self.done(at);
            }
            (Some(atom), &[first, second])
                if !self.has_index(atom, first) && self.has_index(atom, second) =>
            {
                self.each(second)
            }
            _ => self.each(fetched[0]),
        }
    }

    pub(super) fn emit(&mut self) -> Emit {
        let (head, target) = (&self.clause.head, &self.layout.tables[self.job.target]);
        let (columns, counts) =
            (target.columns.clone(), matches!(target.kind, TableKind::Counters { .. }));
        let set = self.passed_set();
        let except: Vec<Var> = self.left.iter().filter_map(|&at| self.exception(at)).collect();
        let guard = if let Site::Home(term) = self.guard { term.var() } else { None };
        // counters must hear of every row, even of those that differ only outside its key.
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

    /// The fetched variable that can go to the head as a set.
    fn passed_set(&self) -> Option<Var> {
        let (head, target) = (&self.clause.head, &self.layout.tables[self.job.target]);
        let term = head.terms[*target.columns.last()?];
        let fits = match self.state(term) {
            State::Fetched(SetForm::Group(_)) => target.columns.len() == 1,
            State::Fetched(SetForm::Word | SetForm::Words) => target.is_packed(),
            _ => false,
        };
        let is_alone = head.terms.iter().filter(|&&other| other == term).count() == 1;
        term.var().filter(|_| fits && is_alone && self.guard != Site::Home(term))
    }

    /// If a literal only keeps one id out of the set that goes to the head, that id's variable.
    fn exception(&self, at: usize) -> Option<Var> {
        let set = self.passed_set().filter(|_| self.layout.tables[self.job.target].is_packed())?;
        let is_last = |&other: &usize| self.comparison(other).is_some();
        let (left, right, false) = self.comparison(at).filter(|_| self.left.iter().all(is_last))?
        else {
            return None;
        };
        [(left, right), (right, left)]
            .into_iter()
            .find(|&(a, b)| a == set && b != set)
            .map(|(_, other)| other)
    }
}
