//! The values that a recursion passed through on its way up.
//!
//! Final values do not always prove one another. Under `n(i + 1) :- n(i)`, a `Flat` that started as
//! `One(0)` ends as `Many`, and the only match that gives `Many` reads it. A rising aggregate may
//! likewise count the rows that it led to. Such a recursion is replayed in rounds, over the keys that
//! the run has found, and a proof may then read what any round saw.

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::HashMap;

use super::join::{Matches, Query, Wanted};
use super::matcher::Matcher;
use super::relations::{Relations, View};
use super::schema::{Atom, FREE, HeadId, Kind, Rule, Term, Test};
use super::table::{Found, Want};

/// A relation, and a row of it. That of a lattice has [`FREE`] for its value.
type Key = (usize, Vec<u32>);

#[derive(Default)]
pub(super) struct Past {
    /// While a component is replayed, its relations have only the changes so far.
    pub replaying: Option<usize>,
    pub replayed: Vec<usize>,
    changes: HashMap<Key, Change>,
}

/// That a row was inserted or deleted.
struct Change {
    round: u32,
    /// In a lattice, each value that the key has had.
    values: Vec<u32>,
}

impl Relations<'_> {
    /// Whether a rule is in the recursion of a relation that has been replayed.
    pub fn has_past(&self, rule: &Rule, relation: usize) -> bool {
        let component = |relation: usize| self.schema.relations[relation].component;
        self.past.replayed.contains(&component(relation))
            && rule.heads.iter().any(|head| component(head.relation) == component(relation))
    }

    /// During a replay, the rows so far. After it, those of a lattice with every value that they had.
    pub fn select_past(&mut self, relation: usize, wants: &[Want]) -> Found {
        let declared = &self.schema.relations[relation];
        let id = |want: &Want| if let Want::Is(id) = *want { id } else { FREE };
        let pattern = declared.any_value(&Vec::from_iter(wants.iter().map(id)));
        let replaying = self.past.replaying.take();
        let stored = self.matching(declared.possible, &pattern);
        self.past.replaying = replaying;

        let mut rows = Vec::new();
        let mut offer = |row: &[u32]| {
            let columns = || wants.iter().zip(row);
            if columns().all(|(want, &has)| [FREE, has].contains(&id(want))) {
                rows.push(columns().filter(|it| *it.0 == Want::Give).map(|it| *it.1).collect());
            }
        };
        for row in stored {
            match self.past.changes.get(&(relation, declared.any_value(&row))) {
                Some(Change { values, .. }) if declared.lattice => {
                    let first = if replaying.is_some() { values.len() - 1 } else { 0 };
                    for &value in &values[first..] {
                        offer(&[&row[..row.len() - 1], &[value]].concat());
                    }
                }
                change if change.is_some() != (declared.kind == Kind::Shrinking) => offer(&row),
                _ => {}
            }
        }
        Found::of(rows)
    }

    /// The matches that an aggregate over an atom had before the first round, and after each that added some.
    pub fn growth(&self, atom: &Atom, all: &Matches) -> Vec<Matches> {
        let declared = &self.schema.relations[atom.relation];
        let mut by_round = BTreeMap::<u32, Vec<Vec<u32>>>::new();
        for env in all.iter() {
            let (key, mut env) = (declared.any_value(&self.pattern(atom, env)), env.to_vec());
            let Some(change) = self.past.changes.get(&(atom.relation, key)) else { continue };
            // A key of a lattice counts from its first value on.
            if let (Some(&Term::Variable(slot)), Some(&first)) =
                (atom.terms.last(), change.values.first())
            {
                env[slot] = first;
            }
            by_round.entry(change.round).or_default().push(env);
        }
        let mut growth = vec![Matches::default()];
        for added in by_round.into_values() {
            let mut matches = growth[growth.len() - 1].clone();
            added.iter().for_each(|env| matches.push(env));
            growth.push(matches);
        }
        growth
    }

    /// Applies what one round derived, and gives the rows that this changed.
    fn apply(&mut self, derived: BTreeSet<Key>, round: u32) -> Vec<Key> {
        let mut by_key = BTreeMap::<Key, Vec<u32>>::new();
        for (relation, row) in derived {
            let declared = &self.schema.relations[relation];
            let values = by_key.entry((relation, declared.any_value(&row))).or_default();
            values.extend(row.last().filter(|_| declared.lattice));
        }
        let mut changed = Vec::new();
        for (key, mut offers) in by_key {
            let (declared, known) = (&self.schema.relations[key.0], self.past.changes.get(&key));
            let (is_new, held) = (known.is_none(), known.and_then(|it| it.values.last().copied()));
            let mut value = None;
            if declared.lattice {
                // Nothing rises past its final value, even under a wrong `#[assume_monotone]`.
                let (joins, last) = (self.joins(key.0), key.1.len() - 1);
                let end = self.matching(declared.rows, &key.1).pop();
                offers.retain(|&offer| {
                    end.as_ref().is_some_and(|end| joins.covers(end[last], offer))
                });
                value = held.or(offers.first().copied()).map(|first| joins.join(first, &offers));
            }
            if value != held || (is_new && !declared.lattice) {
                let change = self.past.changes.entry(key.clone());
                change.or_insert(Change { round, values: Vec::new() }).values.extend(value);
                changed.push(key);
            }
        }
        changed
    }
}

