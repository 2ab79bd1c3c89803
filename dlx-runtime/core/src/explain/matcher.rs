//! Whether one condition holds, and which matches of a rule give a row.

use std::cell::RefCell;

use hashbrown::{HashMap, HashSet};

use super::bridge::{Call, Results};
use super::join::{Matches, Query, Wanted};
use super::relations::{Relations, View};
use super::schema::{Atom, Body, FREE, HeadId, Kind, Rule, Term, Test};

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
    aggregates: HashMap<Site, u32>,
    quantified: HashMap<(Site, View), bool>,
    heads: HashMap<(HeadId, View), Head>,
}

impl<'a> Matcher<'a> {
    pub fn new(relations: Relations<'a>) -> Self {
        let (aggregated, aggregates, quantified, heads) = Default::default();
        Self { relations, work: 0, aggregated, aggregates, quantified, heads }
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
        let reads = conditions[condition].reads;
        // A variable with no class may depend on any other slot.
        let values = match reads.iter().all(|&slot| variables[slot].class.is_some()) {
            true => reads.iter().map(|&slot| env[slot]).collect(),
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
            Test::Not(_) if body.two_valued && view == View::TRUE => {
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

    /// The place in `aggregated` of the matches of an aggregate.
    pub fn aggregate(&mut self, rule: usize, condition: usize, env: &[u32]) -> u32 {
        let Test::Aggregate { body, slot, .. } = &self.rule(rule).conditions[condition].test else {
            unreachable!("only an aggregate has matches to keep")
        };
        if env[*slot] != FREE {
            return env[*slot];
        }
        let site = self.site(rule, condition, env);
        if let Some(&known) = self.aggregates.get(&site) {
            return known;
        }
        let conditions = body.conditions;
        let found =
            self.matches(Query { rule, conditions, view: View::TRUE, wanted: Wanted::Every }, env);
        let found = distinct(self.rule(rule), conditions, found);
        let place = self.aggregated.len() as u32;
        self.aggregated.push(found);
        self.aggregates.insert(site, place);
        place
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

    /// The matches of a rule that give a row.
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
                let mut by_row = HashMap::<_, Matches>::new();
                for env in all.iter() {
                    by_row.entry(self.relations.pattern(atom, env)).or_default().push(env);
                }
                by_row
            });
        }
        self.heads.insert((head, view), state);
        found
    }
}

/// The matches of a body that differ in more than which of some alternatives hold.
fn distinct(rule: &Rule, body: &[usize], found: Matches) -> Matches {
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
            Test::Any { .. } => return found,
            test => {
                slots.extend(test.code().into_iter().flat_map(|it| it.binds.iter().chain(&it.item)))
            }
        }
    }
    if !has_sides {
        return found;
    }
    let (mut seen, mut kept) = (HashSet::new(), Matches::default());
    for env in found.iter() {
        if seen.insert(Vec::from_iter(slots.iter().map(|&slot| env[slot]))) {
            kept.push(env);
        }
    }
    kept
}
