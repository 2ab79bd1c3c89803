//! Ordering the literals of one clause, given where its first row comes from.
//!
//! The order is greedy, and does not depend on how the atoms were written: tests as soon as they
//! can run, then lookups that need no loop, then the loop that lets most be checked.

use syn::{BinOp, Expr};

use super::Clause;
use super::clause::Site;
use super::indexes::{Found, Request};
use super::layout::{Layout, TableKind};
use super::step::{Emit, Held, Probe, SetForm, Slot, Source, Step};
use crate::ir::{Aggregate, Atom, Form, Function, Literal, Pattern, Term, Var};

/// Where a routine's outer loop gets its rows.
#[derive(Clone, Copy)]
pub enum Start {
    /// The news of a table, which stands for the literal at this place.
    News { literal: usize, table: usize },
    /// Finished relations alone, from the keys of this variable if there is one.
    Seed(Option<Var>),
}

/// What to plan.
pub struct Job<'a> {
    pub clause: &'a Clause,
    /// For each literal over a moving relation, that relation's table at the clause's site.
    pub tables: &'a [Option<usize>],
    /// What a node must check before it runs an instance.
    pub guard: Site,
    pub start: Start,
    pub target: usize,
}

/// An ordered join.
pub struct Join {
    pub steps: Vec<Step>,
    pub emit: Emit,
    /// The place of each plain atom that reads an index, and that index.
    pub reads: Vec<(usize, Found)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Unbound,
    Fetched(SetForm),
    /// It has an id.
    Id,
    /// It has a value, and no id yet.
    Value,
    Both,
}

pub fn plan(job: &Job, layout: &mut Layout) -> Join {
    let clause = job.clause;
    let mut joiner = Joiner {
        job,
        clause,
        layout,
        states: vec![State::Unbound; clause.variables.len()],
        ages: vec![usize::MAX; clause.variables.len()],
        left: (0..clause.body.len()).collect(),
        guard: job.guard.clone(),
        steps: Vec::new(),
        reads: Vec::new(),
    };
    match job.start {
        Start::News { literal, table } => joiner.news(literal, table),
        Start::Seed(key) => joiner.seed(key),
    }
    while joiner.check() || joiner.fetch() || joiner.open() {}
    let emit = joiner.emit();
    Join { steps: joiner.steps, emit, reads: joiner.reads }
}

struct Joiner<'a, 'b> {
    job: &'a Job<'a>,
    clause: &'a Clause,
    layout: &'a mut Layout<'b>,
    states: Vec<State>,
    /// When each variable got its id or value.
    ages: Vec<usize>,
    /// The places of the literals that have not run.
    left: Vec<usize>,
    guard: Site,
    steps: Vec<Step>,
    reads: Vec<(usize, Found)>,
}

/// The start of a routine.
impl Joiner<'_, '_> {
    fn news(&mut self, literal: usize, table: usize) {
        let Some(atom) = self.clause.body[literal].outer() else { return };
        let mut terms = atom.at(&self.layout.tables[table].columns);
        let last = terms.pop_if(|_| self.layout.tables[table].is_packed());
        let slots = self.slots(&terms);
        // A last term that is not a fresh variable is fetched under a spare one, and then checked.
        let spare = Var(self.clause.variables.len());
        let fresh = last.and_then(Term::var).filter(|&var| self.states[var.0] == State::Unbound);
        self.steps.push(Step::News { table, slots, set: last.map(|_| fresh.unwrap_or(spare)) });
        match (fresh, last) {
            (Some(var), _) => self.states[var.0] = State::Fetched(SetForm::Word),
            (None, None | Some(Term::Wildcard)) => {}
            (None, Some(term)) => self.steps.push(Step::Test {
                probe: Probe::Word(spare),
                row: vec![term],
                wanted: true,
            }),
        }
        if !self.clause.body[literal].is_ordered() {
            self.done(literal);
        }
    }

    /// Starts from the narrowest atom, by a key that an index or the head's table already has.
    fn seed(&mut self, key: Option<Var>) {
        let has_constant =
            |atom: &Atom| atom.terms.iter().any(|term| matches!(term, Term::Const(_)));
        if key.is_none() && self.clause.leading_atoms().any(|(_, atom)| has_constant(atom)) {
            return;
        }
        let home = self.layout.tables[self.job.target]
            .columns
            .first()
            .map(|&column| self.clause.head.terms[column]);
        let choices = self
            .clause
            .leading_atoms()
            .flat_map(|(at, atom)| atom.variables().map(move |var| (at, atom, var)));
        let best = choices.filter(|(.., var)| key.is_none_or(|key| key == *var)).min_by_key(
            |&(_, atom, var)| {
                (atom.columns().len(), !self.has_index(atom, var), home != Some(Term::Var(var)))
            },
        );
        if let Some((at, atom, var)) = best {
            self.scan(at, atom, var, true);
        }
    }

