//! Mapping all the delta of a key through an index at once.

use super::Joiner;
use crate::ir::Term;
use crate::plan::clause::Site;
use crate::plan::{Emit, SetForm, Source, Step};

impl Joiner<'_, '_> {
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
            self.steps.splice(at..at + 2, [Step::Union { of, index, var }]);
            Emit::Set { key: key.to_vec(), var, form: SetForm::Words, except: Vec::new() }
        })
    }
}
