//! Deciding where on a network each rule runs.
//!
//! A rule runs at the home of one of its terms, and takes all the atoms that have that term. What
//! is left goes on at another home, through a new relation. Rows are sent only to where they are
//! read, and a negated atom is tested only by a node that would have the row.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::clause::Site;
use super::strata::{self, Stratum};
use super::{Clause, Flow, Home, computed_keys};
use crate::ir::{Atom, Kind, Literal, Model, RelId, Term, Var};

/// Gives every clause a site, and returns the phases.
pub fn rewrite(flow: &mut Flow, model: Model) -> Vec<Stratum> {
    // In the two weakest models a fact need not live with its values.
    let by_value = model >= Model::ElementDetermined;
    if !by_value {
        place_by_fact(flow);
    }
    share_keyless(flow);
    find_local_starts(flow, model);
    cut_computed_keys(flow, by_value);

    let mut phases = strata::phases(flow);
    let mut phase_of = vec![0; flow.relations.len()];
    for (number, phase) in phases.iter().enumerate() {
        phase.relations.iter().for_each(|relation| phase_of[relation.0] = number);
    }
    let mut router = Router { flow, by_value, shipped: BTreeMap::new() };
    for clause in std::mem::take(&mut router.flow.clauses) {
        let (phase, known) =
            (&mut phases[phase_of[clause.head.relation.0]], router.flow.relations.len());
        if phase.local {
            router.flow.clauses.push(clause);
        } else {
            router.chain(clause);
            phase.relations.extend(router.flow.ids().skip(known));
        }
    }
    phases
}

/// A shrinking input stays where its facts were placed. With no `init`, any other is always empty.
fn place_by_fact(flow: &mut Flow) {
    for (input, declared) in flow.inputs.clone().into_iter().map(|input| input.declared).enumerate()
    {
        if flow[declared].kind == Kind::Shrinking {
            flow[declared].home = Some(Home::Fact { input, arity: flow.arity(declared) });
        }
    }
    let is_empty: Vec<bool> =
        flow.relations.iter().map(|r| r.kind == Kind::Shrinking && r.home.is_none()).collect();
    for clause in &mut flow.clauses {
        clause
            .body
            .retain(|literal| !literal.relation().is_some_and(|relation| is_empty[relation.0]));
    }
}

/// An atom of wildcards alone has no home, so every node must be able to answer it.
fn share_keyless(flow: &mut Flow) {
    let (mut any, mut whole) = (BTreeMap::new(), BTreeMap::new());
    let mut clauses = std::mem::take(&mut flow.clauses);
    for clause in &mut clauses {
        let is_alone = clause.body.len() == 1;
        for literal in &mut clause.body {
            let Some(atom) =
                literal.outer().filter(|atom| !atom.terms.is_empty() && atom.columns().is_empty())
            else {
                continue;
            };
            let relation = atom.relation;
            match literal {
                Literal::Atom(_) if is_alone => {}
                Literal::Atom(plain) => {
                    let flag = *any.entry(relation).or_insert_with(|| add_flag(flow, atom));
                    *plain = Atom::new(flag, Vec::new());
                }
                _ if flow[relation].kind == Kind::Fixed => {
                    let copy =
                        *whole.entry(relation).or_insert_with(|| flow.add_copy(relation, "whole"));
                    flow[copy].whole = true;
                    literal.redirect(copy);
                }
                _ => make_whole(flow, relation),
            }
        }
    }
    flow.clauses.extend(clauses);
}

/// Adds a relation of no columns that holds if `atom` has a row.
fn add_flag(flow: &mut Flow, atom: Atom) -> RelId {
    let flag = flow.add(format!("{}.any", flow[atom.relation].name), Kind::Growing, Vec::new());
    flow.clauses.push(Clause { body: vec![Literal::Atom(atom)], ..Clause::copy(flag, flag, &[]) });
    flag
}

fn make_whole(flow: &mut Flow, relation: RelId) {
    if std::mem::replace(&mut flow[relation].whole, true) {
        return;
    }
    // A previous estimate gets its rows from the next one, as each node has them.
    let mut estimates = flow.alternations.iter().flat_map(|alternation| &alternation.estimates);
    if let Some(next) = estimates.find(|it| it.previous == relation).map(|it| it.next) {
        make_whole(flow, next);
    }
    if let Some(start) = flow[relation].start {
        let whole = flow.add_copy(start, "whole");
        flow[whole].whole = true;
        (flow[relation].start, flow[relation].home) = (Some(whole), Some(Home::Everywhere));
    }
}

