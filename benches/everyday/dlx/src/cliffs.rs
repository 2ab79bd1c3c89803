//! Small programs, each with one difficulty of a larger workload.

use dlx_runtime::dlx;
use harness::dlx_workload;

// From `doop`. Joining `call`, `method` and `class` before `points` pairs every call with every object.
dlx! {
    struct Dispatch;
    input new(object: u32, var: u32);
    input site(var: u32, name: u32);
    input class(object: u32, class: u32);
    input method(name: u32, class: u32, this: u32);
    growing call(u32, u32);
    output points(u32, u32);

    points(h, v) :- new(h, v);
    call(v, n) :- points(_, v), site(v, n);
    points(h, this) :- call(v, n), points(h, v), class(h, t), method(n, t, this);
}

dlx_workload!(dispatch: Dispatch, [new site class method] -> [points]);

// From `rdfs`. Joining the last two atoms first composes every predicate, transitive or not.
dlx! {
    struct Guard;
    input output growing triple(u32, u32, u32);

    triple(x, p, z) :- triple(p, 0, 1), triple(x, p, y), triple(y, p, z);
}

dlx_workload!(guard: Guard, [triple] -> [triple]);

// `chain-last` as a user would mend it, with the small end first.
dlx! {
    struct Mended;
    input source(u32);
    input pays(u32, u32);
    input sink(u32);
    output route(u32, u32, u32, u32);

    route(a, b, c, d) :- sink(d), pays(c, d), pays(b, c), pays(a, b), source(a);
}

dlx_workload!(mended: Mended, [source pays sink] -> [route]);

// A derived relation of three columns, whose keys have few rows each.
dlx! {
    struct Inherit;
    input output growing is_a(u32, u32);
    input output growing link(u32, u32, u32);
    input composed(u32, u32, u32);

    link(a, r, c) :- is_a(a, b), link(b, r, c);
    link(a, t, c) :- link(a, r, b), composed(r, s, t), link(b, s, c);
}

dlx_workload!(inherit: Inherit, [is_a link composed] -> [link]);
