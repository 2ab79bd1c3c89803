//! A solved game for Graphviz, in the paper's colours: white is won, black lost and grey drawn.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use crate::Outcome;
use crate::game::Move;

pub fn write(
    moves: &[Move],
    outcomes: &BTreeMap<&str, Outcome>,
    out: &mut dyn Write,
) -> io::Result<()> {
    writeln!(out, "digraph game {{\n  rankdir=LR;\n  node [shape=circle, style=filled];")?;
    for (position, outcome) in outcomes {
        let look = match outcome {
            Outcome::Won => "tooltip=won, fillcolor=white",
            Outcome::Lost => "tooltip=lost, fillcolor=gray20, fontcolor=white",
            Outcome::Drawn => "tooltip=drawn, fillcolor=gray80",
        };
        // Graphviz reads `&amp;` in a label as `&`, and renumbers a name that starts with `%`.
        let label = match position.contains('&') || position.starts_with('%') {
            true => format!(", label={}", quoted(&position.replace('&', "&amp;"))),
            false => String::new(),
        };
        writeln!(out, "  {} [{look}{label}];", quoted(position))?;
    }
    for (from, to) in moves.iter().collect::<BTreeSet<_>>() {
        let wins = if outcomes[to.as_str()] == Outcome::Lost { " [style=bold]" } else { "" };
        writeln!(out, "  {} -> {}{wins};", quoted(from), quoted(to))?;
    }
    writeln!(out, "}}")
}

fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\""))
}
