//! Shapes of rules that allow cheaper storage. Each is a property of the rules alone.

use std::collections::{BTreeMap, BTreeSet};

use super::{Clause, Flow};
use crate::ir::{Atom, Form, Kind, Literal, RelId, Term, Var};

/// The clauses of one stage.
#[derive(Clone, Copy)]
pub struct Rules<'a> {
    pub flow: &'a Flow,
    pub relations: &'a BTreeSet<RelId>,
    pub clauses: &'a [Clause],
}

impl<'a> Rules<'a> {
    /// The literals of a clause over the stage's own relations, each with its place.
    pub fn moving(self, clause: &'a Clause) -> Vec<(usize, &'a Literal)> {
        let moves = |literal: &Literal| {
            literal.relation().is_some_and(|read| self.relations.contains(&read))
        };
        clause.body.iter().enumerate().filter(|(_, literal)| moves(literal)).collect()
    }

    /// Whether the stage is one rule that derives no row twice, and so needs no set.
    pub fn is_list(self) -> bool {
        let [clause] = self.clauses else { return false };
        let head = &self.flow[clause.head.relation];
        head.kind == Kind::Growing
            && head.domains.len() > 1
            && self.moving(clause).is_empty()
            && clause.is_injective()
    }

    /// Whether each clause that reads a relation does so once, and reads no other that moves.
    pub fn reads_only_delta(self, relation: RelId) -> bool {
        self.clauses.iter().map(|clause| self.moving(clause)).all(|moving| {
            moving.len() == 1 || moving.iter().all(|(_, it)| it.relation() != Some(relation))
        })
    }

    /// A column of each relation that every recursive rule passes on and does not look at.
    pub fn pass_through(self) -> Option<BTreeMap<RelId, usize>> {
        let steps = self.linear()?;
        let first = steps.first()?.1.relation;
        (0..self.flow.arity(first)).find_map(|column| {
            let mut columns = BTreeMap::from([(first, column)]);
            let mut reached = vec![first];
            while let Some(relation) = reached.pop() {
                for (clause, atom) in steps.iter().filter(|(_, atom)| atom.relation == relation) {
                    let var = atom.terms[columns[&relation]]
                        .var()
                        .filter(|&var| clause.uses(var) == 2)?;
                    let column = clause.head.column_of(Term::Var(var))?;
                    match columns.insert(clause.head.relation, column) {
                        None => reached.push(clause.head.relation),
                        Some(known) => (known == column).then_some(())?,
                    }
                }
            }
            let can_scan = |clause: &Clause| {
                let term =
                    columns.get(&clause.head.relation).map(|&column| clause.head.terms[column]);
                let is_in = |var| {
                    clause.leading_atoms().any(|(_, atom)| atom.column_of(Term::Var(var)).is_some())
                };
                term.and_then(Term::var).is_some_and(is_in)
            };
            self.clauses
                .iter()
                .all(|clause| !self.moving(clause).is_empty() || can_scan(clause))
                .then_some(columns)
        })
    }

    /// For a recursive relation of pairs that is grouped by `column`: a finished atom along which
    /// rows go from key to key, and its columns from and to.
    pub fn key_graph(self, column: usize) -> Option<(RelId, [usize; 2])> {
        let steps = self.linear().filter(|_| self.relations.len() == 1)?;
        steps.into_iter().filter(|(_, atom)| atom.terms.len() == 2).find_map(|(clause, moving)| {
            let (from, to) = (moving.terms[column].var()?, clause.head.terms[column].var()?);
            clause.atoms().find_map(|(_, atom)| {
                let columns = [atom.column_of(Term::Var(from))?, atom.column_of(Term::Var(to))?];
                (from != to && atom.relation != moving.relation && atom.columns().len() == 2)
                    .then_some((atom.relation, columns))
            })
        })
    }

    /// Each recursive clause with its one moving atom, if the stage has only such and seeds.
    fn linear(self) -> Option<Vec<(&'a Clause, &'a Atom)>> {
        let is_wide = |&relation: &RelId| {
            self.flow[relation].kind == Kind::Growing && self.flow.arity(relation) > 1
        };
        self.relations.iter().all(is_wide).then_some(())?;
        let mut steps = Vec::new();
        for clause in self.clauses {
            match self.moving(clause)[..] {
                [] => {}
                [(_, Literal::Atom(atom))] => steps.push((clause, atom)),
                _ => return None,
            }
        }
        Some(steps)
    }

