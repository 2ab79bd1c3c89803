//! Choosing the few sequences of atoms that are worth compiling for a routine.
//!
//! A sequence has only the atoms that bind a variable. Every other literal runs as soon as it can.
//! The compiler knows no sizes, so it aims for sequences that differ where the data could matter:
//! in where a seed starts, and in which way a delta goes first. The written one is always among
//! them, so no routine can do much more work than its author's order would.

use std::cmp::Reverse;

use super::Start;
use crate::ir::{Atom, Term, Var};
use crate::plan::Clause;

/// The places of some plain atoms.
pub type Sequence = Vec<usize>;

/// Up to `most` sequences, the best guess first. `word` is the variable that a delta has as a set.
pub fn choose(clause: &Clause, start: Start, word: Option<Var>, most: usize) -> Vec<Sequence> {
    let mut origin = Sketch {
        clause,
        known: vec![Known::No; clause.variables.len()],
        left: (0..clause.body.len()).collect(),
        sequence: Vec::new(),
    };
    let (written, mut guesses) = match start {
        Start::Delta { literal, .. } => {
            origin.start_from(literal, word);
            (origin.clone().written(true), origin.deviations(most))
        }
        Start::Seed(key) => origin.seeds(key, most),
    };
    if clause.is_pinned {
        return vec![written];
    }
    if guesses.len() > 1 || !origin.is_settled(start) {
        guesses.insert(guesses.len().min(1), written);
    }
    let mut sequences = Vec::new();
    for sequence in guesses {
        if sequences.len() < most && !sequences.contains(&sequence) {
            sequences.push(sequence);
        }
    }
    sequences
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Known {
    No,
    /// As a set that no loop has gone through yet.
    AsSet,
    Yes,
}

/// A join part of the way through, with no thought of storage.
#[derive(Clone)]
struct Sketch<'a> {
    clause: &'a Clause,
    known: Vec<Known>,
    left: Vec<usize>,
    sequence: Sequence,
}

impl<'a> Sketch<'a> {
    fn start_from(&mut self, literal: usize, word: Option<Var>) {
        let atom = self.clause.body[literal].outer();
        atom.iter().flat_map(Atom::variables).for_each(|var| self.known[var.0] = Known::Yes);
        word.into_iter().for_each(|var| self.known[var.0] = Known::AsSet);
        if !self.clause.body[literal].is_ordered() {
            self.left.retain(|&at| at != literal);
        }
        self.run_tests();
    }

    /// The written sequence of a seed, and the greedy one from each atom that it can start with.
    fn seeds(&self, key: Option<Var>, most: usize) -> (Sequence, Vec<Sequence>) {
        let is_start = |atom: &Atom| atom.variables().any(|var| key.is_none_or(|key| key == var));
        let mut starts: Vec<_> = self.clause.leading_atoms().filter(|it| is_start(it.1)).collect();
        let from = |start: Option<usize>| {
            let mut sketch = self.clone();
            start.into_iter().for_each(|at| sketch.bind(at));
            sketch.run_tests();
            sketch
        };
        let written = from(starts.first().map(|&(at, _)| at)).written(key.is_some());
        starts.sort_by_key(|(_, atom)| {
            let has_constant = atom.terms.iter().any(|term| matches!(term, Term::Const(_)));
            // An atom that comparisons bound on both sides is better looked up than scanned.
            let is_range = atom.variables().any(|var| self.clause.comparisons_of(var) > 1);
            let has_result = atom.variables().any(|var| self.is_in_head(var));
            (is_range, !has_result, !has_constant, atom.columns().len())
        });
        starts.truncate(if self.is_settled(Start::Seed(key)) { 1 } else { most });
        let mut guesses: Vec<_> = starts.iter().map(|&(at, _)| from(Some(at)).greedy()).collect();
        if guesses.is_empty() {
            guesses.push(from(None).greedy());
        }
        (written, guesses)
    }

    /// The greedy sequence, and those that go another way at one point of it, the earliest first.
    fn deviations(&self, most: usize) -> Vec<Sequence> {
        let greedy = self.clone().greedy();
        let (mut sequences, mut sketch) = (vec![greedy.clone()], self.clone());
        for next in greedy {
            if sequences.len() >= most || sketch.is_product() {
                break;
            }
            let is_first_written =
                |at: usize| sketch.sequence.is_empty() && at == sketch.atoms()[0].0;
            for (at, atom) in sketch.atoms() {
                if sequences.len() < most
                    && at != next
                    && (sketch.is_connected(atom) || is_first_written(at))
                {
                    let mut other = sketch.clone();
                    other.take_with_component(at);
                    sequences.push(other.greedy());
                }
            }
            sketch.take(next);
        }
        sequences
    }