/// A start that is made of single fixed atoms is there, row by row, wherever their facts are.
fn find_local_starts(flow: &mut Flow, model: Model) {
    let clauses = flow.clauses_by_head();
    let is_local = |&relation: &RelId| {
        let Some(start) = flow[relation].start.filter(|&start| !flow[start].whole) else {
            return false;
        };
        let is_projection = |clause: &&Clause| match &clause.body[..] {
            [Literal::Atom(atom)] => {
                flow[atom.relation].kind == Kind::Fixed
                    && (atom.terms.is_empty() || clause.head.variables().next().is_some())
            }
            _ => false,
        };
        let is_visible = model != Model::Coordinated || flow[relation].blind.is_empty();
        is_visible && clauses[start.0].iter().all(is_projection)
    };
    let local: BTreeSet<RelId> = flow.ids().filter(is_local).collect();
    for relation in flow.ids() {
        let Some(start) = flow[relation].start else { continue };
        if local.contains(&relation) {
            flow[start].local = true;
        } else {
            flow[relation].blind.clear();
        }
    }
}

fn cut_computed_keys(flow: &mut Flow, by_value: bool) {
    for mut clause in std::mem::take(&mut flow.clauses) {
        while let Some(taken) = computed_keys::before_computed_key(&clause, |relation| {
            !by_value || flow[relation].kind != Kind::Fixed
        }) {
            let [first, rest] = flow.cut(&clause, &taken, &[]);
            flow.clauses.push(first);
            clause = rest;
        }
        flow.clauses.push(clause);
    }
}

struct Router<'a> {
    flow: &'a mut Flow,
    by_value: bool,
    /// The copy of a fixed relation that has been sent to each home.
    shipped: BTreeMap<(RelId, Home), RelId>,
}

