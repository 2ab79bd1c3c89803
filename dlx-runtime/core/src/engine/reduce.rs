//! Semijoin reduction: dropping the rows of a clause's finished atoms that cannot be in a match.
//!
//! In `route(a, c) :- pays(a, b), pays(b, c), sink(c)`, only the rows of `pays` that lead to a sink
//! matter to the second atom, and only those that lead to one of them matter to the first. Ids are
//! dense, so each such step is a scan against a bitmap, which costs far less than indexing the rows
//! that it drops. What is left is small and has few dead ends, so the order of the join matters less.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use super::database::LazyIndex;
use super::{AtomPlan, Env};
use crate::store::{BitSet, Buffer, Condition, Filter, Format, Indexes, Rows};

/// Atoms with fewer rows than this are joined as they are.
const FEW_ROWS: usize = 1024;

/// How many rows are tried to tell whether a filter pays.
const SAMPLE: usize = 64;

/// The rows that are left to one atom.
pub(super) struct Reduced {
    pub(super) rows: Rows,
    /// One for each index of the relation.
    pub(super) indexes: Vec<LazyIndex>,
}

/// What is left to each atom of a clause; `None` where that is its whole relation.
#[derive(Default)]
pub(super) struct Reduction {
    pub(super) atoms: Vec<Option<Reduced>>,
    /// Whether some atom has no row, so that the clause derives nothing.
    pub(super) is_empty: bool,
}

/// A clause's reductions, each made on first use.
///
/// The first filters an atom only where a sample shows that this halves it. The few rows that it
/// leaves may still be dead ends behind a hub, so a clause that proves costly gets the thorough one.
#[derive(Default)]
pub(super) struct Reductions {
    quick: OnceLock<Reduction>,
    thorough: OnceLock<Reduction>,
    is_costly: AtomicBool,
}

impl<'a> Env<'a> {
    #[inline]
    pub(super) fn reduction(&self, clause: usize) -> &'a Reduction {
        let reductions = &self.database.reductions[clause - self.stage.clauses.start];
        let thorough = reductions.is_costly.load(Relaxed);
        let reduction = if thorough { &reductions.thorough } else { &reductions.quick };
        reduction.get_or_init(|| reduce(self, self.database.plan.clauses[clause].atoms, thorough))
    }

    /// Notes that a clause has cost this much, which may be worth a thorough reduction.
    pub(super) fn note_cost(&self, clause: usize, cost: u64) {
        let atoms = self.database.plan.clauses[clause].atoms;
        let rows: usize = atoms.iter().map(|atom| self.rows_of(atom).len()).sum();
        if atoms.len() > 1 && cost > (self.watch.threshold(32) * rows) as u64 {
            self.database.reductions[clause - self.stage.clauses.start]
                .is_costly
                .store(true, Relaxed);
        }
    }

    pub(super) fn rows_of(&self, atom: &AtomPlan) -> &'a Rows {
        &self.database.relations[atom.relation].rows
    }
}

#[cold]
fn reduce(env: &Env, plans: &'static [AtomPlan], thorough: bool) -> Reduction {
    let atoms: Vec<Atom> = plans.iter().map(|plan| Atom::new(env, plan)).collect();
    let mut reducer = Reducer { env, atoms, thorough };
    let least = if thorough { 1 } else { env.watch.threshold(FEW_ROWS) };
    let can_shrink = |atom: &Atom| !atom.plan.variables.is_empty() && atom.rows().len() >= least;
    if reducer.is_empty() || !reducer.atoms.iter().any(can_shrink) {
        return reducer.finish();
    }
    reducer.atoms.iter_mut().for_each(|atom| atom.sample = atom.rows().sample(SAMPLE));
    // An acyclic body needs a pass from its leaves to its root, and one back.
    for _ in 0..plans.len() * (plans.len() + 1) {
        let Some((next, filter, passing)) = reducer.most_promising() else { break };
        reducer.visit(next, &filter, passing);
    }
    reducer.finish()
}

struct Reducer<'a> {
    env: &'a Env<'a>,
    atoms: Vec<Atom<'a>>,
    thorough: bool,
}

/// One atom, part of the way through.
struct Atom<'a> {
    plan: &'static AtomPlan,
    whole: &'a Rows,
    left: Option<Rows>,
    sample: Vec<u32>,
    /// For each of the plan's variables, the ids that the rows have. Empty before the first visit.
    ids: Vec<Arc<BitSet>>,
    /// Whether a neighbour has had something new to tell since the last visit.
    is_due: bool,
}

