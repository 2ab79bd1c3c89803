//! The simulator as a user sees it.

use std::collections::BTreeSet;

use dlx_runtime::simulator::{SimulationError, Simulator, Topology};
use dlx_runtime::{Placement, dlx};

use crate::support::*;

#[test]
fn no_fault_changes_the_answer_or_takes_an_output_back() {
    for seed in 0..100 {
        let moves = Random(seed).edges(25, 45);
        let (won, may_win) = solve_game(&moves);
        let count = 1 + seed as usize % 13;
        let mut seen = vec![Vec::new(); count];
        let mut steps = 0;
        let report =
            hostile(seed).run_observed(WinMove { moves }, &Placement::hashed(count), |step| {
                let now = step.view.won.to_sorted_vec();
                assert!(now.iter().all(|position| won.contains(position)), "seed {seed}");
                assert!(
                    seen[step.node].iter().all(|position| now.contains(position)),
                    "seed {seed}"
                );
                assert!(
                    may_win
                        .iter()
                        .all(|&position| !step.deleted.contains(&WinMoveFact::MayWin(position)))
                );
                seen[step.node] = now;
                steps += 1;
            });
        let report = report.unwrap();
        assert_eq!(report.steps, steps);
        let output = &report.output;
        assert_eq!((output.won.to_sorted_vec(), output.may_win.to_sorted_vec()), (won, may_win));
    }
}

#[test]
fn the_report_has_each_output_once_at_its_first_step() {
    let twice = Placement::by_value(4, |&x: &u32| [x as usize % 4, (x as usize + 1) % 4]);
    for seed in 0..20 {
        let game = WinMove { moves: Random(seed).edges(25, 45) };
        let (mut first, mut known, mut sent) = (Vec::new(), BTreeSet::new(), 0);
        let report = hostile(seed).run_observed(game, &twice, |step| {
            let new = step.inserted.iter().filter(|&fact| known.insert(fact.clone()));
            first.extend(new.map(|fact| (fact.clone(), step.node, step.tick)));
            sent += step.sent as u64;
        });
        let report = report.unwrap();
        assert_eq!(report.messages, sent);
        assert_eq!(known, report.output.won.iter().map(WinMoveFact::Won).collect());
        assert!(report.inserted.is_sorted_by_key(|update| (update.tick, update.step)));
        let mut reported: Vec<_> =
            report.inserted.into_iter().map(|u| (u.fact, u.node, u.tick)).collect();
        reported.sort();
        first.sort();
        assert_eq!(reported, first);
    }
}

#[test]
fn relaying_adds_hops_and_no_messages() {
    let game = WinMove { moves: Random(1).edges(100, 150) };
    let [complete, line] = [Topology::Complete, Topology::Line].map(|topology| {
        let network = Simulator::new(1).topology(topology).repeats(0.0);
        network.run(game.clone(), &Placement::hashed(12)).unwrap()
    });
    assert_eq!(complete.hops, complete.messages);
    assert_eq!(line.nodes.iter().map(|node| node.received).sum::<u64>(), line.messages);
    assert!(line.hops > 2 * line.messages);
}

dlx! {
    struct Runaway;

    input start(u64);
    output number(u64);

    number(n) :- start(n);
    number(n + 1) :- number(n);
}

#[test]
fn a_run_that_does_not_end_stops_at_the_step_bound() {
    let placement = Placement::by_value(2, |&n: &u64| [n as usize % 2]);
    let run = Simulator::new(1).max_steps(500).run(Runaway { start: vec![0] }, &placement);
    assert!(matches!(run, Err(SimulationError::StepLimit(500))));
}

#[test]
fn isolating_a_node_that_does_not_exist_is_an_error() {
    let run = Simulator::new(1).isolate([3], 0..10).run(third_game(), &Placement::hashed(3));
    assert!(matches!(run, Err(SimulationError::NoSuchNode(3))));
}
