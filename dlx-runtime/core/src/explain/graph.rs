//! All the ways to prove a goal, as an and-or graph that is unfolded on demand.
//!
//! A row that holds needs any match of any of its rules, and a match needs all its conditions. A
//! deleted row is the same, with the rules that delete it. A false row of a well-founded relation is
//! the dual: it needs every match that was ever possible to be blocked, and a match is blocked by any
//! false condition.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::ops::Range;

use hashbrown::HashMap;

use super::join::{Matches, Query, Wanted};
use super::matcher::{Matcher, Site, identity};
use super::relations::{Doubt, View};
use super::schema::{Body, FREE, HeadId, Kind, Rule, Term, Test};

/// An index into [`Graph::nodes`].
pub(super) type NodeId = u32;

/// The goal that needs no proof: an input, a test that passes, or a row that was never there.
pub(super) const AXIOM: NodeId = 0;

/// What is to be shown of a row, a condition or a match.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Verdict {
    True,
    /// That it fails, however the rows in doubt might have made it hold.
    False(Doubt),
    Undefined,
}

impl Verdict {
    /// Of a row, to which no doubt matters.
    pub const ABSENT: Self = Self::False(Doubt::None);

    pub fn of(truth: Option<bool>) -> Self {
        truth.map_or(Self::Undefined, |holds| if holds { Self::True } else { Self::ABSENT })
    }

    pub fn truth(self) -> Option<bool> {
        (self != Self::Undefined).then_some(self == Self::True)
    }

    pub fn negated(self) -> Self {
        Self::of(self.truth().map(|holds| !holds))
    }

    /// How it rests on the matches of a body. It rests on the conditions of one in the other way.
    fn over_matches(self) -> Gate {
        if matches!(self, Self::False(_)) { Gate::All } else { Gate::Any }
    }

    fn over_conditions(self) -> Gate {
        if matches!(self, Self::False(_)) { Gate::Any } else { Gate::All }
    }
}

/// Which premises a goal needs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Gate {
    All,
    Any,
    /// Enough offers to give a lattice's value.
    Join,
}

/// What a goal is about. Its ids are a pattern for the first three, and otherwise an environment.
#[derive(Clone, Copy)]
pub(super) enum Goal {
    Row {
        relation: usize,
    },
    /// What the input offers a key of a lattice.
    Input {
        relation: usize,
    },
    /// The matches of one head that give a row.
    Head(HeadId),
    Condition {
        rule: usize,
        condition: usize,
    },
    /// The matches of a body whose first few conditions have matched, such as the guard of a `forall`.
    Rest {
        rule: usize,
        body: &'static Body,
        matched: usize,
    },
    Match {
        rule: usize,
        body: &'static Body,
    },
}

pub(super) struct Node {
    pub goal: Goal,
    pub verdict: Verdict,
    ids: Range<usize>,
    pub gate: Gate,
    /// What it adds to the height of its premises: 1 for a rule, and for a negation that fails.
    pub weight: u32,
    /// Its part of [`Graph::premises`], once it is unfolded.
    pub premises: Option<Range<usize>>,
    /// No proof of it is lower.
    pub height: u32,
    /// Once it has a proof of that height: the premise that it uses, if it needs just any.
    pub proof: Option<NodeId>,
}

pub(super) struct Graph<'a> {
    pub matcher: Matcher<'a>,
    pub nodes: Vec<Node>,
    pub premises: Vec<NodeId>,
    ids: Vec<u32>,
    rows: HashMap<(Verdict, usize, Vec<u32>), NodeId>,
    conditions: HashMap<(Verdict, Site), NodeId>,
    /// Whether a false row rests on another with no negation between, so that they may form a loop.
    pub may_loop: bool,
    /// The components in which some row has no proof, and might have one from their past.
    pub stuck: BTreeSet<usize>,
}

impl<'a> Graph<'a> {
    pub fn new(matcher: Matcher<'a>) -> Self {
        let (nodes, premises, ids, rows, conditions, stuck) = Default::default();
        let mut graph =
            Self { matcher, nodes, premises, ids, rows, conditions, may_loop: false, stuck };
        let axiom = graph.add(Goal::Row { relation: 0 }, Verdict::True, &[], Gate::All, 0);
        axiom.premises = Some(0..0);
        axiom.proof = Some(AXIOM);
        graph
    }

