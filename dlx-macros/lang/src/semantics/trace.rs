//! Single runs under the three semantics: seeded, or replayed from a list of events.

use std::collections::BTreeSet;
use std::fmt;

use super::body::{Change, Firing, Reader};
use super::instance::Instance;
use super::{Fact, Facts, Failure, Interpreter, Random, Result};
use crate::{Kind, Literal};

/// How the rules of a program take turns. Each starts from the input and what `init` adds to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Semantics {
    /// All rules fire at once. A row that is both inserted and deleted stays as it was.
    Deterministic,
    /// One rule fires, for one valuation.
    NonDeterministic,
    /// A rule requests an update, which is applied at any later time.
    Disorderly,
}

/// An insertion or a deletion. It is printed as a head is.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Update {
    /// The row.
    pub fact: Fact,
    /// Whether it is deleted.
    pub delete: bool,
}

impl fmt::Display for Update {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.delete { "!" } else { "" }, self.fact)
    }
}

/// One step of a run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// A deterministic round, with the updates that changed something.
    Round(Vec<Update>),
    /// An update is requested and applied at once.
    Fire(Update),
    /// An update joins the bag of pending ones.
    Request(Update),
    /// A pending update is applied.
    Apply(Update),
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Round(updates) => write!(f, "{{{}}}", super::value::list(updates)),
            Self::Fire(update) => write!(f, "{update}"),
            Self::Request(update) => write!(f, "request {update}"),
            Self::Apply(update) => write!(f, "apply {update}"),
        }
    }
}

/// A run, or the start of one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trace {
    /// What happened, in order.
    pub events: Vec<Event>,
    /// The rows of every relation after that.
    pub facts: Facts,
    /// Whether nothing can change them any more.
    pub ended: bool,
}

/// The paper's state: an instance, and a bag of pending updates.
struct State {
    instance: Instance,
    pending: Vec<Change>,
}