    /// If one rule deletes from a shrinking relation, and deletes each row at most once, and only
    /// rows that it started with: that rule's number, and the place of the atom that shows it.
    pub fn single_deleter(self, relation: RelId) -> Option<(usize, usize)> {
        let mut deleters =
            self.clauses.iter().enumerate().filter(|(_, clause)| clause.head.relation == relation);
        let ((number, clause), None) = (deleters.next()?, deleters.next()) else { return None };
        let all: Vec<usize> = (0..self.flow.arity(relation)).collect();
        let start = self.flow.resolve(self.flow[relation].start?, &all);
        let is_start = |atom: &Atom| {
            let view = self.flow.resolve(atom.relation, &atom.columns());
            let terms = start
                .columns
                .iter()
                .map(|column| view.columns.iter().position(|other| other == column));
            let terms: Option<Vec<Term>> =
                terms.map(|place| Some(atom.terms[atom.columns()[place?]])).collect();
            view.relation == start.relation
                && view.columns.len() == all.len()
                && terms.as_ref() == Some(&clause.head.terms)
        };
        let (guard, _) = clause.atoms().find(|(_, atom)| is_start(atom))?;
        let is_distinct = clause.head.variables().collect::<BTreeSet<_>>().len() == all.len();
        let fires_once = match self.moving(clause)[..] {
            [] => true,
            // With a wildcard, several rows of a delta would stand for one instance.
            [(_, Literal::Atom(atom))] => !atom.terms.contains(&Term::Wildcard),
            [(_, Literal::Absent(pattern))] => !pattern.outer().columns().is_empty(),
            _ => false,
        };
        // With more atoms the rule would have several orders, which read different indexes.
        let has_one_order = clause.atoms().count() <= 2;
        (is_distinct && fires_once && has_one_order && clause.is_injective())
            .then_some((number, guard))
    }

    /// The column of a relation that most often goes from body to head untouched. With that column
    /// last, such rules copy 32 rows at a time.
    pub fn set_columns(self) -> BTreeMap<RelId, Vec<usize>> {
        let mut scores: BTreeMap<RelId, Vec<usize>> = self
            .relations
            .iter()
            .map(|&relation| (relation, vec![0; self.flow.arity(relation)]))
            .collect();
        for clause in self.clauses {
            for atom in self.moving(clause).into_iter().filter_map(|(_, literal)| literal.plain()) {
                for var in atom.variables().filter(|&var| joins(clause, var) == 1) {
                    let Some(to) = clause.head.column_of(Term::Var(var)) else { continue };
                    let from = atom.column_of(Term::Var(var)).unwrap_or(0);
                    for (relation, column) in [(atom.relation, from), (clause.head.relation, to)] {
                        scores.entry(relation).or_default()[column] += 1;
                    }
                }
            }
        }
        scores
    }

    /// The variable by whose values threads divide a join of moving literals. Those that lack it
    /// are copied to every thread, which costs least for one that a constant narrows. One that the
    /// head has where they do is best, since then rows stay with the thread that derives them.
    ///
    /// A lone whole atom need not move at all. If it starts with a wildcard, there is no variable.
    pub fn join_variable(self, clause: &'a Clause) -> Option<Var> {
        let atoms: Vec<Atom> =
            self.moving(clause).into_iter().filter_map(|(_, literal)| literal.outer()).collect();
        let whole: Vec<&Atom> = atoms.iter().filter(|atom| !is_narrowed(atom)).collect();
        if let [atom] = whole[..]
            && self.staying(clause).is_some()
        {
            return atom.terms.first()?.var();
        }
        let score = |&var: &Var| {
            let has = |atom: &&Atom| atom.column_of(Term::Var(var)).is_some();
            let (in_whole, in_all) =
                (whole.iter().copied().filter(has).count(), atoms.iter().filter(has).count());
            // What a narrowed atom has may be a few values, which would divide whole ones badly.
            let is_varied = in_whole > 1 && in_all == in_whole;
            std::cmp::Reverse((in_whole, is_varied, in_all, has(&&clause.head)))
        };
        atoms.iter().flat_map(Atom::variables).min_by_key(score)
    }

    /// A moving plain atom that has a variable and no constant, if all the others have a constant.
    pub fn staying(self, clause: &'a Clause) -> Option<&'a Literal> {
        let moving = self.moving(clause).into_iter().map(|(_, literal)| literal);
        let whole: Vec<_> = moving.filter(|it| !it.plain().is_some_and(is_narrowed)).collect();
        let [literal @ Literal::Atom(atom)] = whole[..] else { return None };
        atom.variables().next().map(|_| literal)
    }
}

fn is_narrowed(atom: &Atom) -> bool {
    atom.terms.iter().any(|term| matches!(term, Term::Const(_)))
}

/// In how many literals other than plain `if`s a variable stands.
fn joins(clause: &Clause, var: Var) -> usize {
    let is_filter =
        |literal: &Literal| matches!(literal, Literal::Rust(rust) if matches!(rust.form, Form::If));
    clause
        .body
        .iter()
        .filter(|literal| !is_filter(literal) && literal.variables().contains(&var))
        .count()
}
