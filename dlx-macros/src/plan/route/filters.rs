//! Semijoins against the direction in which a long join travels.
//!
//! `source(a), pays(a, b), pays(b, c), sink(c)` goes from the home of `a` to that of `c`. If there are
//! few sinks, nearly all that it sends on the way is in vain. So the values that lead to a sink are
//! sent the other way first, one column at a time, and each site waits for those. That costs one pass
//! over each relation, and needs no barrier, since such a filter only grows.

use super::sites::Router;
use crate::ir::{Atom, Kind, Literal, RelId, Term, Var};
use crate::plan::clause::Site;
use crate::plan::{Clause, Home};

/// With fewer sites, the join itself is no more than one pass.
const LEAST_SITES: usize = 3;

impl Router<'_> {
    /// Adds filters to the steps of one rule. Fixed facts must live with their values.
    pub(super) fn add_filters(&mut self, steps: &mut [Clause]) {
        if steps.len() < LEAST_SITES || steps[0].is_pinned {
            return;
        }
        let first_filter = RelId(self.flow.relations.len());
        for later in (1..steps.len()).rev() {
            let Some(far) = site_variable(&steps[later]) else { continue };
            let is_test = |atom: &Atom| {
                let has_constant = atom.terms.iter().any(|term| matches!(term, Term::Const(_)));
                let selects = has_constant || atom.variables().all(|var| var == far);
                atom.relation >= first_filter || (selects && self.is_fixed_on(atom, &[far]))
            };
            let mut body: Vec<Atom> =
                steps[later].atoms().map(|it| it.1.clone()).filter(is_test).collect();
            let edge = |(earlier, step): (usize, &Clause)| {
                let near = site_variable(step).filter(|&near| near != far)?;
                let (_, atom) = step.atoms().find(|it| self.is_fixed_on(it.1, &[near, far]))?;
                Some((earlier, near, atom.clone()))
            };
            let Some((earlier, near, edge)) = steps[..later].iter().enumerate().find_map(edge)
            else {
                continue;
            };
            if body.is_empty() {
                continue;
            }
            body.push(edge);
            let site = steps[later].site.clone();
            let filter = self.add_keys(&steps[later], "leads", near, body, site);
            self.flow[filter].home = Some(Home::Column(0));
            steps[earlier].body.insert(0, Literal::Atom(Atom::new(filter, vec![Term::Var(near)])));
        }
    }

    fn is_fixed_on(&self, atom: &Atom, variables: &[Var]) -> bool {
        self.flow[atom.relation].kind == Kind::Fixed
            && variables.iter().all(|&var| atom.column_of(Term::Var(var)).is_some())
    }
}

fn site_variable(clause: &Clause) -> Option<Var> {
    if let Site::Home(term) = clause.site { term.var() } else { None }
}