    /// Whether every sequence from here costs about the same, whatever the data. Two atoms alone
    /// take time linear in their rows and their matches, whichever is first.
    fn is_settled(&self, start: Start) -> bool {
        let are_atoms = self.atoms().len() == self.left.len();
        match start {
            Start::Delta { .. } => are_atoms && self.is_product(),
            Start::Seed(_) => are_atoms && self.left.len() <= 2,
        }
    }

    /// Whether each atom that is left gives one variable of its own. Their sets are then all
    /// fetched, and found not to be empty, before a loop goes through any.
    fn is_product(&self) -> bool {
        let mut seen = Vec::new();
        self.atoms().into_iter().all(|(_, atom)| {
            let open: Vec<Var> = self.open(atom).collect();
            let is_own = open.len() == 1 && !seen.contains(&open[0]) && atom.columns().len() == 2;
            seen.extend(open);
            is_own
        })
    }

    /// The rest in the order of the body. With `connected`, an atom waits until it shares a variable
    /// with those before it, since the join has not started where the body does.
    fn written(mut self, connected: bool) -> Sequence {
        while let Some(&(first, _)) = self.atoms().first() {
            let is_ready = |&(_, atom): &(usize, &Atom)| !connected || self.is_connected(atom);
            self.take(self.atoms().into_iter().find(is_ready).map_or(first, |(at, _)| at));
        }
        self.sequence
    }

    fn greedy(mut self) -> Sequence {
        self.complete(&self.left.clone());
        self.sequence
    }

    /// Takes the atoms among `scope`. First come those that only test for a match, then lookups
    /// that need no loop, and then the atom of which most is known.
    fn complete(&mut self, scope: &[usize]) {
        loop {
            let atoms = self.atoms().into_iter().filter(|(at, _)| scope.contains(at));
            let rank = |&(at, atom): &(usize, &Atom)| {
                let open = self.open(atom).count();
                let needs_loop =
                    open > 1 || atom.variables().any(|it| self.known[it.0] == Known::AsSet);
                let is_connected = self.is_connected(atom);
                let only_tests = is_connected && self.existential(at).is_some();
                (!is_connected, !only_tests, needs_loop, Reverse(atom.columns().len() - open))
            };
            let Some((at, _)) = atoms.min_by_key(rank) else { return };
            self.take_with_component(at);
        }
    }

    /// Takes an atom, and with it the rest of its component if the head needs nothing of that.
    fn take_with_component(&mut self, at: usize) {
        let component = self.existential(at);
        self.take(at);
        self.complete(&component.unwrap_or_default());
    }

    fn existential(&self, at: usize) -> Option<Vec<usize>> {
        let is_open = |var: Var| self.known[var.0] == Known::No;
        let component = self.clause.component(at, &self.left, is_open);
        let mut variables = component.iter().flat_map(|&at| self.clause.body[at].variables());
        (!variables.any(|var| is_open(var) && self.is_in_head(var))).then_some(component)
    }

    fn take(&mut self, at: usize) {
        self.bind(at);
        self.run_tests();
    }

    fn bind(&mut self, at: usize) {
        let variables = self.clause.body[at].binds();
        let open: Vec<Var> =
            variables.iter().copied().filter(|it| self.known[it.0] == Known::No).collect();
        variables.iter().for_each(|var| self.known[var.0] = Known::Yes);
        // A seed scans its first atom by one column, and so has any other as a set.
        if let ([var], true) | ([_, var], false) = (&open[..], open.len() < variables.len()) {
            self.known[var.0] = Known::AsSet;
        }
        self.left.retain(|&other| other != at);
        self.sequence.push(at);
    }

    fn run_tests(&mut self) {
        let is_ready = |sketch: &Self, at: usize| {
            let literal = &sketch.clause.body[at];
            let inputs = if literal.plain().is_some() { literal.binds() } else { literal.needs() };
            inputs.iter().all(|var| sketch.known[var.0] != Known::No)
                && sketch.clause.may_run(at, &sketch.left)
        };
        while let Some(place) = self.left.iter().position(|&at| is_ready(self, at)) {
            let literal = &self.clause.body[self.left.remove(place)];
            literal.variables().iter().for_each(|var| self.known[var.0] = Known::Yes);
        }
    }

    fn atoms(&self) -> Vec<(usize, &'a Atom)> {
        self.clause.atoms().filter(|(at, _)| self.left.contains(at)).collect()
    }

    fn open(&self, atom: &Atom) -> impl Iterator<Item = Var> {
        atom.variables().filter(|var| self.known[var.0] == Known::No)
    }

    fn is_connected(&self, atom: &Atom) -> bool {
        atom.variables().any(|var| self.known[var.0] != Known::No)
    }

    fn is_in_head(&self, var: Var) -> bool {
        self.clause.head.column_of(Term::Var(var)).is_some()
    }
}
