//! The fourth model: with the active domain, any program runs with no barrier.

use dlx_runtime::simulator::{DOMAIN_LIMIT, SimulationError, Simulator};
use dlx_runtime::{Placement, dlx};

use crate::support::*;

dlx! {
    #![model(coordinated)]
    struct Emptiness;

    input r(u32);
    output empty();

    empty() :- forall x !r(x);
}

dlx! {
    #![model(coordinated)]
    struct Unreached;

    input edge(u32, u32);
    input name(u32, String);
    input wanted();
    growing reach(u32);
    output unreached(String);
    output total(usize);

    reach(0);
    reach(y) :- reach(x), edge(x, y);
    unreached(text) :- name(x, text), !reach(x), wanted();
    total(n) :- agg n = count() in unreached(_);
}

dlx! {
    #![model(coordinated)]
    struct Doubled;

    input moves(u32, u32);
    input pass(u32, u32);
    output well_founded win(u32);

    win(x) :- moves(x, y), !win(y);
    win(x) :- pass(x, y), win(y);
}

/// The paper's last separation: node 0 holds nothing of `r` in either run, and must not guess.
#[test]
fn the_emptiness_query_runs_with_no_barrier() {
    let on_node_one = Placement::by_fact(2, |_: &EmptinessFact| [1]);
    for seed in 0..12 {
        let none = hostile(seed).run_with_domain(Emptiness { r: vec![] }, &on_node_one).unwrap();
        assert_eq!((none.output.empty.len(), none.messages), (1, 0));
        let one = hostile(seed).run_with_domain(Emptiness { r: vec![7] }, &on_node_one).unwrap();
        assert!(one.output.empty.is_empty() && one.inserted.is_empty());
    }
}

fn unreached(seed: u64) -> Unreached {
    Unreached {
        edge: Random(seed).edges(7, 8),
        name: (0..7).map(|x| (x, format!("v{}", x % 5))).collect(),
        wanted: vec![(); seed as usize % 4],
    }
}

#[test]
fn coordinated_programs_give_the_answer_of_run() {
    for seed in 0..24 {
        let count = 1 + seed as usize % 5;
        let expected = unreached(seed).run();
        let hashed = hostile(seed).run_with_domain(unreached(seed), &Placement::hashed(count));
        let dealt = hostile(seed).run_with_domain(unreached(seed), &Placement::anywhere(count));
        for report in [hashed.unwrap(), dealt.unwrap()] {
            let output = &report.output;
            assert_eq!((&output.unreached, &output.total), (&expected.unreached, &expected.total));
            assert_eq!(report.inserted.len(), expected.unreached.len() + 1);
        }

        let game = Doubled { moves: Random(seed).edges(8, 12), pass: Random(!seed).edges(8, 3) };
        let report =
            hostile(seed).run_with_domain(game.clone(), &Placement::hashed(count)).unwrap();
        let (found, expected) = (report.output.win, game.run().win);
        assert_eq!((&*found, found.undefined()), (&*expected, expected.undefined()));
        assert_eq!(report.inserted.len(), expected.len());
    }
}

#[test]
fn a_node_with_every_fact_answers_on_its_first_heartbeat() {
    let network = Simulator::new(1).max_delay(1).isolate([1], 0..1000);
    let placement = Placement::by_fact(3, |_: &UnreachedFact| [1]);
    let report = network.run_with_domain(unreached(1), &placement).unwrap();
    assert!(!report.inserted.is_empty());
    assert!(report.inserted.iter().all(|row| (row.node, row.tick) == (1, 0)));
}

#[test]
fn no_node_answers_before_it_has_heard_of_every_candidate() {
    let network = Simulator::new(1).isolate([2], 0..1000);
    let report = network.run_with_domain(third_game(), &Placement::anywhere(3)).unwrap();
    assert_eq!(report.output.won.to_sorted_vec(), positions("cefk"));
    assert!(report.inserted.iter().all(|row| row.tick > 1000));
    assert_eq!(report.messages, 12 * 12 * 2, "each pair of positions goes to both other nodes");
}

#[test]
fn a_domain_past_the_limit_is_refused() {
    let game = WinMove { moves: (0..DOMAIN_LIMIT.isqrt() as u32).map(|x| (x, x)).collect() };
    let refused = Simulator::new(1).run_with_domain(game, &Placement::hashed(2)).unwrap_err();
    assert!(matches!(
        refused,
        SimulationError::DomainTooLarge { candidates: DOMAIN_LIMIT, nodes: 2, .. }
    ));
}
