//! Points-to analysis for Java, with its call graph, in the manner of Doop.

use dlx_runtime::dlx;
use harness::dlx_workload;

mod known {
    pub const MAIN: u32 = 0;
    pub const NO_ARGUMENTS: u32 = 0;
    pub const STATIC: u32 = 1;
    pub const PUBLIC: u32 = 2;
}

dlx! {
    struct Doop;
    input extends(class: u32, parent: u32);
    input defines(name: u32, descriptor: u32, class: u32, method: u32);
    input modifier(u32, method: u32);
    input formal(index: u32, method: u32, var: u32);
    input actual(index: u32, site: u32, var: u32);
    input this_var(method: u32, var: u32);
    input return_var(var: u32, method: u32);
    input result_var(site: u32, var: u32);
    input heap_type(heap: u32, class: u32);
    input alloc(heap: u32, var: u32, method: u32);
    input local(from: u32, to: u32, method: u32);
    input cast(class: u32, from: u32, to: u32, method: u32);
    input load(base: u32, field: u32, to: u32, method: u32);
    input store(from: u32, base: u32, field: u32, method: u32);
    input load_static(field: u32, to: u32, method: u32);
    input store_static(from: u32, field: u32, method: u32);
    input virtual_call(site: u32, base: u32, name: u32, descriptor: u32, method: u32);
    input static_call(site: u32, callee: u32, method: u32);
    growing lookup(u32, u32, u32, u32);
    growing supertype(u32, u32);
    growing assign(u32, u32);
    growing static_points(u32, u32);
    output reachable(u32);
    output calls(u32, u32);
    output points(heap: u32, var: u32);
    output field_points(heap: u32, field: u32, base: u32);

    lookup(n, d, t, m) :- defines(n, d, t, m);
    lookup(n, d, t, m) :- extends(t, s), lookup(n, d, s, m), !defines(n, d, t, _);
    supertype(t, t), supertype(s, s) :- extends(t, s);
    supertype(a, t) :- supertype(a, s), extends(t, s);
    reachable(m) :- defines(known::MAIN, known::NO_ARGUMENTS, _, m), modifier(known::PUBLIC, m), modifier(known::STATIC, m);
    assign(a, f) :- calls(i, m), formal(n, m, f), actual(n, i, a);
    assign(r, v) :- calls(i, m), return_var(r, m), result_var(i, v);
    points(h, v) :- alloc(h, v, m), reachable(m);
    points(h, to) :- assign(from, to), points(h, from);
    points(h, to) :- reachable(m), local(from, to, m), points(h, from);
    points(h, to) :- reachable(m), cast(t, from, to, m), supertype(t, ht), heap_type(h, ht), points(h, from);
    points(h, to) :- reachable(m), load(base, f, to, m), points(b, base), field_points(h, f, b);
    field_points(h, f, b) :- reachable(m), store(from, base, f, m), points(h, from), points(b, base);
    points(h, to) :- reachable(m), load_static(f, to, m), static_points(h, f);
    static_points(h, f) :- reachable(m), store_static(from, f, m), points(h, from);
    points(h, this) :- reachable(m), virtual_call(_, base, n, d, m), points(h, base), heap_type(h, t),
        lookup(n, d, t, callee), this_var(callee, this);
    reachable(callee), calls(i, callee) :- reachable(m), virtual_call(i, base, n, d, m), points(h, base),
        heap_type(h, t), lookup(n, d, t, callee);
    reachable(callee), calls(i, callee) :- reachable(m), static_call(i, callee, m);
}

dlx_workload!(doop: Doop, [
    extends defines modifier formal actual this_var return_var result_var heap_type alloc local cast
    load store load_static store_static virtual_call static_call
] -> [reachable calls points field_points]);
