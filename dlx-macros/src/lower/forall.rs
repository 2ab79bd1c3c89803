//! The guarded `forall`, with no barrier and so through recursion too.

use std::collections::BTreeSet;

use proc_macro2::Span;

use super::builder::{Builder, moved};
use super::conjunction::Conjunction;
use super::flatten::{Flattener, Refusal};
use super::goal::{self, Goal};
use super::variables;
use crate::ir::{Action, Aggregate, Atom, Function, Kind, Literal, Pattern, Term, Var};

impl Flattener<'_> {
    /// The cases in which one of `cases` holds, and `body` does for every match of `guard`.
    pub fn forall(
        &mut self,
        mut cases: Vec<Conjunction>,
        guard: &Pattern,
        body: &[Goal],
    ) -> Result<Vec<Conjunction>, Refusal> {
        let before: BTreeSet<Var> = cases.iter().flat_map(Conjunction::bound).collect();
        let in_guard = &variables::of_atom(&guard.atom).collect() & &before;
        let in_body = &goal::mentioned(body) & &before;
        if !in_body.is_subset(&in_guard) {
            let mut extended = Vec::new();
            for (key, group) in self.by_key(cases, &(&in_guard | &in_body)) {
                let asked = self.store("asked", &key.columns, &group);
                let holds = self.count_proofs(&asked, key.resume(asked.clone()), guard, body)?;
                extended.extend(group.into_iter().map(|mut case| {
                    case.push(Literal::Atom(holds.clone()));
                    case
                }));
            }
            return Ok(extended);
        }

        // Code in the body may run only for the keys that all before the `forall` lets through.
        let mut context = Conjunction::default();
        if goal::runs_code(body) {
            context.push(Literal::Atom(self.store("asked", &Vec::from_iter(in_guard), &cases)));
        }
        let pending = self.strike_off("pending", context, guard, body)?;
        cases.iter_mut().for_each(|case| case.push(Literal::Absent(pending.clone())));
        Ok(cases)
    }

    /// Makes a shrinking copy of the guard's relation, which loses each match for which `context`
    /// and `body` hold, and returns the guard as a pattern over that copy.
    ///
    /// The body may use no variable from outside the guard.
    pub fn strike_off(
        &mut self,
        prefix: &str,
        mut context: Conjunction,
        guard: &Pattern,
        body: &[Goal],
    ) -> Result<Pattern, Refusal> {
        let original = guard.atom.relation;
        let copy = self.builder.twin(prefix, Kind::Shrinking, original);
        let all_rows = vec![Literal::Atom(moved(&copy, original))];
        self.builder.emit(Action::Init, &copy, all_rows, self.source);

        let row = name_wildcards(self.builder, guard).atom;
        context.push(Literal::Atom(row.clone()));
        let cases = self.extend(vec![context], body, &variables::of_atom(&row).collect())?;
        self.emit(Action::Delete, &moved(&row, copy.relation), &cases);
        Ok(Pattern { atom: moved(&guard.atom, copy.relation), locals: guard.locals.clone() })
    }

    /// Makes a relation of the rows of `asked` for which the `forall` holds: those with no match
    /// of the guard, and those with as many proofs of the body as matches.
    fn count_proofs(
        &mut self,
        asked: &Atom,
        mut context: Conjunction,
        guard: &Pattern,
        body: &[Goal],
    ) -> Result<Atom, Refusal> {
        let key: Vec<Var> = variables::of_atom(asked).collect();
        let matched = name_wildcards(self.builder, guard);
        let columns = [key.as_slice(), &matched.locals].concat();
        context.push(Literal::Atom(matched.atom));
        let cases = self.extend(vec![context], body, &columns.iter().copied().collect())?;
        let mut proofs = self.store("proved", &columns, &cases);
        proofs.terms[key.len()..].fill(Term::Wildcard);

        let result = self.builder.variable("matches", Some(syn::parse_quote!(usize)));
        let count = |function, pattern| {
            Literal::Aggregate(Aggregate { result, function, pattern, span: Span::call_site() })
        };
        let no_match = vec![Literal::Atom(asked.clone()), Literal::Absent(guard.clone())];
        let all_proved = vec![
            Literal::Atom(proofs.clone()),
            count(Function::Count, guard.clone()),
            count(Function::CountSoFar, Pattern { atom: proofs, locals: Vec::new() }),
        ];
        let holds = self.builder.helper("holds", Kind::Growing, &key);
        for body in [no_match, all_proved] {
            self.builder.emit(Action::Insert, &holds, body, self.source);
        }
        Ok(holds)
    }
}

/// The same pattern, with a new local for each wildcard.
pub fn name_wildcards(builder: &mut Builder, pattern: &Pattern) -> Pattern {
    let Pattern { mut atom, mut locals } = pattern.clone();
    for (column, term) in atom.terms.iter_mut().enumerate() {
        if *term == Term::Wildcard {
            let local = builder.variable_for(atom.relation, column);
            locals.push(local);
            *term = Term::Var(local);
        }
    }
    Pattern { atom, locals }
}
