//! Which updates the rules ask for, in a given instance.

use std::collections::BTreeSet;

use super::expression::{Scope, not_evaluable};
use super::instance::{Ground, Instance, Snapshot};
use super::{Focus, Interpreter, Result, Value};
use crate::{Action, Any, Atom, Forall, Form, Literal, Named, Rust, Term, Var};

/// The value of each variable of a rule, where it has one yet.
pub(super) type Valuation = Vec<Option<Value>>;

/// An insertion or a deletion.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Change {
    pub ground: Ground,
    pub delete: bool,
}

impl Change {
    pub fn alters(&self, instance: &Instance) -> bool {
        instance.contains(&self.ground) == self.delete
    }

    /// Says whether the instance has changed.
    pub fn apply(&self, instance: &mut Instance) -> bool {
        if self.delete {
            instance.remove(&self.ground)
        } else {
            instance.insert(self.ground.clone())
        }
    }
}

/// A change, and the index of a rule that asks for it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Firing {
    pub rule: usize,
    pub change: Change,
}

/// Evaluates bodies. The two instances differ only where well-founded relations are read.
pub(super) struct Reader<'a> {
    pub interpreter: &'a Interpreter<'a>,
    pub plain: Snapshot<'a>,
    negated: Snapshot<'a>,
}

impl<'a> Reader<'a> {
    pub fn new(
        interpreter: &'a Interpreter<'a>,
        plain: &'a Instance,
        negated: &'a Instance,
    ) -> Self {
        Self { interpreter, plain: Snapshot::new(plain), negated: Snapshot::new(negated) }
    }

    /// All that `rules` ask of the relations in focus, whether or not it would change them.
    pub fn firings(&self, rules: &[usize], focus: &Focus) -> Result<BTreeSet<Firing>> {
        let mut firings = BTreeSet::new();
        for &index in rules {
            let rule = &self.interpreter.program.rules[index];
            self.interpreter.rule.set(index);
            for valuation in self.solutions(&rule.body, vec![None; rule.variables.len()])? {
                for head in
                    rule.heads.iter().filter(|head| focus.relations.contains(&head.atom.relation))
                {
                    self.interpreter.spend(2)?;
                    let row = self.known(&head.atom, &valuation)?.into_iter().flatten().collect();
                    let ground = self.interpreter.admit(head.atom.relation, row)?;
                    let change = Change { ground, delete: head.action == Action::Delete };
                    firings.insert(Firing { rule: index, change });
                }
            }
        }
        Ok(firings)
    }

    /// Every way to extend `start` so that `body` holds.
    pub fn solutions(&self, body: &[Literal], start: Valuation) -> Result<Vec<Valuation>> {
        let mut rest: Vec<_> = body.iter().collect();
        let mut valuations = vec![start];
        while let (Some(first), false) = (valuations.first(), rest.is_empty()) {
            let literal = rest.remove(next_literal(&rest, first));
            let mut extended = Vec::new();
            for valuation in &valuations {
                self.interpreter.spend(1 + valuation.len() / 8)?;
                extended.extend(self.extensions(literal, valuation)?);
            }
            valuations = extended;
        }
        Ok(valuations)
    }

    fn extensions(&self, literal: &Literal, valuation: &Valuation) -> Result<Vec<Valuation>> {
        let only_if = |holds: bool| holds.then(|| valuation.clone()).into_iter().collect();
        Ok(match literal {
            Literal::Atom(atom) => self.matches(&self.plain, atom, valuation)?,
            Literal::Absent(absent) => {
                only_if(self.matches(&self.negated, &absent.atom, valuation)?.is_empty())
            }
            Literal::Forall(forall) => only_if(self.forall(forall, valuation)?),
            Literal::Any(any) => self.any(any, valuation)?,
            Literal::Aggregate(aggregate) => self.aggregate(aggregate, valuation)?,
            Literal::Subquery(subquery) => self.subquery(subquery, valuation)?,
            Literal::Rust(rust) => self.rust(rust, valuation)?,
        })
    }

