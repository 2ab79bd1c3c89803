//! Classifying an EL++ ontology by its completion rules.

use ascent::ascent;
use harness::ascent_workload;

mod known {
    pub const TOP: u32 = 0;
    pub const BOTTOM: u32 = 1;
}

ascent! {
    struct Ontology;
    relation concept(u32);
    relation subclass(u32, u32);
    relation conjunction(u32, u32, u32);
    relation has_some(u32, u32, u32);
    relation some_is(u32, u32, u32);
    relation subrole(u32, u32);
    relation role_chain(u32, u32, u32);
    relation is_a(u32, u32);
    relation link(u32, u32, u32);

    is_a(c, c), is_a(c, known::TOP) <-- concept(c);
    is_a(c, e) <-- is_a(c, d), subclass(d, e);
    is_a(c, e) <-- is_a(c, a), conjunction(a, b, e), is_a(c, b);
    link(c, r, e) <-- is_a(c, d), has_some(d, r, e);
    is_a(c, f) <-- link(c, r, d), is_a(d, e), some_is(r, e, f);
    is_a(c, known::BOTTOM) <-- link(c, _, d), is_a(d, known::BOTTOM);
    link(c, s, d) <-- link(c, r, d), subrole(r, s);
    link(c, t, e) <-- link(c, r, d), role_chain(r, s, t), link(d, s, e);
}

ascent_workload!(ontology: Ontology, [
    concept subclass conjunction has_some some_is subrole role_chain
] -> [is_a link]);
