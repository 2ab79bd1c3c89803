//! Finds the stuck processes of a wait-for graph with all-of and any-of waits.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use dlx_examples::{Engine, Failure, Reading, exit_code};
use dlx_runtime::dlx;

dlx! {
    /// Finds the processes that can never go on.
    struct Deadlock;

    input waits_for_all(process: String, other: String);
    input waits_for_any(process: String, other: String);
    output shrinking stuck(process: String);
    growing process(String);
    growing finishes(String);

    init {
        stuck(p) :- waits_for_all(p, _);
        stuck(p) :- waits_for_any(p, _);
    }

    process(p), process(q) :- (waits_for_all(p, q) | waits_for_any(p, q));
    finishes(p) :-
        process(p),
        (!waits_for_any(p, _) | waits_for_any(p, q), finishes(q)),
        forall r (waits_for_all(p, r) => finishes(r));
    !stuck(p) :- finishes(p);
}

/// Prints the processes that are deadlocked, one a line. A process finishes once all of those in
/// its all-of wait have finished, and one of those in its any-of wait, if it has one. So a cycle
/// need not be a deadlock, and a process can be stuck without being on one.
#[derive(Parser)]
#[command(name = "deadlock")]
struct Args {
    /// A directory with the fact files waits_for_all(process, other) and
    /// waits_for_any(process, other) [default: a small database server]
    dir: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    engine: Engine,
}

fn main() -> ExitCode {
    exit_code(|out| run(&Args::parse(), out))
}

fn run(args: &Args, out: &mut dyn Write) -> Result<(), Failure> {
    let graph = match &args.dir {
        Some(dir) => args.reading.reader().load(dir)?,
        None => database_server(),
    };
    let solved = args.engine.solve(graph, Deadlock::run, Deadlock::run_parallel)?;
    Ok(solved.stuck.to_sorted_vec().iter().try_for_each(|process| writeln!(out, "{process}"))?)
}

/// `debit` and `credit` hold each other's locks, and `audit` needs one of theirs. `query` and
/// `index` also form a cycle, but `query` can take a connection from `backup` instead.
fn database_server() -> Deadlock {
    let rows = |rows: &[(&str, &str)]| {
        rows.iter().map(|&(process, other)| (process.into(), other.into())).collect()
    };
    Deadlock {
        waits_for_all: rows(&[
            ("debit", "credit"),
            ("credit", "debit"),
            ("audit", "debit"),
            ("audit", "backup"),
            ("index", "query"),
        ]),
        waits_for_any: rows(&[("query", "index"), ("query", "backup")]),
    }
}
