//! Programs whose work is in what Rust code computes, and not in joins.

use dlx_runtime::dlx;
use dlx_runtime::lattice::Max;
use harness::dlx_workload;

dlx! {
    struct Flood;
    input open(u32, u32);
    output wet(u32, u32);

    wet(1, 1);
    wet(a, b) :- wet(x, y), for (a, b) in [(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)], open(a, b);
}

dlx_workload!(flood: Flood, [open] -> [wet]);

dlx! {
    struct Skyline;
    input point(u32, u32);
    output unbeaten(u32, u32);

    #[barrier]
    unbeaten(x, y) :- point(x, y), !(point(a, b), if a > x, if b > y);
}

dlx_workload!(skyline: Skyline, [point] -> [unbeaten]);

dlx! {
    struct Knapsack;
    input item(number: u32, weight: u32, worth: u32);
    lattice best(items: u32, weight: u32, Max<u32>);
    output enough(items: u32, weight: u32);

    best(0, 0, Max(0));
    best(i + 1, w, v) :- best(i, w, v), item(i, _, _);
    best(i + 1, w + x, v + p) :- best(i, w, v), item(i, x, p), if w + x <= 3000;
    enough(i, w) :- best(i, w, v), if v >= 3 * w;
}

dlx_workload!(knapsack: Knapsack, [item] -> [enough]);

dlx! {
    struct Collatz;
    input start(u64);
    output seen(u64);

    seen(x) :- start(x);
    seen(if x % 2 == 0 { x / 2 } else { 3 * x + 1 }) :- seen(x);
}

dlx_workload!(collatz: Collatz, [start] -> [seen]);

dlx! {
    struct Sieve;
    input below(u32);
    output composite(u32);

    composite(m) :- below(end), for n in 2..=end.isqrt(), for m in (n * n..end).step_by(n as usize);
}

dlx_workload!(sieve: Sieve, [below] -> [composite]);
