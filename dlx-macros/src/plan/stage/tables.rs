//! Choosing where and how a stage's relations are stored.

use std::collections::BTreeMap;

use super::{Planner, Strategy};
use crate::ir::{Kind, Literal, RelId, Term};
use crate::plan::clause::Site;
use crate::plan::flow::Fetch;
use crate::plan::indexes::Request;
use crate::plan::{Clause, Fetching, Home, Mode, Origin, Table, TableKind};

/// With this many columns, a key of all but the last seldom has enough rows to be worth a set.
const WIDE: usize = 4;

/// A count for some columns of some relations.
type Votes = BTreeMap<(RelId, usize), usize>;

impl Planner<'_> {
    /// Where a clause reads a moving literal; `None` if any table will do.
    pub(super) fn home(&self, clause: &Clause, literal: &Literal) -> Option<Home> {
        let atom = literal.outer()?;
        let relation = &self.rules.flow[atom.relation];
        let columns = atom.columns();
        let stays = self.rules.staying(clause).is_some_and(|it| std::ptr::eq(it, literal));
        let column = match &clause.site {
            _ if relation.home.is_some() => return None,
            Site::Home(Term::Wildcard) if stays => return None,
            Site::Home(term) => {
                let with_term = columns.into_iter().filter(|&column| atom.terms[column] == *term);
                with_term.min_by_key(|column| relation.blind.contains(column))
            }
            // All the rows under a key must be in one place to be counted.
            _ if literal.plain().is_none() && columns.len() < atom.terms.len() => {
                columns.first().copied()
            }
            _ => return None,
        };
        Some(column.map_or(Home::Everywhere, Home::Column))
    }

    pub(super) fn add_primaries(&mut self, read_later: &[bool]) {
        let (rules, flow) = (self.rules, self.rules.flow);
        // The special forms all rely on the stage's having no other input than what it starts with.
        let has_lattice = rules.relations.iter().any(|&it| flow[it].lattice.is_some());
        let is_closed = self.strategy == Strategy::Worklist && !has_lattice;
        let is_batch = self.strategy != Strategy::Network;
        if let Some(passed) = rules.pass_through().filter(|_| is_closed) {
            for (&relation, &last) in &passed {
                let columns =
                    (0..flow.arity(relation)).filter(|&column| column != last).chain([last]);
                self.layout.add_primary(relation, columns.collect(), TableKind::Block, None);
            }
            (self.strategy, self.passed) = (Strategy::Blocks, passed);
            return;
        }
        if is_closed && rules.is_list() {
            let relation = rules.clauses[0].head.relation;
            return self.layout.add_primary(
                relation,
                (0..flow.arity(relation)).collect(),
                TableKind::List,
                None,
            );
        }

        let mut reads: BTreeMap<RelId, Vec<(&Literal, Option<Home>)>> = BTreeMap::new();
        for clause in rules.clauses {
            for (_, literal) in rules.moving(clause) {
                let relation = literal.relation().unwrap_or(clause.head.relation);
                reads.entry(relation).or_default().push((literal, self.home(clause, literal)));
            }
        }
        let (fetched, derived) = if is_batch { Default::default() } else { self.network_homes() };
        for (relation, scores) in rules.set_columns() {
            if flow[relation].lattice.is_some() {
                self.layout.add_keys(relation);
                continue;
            }
            let reads = reads.remove(&relation).unwrap_or_default();
            if is_closed
                && !read_later[relation.0]
                && self.add_countdown(relation, &reads).is_some()
            {
                continue;
            }
            let wanted = |column: usize| {
                let reads = reads.iter().filter(|(_, home)| *home == Some(Home::Column(column)));
                let count = |votes: &Votes| votes.get(&(relation, column)).copied().unwrap_or(0);
                (reads.count() + count(&fetched), count(&derived))
            };
            let rank = |&column: &usize| {
                let is_blind = flow[relation].blind.contains(&column);
                (is_blind, std::cmp::Reverse(wanted(column)), scores[column])
            };
            // On one thread no row travels, so the column that passes as a set is chosen first.
            let passed = (0..scores.len()).filter(|&column| {
                is_batch && flow[relation].kind == Kind::Growing && scores[column] > 0
            });
            let passed = passed.max_by_key(|column| (scores[*column], rank(column)));
            let first =
                (0..scores.len()).min_by_key(|column| (Some(*column) == passed, rank(column)));
            let last = (0..scores.len())
                .filter(|&column| Some(column) != first)
                .max_by_key(|&column| (Some(column) == passed, scores[column]));
            let home = match first {
                None if !is_batch => Home::Everywhere,
                first => Home::Column(first.unwrap_or(0)),
            };
            let table = self.layout.add_home(relation, flow[relation].home.unwrap_or(home), last);
            let is_wide = flow[relation].kind == Kind::Growing && flow.arity(relation) >= WIDE;
            if is_closed && is_wide && reads.is_empty() {
                self.layout.tables[table].kind = TableKind::Hashed;
            }
            if flow[relation].fetch.is_some() && rules.reads_only_delta(relation) {
                let kind = &mut self.layout.tables[table].kind;
                *kind = TableKind::Queue { packed: kind.is_packed() };
            }
            if let Some((edges, [from, to])) =
                first.filter(|_| is_closed).and_then(|first| rules.key_graph(first))
            {
                let graph =
                    self.layout.indexes.get(flow, Request::new(edges, &[from], &[to])).index;
                self.layout.tables[table].kind = TableKind::Sets { graph: Some(graph) };
                self.strategy = Strategy::Levels;
            }
        }
    }

    /// By which columns relations are fetched, and at the homes of which their rows are derived.
    fn network_homes(&self) -> (Votes, Votes) {
        let (mut fetched, mut derived) = (Votes::new(), Votes::new());
        for fetch in self.rules.relations.iter().filter_map(|&it| self.rules.flow[it].fetch) {
            *fetched.entry((fetch.origin, fetch.column)).or_default() += 1;
        }
        for Clause { head, site, .. } in self.rules.clauses {
            if let Site::Home(term) = site
                && let Some(column) = head.column_of(*term)
            {
                *derived.entry((head.relation, column)).or_default() += 1;
            }
        }
        (fetched, derived)
    }

    /// Finds where the rows of each fetched relation come from.
    pub(super) fn add_fetches(&mut self) -> Vec<Fetching> {
        let (flow, mut fetches) = (self.rules.flow, Vec::new());
        for &relation in self.rules.relations {
            let Some(Fetch { wanted, origin, column }) = flow[relation].fetch else { continue };
            let (wanted, copy) = (self.layout.at(wanted, None), self.layout.at(relation, None));
            let own = self.layout.tables[copy].columns.clone();
            let (origin, columns) = if self.rules.relations.contains(&origin) {
                let table = self.layout.at(origin, Some(Home::Column(column)));
                (Origin::Table(table), self.layout.tables[table].columns.clone())
            } else {
                let found =
                    self.layout.indexes.get(flow, Request::new(origin, &own[..1], &own[1..]));
                (Origin::Index(found.index), found.columns)
            };
            let place = |column: &usize| columns.iter().position(|other| other == column);
            fetches.push(Fetching {
                wanted,
                copy,
                origin,
                places: own.iter().filter_map(place).collect(),
            });
        }
        fetches
    }

    /// If a shrinking relation is read only by `forall`s with one key, and its one rule cannot
    /// delete a row twice, then it needs no rows at all: the rule counts down the counters itself.
    fn add_countdown(&mut self, relation: RelId, reads: &[(&Literal, Option<Home>)]) -> Option<()> {
        let flow = self.rules.flow;
        let mut keys = reads.iter().map(|&(literal, home)| match (literal, home) {
            (Literal::Absent(pattern), Some(Home::Column(first))) if pattern.equal().is_empty() => {
                let mut columns = pattern.outer().columns();
                columns.sort_by_key(|&column| column != first);
                Some(columns)
            }
            _ => None,
        });
        let columns = keys.next()??;
        (columns.len() < flow.arity(relation) && keys.all(|key| key.as_ref() == Some(&columns)))
            .then_some(())?;
        let (clause, guard) = self.rules.single_deleter(relation)?;
        let keys =
            self.layout.indexes.exact(flow, Request::new(flow[relation].start?, &columns, &[]));
        // The rows to count are known once the rule's joins are.
        let (kind, home) = (
            TableKind::Counters { keys, rows: keys, places: Vec::new() },
            Home::Column(columns[0]),
        );
        self.layout.add_primary(relation, columns, kind, Some(home));
        self.countdowns.insert(clause, guard);
        Some(())
    }

    /// In a batch, later stages may look into the sets of a wide result, and so need no index.
    ///
    /// A previous estimate is left out, since its rows are replaced by those of another table.
    pub(super) fn offer_sets(&mut self) {
        let flow = self.rules.flow;
        let is_replaced = |relation: RelId| {
            let mut estimates = flow.alternations.iter().flat_map(|it| &it.estimates);
            estimates.any(|estimate| estimate.previous == relation)
        };
        for Table { relation, columns, kind, result, .. } in &self.layout.tables {
            let is_wide_sets = matches!(kind, TableKind::Sets { .. })
                && columns.len() > 2
                && flow[*relation].lattice.is_none();
            if flow.mode == Mode::Batch && *result && is_wide_sets && !is_replaced(*relation) {
                self.layout.indexes.offer_sets(*relation, columns.clone());
            }
        }
    }

    /// On a network, a relation that is read later goes where an input's facts would be.
    pub(super) fn mark_results(&mut self, read_later: &[bool]) {
        let flow = self.rules.flow;
        for &relation in self.rules.relations {
            let home = match flow.arity(relation) {
                _ if self.strategy != Strategy::Network || flow[relation].lattice.is_some() => None,
                _ if flow[relation].whole => Some(Home::Everywhere),
                0 => Some(Home::Everywhere),
                1 => Some(Home::Column(0)),
                _ => Some(Home::EveryValue),
            };
            if read_later[relation.0] {
                let table = self.layout.at(relation, home);
                self.layout.tables[table].result = true;
            }
        }
        let is_shown = matches!(self.strategy, Strategy::Network | Strategy::Open);
        for (output, parts) in flow.shown.iter().enumerate().filter(|_| is_shown) {
            // Parts may overlap. Shown at the home of one column, a shared row is on one node.
            let is_seen = |column: &usize| parts.iter().all(|&it| !flow[it].blind.contains(column));
            let second = parts.get(1).filter(|_| self.strategy == Strategy::Network);
            let shared = second.and_then(|&part| (0..flow.arity(part)).find(is_seen));
            for &part in parts {
                if self.layout.primary(part).is_some() {
                    let table = self.layout.at(part, shared.map(Home::Column));
                    self.layout.tables[table].output = Some(output);
                }
            }
        }
    }
}
