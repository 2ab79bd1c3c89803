//! Planning one stage: its tables, and a routine for each way that each rule can be set off.

use std::collections::{BTreeMap, BTreeSet};

use super::clause::Site;
use super::indexes::{Found, Indexes, Request};
use super::join::{self, Job, Start};
use super::layout::{Layout, Table, TableKind};
use super::shapes::Rules;
use super::strata::{Repeat, Stratum};
use super::{Clause, Emit, Flow, Home, Mode, Step};
use crate::ir::{Atom, Kind, Literal, RelId, Term};

/// Relations that reach their fixpoint together.
pub struct Stage {
    pub tables: Vec<Table>,
    /// All its routines, of which `seeds` read finished relations alone.
    pub routines: std::ops::Range<usize>,
    pub seeds: Vec<usize>,
    pub strategy: Strategy,
    pub repeat: Option<Repeat>,
}

/// How a stage runs. The runtime's `Strategy` describes each.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Strategy {
    Worklist,
    Levels,
    Blocks,
    Network,
}

/// One join loop.
pub struct Routine {
    pub clause: std::rc::Rc<Clause>,
    pub steps: Vec<Step>,
    pub emit: Emit,
    /// The stage's table that it writes to.
    pub target: usize,
}

pub fn plan(
    flow: &Flow,
    stratum: &Stratum,
    mut clauses: Vec<Clause>,
    read_later: &[bool],
    indexes: &mut Indexes,
    routines: &mut Vec<Routine>,
) -> Stage {
    let relations: BTreeSet<RelId> = stratum.relations.iter().copied().collect();
    let on_network = flow.mode == Mode::Node && !stratum.local;
    if !on_network {
        let rules = Rules { flow, relations: &relations, clauses: &clauses };
        let sites: Vec<Site> = clauses.iter().map(|clause| thread_site(rules, clause)).collect();
        clauses.iter_mut().zip(sites).for_each(|(clause, site)| clause.site = site);
    }
    let first = routines.len();
    let mut planner = Planner {
        rules: Rules { flow, relations: &relations, clauses: &clauses },
        layout: Layout::new(flow, indexes),
        routines,
        seeds: Vec::new(),
        strategy: if on_network { Strategy::Network } else { Strategy::Worklist },
        passed: BTreeMap::new(),
        countdowns: BTreeMap::new(),
    };
    planner.add_primaries(read_later);
    planner.add_routines();
    planner.mark_results(read_later);
    planner.add_feeds();
    let Planner { layout, seeds, strategy, .. } = planner;
    Stage {
        tables: layout.tables,
        routines: first..routines.len(),
        seeds,
        strategy,
        repeat: stratum.repeat.clone(),
    }
}

/// Threads share what is finished, so only a join of moving relations needs a place to meet.
fn thread_site(rules: Rules, clause: &Clause) -> Site {
    if rules.moving(clause).len() < 2 {
        return Site::Free;
    }
    Site::Home(rules.join_variable(clause).map_or(Term::Wildcard, Term::Var))
}

struct Planner<'a> {
    rules: Rules<'a>,
    layout: Layout<'a>,
    routines: &'a mut Vec<Routine>,
    seeds: Vec<usize>,
    strategy: Strategy,
    /// For `Strategy::Blocks`, the column of each relation that passes through.
    passed: BTreeMap<RelId, usize>,
    /// For each clause that counts down a tally directly, the place of the atom to count.
    countdowns: BTreeMap<usize, usize>,
}

