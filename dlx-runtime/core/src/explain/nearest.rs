//! The match that comes nearest, for a body that has none.

use super::join::{Query, Wanted};
use super::matcher::Matcher;
use super::relations::View;
use super::schema::{FREE, Rule, Test};

/// The most work for a match that goes on past its failing condition. To leave a condition out can
/// turn a join into a cross product.
const MOST_WORK: u64 = 1 << 20;

/// A match of some conditions of a body, under which one other fails.
pub(super) struct Miss {
    pub env: Vec<u32>,
    /// Those that hold and the one that fails, in the order written.
    pub conditions: Vec<usize>,
    pub failing: usize,
}

impl Matcher<'_> {
    /// A match of all the conditions but one, leaving aside those that cannot be tried without it.
    /// If there is none, a match of as many as possible from the left.
    ///
    /// `None` if the body has a match after all.
    pub fn nearest(&mut self, rule: usize, body: &[usize], env: &[u32]) -> Option<Miss> {
        let view = if self.is_three_valued(rule) { View::NOT_FALSE } else { View::TRUE };
        let mut first = |conditions: &[usize], work| {
            let query = Query { rule, conditions, view, wanted: Wanted::First };
            self.matches_within(query, env, work)?.iter().next().map(<[u32]>::to_vec)
        };
        let (mut prefix, mut held) = (env.to_vec(), 0);
        while let Some(longer) = first(body.get(..=held)?, u64::MAX) {
            (prefix, held) = (longer, held + 1);
        }

        let schema = self.rule(rule);
        for left_out in (0..=held).rev() {
            let mut conditions = triable(schema, body, left_out, env);
            // It is sure to fail only if it is all that is missing from the prefix with no match.
            let is_tried = |at: usize| at == left_out || conditions.contains(&body[at]);
            if !(0..=held).all(is_tried) {
                continue;
            }
            let query = Query { rule, conditions: &conditions, view, wanted: Wanted::First };
            let found = self.matches_within(query, env, MOST_WORK).unwrap_or_default();
            if let Some(env) = found.iter().next() {
                conditions.insert(left_out, body[left_out]);
                return Some(Miss { env: env.to_vec(), conditions, failing: body[left_out] });
            }
        }
        Some(Miss { env: prefix, conditions: body[..=held].to_vec(), failing: body[held] })
    }
}

/// The conditions that can be tried without the one at `left_out`: all before it, and those after it
/// that run no code and read only what the others bind.
fn triable(rule: &Rule, body: &[usize], left_out: usize, env: &[u32]) -> Vec<usize> {
    let mut bound: Vec<bool> = env.iter().map(|&id| id != FREE).collect();
    let mut conditions = Vec::new();
    for (at, &number) in body.iter().enumerate().filter(|&(at, _)| at != left_out) {
        let condition = &rule.conditions[number];
        if at > left_out && (condition.computes || !condition.reads.iter().all(|&v| bound[v])) {
            continue;
        }
        conditions.push(number);
        let binds = match &condition.test {
            Test::Atom(atom) => atom.variables().collect(),
            Test::Any { binds, .. } => binds.to_vec(),
            test => test.code().map_or_else(Vec::new, |code| code.binds.to_vec()),
        };
        binds.into_iter().for_each(|slot| bound[slot] = true);
    }
    conditions
}
