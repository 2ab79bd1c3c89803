//! The workloads in ascent.

use ascent::lattice::set::Set;
use ascent::{ascent, ascent_run};
use harness::{Digest, Measurement, timed};

use crate::{Pairs, Statements};

/// Defines the positive programs with either `ascent!` or `ascent_par!`.
macro_rules! programs {
    ($module:ident, $ascent:ident) => {
        pub mod $module {
            use super::*;

            ascent::$ascent! {
                struct Tc;
                relation edge(u32, u32);
                relation path(u32, u32);
                path(x, y) <-- edge(x, y);
                path(x, z) <-- path(x, y), edge(y, z);
            }

            ascent::$ascent! {
                struct Reach;
                relation edge(u64, u64);
                relation source(u64);
                relation reach(u64);
                reach(x) <-- source(x);
                reach(y) <-- reach(x), edge(x, y);
            }

            ascent::$ascent! {
                struct Sg;
                relation edge(u32, u32);
                relation sg(u32, u32);
                sg(x, y) <-- edge(p, x), edge(p, y), if x != y;
                // `if true` keeps `sg` as the unindexed outer loop, which is twice as fast.
                sg(x, y) <-- sg(a, b), if true, edge(a, x), edge(b, y);
            }

            // Loads and stores become extra assignments, so that every join is binary.
            ascent::$ascent! {
                struct Andersen;
                relation assign(u32, u32);
                relation load(u32, u32);
                relation store(u32, u32);
                relation points_to(u32, u32);
                points_to(p, o) <-- points_to(q, o), assign(p, q);
                assign(p, r) <-- points_to(q, r), load(p, q);
                assign(r, q) <-- points_to(p, r), store(p, q);
            }

            ascent::$ascent! {
                struct Triangle;
                relation edge(u32, u32);
                relation tri(u32, u32, u32);
                tri(a, b, c) <-- edge(a, b), edge(b, c), edge(a, c);
            }

            pub fn tc(edge: Pairs) -> Measurement {
                measure!(Tc { edge: edge } => path)
            }

            pub fn reach(edge: Vec<(u64, u64)>, source: Vec<(u64,)>) -> Measurement {
                measure!(Reach { edge: edge, source: source } => reach)
            }

            pub fn sg(edge: Pairs) -> Measurement {
                measure!(Sg { edge: edge } => sg)
            }

            pub fn andersen(input: Statements) -> Measurement {
                let Statements { address_of, assign, load, store } = input;
                measure!(Andersen {
                    points_to: address_of, assign: assign, load: load, store: store
                } => points_to)
            }

            pub fn triangle(edge: Pairs) -> Measurement {
                measure!(Triangle { edge: edge } => tri)
            }
        }
    };
}

/// Loads and runs a program. Collecting a `Vec` into a `Vec` reuses its buffer.
macro_rules! measure {
    ($program:ident { $($relation:ident: $tuples:expr),+ } => $output:ident) => {{
        let (program, seconds) = timed(|| {
            let mut program = $program::default();
            $(program.$relation = $tuples.into_iter().collect();)+
            program.run();
            program
        });
        Measurement::new(seconds, Digest::of(program.$output.iter().copied()))
    }};
}

programs!(serial, ascent);
programs!(parallel, ascent_par);

ascent! {
    struct AndersenLiteral;
    relation address_of(u32, u32);
    relation assign(u32, u32);
    relation load(u32, u32);
    relation store(u32, u32);
    relation points_to(u32, u32);
    points_to(p, o) <-- address_of(p, o);
    points_to(p, o) <-- assign(p, q), points_to(q, o);
    points_to(p, o) <-- load(p, q), points_to(q, r), points_to(r, o);
    points_to(r, o) <-- store(p, q), points_to(p, r), points_to(q, o);
}

/// The four textbook rules, not rewritten.
pub fn andersen_literal(input: Statements) -> Measurement {
    let Statements { address_of, assign, load, store } = input;
    measure!(AndersenLiteral {
        address_of: address_of, assign: assign, load: load, store: store
    } => points_to)
}

/// Win-move without recursion through negation. A position watches its moves in order, passing
/// on once the watched one is seen to lead to a won position, and is lost when it runs out.
pub fn win_ordered(mut moves: Pairs) -> Measurement {
    let (program, seconds) = timed(|| {
        moves.sort_unstable_by_key(|&(x, _)| x);
        let sorted = moves.as_slice();
        let is_first = |i: usize| i == 0 || sorted[i - 1].0 != sorted[i].0;
        let is_last = |i: usize| i + 1 == sorted.len() || is_first(i + 1);
        ascent_run! {
            relation step(u32, u32) = sorted.to_vec();
            relation open(u32);
            relation watch(u32, usize);
            relation won(u32);
            relation lost(u32);
            relation drawn(u32);
            open(x), watch(y, i) <-- for (i, &(x, y)) in sorted.iter().enumerate(), if is_first(i);
            lost(y) <-- for &(_, y) in sorted, !open(y);
            won(x) <-- lost(y), step(x, y);
            watch(sorted[i + 1].1, i + 1) <-- won(y), watch(y, i), if !is_last(*i);
            lost(sorted[*i].0) <-- won(y), watch(y, i), if is_last(*i);
            drawn(x) <-- open(x), !won(x), !lost(x);
        }
    });
    Measurement::new(seconds, Digest::of(program.won.iter().copied()))
        .with_drawn(program.drawn.len() as u64)
}

/// Win-move with a set lattice: a position is lost once all its moves are refuted.
pub fn win_lattice(moves: Pairs) -> Measurement {
    let (program, seconds) = timed(|| {
        let mut degree = rustc_hash::FxHashMap::<u32, usize>::default();
        moves.iter().for_each(|&(x, _)| *degree.entry(x).or_default() += 1);
        ascent_run! {
            relation step(u32, u32) = moves;
            lattice refuted(u32, Set<u32>);
            relation won(u32);
            relation lost(u32);
            relation drawn(u32);
            lost(y) <-- step(_, y), if !degree.contains_key(y);
            won(x) <-- lost(y), step(x, y);
            refuted(x, Set::singleton(*y)) <-- won(y), step(x, y);
            lost(x) <-- refuted(x, replies), if replies.len() == degree[x];
            drawn(x) <-- for &x in degree.keys(), !won(x), !lost(x);
        }
    });
    Measurement::new(seconds, Digest::of(program.won.iter().copied()))
        .with_drawn(program.drawn.len() as u64)
}

/// Win-move by the alternating fixpoint, one ascent run per estimate. Quadratic on a chain.
pub fn win_alternating(moves: Pairs) -> Measurement {
    let consequences = |assumed: Vec<(u32,)>| {
        let program = ascent_run! {
            relation assumed(u32) = assumed;
            relation win(u32);
            win(x) <-- for &(x, y) in &moves, !assumed(y);
        };
        program.win
    };
    let ((won, drawn), seconds) = timed(|| {
        let mut won = Vec::new();
        loop {
            let known = won.len();
            let possible = consequences(won);
            let not_lost = possible.len();
            won = consequences(possible);
            if won.len() == known {
                return (won, not_lost - known);
            }
        }
    });
    Measurement::new(seconds, Digest::of(won)).with_drawn(drawn as u64)
}