impl<'a> Atom<'a> {
    /// Starts with the rows that match the atom by itself. The joins do not test its constants again.
    fn new(env: &Env<'a>, plan: &'static AtomPlan) -> Self {
        let whole = env.rows_of(plan);
        let condition = |&(column, constant): &(usize, usize)| {
            (whole.place(column), Condition::Is(env.database.constants[constant]))
        };
        let same = |&(a, b): &(usize, usize)| (whole.place(a), Condition::SameAs(whole.place(b)));
        let home = plan.home.zip(env.scope).map(|(column, scope)| {
            let domain = env.database.plan.relations[plan.relation].domains[column];
            let (all, mut own) = (env.column(plan.relation, column), BitSet::default());
            let is_own = |&id: &u32| scope.is_home(domain, id);
            all.ids(0..u32::MAX).filter(is_own).for_each(|id| _ = own.insert(id));
            (whole.place(column), Condition::In(own.into()))
        });
        let conditions = plan.constants.iter().map(condition).chain(plan.equal.iter().map(same));
        let filter = Filter(conditions.chain(home).collect());
        let left =
            (!filter.0.is_empty()).then(|| whole.filtered(&filter, env.threads_for(whole.len())));
        Self { plan, whole, left, sample: Vec::new(), ids: Vec::new(), is_due: true }
    }

    fn rows(&self) -> &Rows {
        self.left.as_ref().unwrap_or(self.whole)
    }

    /// About which fraction of its rows pass a filter.
    fn passing(&self, filter: &Filter) -> f64 {
        let (width, mut passed) = (self.whole.width(), Buffer::default());
        filter.project((&self.sample, Format::plain(width)), (&[], false), &mut passed);
        (passed.len() * width) as f64 / self.sample.len().max(1) as f64
    }
}

impl Reducer<'_> {
    /// The atom that is due and would be left with the fewest rows, its filter, and the fraction of
    /// its rows that pass. Taking small ones first lets one scan of a large one apply all they know.
    fn most_promising(&self) -> Option<(usize, Filter, f64)> {
        let due = (0..self.atoms.len()).filter(|&atom| self.atoms[atom].is_due);
        let candidates = due.map(|atom| {
            let filter = self.filter(atom);
            let passing = self.atoms[atom].passing(&filter);
            (atom, filter, passing)
        });
        candidates.min_by_key(|&(atom, _, passing)| {
            (self.atoms[atom].rows().len() as f64 * (passing + 0.25 / SAMPLE as f64)) as usize
        })
    }

    /// The ids that each neighbour has for each of an atom's variables, the rarest first.
    fn filter(&self, number: usize) -> Filter {
        let Atom { plan, whole, .. } = self.atoms[number];
        let mut filter = Filter::default();
        let others = self.atoms.iter().enumerate().filter(|&(other, _)| other != number);
        for (_, other) in others {
            for (&(_, variable), ids) in other.plan.variables.iter().zip(&other.ids) {
                for &(column, _) in plan.variables.iter().filter(|it| it.1 == variable) {
                    filter.0.push((whole.place(column), Condition::In(Arc::clone(ids))));
                }
            }
        }
        let atom = &self.atoms[number];
        let rank = |condition: &(usize, Condition)| {
            (atom.passing(&Filter(vec![condition.clone()])) * SAMPLE as f64) as usize
        };
        filter.0.sort_by_cached_key(rank);
        filter
    }

    /// Filters an atom if that pays, and tells its neighbours which ids it has.
    fn visit(&mut self, number: usize, filter: &Filter, passing: f64) {
        let (env, atom) = (self.env, &mut self.atoms[number]);
        atom.is_due = false;
        let mut has_changed = atom.ids.is_empty();
        if !filter.0.is_empty() && (self.thorough || passing <= 0.5) {
            let left = atom.rows().filtered(filter, env.threads_for(atom.rows().len()));
            if left.len() < atom.rows().len() {
                atom.sample = left.sample(SAMPLE);
                (atom.left, has_changed) = (Some(left), true);
            }
        }
        if !has_changed {
            return;
        }
        let plan = atom.plan;
        let ids = |&(column, _): &(usize, usize)| match &atom.left {
            Some(left) => Arc::new(env.ids_in(left, plan.relation, column)),
            None => Arc::clone(env.column(plan.relation, column)),
        };
        atom.ids = plan.variables.iter().map(ids).collect();
        for (other, atom) in self.atoms.iter_mut().enumerate() {
            let is_shared = |it: &(usize, usize)| plan.variables.iter().any(|own| own.1 == it.1);
            atom.is_due |= other != number && atom.plan.variables.iter().any(is_shared);
        }
    }

    fn is_empty(&self) -> bool {
        self.atoms.iter().any(|atom| atom.rows().len() == 0)
    }

    fn finish(self) -> Reduction {
        let is_empty = self.is_empty();
        let reduced = |atom: Atom| {
            let indexes = self.env.database.plan.relations[atom.plan.relation].indexes.len();
            Some(Reduced { rows: atom.left?, indexes: vec![LazyIndex::new(); indexes] })
        };
        Reduction { atoms: self.atoms.into_iter().map(reduced).collect(), is_empty }
    }
}
