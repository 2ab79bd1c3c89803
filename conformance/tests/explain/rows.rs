//! Checks what an explanation says of each row.

use dlx_conformance::Verdict;
use dlx_lang::semantics::{Fact, Value};
use dlx_lang::{Action, Atom, RelId};
use dlx_runtime::explain::{self, Explanation, Reason, Subject};

use crate::heights::Heights;
use crate::matches::Part;
use crate::text;
use crate::world::{Partial, Rows, World, fits, insert, whole};

pub type Claim = explain::Claim<Fact>;
pub type Row = explain::Row<Fact>;

pub struct Checker<'c> {
    pub world: &'c World<'c>,
    pub why: &'c Explanation<Fact>,
    heights: &'c Heights<'c>,
}

impl<'c> Checker<'c> {
    pub fn new(world: &'c World<'c>, heights: &'c Heights<'c>, why: &'c Explanation<Fact>) -> Self {
        Self { world, why, heights }
    }

    pub fn check(&self) -> Verdict {
        ensure!(!self.why.row().cut, "the first row is cut");
        let rows = || self.why.claims().iter().filter_map(|claim| Some((claim, claim.row()?)));
        // Once a proof needs superseded values, they can make any part of it lower.
        let is_exact = rows().all(|(_, row)| row.height.is_none() || self.least(row).is_some());
        rows().try_for_each(|(claim, row)| {
            let verdict = self.truth(claim, row).and_then(|()| self.premises(claim, row));
            let verdict = verdict.and_then(|()| self.height(claim, row, is_exact));
            verdict.map_err(|complaint| format!("{row}: {complaint}"))
        })
    }

    pub fn read(&self, row: &Row) -> (RelId, Partial) {
        let relation = self.world.program.find(row.relation).expect("it is the user's relation");
        let value = |(column, value): (usize, &Option<String>)| {
            let typed =
                self.world.interpreter.typed(relation, column, &text::value(value.as_ref()?));
            Some(typed.expect("a value fits its column"))
        };
        (relation, row.values.iter().enumerate().map(value).collect())
    }

    fn possible(&self, relation: RelId, pattern: &Partial) -> Rows {
        self.heights.possible[relation.0].iter().filter(|row| fits(pattern, row)).cloned().collect()
    }

    fn truth(&self, claim: &Claim, row: &Row) -> Verdict {
        let (world, (relation, pattern)) = (self.world, self.read(row));
        let values: Vec<Value> = pattern.iter().flatten().cloned().collect();
        let is_whole = values.len() == pattern.len();
        ensure!(row.fact.iter().all(|it| *it == world.fact(relation, &values)), "its fact differs");
        let truth = world.truth(relation, &pattern);
        if row.superseded {
            let mut rows = world.rows[relation.0].clone();
            insert(&mut rows, values.clone(), true);
            ensure!(
                truth == Some(false) && rows == world.rows[relation.0],
                "nothing supersedes it"
            );
        } else {
            ensure!(claim.holds == truth, "the reference says {truth:?}");
        }
        let is_possible = || !self.possible(relation, &pattern).is_empty();
        let (holds, is_right) = match row.reason {
            Reason::Input => (Some(true), world.given[relation.0].contains(&values)),
            Reason::Derived | Reason::Joined => (Some(true), is_whole),
            Reason::Undefined => (None, is_whole),
            Reason::Absent => (Some(false), !is_possible()),
            Reason::Exhausted => (Some(false), !is_whole && is_possible()),
            _ => (Some(false), is_whole && is_possible()),
        };
        ensure!(claim.holds == holds && is_right, "it is not {:?}", row.reason);
        Ok(())
    }

    fn premises(&self, claim: &Claim, row: &Row) -> Verdict {
        let (relation, pattern) = self.read(row);
        let (nearest, others): (Vec<&Claim>, Vec<_>) =
            self.why.premises(claim).partition(|premise| is_nearest(premise));
        for premise in &nearest {
            self.instance(premise, relation, &pattern, claim.holds == Some(true))?;
        }
        let is_lattice = self.world.program.relation(relation).lattice;
        match (row.reason, &others[..]) {
            (_, []) if row.cut => {}
            (Reason::Input, []) => {}
            (Reason::Derived | Reason::Deleted | Reason::Undefined, [premise]) => {
                ensure!(premise.holds == claim.holds.and(Some(true)), "its match fails");
                self.instance(premise, relation, &pattern, row.reason == Reason::Deleted)?;
            }
            (Reason::Joined, [_, _, ..]) => self.join(&others, relation, &pattern)?,
            (Reason::Refuted, [_, ..]) => {
                for premise in others {
                    ensure!(premise.holds == Some(false), "a match is not blocked");
                    self.instance(premise, relation, &pattern, false)?;
                }
            }
            (Reason::Exhausted, _) => {
                let rows = others.iter().filter_map(|it| it.row()).filter(|row| !row.cut);
                let rows = rows.map(|row| self.read(row).1.into_iter().flatten().collect());
                ensure!(
                    rows.collect::<Rows>() == self.possible(relation, &pattern),
                    "rows are left out"
                );
            }
            // A rule may well give a value that another supersedes.
            (Reason::Absent, [] | [_]) if is_lattice => {}
            (Reason::Absent, []) => {
                let rules = self.world.program.rules.iter().enumerate();
                let heads = rules.flat_map(|(rule, _)| self.heads(rule, relation, &pattern, false));
                ensure!(nearest.len() == heads.count(), "not every rule has its nearest match");
            }
            _ => return Err(format!("{:?} with {} premises", row.reason, others.len())),
        }
        Ok(())
    }

