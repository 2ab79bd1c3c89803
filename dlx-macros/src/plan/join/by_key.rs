//! Taking a delta a key at a time.

use super::Joiner;
use crate::ir::Term;
use crate::plan::clause::Site;
use crate::plan::{Emit, MemoKey, SetForm, Source, Step};

impl Joiner<'_, '_> {
    /// Where a word of the delta goes to the head from within two lookups or more, lets all the
    /// words of its key share them.
    pub(super) fn by_runs(&mut self, emit: &Emit) -> Option<Emit> {
        let (Emit::Set { key, var, form: SetForm::Word, masks }, Step::Delta { table, .. }) =
            (emit, self.steps.first()?)
        else {
            return None;
        };
        let is_lookup = |step: &&Step| {
            matches!(
                step,
                Step::Fetch { .. } | Step::Rows { .. } | Step::Prefix { .. } | Step::Exists { .. }
            )
        };
        // A memo ahead of the lookups removes repeats of the delta itself, for good.
        let mut early = self.steps.iter().take_while(|step| !is_lookup(step));
        let is_masked = |step: &Step| matches!(step, Step::Mask { .. });
        if !self.layout.tables[*table].kind.is_grouped()
            || self.steps.iter().filter(is_lookup).count() < 2
            || early.any(|step| matches!(step, Step::Distinct(_)))
            || self.steps.iter().any(is_masked)
        {
            return None;
        }
        // Within one run, only what the loops so far have bound can differ.
        let mut bound = Vec::new();
        self.steps.retain_mut(|step| {
            bound.extend(step.loop_variables());
            let Step::Distinct(memo) = step else { return true };
            memo.key.retain(|part| *part != MemoKey::Word(*var));
            memo.key.push(MemoKey::Run(*var));
            memo.lasts = false;
            bound.iter().any(|&var| !memo.key.contains(&MemoKey::Id(var)))
        });
        self.take_delta_by_key();
        Some(Emit::Set { key: key.clone(), var: *var, form: SetForm::Run, masks: masks.clone() })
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
            Emit::Set { key: key.to_vec(), var, form: SetForm::Words, masks: Vec::new() }
        })
    }
}
