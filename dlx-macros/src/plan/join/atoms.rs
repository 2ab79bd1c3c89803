//! The steps for an atom that binds variables.

use super::{Joiner, State};
use crate::comparison::{Operand, Passing};
use crate::ir::{Atom, Literal, RelId, Term, Var};
use crate::plan::indexes::{Found, Request};
use crate::plan::layout::{Access, Lookup, Purpose};
use crate::plan::{Arrangement, Bound, Held, IndexRead, MemoKey, SetForm, Source, Step, TableKind};

/// A column of an atom, and the places of the comparisons that bound its values.
struct Range {
    column: usize,
    comparisons: Vec<usize>,
}

impl<'a> Joiner<'a, '_> {
    /// Joins an atom, none of whose [`Self::lookup_variables`] is still a set.
    pub(super) fn take(&mut self, at: usize) {
        let Some(atom) = self.clause.body[at].plain() else { return };
        if let Some(range) = self.range(at) {
            return self.take_range(at, atom, range);
        }
        if self.job.staged.tables[at].is_none() && self.split(atom).0.is_empty() {
            let var = atom.variables().min_by_key(|&var| !self.has_index(atom, var));
            return var.into_iter().for_each(|var| self.scan(at, atom, var, false));
        }
        if self.walk(at, atom) {
            return;
        }
        let Access { source, key, rest } = self.access(at, atom);
        let key = self.ids(atom, &key);
        let (form, rest) = (self.set_form(source, &key), atom.at(&rest));
        if let (Some(form), &[Term::Var(var)]) = (form, &rest[..]) {
            self.fetch(var, form, &key);
            self.steps.push(Step::Fetch { source, key, var });
        } else {
            let slots = self.slots(&rest);
            self.steps.push(Step::Rows { source, key, slots, bounds: Vec::new() });
        }
        self.done(at);
    }

    /// If an atom's table has a known column first, goes through the keys that start with that.
    ///
    /// This needs no secondary index. Where more of the atom is known, it may go through many keys
    /// that such an index would skip, so the routine gets an order of each kind.
    fn walk(&mut self, at: usize, atom: &Atom) -> bool {
        let Some(main) = self.job.staged.tables[at] else { return false };
        let columns = self.layout.tables[main].columns.clone();
        let [first, middle @ .., last] = &atom.at(&columns)[..] else { return false };
        let is_last_known = self.is_known(*last);
        let is_exact = !is_last_known
            && atom.repeats().is_empty()
            && !middle.iter().any(|&term| self.is_known(term));
        let has_open_key = middle.iter().any(|&term| !self.is_known(term));
        let fits = self.is_known(*first) && has_open_key && !atom.terms.contains(&Term::Wildcard);
        if !fits || !(is_exact || self.may_walk) {
            return false;
        }
        self.has_walked |= !is_exact;
        let (key, rest) = columns.split_at(columns.len() - 1);
        let conditions = &self.job.staged.conditions[at];
        let source = self
            .layout
            .lookup(main, &Lookup { key, rest, conditions, purpose: Purpose::Join })
            .source;
        let known: Vec<usize> =
            key.iter().copied().filter(|&it| self.is_known(atom.terms[it])).collect();
        self.ids(atom, &known);
        let slots = self.slots(middle);
        // A last term that is known by now is left for a test of the whole atom.
        let var = last.var().filter(|_| !self.is_known(*last));
        self.note_taken(at);
        if let Some(var) = var {
            self.fetch(var, SetForm::Words, &atom.at(key));
            self.done(at);
        }
        self.steps.push(Step::Prefix { source, first: *first, slots, var });
        true
    }

    /// Notes that a variable is now the set of a key.
    fn fetch(&mut self, var: Var, form: SetForm, key: &[Term]) {
        self.states[var.0] = State::Fetched(form);
        self.origins[var.0] = key.iter().filter_map(|term| term.var()).map(MemoKey::Id).collect();
    }

    /// The variables that decide which rows of an atom are gone through.
    pub(super) fn lookup_variables(&self, at: usize) -> Vec<Var> {
        let comparisons = self.range(at).into_iter().flat_map(|range| range.comparisons);
        [at].into_iter()
            .chain(comparisons)
            .flat_map(|at| self.clause.body[at].variables())
            .collect()
    }

    /// Whether an atom has a key and one other column, and so may be fetched as a set.
    pub(super) fn has_one_open_column(&self, at: usize) -> bool {
        let Some((key, rest)) = self.clause.body[at].plain().map(|atom| self.split(atom)) else {
            return false;
        };
        let is_keyed = key.len() == 1 || key.len() > 1 && self.job.staged.tables[at].is_some();
        is_keyed && rest.len() == 1 && self.range(at).is_none()
    }

    /// The literal as a plain atom of two columns over a finished relation, if it is one.
    pub(super) fn finished_pair(&self, at: usize) -> Option<&'a Atom> {
        let atom = self.clause.body[at].plain()?;
        (atom.columns().len() == 2 && self.job.staged.tables[at].is_none()).then_some(atom)
    }

    /// What serves a plain atom, given what is known.
    pub(super) fn access(&mut self, at: usize, atom: &Atom) -> Access {
        let (key, rest) = self.split(atom);
        if let Some(main) = self.job.staged.tables[at] {
            let passes = matches!(atom.at(&rest)[..], [Term::Var(var)] if self.could_pass(var));
            let purpose = if passes { Purpose::PassOn } else { Purpose::Join };
            let conditions = &self.job.staged.conditions[at];
            return self
                .layout
                .lookup(main, &Lookup { key: &key, rest: &rest, conditions, purpose });
        }
        let request = Request::new(atom.relation, &key, &rest);
        let (source, mut columns) = match self.finished_sets(request) {
            Some((relation, columns)) => (Source::Finished(relation), columns),
            None => {
                let found = self.layout.indexes.get(self.layout.flow, request);
                if key.len() > 1 {
                    self.layout.indexes.sort(found.index);
                }
                self.note_read(at, found)
            }
        };
        let rest = columns.split_off(key.len());
        Access { source, key: columns, rest }
    }

    /// An index, as the literal at a place reads it.
    pub(super) fn read(&self, at: usize, index: usize) -> IndexRead {
        IndexRead { index, atom: self.job.staged.reducible.iter().position(|&other| other == at) }
    }

    fn note_read(&mut self, at: usize, found: Found) -> (Source, Vec<usize>) {
        let served = (Source::Index(self.read(at, found.index)), found.columns.clone());
        self.reads.push((at, found));
        served
    }

    /// The sets that can serve a plain atom over a finished relation. A rule that counts down reads
    /// indexes alone, since its counters start from one of them.
    fn finished_sets(&self, request: Request) -> Option<(RelId, Vec<usize>)> {
        let counts = matches!(self.layout.tables[self.job.target].kind, TableKind::Counters { .. });
        self.layout.indexes.sets(self.layout.flow, request).filter(|_| !counts)
    }

    /// How a source gives the one column that follows a key, if it can as a set.
    fn set_form(&self, source: Source, key: &[Term]) -> Option<SetForm> {
        match source {
            Source::Index(index) => (key.len() == 1).then_some(SetForm::Group(index)),
            Source::Secondary(number) => {
                self.layout.secondaries[number].kind.is_packed().then_some(SetForm::Words)
            }
            Source::Table(_) | Source::Finished(_) => Some(SetForm::Words),
        }
    }

    /// The open column of a finished atom that most comparisons bound, if a range is worth having.
    fn range(&self, at: usize) -> Option<Range> {
        let atom = self.clause.body[at].plain().filter(|_| self.job.staged.tables[at].is_none())?;
        let is_open = |var: &Var| self.states[var.0] == State::Unbound;
        let open: Vec<Var> = atom.variables().filter(is_open).collect();
        let has_repeat = (1..open.len()).any(|place| open[..place].contains(&open[place]));
        // The atom that a scan has begun is gone through once. An intersection is better still.
        let closes_cycle = |&other: &usize| {
            let is_only = |it: &Atom| it.variables().filter(is_open).eq(open.iter().copied());
            other != at && open.len() == 1 && self.finished_pair(other).is_some_and(is_only)
        };
        if has_repeat || self.taken.contains(&at) || self.left.iter().any(closes_cycle) {
            return None;
        }
        let ranges = open.iter().filter_map(|&var| {
            let column = atom.column_of(Term::Var(var))?;
            Some(Range { column, comparisons: self.bounds(at, var) })
        });
        ranges.filter(|range| !range.comparisons.is_empty()).max_by_key(|it| it.comparisons.len())
    }

    /// The comparisons of `var` with what is known, that can run as the atom at `at` is joined.
    fn bounds(&self, at: usize, var: Var) -> Vec<usize> {
        let mut bounds = Vec::new();
        for &place in &self.left {
            let literal = &self.clause.body[place];
            let (Literal::Rust(rust), Some(comparison)) = (literal, literal.comparison()) else {
                continue;
            };
            let Some((passing, other)) = comparison.bound_on(var, &rust.reads) else { continue };
            let is_known = |read: &Var| *read == var || self.states[read.0] != State::Unbound;
            // A computed side may run only for rows that pass all that is written before it.
            let is_passed =
                |&before: &usize| before >= place || before == at || bounds.contains(&before);
            let may_run = !matches!(other, Operand::Computed(_)) || self.left.iter().all(is_passed);
            let is_useful = passing != Passing::Equal || !matches!(other, Operand::Constant(_));
            if literal.needs().iter().all(is_known) && may_run && is_useful {
                bounds.push(place);
            }
        }
        bounds
    }

    fn take_range(&mut self, at: usize, atom: &Atom, range: Range) {
        let (key, mut rest) = self.split(atom);
        rest.sort_by_key(|&column| column != range.column);
        let request = Request::new(atom.relation, &key, &rest);
        let found = self.layout.indexes.arranged(
            self.layout.flow,
            request,
            Arrangement::ByValue(key.len()),
        );
        let (source, _) = self.note_read(at, found);
        let (key, slots) = (self.ids(atom, &key), self.slots(&atom.at(&rest)));
        let bound = |literal: usize| {
            let reads =
                self.clause.body[literal].needs().into_iter().filter_map(|it| self.held(it));
            Bound { literal, reads: reads.collect::<Vec<Held>>() }
        };
        let bounds = range.comparisons.into_iter().map(bound).collect();
        self.steps.push(Step::Rows { source, key, slots, bounds });
        self.done(at);
    }
}
