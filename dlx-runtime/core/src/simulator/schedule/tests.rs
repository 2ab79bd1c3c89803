//! That each fault really happens, seen by nodes that only write down what they are given.

use super::super::Topology;
use super::*;

const COUNT: u32 = 50;

/// Node 0 sends `0..COUNT` to the last node on its first step.
struct Recorder {
    fresh: Vec<bool>,
    /// What the last node has been given since it was built, and at which tick.
    heard: Vec<(u64, u32)>,
    rebuilt: usize,
}

impl Nodes for Recorder {
    type Message = u32;

    fn step(&mut self, at: Moment, inbox: Vec<u32>) -> Vec<(usize, u32)> {
        let last = self.fresh.len() - 1;
        assert!(at.node == last || inbox.is_empty(), "a relay does not read what it passes on");
        self.heard.extend(inbox.into_iter().map(|number| (at.tick, number)));
        let sends = mem::take(&mut self.fresh[at.node]) && at.node == 0;
        (0..COUNT).filter(|_| sends).map(|number| (last, number)).collect()
    }

    fn rebuild(&mut self, node: usize) -> Result<(), SimulationError> {
        self.rebuilt += 1;
        self.fresh[node] = true;
        if node == self.fresh.len() - 1 {
            self.heard.clear();
        }
        Ok(())
    }
}

impl Recorder {
    fn numbers(&self) -> Vec<u32> {
        self.heard.iter().map(|&(_, number)| number).collect()
    }
}

fn record(simulator: &Simulator, nodes: usize) -> (Recorder, Traffic) {
    let mut recorder = Recorder { fresh: vec![true; nodes], heard: Vec::new(), rebuilt: 0 };
    let traffic = run(simulator, nodes, &mut recorder).unwrap();
    let mut numbers = recorder.numbers();
    numbers.sort_unstable();
    numbers.dedup();
    assert_eq!(numbers, Vec::from_iter(0..COUNT), "every message arrives");
    assert!(!recorder.fresh.contains(&true), "every node steps after it is built");
    (recorder, traffic)
}

#[test]
fn messages_are_delayed_reordered_and_repeated() {
    let (once, _) = record(&Simulator::new(1).repeats(0.0), 2);
    assert_eq!(once.heard.len(), COUNT as usize);
    assert!(!once.numbers().is_sorted());
    let (twice, traffic) = record(&Simulator::new(1).repeats(1.0), 2);
    assert_eq!(twice.heard.len(), 2 * COUNT as usize);
    assert_eq!((traffic.sent[0], traffic.received[1]), (COUNT.into(), (2 * COUNT).into()));
    assert!(twice.heard[0].0 < twice.heard.last().unwrap().0);
}

#[test]
fn a_seed_decides_the_run() {
    let heard = |seed| record(&Simulator::new(seed).crashes(2).partitions(2), 3).0.heard;
    assert_eq!(heard(5), heard(5));
    assert_ne!(heard(5), heard(6));
}

#[test]
fn a_line_relays_hop_by_hop() {
    let line = Simulator::new(1).topology(Topology::Line).max_delay(1).repeats(0.0);
    let (_, traffic) = record(&line, 6);
    assert_eq!((traffic.hops, traffic.ticks), (5 * u64::from(COUNT), 5));
}

#[test]
fn a_cut_holds_messages_until_it_heals() {
    let middle_cut_off = Simulator::new(1).isolate([1], 0..1000);
    assert!(record(&middle_cut_off, 3).1.ticks < 1000);
    let (line, _) = record(&middle_cut_off.topology(Topology::Line), 3);
    assert!(line.heard.iter().all(|&(tick, _)| tick > 1000));
    record(&Simulator::new(1).isolate([0], 0..u64::MAX), 2);
}

#[test]
fn random_partitions_slow_a_run() {
    let ticks = |partitions| -> u64 {
        let line = |seed| Simulator::new(seed).topology(Topology::Line).partitions(partitions);
        (0..20).map(|seed| record(&line(seed), 4).1.ticks).sum()
    };
    assert!(ticks(3) > ticks(0) * 5 / 4);
}

#[test]
fn a_rebuilt_node_is_given_all_its_messages_again() {
    for seed in 0..200 {
        let (recorder, _) = record(&Simulator::new(seed).crashes(3).partitions(1), 2);
        assert_eq!(recorder.rebuilt, 3);
    }
}
