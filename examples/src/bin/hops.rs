//! A whole command from a program: files, threads, limits, statistics and clusters.

use std::process::ExitCode;

dlx_runtime::dlx! {
    #![explain]

    /// Finds the length of every walk from a start. A cycle has walks of every length, so on a
    /// graph that may have one, give `--row-limit` or `--time-limit`.
    struct Hops;

    /// The edges of a directed graph.
    input edge(from: String, to: String);
    /// Where walks begin.
    input start(place: String);
    /// Some walk of this many edges ends at the place.
    output hops(place: String, edges: u64);

    hops(x, 0) :- start(x);
    hops(y, n + 1) :- hops(x, n), edge(x, y);
}

fn main() -> ExitCode {
    dlx_runtime::main::<Hops>()
}
