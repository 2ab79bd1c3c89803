//! Every outcome of a program on a small input, by a search of its states.
//!
//! Disorderly states are infinitely many, since the bag of pending updates has no bound. But an
//! update that can be requested once can be requested any number of times, or not at all. So the
//! search keeps only the set of updates that have been derivable on the way, any of which may be
//! applied at any time, and may at any point forget those that are derivable no longer. Each path
//! of this finite graph is a run, and each run is a path.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::body::Change;
use super::instance::Instance;
use super::{Event, Fact, Facts, Interpreter, Result, Semantics, Trace};

/// All that can come of one input.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcomes {
    /// A shortest run to each result, in the order of the results.
    pub results: Vec<Trace>,
    /// A shortest run after which no result can be reached, if there is one.
    pub endless: Option<Trace>,
}

impl Outcomes {
    /// The results alone.
    pub fn facts(&self) -> BTreeSet<&Facts> {
        self.results.iter().map(|trace| &trace.facts).collect()
    }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct State {
    instance: Instance,
    /// Updates that may be pending. It is empty but in the disorderly semantics.
    requested: BTreeSet<Change>,
}

struct Node {
    state: Rc<State>,
    terminal: bool,
    /// The node from which this one was first reached, and the changes on the way.
    origin: Option<(usize, Vec<Change>)>,
    predecessors: Vec<usize>,
}

/// What follows a state.
struct Successors {
    terminal: bool,
    edges: Vec<(Vec<Change>, State)>,
}

impl Interpreter<'_> {
    /// Searches all runs. The number of states is exponential in the number of rows.
    pub fn outcomes(&self, semantics: Semantics, input: &[Fact]) -> Result<Outcomes> {
        self.outcomes_from(semantics, self.initial(self.begin(input)?)?)
    }

    pub(super) fn outcomes_from(
        &self,
        semantics: Semantics,
        instance: Instance,
    ) -> Result<Outcomes> {
        let nodes = self.search(semantics, instance)?;
        let terminals: Vec<_> = (0..nodes.len()).filter(|&at| nodes[at].terminal).collect();
        let mut results = BTreeMap::new();
        for &at in &terminals {
            results.entry(&nodes[at].state.instance).or_insert(at);
        }
        let results = results.values().map(|&at| self.run_to(semantics, &nodes, at));
        let mut results = results.collect::<Result<Vec<_>>>()?;
        results.sort_by(|left, right| left.facts.cmp(&right.facts));

        let mut can_end = vec![false; nodes.len()];
        let mut open = terminals;
        while let Some(at) = open.pop() {
            if !std::mem::replace(&mut can_end[at], true) {
                open.extend(&nodes[at].predecessors);
            }
        }
        let doomed = can_end.iter().position(|can| !can);
        Ok(Outcomes {
            results,
            endless: doomed.map(|at| self.run_to(semantics, &nodes, at)).transpose()?,
        })
    }

    /// The reachable states, breadth first.
    fn search(&self, semantics: Semantics, instance: Instance) -> Result<Vec<Node>> {
        let state = Rc::new(State { instance, requested: BTreeSet::new() });
        let mut seen = BTreeMap::from([(Rc::clone(&state), 0)]);
        let mut nodes =
            vec![Node { state, terminal: false, origin: None, predecessors: Vec::new() }];
        let mut at = 0;
        while at < nodes.len() {
            let Successors { terminal, edges } = self.successors(semantics, &nodes[at].state)?;
            nodes[at].terminal = terminal;
            for (changes, state) in edges {
                let state = Rc::new(state);
                let next = *seen.entry(Rc::clone(&state)).or_insert(nodes.len());
                if next == nodes.len() {
                    let origin = Some((at, changes));
                    nodes.push(Node { state, terminal: false, origin, predecessors: Vec::new() });
                }
                nodes[next].predecessors.push(at);
            }
            at += 1;
        }
        Ok(nodes)
    }

    fn successors(&self, semantics: Semantics, state: &State) -> Result<Successors> {
        let after = |changes: Vec<Change>, requested: &BTreeSet<Change>| {
            self.spend(2 * (state.instance.len() + requested.len()))?;
            let mut next = State { instance: state.instance.clone(), requested: requested.clone() };
            for change in &changes {
                change.apply(&mut next.instance);
            }
            Ok((changes, next))
        };
        let nothing = BTreeSet::new();
        if semantics == Semantics::Deterministic {
            let changes = self.parallel(&state.instance)?;
            return Ok(Successors {
                terminal: changes.is_empty(),
                edges: vec![after(changes, &nothing)?],
            });
        }
        let mut available = self.derivable(&state.instance)?;
        let terminal = !available.iter().any(|change| change.alters(&state.instance));
        available.extend(state.requested.iter().cloned());
        let kept = if semantics == Semantics::Disorderly { &available } else { &nothing };
        let altering = available.iter().filter(|change| change.alters(&state.instance));
        let mut edges =
            altering.map(|change| after(vec![change.clone()], kept)).collect::<Result<Vec<_>>>()?;
        if !state.requested.is_empty() {
            edges.push(after(Vec::new(), &nothing)?);
        }
        Ok(Successors { terminal, edges })
    }

    /// The events on the way to a node. A late update is requested at the last moment it can be.
    fn run_to(&self, semantics: Semantics, nodes: &[Node], last: usize) -> Result<Trace> {
        let mut backwards = Vec::new();
        let mut owed: Vec<&Change> = Vec::new();
        let mut at = last;
        while let Some((before, changes)) = &nodes[at].origin {
            at = *before;
            let derivable = self.derivable(&nodes[at].state.instance)?;
            match &changes[..] {
                _ if semantics == Semantics::Deterministic => {
                    backwards.push(self.round_of(changes))
                }
                [change] if derivable.contains(change) => {
                    backwards.push(Event::Fire(self.update(change)))
                }
                [change] => {
                    backwards.push(Event::Apply(self.update(change)));
                    owed.push(change);
                }
                _ => {}
            }
            let due = owed.extract_if(.., |change| derivable.contains(change));
            backwards.extend(due.map(|change| Event::Request(self.update(change))));
        }
        backwards.reverse();
        let facts = self.facts(&nodes[last].state.instance);
        Ok(Trace { events: backwards, facts, ended: nodes[last].terminal })
    }
}
