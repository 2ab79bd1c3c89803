//! Planning one stage: its tables, and a routine for each way that each rule can be set off.

mod tables;

use std::collections::{BTreeMap, BTreeSet};

use super::clause::Site;
use super::indexes::{Found, Indexes};
use super::join::{self, Job, Start};
use super::lattices;
use super::layout::Layout;
use super::shapes::Rules;
use super::strata::{Repeat, Stratum};
use super::{Clause, Condition, Fetching, Flow, Home, Mode, Order, Secondary, Table, TableKind};
use crate::ir::{Atom, Kind, Literal, RelId, Term};

/// The most sequences of atoms that a routine gets. Each is a function to compile.
const MOST_ORDERS: usize = 5;

/// The same for the small stars that rules are cut into on nodes, and for a body of more atoms than
/// `LONG_BODY`, whose code is long.
const FEW_ORDERS: usize = 2;
const LONG_BODY: usize = 12;

/// Relations that reach their fixpoint together.
pub struct Stage {
    pub tables: Vec<Table>,
    pub secondaries: Vec<Secondary>,
    pub fetches: Vec<Fetching>,
    pub clauses: Vec<StagedClause>,
    pub routines: Vec<Routine>,
    /// The routines that read finished relations alone.
    pub seeds: Vec<usize>,
    pub strategy: Strategy,
    pub repeat: Option<Repeat>,
    /// The finished relations that nothing needs after it.
    pub releases: Vec<RelId>,
}

impl Stage {
    /// Whether a table may be given a row many times. A delta has each row once, and so has the
    /// head of a lone rule that drops nothing.
    pub fn may_repeat(&self, flow: &Flow, table: &Table) -> bool {
        let drops_nothing = |clause: &Clause| {
            let is_whole = |(_, atom): (usize, &Atom)| !atom.terms.contains(&Term::Wildcard);
            let reads_lattice = clause.body.iter().any(|it| it.lattice_key().is_some());
            clause.is_injective() && clause.atoms().all(is_whole) && !reads_lattice
        };
        let clauses = self.clauses.iter().map(|staged| &staged.clause);
        let own: Vec<_> = clauses.filter(|it| it.head.relation == table.relation).collect();
        flow[table.relation].lattice.is_some()
            || table.view.is_none() && !matches!(own[..], [clause] if drops_nothing(clause))
    }
}

/// How a stage runs. The runtime's `Strategy` describes each.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Strategy {
    Worklist,
    Levels,
    Blocks,
    Network,
    Open,
}

/// A clause, and what each of its literals reads in its stage.
pub struct StagedClause {
    pub clause: Clause,
    /// For each literal over a moving relation, that relation's table at the clause's site.
    pub tables: Vec<Option<usize>>,
    /// For each literal, what the rows that it matches have in some of their columns.
    pub conditions: Vec<Vec<(usize, Condition)>>,
    /// The places of the plain atoms over finished relations, unless the runtime must not reduce them.
    pub reducible: Vec<usize>,
    /// Whether an output depends on it. If not it never runs, but rustc still checks its code.
    pub is_needed: bool,
}

impl StagedClause {
    /// The clause as its joins see it: the runtime has already applied the constants of its
    /// reducible atoms.
    pub fn reduced(&self) -> Clause {
        let mut clause = self.clause.clone();
        for &at in &self.reducible {
            if let Literal::Atom(atom) = &mut clause.body[at] {
                let constants = atom.terms.iter_mut().filter(|term| matches!(term, Term::Const(_)));
                constants.for_each(|term| *term = Term::Wildcard);
            }
        }
        clause
    }
}

/// A clause as a seed, or as the delta of one of its literals sets it off.
pub struct Routine {
    /// Its place in the stage, as is that of the table that it writes to.
    pub clause: usize,
    pub target: usize,
    /// The ways to run it. The best guess is first.
    pub orders: Vec<Order>,
}

/// What the rest of the program wants of each relation.
pub struct Usage {
    /// Whether its rows are needed after its stage.
    pub read_later: Vec<bool>,
    /// Whether an output depends on it.
    pub needed: Vec<bool>,
}

