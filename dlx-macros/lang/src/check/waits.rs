//! Which rules wait at a barrier, and why. A rule may wait if it is marked `#[barrier]`, or if the
//! program is `coordinated`. Otherwise it gets one error, however many its reasons.

use std::collections::{HashMap, HashSet};

use super::{Context, ways_out};
use crate::diagnostic::Report;
use crate::{Diagnostic, Model, RelId, Relation};

/// A rule that waits, and one reason.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Wait {
    pub rule: usize,
    pub cause: Cause,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Cause {
    /// It reads a relation at the end, in the way that the verb says.
    Read(&'static str, RelId),
    /// It asks about a relation with no bound variable or constant.
    Whole(RelId),
    /// Its negated atoms share nothing.
    Unfriendly,
    /// No one node has all the matches of one of its subqueries.
    Gathers,
    /// It stands in `init`, and is no projection.
    Init,
    /// Because of it, the well-founded relations run as the doubled program.
    Doubles,
    /// It is part of the doubled program, because of some other rule.
    Doubled,
    /// It uses more than this model, which the program declares, lets a node know.
    Exceeds(Model),
}

impl Cause {
    /// What the rule does, to follow "the rule" or "which".
    pub fn describe(self, relations: &[Relation]) -> String {
        let name = |relation: RelId| &relations[relation.0].name;
        match self {
            Self::Read(verb, relation) => format!("{verb} `{}`", name(relation)),
            Self::Whole(relation) => format!("asks about all of `{}`", name(relation)),
            Self::Unfriendly => "negates atoms that share no variable or constant".into(),
            Self::Gathers => "gathers matches from all the nodes".into(),
            Self::Init => "stands in `init` and is no projection".into(),
            Self::Doubles => "makes the well-founded relations run in turns".into(),
            Self::Doubled => "runs in turns with the other well-founded relations".into(),
            Self::Exceeds(model) => format!("needs more than the model `{model}`"),
        }
    }

    /// What the barrier is for, as the start of a help.
    fn purpose(self, relations: &[Relation]) -> String {
        match self {
            Self::Read(_, read) => format!("wait until `{}` is finished", relations[read.0].name),
            Self::Init => "run `init` to its end first".into(),
            Self::Doubles | Self::Doubled => "compute them in turns".into(),
            Self::Whole(_) | Self::Unfriendly | Self::Gathers | Self::Exceeds(_) => {
                "let the nodes wait for one another".into()
            }
        }
    }
}

/// Collects the waits that the checks find.
#[derive(Default)]
pub(super) struct Waits {
    pub found: Vec<Wait>,
    known: HashSet<Wait>,
    /// The rules that have had their error, each with its place in the report if it offers a barrier.
    refused: HashMap<usize, Option<usize>>,
}

impl Waits {
    /// A rule that the check of lattices has told to get a barrier has had its error.
    pub fn new(context: &Context<'_>, report: &Report) -> Self {
        let offered = |rule: usize| {
            let barrier = ways_out::barrier(context, rule);
            let place = report.faults.iter().position(|it| it.rewrites.contains(&barrier))?;
            Some((rule, Some(place)))
        };
        Self { refused: (0..context.rules.len()).filter_map(offered).collect(), ..Self::default() }
    }

    /// Notes a wait that needs no leave, or whose error is another check's. Says whether it is new.
    pub fn record(&mut self, rule: usize, cause: Cause) -> bool {
        let wait = Wait { rule, cause };
        let is_new = self.known.insert(wait);
        self.found.extend(is_new.then_some(wait));
        is_new
    }

    /// Notes that a rule has an error which no barrier mends, so that it is offered none.
    pub fn refuse(&mut self, rule: usize) {
        self.refused.entry(rule).or_default();
    }

    /// Notes a wait, and reports `fault` unless the rule may wait or has had its error.
    pub fn need(
        &mut self,
        context: &Context<'_>,
        rule: usize,
        cause: Cause,
        report: &mut Report,
        fault: impl FnOnce() -> Diagnostic,
    ) {
        if !self.record(rule, cause) || context.may_wait(rule) || report.is_full() {
            return;
        }
        match self.refused.get(&rule) {
            Some(&Some(place)) => {
                let note = format!("the rule also {}", cause.describe(context.relations));
                report.faults[place].notes.push(note);
            }
            Some(None) => {}
            None => {
                self.refused.insert(rule, Some(report.faults.len()));
                report.add(offer(context, rule, cause, fault()));
            }
        }
    }

    /// Whether a rule that needs this model is spared the error for it: it has its barrier, or
    /// has been told to get one.
    pub fn excuse(&mut self, context: &Context<'_>, rule: usize, needed: Model) -> bool {
        if needed <= context.declared {
            return false;
        }
        if context.may_wait(rule) {
            self.record(rule, Cause::Exceeds(context.declared));
        }
        context.may_wait(rule) || matches!(self.refused.get(&rule), Some(Some(_)))
    }
}

/// Adds the help that puts `#[barrier]` on the rule, unless the fault has it.
pub(super) fn offer(
    context: &Context<'_>,
    rule: usize,
    cause: Cause,
    fault: Diagnostic,
) -> Diagnostic {
    let rewrite = ways_out::barrier(context, rule);
    if fault.rewrites.contains(&rewrite) {
        return fault;
    }
    let purpose = cause.purpose(context.relations);
    fault.or_fix(format!("{purpose}: put `#[barrier]` on the rule"), rewrite)
}
