//! Planning one stage: its tables, and a routine for each way that each rule can be set off.

mod tables;

use std::collections::{BTreeMap, BTreeSet};

use super::clause::Site;
use super::indexes::{Found, Indexes};
use super::join::{self, Job, Start};
use super::layout::{Layout, Table, TableKind};
use super::shapes::Rules;
use super::strata::{Repeat, Stratum};
use super::{Clause, Emit, Flow, Home, Mode, Slot, Source, Step};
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

impl Routine {
    /// The first index in which an id of the delta is looked up, and that id's place in the delta.
    pub fn lookup(&self) -> Option<(usize, usize)> {
        let [Step::Delta { slots, .. }, rest @ ..] = &self.steps[..] else { return None };
        rest.iter().find_map(|step| {
            let (Step::Fetch { source: Source::Index(index), key, .. }
            | Step::Rows { source: Source::Index(index), key, .. }) = step
            else {
                return None;
            };
            let is_key = |slot: &Slot| matches!(slot, Slot::Bind(var) if key[0] == Term::Var(*var));
            Some((*index, slots.iter().position(is_key)?))
        })
    }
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
    planner.offer_sets();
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
    /// For each clause that counts down counters directly, the place of the atom to count.
    countdowns: BTreeMap<usize, usize>,
}

impl<'a> Planner<'a> {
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
                    Start::Delta { literal, table },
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

    /// An input may have a row twice, and so may an unsorted index. That must not show in a list.
    /// counters may count such a row twice, as long as the rule then meets it twice.
    fn keep_exact(&mut self, number: usize, reads: &[(usize, Found)]) {
        let (clause, guard) = (&self.rules.clauses[number], self.countdowns.get(&number).copied());
        let Some(target) = self.layout.primary(clause.head.relation) else { return };
        let Table { kind, columns, .. } = &mut self.layout.tables[target];
        let counted = reads.iter().find(|(at, _)| Some(*at) == guard);
        if let (TableKind::Counters { rows, places, .. }, Some((at, found))) = (&mut *kind, counted)
        {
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
        if *kind == TableKind::List || guard.is_some() {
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
            let start = Start::Delta { literal: 0, table: feed.from };
            self.add_routine(&clause.into(), &[Some(feed.from)], start, Some(to));
        }
    }
}