pub fn plan(
    flow: &Flow,
    stratum: &Stratum,
    mut clauses: Vec<Clause>,
    usage: &Usage,
    indexes: &mut Indexes,
) -> Stage {
    let relations: BTreeSet<RelId> = stratum.relations.iter().copied().collect();
    for clause in &mut clauses {
        lattices::read_by_key(flow, clause, |relation| relations.contains(&relation));
    }
    let on_network = flow.mode == Mode::Node && !stratum.local;
    if !on_network {
        let rules = Rules { flow, relations: &relations, clauses: &clauses };
        let sites: Vec<Site> = clauses.iter().map(|clause| thread_site(rules, clause)).collect();
        clauses.iter_mut().zip(sites).for_each(|(clause, site)| clause.site = site);
    }
    let mut planner = Planner {
        rules: Rules { flow, relations: &relations, clauses: &clauses },
        layout: Layout::new(flow, indexes),
        routines: Vec::new(),
        seeds: Vec::new(),
        strategy: match stratum.is_open {
            true => Strategy::Open,
            false if on_network => Strategy::Network,
            false => Strategy::Worklist,
        },
        passed: BTreeMap::new(),
        countdowns: BTreeMap::new(),
    };
    planner.add_primaries(&usage.read_later);
    let staged: Vec<_> = (0..clauses.len()).map(|number| planner.stage(number, usage)).collect();
    planner.add_routines(&staged);
    let fetches = planner.add_fetches();
    planner.mark_results(&usage.read_later);
    planner.offer_sets();
    let Planner { layout, routines, seeds, strategy, .. } = planner;
    Stage {
        tables: layout.tables,
        secondaries: layout.secondaries,
        fetches,
        clauses: staged,
        routines,
        seeds,
        strategy,
        repeat: stratum.repeat.clone(),
        releases: Vec::new(),
    }
}

/// Threads share what is finished, so only a join of moving relations needs a place to meet.
fn thread_site(rules: Rules, clause: &Clause) -> Site {
    if rules.moving(clause).len() < 2 {
        return Site::Free;
    }
    Site::Home(rules.join_variable(clause).map_or(Term::Wildcard, Term::Var))
}

/// Whether a literal is the last of several atoms of one growing relation. The routines of the
/// others find each match that has two rows of one delta, so its own need not.
fn is_early(flow: &Flow, clause: &Clause, literal: usize) -> bool {
    let Some(&Atom { relation, .. }) = clause.body[literal].plain() else { return false };
    let same: Vec<_> = clause.atoms().filter(|(_, atom)| atom.relation == relation).collect();
    flow[relation].kind == Kind::Growing
        && flow[relation].lattice.is_none()
        && matches!(same[..], [_, .., (last, _)] if last == literal)
}

struct Planner<'a> {
    rules: Rules<'a>,
    layout: Layout<'a>,
    routines: Vec<Routine>,
    seeds: Vec<usize>,
    strategy: Strategy,
    /// For `Strategy::Blocks`, the column of each relation that passes through.
    passed: BTreeMap<RelId, usize>,
    /// For each clause that counts down directly, the place of the atom to count.
    countdowns: BTreeMap<usize, usize>,
}

