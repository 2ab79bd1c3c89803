//! Rules that look at values: comparisons and arithmetic.

use ascent::ascent;
use harness::ascent_workload;

ascent! {
    struct Overlap;
    relation booking(u32, u32, u64, u64);
    relation clash(u32, u32);

    clash(a, b) <-- booking(a, r, s, e), booking(b, r, t, _), if s < t, if t < e;
}

ascent_workload!(overlap: Overlap, [booking] -> [clash]);

const BUDGET: u32 = 60;

ascent! {
    struct Hops;
    relation source(u32);
    relation road(u32, u32, u32);
    relation route(u32, u32, u32);

    route(s, s, 0) <-- source(s);
    route(s, y, d + l) <-- route(s, x, d), road(x, y, l), if d + l <= BUDGET;
}

ascent_workload!(hops: Hops, [source road] -> [route]);
