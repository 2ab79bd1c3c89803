//! The reference's solution of one program on one input.

use std::collections::BTreeSet;

use dlx_lang::semantics::{Fact, Interpreter, Value};
use dlx_lang::{Atom, Literal, Program, RelId, Term};

pub type Rows = BTreeSet<Vec<Value>>;

/// A value for some of a rule's variables, or for some of a relation's columns.
pub type Partial = Vec<Option<Value>>;

/// Each list has the rows of each relation.
pub struct World<'p> {
    pub program: &'p Program,
    pub interpreter: Interpreter<'p>,
    /// Those of a lattice are joined.
    pub given: Vec<Rows>,
    pub rows: Vec<Rows>,
    pub not_false: Vec<Rows>,
}

impl<'p> World<'p> {
    pub fn new(program: &'p Program, input: &[Fact]) -> Self {
        let interpreter = dlx_generator::interpreter(program);
        let solution = interpreter.solve(input).expect("the harness has solved it");
        let by_relation = |facts: &mut dyn Iterator<Item = &Fact>| {
            let mut all = vec![Rows::new(); program.relations.len()];
            for fact in facts {
                let id = program.find(&fact.relation).expect("a fact has a relation");
                let typed = |(at, value)| interpreter.typed(id, at, value).expect("it fits");
                let row = fact.row.iter().enumerate().map(typed).collect();
                insert(&mut all[id.0], row, program.relation(id).lattice);
            }
            all
        };
        let given = by_relation(&mut input.iter());
        let rows = by_relation(&mut solution.facts.iter());
        let not_false = by_relation(&mut solution.facts.union(&solution.undefined));
        Self { program, interpreter, given, rows, not_false }
    }

    pub fn fact(&self, relation: RelId, row: &[Value]) -> Fact {
        Fact::new(&self.program.relation(relation).name, row.iter().cloned())
    }

    /// Whether some row that matches holds, or `None` if the best is undefined.
    pub fn truth(&self, relation: RelId, pattern: &Partial) -> Option<bool> {
        let has = |all: &[Rows]| all[relation.0].iter().any(|row| fits(pattern, row));
        (has(&self.rows) || !has(&self.not_false)).then(|| has(&self.rows))
    }

    pub fn terms(&self, atom: &Atom, valuation: &Partial) -> Partial {
        self.interpreter.terms(atom, valuation).expect("constants have values")
    }

    /// The row of an atom whose terms all have values.
    pub fn ground(&self, atom: &Atom, valuation: &Partial) -> Vec<Value> {
        let typed = |(at, value): (usize, Option<Value>)| {
            self.interpreter.typed(atom.relation, at, &value?)
        };
        let row = self.terms(atom, valuation).into_iter().enumerate().map(typed);
        row.collect::<Option<_>>().expect("a body binds its heads")
    }

    /// Extends a valuation so that an atom has the values that a pattern has.
    pub fn unify(&self, atom: &Atom, pattern: &Partial, valuation: &Partial) -> Option<Partial> {
        let mut extended = valuation.clone();
        for ((term, known), value) in
            atom.terms.iter().zip(self.terms(atom, valuation)).zip(pattern)
        {
            let Some(value) = value else { continue };
            let has = match term {
                Term::Var(named) => Some(&*extended[named.var.0].get_or_insert(value.clone())),
                Term::Const(_) | Term::Wildcard(_) => known.as_ref(),
            };
            if has.is_some_and(|has| has != value) {
                return None;
            }
        }
        Some(extended)
    }

    /// Each of some rows that an atom matches, with the valuation under which it does.
    pub fn matching<'r>(
        &self,
        rows: &'r Rows,
        atom: &Atom,
        valuation: &Partial,
    ) -> Vec<(&'r Vec<Value>, Partial)> {
        let known = self.terms(atom, valuation);
        let unify = |row: &'r Vec<Value>| Some((row, self.unify(atom, &whole(row), valuation)?));
        rows.iter().filter(|row| fits(&known, row)).filter_map(unify).collect()
    }

    /// The reference's matches of a body. With `hopeful`, what is undefined counts in their favour.
    pub fn solutions(&self, body: &[Literal], valuation: &Partial, hopeful: bool) -> Vec<Partial> {
        let mut read = BTreeSet::new();
        Literal::walk(body, &mut |literal| read.extend(literal.atom().map(|it| it.relation)));
        let facts = |all: &[Rows]| -> Vec<Fact> {
            let rows = read.iter().flat_map(|&id| all[id.0].iter().map(move |row| (id, row)));
            rows.map(|(id, row)| self.fact(id, row)).collect()
        };
        let (under, over) = (facts(&self.rows), facts(&self.not_false));
        let (plain, negated) = if hopeful { (&over, &under) } else { (&under, &over) };
        let found = self.interpreter.solutions(body, valuation, plain, negated);
        found.unwrap_or_else(|failure| panic!("{failure}, with {valuation:?}"))
    }
}

pub fn whole(row: &[Value]) -> Partial {
    row.iter().cloned().map(Some).collect()
}

pub fn fits(pattern: &[Option<Value>], row: &[Value]) -> bool {
    pattern.iter().zip(row).all(|(wanted, value)| wanted.as_ref().is_none_or(|it| it == value))
}

/// Adds a row. In a lattice it is joined with the row that has its key.
pub fn insert(rows: &mut Rows, mut row: Vec<Value>, is_lattice: bool) {
    if let Some((value, key)) = row.split_last_mut().filter(|_| is_lattice)
        && let Some(old) = rows.iter().find(|old| old.starts_with(key)).cloned()
    {
        *value = value.join(&old[key.len()]).expect("a column has one lattice");
        rows.remove(&old);
    }
    rows.insert(row);
}
