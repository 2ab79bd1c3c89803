//! Transitive closure with other recursions, other columns and a tiny input.

use std::hint::black_box;
use std::path::Path;

use dlx_bench::{measure, pass};
use dlx_runtime::dlx;
use harness::{Digest, Measurement, Outcome, named, read_facts, timed, timed_repeatedly};

dlx! {
    struct Left<T: Clone + Ord + std::hash::Hash>;
    input edge(T, T);
    output path(T, T);
    path(x, y) :- edge(x, y);
    path(x, z) :- path(x, y), edge(y, z);
}

dlx! {
    struct Right;
    input edge(u32, u32);
    output path(u32, u32);
    path(x, y) :- edge(x, y);
    path(x, z) :- edge(x, y), path(y, z);
}

dlx! {
    struct Double;
    input edge(u32, u32);
    output path(u32, u32);
    path(x, y) :- edge(x, y);
    path(x, z) :- path(x, y), path(y, z);
}

pub fn right(dir: &Path) -> Outcome {
    Ok(measure!(Right { edge: read_facts(dir, "edge")? }, None, |out| out.path.iter()).0)
}

pub fn double(dir: &Path) -> Outcome {
    Ok(measure!(Double { edge: read_facts(dir, "edge")? }, None, |out| out.path.iter()).0)
}

pub fn strings(dir: &Path) -> Outcome {
    let program = Left { edge: named::read_pairs(dir, "edge")? };
    let (out, seconds) = timed(|| {
        let out = program.run();
        black_box(out.path.iter().fold(0, |sum, (x, y)| sum + x.len() + y.len()));
        out
    });
    Ok(Measurement::new(seconds, named::digest(out.path.iter())))
}

pub fn tiny(dir: &Path) -> Outcome {
    let program = Left::<u32> { edge: read_facts(dir, "edge")? };
    let (out, seconds) = timed_repeatedly(&program, |program| {
        let out = program.run();
        pass(out.path.iter());
        out
    });
    Ok(Measurement::new(seconds, Digest::of(out.path.iter())))
}
