//! Cutting a clause into steps that each run at one site.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use crate::ir::{Atom, Kind, Literal, RelId, Term, Var};
use crate::plan::clause::Site;
use crate::plan::{Clause, Flow, Home, strata};

pub(super) struct Router<'a> {
    pub(super) flow: &'a mut Flow,
    pub(super) by_value: bool,
    /// The copy of a fixed relation that has been sent to each home.
    shipped: BTreeMap<(RelId, Home), RelId>,
    /// How often rules join a moving relation on each column, and have been given that column's
    /// home. The more of them agree on one, the fewer copies the relation needs.
    votes: BTreeMap<(RelId, usize), usize>,
    /// The recursive component of each relation that was there at first, and of the rule at hand.
    components: Vec<Option<usize>>,
    component: Option<usize>,
}

impl<'a> Router<'a> {
    pub(super) fn new(flow: &'a mut Flow, by_value: bool) -> Self {
        let (components, mut votes) = (strata::component_of(flow), BTreeMap::new());
        for clause in &flow.clauses {
            let atoms: Vec<Atom> = clause.body.iter().filter_map(Literal::outer).collect();
            for atom in atoms.iter().filter(|atom| flow[atom.relation].kind != Kind::Fixed) {
                for column in atom.columns() {
                    let sharers = atoms.iter().filter(|it| it.terms.contains(&atom.terms[column]));
                    *votes.entry((atom.relation, column)).or_default() +=
                        usize::from(sharers.count() > 1);
                }
            }
        }
        Self { flow, by_value, shipped: BTreeMap::new(), votes, components, component: None }
    }

    /// Whether a relation depends on the head of the rule at hand.
    pub(super) fn is_recursive(&self, relation: RelId) -> bool {
        self.components.get(relation.0) == Some(&self.component)
    }

    /// Cuts a clause into clauses that each have one site.
    pub(super) fn chain(&mut self, mut clause: Clause) {
        self.component = self.components[clause.head.relation.0];
        let (mut taken, mut steps) = (self.begin(&mut clause), Vec::new());
        while taken.contains(&false) {
            self.fetch_cycle(&mut clause, &taken);
            taken = self.runnable(&clause, &clause.site, &taken);
            if !taken.contains(&false) {
                break;
            }
            let (site, home) = self.next_site(&clause, &taken);
            let leading = match (&site, home) {
                (Site::Home(term), Home::Column(_)) => vec![*term],
                (Site::Fact { terms, .. }, _) => terms.clone(),
                _ => Vec::new(),
            };
            let [first, rest] = self.flow.cut(&clause, &taken, &leading);
            self.flow[first.head.relation].home = Some(home);
            steps.push(first);
            clause = Clause { site, ..rest };
            let link: Vec<bool> = (0..clause.body.len()).map(|at| at == 0).collect();
            taken = self.runnable(&clause, &clause.site, &link);
        }
        steps.push(clause);
        if self.by_value {
            self.add_filters(&mut steps);
        }
        for step in steps {
            for column in joined_columns(&step, &step.site) {
                self.votes.entry(column).and_modify(|votes| *votes += 1);
            }
            self.finish(step);
        }
    }

    /// Adds a relation of the values that `key` has in some atoms of a clause, and its own clause.
    pub(super) fn add_keys(
        &mut self,
        clause: &Clause,
        role: &str,
        key: Var,
        mut atoms: Vec<Atom>,
        site: Site,
    ) -> RelId {
        let all: Vec<Term> = atoms.iter().flat_map(|atom| atom.terms.clone()).collect();
        for term in atoms.iter_mut().flat_map(|atom| &mut atom.terms) {
            let is_read = *term == Term::Var(key) || site == Site::Home(*term);
            if term.var().is_some() && !is_read && all.iter().filter(|&it| it == term).count() == 1
            {
                *term = Term::Wildcard;
            }
        }
        let head = self.flow.add_part(clause, role, vec![Term::Var(key)]);
        let (relation, body) = (head.relation, atoms.into_iter().map(Literal::Atom).collect());
        self.finish(Clause { head, body, site, is_pinned: false, ..clause.clone() });
        relation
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
        let votes = |site: &Site| -> usize {
            joined_columns(clause, site).iter().filter_map(|column| self.votes.get(column)).sum()
        };
        let (taken, site) = outcomes
            .min_by_key(|(taken, site)| (left(taken), Reverse((taken.clone(), votes(site)))))?;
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
            _ if self.flow[relation].fetch.is_some() => false,
            Literal::Absent(_) | Literal::Aggregate(_) if self.flow[relation].whole => false,
            Literal::Absent(_) if !self.by_value => true,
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
    pub(super) fn finish(&mut self, mut clause: Clause) {
        let needs_copies = !self.by_value && clause.atoms().count() > 1;
        for literal in clause.body.iter_mut().filter(|_| needs_copies) {
            let Literal::Atom(atom) = literal else { continue };
            let home = match &clause.site {
                _ if self.flow[atom.relation].kind != Kind::Fixed => continue,
                _ if atom.terms.is_empty() => Home::Everywhere,
                Site::Home(term) => atom.column_of(*term).map_or(Home::Everywhere, Home::Column),
                Site::Free | Site::Fact { .. } => continue,
            };
            atom.relation = self.ship(atom.relation, home);
        }
        self.flow.clauses.push(clause);
    }

    /// The copy of a fixed relation at a home.
    pub(super) fn ship(&mut self, relation: RelId, home: Home) -> RelId {
        *self.shipped.entry((relation, home)).or_insert_with(|| {
            let copy = self.flow.add_copy(relation, "sent");
            self.flow[copy].home = Some(home);
            copy
        })
    }
}

/// The relation and the column of each atom that has the term of a site.
fn joined_columns(clause: &Clause, site: &Site) -> Vec<(RelId, usize)> {
    let &Site::Home(term) = site else { return Vec::new() };
    clause.atoms().filter_map(|(_, atom)| Some((atom.relation, atom.column_of(term)?))).collect()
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
