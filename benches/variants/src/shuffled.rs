//! The textbook programs with every body in another order. Where it can, the order starts with
//! atoms that share no variable, which is the worst for an engine that joins left to right.

use dlx_runtime::dlx;

dlx_bench::workloads!();

dlx! {
    struct Closure;
    input edge(u32, u32);
    output path(u32, u32);
    path(x, y) :- edge(x, y);
    path(x, z) :- edge(y, z), path(x, y);
}

dlx! {
    struct Reach;
    input edge(u64, u64);
    input source(u64);
    output reach(u64);
    reach(x) :- source(x);
    reach(y) :- edge(x, y), reach(x);
}

dlx! {
    struct SameGeneration;
    input edge(u32, u32);
    output sg(u32, u32);
    sg(x, y) :- if x != y, edge(p, y), edge(p, x);
    sg(x, y) :- edge(b, y), edge(a, x), sg(a, b);
}

dlx! {
    struct Andersen;
    input address_of(u32, u32);
    input assign(u32, u32);
    input load(u32, u32);
    input store(u32, u32);
    output points_to(u32, u32);
    points_to(p, o) :- address_of(p, o);
    points_to(p, o) :- points_to(q, o), assign(p, q);
    points_to(p, o) :- points_to(r, o), load(p, q), points_to(q, r);
    points_to(r, o) :- points_to(q, o), points_to(p, r), store(p, q);
}

dlx! {
    struct Triangle;
    input edge(u32, u32);
    output tri(u32, u32, u32);
    tri(a, b, c) :- edge(b, c), edge(a, c), edge(a, b);
}

dlx! {
    struct Polonius;
    input cfg_edge(u32, u32);
    input subset_base(u32, u32, u32);
    input issued(u32, u32, u32);
    input killed(u32, u32);
    input invalidated(u32, u32);
    input live(u32, u32);
    output subset(u32, u32, u32);
    growing contains(u32, u32, u32);
    growing loan_live_at(u32, u32);
    output errors(u32, u32);
    subset(a, b, p) :- subset_base(a, b, p), if a != b;
    subset(a, c, p) :- subset(b, c, p), if a != c, subset(a, b, p);
    subset(a, b, q) :- live(b, q), live(a, q), subset(a, b, p), cfg_edge(p, q);
    contains(o, l, p) :- issued(o, l, p);
    contains(b, l, p) :- subset(a, b, p), contains(a, l, p);
    contains(o, l, q) :- live(o, q), !killed(l, p), contains(o, l, p), cfg_edge(p, q);
    loan_live_at(l, p) :- live(o, p), contains(o, l, p);
    errors(l, p) :- loan_live_at(l, p), invalidated(p, l);
}

dlx! {
    struct WinMove;
    input moves(u32, u32);
    output won(u32);
    output shrinking may_win(u32);
    shrinking good_move(u32, u32);
    init {
        good_move(x, y) :- moves(x, y);
        may_win(x) :- moves(x, _);
    }
    won(x) :- !may_win(y), moves(x, y);
    !good_move(x, y) :- moves(x, y), won(y);
    !may_win(x) :- moves(x, _), forall y !good_move(x, y);
}
