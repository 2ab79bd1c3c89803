//! A race, in the user's names.

use std::collections::BTreeSet;

use super::{Race, Runs};
use crate::semantics::value::{Sort, list};
use crate::semantics::{Event, Fact, Trace, Update, Value};
use crate::{Culprit, Program, text};

/// A list longer than this loses its middle.
const LONGEST: usize = 7;

pub(super) fn describe(program: &Program, culprit: &Culprit, race: &Race) -> String {
    let facts = race.input.iter().map(|fact| format!("`{fact}`")).collect();
    let input = if race.input.is_empty() {
        "with no input".to_owned()
    } else {
        format!("on the input {}", abridge(facts, ", "))
    };
    let mut lines = match &race.runs {
        Runs::Differ(one, another) => {
            let relation = differing(program, culprit, one, another);
            vec![
                format!("{input}, two orders end differently"),
                format!(
                    "one order: {}; it ends with {}",
                    steps(one),
                    contents(program, relation, one)
                ),
                format!(
                    "another: {}; it ends with {}",
                    steps(another),
                    contents(program, relation, another)
                ),
            ]
        }
        Runs::Endless(start) => vec![
            format!("{input}, a run cannot end"),
            format!("{}; from there, the rules undo one another for ever", steps(start)),
        ],
    };
    if !race.finished.is_empty() {
        let names = text::list(race.finished.iter().map(|&it| &program.relation(it).name));
        lines.push(format!("this takes {names} as finished, with the rows that the input gives"));
    }
    lines.extend(stand_ins(program, race));
    lines.join("\n")
}

fn abridge(mut items: Vec<String>, separator: &str) -> String {
    if items.len() > LONGEST {
        let middle = 2..items.len() - (LONGEST - 3);
        items.splice(middle.clone(), [format!("{} more", middle.len())]);
    }
    items.join(separator)
}

fn steps(trace: &Trace) -> String {
    let change = |update: &Update| {
        format!("{} `{}`", if update.delete { "delete" } else { "insert" }, update.fact)
    };
    let step = |event: &Event| match event {
        Event::Fire(update) => change(update),
        Event::Request(update) => format!("decide to {}", change(update)),
        Event::Apply(update) => format!("{} as decided", change(update)),
        Event::Round(_) => event.to_string(),
    };
    if trace.events.is_empty() {
        return "nothing fires".to_owned();
    }
    abridge(trace.events.iter().map(step).collect(), ", then ")
}

/// A relation that ends differently: a head of the faulty rule, if one does.
fn differing<'a>(
    program: &Program,
    culprit: &Culprit,
    one: &'a Trace,
    another: &'a Trace,
) -> &'a str {
    let heads = &program.rules[culprit.rule].heads;
    let is_head =
        |name: &str| heads.iter().any(|head| program.relation(head.atom.relation).name == name);
    let names = one.facts.symmetric_difference(&another.facts).map(|fact| fact.relation.as_str());
    names.min_by_key(|name| !is_head(name)).unwrap_or_default()
}

fn contents(program: &Program, relation: &str, trace: &Trace) -> String {
    if program.find(relation).is_some_and(|id| program.relation(id).columns.is_empty()) {
        let holds = trace.facts.contains(&Fact::new(relation, []));
        return format!("`{relation}()` {holds}");
    }
    let rows = trace.facts.iter().filter(|fact| fact.relation == relation).map(|fact| match &fact
        .row[..]
    {
        [value] => value.to_string(),
        row => Value::Tuple(row.to_vec()).to_string(),
    });
    format!("`{relation} = {{{}}}`", list(rows))
}

/// Says so where the input has numbers in columns of other types.
fn stand_ins(program: &Program, race: &Race) -> Option<String> {
    let relations = race.input.iter().filter_map(|fact| program.find(&fact.relation));
    let columns = relations.flat_map(|relation| &program.relation(relation).columns);
    let opaque = columns.filter(|column| Sort::of(&column.ty) == Sort::Opaque);
    let types: BTreeSet<_> = opaque.map(|it| format!("`{}`", text::of(&it.ty))).collect();
    (!types.is_empty()).then(|| format!("numbers stand for values of {}", list(types)))
}