    pub fn node(&self, node: NodeId) -> &Node {
        &self.nodes[node as usize]
    }

    pub fn ids(&self, node: NodeId) -> &[u32] {
        &self.ids[self.node(node).ids.clone()]
    }

    /// The rows that can bear on a verdict.
    pub fn view(&self, verdict: Verdict) -> View {
        match verdict {
            Verdict::True => {
                View { past: !self.matcher.relations.past.replayed.is_empty(), ..View::TRUE }
            }
            Verdict::False(doubt) => View::possible(doubt),
            Verdict::Undefined => View::NOT_FALSE,
        }
    }

    pub fn add(
        &mut self,
        goal: Goal,
        verdict: Verdict,
        ids: &[u32],
        gate: Gate,
        weight: u32,
    ) -> &mut Node {
        assert!(self.nodes.len() < FREE as usize, "dlx: an explanation has over 2^32 goals");
        self.ids.extend_from_slice(ids);
        let ids = self.ids.len() - ids.len()..self.ids.len();
        let (premises, height, proof) = (None, weight, None);
        self.nodes.push(Node { goal, verdict, ids, gate, weight, premises, height, proof });
        self.nodes.last_mut().expect("one was just added")
    }

    pub fn last(&self) -> NodeId {
        (self.nodes.len() - 1) as NodeId
    }

    /// The goal that some row which matches is true or undefined, or that every one is false.
    pub fn row(&mut self, verdict: Verdict, relation: usize, pattern: Vec<u32>) -> NodeId {
        let relations = &mut self.matcher.relations;
        let declared = &relations.schema.relations[relation];
        let verdict = Verdict::of(verdict.truth());
        let is_axiom = match (verdict, declared.kind) {
            (_, Kind::Fixed) | (Verdict::False(_), Kind::Growing) => true,
            (Verdict::False(_), _) => !relations.has(declared.possible, &pattern),
            // The input row that matches may have been deleted or superseded.
            (_, kind)
                if (kind == Kind::Shrinking || declared.lattice) && pattern.contains(&FREE) =>
            {
                false
            }
            _ => relations.has(declared.given, &pattern),
        };
        if is_axiom {
            return AXIOM;
        }
        let key = (verdict, relation, pattern);
        if let Some(&known) = self.rows.get(&key) {
            return known;
        }
        let one_deletion = declared.kind == Kind::Shrinking && !key.2.contains(&FREE);
        let gate = if one_deletion { Gate::Any } else { verdict.over_matches() };
        self.add(Goal::Row { relation }, verdict, &key.2, gate, 0);
        self.rows.insert(key, self.last());
        self.last()
    }

    /// The goal that a condition of a match has this verdict.
    pub fn condition(
        &mut self,
        verdict: Verdict,
        rule: usize,
        condition: usize,
        env: &[u32],
    ) -> NodeId {
        let (gate, weight) = match (&self.matcher.rule(rule).conditions[condition].test, verdict) {
            (Test::Atom(atom), _) => {
                return self.row(verdict, atom.relation, self.matcher.relations.pattern(atom, env));
            }
            (Test::Absent(atom), Verdict::True | Verdict::Undefined) => {
                let pattern = self.matcher.relations.pattern(atom, env);
                return self.row(verdict.negated(), atom.relation, pattern);
            }
            (Test::Code(_) | Test::Any { .. }, _) => return AXIOM,
            (Test::Absent(_) | Test::Not(_), Verdict::False(_)) => (Gate::Any, 1),
            (Test::Not(_), _) => (verdict.negated().over_matches(), 0),
            (Test::Forall(_) | Test::Aggregate { .. }, _) => (verdict.over_conditions(), 0),
        };
        let key = (verdict, self.matcher.site(rule, condition, env));
        if let Some(&known) = self.conditions.get(&key) {
            return known;
        }
        self.add(Goal::Condition { rule, condition }, verdict, env, gate, weight);
        self.conditions.insert(key, self.last());
        self.last()
    }

