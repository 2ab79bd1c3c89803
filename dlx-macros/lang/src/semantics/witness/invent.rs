//! Small inputs that are likely to reach a fault, made by reading the rules backwards.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use syn::Lit;
use syn::visit::Visit;

use super::Search;
use crate::semantics::body::{Change, Reader, Valuation};
use crate::semantics::expression::literal;
use crate::semantics::instance::{Ground, Instance};
use crate::semantics::value::Sort;
use crate::semantics::{Focus, Interpreter, Random, Result, Value};
use crate::{Action, Atom, Culprit, Head, Literal, Term};

pub(super) struct Inventor<'a> {
    pub search: &'a Search<'a>,
    pub culprit: &'a Culprit,
    pub hints: &'a Hints,
}

/// The literals in some rules, and the numbers next to them.
pub(super) struct Hints(Vec<Value>);

impl Visit<'_> for Hints {
    fn visit_lit(&mut self, lit: &Lit) {
        match literal(lit) {
            Some(Value::Int(number)) => {
                self.0.extend([-1, 0, 1].map(|by| Value::int(number.get() + by)))
            }
            other => self.0.extend(other),
        }
    }
}

impl Hints {
    pub fn of(interpreter: &Interpreter<'_>, focus: &Focus) -> Result<Self> {
        let mut hints = Self(Vec::new());
        for rule in focus.rules.iter().map(|&rule| &interpreter.program.rules[rule]) {
            interpreter.spend(rule.body.len())?;
            let mut atoms: Vec<_> = rule.heads.iter().map(|head| &head.atom).collect();
            Literal::walk(&rule.body, &mut |literal| {
                if let Literal::Rust(rust) = literal {
                    hints.visit_expr(&rust.expr);
                }
                atoms.extend(literal.atom());
            });
            atoms.into_iter().flat_map(Atom::constants).for_each(|it| hints.visit_expr(&it.expr));
        }
        Ok(hints)
    }
}

impl Inventor<'_> {
    /// The first attempts give each variable its own value, which makes the plainest witness.
    pub fn input(&self, attempt: u64) -> Result<Instance> {
        let mut draft = Draft {
            inventor: self,
            random: Random::new(attempt),
            values: match attempt {
                0..4 => Values::Distinct(0),
                4..7 => Values::Among(1),
                _ => Values::Among(2 + attempt as usize % 3),
            },
            hinted: attempt >= 10 && attempt.is_multiple_of(2),
            frugal: attempt % 3 == 2,
            goals: VecDeque::new(),
            uses: BTreeMap::new(),
            renamed: BTreeMap::new(),
            input: Instance::new(),
        };
        draft.reach_culprit()?;
        // Most races show on a few facts, and each further one makes the runs dearer.
        let most_facts = 4 + (attempt as usize % 4).pow(2);
        let mut pursued = BTreeSet::new();
        while let Some(goal) = draft.goals.pop_front() {
            if draft.input.len() < most_facts && pursued.insert(goal.clone()) {
                draft.pursue(&goal)?;
            }
        }
        draft.finish()
    }
}

/// How free variables get their values.
enum Values {
    /// Each gets the next, and this many are used.
    Distinct(usize),
    /// Each gets any of this many.
    Among(usize),
}

/// An input in the making. It is only a guess: nothing checks that a goal is met.
struct Draft<'a> {
    inventor: &'a Inventor<'a>,
    random: Random,
    values: Values,
    hinted: bool,
    /// Whether a goal is met by the rule that needs the fewest derived rows, however often it is used.
    frugal: bool,
    /// Rows that should come to be there, or come to be deleted.
    goals: VecDeque<Change>,
    /// How often each rule has been read backwards.
    uses: BTreeMap<usize, usize>,
    /// Values that turned out to be a constant of some head.
    renamed: BTreeMap<Value, Value>,
    input: Instance,
}

