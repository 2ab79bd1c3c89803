//! Tries a program under the paper's three semantics, with no build.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Parser, ValueEnum};
use dlx_lang::semantics::{Fact, Facts, Failure, Interpreter, Semantics, Trace, parse_facts};
use dlx_lang::{Kind, Model, Program, analyse};
use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};

/// The most events in a seeded run.
const LONGEST_RUN: usize = 200;

/// Prints a program's model, its errors, and its outcomes under each semantics.
///
/// A faulty program is run too, to show what its fault does. Only the relations that rules can
/// change are printed.
#[derive(Parser)]
struct Options {
    /// What would go inside `dlx! { }`, and then perhaps an input: `facts { moves(1, 2); }`
    file: PathBuf,
    /// Use this semantics alone
    #[arg(long)]
    semantics: Option<Choice>,
    /// Print the one run that this seed chooses, and do not search for every outcome
    #[arg(long)]
    seed: Option<u64>,
    /// Give up a search after this many steps
    #[arg(long, default_value_t = Interpreter::STEP_LIMIT)]
    steps: u64,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Choice {
    /// All rules fire at once
    Deterministic,
    /// One rule fires at a time
    NonDeterministic,
    /// Updates may be applied late
    Disorderly,
}

const SEMANTICS: [(Choice, Semantics, &str); 3] = [
    (Choice::Deterministic, Semantics::Deterministic, "deterministic"),
    (Choice::NonDeterministic, Semantics::NonDeterministic, "non-deterministic"),
    (Choice::Disorderly, Semantics::Disorderly, "disorderly"),
];

fn main() -> ExitCode {
    let mut lines = Vec::new();
    let explored = explore(&Options::parse(), &mut lines);
    let printed = lines.iter().try_for_each(|line| writeln!(io::stdout(), "{line}"));
    match explored.and(printed.map_err(|error| error.to_string())) {
        Ok(()) => ExitCode::SUCCESS,
        Err(message) => {
            eprintln!("error: {message}");
            ExitCode::FAILURE
        }
    }
}

fn explore(options: &Options, lines: &mut Vec<String>) -> Result<(), String> {
    let (tokens, input) = read(&options.file)?;
    let analysis = analyse(tokens);
    for fault in &analysis.diagnostics {
        lines.push(format!("{}\n", located(&options.file, fault.extent.first, fault)));
    }
    let Some(program) = analysis.program.filter(|_| analysis.complete) else {
        return Err("the program cannot be run until those errors are mended".to_owned());
    };
    let session = Session {
        interpreter: Interpreter::new(&program).step_limit(options.steps),
        program: &program,
        input,
    };
    if analysis.diagnostics.is_empty() {
        lines.push(format!("model: {}", program.model));
        lines.extend(or_give_up("answer", session.answer())?);
        if program.model == Model::Coordinated || program.well_founded.is_some() {
            lines.push(
                "\nBelow, the rules run as they are written: none waits, and no row is undefined."
                    .to_owned(),
            );
        }
    } else {
        lines.push("model: none, since the program has errors".to_owned());
    }
    for (choice, semantics, name) in SEMANTICS {
        if options.semantics.is_none_or(|chosen| chosen == choice) {
            let section = match options.seed {
                Some(seed) => session.run(name, semantics, seed),
                None => session.outcomes(name, semantics),
            };
            lines.push(String::new());
            lines.extend(or_give_up(name, section)?);
        }
    }
    Ok(())
}

/// A search that is too big, or a semantics that does not apply, leaves the others worth trying.
fn or_give_up(name: &str, section: Result<Vec<String>, Failure>) -> Result<Vec<String>, String> {
    section.or_else(|failure| match failure {
        Failure::StepLimit(_) => {
            Ok(vec![format!("{name}: {failure}; try fewer facts, more --steps, or a --seed")])
        }
        Failure::StagedInit(_) => Ok(vec![format!("{name}: not defined, since {failure}")]),
        _ => Err(failure.to_string()),
    })
}

/// The program's tokens, and its input.
fn read(file: &Path) -> Result<(TokenStream, Vec<Fact>), String> {
    let text =
        std::fs::read_to_string(file).map_err(|error| format!("{}: {error}", file.display()))?;
    let tokens = text.parse::<TokenStream>();
    let tokens = tokens.map_err(|error| {
        located(
            file,
            error.span(),
            "a bracket or a quote is not closed, or a character is not Rust",
        )
    })?;
    match &Vec::from_iter(tokens.clone())[..] {
        [program @ .., TokenTree::Ident(word), TokenTree::Group(block)]
            if word == "facts" && block.delimiter() == Delimiter::Brace =>
        {
            let input =
                parse_facts(block.stream()).map_err(|error| located(file, error.span(), &error))?;
            Ok((program.iter().cloned().collect(), input))
        }
        _ => Ok((tokens, Vec::new())),
    }
}

fn located(file: &Path, span: Span, message: impl Display) -> String {
    format!("{}:{}:{}: {message}", file.display(), span.start().line, span.start().column + 1)
}

struct Session<'p> {
    program: &'p Program,
    interpreter: Interpreter<'p>,
    input: Vec<Fact>,
}

impl Session<'_> {
    fn answer(&self) -> Result<Vec<String>, Failure> {
        let solution = self.interpreter.solve(&self.input)?;
        let mut lines = vec![format!("answer: {}", self.state(&solution.facts))];
        if self.program.well_founded.is_some() {
            lines.push(format!("undefined: {}", self.state(&solution.undefined)));
        }
        Ok(lines)
    }

    fn outcomes(&self, name: &str, semantics: Semantics) -> Result<Vec<String>, Failure> {
        let outcomes = self.interpreter.outcomes(semantics, &self.input)?;
        let count = outcomes.results.len();
        let mut lines =
            vec![format!("{name}: {count} outcome{}", if count == 1 { "" } else { "s" })];
        for result in &outcomes.results {
            lines.push(format!("  {}\n    after: {}", self.state(&result.facts), events(result)));
        }
        lines.extend(
            outcomes
                .endless
                .map(|start| format!("  a run cannot end\n    after: {}", events(&start))),
        );
        Ok(lines)
    }

    fn run(&self, name: &str, semantics: Semantics, seed: u64) -> Result<Vec<String>, Failure> {
        let trace = self.interpreter.trace(semantics, &self.input, seed, LONGEST_RUN)?;
        let mut lines = vec![format!("{name}: the run of seed {seed}")];
        lines.extend(
            trace.events.iter().zip(1..).map(|(event, number)| format!("{number:>5}. {event}")),
        );
        let verdict = if trace.ended { "it ends with" } else { "it has not ended, and has" };
        lines.push(format!("  {verdict} {}", self.state(&trace.facts)));
        Ok(lines)
    }

    fn state(&self, facts: &Facts) -> String {
        let is_written = |id| {
            self.program
                .rules
                .iter()
                .flat_map(|rule| &rule.heads)
                .any(|head| head.atom.relation == id)
        };
        let moves = |id| self.program.relation(id).kind != Kind::Fixed || is_written(id);
        let shown =
            facts.iter().filter(|fact| self.program.find(&fact.relation).is_some_and(moves));
        format!("{{{}}}", shown.map(Fact::to_string).collect::<Vec<_>>().join(", "))
    }
}

fn events(trace: &Trace) -> String {
    let events: Vec<_> = trace.events.iter().map(ToString::to_string).collect();
    if events.is_empty() { "no step at all".to_owned() } else { events.join(", ") }
}
