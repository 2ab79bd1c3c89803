//! Updates in any order, given to any node, end where a fresh run does.

use dlx_conformance::{Case, Homes, Post, Trial};
use dlx_generator::{Kind, Size};
use dlx_lang::semantics::{Fact, Random};

use crate::SUITE;

/// An earlier input, and the updates that turn it into the trial's.
struct History {
    start: Vec<Fact>,
    updates: Vec<Fact>,
}

impl History {
    /// Some additions are of rows that are there, and some removals of rows that never were.
    fn random(case: &Case, trial: &Trial, random: &mut Random) -> Self {
        let (mut start, mut updates) = (Vec::new(), Vec::new());
        if case.subject.waits {
            return Self { start: trial.input.0.clone(), updates };
        }
        for fact in &trial.input.0 {
            let late = case.kind(fact) == Kind::Growing && random.chance(60);
            if late { &mut updates } else { &mut start }.push(fact.clone());
        }
        for fact in case.program.input(Size { values: 4, rows: 8 }, random.bits()).0 {
            // A fresh run without the row would get it back from `init`.
            let removable =
                case.kind(&fact) == Kind::Shrinking && !case.program.has_init(&fact.relation);
            if removable && !trial.input.0.contains(&fact) {
                start.extend(random.chance(85).then(|| fact.clone()));
                updates.push(fact);
            }
        }
        random.shuffle(&mut updates);
        Self { start, updates }
    }

    fn play(&self, post: &mut Post, random: &mut Random) -> String {
        for fact in &self.updates {
            let nodes = post.peers.len();
            post.peers[random.below(nodes)].update(fact);
            match random.below(4) {
                0 => post.settle(random),
                1 => post.step(random.below(nodes), random),
                _ => {}
            }
        }
        post.settle(random);
        self.updates.iter().map(|fact| format!(" {fact}")).collect()
    }
}

fn started_node(is_eager: bool) {
    SUITE.check(200, |case, trial, random| {
        let Some(start) = case.subject.start else { return Ok(()) };
        let history = History::random(case, trial, random);
        let mut post = Post::new(vec![start(&history.start, is_eager)]);
        if history.updates.is_empty() {
            return post.answer().must_be(&trial.expected, "start");
        }
        let updates = history.play(&mut post, random);
        post.answer().must_be(&trial.expected, &format!("start, and the updates{updates}"))
    });
}

#[test]
fn on_a_started_node() {
    started_node(false);
}

#[test]
fn on_a_started_node_on_the_paths_for_large_inputs() {
    started_node(true);
}

#[test]
fn on_many_nodes() {
    SUITE.check(70, |case, trial, random| {
        let history = History::random(case, trial, random);
        for network in case.subject.networks.iter().filter(|_| !history.updates.is_empty()) {
            let Some(peers) = &network.peers else { continue };
            let (homes, is_eager) = (Homes::random(random), random.chance(50));
            let mut post = Post::new(peers(&history.start, homes, is_eager));
            let updates = history.play(&mut post, random);
            let context = format!(
                "{:?} with {homes:?}, eager: {is_eager}, and the updates{updates}",
                network.layout
            );
            case.best_of(post.answer(), network.layout).must_be(&trial.expected, &context)?;
        }
        Ok(())
    });
}