impl Draft<'_> {
    /// Makes the faulty rule fire, and other rules move its atom both ways.
    fn reach_culprit(&mut self) -> Result<()> {
        let Inventor { search, culprit, .. } = self.inventor;
        let rules = &search.interpreter.program.rules;
        let mut valuation = vec![None; rules[culprit.rule].variables.len()];
        self.satisfy(&rules[culprit.rule].body, &mut valuation)?;
        self.give_rows_to_delete(culprit.rule, &mut valuation)?;
        let ground = self.fill(&culprit.atoms[0], &mut valuation)?;
        if culprit.in_head
            && let Some(&reader) = self.random.choose(&search.readers[ground.relation.0])
        {
            let mut valuation = vec![None; rules[reader].variables.len()];
            self.satisfy(&rules[reader].body, &mut valuation)?;
            self.give_rows_to_delete(reader, &mut valuation)?;
        }
        self.uses.insert(culprit.rule, 1);
        self.goals.extend([false, true].map(|delete| Change { ground: ground.clone(), delete }));
        Ok(())
    }

    /// A deletion changes nothing unless the row is there.
    fn give_rows_to_delete(&mut self, rule: usize, valuation: &mut Valuation) -> Result<()> {
        let heads = &self.inventor.search.interpreter.program.rules[rule].heads;
        let mut deletions = heads.iter().filter(|head| head.action == Action::Delete);
        deletions.try_for_each(|head| self.want(&head.atom, valuation, false))
    }

    /// Meets a goal by an input fact or by a rule. Taking the least used rule ends a recursion.
    fn pursue(&mut self, goal: &Change) -> Result<()> {
        let search = self.inventor.search;
        let (program, relation) = (search.interpreter.program, goal.ground.relation);
        search.interpreter.spend(2 + search.writers[relation.0].len())?;
        let mut heads: Vec<(usize, &Head)> = Vec::new();
        let is_finished = !search.interpreter.focus.relations.contains(&relation);
        for &rule in search.writers[relation.0].iter().filter(|_| !is_finished) {
            let fits = |head: &&Head| {
                head.atom.relation == relation && (head.action == Action::Delete) == goal.delete
            };
            heads.extend(program.rules[rule].heads.iter().filter(fits).map(|head| (rule, head)));
        }
        let given = (program.relation(relation).input || is_finished) && !goal.delete;
        if given && (heads.is_empty() || self.random.chance(50)) {
            self.input.insert(goal.ground.clone());
            return Ok(());
        }
        self.random.shuffle(&mut heads);
        let rank = |&&(rule, _): &&(usize, _)| {
            let derived = search.reads[rule].iter().filter(|&&it| !program.relation(it).input);
            let cost = if self.frugal { derived.count() } else { 0 };
            (cost, self.uses.get(&rule), program.rules[rule].body.is_empty())
        };
        let Some(&(rule, head)) = heads.iter().min_by_key(rank) else { return Ok(()) };
        *self.uses.entry(rule).or_default() += 1;
        let mut valuation = vec![None; program.rules[rule].variables.len()];
        let constants = self.known(&head.atom, &valuation)?;
        for ((term, constant), value) in head.atom.terms.iter().zip(constants).zip(&goal.ground.row)
        {
            match (term, constant) {
                (Term::Var(named), _) => valuation[named.var.0] = Some(value.clone()),
                (_, constant) => self.renamed.extend(constant.map(|to| (value.clone(), to))),
            }
        }
        self.satisfy(&program.rules[rule].body, &mut valuation)
    }

    fn finish(self) -> Result<Instance> {
        let rename = |ground: &Ground| {
            let row = ground.row.iter().map(|value| self.renamed.get(value).unwrap_or(value));
            self.inventor.search.interpreter.admit(ground.relation, row.cloned().collect())
        };
        self.input.iter().map(rename).collect()
    }

    fn known(&self, atom: &Atom, valuation: &Valuation) -> Result<Vec<Option<Value>>> {
        let nothing = Instance::new();
        Reader::new(&self.inventor.search.interpreter, &nothing, &nothing).known(atom, valuation)
    }

    fn satisfy(&mut self, body: &[Literal], valuation: &mut Valuation) -> Result<()> {
        let interpreter = &self.inventor.search.interpreter;
        for literal in body {
            interpreter.spend(3)?;
            match literal {
                Literal::Atom(atom) => self.want(atom, valuation, false)?,
                Literal::Absent(absent) if self.random.chance(50) => {
                    self.want(&absent.atom, valuation, true)?
                }
                Literal::Aggregate(aggregate) => {
                    for _ in 0..*self.random.pick(&[0, 1, 1, 1, 2, 3]) {
                        self.want(&aggregate.pattern.atom, &mut valuation.clone(), false)?;
                    }
                }
                Literal::Forall(forall) if self.random.chance(70) => {
                    self.want(&forall.guard.atom, valuation, false)?;
                    self.satisfy(&forall.body, valuation)?;
                }
                Literal::Any(any) => {
                    let side = self.random.pick(&any.sides);
                    self.satisfy(side, valuation)?;
                }
                Literal::Rust(rust) => {
                    let nothing = Instance::new();
                    let found = Reader::new(interpreter, &nothing, &nothing).rust(rust, valuation);
                    if let Some(found) = self.random.choose(&found.unwrap_or_default()) {
                        valuation.clone_from(found);
                    }
                }
                Literal::Subquery(subquery) if self.random.chance(60) => {
                    self.satisfy(&subquery.body, &mut valuation.clone())?;
                }
                Literal::Absent(_) | Literal::Forall(_) | Literal::Subquery(_) => {}
            }
        }
        Ok(())
    }

    fn want(&mut self, atom: &Atom, valuation: &mut Valuation, delete: bool) -> Result<()> {
        let ground = self.fill(atom, valuation)?;
        self.goals.push_back(Change { ground, delete });
        Ok(())
    }

    /// A row for the atom. Its free variables get values.
    fn fill(&mut self, atom: &Atom, valuation: &mut Valuation) -> Result<Ground> {
        let interpreter = &self.inventor.search.interpreter;
        let known = self.known(atom, valuation)?;
        let mut row = Vec::new();
        for ((term, known), sort) in
            atom.terms.iter().zip(known).zip(&interpreter.sorts[atom.relation.0])
        {
            let value = known.unwrap_or_else(|| self.value(sort));
            row.push(match term {
                Term::Var(named) => valuation[named.var.0].get_or_insert(value).clone(),
                Term::Const(_) | Term::Wildcard(_) => value,
            });
        }
        interpreter.admit(atom.relation, row)
    }

    fn value(&mut self, sort: &Sort) -> Value {
        let hint = self
            .random
            .choose(&self.inventor.hints.0)
            .filter(|_| self.hinted && self.random.chance(50));
        let hint = hint.filter(|hint| *sort != Sort::Opaque || matches!(hint, Value::Int(_)));
        let index = match &mut self.values {
            Values::Distinct(used) => std::mem::replace(used, (*used + 1) % 26),
            Values::Among(count) => self.random.below(*count),
        } as u8;
        let letter = char::from(b'a' + index);
        let plain = match sort {
            Sort::Bool => Value::Bool(self.random.chance(50)),
            Sort::Char => Value::Char(letter),
            Sort::Text => Value::Text(letter.to_string().into()),
            Sort::Int(_) | Sort::Float | Sort::Opaque => Value::int(index + 1),
            Sort::Option(sort) => {
                Value::Option(self.random.chance(75).then(|| Box::new(self.value(sort))))
            }
            Sort::Tuple(sorts) => Value::Tuple(sorts.iter().map(|sort| self.value(sort)).collect()),
        };
        hint.and_then(|hint| sort.admit(hint)).or_else(|| sort.admit(&plain)).unwrap_or(plain)
    }
}
