//! The work that a program takes by semi-naive nested loops in the written order, with hash indexes.
//!
//! That is how ascent runs it. Counting steps here, and not timing ascent, makes a seed give the
//! same programs on every machine, and spares compiling those that are thrown away.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::facts::Facts;
use crate::program::{Atom, DERIVED, Program, Row};

// The weights of the steps. A unit is about a nanosecond of ascent's.
const INDEXING: u64 = 60;
const LOOKUP: u64 = 12;
const VISIT: u64 = 2;
const DERIVATION: u64 = 15;
const NEW_ROW: u64 = 100;

#[derive(Clone, Copy, Default)]
pub struct Work {
    pub cost: u64,
    /// How many rows the main rule added.
    pub rows: usize,
    /// In how many rounds it added some.
    pub rounds: usize,
}

/// The work, or `None` if its cost passes the limit.
pub fn count(program: &Program, facts: &Facts, limit: u64) -> Option<Work> {
    let mut join = Join {
        program,
        limit,
        work: Work::default(),
        known: FxHashSet::default(),
        new: Vec::new(),
    };
    join.known.extend(&facts[DERIVED]);
    let mut steps = steps(program);
    let recursive: Vec<usize> =
        (0..steps.len()).filter(|&at| steps[at].atom.relation == DERIVED).collect();
    let mut bindings = vec![None; program.variables.len()];
    for step in &mut steps {
        join.work.cost += step.extend(&facts[step.atom.relation]);
    }
    let mut old = 0;
    loop {
        let Some(&first) = recursive.first() else {
            join.run(&steps, &mut bindings)?;
            return Some(Work { rows: join.new.len(), rounds: 1, ..join.work });
        };
        // Each recursive atom reads the delta in turn, while those before it read only older rows.
        let all = steps[first].rows.len();
        for &delta in &recursive {
            for &at in &recursive {
                steps[at].range =
                    if at == delta { old..all } else { 0..if at < delta { old } else { all } };
            }
            join.run(&steps, &mut bindings)?;
        }
        let new = std::mem::take(&mut join.new);
        if new.is_empty() {
            return Some(join.work);
        }
        for &at in &recursive {
            join.work.cost += steps[at].extend(&new);
        }
        join.work.rows += new.len();
        join.work.rounds += 1;
        old = all;
    }
}

/// One loop of the join.
struct Step<'a> {
    atom: &'a Atom,
    /// Its place in the body, from 1.
    place: usize,
    /// Which columns are known before the loop, and the variables that it binds.
    is_key: Vec<bool>,
    binds: Vec<usize>,
    rows: Vec<Row>,
    /// The rising numbers of the rows that have each key.
    index: FxHashMap<Row, Vec<u32>>,
    /// The rows that it reads.
    range: Range<usize>,
}

fn steps(program: &Program) -> Vec<Step<'_>> {
    let mut bound = Vec::new();
    let mut steps = Vec::new();
    for (atom, place) in program.body.iter().zip(1..) {
        let binds: Vec<usize> = atom.variables().filter(|v| !bound.contains(v)).collect();
        let is_key =
            atom.terms.iter().map(|term| term.variable().is_none_or(|v| bound.contains(&v)));
        let is_key = is_key.collect();
        bound.extend(&binds);
        steps.push(Step {
            atom,
            place,
            is_key,
            binds,
            rows: Vec::new(),
            index: FxHashMap::default(),
            range: 0..0,
        });
    }
    steps
}

impl Step<'_> {
    /// Indexes more rows, and gives the cost.
    fn extend(&mut self, rows: &[Row]) -> u64 {
        for row in rows {
            let key =
                std::array::from_fn(
                    |at| if self.is_key.get(at) == Some(&true) { row[at] } else { 0 },
                );
            self.index.entry(key).or_default().push(self.rows.len() as u32);
            self.rows.push(*row);
        }
        self.range = 0..self.rows.len();
        INDEXING * rows.len() as u64
    }

    fn matches(&self, bindings: &[Option<u32>]) -> &[u32] {
        let group = self.index.get(&self.atom.row(bindings)).map_or(&[][..], Vec::as_slice);
        let before = |end: usize| group.partition_point(|&number| (number as usize) < end);
        if self.range.len() == self.rows.len() {
            group
        } else {
            &group[before(self.range.start)..before(self.range.end)]
        }
    }
}

struct Join<'a> {
    program: &'a Program,
    limit: u64,
    work: Work,
    known: FxHashSet<Row>,
    new: Vec<Row>,
}

impl Join<'_> {
    fn run(&mut self, steps: &[Step], bindings: &mut [Option<u32>]) -> Option<()> {
        let Some((step, later)) = steps.split_first() else {
            let row = self.program.head.row(bindings);
            if self.known.insert(row) {
                self.new.push(row);
                self.work.cost += NEW_ROW;
            }
            return self.spend(DERIVATION);
        };
        let matches = step.matches(bindings);
        self.spend(LOOKUP + VISIT * matches.len() as u64)?;
        for &number in matches {
            step.atom.bind(&step.rows[number as usize], bindings);
            if self.program.comparisons.iter().all(|c| c.after != step.place || c.holds(bindings)) {
                self.run(later, bindings)?;
            }
        }
        step.binds.iter().for_each(|&variable| bindings[variable] = None);
        Some(())
    }

    fn spend(&mut self, cost: u64) -> Option<()> {
        self.work.cost += cost;
        (self.work.cost <= self.limit).then_some(())
    }
}
