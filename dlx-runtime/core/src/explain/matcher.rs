//! Whether one condition holds, and which matches of a rule give a row.

use std::cell::RefCell;
use std::ops::Range;

use hashbrown::{HashMap, HashSet};

use super::bridge::{Call, Results};
use super::join::{Matches, Query, Wanted};
use super::relations::{Relations, View};
use super::schema::{Atom, Body, Condition, FREE, HeadId, Kind, Rule, Term, Test};

/// A rule is not indexed by its head until searches have wasted this much work on it.
const LEAST_WASTE: u64 = 1 << 14;

/// About the most work that a match needs, for each condition, where every lookup has a good key.
const FAIR_WORK: u64 = 8;

/// One condition, with all that decides whether it holds.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Site {
    rule: usize,
    condition: usize,
    values: Box<[u32]>,
}

/// What is known of the matches that give the rows of one head.
#[derive(Default)]
struct Head {
    /// The work of searches from a row that found nothing to show for it.
    wasted: u64,
    /// That amount at the last attempt to index the rule.
    attempted: u64,
    by_row: Option<HashMap<Vec<u32>, Matches>>,
}

/// Evaluates the user's rules on finished relations.
pub(super) struct Matcher<'a> {
    pub relations: Relations<'a>,
    /// About how many rows have been visited.
    pub work: u64,
    /// The matches of aggregates.
    pub aggregated: Vec<Matches>,
    aggregates: HashMap<(Site, bool), Range<u32>>,
    quantified: HashMap<(Site, View), bool>,
    heads: HashMap<(HeadId, View), Head>,
}

impl<'a> Matcher<'a> {
    pub fn new(relations: Relations<'a>) -> Self {
        let (aggregated, aggregates, quantified, heads) = Default::default();
        Self { relations, work: 0, aggregated, aggregates, quantified, heads }
    }

    /// Drops all that it has found, for the relations have changed.
    pub fn forget(&mut self) {
        (self.aggregated, self.aggregates, self.quantified, self.heads) = Default::default();
    }

