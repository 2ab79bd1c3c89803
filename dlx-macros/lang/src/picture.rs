//! Where a program waits, as a picture and as a sentence for each output.

use std::collections::HashSet;

use crate::check::{Cause, Delay, Edge, PLAIN};
use crate::syntax::plain;
use crate::{Action, Kind, Program, Relation};

/// Sets [`Program::graph`].
pub(crate) fn draw(program: &mut Program) {
    let delays = program.dependencies.delays(&program.relations, &program.rules);
    program.graph = graph(program, &delays);
}

impl Program {
    /// For each relation, a sentence of Markdown that says when its rows are final. Only the outputs
    /// of a program with no fault have one.
    pub fn timings(&self) -> Vec<Option<String>> {
        let delays = self.dependencies.delays(&self.relations, &self.rules);
        let sentence = |(relation, delay): (&Relation, _)| {
            (relation.output && !self.graph.is_empty()).then(|| timing(self, relation, delay))
        };
        self.relations.iter().zip(delays).map(sentence).collect()
    }
}

/// Whether the rows of an output are final as they come, or which rule they wait for.
fn timing(program: &Program, output: &Relation, delay: Option<Delay>) -> String {
    let Some(Delay { wait, through }) = delay else {
        let promise = match output.kind {
            _ if output.lattice => "its keys are final as they come, and its values only rise",
            Kind::Fixed | Kind::Growing => "its rows are final as they come",
            Kind::Shrinking => "its deletions are final as they come",
            Kind::WellFounded => "its true rows are final as they come",
        };
        return format!("It never waits at a barrier: {promise}.");
    };
    let through = through.map(|edge| format!(", through `{}`,", program.relation(edge.read).name));
    format!(
        "It waits at a barrier{} for the rule {}, which {}.",
        through.unwrap_or_default(),
        code_span(&program.rules[wait.rule].text),
        wait.cause.describe(&program.relations)
    )
}

/// Markdown for a piece of code, which may hold a string with backticks or line breaks.
fn code_span(code: &str) -> String {
    let longest = code.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest + 1);
    format!("{fence}{}{fence}", code.replace(['\n', '\r'], " "))
}

fn graph(program: &Program, delays: &[Option<Delay>]) -> String {
    let mut lines = vec![format!("digraph {} {{", quoted(&plain(&program.header.name)))];
    lines.push("    rankdir=LR;".into());
    lines.extend(program.relations.iter().zip(delays).map(|(it, delay)| node(it, delay.is_some())));
    let mut drawn = HashSet::new();
    let edges = program.dependencies.edges.iter().map(|edge| arrow(program, edge));
    lines.extend(edges.filter(|line| drawn.insert(line.clone())));
    lines.join("\n") + "\n}\n"
}

/// The shape tells the kind. An output has two borders, and is green if it never waits.
fn node(relation: &Relation, waits: bool) -> String {
    let (kind, shape) = match relation.kind {
        _ if relation.lattice => ("lattice", "house"),
        Kind::Fixed => ("fixed", "box"),
        Kind::Growing => ("growing", "ellipse"),
        Kind::Shrinking => ("shrinking", "invhouse"),
        Kind::WellFounded => ("well_founded", "hexagon"),
    };
    let mut label = format!("{}\n{kind}", relation.name);
    let mut style = format!("shape={shape}");
    if relation.input {
        label += " input";
    }
    if relation.output {
        let (timing, colour) =
            if waits { ("waits", "mistyrose") } else { ("never waits", "palegreen") };
        label += &format!(" output\n{timing}");
        style += &format!(", peripheries=2, style=filled, fillcolor={colour}");
    }
    format!("    {} [label={}, {style}];", quoted(&relation.name), quoted(&label))
}

/// From what is read to the head. A read that waits is red, and one that is not plain is dashed.
fn arrow(program: &Program, edge: &Edge) -> String {
    let rule = &program.rules[edge.rule];
    let deletes =
        rule.heads.iter().any(|it| it.atom.relation == edge.head && it.action == Action::Delete);
    let mut attributes = Vec::new();
    if let Some(why) = why_it_waits(program, edge) {
        let label = quoted(&format!("waits: {}", why.replace('`', "")));
        attributes.push(format!("label={label}, color=red, fontcolor=red, penwidth=2"));
        attributes.push(format!("tooltip={}", quoted(&rule.text)));
    } else if edge.verb != PLAIN {
        attributes.push(format!("label={}, style=dashed", quoted(edge.verb)));
    }
    if deletes {
        attributes.push("arrowhead=tee".into());
    }
    let attributes =
        if attributes.is_empty() { String::new() } else { format!(" [{}]", attributes.join(", ")) };
    let name = |id| quoted(&program.relation(id).name);
    format!("    {} -> {}{attributes};", name(edge.read), name(edge.head))
}

fn why_it_waits(program: &Program, edge: &Edge) -> Option<String> {
    let read = program.relation(edge.read);
    let concerns = |cause: &Cause| match *cause {
        Cause::Read(_, relation) => edge.at_end && relation == edge.read,
        Cause::Whole(relation) => edge.verb != PLAIN && relation == edge.read,
        Cause::Unfriendly | Cause::Gathers | Cause::Exceeds(_) => edge.verb != PLAIN,
        Cause::Init => true,
        Cause::Doubles | Cause::Doubled => read.kind == Kind::WellFounded,
    };
    let cause = program.dependencies.waits_of(edge.rule).iter().map(|it| it.cause).find(concerns);
    let described = cause.map(|cause| cause.describe(&program.relations));
    described.or_else(|| edge.at_end.then(|| format!("reads the final rows of {}", read.name)))
}

/// A string for Graphviz, which reads `&` as the start of an entity.
fn quoted(text: &str) -> String {
    let escaped = text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n");
    format!("\"{}\"", escaped.replace('&', "&amp;"))
}
