//! The definition, the example and the separation arguments of Zinn, Green and Ludäscher.

use dlx_runtime::simulator::Simulator;
use dlx_runtime::{Model, Placement};

use crate::support::*;

/// The definition of coordination-free: on any network there is a placement under which
/// heartbeats alone give the whole answer. No message is delivered here.
#[test]
fn heartbeats_alone_solve_a_game_that_lies_on_one_node() {
    for seed in 0..30 {
        let game = WinMove { moves: Random(seed).edges(20, 35) };
        let (won, may_win) = solve_game(&game.moves);
        let count = 1 + seed as usize % 6;
        let home = seed as usize % 7 % count;
        let mut nodes = game.into_nodes(&Placement::by_value(count, move |_: &u32| [home]));
        nodes.iter_mut().for_each(|node| drop(node.step([])));
        assert_eq!(nodes[home].view().won.to_sorted_vec(), won);
        let all = WinMoveOutput::merge(nodes.into_iter().map(WinMoveNode::into_output));
        assert_eq!((all.won.to_sorted_vec(), all.may_win.to_sorted_vec()), (won, may_win));
    }
}

#[test]
fn heartbeats_alone_suffice_in_the_two_weaker_models() {
    assert_eq!((Paths::MODEL, Difference::MODEL), (Model::Monotone, Model::PolicyAware));
    for home in 0..4 {
        let edge = Random(home as u64).edges(12, 20);
        let paths = Paths { edge: edge.clone() };
        let mut node = paths.into_node(&Placement::anywhere(4), home).unwrap();
        drop(node.step([]));
        assert_eq!(node.view().path.to_sorted_vec(), closure(&edge), "anywhere, node {home}");

        let placement = Placement::by_fact(4, move |_: &PathsFact| [home]);
        let mut nodes = Paths { edge: edge.clone() }.into_nodes(&placement);
        drop(nodes[home].step([]));
        assert_eq!(nodes[home].view().path.to_sorted_vec(), closure(&edge));

        let placement = Placement::by_fact(4, move |_: &DifferenceFact| [home]);
        let mut nodes = Difference { a: vec![1, 2, 3], b: vec![2] }.into_nodes(&placement);
        drop(nodes[home].step([]));
        assert_eq!(nodes[home].view().only_a.to_sorted_vec(), [1, 3]);
    }
}

/// Section 3.1: with the third node cut off, the whole result is still computed.
#[test]
fn the_third_game_is_solved_while_the_third_node_is_cut_off() {
    const HEALED: u64 = 10_000;
    let placement = Placement::by_value(3, |&position: &u32| match position as u8 {
        b'a'..=b'c' => [0],
        b'j'..=b'l' => [1],
        _ => [2],
    });
    for seed in 0..20 {
        let network = Simulator::new(seed).isolate([2], 0..HEALED);
        let report = network.run(third_game(), &placement).unwrap();
        assert_eq!(report.output.won.to_sorted_vec(), positions("cefk"));
        assert_eq!(report.output.may_win.to_sorted_vec(), positions("abcefk"));
        assert_eq!((report.inserted.len(), report.deleted.len()), (4, 2));
        assert!(report.inserted.iter().chain(&report.deleted).all(|update| update.tick < HEALED));
        assert!(report.ticks > HEALED, "some message did wait at the cut");
    }
}

/// A node that took its own lack of a fact for the fact's absence would output what is false.
#[test]
fn a_node_negates_only_what_is_in_its_scope() {
    let placement = Placement::by_fact(2, |fact: &DifferenceFact| match fact {
        DifferenceFact::B(_) => [1],
        _ => [0],
    });
    let whole = Difference { a: vec![1, 2], b: vec![2] };
    let first_shard = whole.clone().into_shards(&placement).swap_remove(0);
    assert_eq!(first_shard.run().only_a.to_sorted_vec(), [1, 2], "with no scope check, 2 is wrong");

    let mut nodes = whole.clone().into_nodes(&placement);
    drop(nodes[0].step([]));
    assert!(nodes[0].view().only_a.is_empty());
    let report = Simulator::new(1).run(whole, &placement).unwrap();
    assert_eq!(report.output.only_a.to_sorted_vec(), [1]);
}

#[test]
fn a_node_does_not_call_a_position_lost_that_is_not_its_own() {
    let [a, b, c] = [0, 1, 2];
    let placement = Placement::by_value(2, move |&position: &u32| [usize::from(position != a)]);
    let game = WinMove { moves: vec![(a, b), (b, c)] };
    let first_shard = game.clone().into_shards(&placement).swap_remove(0);
    assert_eq!(first_shard.run().won.to_sorted_vec(), [a], "with no scope check, a is wrongly won");

    let mut nodes = game.into_nodes(&placement);
    drop(nodes[0].step([]));
    assert!(nodes[0].view().won.is_empty());
}

/// Under a policy that places single facts, a node that holds only `move(a, b)` cannot tell the
/// game in which a is won from the one in which it is lost. So win-move needs more, and `by_fact`
/// does not compile for it. A node that owns the value b holds all of b's moves, and can tell.
#[test]
fn a_per_fact_policy_cannot_tell_two_games_apart() {
    let [a, b, c] = [0, 1, 2];
    let games = [vec![(a, b)], vec![(a, b), (b, c)]].map(|moves| WinMove { moves });
    assert_eq!(games.clone().map(|game| game.run().won.contains(&a)), [true, false]);

    let per_fact = Placement::by_fact(2, move |fact: &PathsFact| {
        [usize::from(*fact != PathsFact::Edge((a, b)))]
    });
    let first_shard =
        |game: WinMove| Paths { edge: game.moves }.into_shards(&per_fact).swap_remove(0).edge;
    assert_eq!(games.clone().map(first_shard), [[(a, b)], [(a, b)]]);
    assert_eq!(WinMove::MODEL, Model::ElementDetermined);

    let per_value = Placement::by_value(2, move |&position: &u32| [usize::from(position == c)]);
    let says_won = |game: WinMove| {
        let mut nodes = game.into_nodes(&per_value);
        drop(nodes[0].step([]));
        nodes[0].view().won.contains(&a)
    };
    assert_eq!(games.map(says_won), [true, false]);
}
