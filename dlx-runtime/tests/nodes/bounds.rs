//! What win-move costs in messages and in rows, counted and not timed.

use dlx_runtime::Placement;
use dlx_runtime::simulator::{Report, Simulator};

use crate::support::*;

fn simulate(moves: &[(u32, u32)], nodes: usize) -> Report<WinMove> {
    let game = WinMove { moves: moves.to_vec() };
    let report = Simulator::new(1).run(game.clone(), &Placement::hashed(nodes)).unwrap();
    let expected = game.run();
    assert_eq!((&report.output.won, &report.output.may_win), (&expected.won, &expected.may_win));
    report
}

fn games() -> [Vec<(u32, u32)>; 3] {
    let chain = (0..2000).map(|position| (position, position + 1)).collect();
    [Random(1).edges(2000, 5600), Random(2).edges(2000, 2500), chain]
}

#[test]
fn win_move_sends_at_most_one_row_a_move() {
    let star = (1..500).flat_map(|spoke| [(0, spoke), (spoke + 500, 0)]).collect();
    for moves in games().into_iter().chain([star]) {
        for nodes in [2, 16, 64] {
            let messages = simulate(&moves, nodes).messages;
            assert!(messages > 0);
            assert!(
                messages <= moves.len() as u64,
                "{messages} for {} moves on {nodes}",
                moves.len()
            );
        }
    }
}

#[test]
fn none_of_sixteen_nodes_stores_more_than_a_quarter() {
    for moves in games() {
        let alone = simulate(&moves, 1).nodes[0].stored_rows;
        for node in simulate(&moves, 16).nodes {
            assert!(4 * node.input_rows <= moves.len(), "{node:?} of {} moves", moves.len());
            assert!(4 * node.stored_rows <= alone, "{node:?} beside {alone} on one node");
        }
    }
}

#[test]
fn one_node_sends_nothing_and_a_thousand_still_agree() {
    let moves = Random(3).edges(1000, 2800);
    assert_eq!(simulate(&moves, 1).messages, 0);
    assert!(simulate(&moves, 1024).messages <= moves.len() as u64);
}
