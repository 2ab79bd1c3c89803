//! The outer loop of an order.

use super::{Joiner, State};
use crate::ir::{Atom, Term, Var};
use crate::plan::clause::Site;
use crate::plan::indexes::Request;
use crate::plan::{Arrangement, MemoKey, Probe, SetForm, Source, Step, TableKind};

impl Joiner<'_, '_> {
    pub(super) fn delta(&mut self, literal: usize, table: usize) {
        let Some(atom) = self.clause.body[literal].outer() else { return };
        let mut terms = atom.at(&self.layout.tables[table].columns);
        let last = terms.pop_if(|_| self.layout.tables[table].kind.is_packed());
        self.has_skipped = terms.iter().chain(&last).any(|&term| term == Term::Wildcard);
        let slots = self.slots(&terms);
        // A last term that is not a fresh variable is fetched under a spare one, and then checked.
        let spare = Var(self.clause.variables.len());
        let fresh = last.and_then(Term::var).filter(|&var| self.states[var.0] == State::Unbound);
        self.steps.push(Step::Delta {
            table,
            slots,
            set: last.map(|_| fresh.unwrap_or(spare)),
            by_key: false,
        });
        match (fresh, last) {
            (Some(var), _) => {
                self.states[var.0] = State::Fetched(SetForm::Word);
                self.origins[var.0] = vec![MemoKey::Word(var)];
            }
            (None, None | Some(Term::Wildcard)) => {}
            (None, Some(term)) => self.steps.push(Step::Test {
                probe: Probe::Word(spare),
                row: vec![term],
                wanted: true,
            }),
        }
        self.note_taken(literal);
        if !self.clause.body[literal].is_ordered() {
            self.done(literal);
        }
    }

    /// Scans the first atom of the sequence, by `key` if there is one.
    ///
    /// Otherwise it is by a column that an index already has first. On a node, next best is the one
    /// whose home it must test, which skips whole groups. Then comes one that the head's table has
    /// first, so that a key's rows arrive together. But where the head is a mere list or the next
    /// atom is a range, it is one that the next atom has, whose groups are then read in turn.
    pub(super) fn seed(&mut self, key: Option<Var>) {
        let first = self.sequence.first().copied();
        let Some((at, atom)) = self.clause.leading_atoms().find(|&(at, _)| Some(at) == first)
        else {
            return;
        };
        let target = &self.layout.tables[self.job.target];
        let home = target.columns.first().map(|&column| self.clause.head.terms[column]);
        let next = self.sequence.get(1).map_or(Vec::new(), |&next| self.clause.body[next].binds());
        let is_compared = |&var: &Var| {
            atom.column_of(Term::Var(var)).is_none() && self.clause.comparisons_of(var) > 0
        };
        let follows_next = target.kind == TableKind::List || next.iter().any(is_compared);
        let rank = |&var: &Var| {
            let is_shared = follows_next && next.contains(&var);
            let is_site = self.guard == Site::Home(Term::Var(var));
            (!self.has_index(atom, var), !is_site, !is_shared, home != Some(Term::Var(var)))
        };
        let Some(var) = key.or_else(|| atom.variables().min_by_key(rank)) else { return };
        // A recursion that is seeded key by key works on few keys at a time, which stay in the cache.
        let is_recursive = self.layout.tables.iter().any(|table| !table.triggers.is_empty());
        let fills_sets = target.kind.is_grouped() && (is_recursive || target.columns.len() == 2);
        let has_use_for_keys = key.is_some() || self.sequence.len() > 1 || target.kind.is_exact();
        // A reduction by other atoms can be redone while the seed runs, and then rows lie elsewhere.
        let can_shift = self.job.staged.reducible.len() > 1;
        if can_shift
            || has_use_for_keys
            || fills_sets
            || atom.columns().len() < 2
            || self.has_index(atom, var)
        {
            self.scan(at, atom, var, true);
        } else {
            self.scan_ungrouped(at, atom);
        }
    }

    /// Goes through the rows of an atom as they lie, which saves grouping them.
    fn scan_ungrouped(&mut self, at: usize, atom: &Atom) {
        let columns = atom.columns();
        let request = Request::new(atom.relation, &[], &columns);
        let found = self.layout.indexes.arranged(self.layout.flow, request, Arrangement::AsTheyLie);
        let (index, run) = (self.read(at, found.index), Var(self.clause.variables.len()));
        let (key, slots) = (vec![Term::Var(run)], self.slots(&atom.at(&columns)));
        self.steps.push(Step::Keys { index, var: run, unary: false, ranged: true });
        self.steps.push(Step::Rows {
            source: Source::Index(index),
            key,
            slots,
            bounds: Vec::new(),
        });
        self.done(at);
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
        self.steps.push(Step::Keys {
            index: self.read(at, found.index),
            var,
            unary: rest.is_empty(),
            ranged,
        });
        self.bind(var, State::Id);
        self.note_taken(at);
        if rest.is_empty() {
            self.reads.push((at, found));
            self.done(at);
        }
    }
}

/// The first column that has `var`, and the atom's other columns, those known with it first.
fn by_first(atom: &Atom, var: Var) -> (Vec<usize>, Vec<usize>) {
    let mut columns = atom.columns();
    columns.sort_by_key(|&column| match atom.terms[column] {
        Term::Var(other) if other == var => 0,
        Term::Const(_) => 1,
        _ => 2,
    });
    let rest = columns.split_off(1);
    (columns, rest)
}
