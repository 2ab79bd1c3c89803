//! A star join: a wide table of sales, and four dimensions with a filter each.

use ascent::ascent;
use harness::ascent_workload;

ascent! {
    struct Star;
    relation sale(u32, u32, u32, u32, u32, u32);
    relation day(u32, u32, u32);
    relation customer(u32, u32, u32);
    relation product(u32, u32, u32);
    relation store(u32, u32, u32);
    relation report(u32, u32, u32, u32, u32);

    report(i, y, n, k, a) <-- sale(i, d, c, p, s, a), day(d, y, _), if *y >= 2020, customer(c, 1, n),
        product(p, k, price), if *price < 400, store(s, r, _), if *r != 0;
}

ascent_workload!(star: Star, [sale day customer product store] -> [report]);
