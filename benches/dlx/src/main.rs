//! `dlx-bench WORKLOAD ENGINE FACTS_DIR`: solves one workload with dlx and prints a JSON line.

use std::process::ExitCode;

const USAGE: &str = "\
usage: dlx-bench WORKLOAD ENGINE FACTS_DIR

WORKLOAD   tc-dense tc-sparse reach sg andersen triangle polonius win-random win-chain
ENGINE     dlx (one thread), or dlx-N (N threads)";

dlx_bench::textbook_programs!(u32, u64);
dlx_bench::workloads!();

fn main() -> ExitCode {
    harness::main(USAGE, |workload, engine, dir| {
        let threads = match engine {
            "dlx" => None,
            _ => Some(engine.strip_prefix("dlx-").and_then(|n| n.parse().ok()).ok_or(USAGE)?),
        };
        run(workload, threads, dir)
    })
}
