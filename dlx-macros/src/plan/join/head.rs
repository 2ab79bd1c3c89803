//! What an order writes.

use super::{Joiner, State};
use crate::ir::{Term, Var};
use crate::plan::clause::Site;
use crate::plan::{Emit, IndexRead, Mask, SetForm, Source, TableKind};

impl Joiner<'_, '_> {
    pub(super) fn emit(&mut self) -> Emit {
        let (head, target) = (&self.clause.head, &self.layout.tables[self.job.target]);
        let (columns, counts) =
            (target.columns.clone(), matches!(target.kind, TableKind::Counters { .. }));
        let set = self.passed_set();
        let masks: Vec<Mask> =
            self.left.clone().into_iter().filter_map(|at| self.mask(at)).collect();
        let others = masks
            .iter()
            .filter_map(|mask| if let Mask::Not(var) = mask { Some(*var) } else { None });
        let guard = if let Site::Home(term) = self.guard { term.var() } else { None };
        // Counters must hear of every row, even of those that differ only outside their key.
        let lattice = self.layout.flow[head.relation].lattice;
        let needed: Vec<Var> = if counts || lattice.is_some() {
            head.variables().collect()
        } else {
            head.at(&columns).iter().filter_map(|term| term.var()).collect()
        };
        for var in self.fetched(&[needed, others.collect(), guard.into_iter().collect()].concat()) {
            if set != Some(var) {
                self.each(var);
            }
        }
        if let Site::Home(term) = self.guard {
            self.run_guard(vec![term]);
        }
        let value = head.terms.last().and_then(|term| term.var());
        if let Some((lattice, (var, held))) =
            lattice.zip(value.and_then(|it| Some((it, self.held(it)?))))
        {
            return Emit::Offer { lattice, key: self.ids(head, &columns), var, held };
        }
        match set.map(|var| (var, self.states[var.0])) {
            Some((var, State::Fetched(form))) => {
                Emit::Set { key: self.ids(head, &columns[..columns.len() - 1]), var, form, masks }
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
        let last =
            target.columns.last().filter(|_| self.layout.flow[head.relation].lattice.is_none());
        let term = head.terms[*last?];
        let fits = match self.state(term) {
            State::Fetched(SetForm::Group(_)) => target.columns.len() == 1,
            State::Fetched(SetForm::Word | SetForm::Words) => target.kind.is_packed(),
            _ => false,
        };
        let is_alone = head.terms.iter().filter(|&&other| other == term).count() == 1;
        term.var().filter(|_| fits && is_alone && self.guard != Site::Home(term))
    }

    /// Whether a literal is left for the head to apply to the words of its set. That is so only
    /// once all that are left can be, since any other might want the test made first.
    pub(super) fn is_left_to_head(&self, at: usize) -> bool {
        let target = &self.layout.tables[self.job.target];
        let Some(set) =
            self.passed_set().filter(|_| self.outside.is_none() && target.kind.is_packed())
        else {
            return false;
        };
        // Each turn of a loop around the head would go through the words that fail once more.
        let is_short =
            |&var: &Var| var == set || self.states[var.0] == State::Fetched(SetForm::Word);
        let has_short_loops =
            self.fetched(&self.clause.head.variables().collect::<Vec<_>>()).iter().all(is_short);
        let is_mask = |&at: &usize| {
            self.excluded(at, set).is_some() || has_short_loops && self.bitmap_test(at) == Some(set)
        };
        is_mask(&at) && self.left.iter().all(is_mask)
    }

    /// The variable that a literal tests, if it is a finished atom of that alone.
    pub(super) fn bitmap_test(&self, at: usize) -> Option<Var> {
        let atom = self.clause.body[at].plain().filter(|_| self.job.staged.tables[at].is_none())?;
        let [term] = atom.at(&atom.columns())[..] else { return None };
        term.var()
    }

    /// The index of such an atom.
    pub(super) fn bitmap(&mut self, at: usize) -> Option<IndexRead> {
        let atom = self.clause.body[at].plain()?;
        let Source::Index(index) = self.access(at, atom).source else { return None };
        Some(index)
    }

    /// If a literal is `set != other`, that other variable.
    fn excluded(&self, at: usize, set: Var) -> Option<Var> {
        let (left, right, false) = self.id_comparison(at)? else { return None };
        [(left, right), (right, left)]
            .into_iter()
            .find(|&(a, b)| a == set && b != set)
            .map(|it| it.1)
    }

    /// A literal that was left to the head.
    fn mask(&mut self, at: usize) -> Option<Mask> {
        self.note_taken(at);
        match self.excluded(at, self.passed_set()?) {
            Some(other) => Some(Mask::Not(other)),
            None => self.bitmap(at).map(Mask::In),
        }
    }
}
