//! Saving work on variables that the head does not have.
//!
//! Neither way stores a relation. Each keeps at most a bounded cache, so it can only shorten the
//! loops that would run anyway.

use super::{Joiner, State};
use crate::ir::{Term, Var};
use crate::plan::clause::Site;
use crate::plan::{Memo, MemoKey, SetForm, Step};

/// Values of more variables than this seldom repeat, and are dear to remember.
const WIDEST_KEY: usize = 5;

impl Joiner<'_, '_> {
    /// If the literal at `first` and those that it leads to only have to have a match, plans them
    /// as a test that stops at the first.
    ///
    /// In `held(x) :- item(x), alarm(y), armed(y)` those are the last two, and since they read no
    /// known variable, their memo makes that one test for the whole run.
    pub(super) fn exists(&mut self, first: usize) -> bool {
        let Some(inside) = self.existential(first) else { return false };
        let memo = self.exists_memo(&inside);
        let mut outside: Vec<usize> = self.left.clone();
        outside.retain(|at| !inside.contains(at));

        let enclosing = self.outside.replace(outside);
        let (steps, states) = (std::mem::take(&mut self.steps), self.states.clone());
        let guard = std::mem::replace(&mut self.guard, Site::Free);
        self.left = inside;
        self.advance();
        self.join();
        let inner = std::mem::replace(&mut self.steps, steps);
        self.left = std::mem::replace(&mut self.outside, enclosing).unwrap_or_default();
        (self.states, self.guard) = (states, guard);
        self.steps.push(Step::Exists { steps: inner, memo });
        true
    }

    /// Before more loops, skips the values that have been here already, if a variable has dropped out.
    ///
    /// In `r(a, d) :- e(a, b), e(b, c), e(c, d)` the last atom is then joined once for each `a` and
    /// `c`, and not for each `b` between them.
    pub(super) fn skip_repeats(&mut self) {
        let Some(key) = self
            .key_of(&self.needed())
            .filter(|it| self.outside.is_none() && it.len() <= WIDEST_KEY)
        else {
            return;
        };
        let is_dropped =
            |&var: &Var| self.is_known(Term::Var(var)) && !key.contains(&MemoKey::Id(var));
        let dropped: Vec<Var> = (0..self.states.len()).map(Var).filter(is_dropped).collect();
        // What Rust code computed from known values cannot differ unless they do.
        let is_new = |var: &Var| !self.forgotten.contains(var) && self.states[var.0] == State::Id;
        if self.has_skipped || dropped.iter().any(is_new) {
            (self.forgotten, self.has_skipped) = (dropped, false);
            self.steps.push(Step::Distinct(Memo { key, lasts: self.may_skip_for_good() }));
        }
    }

    /// The same before the head, if that has loops of its own.
    pub(super) fn skip_repeated_sets(&mut self) {
        let is_long = |var: &Var| {
            matches!(self.states[var.0], State::Fetched(SetForm::Group(_) | SetForm::Words))
        };
        if self.results().iter().any(is_long) {
            self.skip_repeats();
        }
    }

    /// Whether values that have been here in an earlier call can be skipped too.
    ///
    /// They can if what is left to join is finished. If it is not, each row that comes later must
    /// find the earlier values by its own delta. It does if they rest on no moving row but this
    /// routine's, which has been taken. A count is another matter: it has to be looked at again,
    /// and so has the value of a lattice.
    fn may_skip_for_good(&self) -> bool {
        let moves = |at: &&usize| self.job.staged.tables[**at].is_some();
        let reads_value = |&at: &usize| self.clause.body[at].lattice_key().is_some();
        let counts = |&at: &usize| self.clause.body[at].is_ordered();
        let rests_on_delta = self.taken.iter().filter(moves).count() <= 1;
        self.are_finished(&self.left)
            || rests_on_delta
                && !self.left.iter().filter(moves).any(counts)
                && !self.left.iter().any(reads_value)
    }

    /// The literals that open variables connect to the one at `first`, if nothing else needs those
    /// variables, and the sequence takes them with nothing between.
    fn existential(&self, first: usize) -> Option<Vec<usize>> {
        let is_open = |var: Var| !self.is_known(Term::Var(var));
        let inside = self.clause.component(first, &self.left, is_open);
        let is_wanted = |var: Var| is_open(var) && self.results().contains(&var);
        if inside.iter().flat_map(|&at| self.clause.body[at].variables()).any(is_wanted) {
            return None;
        }
        let outside: Vec<usize> =
            self.left.iter().copied().filter(|at| !inside.contains(at)).collect();
        let coming = self.sequence.iter().filter(|at| self.left.contains(at));
        let is_unbroken = coming.map(|at| outside.contains(at)).is_sorted();
        let keeps_promise = inside.iter().all(|&at| self.clause.may_run(at, &outside));
        (is_unbroken && keeps_promise).then_some(inside)
    }

    /// A memo for a test of these literals, unless no two turns of the loops around it are alike to it.
    fn exists_memo(&self, inside: &[usize]) -> Option<Memo> {
        let variables: Vec<Var> =
            inside.iter().flat_map(|&at| self.clause.body[at].variables()).collect();
        let key = self.key_of(&variables).filter(|_| self.fetched(&variables).is_empty())?;
        let differs =
            |var: Var| self.states[var.0] != State::Unbound && !key.contains(&MemoKey::Id(var));
        let can_repeat = self.has_skipped || (0..self.states.len()).map(Var).any(differs);
        can_repeat.then(|| Memo { key, lasts: self.are_finished(inside) })
    }

    /// What decides the values of those of `variables` that have any, unless one has no id.
    fn key_of(&self, variables: &[Var]) -> Option<Vec<MemoKey>> {
        let mut key = Vec::new();
        for &var in variables {
            let parts = match self.states[var.0] {
                State::Unbound => continue,
                State::Fetched(_) => self.origins[var.0].clone(),
                State::Id | State::Both => vec![MemoKey::Id(var)],
                State::Value => return None,
            };
            for part in parts {
                if !key.contains(&part) {
                    key.push(part);
                }
            }
        }
        Some(key)
    }

    /// Whether the head, or a literal other than the one at `at`, has yet to read a variable.
    pub(super) fn outlives(&self, var: Var, at: usize) -> bool {
        let reads =
            |&other: &usize| other != at && self.clause.body[other].variables().contains(&var);
        self.results().contains(&var) || self.left.iter().any(reads)
    }

    /// The variables of the head, and of the guard while it has not been checked.
    fn results(&self) -> Vec<Var> {
        let guard = self.guard_terms().into_iter().filter_map(Term::var);
        self.clause.head.variables().chain(guard).collect()
    }

    /// Those, and the variables of the literals that are left.
    fn needed(&self) -> Vec<Var> {
        let later = self.left.iter().flat_map(|&at| self.clause.body[at].variables());
        self.results().into_iter().chain(later).collect()
    }

    fn are_finished(&self, literals: &[usize]) -> bool {
        literals.iter().all(|&at| {
            self.job.staged.tables[at].is_none() && self.clause.body[at].lattice_key().is_none()
        })
    }
}
