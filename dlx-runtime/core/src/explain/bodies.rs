//! The claims of matches and of their conditions. They nest only as deep as the rules do.

use super::assemble::{Assembler, Detail};
use super::claim::{Binding, Condition, Form, Match, Subject};
use super::graph::{Goal, NodeId, Verdict};
use super::nearest::Miss;
use super::relations::View;
use super::schema::{FREE, Test};

/// A condition in a match.
#[derive(Clone, Copy)]
struct At<'e> {
    rule: usize,
    condition: usize,
    env: &'e [u32],
}

impl<F> Assembler<'_, F> {
    /// The claims of the matches that the proof of a goal uses.
    pub fn matches_below(&mut self, goal: NodeId) -> Vec<usize> {
        let mut claims = Vec::new();
        for premise in self.graph.used(goal).to_vec() {
            match self.graph.node(premise).goal {
                Goal::Match { rule, body } => {
                    let env = self.graph.ids(premise).to_vec();
                    let conditions = self.graph.matcher.rule(rule).taken(body.conditions, &env);
                    let premises = self.proved(premise, rule, &conditions, &env);
                    claims.push(self.matched(rule, body.variables, &env, conditions, premises));
                }
                Goal::Input { relation } => {
                    let row = self.graph.ids(premise).to_vec();
                    claims.push(self.row(Verdict::True, relation, row, Detail::Proof));
                }
                _ => claims.extend(self.matches_below(premise)),
            }
        }
        claims
    }

    /// The claims of the conditions of a match. Those that its verdict rests on have their proofs.
    fn proved(
        &mut self,
        goal: NodeId,
        rule: usize,
        conditions: &[usize],
        env: &[u32],
    ) -> Vec<usize> {
        let (verdict, mut blocker) = (self.graph.node(goal).verdict, self.graph.node(goal).proof);
        let claim = |&condition: &usize| {
            let at = At { rule, condition, env };
            let is_needed = match verdict {
                Verdict::True => true,
                _ if self.graph.matcher.truth(rule, condition, env) != verdict.truth() => false,
                Verdict::Undefined => true,
                Verdict::False(_) => {
                    let goal = self.graph.condition(verdict, rule, condition, env);
                    blocker.take_if(|blocker| *blocker == goal).is_some()
                }
            };
            if is_needed { self.condition(at, verdict, Detail::Proof) } else { self.mention(at) }
        };
        conditions.iter().map(claim).collect()
    }

    fn mention(&mut self, at: At<'_>) -> usize {
        let truth = self.graph.matcher.truth(at.rule, at.condition, at.env);
        self.condition(at, Verdict::of(truth), Detail::Mention)
    }

    /// The claim of a nearest match, which `depth` questions led to.
    pub fn miss(&mut self, rule: usize, variables: &[usize], miss: &Miss, depth: usize) -> usize {
        let (schema, env) = (self.graph.matcher.rule(rule), &miss.env[..]);
        let conditions = schema.taken(&miss.conditions, env);
        let claim = |&condition: &usize| {
            let at = At { rule, condition, env };
            if condition != miss.failing {
                return self.mention(at);
            }
            let truth = match schema.conditions[condition].test.code() {
                Some(_) => Some(false),
                None => self.graph.matcher.truth(rule, condition, env),
            };
            self.condition(at, Verdict::of(truth), Detail::Question(depth))
        };
        let premises = conditions.iter().map(claim).collect();
        let claim = self.matched(rule, variables, env, conditions, premises);
        if let Subject::Match(matched) = &mut self.claims[claim].subject {
            matched.nearest = true;
        }
        claim
    }

    fn matched(
        &mut self,
        rule: usize,
        variables: &[usize],
        env: &[u32],
        conditions: Vec<usize>,
        premises: Vec<usize>,
    ) -> usize {
        let claims = || premises.iter().map(|&premise| &self.claims[premise]);
        let computed = |variable: usize| {
            claims().find_map(|claim| match &claim.subject {
                Subject::Condition(it) => {
                    it.bindings.iter().find(|it| it.variable == variable).cloned()
                }
                _ => None,
            })
        };
        let binding = |&variable: &usize| {
            self.binding(rule, variable, env[variable]).or_else(|| computed(variable))
        };
        let bindings = variables.iter().filter_map(binding).collect();
        let holds = match claims().any(|claim| claim.holds == Some(false)) {
            true => Some(false),
            false => claims().all(|claim| claim.holds.is_some()).then_some(true),
        };
        let schema = self.graph.matcher.rule(rule);
        let (rule, text) = (schema.number, schema.text);
        let matched = Match { rule, text, bindings, nearest: false, conditions };
        self.push(Subject::Match(matched), holds, premises)
    }

    /// The binding of a variable that has a class and an id.
    fn binding(&self, rule: usize, variable: usize, id: u32) -> Option<Binding> {
        let declared = &self.graph.matcher.rule(rule).variables[variable];
        let values = self.graph.matcher.relations.bridge.classes[declared.class?];
        (id != FREE).then(|| Binding { name: declared.name, value: values.show(id), variable })
    }

    fn condition(&mut self, at: At<'_>, verdict: Verdict, detail: Detail) -> usize {
        let asked = &self.graph.matcher.rule(at.rule).conditions[at.condition];
        let relations = &mut self.graph.matcher.relations;
        let (form, premises) = match (&asked.test, detail) {
            (Test::Atom(atom), _) => {
                let pattern = relations.pattern(atom, at.env);
                // A pattern cannot say that two of its open columns must be the same.
                let is_open = |slot: usize| {
                    at.env[slot] == FREE && atom.variables().filter(|&it| it == slot).count() > 1
                };
                if !atom.variables().any(is_open)
                    || relations.truth(atom.relation, &pattern) == Some(false)
                {
                    return self.row(verdict, atom.relation, pattern, detail);
                }
                (Form::Atom, Vec::new())
            }
            (Test::Absent(atom), _) => {
                let pattern = relations.pattern(atom, at.env);
                (
                    Form::NegatedAtom,
                    vec![self.row(verdict.negated(), atom.relation, pattern, detail)],
                )
            }
            (Test::Code(_), _) => (Form::Code, Vec::new()),
            (test, Detail::Mention) => (form_of(test), Vec::new()),
            (test @ Test::Not(_), _) | (test, Detail::Proof) => {
                return self.quantified(at, verdict, form_of(test));
            }
            (test, Detail::Question(depth)) => (form_of(test), self.failures(at, depth)),
        };
        self.push_condition(at, form, verdict, premises)
    }

    /// The claim of a condition that has a body, with its proof.
    fn quantified(&mut self, at: At<'_>, verdict: Verdict, form: Form) -> usize {
        let goal = self.graph.condition(verdict, at.rule, at.condition, at.env);
        if let Some(&known) = self.conditions.get(&goal) {
            return known;
        }
        let premises = if self.graph.prove(goal) { self.matches_below(goal) } else { Vec::new() };
        let claim = self.push_condition(at, form, verdict, premises);
        self.conditions.insert(goal, claim);
        claim
    }

    /// The matches that show why a `forall`, alternatives or an aggregate fail.
    fn failures(&mut self, at: At<'_>, depth: usize) -> Vec<usize> {
        let At { rule, condition, env } = at;
        let matcher = &mut self.graph.matcher;
        let schema = matcher.rule(rule);
        match &schema.conditions[condition].test {
            Test::Forall(forall) => {
                let view = if matcher.is_three_valued(rule) { View::NOT_FALSE } else { View::TRUE };
                let guarded = matcher.counterexample(rule, forall, view, env);
                let miss =
                    guarded.and_then(|env| matcher.nearest(rule, &forall.conditions[1..], &env));
                let claim = |mut miss: Miss| {
                    miss.conditions.insert(0, forall.conditions[0]);
                    self.miss(rule, forall.variables, &miss, depth)
                };
                miss.map(claim).into_iter().collect()
            }
            Test::Any { sides, .. } => {
                let misses: Vec<Miss> =
                    sides.iter().filter_map(|side| matcher.nearest(rule, side, env)).collect();
                let claim = |miss: &Miss| {
                    let is_own = |&slot: &usize| env[slot] == FREE;
                    let variables: Vec<usize> =
                        (0..schema.variables.len()).filter(is_own).collect();
                    self.miss(rule, &variables, miss, depth)
                };
                misses.iter().map(claim).collect()
            }
            Test::Aggregate { body, .. } => {
                let place = matcher.aggregate(rule, condition, env);
                let found = matcher.aggregated[place as usize].clone();
                let claim = |env: &[u32]| {
                    let conditions = schema.taken(body.conditions, env);
                    let mention = |&condition: &usize| self.mention(At { rule, condition, env });
                    let premises = conditions.iter().map(mention).collect();
                    self.matched(rule, body.variables, env, conditions, premises)
                };
                found.iter().map(claim).collect()
            }
            _ => Vec::new(),
        }
    }

    fn push_condition(
        &mut self,
        at: At<'_>,
        form: Form,
        verdict: Verdict,
        premises: Vec<usize>,
    ) -> usize {
        let At { rule, condition, env } = at;
        let schema = self.graph.matcher.rule(rule);
        let asked = &schema.conditions[condition];
        let binds = asked.test.code().map_or(&[][..], |code| code.binds);
        let has_class = |&variable: &usize| schema.variables[variable].class.is_some();
        let mut mentioned = asked.reads.to_vec();
        mentioned.extend(binds.iter().filter(|variable| !asked.reads.contains(variable)));

        let fails = verdict != Verdict::True;
        let mut results = None;
        if (fails && !binds.is_empty()) || !mentioned.iter().all(has_class) {
            let mut env = env.to_vec();
            if let Test::Aggregate { slot, .. } = asked.test {
                env[slot] = self.graph.matcher.aggregate(rule, condition, &env);
            }
            results = Some(self.graph.matcher.run(rule, condition, &env, true));
        }
        let (found, shown) = results.map(|it| (it.found, it.shown)).unwrap_or_default();
        let binding = |&variable: &usize| {
            let name = schema.variables[variable].name;
            let computed = shown.iter().flatten().find(|(shown, _)| *shown == variable);
            let computed =
                computed.map(|(_, value)| Binding { name, value: value.clone(), variable });
            self.binding(rule, variable, env[variable]).or(computed)
        };
        let bindings = mentioned.iter().filter_map(binding).collect();

        let typed: Vec<usize> = binds.iter().copied().filter(has_class).collect();
        let is_single = fails && found.len() == typed.len() + 1;
        let given = typed.iter().zip(found.iter().skip(1)).filter(|_| is_single);
        let differs = given.filter(|&(&variable, &id)| ![id, FREE].contains(&env[variable]));
        let gives =
            differs.filter_map(|(&variable, &id)| self.binding(rule, variable, id)).collect();
        let condition = Condition { form, text: asked.text, bindings, gives };
        self.push(Subject::Condition(condition), verdict.truth(), premises)
    }
}

fn form_of(test: &Test) -> Form {
    match test {
        Test::Atom(_) => Form::Atom,
        Test::Absent(_) => Form::NegatedAtom,
        Test::Not(_) => Form::NegatedBody,
        Test::Forall(_) => Form::Forall,
        Test::Any { .. } => Form::Alternatives,
        Test::Aggregate { .. } => Form::Aggregate,
        Test::Code(_) => Form::Code,
    }
}