    pub fn rule(&self, rule: usize) -> &'static Rule {
        &self.relations.schema.rules[rule]
    }

    /// Whether a rule can leave a row undefined. To any other, an undefined condition fails.
    pub fn is_three_valued(&self, rule: usize) -> bool {
        let head = self.rule(rule).heads[0].relation;
        self.relations.schema.relations[head].kind == Kind::WellFounded
    }

    pub fn site(&self, rule: usize, condition: usize, env: &[u32]) -> Site {
        let Rule { conditions, variables, .. } = self.rule(rule);
        let Condition { reads, test, .. } = &conditions[condition];
        let matches = if let Test::Aggregate { slot, .. } = test { Some(slot) } else { None };
        // A variable with no class may depend on any other slot.
        let values = match reads.iter().all(|&slot| variables[slot].class.is_some()) {
            true => reads.iter().chain(matches).map(|&slot| env[slot]).collect(),
            false => env.into(),
        };
        Site { rule, condition, values }
    }

    /// Whether some conditions have a match that extends `env`.
    pub fn exists(&mut self, rule: usize, conditions: &[usize], view: View, env: &[u32]) -> bool {
        self.matches(Query { rule, conditions, view, wanted: Wanted::First }, env).len() > 0
    }

    /// Whether a condition holds, given all that it reads.
    pub fn holds(&mut self, rule: usize, condition: usize, view: View, env: &[u32]) -> bool {
        let test = &self.rule(rule).conditions[condition].test;
        let (Test::Not(body) | Test::Forall(body)) = test else {
            return match test {
                Test::Absent(atom) => !self.has(atom, view.negated(), env),
                _ => self.exists(rule, &[condition], view, env),
            };
        };
        let key = (self.site(rule, condition, env), view);
        if let Some(&holds) = self.quantified.get(&key) {
            return holds;
        }
        let holds = match test {
            Test::Not(_) if body.two_valued && View { past: false, ..view } == View::TRUE => {
                !self.exists(rule, body.conditions, view, env)
            }
            Test::Not(_) => !self.exists(rule, body.conditions, view.negated(), env),
            _ => self.counterexample(rule, body, view, env).is_none(),
        };
        self.quantified.insert(key, holds);
        holds
    }

    /// Whether a condition of a match holds, or `None` if it is undefined.
    pub fn truth(&mut self, rule: usize, condition: usize, env: &[u32]) -> Option<bool> {
        let asked = &self.rule(rule).conditions[condition];
        if asked.test.code().is_some() || self.holds(rule, condition, View::TRUE, env) {
            return Some(true);
        }
        let may_be_undefined = self.is_three_valued(rule) || !asked.computes;
        (!(may_be_undefined && self.holds(rule, condition, View::NOT_FALSE, env))).then_some(false)
    }

    fn has(&mut self, atom: &Atom, view: View, env: &[u32]) -> bool {
        let tables = view.tables(&self.relations.schema.relations[atom.relation]);
        self.relations.has(tables, &self.relations.pattern(atom, env))
    }

    /// The matches of the guard of a `forall`.
    pub fn guards(&mut self, rule: usize, forall: &Body, env: &[u32]) -> Matches {
        let conditions = &forall.conditions[..1];
        self.matches(Query { rule, conditions, view: View::TRUE, wanted: Wanted::Every }, env)
    }

    /// The first of them for which the rest fails.
    pub fn counterexample(
        &mut self,
        rule: usize,
        forall: &Body,
        view: View,
        env: &[u32],
    ) -> Option<Vec<u32>> {
        let guards = self.guards(rule, forall, env);
        let fails = |env: &&[u32]| !self.exists(rule, &forall.conditions[1..], view, env);
        guards.iter().find(fails).map(<[u32]>::to_vec)
    }

    /// The place in `aggregated` of the matches that an aggregate ends with.
    pub fn aggregate(&mut self, rule: usize, condition: usize, env: &[u32]) -> u32 {
        self.aggregates(rule, condition, View::TRUE, env).start
    }

    /// The same, or the places of all that it has had, if the view shows its past.
    pub fn aggregates(
        &mut self,
        rule: usize,
        condition: usize,
        view: View,
        env: &[u32],
    ) -> Range<u32> {
        let schema = self.rule(rule);
        let Test::Aggregate { body, slot, .. } = &schema.conditions[condition].test else {
            unreachable!("only an aggregate has matches to keep")
        };
        if env[*slot] != FREE {
            return env[*slot]..env[*slot] + 1;
        }
        let key = (self.site(rule, condition, env), view.past);
        if let Some(known) = self.aggregates.get(&key) {
            return known.clone();
        }
        let conditions = body.conditions;
        let mut found =
            self.matches(Query { rule, conditions, view: View::TRUE, wanted: Wanted::Every }, env);
        if let Some(slots) = identity(schema, conditions) {
            let (all, mut seen) = (std::mem::take(&mut found), HashSet::new());
            let is_new =
                |env: &&[u32]| seen.insert(Vec::from_iter(slots.iter().map(|&it| env[it])));
            all.iter().filter(is_new).for_each(|env| found.push(env));
        }
        let first = self.aggregated.len() as u32;
        match &schema.conditions[conditions[0]].test {
            Test::Atom(atom) if view.past && self.relations.has_past(schema, atom.relation) => {
                self.aggregated.extend(self.relations.growth(atom, &found));
            }
            _ => self.aggregated.push(found),
        }
        let places = first..self.aggregated.len() as u32;
        self.aggregates.insert(key, places.clone());
        places
    }

    /// Runs the code of a condition. With `show`, it also prints the variables that have no class.
    pub fn run(&self, rule: usize, condition: usize, env: &[u32], show: bool) -> Results {
        let results = RefCell::new(Results { found: Vec::new(), shown: show.then(Vec::new) });
        let call =
            Call { target: Some(condition), env, aggregated: &self.aggregated, results: &results };
        self.relations.bridge.code[rule](call);
        results.into_inner()
    }

    /// The environment in which a head matches a pattern, if it can.
    pub fn unify(&self, head: HeadId, pattern: &[u32]) -> Option<Vec<u32>> {
        let rule = self.rule(head.rule);
        let mut env = vec![FREE; rule.variables.len()];
        for (&term, &id) in rule.heads[head.head].terms.iter().zip(pattern) {
            match (term, self.relations.id(term, &env)) {
                (Term::Variable(slot), FREE) => env[slot] = id,
                (_, known) if known != id && id != FREE => return None,
                _ => {}
            }
        }
        Some(env)
    }

    /// The matches of a rule that give a row, or any value to a key of a lattice.
    ///
    /// Searching from the row is slow where it gives no key, as in `count(n + 1) :- count(n)`, and a
    /// long proof would then be quadratic. So each time that the work wasted on a head has doubled,
    /// a part of as much again goes to finding all the matches of its rule, once and for all.
    pub fn instances(&mut self, head: HeadId, view: View, row: &[u32]) -> Matches {
        let state = self.heads.entry((head, view)).or_default();
        if let Some(by_row) = &state.by_row {
            return by_row.get(row).cloned().unwrap_or_default();
        }
        let Some(env) = self.unify(head, row) else { return Matches::default() };
        let (rule, before) = (self.rule(head.rule), self.work);
        let atom = &rule.heads[head.head];
        let (conditions, wanted) = (rule.body.conditions, Wanted::Distinct(Some(atom)));
        let query = Query { rule: head.rule, conditions, view, wanted };
        let found = self.matches(query, &env);

        let fair = FAIR_WORK * (rule.conditions.len() as u64 + 1) * (found.len() as u64 + 1);
        let mut state = self.heads.remove(&(head, view)).unwrap_or_default();
        state.wasted += (self.work - before).saturating_sub(fair);
        if state.wasted > LEAST_WASTE.max(2 * state.attempted) {
            state.attempted = state.wasted;
            let all =
                self.matches_within(query, &vec![FREE; rule.variables.len()], state.wasted / 4);
            state.by_row = all.map(|all| {
                let declared = &self.relations.schema.relations[atom.relation];
                let mut by_row = HashMap::<_, Matches>::new();
                for env in all.iter() {
                    let key = declared.any_value(&self.relations.pattern(atom, env));
                    by_row.entry(key).or_default().push(env);
                }
                by_row
            });
        }
        self.heads.insert((head, view), state);
        found
    }
}

/// If an aggregate's body has alternatives, the slots that tell its matches apart. Which side holds does not.
pub(super) fn identity(rule: &Rule, body: &[usize]) -> Option<Vec<usize>> {
    let (mut slots, mut has_sides) = (Vec::new(), false);
    for &condition in body {
        match &rule.conditions[condition].test {
            Test::Atom(atom) => slots.extend(atom.variables()),
            Test::Any { binds, .. }
                if binds.iter().all(|&it| rule.variables[it].class.is_some()) =>
            {
                has_sides = true;
                slots.extend(*binds);
            }
            // Values with no id cannot be compared here.
            Test::Any { .. } => return None,
            test => {
                slots.extend(test.code().into_iter().flat_map(|it| it.binds.iter().chain(&it.item)))
            }
        }
    }
    has_sides.then_some(slots)
}