impl Interpreter<'_> {
    /// The run that `seed` chooses. It stops at its end, or after `length` events.
    pub fn trace(
        &self,
        semantics: Semantics,
        input: &[Fact],
        seed: u64,
        length: usize,
    ) -> Result<Trace> {
        let mut random = Random::new(seed);
        let mut state = State { instance: self.initial(self.begin(input)?)?, pending: Vec::new() };
        let mut events = Vec::new();
        while events.len() < length && !self.is_terminal(semantics, &state)? {
            let event = random.pick(&self.choices(semantics, &state)?).clone();
            self.perform(semantics, &event, &mut state)?;
            events.push(event);
        }
        self.conclude(semantics, events, &state)
    }

    /// Checks that each event can happen in its turn, and tells where they lead.
    pub fn replay(&self, semantics: Semantics, input: &[Fact], events: &[Event]) -> Result<Trace> {
        let mut state = State { instance: self.initial(self.begin(input)?)?, pending: Vec::new() };
        for (index, event) in events.iter().enumerate() {
            if !self.perform(semantics, event, &mut state)? {
                return Err(Failure::Impossible(index));
            }
        }
        self.conclude(semantics, events.to_vec(), &state)
    }

    fn conclude(&self, semantics: Semantics, events: Vec<Event>, state: &State) -> Result<Trace> {
        Ok(Trace {
            events,
            facts: self.facts(&state.instance),
            ended: self.is_terminal(semantics, state)?,
        })
    }

    /// The input, with what `init` adds.
    pub(super) fn initial(&self, mut input: Instance) -> Result<Instance> {
        for rule in self.focus.init.iter().map(|&index| &self.program.rules[index]) {
            let mut staged = false;
            Literal::walk(&rule.body, &mut |literal| {
                staged |= literal.atom().is_some_and(|it| {
                    self.program.relation(it.relation).kind != Kind::Fixed
                        && self.focus.relations.contains(&it.relation)
                });
            });
            if staged {
                return Err(Failure::StagedInit(rule.text.clone()));
            }
        }
        let firings = Reader::new(self, &input, &input).firings(&self.focus.init, &self.focus)?;
        input.extend(firings.into_iter().map(|firing| firing.change.ground));
        Ok(input)
    }

    pub(super) fn firings(&self, instance: &Instance) -> Result<BTreeSet<Firing>> {
        Reader::new(self, instance, instance).firings(&self.focus.rules, &self.focus)
    }

    /// The head of every rule whose body holds.
    pub(super) fn derivable(&self, instance: &Instance) -> Result<BTreeSet<Change>> {
        Ok(self.firings(instance)?.into_iter().map(|firing| firing.change).collect())
    }

    /// What a deterministic round changes.
    pub(super) fn parallel(&self, instance: &Instance) -> Result<Vec<Change>> {
        let derivable = self.derivable(instance)?;
        let opposed = |change: &Change| {
            derivable.contains(&Change { delete: !change.delete, ..change.clone() })
        };
        Ok(derivable
            .iter()
            .filter(|change| change.alters(instance) && !opposed(change))
            .cloned()
            .collect())
    }

    pub(super) fn update(&self, change: &Change) -> Update {
        Update { fact: self.fact(&change.ground), delete: change.delete }
    }

    pub(super) fn round_of(&self, changes: &[Change]) -> Event {
        Event::Round(changes.iter().map(|change| self.update(change)).collect())
    }

    fn is_terminal(&self, semantics: Semantics, state: &State) -> Result<bool> {
        if semantics == Semantics::Deterministic {
            return Ok(self.parallel(&state.instance)?.is_empty());
        }
        let derivable = self.derivable(&state.instance)?;
        Ok(!derivable.iter().chain(&state.pending).any(|change| change.alters(&state.instance)))
    }

    /// The events that a seeded run chooses among. It requests no update that is already pending.
    fn choices(&self, semantics: Semantics, state: &State) -> Result<Vec<Event>> {
        if semantics == Semantics::Deterministic {
            return Ok(vec![self.round_of(&self.parallel(&state.instance)?)]);
        }
        let mut wanted = self.derivable(&state.instance)?;
        wanted.retain(|change| change.alters(&state.instance) && !state.pending.contains(change));
        let event = if semantics == Semantics::Disorderly { Event::Request } else { Event::Fire };
        let applications = state.pending.iter().map(|change| Event::Apply(self.update(change)));
        Ok(wanted.iter().map(|change| event(self.update(change))).chain(applications).collect())
    }

    /// Takes a step, if the semantics allows it.
    fn perform(&self, semantics: Semantics, event: &Event, state: &mut State) -> Result<bool> {
        let change = |update: &Update| {
            Ok(Change { ground: self.ground(&update.fact)?, delete: update.delete })
        };
        match (event, semantics) {
            (Event::Round(updates), Semantics::Deterministic) => {
                let claimed = updates.iter().map(change).collect::<Result<BTreeSet<_>>>()?;
                if !claimed.iter().eq(&self.parallel(&state.instance)?) {
                    return Ok(false);
                }
                for change in claimed {
                    change.apply(&mut state.instance);
                }
            }
            (Event::Fire(update), Semantics::NonDeterministic | Semantics::Disorderly) => {
                let Some(change) = self.derivable(&state.instance)?.take(&change(update)?) else {
                    return Ok(false);
                };
                change.apply(&mut state.instance);
            }
            (Event::Request(update), Semantics::Disorderly) => {
                let Some(change) = self.derivable(&state.instance)?.take(&change(update)?) else {
                    return Ok(false);
                };
                state.pending.push(change);
            }
            (Event::Apply(update), Semantics::Disorderly) => {
                let change = change(update)?;
                let Some(at) = state.pending.iter().position(|it| *it == change) else {
                    return Ok(false);
                };
                state.pending.remove(at).apply(&mut state.instance);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }
}
