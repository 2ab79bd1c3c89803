//! From proofs and nearest matches to the claims of an [`Explanation`].
//!
//! A row's claim is made at once and its premises later, from a queue, so that the length of a proof
//! never becomes depth of recursion.

use std::collections::VecDeque;

use hashbrown::{HashMap, HashSet};

use super::bridge::Facts;
use super::claim::{Claim, Explanation, Key, Reason, Row, Subject};
use super::graph::{AXIOM, Goal, Graph, NodeId, Verdict};
use super::relations::View;
use super::schema::{FREE, Kind};

/// How many rows deep, and for how many in all, failing conditions are asked about in turn.
const DEEPEST_QUESTION: usize = 4;
const MOST_QUESTIONS: usize = 32;

/// How much a claim says.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Detail {
    /// Only whether it holds.
    Mention,
    Proof,
    /// Its proof, and what nearly made it otherwise. This many questions led to it.
    Question(usize),
}

enum Task {
    Prove { claim: usize, goal: NodeId },
    Question { claim: usize, depth: usize },
}

pub(super) struct Assembler<'a, F> {
    pub graph: Graph<'a>,
    pub claims: Vec<Claim<F>>,
    /// The claim of each goal that is a condition.
    pub conditions: HashMap<NodeId, usize>,
    facts: Facts<'a, F>,
    run: u64,
    /// By relation, pattern, truth and whether it is a mere mention.
    rows: HashMap<(usize, Vec<u32>, Option<bool>, bool), usize>,
    tasks: VecDeque<Task>,
    asked: HashSet<usize>,
}

impl<'a, F> Assembler<'a, F> {
    pub fn new(graph: Graph<'a>, facts: Facts<'a, F>, run: u64) -> Self {
        let (claims, conditions, rows, tasks, asked) = Default::default();
        Self { graph, claims, conditions, facts, run, rows, tasks, asked }
    }

    pub fn explain(mut self, relation: usize, pattern: Vec<u32>) -> Explanation<F> {
        let truth = self.graph.matcher.relations.truth(relation, &pattern);
        self.row(Verdict::of(truth), relation, pattern.clone(), Detail::Question(0));
        while let Some(task) = self.tasks.pop_front() {
            match task {
                Task::Prove { claim, goal } => {
                    self.claims[claim].premises = self.premises_of_row(goal);
                }
                Task::Question { claim, depth } => self.question(claim, depth),
            }
        }
        let Graph { mut matcher, mut stuck, .. } = self.graph;
        stuck.retain(|component| !matcher.relations.past.replayed.contains(component));
        if stuck.is_empty() {
            return Explanation { claims: self.claims };
        }
        stuck.into_iter().for_each(|component| matcher.replay(component));
        Self::new(Graph::new(matcher), self.facts, self.run).explain(relation, pattern)
    }

    pub fn push(
        &mut self,
        subject: Subject<F>,
        holds: Option<bool>,
        premises: Vec<usize>,
    ) -> usize {
        self.claims.push(Claim { subject, holds, premises });
        self.claims.len() - 1
    }

    /// The claim that some row which matches is true or undefined, or that none is.
    pub fn row(
        &mut self,
        verdict: Verdict,
        relation: usize,
        pattern: Vec<u32>,
        detail: Detail,
    ) -> usize {
        let is_one_of_many = verdict.truth() != Some(false) && pattern.contains(&FREE);
        let ids =
            if is_one_of_many { self.best(verdict, relation, pattern, detail) } else { pattern };
        let goal = self.graph.row(verdict, relation, ids.clone());
        let is_mention = detail == Detail::Mention && goal != AXIOM;
        let key = (relation, ids, verdict.truth(), is_mention);
        let claim = self.rows.get(&key).copied().unwrap_or_else(|| {
            let is_proved = !is_mention && self.graph.prove(goal);
            let row = self.describe(verdict, relation, &key.1, goal, is_proved);
            let claim = self.push(Subject::Row(row), verdict.truth(), Vec::new());
            if is_proved && goal != AXIOM {
                self.tasks.push_back(Task::Prove { claim, goal });
            }
            self.rows.insert(key, claim);
            claim
        });
        if let Detail::Question(depth @ ..DEEPEST_QUESTION) = detail
            && self.asked.len() < MOST_QUESTIONS
            && self.asked.insert(claim)
        {
            self.tasks.push_back(Task::Question { claim, depth });
        }
        claim
    }

