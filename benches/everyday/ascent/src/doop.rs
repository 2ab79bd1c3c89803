//! Points-to analysis for Java, with its call graph, in the manner of Doop.

use ascent::ascent;
use harness::ascent_workload;

mod known {
    pub const MAIN: u32 = 0;
    pub const NO_ARGUMENTS: u32 = 0;
    pub const STATIC: u32 = 1;
    pub const PUBLIC: u32 = 2;
}

ascent! {
    struct Doop;
    relation extends(u32, u32);
    relation defines(u32, u32, u32, u32);
    relation modifier(u32, u32);
    relation formal(u32, u32, u32);
    relation actual(u32, u32, u32);
    relation this_var(u32, u32);
    relation return_var(u32, u32);
    relation result_var(u32, u32);
    relation heap_type(u32, u32);
    relation alloc(u32, u32, u32);
    relation local(u32, u32, u32);
    relation cast(u32, u32, u32, u32);
    relation load(u32, u32, u32, u32);
    relation store(u32, u32, u32, u32);
    relation load_static(u32, u32, u32);
    relation store_static(u32, u32, u32);
    relation virtual_call(u32, u32, u32, u32, u32);
    relation static_call(u32, u32, u32);
    relation lookup(u32, u32, u32, u32);
    relation supertype(u32, u32);
    relation assign(u32, u32);
    relation static_points(u32, u32);
    relation reachable(u32);
    relation calls(u32, u32);
    relation points(u32, u32);
    relation field_points(u32, u32, u32);

    lookup(n, d, t, m) <-- defines(n, d, t, m);
    lookup(n, d, t, m) <-- extends(t, s), lookup(n, d, s, m), !defines(n, d, t, _);
    supertype(t, t), supertype(s, s) <-- extends(t, s);
    supertype(a, t) <-- supertype(a, s), extends(t, s);
    reachable(m) <-- defines(known::MAIN, known::NO_ARGUMENTS, _, m), modifier(known::PUBLIC, m), modifier(known::STATIC, m);
    assign(a, f) <-- calls(i, m), formal(n, m, f), actual(n, i, a);
    assign(r, v) <-- calls(i, m), return_var(r, m), result_var(i, v);
    points(h, v) <-- alloc(h, v, m), reachable(m);
    points(h, to) <-- assign(from, to), points(h, from);
    points(h, to) <-- reachable(m), local(from, to, m), points(h, from);
    points(h, to) <-- reachable(m), cast(t, from, to, m), supertype(t, ht), heap_type(h, ht), points(h, from);
    points(h, to) <-- reachable(m), load(base, f, to, m), points(b, base), field_points(h, f, b);
    field_points(h, f, b) <-- reachable(m), store(from, base, f, m), points(h, from), points(b, base);
    points(h, to) <-- reachable(m), load_static(f, to, m), static_points(h, f);
    static_points(h, f) <-- reachable(m), store_static(from, f, m), points(h, from);
    points(h, this) <-- reachable(m), virtual_call(_, base, n, d, m), points(h, base), heap_type(h, t),
        lookup(n, d, t, callee), this_var(callee, this);
    reachable(callee), calls(i, callee) <-- reachable(m), virtual_call(i, base, n, d, m), points(h, base),
        heap_type(h, t), lookup(n, d, t, callee);
    reachable(callee), calls(i, callee) <-- reachable(m), static_call(i, callee, m);
}

ascent_workload!(doop: Doop, [
    extends defines modifier formal actual this_var return_var result_var heap_type alloc local cast
    load store load_static store_static virtual_call static_call
] -> [reachable calls points field_points]);
