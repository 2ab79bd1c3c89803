//! Any program as a command.

#[cfg(feature = "cluster")]
mod cluster;
mod help;
mod job;
mod options;
mod progress;
mod stats;

use std::error::Error;
use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;

use clap::ArgMatches;

use job::Job;

use crate::files::{Load, Save};
use crate::{AnyParallel, AnyPlaced, AnyProgram, FileError, Hashed, batch};

/// What a shell reports for a command whose reader has gone.
const BROKEN_PIPE: u8 = 141;

type Failure = Box<dyn Error>;

/// What [`main`] asks of a program. It is the same under every feature.
pub trait Command:
    AnyParallel
    + AnyPlaced<Hashed>
    + AnyProgram<Inputs: Load, Outputs: Save, Parameters: Default>
    + 'static
{
}

impl<
    P: AnyParallel
        + AnyPlaced<Hashed>
        + AnyProgram<Inputs: Load, Outputs: Save, Parameters: Default>
        + 'static,
> Command for P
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
    let job = Job::new(P::INFO, matches)?;
    let done = solve::<P>(&job);
    job.finish();
    done
}

fn solve<P: Command>(job: &Job) -> Result<(), Failure> {
    #[cfg(feature = "cluster")]
    if let Some(cluster) = &job.cluster {
        return cluster::solve::<P>(cluster, job);
    }
    let program = job.load(|reader, dir| reader.load::<P>(dir))?;
    let output = match job.threads {
        1 => batch::run(program, &job.control),
        threads => batch::run_parallel(program, threads, &job.control),
    };
    let output = output.map_err(|stopped| format!("{stopped}; nothing was written"))?;
    Ok(job.stage::<P>(&output, 0, 1)?.commit()?)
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
    ExitCode::FAILURE
}
