//! Many runs of a small recursive program, where the cost of starting counts most.

use std::hint::black_box;
use std::path::Path;

use ascent::ascent;
use harness::{Digest, Measurement, Outcome, read_runs, timed};

ascent! {
    struct Loops;
    relation edge(u32, u32);
    relation path(u32, u32);
    relation looping(u32);

    path(x, y) <-- edge(x, y);
    path(x, z) <-- path(x, y), edge(y, z);
    looping(x) <-- path(x, x);
}

fn solve(edge: Vec<(u32, u32)>) -> Vec<(u32,)> {
    let mut program = Loops { edge, ..Default::default() };
    program.run();
    program.looping
}

/// The clock covers dropping each result, so the digest comes from a second round of runs.
pub fn tiny_runs(dir: &Path) -> Outcome {
    let runs = read_runs(dir, "runs")?;
    let ((), seconds) = timed(|| runs.iter().for_each(|edge| drop(black_box(solve(edge.clone())))));
    let digests = runs.into_iter().map(|edge| Digest::of(solve(edge)));
    Ok(Measurement::new(seconds, digests.fold(Digest::default(), Digest::then)))
}
