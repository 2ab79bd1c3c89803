//! Making a program's input.

use rustc_hash::FxHashSet;

use crate::program::{Atom, Column, DERIVED, Operator, Program, Row, Spread, Term};
use crate::rng::Rng;

/// The distinct rows of each relation. Those of [`DERIVED`] are where a recursion starts.
pub type Facts = Vec<Vec<Row>>;

/// Independent random rows seldom close a cycle or feed a recursion. So up to half of each
/// relation comes from matches of the whole body, and the rest is drawn row by row.
pub fn generate(program: &Program, scale: f64, rng: &mut Rng) -> Facts {
    let sizes: Vec<usize> = (0..program.relations.len()).map(|r| size(program, r, scale)).collect();
    let mut maker =
        Maker { program, scale, facts: vec![Vec::new(); sizes.len()], sizes, derived: Vec::new() };
    let mut smallest_first: Vec<&Atom> = program.body.iter().collect();
    smallest_first.sort_by_key(|atom| (atom.relation != DERIVED, maker.sizes[atom.relation]));
    for _ in 0..maker.sizes.iter().max().unwrap_or(&0) / rng.size(3, 100) {
        maker.plant(&smallest_first, rng);
    }
    for relation in 0..maker.facts.len() {
        while maker.facts[relation].len() < maker.sizes[relation] {
            let mut row = Row::default();
            for (value, &column) in row.iter_mut().zip(&program.relations[relation].columns) {
                *value = maker.value(relation, column, rng);
            }
            maker.facts[relation].push(row);
        }
        let mut seen = FxHashSet::default();
        maker.facts[relation].retain(|row| seen.insert(*row));
        rng.shuffle(&mut maker.facts[relation]);
    }
    maker.facts
}

/// How many rows to draw: no more than half of all that are possible, so that the relation filters.
fn size(program: &Program, relation: usize, scale: f64) -> usize {
    let relation = &program.relations[relation];
    let values =
        relation.columns.iter().map(|column| program.domains[column.domain].size.at(scale));
    relation.size.at(scale).min(values.fold(1, usize::saturating_mul).div_ceil(2))
}

struct Maker<'a> {
    program: &'a Program,
    scale: f64,
    sizes: Vec<usize>,
    facts: Facts,
    /// The heads of the planted matches. Later matches build on them, which gives a recursion depth.
    derived: Vec<Row>,
}

impl Maker<'_> {
    /// A value for the relation's next row.
    fn value(&self, relation: usize, column: Column, rng: &mut Rng) -> u32 {
        let domain = &self.program.domains[column.domain];
        let size = domain.size.at(self.scale);
        let number = match column.spread {
            Spread::Uniform => rng.below(size),
            Spread::Even => self.facts[relation].len(),
            Spread::Skewed { power, shift } => {
                let unit = rng.unit();
                let rank = (1..power).fold(unit, |product, _| product * unit) * size as f64;
                // The factor is a large prime, so popular values are not neighbours.
                (rank as usize + shift * size / 3) * 1_000_003
            }
        };
        domain.value(number % size)
    }

    /// Adds the rows of one match of the body, unless a relation that is full has no row to fit.
    fn plant(&mut self, atoms: &[&Atom], rng: &mut Rng) {
        let program = self.program;
        let mut bindings = vec![None; program.variables.len()];
        let mut new_rows = Vec::new();
        for atom in atoms {
            let relation = atom.relation;
            let is_full = 2 * self.facts[relation].len() >= self.sizes[relation];
            let builds_on = relation == DERIVED && (is_full || rng.chance(0.8));
            let old = if builds_on { &self.derived } else { &self.facts[relation] };
            let tries = if builds_on || is_full { 20 } else { 0 };
            let found =
                (0..tries).filter_map(|_| rng.pick(old)).find(|row| atom.matches(row, &bindings));
            match found {
                Some(row) => atom.bind(&row, &mut bindings),
                None if is_full => return,
                None => {
                    for (term, &column) in
                        atom.terms.iter().zip(&program.relations[relation].columns)
                    {
                        if let Some(variable) = term.variable().filter(|&v| bindings[v].is_none()) {
                            bindings[variable] = Some(self.value(relation, column, rng));
                            self.equate(&mut bindings);
                        }
                    }
                    new_rows.push((relation, atom.row(&bindings)));
                }
            }
            self.equate(&mut bindings);
        }
        if program.comparisons.iter().all(|comparison| comparison.holds(&bindings)) {
            new_rows.into_iter().for_each(|(relation, row)| self.facts[relation].push(row));
            self.derived.push(program.head.row(&bindings));
        }
    }

    /// Binds the free side of each `==` whose other side is known.
    fn equate(&self, bindings: &mut [Option<u32>]) {
        for comparison in self.program.comparisons.iter().filter(|c| c.operator == Operator::Equal)
        {
            let known = bindings[comparison.left].or(comparison.right.value(bindings));
            bindings[comparison.left] = known;
            if let Term::Variable(right) = comparison.right {
                bindings[right] = bindings[right].or(known);
            }
        }
    }
}