impl Router<'_> {
    /// Cuts a clause into clauses that each have one site.
    fn chain(&mut self, mut clause: Clause) {
        let mut taken = self.begin(&mut clause);
        while taken.contains(&false) {
            let (site, home) = self.next_site(&clause, &taken);
            let leading = match (&site, home) {
                (Site::Home(term), Home::Column(_)) => vec![*term],
                (Site::Fact { terms, .. }, _) => terms.clone(),
                _ => Vec::new(),
            };
            let [first, rest] = self.flow.cut(&clause, &taken, &leading);
            self.flow[first.head.relation].home = Some(home);
            self.finish(first);
            clause = Clause { site, ..rest };
            let link: Vec<bool> = (0..clause.body.len()).map(|at| at == 0).collect();
            taken = self.runnable(&clause, &clause.site, &link);
        }
        self.finish(clause);
    }

    /// Chooses the first site, and returns the literals that run there.
    fn begin(&self, clause: &mut Clause) -> Vec<bool> {
        let none = vec![false; clause.body.len()];
        let located: Vec<usize> =
            (0..none.len()).filter(|&at| self.is_located(&clause.body[at])).collect();
        let terms = located.first().map_or(Vec::new(), |&first| self.homes(&clause.body[first]));
        let sites = terms.into_iter().map(Site::Home).chain([Site::Free]);
        let (site, taken) = self.best(clause, sites, &none).unwrap_or((Site::Free, none));
        let here: Vec<&Literal> =
            located.iter().filter(|&&at| taken[at]).map(|&at| &clause.body[at]).collect();
        let is_free = matches!(here[..], [] | [Literal::Atom(_)]);
        clause.site = if is_free { Site::Free } else { site };
        // A lone atom needs no home, and may have none.
        if matches!(clause.body[..], [Literal::Atom(_)]) { vec![true] } else { taken }
    }

    /// Chooses where to go on, and where the rows so far must be sent for that.
    fn next_site(&self, clause: &Clause, taken: &[bool]) -> (Site, Home) {
        let bound = bound(clause, taken);
        let is_known = |term: &Term| term.var().is_none_or(|var| bound.contains(&var));
        let left = || {
            clause.body.iter().zip(taken).filter(|(_, taken)| !**taken).map(|(literal, _)| literal)
        };
        let homes = left().flat_map(|literal| self.homes(literal));
        let facts = left().filter_map(|literal| self.fact(literal));
        if let Some((site, _)) =
            self.best(clause, homes.filter(is_known).map(Site::Home).chain(facts), taken)
        {
            let home = match &site {
                Site::Fact { input, terms } => Home::Fact { input: *input, arity: terms.len() },
                _ => Home::Column(0),
            };
            return (site, home);
        }
        // Nothing that is left shares a value with the rows so far, so all nodes need them.
        let homes = left().take(1).flat_map(|literal| self.homes(literal));
        let (site, _) = self
            .best(clause, homes.map(Site::Home), taken)
            .expect("the first literal left can run");
        (site, Home::Everywhere)
    }

    /// The site where most can run, unless nothing more can run at any. Of equals, it is the one
    /// that runs the earliest literals: people write first the joins that stay small.
    fn best(
        &self,
        clause: &Clause,
        sites: impl Iterator<Item = Site>,
        done: &[bool],
    ) -> Option<(Site, Vec<bool>)> {
        let outcomes = sites.map(|site| (self.runnable(clause, &site, done), site));
        let left = |taken: &[bool]| taken.iter().filter(|taken| !**taken).count();
        let (taken, site) =
            outcomes.min_by_key(|(taken, _)| (left(taken), Reverse(taken.clone())))?;
        (taken != done).then_some((site, taken))
    }

    /// The literals that are `done`, and all that can follow them at `site`.
    fn runnable(&self, clause: &Clause, site: &Site, done: &[bool]) -> Vec<bool> {
        let is_here = |literal: &Literal| match site {
            _ if !self.is_located(literal) => true,
            Site::Free => false,
            Site::Home(term) => self.homes(literal).contains(term),
            Site::Fact { .. } => self.fact(literal).as_ref() == Some(site),
        };
        let mut taken = done.to_vec();
        for (at, literal) in clause.body.iter().enumerate() {
            taken[at] |= literal.plain().is_some() && is_here(literal);
        }
        let mut bound = bound(clause, &taken);
        for (at, literal) in clause.body.iter().enumerate() {
            let is_in_turn = !literal.is_ordered() || !taken[..at].contains(&false);
            if !taken[at]
                && is_in_turn
                && is_here(literal)
                && literal.needs().iter().all(|var| bound.contains(var))
            {
                taken[at] = true;
                bound.extend(literal.binds());
            }
        }
        taken
    }

    /// Whether only some nodes can answer a literal.
    fn is_located(&self, literal: &Literal) -> bool {
        let Some(relation) = literal.relation() else { return false };
        match literal {
            Literal::Absent(_) if !self.by_value => true,
            Literal::Absent(_) | Literal::Aggregate(_) if self.flow[relation].whole => false,
            _ => self.flow.arity(relation) > 0,
        }
    }

    /// The terms at whose homes a literal can be answered.
    fn homes(&self, literal: &Literal) -> Vec<Term> {
        let Some(atom) = literal.outer().filter(|_| self.by_value || literal.plain().is_some())
        else {
            return Vec::new();
        };
        let (mut columns, blind) = (atom.columns(), &self.flow[atom.relation].blind);
        if columns.iter().any(|column| !blind.contains(column)) {
            columns.retain(|column| !blind.contains(column));
        }
        atom.at(&columns)
    }

    /// The site of a negated atom, where facts need not live with their values.
    fn fact(&self, literal: &Literal) -> Option<Site> {
        let Literal::Absent(pattern) = literal else { return None };
        let input =
            self.flow.inputs.iter().position(|input| input.declared == pattern.atom.relation)?;
        (!self.by_value).then(|| Site::Fact { input, terms: pattern.atom.terms.clone() })
    }

    /// Where facts need not live with their values, a join reads copies sent to its site.
    fn finish(&mut self, mut clause: Clause) {
        let atoms = clause.atoms().count();
        for literal in clause.body.iter_mut().filter(|_| !self.by_value && atoms > 1) {
            let Literal::Atom(atom) = literal else { continue };
            let home = match &clause.site {
                _ if self.flow[atom.relation].kind != Kind::Fixed => continue,
                _ if atom.terms.is_empty() => Home::Everywhere,
                Site::Home(term) => atom.column_of(*term).map_or(Home::Everywhere, Home::Column),
                Site::Free | Site::Fact { .. } => continue,
            };
            atom.relation = *self.shipped.entry((atom.relation, home)).or_insert_with(|| {
                let copy = self.flow.add_copy(atom.relation, "sent");
                self.flow[copy].home = Some(home);
                copy
            });
        }
        self.flow.clauses.push(clause);
    }
}

fn bound(clause: &Clause, taken: &[bool]) -> BTreeSet<Var> {
    clause
        .body
        .iter()
        .zip(taken)
        .filter(|(_, taken)| **taken)
        .flat_map(|(literal, _)| literal.binds())
        .collect()
}