    /// The part of `premises` that a goal has, which are found on the first call.
    pub fn unfold(&mut self, node: NodeId) -> Range<usize> {
        let &Node { goal, verdict, ref premises, .. } = self.node(node);
        if let Some(premises) = premises {
            return premises.clone();
        }
        let ids = self.ids(node).to_vec();
        let premises = match goal {
            Goal::Row { relation }
                if self.matcher.relations.schema.relations[relation].lattice
                    && !ids.contains(&FREE) =>
            {
                let (gate, offers) = self.unfold_value(relation, &ids);
                self.nodes[node as usize].gate = gate;
                offers
            }
            Goal::Row { relation } => self.unfold_row(verdict, relation, &ids),
            Goal::Input { .. } => Vec::new(),
            Goal::Head(head) => {
                let found = self.matcher.instances(head, self.view(verdict), &ids);
                self.add_matches(verdict, head.rule, &self.matcher.rule(head.rule).body, &found)
            }
            Goal::Condition { rule, condition } => {
                self.unfold_condition(verdict, rule, condition, &ids)
            }
            Goal::Rest { rule, body, matched } => {
                self.find_matches(verdict, rule, body, matched, &ids)
            }
            Goal::Match { rule, body } => self.unfold_match(verdict, rule, body, &ids),
        };
        self.set_premises(node, premises)
    }

    pub fn set_premises(&mut self, node: NodeId, premises: Vec<NodeId>) -> Range<usize> {
        let range = self.premises.len()..self.premises.len() + premises.len();
        self.premises.extend(premises);
        self.nodes[node as usize].premises = Some(range.clone());
        range
    }

    fn unfold_row(&mut self, verdict: Verdict, relation: usize, pattern: &[u32]) -> Vec<NodeId> {
        let declared = &self.matcher.relations.schema.relations[relation];
        if pattern.contains(&FREE) {
            let tables = match verdict {
                Verdict::False(_) => declared.possible,
                _ => self.view(verdict).tables(declared),
            };
            let rows = self.matcher.relations.matching(tables, pattern);
            return rows.into_iter().map(|row| self.row(verdict, relation, row)).collect();
        }
        let (heads, verdict) = match (verdict, declared.kind) {
            (Verdict::False(_), Kind::Shrinking) => (declared.deleters, Verdict::True),
            (Verdict::False(_), _) => {
                (declared.sources, Verdict::False(Doubt::Component(declared.component)))
            }
            _ => (declared.sources, verdict),
        };
        let weight = u32::from(!matches!(verdict, Verdict::False(_)));
        let add = |&head: &HeadId| {
            let least_height = self.matcher.rule(head.rule).least_height;
            let node = self.add(Goal::Head(head), verdict, pattern, verdict.over_matches(), weight);
            if verdict == Verdict::True {
                node.height = least_height;
            }
            self.last()
        };
        heads.iter().map(add).collect()
    }

