//! The steps for literals whose inputs are known.

use super::{Joiner, Start, State};
use crate::ir::{Aggregate, Atom, Function, Literal, Pattern, RelId, Term};
use crate::plan::clause::Site;
use crate::plan::indexes::Request;
use crate::plan::{Probe, Source, Step, TableKind};

impl Joiner<'_, '_> {
    pub(super) fn run(&mut self, at: usize) {
        if let Some((left, right, wanted)) = self.comparison(at) {
            self.steps.push(Step::Compare { left, right, wanted });
            return self.done(at);
        }
        match &self.clause.body[at] {
            Literal::Atom(atom) => {
                let (source, columns) = self.source(at, atom);
                let row = self.ids(atom, &columns);
                self.steps.push(Step::Test { probe: source.into(), row, wanted: true });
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

    /// A seed asks only whether a row was absent from the start. Delta tells of all the others.
    fn absent(&mut self, at: usize, pattern: &Pattern) {
        let (atom, equal, flow) = (pattern.outer(), pattern.equal(), self.layout.flow);
        let (probe, columns) = match (self.job.tables[at], self.job.start) {
            (Some(table), Start::Delta { .. }) => {
                let (TableKind::Survivors { start: index }
                | TableKind::Counters { keys: index, .. }) = self.layout.tables[table].kind
                else {
                    return;
                };
                (Probe::Left { table, index }, self.layout.tables[table].columns.clone())
            }
            (table, _) => {
                let relation = table.and(flow[atom.relation].start).unwrap_or(atom.relation);
                let request =
                    Request { relation, key: &self.split(&atom).0, rest: &[], equal: &equal };
                if let Some((relation, columns)) = self.layout.indexes.sets(flow, request) {
                    (Probe::Finished(relation), columns)
                } else {
                    let found = self.layout.indexes.get(flow, request);
                    self.layout.indexes.sort(found.index);
                    (Probe::Index(found.index), found.columns)
                }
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

    pub(super) fn run_guard(&mut self, row: Vec<Term>) {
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
    pub(super) fn source(&mut self, at: usize, atom: &Atom) -> (Source, Vec<usize>) {
        let (key, rest) = self.split(atom);
        if let Some(main) = self.job.tables[at] {
            let table = self.layout.lookup(main, &key, &rest, false);
            return (Source::Table(table), self.layout.tables[table].columns.clone());
        }
        if let Some((relation, columns)) = self.finished_sets(atom) {
            return (Source::Finished(relation), columns);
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

    /// The sets that can serve a plain atom over a finished relation. A rule that counts down a
    /// counters reads indexes alone, since the counters starts from one of them.
    pub(super) fn finished_sets(&self, atom: &Atom) -> Option<(RelId, Vec<usize>)> {
        let (key, rest) = self.split(atom);
        let counts = matches!(self.layout.tables[self.job.target].kind, TableKind::Counters { .. });
        let request = Request::new(atom.relation, &key, &rest);
        self.layout.indexes.sets(self.layout.flow, request).filter(|_| !counts)
    }
}
