//! `#[cfg(..)]` takes items away, as it does in Rust.

use dlx_runtime::dlx;

dlx! {
    #[cfg(not(test))]
    struct Chosen;
    input missing(NoSuchType);
}

dlx_runtime::rules! {
    numbers(n) {
        #[cfg(test)] n(4);
        #[cfg(not(test))] n(5);
    }
    #[cfg(not(test))]
    numbers(n) { n(6); }
}

dlx! {
    #![model(element_determined)]
    #[cfg(test)]
    struct Chosen;
    input given(u32);
    #[cfg(not(test))] input missing(NoSuchType);
    #[cfg(test)] output n(u32);
    output shrinking left(u32);
    init {
        #[cfg(test)] left(x) :- given(x);
        #[cfg(not(test))] left(x) :- missing(x);
    }
    n(x) :- given(x);
    #[cfg(any(test, unix))] n(2);
    #[cfg(test)] #[cfg(not(test))] n(3);
    #[cfg(test)] use numbers(n);
    #[cfg(not(test))] use no_such_rules(n);
}

#[test]
fn only_the_items_whose_predicates_hold_are_compiled() {
    let out = everywhere!(Chosen { given: vec![1] });
    assert_eq!((rows!(out, n), rows!(out, left)), (vec![1, 2, 4], vec![1]));
}