    /// The value of each term, where it has one.
    pub fn known(&self, atom: &Atom, valuation: &Valuation) -> Result<Vec<Option<Value>>> {
        let value = |term: &Term| match term {
            Term::Var(named) => Ok(valuation[named.var.0].clone()),
            Term::Const(constant) => self.scope(&[], &[]).value(&constant.expr).map(Some),
            Term::Wildcard(_) => Ok(None),
        };
        atom.terms.iter().map(value).collect()
    }

    /// One valuation for each row that matches.
    pub fn matches(
        &self,
        snapshot: &Snapshot<'_>,
        atom: &Atom,
        valuation: &Valuation,
    ) -> Result<Vec<Valuation>> {
        let known = self.known(atom, valuation)?;
        let candidates = snapshot.candidates(atom.relation, &known);
        self.interpreter.spend(1 + candidates.len() * (1 + valuation.len() / 8))?;
        let agrees = |ground: &&Ground| {
            known
                .iter()
                .zip(&ground.row)
                .all(|(known, value)| known.as_ref().is_none_or(|it| it == value))
        };
        let extend = |ground: &Ground| {
            let mut extended = valuation.clone();
            let binds = |(term, value): (&Term, &Value)| match term {
                Term::Var(named) => bind(&mut extended, named.var, value),
                Term::Const(_) | Term::Wildcard(_) => true,
            };
            atom.terms.iter().zip(&ground.row).all(binds).then_some(extended)
        };
        Ok(candidates.into_iter().filter(agrees).filter_map(extend).collect())
    }

    fn forall(&self, forall: &Forall, valuation: &Valuation) -> Result<bool> {
        let mut holds = true;
        // No early exit: an expression that fails for any match must be reported.
        for matched in self.matches(&self.plain, &forall.guard.atom, valuation)? {
            holds &= !self.solutions(&forall.body, matched)?.is_empty();
        }
        Ok(holds)
    }

    fn any(&self, any: &Any, valuation: &Valuation) -> Result<Vec<Valuation>> {
        let mut found = BTreeSet::new();
        for side in &any.sides {
            for solution in self.solutions(side, valuation.clone())? {
                let mut extended = valuation.clone();
                any.binds.iter().for_each(|var| extended[var.0].clone_from(&solution[var.0]));
                found.insert(extended);
            }
        }
        Ok(found.into_iter().collect())
    }

    pub fn rust(&self, rust: &Rust, valuation: &Valuation) -> Result<Vec<Valuation>> {
        let scope = self.scope(&rust.reads, valuation);
        let (pat, values) = match &rust.form {
            Form::If => match scope.value(&rust.expr)? {
                Value::Bool(holds) => {
                    return Ok(holds.then(|| valuation.clone()).into_iter().collect());
                }
                _ => return Err(not_evaluable(&rust.expr)),
            },
            Form::Let(pat) | Form::IfLet(pat) => (pat, vec![scope.value(&rust.expr)?]),
            // An item that comes twice is one match.
            Form::For(pat) => (pat, Vec::from_iter(BTreeSet::from_iter(scope.items(&rust.expr)?))),
        };
        let mut found = Vec::new();
        for value in &values {
            let mut extended = valuation.clone();
            if self.scope(&rust.binds, &[]).matches(pat, value, &mut extended)? {
                found.push(extended);
            }
        }
        Ok(found)
    }

    fn scope<'s>(&'s self, names: &'s [Named], valuation: &'s [Option<Value>]) -> Scope<'s> {
        Scope { interpreter: self.interpreter, names, valuation }
    }
}

/// Binds a free variable, or compares a bound one.
pub(super) fn bind(valuation: &mut Valuation, var: Var, value: &Value) -> bool {
    valuation[var.0].get_or_insert_with(|| value.clone()) == value
}

/// The first literal, unless a plain atom next to it avoids a cross product.
fn next_literal(rest: &[&Literal], valuation: &Valuation) -> usize {
    let mut atoms = rest.iter().map_while(|literal| match literal {
        Literal::Atom(atom) => Some(atom),
        _ => None,
    });
    atoms.position(|atom| atom.variables().any(|var| valuation[var.0].is_some())).unwrap_or(0)
}
