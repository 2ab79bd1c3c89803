//! The grounded extension of an abstract argumentation framework.

mod iccma;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use dlx_examples::{Engine, Failure, Reading, exit_code};
use dlx_runtime::dlx;

dlx! {
    /// Labels each argument in, out or undecided.
    struct Grounded;

    input argument(u32);
    input attacks(attacker: u32, target: u32);
    output accepted(u32);
    output defeated(u32);

    accepted(x) :- argument(x), forall y (attacks(y, x) => defeated(y));
    defeated(x) :- attacks(y, x), accepted(y);
}

/// Prints the grounded extension of an argumentation framework, one argument a line: the arguments
/// that can be defended from those that nothing attacks.
#[derive(Parser)]
#[command(name = "argumentation")]
struct Args {
    /// A framework in one of ICCMA's formats, gzipped or not
    file: PathBuf,
    /// The file's format [default: its extension]
    #[arg(long)]
    format: Option<iccma::Format>,
    /// Print every argument, with a tab and `in`, `out` or `undecided`
    #[arg(long)]
    labels: bool,
    /// Print how many arguments have each label
    #[arg(long, conflicts_with = "labels")]
    count: bool,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    engine: Engine,
}

fn main() -> ExitCode {
    exit_code(|out| run(&Args::parse(), out))
}

fn run(args: &Args, out: &mut dyn Write) -> Result<(), Failure> {
    let iccma::Framework { names, attacks } =
        iccma::read(&args.reading.reader(), &args.file, args.format)?;
    let program = Grounded { argument: (0..).take(names.len()).collect(), attacks };
    let solved = args.engine.solve(program, Grounded::run, Grounded::run_parallel)?;

    if args.count {
        let (accepted, defeated) = (solved.accepted.len(), solved.defeated.len());
        let undecided = names.len() - accepted - defeated;
        return Ok(writeln!(out, "in: {accepted}\nout: {defeated}\nundecided: {undecided}")?);
    }
    let mut arguments: Vec<(&String, u32)> = names.iter().zip(0..).collect();
    arguments.sort_unstable();
    for (name, id) in arguments {
        match (args.labels, solved.accepted.contains(&id)) {
            (false, true) => writeln!(out, "{name}")?,
            (false, false) => {}
            (true, true) => writeln!(out, "{name}\tin")?,
            (true, false) if solved.defeated.contains(&id) => writeln!(out, "{name}\tout")?,
            (true, false) => writeln!(out, "{name}\tundecided")?,
        }
    }
    Ok(())
}
