//! Negation and aggregates over a dependency graph.

use std::path::Path;

use dlx_bench::{measure, read_column, singles};
use dlx_runtime::dlx;
use harness::{Outcome, read_facts};

dlx! {
    #![model(coordinated)]

    /// How much each package that nothing needs pulls in, and which packages reach no cycle.
    struct Footprints;

    input package(u32);
    input depends(u32, u32);
    growing path(u32, u32);
    growing needed(u32);
    growing cyclic(u32);
    growing tangled(u32);
    output untangled(u32);
    output footprint(u32, usize);
    output largest(usize);

    path(p, q) :- depends(p, q);
    path(p, r) :- path(p, q), depends(q, r);
    needed(q) :- depends(_, q);
    cyclic(p) :- path(p, p);
    tangled(p) :- path(p, q), cyclic(q);
    untangled(p) :- package(p), !tangled(p);
    footprint(p, n) :- package(p), !needed(p), agg n = count() in path(p, _);
    largest(m) :- agg m = max(n) in footprint(_, n);
}

pub fn run(dir: &Path) -> Outcome {
    let program =
        Footprints { package: read_column(dir, "package")?, depends: read_facts(dir, "depends")? };
    let (measurement, _) = measure!(
        program,
        None,
        |out| singles(out.untangled.iter()),
        out.footprint.iter().map(|(p, n)| (p, n as u64)),
        out.largest.iter().map(|m| (m as u64,))
    );
    Ok(measurement)
}
