//! The textbook's evaluation: semi-naive rounds of nested loops in the written order, over hash indexes.

use std::collections::{BTreeSet, HashMap};

use dlx_generator::joins::{Condition, Join, Rows, Term, VALUES};

/// A join's answer, and the work that it took.
pub struct Solved {
    pub rows: BTreeSet<Vec<u32>>,
    /// The rows that were indexed, and those that a loop went through.
    pub steps: u64,
}

/// An atom's rows, by the columns that are known when it is reached.
type Index = HashMap<Vec<u32>, Rows>;

/// Solves a join, unless that takes over `limit` steps.
pub fn solve(join: &Join, inputs: &[Rows], limit: u64) -> Option<Solved> {
    let mut loops = Loops::new(join, limit);
    for (at, condition) in join.body.iter().enumerate() {
        if let Condition::Input(input, _) | Condition::Absent(input, _) = condition {
            loops.whole[at] = loops.index(at, &inputs[*input]);
        }
    }
    let mut rows = BTreeSet::new();
    if !join.is_recursive() {
        loops.run(0, None)?;
        rows.extend(loops.derived);
        return Some(Solved { rows, steps: loops.steps });
    }
    let is_derived = |&at: &usize| matches!(join.body[at], Condition::Derived(_));
    let derived: Vec<usize> = (0..join.body.len()).filter(is_derived).collect();
    let mut delta = inputs[0].clone();
    loop {
        delta.retain(|row| rows.insert(row.clone()));
        if delta.is_empty() {
            return Some(Solved { rows, steps: loops.steps });
        }
        let indexes: Vec<Index> = derived.iter().map(|&at| loops.index(at, &delta)).collect();
        for (&at, index) in derived.iter().zip(&indexes) {
            for (key, new) in index {
                loops.whole[at].entry(key.clone()).or_default().extend_from_slice(new);
            }
        }
        for (&at, index) in derived.iter().zip(&indexes) {
            loops.run(0, Some((at, index)))?;
        }
        delta = std::mem::take(&mut loops.derived);
    }
}

struct Loops<'a> {
    join: &'a Join,
    /// For each condition, the columns that are known when it is reached, and all its rows.
    keys: Vec<Vec<usize>>,
    whole: Vec<Index>,
    values: [u32; 32],
    derived: Rows,
    steps: u64,
    limit: u64,
}

impl<'a> Loops<'a> {
    fn new(join: &'a Join, limit: u64) -> Self {
        let (mut known, mut keys) = (Vec::new(), Vec::new());
        for condition in &join.body {
            let terms = condition.terms();
            let is_key = |term: Term| {
                matches!(term, Term::Const(_)) || term != Term::Any && known.contains(&term)
            };
            keys.push((0..terms.len()).filter(|&column| is_key(terms[column])).collect());
            known.extend_from_slice(terms);
            if let &Condition::Successor(new, _) = condition {
                known.push(Term::Var(new));
            }
        }
        let whole = vec![Index::new(); join.body.len()];
        Self { join, keys, whole, values: [0; 32], derived: Vec::new(), steps: 0, limit }
    }

    fn index(&mut self, at: usize, rows: &Rows) -> Index {
        let mut index = Index::new();
        for row in rows.iter().collect::<BTreeSet<_>>() {
            let key = self.keys[at].iter().map(|&column| row[column]).collect();
            index.entry(key).or_default().push(row.clone());
        }
        self.steps += rows.len() as u64;
        index
    }

    fn value(&self, term: Term) -> u32 {
        match term {
            Term::Var(var) => self.values[var],
            Term::Const(number) => number,
            Term::Any => unreachable!("a wildcard is never read"),
        }
    }

    /// Runs the conditions from `at` on. The one at the place of `delta` reads that.
    fn run(&mut self, at: usize, delta: Option<(usize, &Index)>) -> Option<()> {
        let Some(condition) = self.join.body.get(at) else {
            self.derived.push(self.join.head.iter().map(|&var| self.values[var]).collect());
            return Some(());
        };
        if let &Condition::Successor(new, known) = condition {
            self.values[new] = (self.values[known] + 1) % VALUES;
            return self.run(at + 1, delta);
        }
        if let &Condition::Compare(left, op, right, offset) = condition {
            let order = self.values[left].cmp(&(self.value(right) + offset));
            let holds = match op {
                "<" => order.is_lt(),
                "<=" => order.is_le(),
                ">" => order.is_gt(),
                "==" => order.is_eq(),
                _ => order.is_ne(),
            };
            return if holds { self.run(at + 1, delta) } else { Some(()) };
        }
        let terms = condition.terms();
        let key: Vec<u32> = self.keys[at].iter().map(|&column| self.value(terms[column])).collect();
        let whole = std::mem::take(&mut self.whole[at]);
        let index = delta.filter(|delta| delta.0 == at).map_or(&whole, |delta| delta.1);
        match (condition, index.get(&key)) {
            (Condition::Absent(..), None) => self.run(at + 1, delta)?,
            (Condition::Absent(..), Some(_)) | (_, None) => {}
            (_, Some(rows)) => {
                for row in rows {
                    self.steps += 1;
                    if self.steps > self.limit {
                        return None;
                    }
                    if self.bind(terms, row) {
                        self.run(at + 1, delta)?;
                    }
                }
            }
        }
        self.whole[at] = whole;
        Some(())
    }

    /// Gives the variables their values in a row, and tells whether one that stands twice has one.
    fn bind(&mut self, terms: &[Term], row: &[u32]) -> bool {
        for (&term, &value) in terms.iter().zip(row) {
            if let Term::Var(var) = term {
                self.values[var] = value;
            }
        }
        terms.iter().zip(row).all(|(&term, &value)| term == Term::Any || self.value(term) == value)
    }
}
