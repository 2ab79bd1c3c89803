//! The least height of a proof of each row, found forwards: all rows of one height, then the next.
//!
//! Only final rows take part. So a row that needs a superseded value of a lattice, or a part of the
//! rows of a rising aggregate, gets no height.

use std::collections::{BTreeMap, BTreeSet};

use dlx_lang::semantics::Value;
use dlx_lang::{Action, Kind, Literal, RelId, Rule, Subquery};

use crate::world::{Partial, Rows, World, insert};

pub struct Heights<'w> {
    world: &'w World<'w>,
    /// The rows that a shrinking relation starts with, or that a well-founded one has if the
    /// negations in its recursion all hold. No other row needs a proof that it is false.
    pub possible: Vec<Rows>,
    proved: Vec<BTreeMap<Vec<Value>, i32>>,
    refuted: Vec<BTreeMap<Vec<Value>, i32>>,
}

/// Which relations count only as far as there are proofs. The others count as they end.
#[derive(Clone, Copy, PartialEq)]
enum Doubt {
    None,
    Component(usize),
    Derived,
    All,
}

/// What is known from the proofs up to some height.
#[derive(Clone, Copy)]
struct View {
    height: i32,
    doubt: Doubt,
    /// Whether what is not known counts in favour of a match.
    hopeful: bool,
    /// Whether an undefined condition fails all the same.
    two_valued: bool,
    /// The earliest component of the rule's heads.
    own: usize,
}

impl<'w> Heights<'w> {
    pub fn new(world: &'w World<'w>) -> Self {
        let inputs = |(given, rows): (&Rows, &Rows)| {
            given.intersection(rows).map(|row| (row.clone(), 0)).collect()
        };
        let mut heights = Self {
            world,
            possible: world.not_false.clone(),
            proved: world.given.iter().zip(&world.rows).map(inputs).collect(),
            refuted: vec![BTreeMap::new(); world.rows.len()],
        };
        heights.find_possible();
        // A failing negation adds a level at which no row need be proved, and they nest.
        let (mut height, mut idle) = (0, 0);
        while idle < 4 {
            height += 1;
            let before = heights.len();
            heights.derive(height);
            heights.refute(height);
            idle = if heights.len() == before { idle + 1 } else { 0 };
        }
        heights
    }

    /// The least height of a proof that a row holds, or that it does not.
    pub fn of(&self, relation: RelId, row: &[Value], holds: bool) -> Option<usize> {
        let heights = if holds { &self.proved } else { &self.refuted };
        heights[relation.0].get(row).map(|&height| height as usize)
    }

    fn len(&self) -> usize {
        self.proved.iter().chain(&self.refuted).map(BTreeMap::len).sum()
    }

    fn kind(&self, relation: RelId) -> Kind {
        self.world.program.relation(relation).kind
    }

    fn component(&self, relation: RelId) -> usize {
        let components = &self.world.program.components;
        components.iter().position(|it| it.relations.contains(&relation)).expect("each is in one")
    }

    /// The rows of each head of a rule, under a view.
    fn fire(&self, rule: &Rule, height: i32, doubt: Doubt) -> Vec<(Action, RelId, Vec<Value>)> {
        let own = rule.heads.iter().map(|head| self.component(head.atom.relation)).min();
        let hopeful = matches!(doubt, Doubt::Component(_));
        let view = View { height, doubt, hopeful, two_valued: false, own: own.unwrap_or(0) };
        let mut fired = Vec::new();
        for valuation in self.body(&rule.body, &vec![None; rule.variables.len()], view) {
            for head in &rule.heads {
                let row = self.world.ground(&head.atom, &valuation);
                fired.push((head.action, head.atom.relation, row));
            }
        }
        fired
    }

    fn well_founded(&self) -> Vec<usize> {
        let components = self.world.program.components.iter().enumerate();
        let chosen = components.filter(|(_, it)| self.kind(it.relations[0]) == Kind::WellFounded);
        chosen.map(|(component, _)| component).collect()
    }

    fn find_possible(&mut self) {
        let program = self.world.program;
        for (id, _) in
            program.relations.iter().enumerate().filter(|it| it.1.kind == Kind::Shrinking)
        {
            self.possible[id] = self.world.given[id].clone();
        }
        for rule in program.rules.iter().filter(|rule| rule.is_init()) {
            for (_, relation, row) in self.fire(rule, 0, Doubt::None) {
                self.possible[relation.0].insert(row);
            }
        }
        for component in self.well_founded() {
            self.possible = self.founded(component, 0);
        }
    }

