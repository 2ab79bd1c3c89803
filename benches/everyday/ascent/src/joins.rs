//! Joins with no recursion, whose best order only the data shows.

use ascent::ascent;
use harness::ascent_workload;

ascent! {
    struct Chain;
    relation source(u32);
    relation pays(u32, u32);
    relation sink(u32);
    relation route(u32, u32, u32, u32);

    route(a, b, c, d) <-- source(a), pays(a, b), pays(b, c), pays(c, d), sink(d);
}

ascent_workload!(chain: Chain, [source pays sink] -> [route]);

ascent! {
    struct Replies;
    relation knows(u32, u32);
    relation comment_by(u32, u32);
    relation post_by(u32, u32);
    relation reply_to(u32, u32);
    relation found(u32, u32, u32, u32);

    found(a, b, c, p) <-- knows(a, b), comment_by(c, a), reply_to(c, p), post_by(p, b);
}

ascent_workload!(replies: Replies, [knows comment_by post_by reply_to] -> [found]);
