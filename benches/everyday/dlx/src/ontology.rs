//! Classifying an EL++ ontology by its completion rules.

use dlx_runtime::dlx;
use harness::dlx_workload;

mod known {
    pub const TOP: u32 = 0;
    pub const BOTTOM: u32 = 1;
}

// `is_a(c, d)` is C ⊑ D, and `link(c, r, d)` is C ⊑ ∃r.D. The inputs are the axioms in normal form.
dlx! {
    struct Ontology;
    input concept(u32);
    input subclass(sub: u32, sup: u32);
    input conjunction(left: u32, right: u32, sup: u32);
    input has_some(sub: u32, role: u32, filler: u32);
    input some_is(role: u32, filler: u32, sup: u32);
    input subrole(sub: u32, sup: u32);
    input role_chain(first: u32, second: u32, sup: u32);
    output is_a(u32, u32);
    output link(u32, u32, u32);

    is_a(c, c), is_a(c, known::TOP) :- concept(c);
    is_a(c, e) :- is_a(c, d), subclass(d, e);
    is_a(c, e) :- is_a(c, a), conjunction(a, b, e), is_a(c, b);
    link(c, r, e) :- is_a(c, d), has_some(d, r, e);
    is_a(c, f) :- link(c, r, d), is_a(d, e), some_is(r, e, f);
    is_a(c, known::BOTTOM) :- link(c, _, d), is_a(d, known::BOTTOM);
    link(c, s, d) :- link(c, r, d), subrole(r, s);
    link(c, t, e) :- link(c, r, d), role_chain(r, s, t), link(d, s, e);
}

dlx_workload!(ontology: Ontology, [
    concept subclass conjunction has_some some_is subrole role_chain
] -> [is_a link]);
