//! Solves one program of either suite by `run`, as one node or on simulated nodes, and prints a
//! JSON line. Or runs it as a command.

use std::path::Path;
use std::process::ExitCode;

use harness::Outcome;

const USAGE: &str = "\
usage: dlx-nodes PROGRAM ENGINE FACTS_DIR
       BENCH_COMMAND=PROGRAM dlx-nodes [the options of a dlx command]

ENGINE     dlx dlx-start dlx-growing dlx-nodes-4 dlx-nodes-16
build.rs lists the programs, and which engines each has.";

/// Takes the place of the harness's macro in the copied programs. It gives each engine a function
/// of its own, so that only those that `solve` calls are compiled.
macro_rules! dlx_workload {
    ($name:ident: $program:ident, [$($input:ident)*] -> $outputs:tt) => {
        pub mod $name {
            use std::path::Path;

            use dlx_runtime::simulator::Simulator;
            use dlx_runtime::{Placement, Program};
            use harness::{Measurement, Outcome, timed};

            use super::$program;

            type Output = <$program as Program>::Output;

            fn load(dir: &Path) -> std::io::Result<$program> {
                Ok($program { $($input: harness::read_facts(dir, stringify!($input))?),* })
            }

            fn pass(output: &Output) {
                harness::dlx_workload!(@pass output $outputs);
            }

            fn report(output: &Output, seconds: f64) -> Outcome {
                Ok(Measurement::new(seconds, harness::dlx_workload!(@digest output $outputs)))
            }

            pub fn run(dir: &Path) -> Outcome {
                let program = load(dir)?;
                let (output, seconds) = timed(|| {
                    let output = program.run();
                    pass(&output);
                    output
                });
                report(&output, seconds)
            }

            pub fn start(dir: &Path) -> Outcome {
                let program = load(dir)?;
                let (node, seconds) = timed(|| {
                    let node = program.start();
                    pass(node.view());
                    node
                });
                report(node.view(), seconds)
            }

            pub fn simulate(dir: &Path, nodes: usize) -> Outcome {
                let (program, network) = (load(dir)?, Simulator::new(1).repeats(0.0));
                let (simulated, seconds) = timed(|| {
                    network.run(program, &Placement::hashed(nodes)).inspect(|it| pass(&it.output))
                });
                let simulated = simulated?;
                eprintln!("{simulated:?}");
                report(&simulated.output, seconds)
            }

            pub fn command() -> Outcome {
                let has_failed = dlx_runtime::main::<$program>() != crate::ExitCode::SUCCESS;
                std::process::exit(has_failed.into())
            }
        }
    };
}

include!(concat!(env!("OUT_DIR"), "/programs.rs"));

fn main() -> ExitCode {
    let Ok(program) = std::env::var("BENCH_COMMAND") else { return harness::main(USAGE, solve) };
    if let Err(error) = solve(&program, "command", Path::new("")) {
        eprintln!("{error}");
    }
    ExitCode::FAILURE
}
