//! A star join: a wide table of sales, and four dimensions with a filter each.

use dlx_runtime::dlx;
use harness::dlx_workload;

dlx! {
    struct Star;
    input sale(id: u32, day: u32, customer: u32, product: u32, store: u32, amount: u32);
    input day(id: u32, year: u32, month: u32);
    input customer(id: u32, region: u32, nation: u32);
    input product(id: u32, category: u32, price: u32);
    input store(id: u32, region: u32, area: u32);
    output report(sale: u32, year: u32, nation: u32, category: u32, amount: u32);

    report(i, y, n, k, a) :- sale(i, d, c, p, s, a), day(d, y, _), if y >= 2020, customer(c, 1, n),
        product(p, k, price), if price < 400, store(s, r, _), if r != 0;
}

dlx_workload!(star: Star, [sale day customer product store] -> [report]);
