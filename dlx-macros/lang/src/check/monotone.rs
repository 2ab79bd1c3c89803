//! Semi-monotonicity: each relation moves one way, and is read only so that what holds goes on
//! holding. Under `coordinated` a rule may instead wait for the end, unless it waits for itself.

use std::collections::HashSet;

use super::graph::{Read, Use, is_against};
use super::{Context, culprit, is_well_founded, print, ways_out};
use crate::diagnostic::Report;
use crate::rewrite::Edit;
use crate::text::join;
use crate::{Action, Code, Diagnostic, Head, Kind, Rewrite};

/// Returns whether some rule reads a relation at the end.
pub(super) fn check(context: &Context<'_>, report: &mut Report) -> bool {
    for (index, rule) in context.rules.iter().enumerate() {
        for head in &rule.heads {
            if let Some(fault) = misdirected(context, head) {
                report.add(fault.blaming(culprit(index, &head.atom, true)));
            }
        }
    }
    let mut shown = HashSet::new();
    let late = || context.graph.reads.iter().filter(|read| read.at_end);
    let reads: Vec<_> = late().collect();
    // An atom has a read for each head. One that is on a cycle says the most.
    for reads in reads.chunk_by(|a, b| (a.rule, a.position) == (b.rule, b.position)) {
        let read = reads.iter().find(|read| context.graph.is_cyclic(read)).unwrap_or(&reads[0]);
        if !report.is_full()
            && let Some(fault) = misread(context, read, &mut shown)
        {
            report.add(fault.blaming(culprit(read.rule, read.atom, false)));
        }
    }
    !reads.is_empty()
}

/// The error for a head that moves its relation the wrong way.
fn misdirected(context: &Context<'_>, head: &Head) -> Option<Diagnostic> {
    let relation = &context.relations[head.atom.relation.0];
    let name = &relation.name;
    let fault = |message: String| Diagnostic::new(Code::NotSemiMonotone, head.atom.extent, message);
    let both_ways =
        "if rows were both inserted and deleted, whichever came last would decide the result";
    Some(match (head.action, relation.kind) {
        (Action::Init, _) | (Action::Insert, Kind::Growing | Kind::WellFounded) | (Action::Delete, Kind::Shrinking) => return None,
        (action, Kind::Fixed) => {
            let kind = if action == Action::Delete { Kind::Shrinking } else { Kind::Growing };
            fault(format!("`{name}` is a fixed input, so no rule may change it"))
                .note("rules read a fixed relation, plain or negated, at any time and in any order")
                .fix(format!("declare it as `{}`", print::declaration(relation, kind)), Rewrite(vec![Edit::Kind { relation: name.clone(), kind }]))
        }
        (Action::Delete, _) => fault(format!("`{name}` only grows, so no rule may delete from it"))
            .note(both_ways)
            .help("declare it `shrinking` and fill it in `init`, or put the condition in the rules that insert"),
        (Action::Insert, Kind::Shrinking) => fault(format!("`{name}` only shrinks, so no rule may insert into it"))
            .note(both_ways)
            .help("to give it its first rows, move the rule into `init { .. }`; to delete, write `!` before the head"),
    })
}

/// The error for a read that must wait for the end, if it may not. `shown` has the atoms on the
/// cycles that are already reported.
fn misread(
    context: &Context<'_>,
    read: &Read<'_>,
    shown: &mut HashSet<(usize, usize)>,
) -> Option<Diagnostic> {
    let rule = &context.rules[read.rule];
    let kind = context.kind(read.atom.relation);
    let against = is_against(read.usage, kind);
    // `init` rules and those of well-founded relations have checks of their own.
    let founded = is_well_founded(rule, &context.kinds);
    let ordinary = against && !rule.is_init() && !founded;
    let is_cyclic = context.graph.is_cyclic(read);
    let fault = if ordinary && !context.coordinated() {
        not_semi_monotone(context, read)
    } else if is_cyclic
        && !(founded && kind == Kind::WellFounded)
        && (context.coordinated() || !rule.is_init())
        && !shown.contains(&(read.rule, read.position))
    {
        unstratified(context, read)
    } else {
        return None;
    };
    if !is_cyclic {
        return Some(ways_out::offer(context, read, fault));
    }
    let cycle = context.graph.cycle(read);
    shown.extend(cycle.iter().map(|step| (step.rule, step.position)));
    let steps = cycle.iter().map(|step| {
        let verb = match step.usage {
            _ if context.rules[step.rule].is_init() => "starts from",
            Use::Plain => "reads",
            Use::Negated => "negates",
            Use::Guard => "ranges over",
            Use::Aggregated => "aggregates",
        };
        format!("{verb} `{}`", context.name(step.atom.relation))
    });
    let note = format!("the cycle is: `{}` {}", context.name(read.head), join(steps, ", which "));
    Some(ways_out::offer(context, read, fault.note(note)))
}

fn not_semi_monotone(context: &Context<'_>, read: &Read<'_>) -> Diagnostic {
    let name = context.name(read.atom.relation);
    let atom = context.printer(read.rule).as_used(read.usage, read.atom);
    let (moves, change) = match context.kind(read.atom.relation) {
        Kind::Shrinking => ("shrinks", "deleted"),
        _ => ("grows", "inserted"),
    };
    let (used, effect) = match read.usage {
        Use::Plain => (
            "is read without `!`",
            format!("`{atom}` can hold now and fail once a row is {change}"),
        ),
        Use::Negated => {
            ("is negated", format!("`{atom}` can hold now and fail once a row is {change}"))
        }
        Use::Guard => {
            ("guards a `forall`", format!("the matches of `{atom}` change as rows are {change}"))
        }
        Use::Aggregated => {
            ("is aggregated", format!("an `agg` over `{atom}` changes as rows are {change}"))
        }
    };
    let message =
        format!("`{name}` {moves} and {used}, so this rule cannot be shown coordination-free");
    Diagnostic::new(Code::NotSemiMonotone, read.atom.extent, message).note(format!(
        "{effect}, and what the rule did is never undone, so the result may depend on the order"
    ))
}

fn unstratified(context: &Context<'_>, read: &Read<'_>) -> Diagnostic {
    let (name, head) = (context.name(read.atom.relation), context.name(read.head));
    let message = if name == head {
        format!("`{name}` must be finished before its own rule can run")
    } else {
        format!(
            "`{name}` must be finished before this rule for `{head}` can run, but it depends on `{head}`"
        )
    };
    let fault = Diagnostic::new(Code::Unstratified, read.atom.extent, message);
    if context.rules[read.rule].is_init() {
        fault.note("`init` waits for all that it reads")
    } else if [read.head, read.atom.relation]
        .iter()
        .any(|&id| context.kind(id) == Kind::WellFounded)
    {
        fault.note(
            "a well-founded relation and one of another kind read each other only when finished",
        )
    } else {
        let atom = context.printer(read.rule).as_used(read.usage, read.atom);
        fault.note(format!(
            "`{atom}` has no lasting answer here until `{name}` has stopped changing"
        ))
    }
}
