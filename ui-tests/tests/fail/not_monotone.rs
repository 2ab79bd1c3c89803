// `pass/monotone.rs` has the twin of each rule.

use dlx_runtime::lattice::{Flat, Min};

dlx_runtime::dlx! {
    struct Routes;
    input road(u32, u32, u64);
    input growing vote(u32, u32);
    input lattice distance(u32, Min<u64>);
    input lattice value(u32, Flat<u32>);
    output found(u32);
    output copy(place: u32, km: u64);

    found(x) :- distance(x, d), if d > 10;
    copy(x, d.0) :- distance(x, d);
    found(x) :- distance(x, d), distance(0, d);
    distance(y, longer(d, km)) :- distance(x, d), road(x, y, km);
    found(n) :- value(_, ?Flat::One(n));
    found(x) :- road(x, _, _), agg n = count() in vote(x, _), if n < 3;
}

dlx_runtime::dlx! {
    #![model(coordinated)]
    struct Shortest;
    input road(u32, u32, u64);
    growing route(u32, u64);
    output best(u32, u64);

    route(0, 0);
    route(y, d + km) :- best(x, d), road(x, y, km);
    best(x, least) :- route(x, _), agg least = min(d) in route(x, d);
}

fn main() {}
