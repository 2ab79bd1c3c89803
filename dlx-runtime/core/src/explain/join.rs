//! The matches of a body among finished relations, given some of its variables.
//!
//! Atoms are joined in whatever order the bound variables favour. Rust code waits for all that is
//! written before it, so it sees only values that it can see in a run.

use super::matcher::Matcher;
use super::relations::View;
use super::schema::{Atom, Code, FREE, Rule, Term, Test};
use super::table::Want;

/// Environments of one rule.
#[derive(Clone, Default)]
pub struct Matches {
    slots: Vec<u32>,
    len: usize,
}

impl Matches {
    pub(super) fn push(&mut self, env: &[u32]) {
        self.slots.extend_from_slice(env);
        self.len += 1;
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &[u32]> {
        let width = self.slots.len() / self.len.max(1);
        (0..self.len).map(move |number| &self.slots[number * width..][..width])
    }
}

/// Which matches are wanted.
#[derive(Clone, Copy)]
pub(super) enum Wanted {
    First,
    Every,
    /// One for each way to choose the rows of derived relations, and the row of this head. Matches
    /// that differ only in their fixed rows have proofs of one height.
    Distinct(Option<&'static Atom>),
}

/// What to match.
#[derive(Clone, Copy)]
pub(super) struct Query<'q> {
    pub rule: usize,
    pub conditions: &'q [usize],
    pub view: View,
    pub wanted: Wanted,
}

/// Why a loop ends early.
enum Halt {
    /// A match was found where one is enough.
    Enough,
    OutOfWork,
}

type Flow = Result<(), Halt>;

impl Matcher<'_> {
    /// The matches that extend `env`.
    pub fn matches(&mut self, query: Query<'_>, env: &[u32]) -> Matches {
        self.matches_within(query, env, u64::MAX).unwrap_or_default()
    }

    /// The same, unless that takes more than about this much work.
    pub fn matches_within(&mut self, query: Query<'_>, env: &[u32], work: u64) -> Option<Matches> {
        let mut join = Join {
            rule: &self.relations.schema.rules[query.rule],
            pending: query.conditions.to_vec(),
            env: env.to_vec(),
            found: Matches::default(),
            limit: self.work.saturating_add(work),
            query,
            matcher: self,
        };
        match join.extend(matches!(query.wanted, Wanted::First)) {
            Err(Halt::OutOfWork) => None,
            Ok(()) | Err(Halt::Enough) => Some(join.found),
        }
    }
}

struct Join<'j, 'a> {
    matcher: &'j mut Matcher<'a>,
    query: Query<'j>,
    rule: &'static Rule,
    /// The conditions that are left, in the order written.
    pending: Vec<usize>,
    env: Vec<u32>,
    found: Matches,
    limit: u64,
}

/// How soon a condition should run. The least goes first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Rank {
    /// It binds nothing, and is one lookup in this many rows.
    Lookup(usize),
    /// Nothing else can make it cheaper.
    Ready,
    /// It has a key, and about this many rows for each.
    Keyed(f64),
    /// It reads this many rows.
    Scan(f64),
}

impl Join<'_, '_> {
    /// Finds the matches of what is pending. With `once`, it halts at the first.
    fn extend(&mut self, once: bool) -> Flow {
        self.matcher.work += 1;
        if self.matcher.work > self.limit {
            return Err(Halt::OutOfWork);
        }
        if !once && self.one_is_enough() {
            return self.extend(true).or_else(|halt| match halt {
                Halt::Enough => Ok(()),
                Halt::OutOfWork => Err(halt),
            });
        }
        let Some(at) = self.next() else {
            self.found.push(&self.env);
            return if once { Err(Halt::Enough) } else { Ok(()) };
        };
        let condition = self.pending.remove(at);
        let flow = match &self.rule.conditions[condition].test {
            Test::Atom(atom) => self.atom(atom, once),
            Test::Any { sides, slot, .. } => self.sides(at, sides, *slot, once),
            Test::Code(code) => self.code(condition, code, once),
            Test::Aggregate { slot, code, .. } => {
                let Query { rule, view, .. } = self.query;
                let flow = self.matcher.aggregates(rule, condition, view, &self.env).try_for_each(
                    |place| {
                        self.env[*slot] = place;
                        self.code(condition, code, once)
                    },
                );
                self.env[*slot] = FREE;
                flow
            }
            Test::Absent(_) | Test::Not(_) | Test::Forall(_) => {
                match self.matcher.holds(self.query.rule, condition, self.query.view, &self.env) {
                    true => self.extend(once),
                    false => Ok(()),
                }
            }
        };
        self.pending.insert(at, condition);
        flow
    }

    fn one_is_enough(&self) -> bool {
        let Wanted::Distinct(head) = self.query.wanted else { return false };
        self.pending.iter().all(|&condition| !self.rule.conditions[condition].derived)
            && head.is_none_or(|head| head.variables().all(|slot| self.env[slot] != FREE))
    }