    fn unfold_condition(
        &mut self,
        verdict: Verdict,
        rule: usize,
        condition: usize,
        env: &[u32],
    ) -> Vec<NodeId> {
        let (schema, asked) =
            (self.matcher.relations.schema, &self.matcher.rule(rule).conditions[condition]);
        match &asked.test {
            Test::Absent(atom) => {
                let pattern = self.matcher.relations.pattern(atom, env);
                vec![self.row(Verdict::True, atom.relation, pattern)]
            }
            Test::Not(body) if verdict == Verdict::True => {
                // Only the earliest head can be in a recursion with what the rule reads.
                let heads = schema.rules[rule].heads.iter();
                let own = heads.map(|head| schema.relations[head.relation].component).min();
                // Code may not run on rows that a finished relation has lost.
                let doubt = own.filter(|_| asked.computes).map_or(Doubt::Derived, Doubt::Component);
                self.find_matches(Verdict::False(doubt), rule, body, 0, env)
            }
            Test::Not(body) => self.find_matches(verdict.negated(), rule, body, 0, env),
            Test::Forall(forall) => {
                let mut premises = Vec::new();
                for env in self.matcher.guards(rule, forall, env).iter() {
                    let rest = &forall.conditions[1..];
                    let must_fail = matches!(verdict, Verdict::False(_));
                    if !(must_fail && self.matcher.exists(rule, rest, View::NOT_FALSE, env)) {
                        self.add(
                            Goal::Rest { rule, body: forall, matched: 1 },
                            verdict,
                            env,
                            verdict.over_matches(),
                            0,
                        );
                        premises.push(self.last());
                    }
                }
                premises
            }
            Test::Aggregate { body, slot, .. } => {
                let found = self.matcher.aggregated[env[*slot] as usize].clone();
                let Some(slots) = identity(self.matcher.rule(rule), body.conditions) else {
                    return self.add_matches(Verdict::True, rule, body, &found);
                };
                // Any side of the alternatives will do.
                let add = |found: &[u32]| {
                    let mut env = env.to_vec();
                    slots.iter().for_each(|&slot| env[slot] = found[slot]);
                    self.add(
                        Goal::Rest { rule, body, matched: 0 },
                        Verdict::True,
                        &env,
                        Gate::Any,
                        0,
                    );
                    self.last()
                };
                found.iter().map(add).collect()
            }
            Test::Atom(_) | Test::Any { .. } | Test::Code(_) => Vec::new(),
        }
    }

    /// A goal for each match of a body, whose first `matched` conditions have matched already.
    fn find_matches(
        &mut self,
        verdict: Verdict,
        rule: usize,
        body: &'static Body,
        matched: usize,
        env: &[u32],
    ) -> Vec<NodeId> {
        let (conditions, wanted) = (&body.conditions[matched..], Wanted::Distinct(None));
        let found =
            self.matcher.matches(Query { rule, conditions, view: self.view(verdict), wanted }, env);
        self.add_matches(verdict, rule, body, &found)
    }

    pub fn add_matches(
        &mut self,
        verdict: Verdict,
        rule: usize,
        body: &'static Body,
        found: &Matches,
    ) -> Vec<NodeId> {
        let add = |env| {
            self.add(Goal::Match { rule, body }, verdict, env, verdict.over_conditions(), 0);
            self.last()
        };
        found.iter().map(add).collect()
    }

    fn unfold_match(
        &mut self,
        verdict: Verdict,
        rule: usize,
        body: &Body,
        env: &[u32],
    ) -> Vec<NodeId> {
        let schema = self.matcher.rule(rule);
        let mut conditions = schema.taken(body.conditions, env);
        conditions.retain(|&condition| schema.conditions[condition].derived);
        conditions.sort_by_key(|&condition| Reverse(passed_through(schema, condition)));
        let mut premises = Vec::new();
        for &condition in &conditions {
            let is_negation =
                matches!(schema.conditions[condition].test, Test::Absent(_) | Test::Not(_));
            let counts = match verdict {
                Verdict::True => true,
                // An undefined row may rest on its own negation, so that is no part of its height.
                Verdict::Undefined if is_negation => false,
                _ => self.matcher.truth(rule, condition, env) == verdict.truth(),
            };
            if counts {
                self.may_loop |= matches!(verdict, Verdict::False(_)) && !is_negation;
                premises.push(self.condition(verdict, rule, condition, env));
            }
        }
        if body.two_valued && matches!(verdict, Verdict::False(_)) {
            // Under a negated body, an undefined row is enough to block a match.
            let is_undefined =
                |&condition: &usize| self.matcher.truth(rule, condition, env).is_none();
            premises.extend(conditions.iter().any(is_undefined).then_some(AXIOM));
        }
        premises
    }
}

/// In how many columns an atom has the variable that the head has there.
///
/// Such a premise keeps the search among the rows with the same value. So it is tried first, and the
/// others only if it is low enough.
fn passed_through(rule: &Rule, condition: usize) -> usize {
    let Test::Atom(atom) = &rule.conditions[condition].test else { return 0 };
    let is_kept = |&(a, b): &(&Term, &Term)| a == b && matches!(a, Term::Variable(_));
    atom.terms.iter().zip(rule.heads[0].terms).filter(is_kept).count()
}
