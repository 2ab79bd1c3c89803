//! Programs that ascent runs from the same rules as dlx, with no rewriting for either.

use ascent::aggregators::{count, max};
use ascent::ascent_run;
use harness::{Digest, Measurement, named, timed, timed_repeatedly};

use crate::Pairs;

/// The closure of `$edges` by the given recursive rule.
macro_rules! closure {
    ($edges:ident, $id:ty, $edge:ident, $path:ident, $($rule:tt)+) => {
        ascent_run! {
            relation $edge($id, $id) = $edges;
            relation $path($id, $id);
            $path(x, y) <-- $edge(x, y);
            $($rule)+;
        }
    };
}

pub fn right(edges: Pairs) -> Measurement {
    let (program, seconds) =
        timed(|| closure!(edges, u32, edge, path, path(x, z) <-- edge(x, y), path(y, z)));
    Measurement::new(seconds, Digest::of(program.path.iter().copied()))
}

pub fn double(edges: Pairs) -> Measurement {
    let (program, seconds) =
        timed(|| closure!(edges, u32, edge, path, path(x, z) <-- path(x, y), path(y, z)));
    Measurement::new(seconds, Digest::of(program.path.iter().copied()))
}

pub fn tiny(edges: &Pairs) -> Measurement {
    let (program, seconds) = timed_repeatedly(
        edges,
        |edges| closure!(edges, u32, edge, path, path(x, z) <-- path(x, y), edge(y, z)),
    );
    Measurement::new(seconds, Digest::of(program.path.iter().copied()))
}

pub fn strings(edges: Vec<(String, String)>) -> Measurement {
    let (program, seconds) =
        timed(|| closure!(edges, String, edge, path, path(x, z) <-- path(x, y), edge(y, z)));
    Measurement::new(seconds, named::digest(program.path.iter().map(|(x, y)| (x, y))))
}

/// How much each package that nothing needs pulls in, and which packages reach no cycle.
pub fn stratified(packages: Vec<(u32,)>, dependencies: Pairs) -> Measurement {
    let (program, seconds) = timed(|| {
        ascent_run! {
            relation package(u32) = packages;
            relation depends(u32, u32) = dependencies;
            relation path(u32, u32);
            relation needed(u32);
            relation cyclic(u32);
            relation tangled(u32);
            relation untangled(u32);
            relation footprint(u32, usize);
            relation largest(usize);
            path(p, q) <-- depends(p, q);
            path(p, r) <-- path(p, q), depends(q, r);
            needed(q) <-- depends(_, q);
            cyclic(p) <-- path(p, p);
            tangled(p) <-- path(p, q), cyclic(q);
            untangled(p) <-- package(p), !tangled(p);
            footprint(p, n) <-- package(p), !needed(p), agg n = count() in path(p, _);
            largest(m) <-- agg m = max(n) in footprint(_, n);
        }
    });
    let mut digest = Digest::of(program.untangled.iter().copied());
    program.footprint.iter().for_each(|&(p, n)| digest.add((p, n as u64)));
    program.largest.iter().for_each(|&(m,)| digest.add((m as u64,)));
    Measurement::new(seconds, digest)
}