    /// The position in `pending` of the condition to run next.
    fn next(&self) -> Option<usize> {
        let (mut best, mut after_code) = (None::<(Rank, usize)>, false);
        for (at, &condition) in self.pending.iter().enumerate() {
            // A scan behind Rust code may be waiting for a key that the code computes.
            let is_due = |rank: &Rank| !(after_code && matches!(rank, Rank::Scan(_)));
            if let Some(rank) = self.rank(condition, at == 0).filter(is_due)
                && best.is_none_or(|(least, _)| rank < least)
            {
                best = Some((rank, at));
            }
            after_code |= self.rule.conditions[condition].computes;
        }
        best.map(|(_, at)| at)
    }

    /// `None` if it cannot run yet. The first condition always can.
    fn rank(&self, condition: usize, is_first: bool) -> Option<Rank> {
        let condition = &self.rule.conditions[condition];
        let is_bound = || condition.reads.iter().all(|&slot| self.env[slot] != FREE);
        match &condition.test {
            Test::Atom(atom) => Some(self.rank_atom(atom)),
            Test::Any { sides, .. } => {
                let best = |side: &&[usize]| {
                    let ranks = side.iter().filter_map(|&inner| self.rank(inner, false));
                    ranks.reduce(|a, b| if b < a { b } else { a })
                };
                let worst = sides.iter().filter_map(best).reduce(|a, b| if b > a { b } else { a });
                match worst {
                    Some(rank @ (Rank::Keyed(_) | Rank::Scan(_))) => Some(rank),
                    _ => (is_first || is_bound()).then_some(Rank::Ready),
                }
            }
            _ if is_first => Some(Rank::Ready),
            _ => (!condition.computes && is_bound()).then_some(Rank::Ready),
        }
    }

    fn rank_atom(&self, atom: &Atom) -> Rank {
        let relations = &self.matcher.relations;
        let len = relations.len(self.query.view.tables(&relations.schema.relations[atom.relation]));
        let free = atom.variables().filter(|&slot| self.env[slot] == FREE).count();
        let keys = atom.terms.iter().filter(|&&term| relations.id(term, &self.env) != FREE).count();
        // As if the rows filled a cube.
        let rows = || (len as f64).powf(free as f64 / atom.terms.len() as f64);
        match (free, keys) {
            (0, _) => Rank::Lookup(len),
            (_, 0) => Rank::Scan(rows()),
            _ => Rank::Keyed(rows()),
        }
    }

    fn atom(&mut self, atom: &Atom, once: bool) -> Flow {
        let relations = &mut self.matcher.relations;
        let want = |&term: &Term| match (term, relations.id(term, &self.env)) {
            (Term::Wildcard, _) => Want::Ignore,
            (_, FREE) => Want::Give,
            (_, id) => Want::Is(id),
        };
        let wants: Vec<Want> = atom.terms.iter().map(want).collect();
        let (view, declared) = (self.query.view, &relations.schema.relations[atom.relation]);
        let found =
            match view.past && declared.lattice && relations.has_past(self.rule, atom.relation) {
                true => relations.select_past(atom.relation, &wants),
                false => relations.select(view.tables(declared), &wants),
            };
        self.matcher.work += found.len as u64 / 8;
        let free: Vec<usize> = atom.variables().filter(|&slot| self.env[slot] == FREE).collect();
        (0..found.len)
            .try_for_each(|row| self.bind(&free, free.iter().copied().zip(found.row(row)), once))
    }

    fn sides(&mut self, at: usize, sides: &[&[usize]], slot: usize, once: bool) -> Flow {
        sides.iter().zip(0..).try_for_each(|(side, number)| {
            self.pending.splice(at..at, side.iter().copied());
            let flow = self.bind(&[slot], [(slot, number)].into_iter(), once);
            self.pending.drain(at..at + side.len());
            flow
        })
    }

    fn code(&mut self, condition: usize, code: &Code, once: bool) -> Flow {
        let found = self.matcher.run(self.query.rule, condition, &self.env, false).found;
        // On the way there, it may have folded each aggregate again.
        let folded = self.rule.conditions.iter().filter_map(|it| match it.test {
            Test::Aggregate { slot, .. } => self.matcher.aggregated.get(self.env[slot] as usize),
            _ => None,
        });
        self.matcher.work += folded.map(|matches| matches.len() as u64 / 8).sum::<u64>();
        let has_class = |slot: &usize| self.rule.variables[*slot].class.is_some();
        let binds: Vec<usize> = code.binds.iter().copied().filter(has_class).collect();
        let slots = binds.iter().copied().chain(code.item);
        let free: Vec<usize> = slots.filter(|&slot| self.env[slot] == FREE).collect();
        found.chunks_exact(binds.len() + 1).try_for_each(|result| {
            let ids = binds.iter().copied().zip(result[1..].iter().copied());
            self.bind(&free, ids.chain(code.item.map(|slot| (slot, result[0]))), once)
        })
    }

    /// Goes on with some slots set, if those that are set already agree, and then frees `free`.
    fn bind(
        &mut self,
        free: &[usize],
        mut values: impl Iterator<Item = (usize, u32)>,
        once: bool,
    ) -> Flow {
        self.matcher.work += 1;
        let agrees = values.all(|(slot, id)| {
            if self.env[slot] == FREE {
                self.env[slot] = id;
            }
            self.env[slot] == id
        });
        let flow = if agrees { self.extend(once) } else { Ok(()) };
        free.iter().for_each(|&slot| self.env[slot] = FREE);
        flow
    }
}
