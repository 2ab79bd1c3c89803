//! What each relation is made from, and so which outputs wait. `#[coordination_free]` says that
//! one does not.

use std::collections::VecDeque;

use super::graph::{Read, Use};
use super::waits::{Cause, Wait};
use super::{Context, print};
use crate::diagnostic::Report;
use crate::rewrite::Edit;
use crate::{Code, Diagnostic, RelId, Relation, Rewrite, Rule};

/// The reads and the waits of a program.
#[derive(Clone, Default)]
pub(crate) struct Dependencies {
    /// One for each head and atom of each rule, in the order of the rules.
    pub edges: Vec<Edge>,
    pub waits: Vec<Wait>,
}

/// A rule for `head` reads `read`.
#[derive(Clone, Copy)]
pub(crate) struct Edge {
    pub rule: usize,
    pub head: RelId,
    pub read: RelId,
    /// How it reads it: [`PLAIN`], "negates" and so on.
    pub verb: &'static str,
    /// Whether `read` must be finished first.
    pub at_end: bool,
}

/// The verb of a plain atom.
pub(crate) const PLAIN: &str = "reads";

/// Why a relation's rows come only after a barrier.
#[derive(Clone, Copy)]
pub(crate) struct Delay {
    /// The nearest wait.
    pub wait: Wait,
    /// The first read on the way to it, unless the rule that waits is the relation's own.
    pub through: Option<Edge>,
}

pub(super) fn verb(context: &Context<'_>, read: &Read<'_>) -> &'static str {
    match read.usage {
        _ if context.rules[read.rule].is_init() => "starts from",
        Use::Plain => PLAIN,
        Use::Negated => "negates",
        Use::Guard => "ranges over",
        Use::Aggregated => "aggregates",
    }
}

impl Dependencies {
    pub(super) fn new(context: &Context<'_>, mut waits: Vec<Wait>) -> Self {
        let edge = |read: &Read<'_>| Edge {
            rule: read.rule,
            head: read.head,
            read: read.atom.relation,
            verb: verb(context, read),
            at_end: read.at_end,
        };
        waits.sort_by_key(|wait| wait.rule);
        Self { edges: context.graph.reads.iter().map(edge).collect(), waits }
    }

    /// The waits of one rule.
    pub fn waits_of(&self, rule: usize) -> &[Wait] {
        let first = self.waits.partition_point(|wait| wait.rule < rule);
        &self.waits[first..self.waits.partition_point(|wait| wait.rule <= rule)]
    }

    /// For each relation, why it waits, if it does.
    pub fn delays(&self, relations: &[Relation], rules: &[Rule]) -> Vec<Option<Delay>> {
        let mut readers = vec![Vec::new(); relations.len()];
        self.edges.iter().for_each(|edge| readers[edge.read.0].push(*edge));
        let mut delays = vec![None; relations.len()];
        // A rule that is the cause of a wait says more than one that is merely caught up in it.
        for caught_up in [false, true] {
            let mut queue = VecDeque::new();
            for &wait in self.waits.iter().filter(|it| (it.cause == Cause::Doubled) == caught_up) {
                let heads = rules[wait.rule].heads.iter();
                queue.extend(heads.map(|head| (head.atom.relation, Delay { wait, through: None })));
            }
            while let Some((relation, delay)) = queue.pop_front() {
                if delays[relation.0].is_none() {
                    delays[relation.0] = Some(delay);
                    let onwards =
                        |&edge: &Edge| (edge.head, Delay { through: Some(edge), ..delay });
                    queue.extend(readers[relation.0].iter().map(onwards));
                }
            }
        }
        delays
    }
}

/// An output that is marked `#[coordination_free]` depends on no rule that waits.
pub(super) fn check(context: &Context<'_>, dependencies: &Dependencies, report: &mut Report) {
    let relations = context.relations;
    if relations.iter().all(|relation| relation.marks.coordination_free.is_none()) {
        return;
    }
    // A rule that waits with no leave has its own error, and may yet be mended with no barrier.
    let mut allowed = dependencies.clone();
    let may_wait = |wait: &Wait| context.may_wait(wait.rule);
    let doubled = allowed.waits.iter().any(|wait| wait.cause == Cause::Doubles && may_wait(wait));
    allowed
        .waits
        .retain(|wait| if wait.cause == Cause::Doubled { doubled } else { may_wait(wait) });
    let delays = allowed.delays(relations, context.rules);
    for (relation, delay) in relations.iter().zip(&delays) {
        let Some(mark) = relation.marks.coordination_free else { continue };
        if !relation.output {
            let name = &relation.name;
            let message =
                format!("`#[coordination_free]` stands on an output, and `{name}` is none");
            let fault = Diagnostic::new(Code::InvalidAttribute, mark, message);
            report.add(fault.help(format!(
                "put it on the outputs that are made from `{name}`, or declare `{}`",
                print::declaration(&Relation { output: true, ..relation.clone() }, relation.kind)
            )));
        } else if let Some(delay) = delay.filter(|_| !report.is_full()) {
            report.add(needs_barrier(context, relation, delay, &delays));
        }
    }
}

fn needs_barrier(
    context: &Context<'_>,
    output: &Relation,
    delay: Delay,
    delays: &[Option<Delay>],
) -> Diagnostic {
    let (name, Wait { rule, cause }) = (&output.name, delay.wait);
    let mut path = format!("`{name}`");
    let mut step = delay.through;
    while let Some(edge) = step {
        path += &format!(" {} `{}`, which", edge.verb, context.name(edge.read));
        step = delays[edge.read.0].and_then(|delay| delay.through);
    }
    let message = format!("`{name}` is marked `#[coordination_free]`, but it waits at a barrier");
    let mut fault = Diagnostic::new(Code::NeedsBarrier, output.field.span(), message)
        .note(format!("the path is: {path} has the rule `{}`", context.rules[rule].text))
        .note(format!("that rule waits because it {}", cause.describe(context.relations)));
    fault = if cause == Cause::Unfriendly {
        let split = Rewrite(vec![Edit::Split { rule: context.origins[rule] }]);
        fault.fix("put `#[split]` on that rule, and it needs no barrier", split)
    } else {
        fault.help(format!("derive `{name}` from rules that never wait"))
    };
    let unmark = Rewrite(vec![Edit::MayWait { relation: name.clone() }]);
    fault.or_fix(format!("let `{name}` wait: remove `#[coordination_free]`"), unmark)
}
