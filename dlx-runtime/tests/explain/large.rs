//! Long proofs take linear time, and no stack.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use dlx_runtime::dlx;

dlx! {
    #![explain]
    struct Reach;
    input edge(u32, u32);
    output reach(u32);

    reach(0);
    reach(y) :- reach(x), edge(x, y);
}

/// On a stack that a few thousand frames would overflow.
fn explain_a_chain(steps: u32) {
    let test = move || {
        let edge = (0..steps).map(|x| (x, x + 1)).collect();
        let why = Reach { edge }.run_explained().why(&ReachFact::Reach(steps));
        assert_eq!(
            (why.row().height, why.inputs().len()),
            (Some(steps as usize + 1), steps as usize)
        );
        assert!(why.to_string().lines().count() < 100);
        let whole = why.text(usize::MAX);
        assert!(whole.len() < 400 * steps as usize && whole.contains("edge(0, 1) is an input"));
        assert_eq!(why.dot().matches(" -> ").count(), 2 * steps as usize);
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(test).unwrap().join().unwrap();
}

#[test]
fn a_long_proof_needs_no_stack() {
    explain_a_chain(20_000);
}

#[test]
#[ignore = "it takes long, and two gigabytes"]
fn nor_does_one_of_a_million_steps() {
    explain_a_chain(1_000_000);
}

#[test]
fn a_computed_head_is_not_searched_anew_for_each_row() {
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    fn next(n: u32) -> u32 {
        CALLS.fetch_add(1, Relaxed);
        n + 1
    }
    dlx! {
        #![explain]
        struct Counter;
        output count(u32);

        count(0);
        count(next(n)) :- count(n), if n < 3000;
    }
    let why = Counter {}.run_explained().why(&CounterFact::Count(3000));
    assert_eq!(why.row().height, Some(3001));
    assert!(CALLS.load(Relaxed) < 30 * 3000, "{CALLS:?}");
}