    /// Whether an atom already has an index with the column of `var` first.
    fn has_index(&self, atom: &Atom, var: Var) -> bool {
        let (key, rest) = by_first(atom, var);
        self.layout
            .indexes
            .existing(self.layout.flow, Request::new(atom.relation, &key, &rest))
            .is_some()
    }

    /// Goes through the ids that `var` has in an atom over a finished relation.
    fn scan(&mut self, at: usize, atom: &Atom, var: Var, ranged: bool) {
        let (key, rest) = by_first(atom, var);
        let found =
            self.layout.indexes.get(self.layout.flow, Request::new(atom.relation, &key, &rest));
        self.steps.push(Step::Keys { index: found.index, var, unary: rest.is_empty(), ranged });
        self.bind(var, State::Id);
        if rest.is_empty() {
            self.reads.push((at, found));
            self.done(at);
        }
    }
}

/// The choice of the next step. Each tells whether it found one.
impl Joiner<'_, '_> {
    /// Runs something that needs no loop over stored rows.
    fn check(&mut self) -> bool {
        let guard = match &self.guard {
            Site::Home(term) => vec![*term],
            Site::Fact { terms, .. } => terms.clone(),
            Site::Free => Vec::new(),
        };
        if self.guard != Site::Free && guard.iter().all(|&term| self.is_known(term)) {
            self.run_guard(guard);
            return true;
        }
        let is_ready = |&at: &usize| {
            self.may_run(at) && self.inputs(at).iter().all(|&var| self.is_known(Term::Var(var)))
        };
        // A literal that binds may loop, so the plain tests go first.
        let next = self
            .left
            .iter()
            .copied()
            .filter(is_ready)
            .min_by_key(|&at| self.clause.body[at].is_ordered());
        next.inspect(|&at| self.run(at)).is_some()
    }

    /// Fetches a set.
    fn fetch(&mut self) -> bool {
        let fetchable = |&(at, atom): &(usize, &Atom)| {
            let (key, rest) = self.split(atom);
            let is_fresh = |&column: &usize| self.state(atom.terms[column]) == State::Unbound;
            let is_keyed =
                if self.job.tables[at].is_some() { !key.is_empty() } else { key.len() == 1 };
            is_keyed && rest.len() == 1 && rest.iter().all(is_fresh)
        };
        let Some((at, atom)) = self.atoms_left().into_iter().find(fetchable) else { return false };
        let (source, columns) = self.source(at, atom);
        let mut key = self.ids(atom, &columns);
        let Some(Term::Var(var)) = key.pop() else { return false };
        self.states[var.0] = State::Fetched(match source {
            Source::Index(index) => SetForm::Group(index),
            Source::Table(_) => SetForm::Words,
        });
        self.steps.push(Step::Fetch { source, key, var });
        self.done(at);
        true
    }

    /// Opens a loop.
    fn open(&mut self) -> bool {
        let is_reachable = |var: &Var| self.states[var.0] != State::Unbound;
        let tests = self
            .left
            .iter()
            .copied()
            .filter(|&at| self.may_run(at) && self.inputs(at).iter().all(is_reachable));
        let cheapest = tests
            .filter(|&at| self.exception(at).is_none())
            .min_by_key(|&at| self.fetched(&self.inputs(at)).len());
        if let Some(at) = cheapest {
            self.open_for_test(at);
            return true;
        }
        let known = |atom: &Atom| {
            atom.terms
                .iter()
                .filter(|&&term| term != Term::Wildcard && self.state(term) != State::Unbound)
                .count()
        };
        let atoms = self.atoms_left();
        let Some(&(at, atom)) = atoms.iter().min_by_key(|(_, atom)| std::cmp::Reverse(known(atom)))
        else {
            return false;
        };
        let variables: Vec<Var> = atom.variables().collect();
        if let Some(&var) = self.fetched(&variables).first() {
            self.each(var);
        } else if known(atom) == 0 && self.job.tables[at].is_none() {
            let var = variables.iter().copied().find(|&var| self.has_index(atom, var));
            self.scan(at, atom, var.unwrap_or(variables[0]), false);
        } else {
            let known = self.split(atom).0.len();
            let (source, columns) = self.source(at, atom);
            let (key, slots) =
                (self.ids(atom, &columns[..known]), self.slots(&atom.at(&columns[known..])));
            self.steps.push(Step::Rows { source, key, slots });
            self.done(at);
        }
        true
    }

