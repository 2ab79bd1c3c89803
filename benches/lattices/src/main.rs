//! `lattices WORKLOAD ENGINE FACTS_DIR`: solves one program with a lattice and prints a JSON line.

mod by_hand;
mod with_ascent;
mod with_dlx;

use std::process::ExitCode;

const USAGE: &str = "\
usage: lattices WORKLOAD ENGINE FACTS_DIR

WORKLOAD   paths-grid paths-random components constants
ENGINE     dlx dlx-2 dlx-plan ascent, and hand for the paths";

/// Stands for "not a constant" in a checksum.
const MANY: u64 = u64::MAX;

fn main() -> ExitCode {
    harness::main(USAGE, |workload, engine, dir| match (workload, engine) {
        ("paths-grid" | "paths-random", "hand") => by_hand::paths(dir),
        ("paths-grid" | "paths-random", "ascent") => with_ascent::paths(dir),
        ("paths-grid" | "paths-random", _) => with_dlx::paths(engine, dir),
        ("components", "ascent") => with_ascent::components(dir),
        ("components", _) => with_dlx::components(engine, dir),
        ("constants", "ascent") => with_ascent::constants(dir),
        ("constants", _) => with_dlx::constants(engine, dir),
        _ => Err(USAGE.into()),
    })
}
