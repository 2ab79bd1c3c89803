//! The programs in dlx.

use std::path::Path;

use dlx_runtime::dlx;
use dlx_runtime::lattice::{Flat, Min};
use harness::engines::solve;
use harness::{Digest, Measurement, Outcome, pass, read_facts};

use crate::MANY;

dlx! {
    struct Paths;
    input start(u32);
    input road(u32, u32, u32);
    output lattice distance(u32, Min<u64>);

    distance(s, Min(0)) :- start(s);
    distance(y, d + u64::from(l)) :- distance(x, d), road(x, y, l);
}

dlx! {
    struct Components;
    input edge(u32, u32);
    output lattice label(u32, Min<u32>);

    label(x, Min(x)) :- edge(x, _);
    label(y, l) :- label(x, l), edge(x, y);
}

dlx! {
    struct Constants;
    input literal(u32, u32);
    input assign(u32, u32);
    input add(u32, u32, u32);
    output lattice value(u32, Flat<u32>);

    value(x, Flat::One(n)) :- literal(x, n);
    value(x, v) :- assign(x, y), value(y, v);
    value(x, a.zip(b).map(|(a, b)| a.wrapping_add(b))) :- add(x, y, z), value(y, a), value(z, b);
}

/// Defines `fn $name(engine, dir)`. `$number` turns a value into what the checksum takes.
macro_rules! workload {
    ($name:ident: $program:ident, [$($input:ident)*] -> $output:ident, $number:expr) => {
        pub fn $name(engine: &str, dir: &Path) -> Outcome {
            let run: fn($program) -> _ = match engine {
                "dlx" => $program::run,
                "dlx-2" => |program| program.run_parallel(2),
                "dlx-plan" => {
                    println!("{}", $program::PLAN);
                    std::process::exit(0);
                }
                _ => return Err(format!("this workload has no engine `{engine}`").into()),
            };
            let program = $program { $($input: read_facts(dir, stringify!($input))?),* };
            let row = |(key, value)| (key, $number(value));
            let (solved, seconds) = solve(program, Clone::clone, |program| {
                let solved = run(program);
                pass(solved.$output.iter().map(row));
                solved
            });
            Ok(Measurement::new(seconds, Digest::of(solved.$output.iter().map(row))))
        }
    };
}

workload!(paths: Paths, [start road] -> distance, |Min(d): Min<u64>| d);
workload!(components: Components, [edge] -> label, |Min(l): Min<u32>| l);
workload!(constants: Constants, [literal assign add] -> value, |v: Flat<u32>| {
    v.one().map_or(MANY, u64::from)
});
