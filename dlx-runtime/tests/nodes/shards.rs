//! Cutting an input into shards, and building one node from its own.

use std::collections::BTreeSet;

use dlx_runtime::Placement;

use crate::support::*;

#[test]
fn a_fact_lives_with_each_of_its_values() {
    let moves = Random(1).edges(30, 80);
    let placement = Placement::by_value(3, |&position: &u32| [position as usize % 3]);
    for (node, shard) in (0..).zip(WinMove { moves: moves.clone() }.into_shards(&placement)) {
        let expected = moves.iter().filter(|(x, y)| x % 3 == node || y % 3 == node);
        assert_eq!(BTreeSet::from_iter(&shard.moves), expected.collect());
    }
}

#[test]
fn nodes_that_are_built_apart_work_together() {
    let mut random = Random(2);
    let moves = random.edges(40, 70);
    let shards = WinMove { moves: moves.clone() }.into_shards(&Placement::hashed(4));
    let build = |(index, shard): (usize, WinMove)| shard.into_node(&Placement::hashed(4), index);
    let mut nodes: Vec<_> = shards.into_iter().enumerate().map(build).map(Result::unwrap).collect();
    settle(&mut nodes, &mut random, |node, message| node.step(message).send);
    let won: usize = nodes.iter().map(|node| node.view().won.len()).sum();
    let all = WinMoveOutput::merge(nodes.into_iter().map(WinMoveNode::into_output));
    assert_eq!(won, all.won.len(), "each row ends on exactly one node");
    assert_eq!((all.won.to_sorted_vec(), all.may_win.to_sorted_vec()), solve_game(&moves));
}

#[test]
fn a_shard_with_a_row_of_another_node_is_refused() {
    let placement = Placement::by_value(2, |&position: &u32| [position as usize % 2]);
    assert!(WinMove { moves: vec![(0, 1), (2, 4)] }.into_node(&placement, 0).is_ok());
    let refused = WinMove { moves: vec![(0, 1), (1, 3)] }.into_node(&placement, 0);
    let message = refused.expect_err("(1, 3) belongs to node 1 alone").to_string();
    assert!(message.contains("moves"), "{message}");

    let placement =
        Placement::by_fact(2, |fact: &DifferenceFact| [usize::from(*fact == DifferenceFact::B(1))]);
    assert!(Difference { a: vec![1], b: vec![2] }.into_node(&placement, 0).is_ok());
    assert!(Difference { a: vec![1], b: vec![1] }.into_node(&placement, 0).is_err());
}

#[test]
fn an_index_past_the_last_node_is_refused() {
    assert!(WinMove::default().into_node(&Placement::hashed(3), 3).is_err());
}

#[test]
fn a_monotone_program_takes_any_shards() {
    for seed in 0..20 {
        let mut random = Random(seed);
        let edges = random.edges(10, 18);
        let mut shards = vec![Paths::default(); 3];
        for &edge in edges.iter().chain(&edges[..5]) {
            shards[random.below(3)].edge.push(edge);
        }
        let build =
            |(index, shard): (usize, Paths)| shard.into_node(&Placement::anywhere(3), index);
        let mut nodes: Vec<_> =
            shards.into_iter().enumerate().map(build).map(Result::unwrap).collect();
        settle(&mut nodes, &mut random, |node, message| node.step(message).send);
        let all = PathsOutput::merge(nodes.into_iter().map(PathsNode::into_output));
        assert_eq!(all.path.to_sorted_vec(), closure(&edges));
    }
}