impl<'a> Planner<'a> {
    /// Where a clause reads a moving literal; `None` if any table will do.
    fn home(&self, clause: &Clause, literal: &Literal) -> Option<Home> {
        let atom = literal.outer()?;
        let relation = &self.rules.flow[atom.relation];
        let columns = atom.columns();
        let column = match &clause.site {
            _ if relation.home.is_some() => return None,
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

    fn add_primaries(&mut self, read_later: &[bool]) {
        let (rules, flow) = (self.rules, self.rules.flow);
        let is_batch = self.strategy == Strategy::Worklist;
        if let Some(passed) = rules.pass_through().filter(|_| is_batch) {
            for (&relation, &last) in &passed {
                let columns =
                    (0..flow.arity(relation)).filter(|&column| column != last).chain([last]);
                self.layout.add_primary(relation, columns.collect(), TableKind::Block, None);
            }
            (self.strategy, self.passed) = (Strategy::Blocks, passed);
            return;
        }
        if is_batch && rules.is_pile() {
            let relation = rules.clauses[0].head.relation;
            return self.layout.add_primary(
                relation,
                (0..flow.arity(relation)).collect(),
                TableKind::Pile,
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
        for (relation, scores) in rules.set_columns() {
            let reads = reads.remove(&relation).unwrap_or_default();
            if is_batch && !read_later[relation.0] && self.add_countdown(relation, &reads).is_some()
            {
                continue;
            }
            let wanted = |column: usize| {
                reads.iter().filter(|(_, home)| *home == Some(Home::Column(column))).count()
            };
            let rank = |&column: &usize| {
                (
                    flow[relation].blind.contains(&column),
                    std::cmp::Reverse(wanted(column)),
                    scores[column],
                )
            };
            let first = (0..scores.len()).min_by_key(rank);
            let last = (0..scores.len())
                .filter(|&column| Some(column) != first)
                .max_by_key(|&column| scores[column]);
            let home = match first {
                None if !is_batch => Home::Everywhere,
                first => Home::Column(first.unwrap_or(0)),
            };
            let table = self.layout.add_home(relation, flow[relation].home.unwrap_or(home), last);
            if let Some((edges, [from, to])) =
                first.filter(|_| is_batch).and_then(|first| rules.key_graph(first))
            {
                let graph =
                    self.layout.indexes.get(flow, Request::new(edges, &[from], &[to])).index;
                self.layout.tables[table].kind = TableKind::Sets { graph: Some(graph) };
                self.strategy = Strategy::Levels;
            }
        }
    }

    /// If a shrinking relation is read only by `forall`s with one key, and its one rule cannot
    /// delete a row twice, then it needs no rows at all: the rule counts down the tally itself.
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
        let (kind, home) =
            (TableKind::Tally { keys, rows: keys, places: Vec::new() }, Home::Column(columns[0]));
        self.layout.add_primary(relation, columns, kind, Some(home));
        self.countdowns.insert(clause, guard);
        Some(())
    }

    /// Seeds are planned last, so that they can scan the indexes that the others need anyway.
    fn add_routines(&mut self) {
        let clauses: Vec<_> = self.rules.clauses.iter().cloned().map(std::rc::Rc::new).collect();
        let tables: Vec<Vec<Option<usize>>> =
            self.rules.clauses.iter().map(|clause| self.tables_of(clause)).collect();
        let mut reads: Vec<Vec<(usize, Found)>> = clauses.iter().map(|_| Vec::new()).collect();
        for (number, clause) in clauses.iter().enumerate() {
            for (literal, table) in
                tables[number].iter().enumerate().filter_map(|(at, table)| Some((at, (*table)?)))
            {
                self.layout.tables[table].triggers.push(self.routines.len());
                reads[number].extend(self.add_routine(
                    clause,
                    &tables[number],
                    Start::News { literal, table },
                    None,
                ));
            }
        }
        for (number, clause) in clauses.iter().enumerate() {
            if clause.atoms().all(|(at, _)| tables[number][at].is_none()) {
                let key = self
                    .passed
                    .get(&clause.head.relation)
                    .and_then(|&column| clause.head.terms[column].var());
                self.seeds.push(self.routines.len());
                reads[number].extend(self.add_routine(
                    clause,
                    &tables[number],
                    Start::Seed(key),
                    None,
                ));
            }
            self.keep_exact(number, &reads[number]);
        }
    }

    /// The table that each moving literal of a clause reads and is set off by.
    fn tables_of(&mut self, clause: &'a Clause) -> Vec<Option<usize>> {
        let mut tables = vec![None; clause.body.len()];
        for (at, literal) in self.rules.moving(clause) {
            let Some(atom) = literal.outer() else { continue };
            let main = self.layout.at(atom.relation, self.home(clause, literal));
            tables[at] = Some(match literal {
                Literal::Absent(pattern) => {
                    self.layout.absence(main, &atom.columns(), pattern.equal())
                }
                _ => main,
            });
        }
        tables
    }

    /// An input may have a row twice, and so may an unsorted index. That must not show in a pile.
    /// A tally may count such a row twice, as long as the rule then meets it twice.
    fn keep_exact(&mut self, number: usize, reads: &[(usize, Found)]) {
        let (clause, guard) = (&self.rules.clauses[number], self.countdowns.get(&number).copied());
        let Some(target) = self.layout.primary(clause.head.relation) else { return };
        let Table { kind, columns, .. } = &mut self.layout.tables[target];
        let counted = reads.iter().find(|(at, _)| Some(*at) == guard);
        if let (TableKind::Tally { rows, places, .. }, Some((at, found))) = (&mut *kind, counted) {
            let row = Atom::new(
                clause.head.relation,
                clause.body[*at].plain().map_or(Vec::new(), |atom| atom.at(&found.columns)),
            );
            (*rows, *places) = (
                found.index,
                clause
                    .head
                    .at(columns)
                    .into_iter()
                    .filter_map(|term| row.column_of(term))
                    .collect(),
            );
        }
        if *kind == TableKind::Pile || guard.is_some() {
            let is_counted =
                |found: &Found| counted.is_some_and(|(_, counted)| counted.index == found.index);
            let is_scanned_once =
                reads.iter().all(|(at, found)| (Some(*at) == guard) == is_counted(found));
            for (_, found) in
                reads.iter().filter(|(_, found)| !(is_scanned_once && is_counted(found)))
            {
                self.layout.indexes.sort(found.index);
            }
        }
    }

    fn add_routine(
        &mut self,
        clause: &std::rc::Rc<Clause>,
        tables: &[Option<usize>],
        start: Start,
        feeds: Option<usize>,
    ) -> Vec<(usize, Found)> {
        let target = feeds.or(self.layout.primary(clause.head.relation)).unwrap_or_default();
        let is_guarded = self.strategy == Strategy::Network && feeds.is_none();
        let guard = if is_guarded { self.guard(clause, tables, target) } else { Site::Free };
        let join = join::plan(&Job { clause, tables, guard, start, target }, &mut self.layout);
        self.routines.push(Routine {
            clause: clause.clone(),
            steps: join.steps,
            emit: join.emit,
            target,
        });
        join.reads
    }

    /// What a node checks. A clause with no site could run on each node that has its one fact, or
    /// on all if it has none, so it is left to one of them: best, the one that the head goes to.
    fn guard(&self, clause: &Clause, tables: &[Option<usize>], target: usize) -> Site {
        let wide = clause.atoms().find(|(_, atom)| !atom.terms.is_empty());
        if clause.site != Site::Free || wide.is_some_and(|(at, _)| tables[at].is_some()) {
            return clause.site.clone();
        }
        let home = match self.layout.tables[target].home {
            Some(Home::Column(column)) => Some(clause.head.terms[column]),
            _ => None,
        };
        let term = match wide {
            Some((_, atom)) => home
                .filter(|&home| atom.column_of(home).is_some())
                .or(atom.at(&atom.columns()).first().copied()),
            None => home,
        };
        term.map_or(Site::Free, Site::Home)
    }

    /// On a network, a relation that is read later goes where an input's facts would be.
    fn mark_results(&mut self, read_later: &[bool]) {
        let flow = self.rules.flow;
        for &relation in self.rules.relations {
            let home = match flow.arity(relation) {
                _ if self.strategy != Strategy::Network => None,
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
        for (output, parts) in
            flow.outputs.iter().enumerate().filter(|_| self.strategy == Strategy::Network)
        {
            for table in
                parts.iter().filter_map(|&part| self.layout.primary(part)).collect::<Vec<_>>()
            {
                self.layout.tables[table].output = Some(output);
            }
        }
    }

    /// Plans the routine that fills each table from another. They run before the rules do.
    fn add_feeds(&mut self) {
        for to in 0..self.layout.tables.len() {
            let Table { relation, feed: Some(feed), .. } = &self.layout.tables[to] else {
                continue;
            };
            let (relation, feed) = (*relation, feed.clone());
            let mut clause = Clause::copy(relation, relation, &self.rules.flow[relation].domains);
            feed.equal
                .iter()
                .for_each(|&(first, other)| clause.head.terms[other] = clause.head.terms[first]);
            let atom = clause.head.clone();
            clause.body = vec![match self.rules.flow[relation].kind {
                Kind::Shrinking => Literal::Absent(crate::ir::Pattern { atom, locals: Vec::new() }),
                Kind::Fixed | Kind::Growing => Literal::Atom(atom),
            }];
            self.layout.tables[feed.from].triggers.insert(0, self.routines.len());
            let start = Start::News { literal: 0, table: feed.from };
            self.add_routine(&clause.into(), &[Some(feed.from)], start, Some(to));
        }
    }
}