    /// The heads of a rule that can give a row or delete it, each with the variables that this binds.
    fn heads(
        &self,
        rule: usize,
        relation: RelId,
        pattern: &Partial,
        deletes: bool,
    ) -> Vec<(&'c Atom, Partial)> {
        let rule = &self.world.program.rules[rule];
        let heads = rule.heads.iter().filter(|it| (it.action == Action::Delete) == deletes);
        let atoms = heads.map(|head| &head.atom).filter(|atom| atom.relation == relation);
        let free = vec![None; rule.variables.len()];
        atoms.filter_map(|atom| Some((atom, self.world.unify(atom, pattern, &free)?))).collect()
    }

    /// Checks that a claim is an instance of the rule that it names, with a head that fits a pattern.
    /// Gives each such head.
    fn instance(
        &self,
        claim: &Claim,
        relation: RelId,
        pattern: &Partial,
        deletes: bool,
    ) -> Result<Vec<Partial>, String> {
        let Subject::Match(matched) = &claim.subject else { return Err("no match".to_owned()) };
        let rule = &self.world.program.rules[matched.rule];
        ensure!(matched.text == rule.text, "rule {} is not `{}`", matched.rule, matched.text);
        let (body, mut complaint) = (Part::of(&rule.body, &mut 0), "no head fits".to_owned());
        let mut heads = Vec::new();
        for (head, valuation) in self.heads(matched.rule, relation, pattern, deletes) {
            match self.matched(claim, &body, valuation, !matched.nearest) {
                Ok(valuation) => heads.push(self.world.terms(head, &valuation)),
                Err(fault) => complaint = fault,
            }
        }
        ensure!(!heads.is_empty(), "in `{}`: {complaint}", rule.text);
        Ok(heads)
    }

    /// Checks that the values of some matches, and perhaps of an input, join to that of a row.
    fn join(&self, premises: &[&Claim], relation: RelId, row: &Partial) -> Verdict {
        let key = [&row[..row.len() - 1], &[None]].concat();
        let mut joined = Rows::new();
        for premise in premises {
            ensure!(premise.holds == Some(true), "a part of its value fails");
            let parts = match premise.row() {
                Some(input) if input.reason == Reason::Input => vec![self.read(input).1],
                _ => self.instance(premise, relation, &key, false)?,
            };
            for part in parts {
                insert(&mut joined, part.into_iter().flatten().collect(), true);
            }
        }
        ensure!(joined.iter().map(|it| whole(it)).eq([row.clone()]), "the join is {joined:?}");
        Ok(())
    }

    fn least(&self, row: &Row) -> Option<usize> {
        let (relation, pattern) = self.read(row);
        let holds = matches!(row.reason, Reason::Derived | Reason::Joined);
        let heights = self.possible(relation, &pattern).into_iter();
        match row.reason {
            Reason::Input => Some(0),
            _ => heights
                .map(|row| self.heights.of(relation, &row, holds))
                .collect::<Option<Vec<_>>>()?
                .into_iter()
                .max(),
        }
    }

    /// Heights fall from a row to those that it rests on, so no proof is circular. They may stay the
    /// same below a false row, as in a set of rows that only support one another.
    fn height(&self, claim: &Claim, row: &Row, is_exact: bool) -> Verdict {
        let Some(height) = row.height else {
            let needs_none = row.cut || matches!(row.reason, Reason::Absent | Reason::Undefined);
            ensure!(needs_none, "it has no height");
            return Ok(());
        };
        let least = self.least(row);
        let is_least =
            if is_exact { least == Some(height) } else { least.is_none_or(|it| height <= it) };
        ensure!(is_least, "its height is {height}, and the least is {least:?}");
        let may_tie = matches!(row.reason, Reason::Refuted | Reason::Exhausted);
        let mut pending = Vec::from_iter(self.why.premises(claim).filter(|it| !is_nearest(it)));
        while let Some(premise) = pending.pop() {
            let Some(below) = premise.row() else {
                pending.extend(self.why.premises(premise));
                continue;
            };
            let is_lower = below.height.is_none_or(|it| it < height + usize::from(may_tie));
            ensure!(is_lower, "it rests on {below}, which is no lower");
        }
        Ok(())
    }
}

fn is_nearest(claim: &Claim) -> bool {
    matches!(&claim.subject, Subject::Match(matched) if matched.nearest)
}
