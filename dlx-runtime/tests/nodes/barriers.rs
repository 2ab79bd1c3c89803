//! Programs that wait: their nodes, and their stages in the simulator.

use std::collections::BTreeSet;

use dlx_runtime::simulator::Simulator;
use dlx_runtime::{Model, Placement, dlx};

use crate::support::*;

dlx! {
    struct Garbage;

    input object(u32);
    input points(u32, u32);
    #[coordination_free] output live(u32);
    output dead(u32);

    live(0);
    live(y) :- live(x), points(x, y);
    #[barrier] dead(x) :- object(x), !live(x);
}

dlx! {
    /// Its game is doubled, and so takes as many stages as the data needs.
    struct Passing;

    input moves(String, String);
    input pass(String, String);
    #[coordination_free] output path(String, String);
    output well_founded win(String);

    path(x, y) :- moves(x, y);
    path(x, z) :- path(x, y), moves(y, z);
    #[barrier] win(x) :- moves(x, y), !win(y);
    #[barrier] win(x) :- pass(x, y), win(y);
}

/// The objects that 0 leads to, and the others.
fn collect(Garbage { object, points }: &Garbage) -> (Vec<u32>, Vec<u32>) {
    let reached = closure(points).into_iter().filter(|path| path.0 == 0).map(|path| path.1);
    let live: BTreeSet<u32> = reached.chain([0]).collect();
    let dead = object.iter().copied().filter(|object| !live.contains(object)).collect();
    (Vec::from_iter(live), dead)
}

#[test]
fn the_caller_ends_each_stage() {
    assert_eq!((Garbage::MODEL, Garbage::BARRIERS), (Model::Coordinated, Some(1)));
    for seed in 0..20 {
        let mut random = Random(seed);
        let heap = Garbage { object: (0..20).collect(), points: random.edges(20, 30) };
        let (live, dead) = collect(&heap);
        assert_eq!(heap.clone().start().view().dead.to_sorted_vec(), dead);

        let mut nodes = heap.into_nodes(&Placement::hashed(1 + seed as usize % 4));
        let merged = |nodes: &[GarbageNode]| {
            let all = GarbageOutput::merge(nodes.iter().map(|node| node.view().clone()));
            (all.live.to_sorted_vec(), all.dead.to_sorted_vec())
        };
        settle(&mut nodes, &mut random, |node, message| node.step(message).send);
        assert_eq!(merged(&nodes), (live.clone(), Vec::new()));
        assert!(nodes.iter_mut().all(GarbageNode::end_stage));
        settle(&mut nodes, &mut random, |node, message| node.step(message).send);
        assert!(!nodes.iter_mut().any(GarbageNode::end_stage));
        assert_eq!(merged(&nodes), (live, dead));
    }
}

#[test]
#[should_panic = "a stage cannot end before every node has stepped"]
fn a_stage_cannot_end_before_it_has_begun() {
    Garbage::default().into_nodes(&Placement::hashed(2))[0].end_stage();
}

#[test]
fn an_output_that_never_waits_grows_while_a_node_is_cut_off() {
    const HEALED: u64 = 10_000;
    // The chain from 0 to 20 goes back and forth between two nodes. The third has only garbage, so
    // no message waits at the cut: it is the stage's end alone that does.
    let placement = Placement::by_value(3, |&x: &u32| [if x < 100 { x as usize % 2 } else { 2 }]);
    let points = (0..20).map(|x| (x, x + 1)).chain([(100, 101)]).collect();
    let heap = Garbage { object: (0..30).chain(100..102).collect(), points };
    let (live, dead) = collect(&heap);
    for seed in 0..10 {
        let mut sizes = BTreeSet::new();
        let network = Simulator::new(seed).isolate([2], 0..HEALED);
        let report = network.run_observed(heap.clone(), &placement, |step| {
            if step.tick < HEALED {
                assert!(step.stage == 0 && step.view.dead.is_empty());
                sizes.extend((step.node == 0).then_some(step.view.live.len()));
            }
        });
        let report = report.unwrap();
        assert!(sizes.is_superset(&(1..=11).collect()), "it grows row by row: {sizes:?}");
        for row in &report.inserted {
            assert_eq!(matches!(row.fact, GarbageFact::Live(_)), row.tick < HEALED, "{row:?}");
        }
        assert_eq!(report.output.live.to_sorted_vec(), live);
        assert_eq!(report.output.dead.to_sorted_vec(), dead);
    }
}

#[test]
fn an_alternating_fixpoint_survives_every_fault() {
    let named = |edges: Vec<(u32, u32)>| {
        edges.into_iter().map(|(x, y)| (format!("v{x}"), format!("v{y}"))).collect()
    };
    for seed in 0..30 {
        let mut random = Random(seed);
        let game = Passing { moves: named(random.edges(14, 18)), pass: named(random.edges(14, 4)) };
        let expected = game.clone().run();
        let mut early = BTreeSet::new();
        let network = hostile(seed).crashes(12);
        let report =
            network.run_observed(game, &Placement::hashed(2 + seed as usize % 4), |step| {
                assert!(step.view.win.iter().all(|position| expected.win.contains(&position)));
                early.extend(step.view.path.iter().filter(|_| step.stage == 0));
            });
        assert_eq!(report.unwrap().output.win, expected.win, "seed {seed}");
        assert_eq!(Vec::from_iter(early), expected.path.to_sorted_vec());
    }
}
