//! RDFS with some of OWL RL, over one table.

use dlx_runtime::dlx;
use harness::dlx_workload;

/// `workloads/everyday.py` gives these words these numbers.
mod word {
    pub const TYPE: u32 = 2;
    pub const SUBCLASS: u32 = 3;
    pub const SUBPROPERTY: u32 = 4;
    pub const DOMAIN: u32 = 5;
    pub const RANGE: u32 = 6;
    pub const INVERSE: u32 = 7;
    pub const TRANSITIVE: u32 = 8;
    pub const EQUIVALENT: u32 = 9;
    pub const SOME_VALUES: u32 = 10;
    pub const ON_PROPERTY: u32 = 11;
}

// The atoms are in the order of the W3C's tables: the schema first.
dlx! {
    struct Rdfs;
    input output growing triple(u32, u32, u32);

    triple(x, word::TYPE, c) :- triple(p, word::DOMAIN, c), triple(x, p, _);
    triple(y, word::TYPE, c) :- triple(p, word::RANGE, c), triple(_, p, y);
    triple(p, word::SUBPROPERTY, r) :- triple(p, word::SUBPROPERTY, q), triple(q, word::SUBPROPERTY, r);
    triple(x, q, y) :- triple(p, word::SUBPROPERTY, q), triple(x, p, y);
    triple(x, word::TYPE, d) :- triple(c, word::SUBCLASS, d), triple(x, word::TYPE, c);
    triple(c, word::SUBCLASS, e) :- triple(c, word::SUBCLASS, d), triple(d, word::SUBCLASS, e);
    triple(c, word::SUBCLASS, d), triple(d, word::SUBCLASS, c) :- triple(c, word::EQUIVALENT, d);
    triple(y, q, x) :- triple(p, word::INVERSE, q), triple(x, p, y);
    triple(y, p, x) :- triple(p, word::INVERSE, q), triple(x, q, y);
    triple(x, p, z) :- triple(p, word::TYPE, word::TRANSITIVE), triple(x, p, y), triple(y, p, z);
    triple(u, word::TYPE, r) :- triple(r, word::SOME_VALUES, c), triple(r, word::ON_PROPERTY, p),
        triple(u, p, v), triple(v, word::TYPE, c);
}

dlx_workload!(rdfs: Rdfs, [triple] -> [triple]);
