//! Generated code neither takes the user's names nor depends on what they mean.
//!
//! The module is public, so that the lints for a library's API see its programs.

use dlx_runtime::dlx;

dlx! {
    /// The first of two programs in one module.
    pub struct Forward;
    /// The same names as in the second.
    input edge(from: u32, to: u32);
    output well_founded r(u32);
    r(x) :- edge(x, y), !r(y);
}

dlx! {
    /// The second.
    #[derive(Debug, PartialEq)]
    pub struct Backward;
    input growing edge(u32, u32);
    output r(u32);
    r(y) :- edge(_, y);
}

#[test]
fn two_programs_share_a_module() {
    let forward: ForwardOutput = Forward { edge: vec![(1, 2)] }.run();
    let backward: BackwardOutput = Backward { edge: vec![(1, 2)] }.run();
    assert_eq!((forward.r.to_sorted_vec(), backward.r.to_sorted_vec()), (vec![1], vec![2]));
}

#[test]
fn attributes_reach_the_struct() {
    assert_eq!(Backward::default(), Backward { edge: vec![] });
}

#[test]
fn relations_may_be_named_like_keywords_and_methods() {
    dlx! {
        struct Keywords;
        input type(u32);
        input r#match(u32);
        input self_(u32);
        output loop(u32);
        output run(u32);
        output input(u32);
        loop(x) :- type(x), match(x);
        run(x) :- r#loop(x);
        input(x) :- self_(x);
    }
    let out = everywhere!(Keywords { r#type: vec![1, 2], r#match: vec![2, 3], self_: vec![4] });
    assert_eq!(
        (rows!(out, r#loop), rows!(out, run), rows!(out, input)),
        (vec![2], vec![2], vec![4])
    );
}

#[test]
fn variables_and_relations_may_have_the_names_that_a_compiler_would_pick() {
    fn row(value: u32) -> u32 {
        value + 1
    }
    dlx! {
        struct Clashes;
        input moves(u32, u32);
        input may_win(u32);
        input good_moves(u32);
        output well_founded win(u32);
        output state(u32);
        win(key) :- moves(key, index), !win(index);
        state(row(v0)) :- may_win(state), good_moves(out), for item in 0..out, let v0 = state + item;
    }
    let out = everywhere!(Clashes { moves: vec![(0, 1)], may_win: vec![10], good_moves: vec![2] });
    assert_eq!((rows!(out, win), rows!(out, state)), (vec![0], vec![11, 12]));
}

#[test]
fn a_program_may_come_from_a_macro() {
    macro_rules! selecting {
        ($name:ident, $column:ty, $bound:expr, $variable:ident) => {
            dlx! {
                struct $name;
                input a($column);
                output r($column);
                r($variable) :- a($variable), if $variable * 2 > $bound * 2, a($bound);
            }
        };
    }
    selecting!(Large, u64, 1 + 2, n);
    assert_eq!(rows!(everywhere!(Large { a: vec![3, 4] }), r), [4]);
}

#[test]
fn generated_types_may_be_renamed() {
    struct GraphNode(u32);
    struct GraphFact;
    dlx! {
        #![explain]
        #![rename(Node = Peer, Output = Reached, Fact = Row, Message = Letter)]
        struct Graph;
        input growing edge(u32, u32);
        output target(u32);
        target(y) :- edge(_, y);
    }
    let (own, _) = (GraphNode(2), GraphFact);
    let mut peer: Peer = Graph::default().start();
    peer.add_edge((1, own.0));
    assert_eq!(peer.step(Vec::<Letter>::new()).inserted, [Row::Target(2)]);
    let reached: Reached = peer.into_output();
    assert_eq!(reached.target.to_sorted_vec(), [2]);
}

#[expect(dead_code, reason = "the items are here only to hide the usual ones")]
#[expect(non_camel_case_types, non_upper_case_globals, reason = "the same")]
mod hostile {
    #![no_implicit_prelude]

    struct Vec;
    struct Option;
    struct Result;
    struct Box;
    struct Some;
    struct None;
    trait Clone {}
    trait Default {}
    struct u32;
    struct bool;
    const row: u8 = 0;
    const f: u8 = 0;

    ::dlx_runtime::dlx! {
        pub struct Bare;
        input edge(u8, u8);
        output well_founded win(u8);
        output degree(u8, usize);
        win(x) :- edge(x, y), !win(y), for y in 0..9;
        degree(x, n) :- win(x), agg n = count() in edge(x, _);
    }
}

#[test]
fn generated_code_needs_no_prelude() {
    assert_eq!(rows!(everywhere!(hostile::Bare { edge: vec![(1, 2), (1, 3)] }), degree), [(1, 2)]);
}
