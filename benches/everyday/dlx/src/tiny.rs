//! Many runs of a small recursive program, where the cost of starting counts most.

use std::path::Path;

use dlx_runtime::dlx;
use harness::{Digest, Measurement, Outcome, dlx_workload, pass, read_runs, timed};

// Which blocks of a function's control flow lie on a loop.
dlx! {
    struct Loops;
    input edge(u32, u32);
    growing path(u32, u32);
    output looping(u32);

    path(x, y) :- edge(x, y);
    path(x, z) :- path(x, y), edge(y, z);
    looping(x) :- path(x, x);
}

dlx_workload!(first_run: Loops, [edge] -> [looping]);

/// The clock covers dropping each result, so the digest comes from a second round of runs.
pub fn tiny_runs(engine: &str, dir: &Path) -> Outcome {
    let solve = match engine {
        "dlx" => |edge| Loops { edge }.run().looping,
        "dlx-2" => |edge| Loops { edge }.run_parallel(2).looping,
        _ => return first_run(engine, dir),
    };
    let runs = read_runs(dir, "runs")?;
    let ((), seconds) = timed(|| runs.iter().for_each(|edge| pass(solve(edge.clone()).iter())));
    let digests = runs.into_iter().map(|edge| Digest::of(solve(edge).iter()));
    Ok(Measurement::new(seconds, digests.fold(Digest::default(), Digest::then)))
}
