//! Adding and removing input rows, on one node and on many.

use std::cell::Cell;
use std::collections::BTreeSet;

use dlx_runtime::{Placement, dlx};

use crate::support::*;

thread_local!(static JOINS: Cell<usize> = const { Cell::new(0) });

/// Always true. It is not pure, so that the test can see how often a rule's body held.
fn counted(_: u32, _: u32) -> bool {
    JOINS.set(JOINS.get() + 1);
    true
}

dlx! {
    struct Counted;

    input growing edge(u32, u32);
    output path(u32, u32);

    path(x, y) :- edge(x, y), if counted(x, y);
    path(x, z) :- path(x, y), edge(y, z), if counted(x, z);
}

dlx! {
    /// A service is down if it is not up, or needs one that is down.
    struct Outage;

    input service(u32);
    input growing needs(u32, u32);
    input output shrinking up(u32);
    output down(u32);

    down(x) :- service(x), !up(x);
    !up(x) :- needs(x, y), down(y);
}

#[test]
fn a_second_step_does_only_the_new_work() {
    let mut node = Counted { edge: vec![(1, 2)] }.start();
    JOINS.set(0);
    node.add_edge((2, 3));
    let mut inserted = node.step([]).inserted;
    inserted.sort();
    assert_eq!(inserted, [CountedFact::Path((1, 3)), CountedFact::Path((2, 3))]);
    assert_eq!(node.view().path.to_sorted_vec(), [(1, 2), (1, 3), (2, 3)]);
    assert_eq!(JOINS.get(), 2, "three paths, for the cost of two");
}

#[test]
fn an_update_costs_nothing_for_what_it_does_not_touch() {
    let mut node = Counted { edge: (0..60).map(|x| (x, x + 1)).collect() }.start();
    JOINS.set(0);
    node.add_edge((5, 6));
    assert!(node.step([]).inserted.is_empty());
    assert_eq!(JOINS.get(), 0, "the edge was there");
    node.add_edge((1, 100));
    assert_eq!(node.step([]).inserted.len(), 2);
    assert_eq!(JOINS.get(), 2);
}

#[test]
fn a_clone_of_a_view_stays_as_it_was() {
    let mut node = Paths { edge: vec![(1, 2)] }.start();
    let before = node.view().clone();
    node.add_edge((2, 3));
    drop(node.step([]));
    assert!(node.view().path.contains(&(1, 3)) && !node.view().path.contains(&(3, 1)));
    assert!(!before.path.contains(&(1, 3)));
    assert_eq!(before.path.to_sorted_vec(), [(1, 2)]);
}

#[test]
fn edges_added_in_any_order_at_any_node_give_the_closure() {
    for seed in 0..40 {
        let mut random = Random(seed);
        let count = 1 + random.below(5);
        let mut later = random.edges(12, 22);
        let expected = closure(&later);
        let first = Paths { edge: later.split_off(random.below(later.len())) };
        let mut nodes = match seed % 3 {
            0 => first.into_nodes(&Placement::hashed(count)),
            1 => first.into_nodes(&Placement::anywhere(count)),
            _ => first
                .into_nodes(&Placement::by_value(count, move |&x: &u32| [0, x as usize % count])),
        };
        while !later.is_empty() {
            let edge = later.swap_remove(random.below(later.len()));
            nodes[random.below(count)].add_edge(edge);
            if later.is_empty() || random.below(3) == 0 {
                settle(&mut nodes, &mut random, |node, message| node.step(message).send);
            }
        }
        settle(&mut nodes, &mut random, |node, message| node.step(message).send);
        let all = PathsOutput::merge(nodes.into_iter().map(PathsNode::into_output));
        assert_eq!(all.path.to_sorted_vec(), expected, "seed {seed}");
    }
}

#[test]
fn additions_and_removals_in_any_order_give_a_fresh_run() {
    for seed in 0..60 {
        let mut random = Random(seed);
        let count = 1 + random.below(5);
        let service: Vec<u32> = (0..20).collect();
        let mut fresh =
            Outage { service: service.clone(), needs: random.edges(20, 8), up: service };
        let mut nodes = fresh.clone().into_nodes(&Placement::hashed(count));
        let mut removed = BTreeSet::new();
        for _ in 0..12 {
            // Some of these name no service.
            let (x, y) = (random.below(24) as u32, random.below(24) as u32);
            let node = &mut nodes[random.below(count)];
            if random.below(4) == 0 {
                node.remove_up(x);
                removed.insert(x);
            } else {
                node.add_needs((x, y));
                fresh.needs.push((x, y));
            }
            if random.below(3) == 0 {
                settle(&mut nodes, &mut random, |node, message| node.step(message).send);
            }
        }
        settle(&mut nodes, &mut random, |node, message| node.step(message).send);
        let all = OutageOutput::merge(nodes.into_iter().map(OutageNode::into_output));
        fresh.up.retain(|x| !removed.contains(x));
        let fresh = fresh.run();
        assert_eq!((&all.down, &all.up), (&fresh.down, &fresh.up), "seed {seed}");
    }
}

fn two_services() -> Outage {
    Outage { service: vec![0, 1], needs: vec![(0, 1)], up: vec![0, 1] }
}

#[test]
fn a_deletion_that_comes_before_the_first_heartbeat_holds() {
    let placement = Placement::by_value(2, |&service: &u32| [service as usize % 2]);
    let mut nodes = two_services().into_nodes(&placement);
    nodes[0].remove_up(1);
    let early: Vec<_> = nodes[0].step([]).send.into_iter().map(|(_, message)| message).collect();
    let first = nodes[1].step(early);
    assert_eq!(first.inserted, [OutageFact::Down(1)]);
    assert_eq!(first.deleted, [OutageFact::Up(1)]);
    drop(nodes[0].step(first.send.into_iter().map(|(_, message)| message)));
    let all = OutageOutput::merge(nodes.into_iter().map(OutageNode::into_output));
    assert_eq!((all.down.to_sorted_vec(), all.up.len()), (vec![0, 1], 0));
}

#[test]
fn a_deletion_that_names_no_row_changes_nothing() {
    let mut node = two_services().start();
    node.remove_up(7);
    let step = node.step([]);
    assert!(step.inserted.is_empty() && step.deleted.is_empty());
    assert_eq!(node.view().up.to_sorted_vec(), [0, 1]);

    node.remove_up(0);
    node.remove_up(0);
    assert_eq!(node.step([]).deleted, [OutageFact::Up(0)]);
    node.remove_up(0);
    assert!(node.step([]).deleted.is_empty());
}
