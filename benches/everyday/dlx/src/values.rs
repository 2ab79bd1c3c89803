//! Rules that look at values: comparisons and arithmetic.

use dlx_runtime::dlx;
use harness::dlx_workload;

dlx! {
    struct Overlap;
    input booking(id: u32, room: u32, from: u64, to: u64);
    output clash(u32, u32);

    clash(a, b) :- booking(a, r, s, e), booking(b, r, t, _), if s < t, if t < e;
}

dlx_workload!(overlap: Overlap, [booking] -> [clash]);

const BUDGET: u32 = 60;

dlx! {
    struct Hops;
    input source(u32);
    input road(u32, u32, length: u32);
    output route(source: u32, u32, length: u32);

    route(s, s, 0) :- source(s);
    route(s, y, d + l) :- route(s, x, d), road(x, y, l), if d + l <= BUDGET;
}

dlx_workload!(hops: Hops, [source road] -> [route]);
