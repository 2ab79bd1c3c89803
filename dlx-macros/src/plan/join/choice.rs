//! The choice of the next step. Each way to choose tells whether it found one.

use super::{Joiner, State};
use crate::ir::{Term, Var};
use crate::plan::clause::Site;
use crate::plan::layout::Access;
use crate::plan::{SetForm, Source, Step};

impl Joiner<'_, '_> {
    /// Plans all the literals that are left.
    pub(super) fn join(&mut self) {
        while self.check()
            || self.mask_word()
            || self.next_atom().is_some_and(|at| self.exists(at))
            || self.advance()
        {}
    }

    /// Takes the next atom if that needs no loop, and otherwise opens one.
    pub(super) fn advance(&mut self) -> bool {
        let next = self.next_atom();
        let sets = next.map_or(Vec::new(), |at| self.fetched(&self.lookup_variables(at)));
        // An atom outside the sequence waits for Rust code to bind its last variable. In
        // `at(x, y), let z = y + 1, open(x, z)`, fetching `z` would go through a group for each `y`.
        let needs_no_loop = next.is_some_and(|at| {
            sets.is_empty() && self.sequence.contains(&at) && self.has_one_open_column(at)
        });
        if !needs_no_loop && let Some(test) = self.next_test() {
            if !(self.ends_its_sets(test) && self.exists(test)) {
                self.open_for_test(test);
            }
        } else if let Some(&var) = sets.first() {
            self.each(var);
        } else if let Some(at) = next {
            self.skip_repeats();
            self.take(at);
        } else {
            return false;
        }
        true
    }

    /// The first atom of the sequence that still has a variable to bind, or else any that has.
    pub(super) fn next_atom(&self) -> Option<usize> {
        let binds = |&at: &usize| {
            let is_open = |var: Var| self.states[var.0] == State::Unbound;
            self.left.contains(&at)
                && self.clause.body[at].plain().is_some_and(|it| it.variables().any(is_open))
        };
        self.sequence.iter().chain(&self.left).copied().find(binds)
    }

    /// Whether nothing else reads the sets that a test goes through, and their loops do not stop at
    /// its first match already.
    fn ends_its_sets(&self, at: usize) -> bool {
        let is_spent = |&var: &Var| self.is_known(Term::Var(var)) || !self.outlives(var, at);
        let stops = self.outside.is_some() && self.left == [at];
        !stops && self.clause.body[at].variables().iter().all(is_spent)
    }

    /// Runs something that needs no loop over stored rows.
    fn check(&mut self) -> bool {
        let guard = self.guard_terms();
        if self.guard != Site::Free && guard.iter().all(|&term| self.is_known(term)) {
            self.run_guard(guard);
            return true;
        }
        let is_ready = |&at: &usize| {
            self.may_run(at) && self.inputs(at).iter().all(|&var| self.is_known(Term::Var(var)))
        };
        // A literal that binds may loop, so the plain tests go first, and of those the cheapest.
        let cost = |&at: &usize| (self.clause.body[at].is_ordered(), self.inputs(at).len());
        let next = self.left.iter().copied().filter(is_ready).min_by_key(cost);
        next.inspect(|&at| self.run(at)).is_some()
    }

    /// Tests all the ids of a fetched word at once.
    fn mask_word(&mut self) -> bool {
        let is_word = |var: &Var| self.states[var.0] == State::Fetched(SetForm::Word);
        let test =
            self.left.iter().find_map(|&at| Some((at, self.bitmap_test(at).filter(is_word)?)));
        let Some((at, var)) = test else { return false };
        let Some(index) = self.bitmap(at) else { return false };
        self.steps.push(Step::Mask { var, index });
        self.done(at);
        true
    }

    /// The literal that could run with the fewest loops over fetched sets, and no lookup.
    fn next_test(&self) -> Option<usize> {
        let is_reachable = |var: &Var| self.states[var.0] != State::Unbound;
        let is_test = |&at: &usize| {
            self.may_run(at)
                && self.inputs(at).iter().all(is_reachable)
                && !self.is_left_to_head(at)
        };
        let tests = self.left.iter().copied().filter(is_test);
        tests.min_by_key(|&at| self.fetched(&self.inputs(at)).len())
    }

    /// Goes through one of the sets that a test reads. If that is a group, and the test is of a
    /// finished pair whose other side is known, the two are intersected.
    fn open_for_test(&mut self, at: usize) {
        let fetched = self.fetched(&self.inputs(at));
        match (self.finished_pair(at), &fetched[..]) {
            (Some(atom), &[var]) if self.split(atom).0.len() == 1 => {
                let State::Fetched(SetForm::Group(steady)) = self.states[var.0] else {
                    return self.each(var);
                };
                let Access { source: Source::Index(index), key, .. } = self.access(at, atom) else {
                    return self.each(var);
                };
                self.layout.indexes.sort(steady.index);
                self.layout.indexes.sort(index.index);
                let key = self.ids(atom, &key)[0];
                self.steps.push(Step::Intersect { var, index, key });
                self.bind(var, State::Id);
                self.done(at);
            }
            (Some(atom), &[first, second])
                if !self.has_index(atom, first) && self.has_index(atom, second) =>
            {
                self.each(second)
            }
            _ => {
                // A set that only this test reads goes last, so that its loop can stop at a match.
                let lasting = fetched.iter().find(|&&var| self.outlives(var, at));
                self.each(*lasting.unwrap_or(&fetched[0]));
            }
        }
    }
}
