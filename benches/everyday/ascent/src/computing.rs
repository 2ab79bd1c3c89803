//! Programs whose work is in what Rust code computes, and not in joins.

use ascent::ascent;
use harness::ascent_workload;

ascent! {
    struct Flood;
    relation open(u32, u32);
    relation wet(u32, u32);

    wet(1, 1);
    wet(a, b) <-- wet(x, y), for (a, b) in [(x + 1, *y), (x - 1, *y), (*x, y + 1), (*x, y - 1)], open(a, b);
}

ascent_workload!(flood: Flood, [open] -> [wet]);

ascent! {
    struct Skyline;
    relation point(u32, u32);
    relation beaten(u32, u32);
    relation unbeaten(u32, u32);

    beaten(x, y) <-- point(x, y), point(a, b), if a > x, if b > y;
    unbeaten(x, y) <-- point(x, y), !beaten(x, y);
}

ascent_workload!(skyline: Skyline, [point] -> [unbeaten]);

ascent! {
    struct Knapsack;
    relation item(u32, u32, u32);
    lattice best(u32, u32, u32);
    relation enough(u32, u32);

    best(0, 0, 0);
    best(i + 1, w, *v) <-- best(i, w, v), item(i, _, _);
    best(i + 1, w + x, v + p) <-- best(i, w, v), item(i, x, p), if w + x <= 3000;
    enough(i, w) <-- best(i, w, v), if *v >= 3 * w;
}

ascent_workload!(knapsack: Knapsack, [item] -> [enough]);

ascent! {
    struct Collatz;
    relation start(u64);
    relation seen(u64);

    seen(x) <-- start(x);
    seen(if x % 2 == 0 { x / 2 } else { 3 * x + 1 }) <-- seen(x);
}

ascent_workload!(collatz: Collatz, [start] -> [seen]);

ascent! {
    struct Sieve;
    relation below(u32);
    relation composite(u32);

    composite(m) <-- below(end), for n in 2..=end.isqrt(), for m in (n * n..*end).step_by(n as usize);
}

ascent_workload!(sieve: Sieve, [below] -> [composite]);