    /// Goes through one of the sets that a test reads. If that is a group, and the test is of a
    /// finished pair whose other side is known, the two are intersected.
    fn open_for_test(&mut self, at: usize) {
        let fetched = self.fetched(&self.inputs(at));
        let pair = self.clause.body[at]
            .plain()
            .filter(|atom| atom.columns().len() == 2 && self.job.tables[at].is_none());
        match (pair, &fetched[..]) {
            (Some(atom), &[var]) if self.split(atom).0.len() == 1 => {
                let State::Fetched(SetForm::Group(steady)) = self.states[var.0] else {
                    return self.each(var);
                };
                let (Source::Index(index), columns) = self.source(at, atom) else { return };
                self.layout.indexes.sort(steady);
                self.layout.indexes.sort(index);
                let key = self.ids(atom, &columns[..1])[0];
                self.steps.push(Step::Meet { var, index, key });
                self.bind(var, State::Id);
                self.done(at);
            }
            (Some(atom), &[first, second])
                if !self.has_index(atom, first) && self.has_index(atom, second) =>
            {
                self.each(second)
            }
            _ => self.each(fetched[0]),
        }
    }

    fn emit(&mut self) -> Emit {
        let (head, target) = (&self.clause.head, &self.layout.tables[self.job.target]);
        let (columns, counts) =
            (target.columns.clone(), matches!(target.kind, TableKind::Tally { .. }));
        let set = self.passed_set();
        let except: Vec<Var> = self.left.iter().filter_map(|&at| self.exception(at)).collect();
        let guard = if let Site::Home(term) = self.guard { term.var() } else { None };
        // A tally must hear of every row, even of those that differ only outside its key.
        let needed: Vec<Var> = if counts {
            head.variables().collect()
        } else {
            head.at(&columns).iter().filter_map(|term| term.var()).collect()
        };
        for var in self.fetched(&[needed, except.clone(), guard.into_iter().collect()].concat()) {
            if set != Some(var) {
                self.each(var);
            }
        }
        if let Site::Home(term) = self.guard {
            self.run_guard(vec![term]);
        }
        match set.map(|var| (var, self.states[var.0])) {
            Some((var, State::Fetched(form))) => {
                Emit::Set { key: self.ids(head, &columns[..columns.len() - 1]), var, form, except }
            }
            _ => Emit::Row(self.ids(head, &columns)),
        }
    }

    /// The fetched variable that can go to the head as a set.
    fn passed_set(&self) -> Option<Var> {
        let (head, target) = (&self.clause.head, &self.layout.tables[self.job.target]);
        let term = head.terms[*target.columns.last()?];
        let fits = match self.state(term) {
            State::Fetched(SetForm::Group(_)) => target.columns.len() == 1,
            State::Fetched(SetForm::Word | SetForm::Words) => target.is_packed(),
            _ => false,
        };
        let is_alone = head.terms.iter().filter(|&&other| other == term).count() == 1;
        term.var().filter(|_| fits && is_alone && self.guard != Site::Home(term))
    }

    /// If a literal only keeps one id out of the set that goes to the head, that id's variable.
    fn exception(&self, at: usize) -> Option<Var> {
        let set = self.passed_set().filter(|_| self.layout.tables[self.job.target].is_packed())?;
        let is_last = |&other: &usize| self.comparison(other).is_some();
        let (left, right, false) = self.comparison(at).filter(|_| self.left.iter().all(is_last))?
        else {
            return None;
        };
        [(left, right), (right, left)]
            .into_iter()
            .find(|&(a, b)| a == set && b != set)
            .map(|(_, other)| other)
    }
}

/// Literals whose inputs are known.
impl Joiner<'_, '_> {
    fn run(&mut self, at: usize) {
        if let Some((left, right, wanted)) = self.comparison(at) {
            self.steps.push(Step::Compare { left, right, wanted });
            return self.done(at);
        }
        match &self.clause.body[at] {
            Literal::Atom(atom) => {
                let (source, columns) = self.source(at, atom);
                let probe = match source {
                    Source::Index(index) => Probe::Index(index),
                    Source::Table(table) => Probe::Table(table),
                };
                let row = self.ids(atom, &columns);
                self.steps.push(Step::Test { probe, row, wanted: true });
            }
            Literal::Absent(pattern) => self.absent(at, pattern),
            Literal::Aggregate(aggregate) => self.aggregate(at, aggregate),
            Literal::Rust(rust) => {
                let reads = rust.reads.iter().filter_map(|named| self.held(named.var)).collect();
                let binds = rust.binds.iter().map(|named| self.bind_value(named.var)).collect();
                self.steps.push(Step::Rust { literal: at, reads, binds });
            }
        }
        self.done(at);
    }

