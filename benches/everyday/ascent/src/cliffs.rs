//! Small programs, each with one difficulty of a larger workload.

use ascent::ascent;
use harness::ascent_workload;

ascent! {
    struct Dispatch;
    relation new(u32, u32);
    relation site(u32, u32);
    relation class(u32, u32);
    relation method(u32, u32, u32);
    relation call(u32, u32);
    relation points(u32, u32);

    points(h, v) <-- new(h, v);
    call(v, n) <-- points(_, v), site(v, n);
    points(h, this) <-- call(v, n), points(h, v), class(h, t), method(n, t, this);
}

ascent_workload!(dispatch: Dispatch, [new site class method] -> [points]);

ascent! {
    struct Guard;
    relation triple(u32, u32, u32);

    triple(x, p, z) <-- triple(p, 0, 1), triple(x, p, y), triple(y, p, z);
}

ascent_workload!(guard: Guard, [triple] -> [triple]);

ascent! {
    struct Mended;
    relation source(u32);
    relation pays(u32, u32);
    relation sink(u32);
    relation route(u32, u32, u32, u32);

    route(a, b, c, d) <-- sink(d), pays(c, d), pays(b, c), pays(a, b), source(a);
}

ascent_workload!(mended: Mended, [source pays sink] -> [route]);

ascent! {
    struct Inherit;
    relation is_a(u32, u32);
    relation link(u32, u32, u32);
    relation composed(u32, u32, u32);

    link(a, r, c) <-- is_a(a, b), link(b, r, c);
    link(a, t, c) <-- link(a, r, b), composed(r, s, t), link(b, s, c);
}

ascent_workload!(inherit: Inherit, [is_a link composed] -> [link]);
