//! The programs that only these tests run.

use std::fs::File;
use std::path::Path;
use std::thread;
use std::time::Duration;

use dlx_runtime::dlx;

dlx! {
    #![model(coordinated)]
    /// Negation and aggregates over a recursion, in several stages.
    pub struct Census;

    input package(String);
    input depends(String, String);
    input root(String);
    growing needed(String);
    output spare(String);
    output spare_users(String, usize);
    output total(usize);

    needed(p) :- root(p);
    needed(q) :- needed(p), depends(p, q);
    spare(p) :- package(p), !needed(p);
    growing spare_use(String, String);
    spare_use(p, q) :- spare(p), depends(p, q);
    spare_users(q, n) :- needed(q), agg n = count() in spare_use(_, q);
    total(n) :- agg n = count() in spare(_);
}

dlx! {
    #![model(coordinated)]
    /// Well-founded negation with a positive loop, so the data decides the number of stages.
    pub struct Doubled;

    input moves(String, String);
    input pass(String, String);
    output well_founded win(String);

    win(x) :- moves(x, y), !win(y);
    win(x) :- pass(x, y), win(y);
}

dlx! {
    /// A walk that a test can watch, hold up and break.
    pub struct Walk;

    input start(u32);
    input edge(u32, u32);
    output reach(u32);

    reach(x) :- start(x);
    reach(y) :- reach(x), edge(x, y), if visit(y);
}

/// Always true. In the working directory it makes `at-N`, waits while there is a `hold-N`, and
/// panics if there is a `panic-N`.
fn visit(vertex: u32) -> bool {
    let is_set = |flag| Path::new(&format!("{flag}-{vertex}")).exists();
    File::create(format!("at-{vertex}")).unwrap();
    // The bound ends a process whose test was killed.
    for _ in (0..30_000).take_while(|_| is_set("hold")) {
        thread::sleep(Duration::from_millis(10));
    }
    assert!(!is_set("panic"), "the test asked for this");
    true
}

/// A column type that can be neither encoded nor decoded.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Opaque(u32);

dlx! {
    pub struct NoSerde;

    input start(u32);
    growing inner(u32, Opaque);
    output reach(u32);

    inner(x, Opaque(x)) :- start(x);
    reach(x) :- inner(x, _);
}

type Parity = &'static str;

dlx! {
    /// Sends borrowed text, under a name that hides the reference from the macro.
    pub struct Borrowing;

    input moves(u32, u32);
    growing from(u32, Parity);
    output from_odd(u32);

    from(y, ["even", "odd"][x as usize % 2]) :- moves(x, y);
    from(z, parity) :- from(y, parity), moves(y, z);
    from_odd(y) :- from(y, "odd");
}