    /// A seed asks only whether a row was absent from the start. News tells of all the others.
    fn absent(&mut self, at: usize, pattern: &Pattern) {
        let (atom, equal, flow) = (pattern.outer(), pattern.equal(), self.layout.flow);
        let (probe, columns) = match (self.job.tables[at], self.job.start) {
            (Some(table), Start::News { .. }) => {
                let (TableKind::Stock { start: index } | TableKind::Tally { keys: index, .. }) =
                    self.layout.tables[table].kind
                else {
                    return;
                };
                (Probe::Left { table, index }, self.layout.tables[table].columns.clone())
            }
            (table, _) => {
                let relation = table.and(flow[atom.relation].start).unwrap_or(atom.relation);
                let found = self.layout.indexes.get(
                    flow,
                    Request { relation, key: &self.split(&atom).0, rest: &[], equal: &equal },
                );
                self.layout.indexes.sort(found.index);
                (Probe::Index(found.index), found.columns)
            }
        };
        let row = self.ids(&atom, &columns);
        self.steps.push(Step::Test { probe, row, wanted: false });
    }

    fn aggregate(&mut self, at: usize, aggregate: &Aggregate) {
        let (atom, equal, result) =
            (aggregate.pattern.outer(), aggregate.pattern.equal(), aggregate.result);
        let known = self.split(&atom).0;
        let rest: Vec<usize> =
            (0..atom.terms.len()).filter(|column| !known.contains(column)).collect();
        let (source, columns) = if let Some(main) = self.job.tables[at] {
            let table = self.layout.lookup(main, &known, &rest, true);
            (Source::Table(table), self.layout.tables[table].columns.clone())
        } else {
            let request =
                Request { relation: atom.relation, key: &known, rest: &rest, equal: &equal };
            let found = self.layout.indexes.get(self.layout.flow, request);
            self.layout.indexes.sort(found.index);
            (Source::Index(found.index), found.columns)
        };
        let (key, span) = (self.ids(&atom, &columns[..known.len()]), aggregate.span);
        match (aggregate.function, source, self.clause.variables[result.0].domain) {
            (
                Function::Sum(of) | Function::Min(of) | Function::Max(of),
                Source::Index(index),
                Some(domain),
            ) => {
                let place = columns
                    .iter()
                    .position(|&column| aggregate.pattern.atom.terms[column] == Term::Var(of));
                let bound = self.states[result.0] != State::Unbound;
                if bound {
                    self.id(Term::Var(result), span);
                } else {
                    self.bind(result, State::Id);
                }
                self.steps.push(Step::Fold {
                    literal: at,
                    index,
                    key,
                    place: place.unwrap_or(0),
                    domain,
                    bound,
                });
            }
            _ => {
                let bound = self.bind_value(result);
                self.steps.push(Step::Count {
                    source,
                    key,
                    width: columns.len().max(1),
                    result,
                    bound,
                    span,
                });
            }
        }
    }

    fn run_guard(&mut self, row: Vec<Term>) {
        row.iter().for_each(|&term| self.id(term, self.clause.span_of(term)));
        let step = match std::mem::replace(&mut self.guard, Site::Free) {
            Site::Home(term) => self
                .layout
                .flow
                .domain(self.clause, term)
                .map(|domain| Step::IsHome { term, domain }),
            Site::Fact { input, .. } => Some(Step::Owns { input, row }),
            Site::Free => None,
        };
        self.steps.extend(step);
    }

    /// What serves a plain atom, given what is known, and its columns in that order.
    fn source(&mut self, at: usize, atom: &Atom) -> (Source, Vec<usize>) {
        let (key, rest) = self.split(atom);
        if let Some(main) = self.job.tables[at] {
            let table = self.layout.lookup(main, &key, &rest, false);
            return (Source::Table(table), self.layout.tables[table].columns.clone());
        }
        let found =
            self.layout.indexes.get(self.layout.flow, Request::new(atom.relation, &key, &rest));
        if key.len() > 1 {
            self.layout.indexes.sort(found.index);
        }
        let served = (Source::Index(found.index), found.columns.clone());
        self.reads.push((at, found));
        served
    }
}

