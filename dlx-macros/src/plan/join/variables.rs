//! What is known of a clause's variables, part of the way through its join.

use syn::BinOp;

use super::{Joiner, State};
use crate::ir::{Atom, Term, Var};
use crate::plan::{Held, Slot, Step};

impl Joiner<'_, '_> {
    pub(super) fn state(&self, term: Term) -> State {
        term.var().map_or(State::Id, |var| self.states[var.0])
    }

    pub(super) fn is_known(&self, term: Term) -> bool {
        !matches!(self.state(term), State::Unbound | State::Fetched(_))
    }

    pub(super) fn held(&self, var: Var) -> Option<Held> {
        match self.states[var.0] {
            State::Unbound | State::Fetched(_) => None,
            State::Id => self.clause.variables[var.0].domain.map(Held::Id),
            State::Value | State::Both => Some(Held::Value),
        }
    }

    /// Those of `variables` that are fetched, each once.
    pub(super) fn fetched(&self, variables: &[Var]) -> Vec<Var> {
        let is_new = |&(at, var): &(usize, &Var)| {
            matches!(self.states[var.0], State::Fetched(_)) && !variables[..at].contains(var)
        };
        variables.iter().enumerate().filter(is_new).map(|(_, &var)| var).collect()
    }

    /// An atom's known columns, those known longest first, and its others.
    pub(super) fn split(&self, atom: &Atom) -> (Vec<usize>, Vec<usize>) {
        let (mut key, rest): (Vec<_>, _) =
            atom.columns().into_iter().partition(|&column| self.is_known(atom.terms[column]));
        key.sort_by_key(|&column| {
            atom.terms[column].var().map_or(usize::MAX, |var| self.ages[var.0])
        });
        (key, rest)
    }

    /// What must be known to run a literal with no loop over stored rows.
    pub(super) fn inputs(&self, at: usize) -> Vec<Var> {
        let literal = &self.clause.body[at];
        let is_input =
            |var: &Var| literal.plain().is_some() || self.states[var.0] != State::Unbound;
        literal.needs().into_iter().chain(literal.binds().into_iter().filter(is_input)).collect()
    }

    pub(super) fn may_run(&self, at: usize) -> bool {
        self.clause.may_run(at, &self.left)
    }

    /// Reads `if a == b` or `if a != b` as a test of ids, which needs no value.
    pub(super) fn id_comparison(&self, at: usize) -> Option<(Var, Var, bool)> {
        let comparison = self.clause.body[at].comparison()?;
        let (left, right) = comparison.variables()?;
        let domain = |var: Var| {
            let has_id = matches!(self.states[var.0], State::Fetched(_) | State::Id | State::Both);
            self.clause.variables[var.0].domain.filter(|_| has_id)
        };
        let is_test = matches!(comparison.op, BinOp::Eq(_) | BinOp::Ne(_));
        (is_test && domain(left)? == domain(right)?).then_some((
            left,
            right,
            matches!(comparison.op, BinOp::Eq(_)),
        ))
    }

    pub(super) fn done(&mut self, at: usize) {
        self.left.retain(|&other| other != at);
        self.note_taken(at);
    }

    pub(super) fn note_taken(&mut self, at: usize) {
        if !self.taken.contains(&at) {
            self.taken.push(at);
        }
    }

    pub(super) fn bind(&mut self, var: Var, state: State) {
        (self.states[var.0], self.ages[var.0]) = (state, self.taken.len());
    }

    /// Binds a variable to a computed value, or tells how to get the one that it must equal.
    pub(super) fn bind_value(&mut self, var: Var) -> Option<Held> {
        self.held(var).or_else(|| {
            self.bind(var, State::Value);
            None
        })
    }

    pub(super) fn each(&mut self, var: Var) {
        if let State::Fetched(form) = self.states[var.0] {
            self.steps.push(Step::Each { var, form });
            self.bind(var, State::Id);
        }
    }

    pub(super) fn slots(&mut self, terms: &[Term]) -> Vec<Slot> {
        let slot = |&term: &Term| match term {
            Term::Wildcard => Slot::Skip,
            Term::Var(var) if self.states[var.0] == State::Unbound => {
                self.bind(var, State::Id);
                Slot::Bind(var)
            }
            _ => Slot::Check(term),
        };
        terms.iter().map(slot).collect()
    }

    /// The terms in some columns of an atom, with ids for those that had only values.
    pub(super) fn ids(&mut self, atom: &Atom, columns: &[usize]) -> Vec<Term> {
        columns.iter().for_each(|&column| self.id(atom.terms[column], atom.spans[column]));
        atom.at(columns)
    }

    pub(super) fn id(&mut self, term: Term, span: proc_macro2::Span) {
        let (Term::Var(var), State::Value) = (term, self.state(term)) else { return };
        let Some(domain) = self.clause.variables[var.0].domain else { return };
        // A value that is in no dictionary is in no row, so a plain atom would reject it anyway.
        let create = self.clause.atoms().all(|(_, atom)| atom.column_of(term).is_none());
        self.steps.push(Step::Intern { var, domain, create, span });
        self.states[var.0] = State::Both;
    }
}
