//! Drawing a program's relations and its rule.

use crate::program::{
    Atom, Column, Comparison, DERIVED, Domain, Operator, Program, Recursion, Relation, Shape, Size,
    Spread, Term, WIDTH,
};
use crate::rng::Rng;

pub fn shape(rng: &mut Rng) -> Shape {
    use Recursion::{Linear, NonLinear, None};
    Shape {
        atoms: 3 + rng.below(4),
        cyclic: rng.chance(0.4),
        recursion: rng.one_of(&[None, None, None, Linear, Linear, NonLinear]),
    }
}

/// A program of this shape, or `None` if the draw led elsewhere.
pub fn program(rng: &mut Rng, shape: Shape) -> Option<Program> {
    let mut program = Program {
        shape,
        domains: domains(rng),
        relations: vec![Relation { columns: Vec::new(), size: Size::Fixed(0) }],
        variables: Vec::new(),
        head: Atom { relation: DERIVED, terms: Vec::new() },
        body: Vec::new(),
        comparisons: Vec::new(),
    };
    program.draw_body(rng)?;
    if is_cyclic(&program.body) != shape.cyclic {
        return None;
    }
    program.head.terms =
        if program.is_recursive() { program.moved_head(rng)? } else { program.plain_head(rng) };
    program.shuffle_body(rng);
    for _ in 0..rng.one_of(&[0, 0, 1, 1, 2]) {
        program.add_comparison(rng);
    }
    Some(program)
}

/// One to three domains of things, then one or two of a few kinds.
fn domains(rng: &mut Rng) -> Vec<Domain> {
    let mut sizes = vec![Size::Scaled(rng.size(5_000, 200_000))];
    sizes.extend((0..rng.below(3)).map(|_| Size::Scaled(rng.size(500, 200_000))));
    sizes.extend((0..1 + rng.below(2)).map(|_| Size::Fixed(rng.size(3, 200))));
    sizes.into_iter().map(|size| Domain { size, scattered: rng.chance(0.3) }).collect()
}

/// Whether anything is left by the reduction of Graham, Yu and Özsoyoğlu, which drops variables
/// that only one atom has, and atoms that another one covers.
fn is_cyclic(body: &[Atom]) -> bool {
    let mut atoms: Vec<u64> =
        body.iter().map(|atom| atom.variables().fold(0, |set, v| set | 1 << v)).collect();
    while atoms.len() > 1 {
        let ear = (0..atoms.len()).find(|&at| {
            let others = || (0..atoms.len()).filter(move |&i| i != at).map(|i| atoms[i]);
            let shared = atoms[at] & others().fold(0, |set, other| set | other);
            others().any(|other| shared & !other == 0)
        });
        let Some(ear) = ear else { return true };
        atoms.swap_remove(ear);
    }
    false
}

impl Program {
    /// Each atom after the first shares a variable with an earlier one.
    fn draw_body(&mut self, rng: &mut Rng) -> Option<()> {
        let Shape { atoms, cyclic, recursion } = self.shape;
        let second_derived = (recursion == Recursion::NonLinear).then(|| 1 + rng.below(atoms - 1));
        for at in 0..atoms {
            let mut shared = Vec::from_iter(self.join_variable(rng));
            if rng.chance(if cyclic { 0.5 } else { 0.15 }) {
                shared.extend(self.join_variable(rng).filter(|other| *other != shared[0]));
            }
            let relation = if at == 0 && self.is_recursive() {
                let width = rng.one_of(&[1, 2, 2, 3, 3, 4, 5]);
                self.relations[DERIVED] = self.new_relation(rng, vec![0], width);
                DERIVED
            } else if second_derived == Some(at) {
                DERIVED
            } else {
                self.input_for(rng, &shared)
            };
            let terms = self.terms(rng, relation, &shared)?;
            self.body.push(Atom { relation, terms });
        }
        Some(())
    }

    /// A variable of the body so far. Things are joined on more often than kinds.
    fn join_variable(&self, rng: &mut Rng) -> Option<usize> {
        let kinds_too = rng.chance(0.4);
        let fits = |&variable: &usize| kinds_too || !self.domain_of(variable).is_few();
        rng.pick(&(0..self.variables.len()).filter(fits).collect::<Vec<_>>())
    }

    fn domain_of(&self, variable: usize) -> &Domain {
        &self.domains[self.variables[variable]]
    }

    /// An input with a column for each shared variable. Sometimes another atom has it too.
    fn input_for(&mut self, rng: &mut Rng, shared: &[usize]) -> usize {
        let mut needed: Vec<usize> = shared.iter().map(|&v| self.variables[v]).collect();
        let fits = |&relation: &usize| {
            let columns = &self.relations[relation].columns;
            let has = |domain| columns.iter().filter(|column| column.domain == domain).count();
            let needs = |domain| needed.iter().filter(|&&other| other == domain).count();
            columns.len() > 1 && needed.iter().all(|&domain| has(domain) >= needs(domain))
        };
        let known: Vec<usize> = (DERIVED + 1..self.relations.len()).filter(fits).collect();
        if let Some(relation) = rng.pick(&known).filter(|_| rng.chance(0.3)) {
            return relation;
        }
        if needed.is_empty() {
            needed.push(0);
        }
        let width = rng.one_of(&[1, 2, 2, 2, 2, 3, 3, 4]);
        self.relations.push(self.new_relation(rng, needed, width));
        self.relations.len() - 1
    }

