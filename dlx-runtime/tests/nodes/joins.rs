//! What a join across homes sends and stores, counted and not timed.

use std::collections::BTreeSet;

use dlx_runtime::simulator::{Report, Simulator};
use dlx_runtime::{Placement, Program, dlx};

use crate::support::*;

dlx! {
    struct Triangles;

    input edge(u32, u32);
    output triangle(u32, u32, u32);

    triangle(a, b, c) :- edge(a, b), edge(b, c), edge(a, c);
}

dlx! {
    /// The cycle is of a growing relation, and one of its atoms selects.
    struct Squares;

    input growing link(u32, u8, u32);
    output square(u32, u32, u32, u32);

    square(a, b, c, d) :- link(a, _, b), link(b, _, c), link(c, 0, d), link(d, _, a);
}

dlx! {
    struct Routes;

    input source(u32);
    input pays(u32, u32);
    input sink(u32);
    output route(u32, u32, u32, u32);

    route(a, b, c, d) :- source(a), pays(a, b), pays(b, c), pays(c, d), sink(d);
}

fn after(edges: &[(u32, u32)], from: u32) -> impl Iterator<Item = u32> {
    let first = edges.partition_point(|edge| edge.0 < from);
    edges[first..].iter().take_while(move |edge| edge.0 == from).map(|edge| edge.1)
}

fn stored<P: Program>(report: &Report<P>) -> usize {
    report.nodes.iter().map(|node| node.stored_rows).sum()
}

#[test]
fn a_cyclic_join_neither_sends_nor_stores_its_paths() {
    // Three layers, with all edges from each to the next: 64,000 paths, of which 40 close.
    let layer = |from: u32| (0..1600).map(move |at| (from + at / 40, from + 40 + at % 40));
    let edge: Vec<_> = layer(0).chain(layer(40)).chain([(0, 80)]).collect();
    let expected: Vec<_> = (40..80).map(|b| (0, b, 80)).collect();
    let (network, program) = (Simulator::new(1), || Triangles { edge: edge.clone() });
    let hashed = network.run(program(), &Placement::hashed(4)).unwrap();
    let anywhere = network.run(program(), &Placement::anywhere(4)).unwrap();
    for (report, copies) in [(hashed, 4), (anywhere, 10)] {
        assert_eq!(report.output.triangle.to_sorted_vec(), expected);
        assert!(report.messages < copies * edge.len() as u64, "{report:?}");
        assert!(stored(&report) < copies as usize * edge.len(), "{report:?}");
    }
}

#[test]
fn rows_that_come_after_they_were_asked_for_are_passed_on() {
    for seed in 0..24 {
        let mut random = Random(seed);
        let (edges, count) = (random.edges(9, 24), 2 + seed as usize % 3);
        let label = |x: u32, y: u32| ((x + y) % 2) as u8;
        let mut expected = BTreeSet::new();
        for &(a, b) in &edges {
            for c in after(&edges, b) {
                let closes = |&d: &u32| label(c, d) == 0 && edges.contains(&(d, a));
                expected.extend(after(&edges, c).filter(closes).map(|d| (a, b, c, d)));
            }
        }
        let mut later: Vec<_> = edges.iter().map(|&(x, y)| (x, label(x, y), y)).collect();
        let first = Squares { link: later.split_off(later.len() / 2) };
        let mut alone = first.clone().start();
        let mut nodes = match seed % 2 {
            0 => first.into_nodes(&Placement::hashed(count)),
            _ => first.into_nodes(&Placement::anywhere(count)),
        };
        for link in later {
            settle(&mut nodes, &mut random, |node, message| node.step(message).send);
            nodes[random.below(count)].add_link(link);
            alone.add_link(link);
            drop(alone.step([]));
        }
        settle(&mut nodes, &mut random, |node, message| node.step(message).send);
        let all = SquaresOutput::merge(nodes.into_iter().map(SquaresNode::into_output));
        assert_eq!(all.square.to_sorted_vec(), Vec::from_iter(expected), "seed {seed}");
        assert_eq!(alone.view().square, all.square);
    }
}

#[test]
fn a_long_join_sends_little_whichever_end_is_small() {
    let pays = Random(1).edges(2000, 12_000);
    let (few, many) = (vec![7], Vec::from_iter(0..2000));
    for (source, sink) in [(few.clone(), many.clone()), (many, few)] {
        let mut expected = Vec::new();
        for (a, b) in pays.iter().copied().filter(|(a, _)| source.binary_search(a).is_ok()) {
            for c in after(&pays, b) {
                let ends = after(&pays, c).filter(|d| sink.binary_search(d).is_ok());
                expected.extend(ends.map(|d| (a, b, c, d)));
            }
        }
        let routes = Routes { source, pays: pays.clone(), sink };
        let report = Simulator::new(1).run(routes, &Placement::hashed(4)).unwrap();
        assert_eq!(report.output.route.to_sorted_vec(), expected);
        // There are over 400,000 paths of three payments.
        assert!(report.messages < 2 * pays.len() as u64, "{report:?}");
        assert!(stored(&report) < 3 * pays.len(), "{report:?}");
    }
}