impl Matcher<'_> {
    /// Finds the past of a component. A round matches only what the last one's changes bear on.
    pub fn replay(&mut self, component: usize) {
        let (mut heads, mut derived) = (Vec::new(), BTreeSet::new());
        let relations = self.relations.schema.relations.iter().enumerate();
        for (relation, declared) in relations.filter(|(_, it)| it.component == component) {
            if declared.kind == Kind::Shrinking {
                heads.extend(declared.deleters);
                continue;
            }
            heads.extend(declared.sources);
            let given =
                self.relations.matching(declared.given, &vec![FREE; declared.classes.len()]);
            derived.extend(given.into_iter().map(|row| (relation, row)));
        }
        self.relations.apply(std::mem::take(&mut derived), 0);

        let mut changed = None;
        for round in 1.. {
            self.relations.past.replaying = Some(component);
            self.forget();
            heads.iter().for_each(|&head| self.derive(head, changed.as_deref(), &mut derived));
            self.relations.past.replaying = None;
            if changed.insert(self.relations.apply(std::mem::take(&mut derived), round)).is_empty()
            {
                break;
            }
        }
        self.relations.past.replayed.push(component);
        self.forget();
    }

    /// Adds the rows of a head: all of them, or at least those whose matches read a changed row.
    fn derive(&mut self, head: HeadId, changed: Option<&[Key]>, derived: &mut BTreeSet<Key>) {
        let rule = self.rule(head.rule);
        let (free, atom) = (vec![FREE; rule.variables.len()], &rule.heads[head.head]);
        let mut starts = BTreeSet::from_iter(changed.is_none().then(|| free.clone()));
        for condition in rule.conditions {
            let (Test::Atom(read) | Test::Absent(read)) = &condition.test else { continue };
            for (_, row) in changed.unwrap_or_default().iter().filter(|it| it.0 == read.relation) {
                let mut env = free.clone();
                for (&term, &id) in read.terms.iter().zip(row) {
                    match term {
                        Term::Variable(slot) if rule.body.variables.contains(&slot) => {
                            env[slot] = id
                        }
                        _ => {}
                    }
                }
                starts.insert(env);
            }
        }
        let (conditions, wanted) = (rule.body.conditions, Wanted::Distinct(Some(atom)));
        for start in starts {
            let found = self
                .matches(Query { rule: head.rule, conditions, view: View::TRUE, wanted }, &start);
            derived
                .extend(found.iter().map(|env| (atom.relation, self.relations.pattern(atom, env))));
        }
    }
}
