//! Nodes, under every placement that a program's model allows.

use dlx_conformance::{Answer, Case, Homes, Layout, Post, Seen, Trial, Verdict, run_on_loopback};
use dlx_generator::Kind;
use dlx_lang::semantics::{Fact, Facts, Random};
use dlx_runtime::simulator::{SimulationError, Simulator, Topology};

use crate::SUITE;

fn faulty_network(random: &mut Random) -> Simulator {
    let topologies = [Topology::Complete, Topology::Ring, Topology::Line, Topology::Random];
    let simulator = Simulator::new(random.bits())
        .topology(*random.pick(&topologies))
        .max_delay(*random.pick(&[1, 3, 8, 30]))
        .repeats(*random.pick(&[0.0, 0.1, 0.5]))
        .partitions(random.below(3))
        .crashes(random.below(3));
    if random.chance(50) { simulator.eager() } else { simulator }
}

/// Nothing that a node shows as certain may differ from the final answer, or be above it.
fn sound(case: &Case, trial: &Trial, seen: &Seen) -> Verdict {
    let is_final = |fact: &&Fact| case.is_implied(fact, &trial.expected.facts);
    let shown = seen.view.facts.iter().filter(|fact| case.kind(fact) != Kind::Shrinking);
    if let Some(fact) = shown.chain(&seen.inserted).find(|fact| !is_final(fact)) {
        return Err(format!("a node shows {fact}, which is not in the answer"));
    }
    match seen.deleted.iter().find(is_final) {
        Some(fact) => Err(format!("a node deletes {fact}, which is in the answer")),
        None => Ok(()),
    }
}

fn simulate(layout: Layout) {
    SUITE.check(70, |case, trial, random| {
        let Some(network) = case.subject.networks.iter().find(|it| it.layout == layout) else {
            return Ok(());
        };
        let (homes, simulator) = (Homes::random(random), faulty_network(random));
        let context = format!("{layout:?} with {homes:?} in {simulator:?}");
        let (mut verdict, mut reported) = (Ok(()), Facts::new());
        let answer = (network.simulate)(&trial.input.0, homes, &simulator, &mut |seen| {
            verdict = verdict.clone().and_then(|()| sound(case, trial, &seen));
            reported.extend(seen.inserted);
        });
        verdict.map_err(|complaint| format!("{context}\n  {complaint}"))?;
        answer
            .map_err(|error| format!("{context}\n  {error}"))?
            .must_be(&trial.expected, &context)?;
        let grows = |fact: &&Fact| matches!(case.kind(fact), Kind::Growing | Kind::WellFounded);
        match trial.expected.facts.difference(&reported).find(grows) {
            Some(fact) => Err(format!("{context}\n  no step reported {fact}")),
            None => Ok(()),
        }
    });
}

#[test]
fn simulated_hashed() {
    simulate(Layout::Hashed);
}

#[test]
fn simulated_by_value() {
    simulate(Layout::ByValue);
}

#[test]
fn simulated_by_fact() {
    simulate(Layout::ByFact);
}

#[test]
fn simulated_anywhere() {
    simulate(Layout::Anywhere);
}

#[test]
fn large_inputs_on_nodes_driven_by_hand() {
    SUITE.check(usize::MAX, |case, trial, random| {
        let network = random.choose(&case.subject.networks).filter(|_| trial.input.0.len() > 70);
        let Some((layout, peers)) = network.and_then(|it| Some((it.layout, it.peers.as_ref()?)))
        else {
            return Ok(());
        };
        let homes = Homes::random(random);
        let mut post = Post::new(peers(&trial.input.0, homes, false));
        post.settle_stages(random)?;
        let answer = case.best_of(post.answer(), layout);
        answer.must_be(&trial.expected, &format!("{layout:?} with {homes:?}"))
    });
}

#[test]
fn in_slices_and_stages() {
    SUITE.check(200, |case, trial, random| {
        let Some(network) = random.choose(&case.subject.networks) else { return Ok(()) };
        let homes = Homes::random(random);
        let mut post = Post::new((network.sliced)(&trial.input.0, homes));
        post.settle_stages(random)?;
        let answer = case.best_of(post.answer(), network.layout);
        answer.must_be(&trial.expected, &format!("{:?} with {homes:?}", network.layout))
    });
}

