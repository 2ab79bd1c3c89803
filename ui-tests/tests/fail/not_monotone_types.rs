// Here the macro cannot tell from the spelling, so rustc decides.

use dlx_runtime::lattice::{Intersection, Max, Min, Union};

type Distance = Min<u64>;
type Money = i64;

dlx_runtime::dlx! {
    struct Routes;
    input growing paid(u32, Money);
    input lattice distance(u32, Distance);
    input lattice width(u32, Max<u64>);
    input output lattice balance(u32, Min<i64>);
    input lattice seen(u32, Union<u32>);
    input lattice common(u32, Intersection<u32>);
    output found(u32);

    found(x) :- distance(x, d), if d > 10;
    found(x) :- distance(x, d), width(x, w), if d + w <= 10;
    width(x, Max(d.0)) :- distance(x, d);
    balance(x, b * k) :- balance(x, b), paid(x, k);
    found(x) :- seen(x, s), if !s.contains(&1);
    found(x) :- common(_, s), for x in s;
    found(1) :- agg total = sum(k) in paid(_, k), if total > 0;
}

fn main() {}