    /// The row with the lowest proof, of those that match.
    fn best(
        &mut self,
        verdict: Verdict,
        relation: usize,
        pattern: Vec<u32>,
        detail: Detail,
    ) -> Vec<u32> {
        let goal = self.graph.row(verdict, relation, pattern.clone());
        if detail != Detail::Mention
            && self.graph.prove(goal)
            && let &[chosen] = self.graph.used(goal)
            && chosen != AXIOM
        {
            return self.graph.ids(chosen).to_vec();
        }
        let relations = &mut self.graph.matcher.relations;
        let declared = &relations.schema.relations[relation];
        let view = if verdict == Verdict::True { View::TRUE } else { View::NOT_FALSE };
        let given = relations.find(declared.given, &pattern, declared.rows);
        let tables = view.tables(declared);
        given.or_else(|| relations.find(tables, &pattern, tables)).unwrap_or(pattern)
    }

    fn describe(
        &mut self,
        verdict: Verdict,
        relation: usize,
        ids: &[u32],
        goal: NodeId,
        is_proved: bool,
    ) -> Row<F> {
        let relations = &mut self.graph.matcher.relations;
        let declared = &relations.schema.relations[relation];
        let superseded =
            declared.lattice && verdict == Verdict::True && !relations.has(declared.rows, ids);
        let classes = relations.bridge.classes;
        let is_pattern = ids.contains(&FREE);
        let reason = match verdict {
            Verdict::True if goal == AXIOM => Reason::Input,
            Verdict::True if is_proved && self.graph.used(goal).len() > 1 => Reason::Joined,
            Verdict::True => Reason::Derived,
            Verdict::Undefined => Reason::Undefined,
            Verdict::False(_) if goal == AXIOM => Reason::Absent,
            Verdict::False(_) if is_pattern => Reason::Exhausted,
            Verdict::False(_) if declared.kind == Kind::Shrinking => Reason::Deleted,
            Verdict::False(_) => Reason::Refuted,
        };
        let show = |(&id, &class): (&u32, &usize)| (id != FREE).then(|| classes[class].show(id));
        let has_height = is_proved && !matches!(reason, Reason::Absent | Reason::Undefined);
        Row {
            relation: declared.name,
            values: ids.iter().zip(declared.classes).map(show).collect(),
            fact: if is_pattern { None } else { (self.facts.decode)(relation, ids) },
            reason,
            superseded,
            height: has_height.then(|| self.graph.node(goal).height as usize),
            cut: !is_proved || (reason == Reason::Absent && !declared.sources.is_empty()),
            key: Key { run: self.run, relation, ids: ids.to_vec() },
        }
    }

    fn premises_of_row(&mut self, goal: NodeId) -> Vec<usize> {
        let Goal::Row { relation } = self.graph.node(goal).goal else { return Vec::new() };
        if !self.graph.ids(goal).contains(&FREE) {
            return self.matches_below(goal);
        }
        let rows = self.graph.used(goal).to_vec();
        let claim =
            |row| self.row(Verdict::ABSENT, relation, self.graph.ids(row).to_vec(), Detail::Proof);
        rows.into_iter().map(claim).collect()
    }

    /// Adds to a row's claim the nearest match of each rule that did not touch the row.
    fn question(&mut self, claim: usize, depth: usize) {
        let Claim { subject: Subject::Row(row), holds, .. } = &mut self.claims[claim] else {
            return;
        };
        let Key { relation, ids, .. } = row.key.clone();
        let declared = &self.graph.matcher.relations.schema.relations[relation];
        row.cut &= row.reason != Reason::Absent;
        let heads = match row.reason {
            Reason::Absent | Reason::Refuted => declared.sources,
            _ if *holds == Some(true) => declared.deleters,
            _ => &[],
        };
        let key = declared.any_value(&ids);
        if *holds == Some(false)
            && !ids.contains(&FREE)
            && key != ids
            && self.graph.matcher.relations.has(declared.rows, &key)
        {
            let instead = self.row(Verdict::True, relation, key, Detail::Proof);
            self.claims[claim].premises.push(instead);
        }
        let rule_of = |&premise: &usize| match &self.claims[premise].subject {
            Subject::Match(blocked) if self.claims[premise].holds != Some(true) => {
                Some(blocked.rule)
            }
            _ => None,
        };
        let blocked: HashSet<usize> =
            self.claims[claim].premises.iter().filter_map(rule_of).collect();
        for &head in heads {
            let rule = self.graph.matcher.rule(head.rule);
            if !blocked.contains(&rule.number)
                && let Some(env) = self.graph.matcher.unify(head, &ids)
                && let Some(miss) =
                    self.graph.matcher.nearest(head.rule, rule.body.conditions, &env)
            {
                let nearest = self.miss(head.rule, rule.body.variables, &miss, depth + 1);
                self.claims[claim].premises.push(nearest);
            }
        }
    }
}
