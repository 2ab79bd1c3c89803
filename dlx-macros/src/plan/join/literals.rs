//! The steps for literals whose inputs are known.

use super::{Joiner, Start};
use crate::ir::{Aggregate, Literal, Pattern, Term};
use crate::plan::clause::Site;
use crate::plan::indexes::Request;
use crate::plan::layout::{Access, Lookup, Purpose};
use crate::plan::{Probe, Source, Step};

impl Joiner<'_, '_> {
    pub(super) fn run(&mut self, at: usize) {
        if let Some((left, right, wanted)) = self.id_comparison(at) {
            self.steps.push(Step::SameId { left, right, wanted });
            return self.done(at);
        }
        match &self.clause.body[at] {
            Literal::Atom(atom) => {
                let Access { source, key, .. } = self.access(at, atom);
                let row = self.ids(atom, &key);
                self.steps.push(Step::Test { probe: Probe::In(source), row, wanted: true });
            }
            Literal::Absent(pattern) => self.absent(at, pattern),
            Literal::Aggregate(aggregate) => self.aggregate(at, aggregate),
            literal @ Literal::Rust(rust) => {
                for &term in literal.lattice_key().unwrap_or_default() {
                    self.id(term, self.clause.span_of(term));
                }
                let reads = rust.reads.iter().filter_map(|named| self.held(named.var)).collect();
                let binds = rust.binds.iter().map(|named| self.bind_value(named.var)).collect();
                self.steps.push(Step::Rust { literal: at, reads, binds });
            }
        }
        self.done(at);
    }

    /// A seed asks only whether a row was absent from the start. The delta tells of all the others.
    fn absent(&mut self, at: usize, pattern: &Pattern) {
        let (atom, equal, flow) = (pattern.outer(), pattern.equal(), self.layout.flow);
        let (probe, columns) = match (self.job.staged.tables[at], self.job.start) {
            (Some(table), Start::Delta { .. }) => {
                (Probe::Left(table), self.layout.tables[table].columns.clone())
            }
            (table, _) => {
                let relation = table.and(flow[atom.relation].start).unwrap_or(atom.relation);
                let request =
                    Request { relation, key: &self.split(&atom).0, rest: &[], equal: &equal };
                if let Some((relation, columns)) = self.layout.indexes.sets(flow, request) {
                    (Probe::In(Source::Finished(relation)), columns)
                } else {
                    let found = self.layout.indexes.get(flow, request);
                    self.layout.indexes.sort(found.index);
                    (Probe::In(Source::Index(self.read(at, found.index))), found.columns)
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
        let (source, key, columns) = if let Some(main) = self.job.staged.tables[at] {
            let conditions = &self.job.staged.conditions[at];
            let lookup = Lookup { key: &known, rest: &rest, conditions, purpose: Purpose::Count };
            let Access { source, key, .. } = self.layout.lookup(main, &lookup);
            (source, key, Vec::new())
        } else {
            let request =
                Request { relation: atom.relation, key: &known, rest: &rest, equal: &equal };
            let found = self.layout.indexes.get(self.layout.flow, request);
            self.layout.indexes.sort(found.index);
            let source = Source::Index(self.read(at, found.index));
            (source, found.columns[..known.len()].to_vec(), found.columns)
        };
        let (key, span) = (self.ids(&atom, &key), aggregate.span);
        match (aggregate.function.fold(), source) {
            (Some(fold), Source::Index(index)) => {
                let reads = fold.reads.iter().filter_map(|&var| self.held(var)).collect();
                let bound = self.bind_value(result);
                self.steps.push(Step::Fold { literal: at, index, key, columns, reads, bound });
            }
            _ => {
                let bound = self.bind_value(result);
                self.steps.push(Step::Count { source, key, result, bound, span });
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
}