impl Planner<'_> {
    /// Finds the table that each moving literal of a clause reads and is set off by.
    fn stage(&mut self, number: usize, usage: &Usage) -> StagedClause {
        let clause = &self.rules.clauses[number];
        let moving = self.rules.moving(clause);
        let is_finished = |at: &usize| moving.iter().all(|(other, _)| other != at);
        let mut finished: Vec<usize> =
            clause.atoms().map(|(at, _)| at).filter(is_finished).collect();
        let (mut tables, mut conditions) =
            (vec![None; clause.body.len()], vec![Vec::new(); clause.body.len()]);
        for &(at, literal) in &moving {
            let Some(atom) = literal.outer() else { continue };
            let home = self.home(clause, literal);
            conditions[at] = self.conditions(clause, &atom, &finished);
            let is_growing = self.rules.flow[atom.relation].kind == Kind::Growing;
            let main = if is_growing && self.strategy != Strategy::Network {
                self.layout.replica(atom.relation, home, &conditions[at])
            } else {
                self.layout.at(atom.relation, home)
            };
            tables[at] = Some(match literal {
                Literal::Absent(pattern) => {
                    self.layout.absence(main, &atom.columns(), &pattern.equal())
                }
                _ => main,
            });
        }
        // Counters start from the very index that the clause reads.
        if self.countdowns.contains_key(&number) {
            finished.clear();
        }
        let is_needed = usage.needed[clause.head.relation.0];
        StagedClause { clause: clause.clone(), tables, conditions, reducible: finished, is_needed }
    }

    /// An atom's constants and repeats, and for each of its variables the first `finished` atom that has it too.
    fn conditions(
        &self,
        clause: &Clause,
        atom: &Atom,
        finished: &[usize],
    ) -> Vec<(usize, Condition)> {
        let condition = |term: Term| match term {
            Term::Const(constant) => Some(Condition::Is(constant)),
            Term::Var(_) => finished.iter().find_map(|&at| {
                let other = clause.body[at].plain()?;
                let alias = self.rules.flow.resolve(other.relation, &[other.column_of(term)?]);
                Some(Condition::In { relation: alias.relation, column: alias.columns[0] })
            }),
            Term::Wildcard => None,
        };
        let columns = atom.terms.iter().enumerate();
        let own = columns.filter_map(|(column, &term)| Some((column, condition(term)?)));
        own.chain(
            atom.repeats().into_iter().map(|(column, first)| (column, Condition::SameAs(first))),
        )
        .collect()
    }

    /// Seeds are planned last, so that they can scan the indexes that the others need anyway.
    fn add_routines(&mut self, clauses: &[StagedClause]) {
        let mut reads: Vec<Vec<(usize, Found)>> = clauses.iter().map(|_| Vec::new()).collect();
        for (number, staged) in clauses.iter().enumerate() {
            for (literal, table) in staged.tables.iter().enumerate() {
                let Some(table) = *table else { continue };
                let Table { triggers, early_triggers, .. } = &mut self.layout.tables[table];
                let is_early = is_early(self.rules.flow, &staged.clause, literal);
                if staged.is_needed {
                    if is_early { early_triggers } else { triggers }.push(self.routines.len());
                }
                reads[number].extend(self.add_routine(
                    number,
                    staged,
                    Start::Delta { literal, table },
                ));
            }
        }
        for (number, staged) in clauses.iter().enumerate() {
            let (head, mut atoms) = (&staged.clause.head, staged.clause.atoms());
            if atoms.all(|(at, _)| staged.tables[at].is_none()) {
                let key =
                    self.passed.get(&head.relation).and_then(|&column| head.terms[column].var());
                if staged.is_needed {
                    self.seeds.push(self.routines.len());
                }
                reads[number].extend(self.add_routine(number, staged, Start::Seed(key)));
            }
            self.keep_exact(number, &reads[number]);
        }
    }

    /// Sees to it that a list is given each row once, and counters each as often as they counted it.
    ///
    /// An input may have a row twice, and so may an index of it unless that is sorted. So all that
    /// such a clause reads is sorted, with one exception. `!good(x, y) :- won(y), moves(x, y)` may
    /// meet a move twice, if the counters of `good` start from the same index and count it twice.
    fn keep_exact(&mut self, number: usize, reads: &[(usize, Found)]) {
        let (clause, guard) = (&self.rules.clauses[number], self.countdowns.get(&number).copied());
        let Some(target) = self.layout.primary(clause.head.relation) else { return };
        let Table { kind, columns, .. } = &mut self.layout.tables[target];
        if !kind.is_exact() {
            return;
        }
        let counted = reads.iter().find(|(at, _)| Some(*at) == guard);
        if let (TableKind::Counters { rows, places, .. }, Some((at, found))) = (kind, counted) {
            let row = clause.body[*at].plain().map_or(Vec::new(), |atom| atom.at(&found.columns));
            let place = |term: Term| row.iter().position(|&other| other == term);
            *rows = found.index;
            *places = clause.head.at(columns).into_iter().filter_map(place).collect();
        }
        let is_counted = |found: &Found| counted.is_some_and(|(_, it)| it.index == found.index);
        let only_guard_reads_it =
            reads.iter().all(|(at, found)| (Some(*at) == guard) == is_counted(found));
        for (_, found) in reads {
            if !(only_guard_reads_it && is_counted(found)) {
                self.layout.indexes.sort(found.index);
            }
        }
    }

    /// Plans a routine, and returns the indexes that its plain atoms read.
    fn add_routine(
        &mut self,
        clause: usize,
        staged: &StagedClause,
        start: Start,
    ) -> Vec<(usize, Found)> {
        let target = self.layout.primary(staged.clause.head.relation).unwrap_or_default();
        let on_network = self.strategy == Strategy::Network;
        let guard = if on_network { self.guard(staged, target) } else { Site::Free };
        let atoms = || staged.clause.atoms().map(|(_, atom)| &self.rules.flow[atom.relation]);
        let is_star = on_network && atoms().all(|relation| relation.fetch.is_none());
        let most = if is_star || atoms().count() > LONG_BODY { FEW_ORDERS } else { MOST_ORDERS };
        let has_choice = staged.is_needed && !self.countdowns.contains_key(&clause);
        let job =
            Job { staged, guard, start, target, most_orders: if has_choice { most } else { 1 } };
        let (orders, reads) = join::plan(&job, &mut self.layout);
        self.routines.push(Routine { clause, target, orders });
        reads
    }

    /// What a node checks. A clause with no site could run on each node that has its one fact, or
    /// on all if it has none, so it is left to one of them: best, the one that the head goes to.
    fn guard(&self, staged: &StagedClause, target: usize) -> Site {
        let StagedClause { clause, tables, .. } = staged;
        // A growing table has only the rows that belong here.
        let shows_home = |(at, atom): (usize, &Atom)| {
            let home = tables[at].and_then(|table| self.layout.tables[table].home);
            matches!(home, Some(Home::Column(it)) if clause.site == Site::Home(atom.terms[it]))
        };
        if clause.atoms().any(shows_home) {
            return Site::Free;
        }
        let wide = clause.atoms().find(|(_, atom)| !atom.terms.is_empty());
        let is_placed = |(at, atom): (usize, &Atom)| {
            let relation = &self.rules.flow[atom.relation];
            tables[at].is_some() || relation.kind == Kind::Growing && relation.home.is_some()
        };
        if clause.site != Site::Free || wide.is_some_and(is_placed) {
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
}