/// What the documentation of an output promises is what its nodes do.
#[test]
fn outputs_that_never_wait_are_whole_before_the_first_stage_ends() {
    SUITE.check(70, |case, trial, random| {
        let network = random.choose(&case.subject.networks).filter(|_| case.subject.waits);
        let Some(peers) = network.and_then(|it| it.peers.as_ref()) else { return Ok(()) };
        let program = case.program.checked();
        let timings = program.timings();
        let never_waits = |fact: &&Fact| {
            let timing = program.find(&fact.relation).and_then(|it| timings[it.0].as_ref());
            timing.expect("an output has a timing").starts_with("It never waits")
        };
        let early = |answer: &Answer| Answer {
            facts: answer.facts.iter().filter(never_waits).cloned().collect(),
            undefined: answer.undefined.iter().filter(never_waits).cloned().collect(),
        };
        let homes = Homes::random(random);
        let mut post = Post::new(peers(&trial.input.0, homes, random.chance(50)));
        post.settle(random);
        early(&post.answer()).must_be(&early(&trial.expected), &format!("{homes:?}, at first"))?;
        post.settle_stages(random)?;
        post.answer().must_be(&trial.expected, &format!("{homes:?}"))
    });
}

#[test]
fn on_a_cluster_with_and_without_backpressure() {
    SUITE.check(100, |case, trial, random| {
        let is_chosen = trial.input.0.len() > 15 && random.chance(50);
        let Some(run) = case.subject.on_cluster.filter(|_| is_chosen) else { return Ok(()) };
        let (nodes, is_eager) = (random.between(2, 4), random.chance(70));
        let context = format!("a cluster of {nodes}, eager: {is_eager}");
        let answer = run_on_loopback(run, &trial.input.0, nodes, is_eager);
        answer.map_err(|error| format!("{context}\n  {error}"))?.must_be(&trial.expected, &context)
    });
}

#[test]
#[ignore = "needs the seeds of DLX_WIDE"]
fn some_programs_have_barriers() {
    let has_barriers = |case: &&Case| case.subject.waits && case.subject.start.is_some();
    let count = SUITE.cases.iter().filter(has_barriers).count();
    assert!(count >= 15, "only {count} do");
}

#[test]
fn hashed_nodes_share_no_output_row() {
    SUITE.check(40, |case, trial, random| {
        let Some(network) = case.subject.networks.iter().find(|it| it.layout == Layout::Hashed)
        else {
            return Ok(());
        };
        let homes = Homes::random(random);
        let mut post = Post::new((network.sliced)(&trial.input.0, homes));
        post.settle_stages(random)?;
        let views = post.peers.iter().map(|peer| peer.view());
        let held: usize = views.map(|view| view.facts.len() + view.undefined.len()).sum();
        let rows = trial.expected.facts.len() + trial.expected.undefined.len();
        if held == rows {
            Ok(())
        } else {
            Err(format!("{} nodes hold {held} rows for {rows}", homes.nodes))
        }
    });
}

/// The paper's definition of coordination-free.
#[test]
fn a_node_with_all_the_facts_needs_heartbeats_alone() {
    SUITE.check(40, |case, trial, random| {
        let chosen = case
            .subject
            .networks
            .iter()
            .filter(|it| matches!(it.layout, Layout::ByValue | Layout::ByFact));
        for network in chosen.filter(|_| !case.subject.waits) {
            let Some(peers) = &network.peers else { continue };
            let nodes = random.between(2, 5);
            let node = random.below(nodes);
            let mut peer =
                peers(&trial.input.0, Homes::all_on(node, nodes), false).swap_remove(node);
            peer.step(Vec::new());
            peer.view().must_be(
                &trial.expected,
                &format!("{:?}, all on node {node} of {nodes}", network.layout),
            )?;
        }
        Ok(())
    });
}

#[test]
fn any_program_given_the_active_domain() {
    SUITE.check(8, |case, trial, random| {
        let Some(with_domain) = case.subject.with_domain else { return Ok(()) };
        let (nodes, simulator) = (random.between(1, 4), faulty_network(random));
        let context = format!("{nodes} nodes that know the domain, in {simulator:?}");
        match with_domain(&trial.input.0, nodes, &simulator) {
            Ok(answer) => answer.must_be(&trial.expected, &context),
            Err(SimulationError::DomainTooLarge { .. }) => Ok(()),
            Err(error) => Err(format!("{context}\n  {error}")),
        }
    });
}