    /// `possible`, with only those rows of a component that proofs up to a height leave a way to derive.
    fn founded(&mut self, component: usize, height: i32) -> Vec<Rows> {
        let (program, possible) = (self.world.program, self.possible.clone());
        let own = &program.components[component].relations;
        own.iter().for_each(|relation| self.possible[relation.0].clear());
        let is_own = |rule: &&Rule| rule.heads.iter().any(|it| own.contains(&it.atom.relation));
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for rule in program.rules.iter().filter(is_own) {
                for (_, relation, row) in self.fire(rule, height, Doubt::Component(component)) {
                    has_grown |= own.contains(&relation) && self.possible[relation.0].insert(row);
                }
            }
        }
        std::mem::replace(&mut self.possible, possible)
    }

    /// Gives this height to the rows that a rule gives or deletes on lower premises.
    fn derive(&mut self, height: i32) {
        let world = self.world;
        let (mut given, mut deleted) = (world.given.clone(), Vec::new());
        for rule in &world.program.rules {
            for (action, relation, row) in self.fire(rule, height - 1, Doubt::All) {
                match action {
                    Action::Delete => deleted.push((relation, row)),
                    _ => insert(
                        &mut given[relation.0],
                        row,
                        world.program.relation(relation).lattice,
                    ),
                }
            }
        }
        for (relation, rows) in given.iter().enumerate() {
            for row in rows.intersection(&world.rows[relation]) {
                self.proved[relation].entry(row.clone()).or_insert(height);
            }
        }
        for (relation, row) in deleted {
            if self.possible[relation.0].contains(&row) {
                self.refuted[relation.0].entry(row).or_insert(height);
            }
        }
    }

    /// Gives this height to the greatest unfounded set.
    fn refute(&mut self, height: i32) {
        for component in self.well_founded() {
            for (relation, founded) in self.founded(component, height).iter().enumerate() {
                for row in self.possible[relation].difference(founded) {
                    self.refuted[relation].entry(row.clone()).or_insert(height);
                }
            }
        }
    }

    /// Whether a row counts as there.
    fn has(&self, relation: RelId, row: &[Value], view: View) -> bool {
        let is_doubted = match view.doubt {
            Doubt::None => false,
            Doubt::Component(component) => self.component(relation) == component,
            Doubt::Derived => {
                !self.world.program.relation(relation).input || self.kind(relation) != Kind::Fixed
            }
            Doubt::All => true,
        };
        let is_known =
            |holds| self.of(relation, row, holds).is_some_and(|it| it as i32 <= view.height);
        let is_true = self.world.rows[relation.0].contains(row);
        let is_not_false = self.world.not_false[relation.0].contains(row);
        match (is_doubted, view.hopeful) {
            _ if view.two_valued && is_not_false && !is_true => !view.hopeful,
            (true, true) => !is_known(false),
            (true, false) => is_known(true),
            (false, true) => is_not_false,
            (false, false) => is_true,
        }
    }

    fn body(&self, body: &[Literal], valuation: &Partial, view: View) -> Vec<Partial> {
        body.iter().fold(vec![valuation.clone()], |found, literal| {
            found.iter().flat_map(|valuation| self.literal(literal, valuation, view)).collect()
        })
    }

    fn literal(&self, literal: &Literal, valuation: &Partial, view: View) -> Vec<Partial> {
        let world = self.world;
        let only_if = |holds: bool| Vec::from_iter(holds.then(|| valuation.clone()));
        let rows = |all: &[Rows], view: View| {
            let atom = literal.atom().expect("it reads a relation");
            let found = world.matching(&all[atom.relation.0], atom, valuation).into_iter();
            let there = found.filter(|(row, _)| self.has(atom.relation, row, view));
            there.map(|(_, valuation)| valuation).collect::<Vec<_>>()
        };
        let end = View { doubt: Doubt::None, hopeful: false, two_valued: false, ..view };
        // What a proof ranges over is in the proof too.
        let is_proof = view.doubt == Doubt::All && !view.hopeful;
        let is_whole =
            || !is_proof || rows(&world.rows, view).len() == rows(&world.rows, end).len();
        let reference = || world.solutions(std::slice::from_ref(literal), valuation, false);
        match literal {
            Literal::Atom(_) => rows(&self.possible, view),
            Literal::Absent(_) => {
                let height = view.height - i32::from(view.hopeful);
                only_if(
                    rows(&self.possible, View { height, hopeful: !view.hopeful, ..view })
                        .is_empty(),
                )
            }
            Literal::Forall(forall) => {
                let holds = |guarded: &Partial| !self.body(&forall.body, guarded, view).is_empty();
                only_if(is_whole() && rows(&world.rows, end).iter().all(holds))
            }
            Literal::Any(any) => {
                let found = any.sides.iter().flat_map(|side| self.body(side, valuation, view));
                let bind = |side: Partial| {
                    let mut extended = valuation.clone();
                    any.binds.iter().for_each(|var| extended[var.0].clone_from(&side[var.0]));
                    extended
                };
                found.map(bind).collect::<BTreeSet<_>>().into_iter().collect()
            }
            Literal::Aggregate(_) if !is_whole() => Vec::new(),
            Literal::Subquery(subquery) if subquery.summary.is_none() => {
                only_if(self.has_no_match(subquery, valuation, view))
            }
            Literal::Subquery(subquery) if is_proof => {
                let count = |view| self.body(&subquery.body, valuation, view).len();
                if count(view) == count(end) { reference() } else { Vec::new() }
            }
            Literal::Aggregate(_) | Literal::Subquery(_) | Literal::Rust(_) => reference(),
        }
    }

    fn has_no_match(&self, negation: &Subquery, valuation: &Partial, view: View) -> bool {
        let is_empty = |view| self.body(&negation.body, valuation, view).is_empty();
        let mut has_code = false;
        Literal::walk(&negation.body, &mut |literal| match literal {
            Literal::Rust(_) | Literal::Aggregate(_) => has_code = true,
            Literal::Subquery(inner) => has_code |= inner.summary.is_some(),
            _ => {}
        });
        let inner = View { hopeful: !view.hopeful, two_valued: !view.hopeful, ..view };
        match (view.doubt, view.hopeful) {
            (Doubt::None, false) => is_empty(View { two_valued: false, ..view }),
            (Doubt::All, false) if has_code => {
                is_empty(View { doubt: Doubt::Component(view.own), ..inner })
            }
            (Doubt::All, false) => is_empty(View { doubt: Doubt::Derived, ..inner }),
            (_, false) => is_empty(inner),
            (_, true) => {
                is_empty(View { height: -1, ..inner })
                    && is_empty(View { height: view.height - 1, doubt: Doubt::All, ..inner })
            }
        }
    }
}
