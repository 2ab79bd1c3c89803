//! Semi-monotonicity: each relation moves one way, and is read only so that what holds goes on
//! holding. A rule with a barrier may instead wait for the end, unless it waits for itself.

use std::collections::HashMap;

use super::dependencies::verb;
use super::graph::{Read, Use, is_against};
use super::waits::{Cause, Waits};
use super::{Context, culprit, is_well_founded, print, ways_out};
use crate::diagnostic::Report;
use crate::rewrite::Edit;
use crate::text::join;
use crate::{Action, Code, Diagnostic, Head, Kind, Rewrite};

pub(super) fn check(context: &Context<'_>, waits: &mut Waits, report: &mut Report) {
    for (index, rule) in context.rules.iter().enumerate() {
        for head in &rule.heads {
            if let Some(fault) = misdirected(context, head) {
                report.add(fault.blaming(culprit(index, &head.atom, true)));
            }
        }
    }
    let graph = &context.graph;
    let late: Vec<_> = graph.reads.iter().filter(|read| read.at_end).collect();
    // An atom has a read for each head. One that is on a cycle says the most.
    let (cyclic, acyclic): (Vec<_>, Vec<_>) = late
        .chunk_by(|a, b| (a.rule, a.position) == (b.rule, b.position))
        .map(|reads| *reads.iter().find(|read| graph.is_cyclic(read)).unwrap_or(&reads[0]))
        .partition(|read| graph.is_cyclic(read));
    for reads in acyclic.chunk_by(|a, b| a.rule == b.rule) {
        let misused: Vec<_> =
            reads.iter().copied().filter(|read| is_ordinary(context, read)).collect();
        for read in reads {
            if is_ordinary(context, read) {
                waits.need(context, read.rule, cause(context, read), report, || {
                    let mut fault = not_semi_monotone(context, read);
                    let culprits = misused.iter().map(|read| culprit(read.rule, read.atom, false));
                    fault.accomplices = culprits.skip(1).collect();
                    ways_out::of_a_wait(context, &misused, fault)
                });
            } else if !crosses_kinds(context, read) {
                waits.record(read.rule, cause(context, read));
            }
        }
    }
    cycles(context, &cyclic, waits, report);
}

pub(super) fn cause(context: &Context<'_>, read: &Read<'_>) -> Cause {
    let verb = match read.usage {
        Use::Plain if !context.rules[read.rule].is_init() => "reads the final rows of",
        _ => verb(context, read),
    };
    Cause::Read(verb, read.atom.relation)
}

/// Whether a read waits because of how it uses its relation. `init` rules and those of
/// well-founded relations have checks of their own.
fn is_ordinary(context: &Context<'_>, read: &Read<'_>) -> bool {
    let rule = &context.rules[read.rule];
    is_against(read.usage, context.kind(read.atom.relation))
        && !rule.is_init()
        && !is_well_founded(rule, &context.kinds)
}

/// Whether a read is of a well-founded relation by another kind. If that waits, it is for the
/// doubled program, and the rule is not the cause.
fn crosses_kinds(context: &Context<'_>, read: &Read<'_>) -> bool {
    context.kind(read.atom.relation) == Kind::WellFounded && !context.rules[read.rule].is_init()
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
        (Action::Insert, Kind::Fixed) if !relation.input => return None,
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

/// Reports the reads that would wait for themselves. One cycle is one error.
fn cycles(context: &Context<'_>, reads: &[&Read<'_>], waits: &mut Waits, report: &mut Report) {
    // For each step of a cycle that is shown, the place of its error in the report.
    let mut shown: HashMap<_, usize> = HashMap::new();
    for read in reads {
        waits.record(read.rule, cause(context, read));
        let (rule, may_wait) = (&context.rules[read.rule], context.may_wait(read.rule));
        let founded = is_well_founded(rule, &context.kinds)
            && context.kind(read.atom.relation) == Kind::WellFounded;
        if founded || (rule.is_init() && !may_wait) || report.is_full() {
            continue;
        }
        waits.refuse(read.rule);
        if let Some(&place) = shown.get(&(read.head, read.atom.relation)) {
            if is_ordinary(context, read) && !may_wait {
                report.faults[place].accomplices.push(culprit(read.rule, read.atom, false));
            }
            continue;
        }
        let fault = if is_ordinary(context, read) && !may_wait {
            not_semi_monotone(context, read)
        } else {
            unstratified(context, read).blaming(culprit(read.rule, read.atom, false))
        };
        let cycle = context.graph.cycle(read);
        let place = report.faults.len();
        shown.extend(cycle.iter().map(|step| ((step.head, step.atom.relation), place)));
        let steps = cycle
            .iter()
            .map(|step| format!("{} `{}`", verb(context, step), context.name(step.atom.relation)));
        let head = context.name(read.head);
        let note = format!("the cycle is: `{head}` {}", join(steps, ", which "));
        report.add(ways_out::of_a_cycle(context, read, fault.note(note)));
    }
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
    let note = format!(
        "{effect}, and what the rule did is never undone, so the result may depend on the order"
    );
    let fault = Diagnostic::new(Code::NotSemiMonotone, read.atom.extent, message);
    fault.note(note).blaming(culprit(read.rule, read.atom, false))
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
