//! Any program as a command.

#[cfg(feature = "cluster")]
mod cluster;
mod help;
#[cfg(unix)]
mod interrupt;
mod job;
mod options;
mod parameters;
mod progress;
mod reading;
mod stats;
mod why;

use std::error::Error;
use std::fmt;
use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;

use clap::ArgMatches;

use job::Job;
use why::Questions;

use crate::files::{Load, Save};
use crate::{AnyParallel, AnyPlaced, AnyProgram, FileError, Hashed};

/// What a shell reports for a command whose reader has gone.
const BROKEN_PIPE: u8 = 141;

type Failure = Box<dyn Error>;

/// A command line that is wrong for this program.
#[derive(Debug)]
struct Misuse(String);

impl fmt::Display for Misuse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl Error for Misuse {}

/// What [`main`] asks of a program. It is the same under every feature.
pub trait Command:
    AnyParallel + AnyPlaced<Hashed> + AnyProgram<Inputs: Load, Outputs: Save> + 'static
{
}

impl<P: AnyParallel + AnyPlaced<Hashed> + AnyProgram<Inputs: Load, Outputs: Save> + 'static> Command
    for P
{
}

/// Runs a program as a command, which loads its inputs from `-F DIR` and saves its outputs to
/// `-D DIR`. Its `--help` lists the other options, and shows the program's doc comments.
///
/// Every column must be `Send + Sync`, those of inputs `FromStr`, and those of outputs
/// `Display + FromStr`. The exit code is 0 on success, 1 on failure and 2 for a wrong command line.
///
/// ```no_run
/// dlx_runtime::dlx! {
///     /// Finds every path of a graph.
///     struct Closure;
///
///     input edge(from: String, to: String);
///     output path(from: String, to: String);
///
///     path(x, y) :- edge(x, y);
///     path(x, z) :- path(x, y), edge(y, z);
/// }
///
/// fn main() -> std::process::ExitCode {
///     dlx_runtime::main::<Closure>()
/// }
/// ```
#[must_use]
pub fn main<P: Command>() -> ExitCode {
    let done = match options::command(P::INFO).try_get_matches() {
        Ok(matches) if matches.get_flag("plan") => print(P::INFO.plan),
        Ok(matches) if matches.get_flag("graph") => print(P::INFO.graph),
        Ok(matches) => run::<P>(&matches),
        Err(help) if !help.use_stderr() => help.print().map_err(Failure::from),
        Err(usage) => {
            let _ = usage.print();
            return ExitCode::from(2);
        }
    };
    done.map_or_else(|failure| report(&*failure), |()| ExitCode::SUCCESS)
}

fn run<P: Command>(matches: &ArgMatches) -> Result<(), Failure> {
    let texts = parameters::texts(P::INFO, matches).map_err(Misuse)?;
    let parameters = parameters::parse::<P>(&texts).map_err(Misuse)?;
    let questions = Questions::<P>::new(matches)?;
    let job = Job::new(P::INFO, matches)?;
    if let Some(questions) = questions {
        let text = questions.answer(&job, parameters);
        job.finish();
        return print(&text?);
    }
    #[cfg(feature = "cluster")]
    let done = match &job.cluster {
        Some(cluster) => cluster::solve::<P>(cluster, &job, parameters, &texts),
        None => solve::<P>(&job, parameters),
    };
    #[cfg(not(feature = "cluster"))]
    let done = solve::<P>(&job, parameters);
    job.finish();
    done
}

fn solve<P: Command>(job: &Job, parameters: P::Parameters) -> Result<(), Failure> {
    let inputs = job.load(|reader, dir| reader.inputs(P::INFO, dir))?;
    let output = job.run(P::from_parts(inputs, parameters));
    let output = output.map_err(|stopped| format!("{stopped}; nothing was written"))?;
    job.stage::<P>(&output, job.writer.clone(), &|own| own)?.commit()?;
    // The process is about to end, and freeing millions of strings one by one is slow.
    std::mem::forget(output);
    Ok(())
}

fn print(text: &str) -> Result<(), Failure> {
    Ok(writeln!(io::stdout(), "{}", text.trim_end())?)
}

fn report(failure: &(dyn Error + 'static)) -> ExitCode {
    let in_file = failure.downcast_ref().and_then(FileError::io_kind);
    if in_file.or(failure.downcast_ref().map(io::Error::kind)) == Some(ErrorKind::BrokenPipe) {
        return ExitCode::from(BROKEN_PIPE);
    }
    // With standard error gone too, the exit code is all that is left.
    let _ = writeln!(io::stderr(), "error: {failure}");
    if failure.is::<Misuse>() { ExitCode::from(2) } else { ExitCode::FAILURE }
}
