//! `dlx-variants WORKLOAD ENGINE FACTS_DIR`: the benchmarks of dlx beyond the ten plain workloads.

mod closures;
mod games;
mod loading;
mod retyped;
mod shuffled;
mod stratified;
mod update;

use std::path::Path;
use std::process::ExitCode;

use harness::Outcome;

const USAGE: &str = "\
usage: dlx-variants WORKLOAD ENGINE FACTS_DIR

WORKLOAD                                           ENGINE
any of dlx-bench                                   dlx-shuffled dlx-alias dlx-newtype
win-random win-chain                               dlx-well-founded dlx-forall
tc-right tc-double tc-strings tc-tiny stratified   dlx
update                                             dlx dlx-update
load                                               dlx bare
copy-strings                                       dlx";

fn run(workload: &str, engine: &str, dir: &Path) -> Outcome {
    match (workload, engine) {
        (_, "dlx-shuffled") => shuffled::run(workload, None, dir),
        (_, "dlx-alias") => retyped::alias::run(workload, None, dir),
        (_, "dlx-newtype") => retyped::newtype::run(workload, None, dir),
        ("win-random" | "win-chain", "dlx-well-founded") => games::well_founded(dir),
        ("win-random" | "win-chain", "dlx-forall") => games::forall(dir),
        ("tc-right", "dlx") => closures::right(dir),
        ("tc-double", "dlx") => closures::double(dir),
        ("tc-strings", "dlx") => closures::strings(dir),
        ("tc-tiny", "dlx") => closures::tiny(dir),
        ("stratified", "dlx") => stratified::run(dir),
        ("update", "dlx") => update::whole_run(dir),
        ("update", "dlx-update") => update::one_edge(dir),
        ("load", "dlx") => loading::load(dir),
        ("load", "bare") => loading::bare(dir),
        ("copy-strings", "dlx") => loading::copy_strings(dir),
        _ => Err(USAGE.into()),
    }
}

fn main() -> ExitCode {
    harness::main(USAGE, run)
}
