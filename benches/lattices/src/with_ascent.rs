//! The programs in ascent, with the same atoms in the same order as in dlx.

#![allow(clippy::just_underscores_and_digits, reason = "ascent makes such names of `_`")]

use std::path::Path;

use ascent::lattice::constant_propagation::ConstPropagation::{self, Constant, Top};
use ascent::{Dual, ascent};
use harness::{Digest, Measurement, Outcome, read_facts, timed};

use crate::MANY;

ascent! {
    struct Paths;
    relation start(u32);
    relation road(u32, u32, u32);
    lattice distance(u32, Dual<u64>);

    distance(s, Dual(0)) <-- start(s);
    distance(y, Dual(d + u64::from(*l))) <-- distance(x, ?Dual(d)), road(x, y, l);
}

ascent! {
    struct Components;
    relation edge(u32, u32);
    lattice label(u32, Dual<u32>);

    label(x, Dual(*x)) <-- edge(x, _);
    label(y, *l) <-- label(x, l), edge(x, y);
}

ascent! {
    struct Constants;
    relation literal(u32, u32);
    relation assign(u32, u32);
    relation add(u32, u32, u32);
    lattice value(u32, ConstPropagation<u32>);

    value(x, Constant(*n)) <-- literal(x, n);
    value(x, *v) <-- assign(x, y), value(y, v);
    value(x, sum(a, b)) <-- add(x, y, z), value(y, a), value(z, b);
}

fn sum(left: &ConstPropagation<u32>, right: &ConstPropagation<u32>) -> ConstPropagation<u32> {
    match (left, right) {
        (Constant(left), Constant(right)) => Constant(left.wrapping_add(*right)),
        _ => Top,
    }
}

/// Defines `fn $name(dir)`. `$number` turns a value into what the checksum takes.
macro_rules! workload {
    ($name:ident: $program:ident, [$($input:ident)*] -> $output:ident, $number:expr) => {
        pub fn $name(dir: &Path) -> Outcome {
            let mut program =
                $program { $($input: read_facts(dir, stringify!($input))?,)* ..Default::default() };
            let ((), seconds) = timed(|| program.run());
            let rows = program.$output.iter().map(|&(key, value)| (key, $number(value)));
            Ok(Measurement::new(seconds, Digest::of(rows)))
        }
    };
}

workload!(paths: Paths, [start road] -> distance, |Dual(d): Dual<u64>| d);
workload!(components: Components, [edge] -> label, |Dual(l): Dual<u32>| l);
workload!(constants: Constants, [literal assign add] -> value, |v: ConstPropagation<u32>| {
    if let Constant(number) = v { u64::from(number) } else { MANY }
});