    /// A relation with these domains, and others up to the width.
    fn new_relation(&self, rng: &mut Rng, mut domains: Vec<usize>, width: usize) -> Relation {
        while domains.len() < width {
            domains.push(if rng.chance(0.3) { 0 } else { rng.below(self.domains.len()) });
        }
        rng.shuffle(&mut domains);
        let key = rng.chance(0.3).then(|| rng.below(domains.len()));
        let column = |(at, &domain): (usize, &usize)| {
            let spread = if key == Some(at) {
                Spread::Even
            } else if rng.chance(0.3) {
                Spread::Skewed { power: 2 + rng.below(3) as u32, shift: rng.below(3) }
            } else {
                Spread::Uniform
            };
            Column { domain, spread }
        };
        let columns: Vec<Column> = domains.iter().enumerate().map(column).collect();
        let size = match (key, rng.below(10)) {
            (Some(key), _) if !self.domains[domains[key]].is_few() => {
                self.domains[domains[key]].size
            }
            (_, 0..2) => Size::Fixed(rng.size(5, 100)),
            (_, 2..4) => Size::Scaled(rng.size(1_000, 30_000)),
            _ => Size::Scaled(rng.size(30_000, 400_000)),
        };
        Relation { columns, size }
    }

    /// The shared variables in columns of their domains, and new variables or constants in the rest.
    fn terms(&mut self, rng: &mut Rng, relation: usize, shared: &[usize]) -> Option<Vec<Term>> {
        let columns = self.relations[relation].columns.clone();
        let mut terms = vec![None; columns.len()];
        for &variable in shared {
            let fits =
                |&at: &usize| terms[at].is_none() && columns[at].domain == self.variables[variable];
            let at = rng.pick(&(0..columns.len()).filter(fits).collect::<Vec<_>>())?;
            terms[at] = Some(Term::Variable(variable));
        }
        let mut new_term = |column: Column| {
            let domain = &self.domains[column.domain];
            if domain.is_few() && rng.chance(0.2) {
                return Term::Constant(domain.value(rng.below(domain.size.at(1.0))));
            }
            self.variables.push(column.domain);
            Term::Variable(self.variables.len() - 1)
        };
        let terms = terms.into_iter().zip(columns);
        let terms: Vec<_> =
            terms.map(|(term, column)| term.unwrap_or_else(|| new_term(column))).collect();
        terms.iter().any(|term| term.variable().is_some()).then_some(terms)
    }

    /// Some of the variables, or as many as fit.
    fn plain_head(&mut self, rng: &mut Rng) -> Vec<Term> {
        let mut variables: Vec<usize> = (0..self.variables.len()).collect();
        rng.shuffle(&mut variables);
        variables.truncate(if rng.chance(0.4) { WIDTH } else { rng.one_of(&[1, 2, 2, 3, 3, 4]) });
        let column = |&v: &usize| Column { domain: self.variables[v], spread: Spread::Uniform };
        self.relations[DERIVED].columns = variables.iter().map(column).collect();
        variables.into_iter().map(Term::Variable).collect()
    }

    /// The first atom, with a variable from elsewhere in at least one column of things.
    fn moved_head(&self, rng: &mut Rng) -> Option<Vec<Term>> {
        let mut terms = self.body[0].terms.clone();
        let mut moved = false;
        for (at, column) in self.relations[DERIVED].columns.iter().enumerate() {
            let fits = |&v: &usize| {
                self.variables[v] == column.domain && !terms.contains(&Term::Variable(v))
            };
            let others: Vec<usize> = (0..self.variables.len()).filter(fits).collect();
            if let Some(variable) = rng.pick(&others).filter(|_| rng.chance(0.5)) {
                terms[at] = Term::Variable(variable);
                moved |=
                    !self.domain_of(variable).is_few() && !self.body[0].terms.contains(&terms[at]);
            }
        }
        let repeats = self.body.iter().any(|atom| atom.relation == DERIVED && atom.terms == terms);
        (moved && !repeats).then_some(terms)
    }

    /// Four orders in five have no cross product, since people seldom write one.
    fn shuffle_body(&mut self, rng: &mut Rng) {
        let any_order = rng.chance(0.2);
        loop {
            rng.shuffle(&mut self.body);
            let joins = |at: usize| self.body[at].variables().any(|v| self.binder(v) < at);
            if any_order || (1..self.body.len()).all(joins) {
                return;
            }
        }
    }

    /// The first atom that has the variable.
    fn binder(&self, variable: usize) -> usize {
        self.body.iter().take_while(|atom| atom.variables().all(|v| v != variable)).count()
    }

    /// It stands either as early as it can, or last. No variable is the left side of two.
    fn add_comparison(&mut self, rng: &mut Rng) {
        use Operator::{AtMost, Equal, Less, Unequal};
        let is_free = |&v: &usize| self.comparisons.iter().all(|comparison| comparison.left != v);
        let free: Vec<usize> = (0..self.variables.len()).filter(is_free).collect();
        let mut choices = Vec::new();
        for &left in &free {
            let alike =
                free.iter().filter(|&&v| v != left && self.variables[v] == self.variables[left]);
            choices.extend(alike.map(|&right| (left, Term::Variable(right))));
            let domain = self.domain_of(left);
            if domain.is_few() {
                choices.push((
                    left,
                    Term::Constant(domain.value(1 + rng.below(domain.size.at(1.0) - 1))),
                ));
            }
        }
        let Some((left, right)) = rng.pick(&choices) else { return };
        let bound = 1 + self.binder(left).max(right.variable().map_or(0, |v| self.binder(v)));
        let after = if rng.chance(0.5) { bound } else { self.body.len() };
        let operator = rng.one_of(&[Less, Less, AtMost, Unequal, Equal]);
        self.comparisons.push(Comparison { left, operator, right, after });
    }
}
