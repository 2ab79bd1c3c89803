//! `--why` on the command line.

use clap::{Arg, ArgAction, ArgMatches};

use super::job::Job;
use super::options::{flag, option};
use super::{Command, Failure, Misuse};
use crate::bridge::Compiled;
use crate::explain::{Style, Why};

pub(super) fn arguments() -> [Arg; 3] {
    let why = option("why", "FACT")
        .action(ArgAction::Append)
        .conflicts_with_all(["output-dir", "spreadsheet", "gzip", "jobs", "plan", "graph"])
        .help("Write no output, and print why a row such as 'edge(1, _)' holds or does not");
    #[cfg(feature = "cluster")]
    let why = why.conflicts_with("cluster");
    [
        why,
        option("why-depth", "ROWS")
            .value_parser(depth)
            .requires("why")
            .help("Print it this many rows deep, or whole if it is `all` [default: a screenful]"),
        flag("why-dot").requires("why").conflicts_with("why-depth").help("Print it for Graphviz"),
    ]
    .map(|argument| argument.help_heading("Explanations"))
}

fn depth(text: &str) -> Result<usize, String> {
    let depth = if text == "all" { Some(usize::MAX) } else { text.parse().ok() };
    depth.ok_or_else(|| "expected `all` or a number".to_owned())
}

/// The rows that the command line asks about. Each names a relation and has values of its types.
pub(super) struct Questions<P> {
    why: Why<P>,
    facts: Vec<String>,
    style: Style,
}

impl<P: Command> Questions<P> {
    /// `None` if it asks about none.
    pub fn new(matches: &ArgMatches) -> Result<Option<Self>, Misuse> {
        let Some(facts) = matches.get_many::<String>("why") else { return Ok(None) };
        let Some(why) = P::Code::WHY else {
            let name = P::INFO.name;
            return Err(Misuse(format!("`--why` needs `#![explain]` at the top of `{name}`")));
        };
        let facts: Vec<String> = facts.cloned().collect();
        for fact in &facts {
            why.check(fact).map_err(|error| Misuse(error.to_string()))?;
        }
        let style = match matches.get_one("why-depth") {
            Some(&depth) => Style::Depth(depth),
            None if matches.get_flag("why-dot") => Style::Dot,
            None => Style::Short,
        };
        Ok(Some(Self { why, facts, style }))
    }

    /// Runs the program, and gives the text of the explanations.
    pub fn answer(&self, job: &Job, parameters: P::Parameters) -> Result<String, Failure> {
        let inputs = job.load(|reader, dir| reader.inputs(P::INFO, dir))?;
        self.why.answer(P::from_parts(inputs, parameters), &self.facts, self.style, &job.control)
    }
}