/// What is known of the variables.
impl<'a> Joiner<'a, '_> {
    fn state(&self, term: Term) -> State {
        term.var().map_or(State::Id, |var| self.states[var.0])
    }

    fn is_known(&self, term: Term) -> bool {
        !matches!(self.state(term), State::Unbound | State::Fetched(_))
    }

    fn held(&self, var: Var) -> Option<Held> {
        match self.states[var.0] {
            State::Unbound | State::Fetched(_) => None,
            State::Id => self.clause.variables[var.0].domain.map(Held::Id),
            State::Value | State::Both => Some(Held::Value),
        }
    }

    /// Those of `variables` that are fetched, each once.
    fn fetched(&self, variables: &[Var]) -> Vec<Var> {
        let is_new = |&(at, var): &(usize, &Var)| {
            matches!(self.states[var.0], State::Fetched(_)) && !variables[..at].contains(var)
        };
        variables.iter().enumerate().filter(is_new).map(|(_, &var)| var).collect()
    }

    fn atoms_left(&self) -> Vec<(usize, &'a Atom)> {
        self.clause.atoms().filter(|(at, _)| self.left.contains(at)).collect()
    }

    /// An atom's known columns, those known longest first, and its others.
    fn split(&self, atom: &Atom) -> (Vec<usize>, Vec<usize>) {
        let (mut key, rest): (Vec<_>, _) =
            atom.columns().into_iter().partition(|&column| self.is_known(atom.terms[column]));
        key.sort_by_key(|&column| {
            atom.terms[column].var().map_or(usize::MAX, |var| self.ages[var.0])
        });
        (key, rest)
    }

    /// What must be known to run a literal with no loop over stored rows.
    fn inputs(&self, at: usize) -> Vec<Var> {
        let literal = &self.clause.body[at];
        let is_input =
            |var: &Var| literal.plain().is_some() || self.states[var.0] != State::Unbound;
        literal.needs().into_iter().chain(literal.binds().into_iter().filter(is_input)).collect()
    }

    fn may_run(&self, at: usize) -> bool {
        !self.clause.body[at].is_ordered() || self.left[0] == at || self.comparison(at).is_some()
    }

    /// Reads `if a == b` or `if a != b` as a test of ids, which can neither fail nor need a value.
    fn comparison(&self, at: usize) -> Option<(Var, Var, bool)> {
        let Literal::Rust(rust) = &self.clause.body[at] else { return None };
        let (Form::If, Expr::Binary(binary)) = (&rust.form, &rust.expr) else { return None };
        let side = |expr: &Expr| {
            let Expr::Path(path) = expr else { return None };
            let var = rust
                .reads
                .iter()
                .find(|named| path.qself.is_none() && path.path.is_ident(&named.ident))?
                .var;
            let has_id = matches!(self.states[var.0], State::Fetched(_) | State::Id | State::Both);
            Some((var, self.clause.variables[var.0].domain.filter(|_| has_id)?))
        };
        let ((left, domain), (right, other)) = (side(&binary.left)?, side(&binary.right)?);
        let is_test = domain == other && matches!(binary.op, BinOp::Eq(_) | BinOp::Ne(_));
        is_test.then_some((left, right, matches!(binary.op, BinOp::Eq(_))))
    }

    fn done(&mut self, at: usize) {
        self.left.retain(|&other| other != at);
    }

    fn bind(&mut self, var: Var, state: State) {
        (self.states[var.0], self.ages[var.0]) = (state, self.steps.len());
    }

    /// Binds a variable to a computed value, or tells how to get the one that it must equal.
    fn bind_value(&mut self, var: Var) -> Option<Held> {
        self.held(var).or_else(|| {
            self.bind(var, State::Value);
            None
        })
    }

    fn each(&mut self, var: Var) {
        if let State::Fetched(form) = self.states[var.0] {
            self.steps.push(Step::Each { var, form });
            self.bind(var, State::Id);
        }
    }

    fn slots(&mut self, terms: &[Term]) -> Vec<Slot> {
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
    fn ids(&mut self, atom: &Atom, columns: &[usize]) -> Vec<Term> {
        columns.iter().for_each(|&column| self.id(atom.terms[column], atom.spans[column]));
        atom.at(columns)
    }

    fn id(&mut self, term: Term, span: proc_macro2::Span) {
        let (Term::Var(var), State::Value) = (term, self.state(term)) else { return };
        let Some(domain) = self.clause.variables[var.0].domain else { return };
        // A value that is in no dictionary is in no row, so a plain atom would reject it anyway.
        let create = self.clause.atoms().all(|(_, atom)| atom.column_of(term).is_none());
        self.steps.push(Step::Intern { var, domain, create, span });
        self.states[var.0] = State::Both;
    }
}

/// The first column that has `var`, and the atom's other columns.
fn by_first(atom: &Atom, var: Var) -> (Vec<usize>, Vec<usize>) {
    let first = atom.column_of(Term::Var(var));
    atom.columns().into_iter().partition(|&column| Some(column) == first)
}
