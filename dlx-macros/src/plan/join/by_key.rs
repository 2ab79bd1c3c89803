//! Taking a delta a key at a time.

use super::Joiner;
use crate::ir::Term;
use crate::plan::clause::Site;
use crate::plan::{Emit, MemoKey, SetForm, Source, Step};

impl Joiner<'_, '_> {
    /// Where a word of the delta goes to the head from within two lookups or more, lets all the
    /// words of its key share them.
    pub(super) fn by_runs(&mut self, emit: &Emit) -> Option<Emit> {
        let (Emit::Set { key, var, form: SetForm::Word, except }, Step::Delta { table, .. }) =
            (emit, self.steps.first()?)
        else {
            return None;
        };
        let is_lookup = |step: &&Step| {
            matches!(step, Step::Fetch { .. } | Step::Rows { .. } | Step::Exists { .. })
        };
        if !self.layout.tables[*table].kind.is_grouped()
            || self.steps.iter().filter(is_lookup).count() < 2
        {
            return None;
        }
        self.take_delta_by_key();
        for step in &mut self.steps {
            if let Step::Distinct(memo) = step
                && let Some(part) = memo.key.iter_mut().find(|part| **part == MemoKey::Word(*var))
            {
                (*part, memo.lasts) = (MemoKey::Run(*var), false);
            }
        }
        Some(Emit::Set { key: key.clone(), var: *var, form: SetForm::Run, except: except.clone() })
    }

    fn take_delta_by_key(&mut self) {
        if let Some(Step::Delta { by_key, .. }) = self.steps.first_mut() {
            *by_key = true;
        }
    }

    /// Rewrites a join in which the last column of the delta only looks up the last column of the
    /// head. The ids that it finds are then merged into one set, which goes to the head whole, so
    /// neither the loops in between nor the head's table see their repeats.
    pub(super) fn through_union(&mut self, emit: &Emit) -> Option<Emit> {
        let is_sets = |table: usize| self.layout.tables[table].kind.is_grouped();
        let (Emit::Row(row), &Step::Delta { table, set: Some(of), .. }) =
            (emit, self.steps.first()?)
        else {
            return None;
        };
        let (&Term::Var(var), key) = row.split_last()? else { return None };
        let (at, index) = self.steps.windows(2).enumerate().find_map(|(at, pair)| match pair {
            [
                Step::Each { var: each, .. },
                Step::Fetch { source: Source::Index(index), key, var: found },
            ] if *each == of && *key == [Term::Var(of)] && *found == var => Some((at, *index)),
            _ => None,
        })?;
        let fits = matches!(self.steps.last(), Some(&Step::Each { var: last, .. }) if last == var)
            && (is_sets(table) && is_sets(self.job.target))
            && (self.clause.uses(of) == 2 && self.clause.uses(var) == 2)
            && !self.steps.iter().any(|step| matches!(step, Step::Distinct(_)))
            && self.job.guard == Site::Free;
        fits.then(|| {
            self.steps.pop();
            self.take_delta_by_key();
            self.steps.splice(at..at + 2, [Step::Union { of, index, var }]);
            Emit::Set { key: key.to_vec(), var, form: SetForm::Words, except: Vec::new() }
        })
    }
}
