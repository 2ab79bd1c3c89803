//! Joins with no recursion, whose best order only the data shows.

use dlx_runtime::dlx;
use harness::dlx_workload;

dlx! {
    struct Chain;
    input source(u32);
    input pays(u32, u32);
    input sink(u32);
    output route(u32, u32, u32, u32);

    route(a, b, c, d) :- source(a), pays(a, b), pays(b, c), pays(c, d), sink(d);
}

dlx_workload!(chain: Chain, [source pays sink] -> [route]);

// After query 2 of LSQB: comments that answer a friend's post.
dlx! {
    struct Replies;
    input knows(u32, u32);
    input comment_by(u32, u32);
    input post_by(u32, u32);
    input reply_to(u32, u32);
    output found(u32, u32, u32, u32);

    found(a, b, c, p) :- knows(a, b), comment_by(c, a), reply_to(c, p), post_by(p, b);
}

dlx_workload!(replies: Replies, [knows comment_by post_by reply_to] -> [found]);
