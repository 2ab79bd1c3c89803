//! Random joins on inputs of thousands of rows, against nested loops in the written order.
//!
//! `DLX_JOINS=7,100..140` builds and tests those joins alone.

mod nested_loops;

use std::collections::BTreeSet;
use std::sync::LazyLock;

use dlx_generator::joins::{Join, Rows};
use dlx_runtime::Control;
use nested_loops::Solved;

/// A compiled join.
struct Subject {
    seed: u64,
    plan: &'static str,
    /// `run_parallel_with`, and `start`.
    run: fn(&[Rows], usize, &Control) -> Rows,
    start: fn(&[Rows]) -> Rows,
}

#[allow(clippy::all, reason = "random rules compare and add to no purpose")]
mod generated {
    include!(concat!(env!("OUT_DIR"), "/joins.rs"));
}

/// The rows of the largest relations, unless nested loops then take more than the steps.
const SIZE: usize = 8000;
const STEPS: u64 = 150_000;

/// How many rows a plan may visit for each step of nested loops. A plan that is quadratic where
/// they are linear passes this by far, on a relation of thousands of rows.
const FACTOR: u64 = 8;

struct Trial {
    subject: &'static Subject,
    join: Join,
    size: usize,
    inputs: Vec<Rows>,
    expected: Solved,
}

static TRIALS: LazyLock<Vec<Trial>> = LazyLock::new(|| {
    let trial = |subject: &'static Subject, input: u64| {
        let join = Join::new(subject.seed);
        [SIZE, SIZE / 4, SIZE / 16, SIZE / 64].into_iter().find_map(|size| {
            let inputs = join.rows(size, subject.seed * 10 + input);
            let expected = nested_loops::solve(&join, &inputs, STEPS)?;
            Some(Trial { subject, join: join.clone(), size, inputs, expected })
        })
    };
    let subjects = generated::SUBJECTS.iter();
    subjects.flat_map(|subject| (0..3).filter_map(move |input| trial(subject, input))).collect()
});

impl Trial {
    fn name(&self) -> String {
        format!("DLX_JOINS={}, size {}\n{}", self.subject.seed, self.size, self.join)
    }

    #[track_caller]
    fn check(&self, rows: &Rows, way: &str) {
        let (distinct, expected) =
            (rows.iter().cloned().collect::<BTreeSet<_>>(), &self.expected.rows);
        let wrong: Vec<_> = distinct.symmetric_difference(expected).take(5).collect();
        assert!(wrong.is_empty(), "{way} differs in {wrong:?}: {}", self.name());
        assert_eq!(rows.len(), expected.len(), "{way} repeats rows: {}", self.name());
    }
}

#[test]
fn no_plan_does_asymptotically_more_work_than_the_written_order() {
    let mut costly = Vec::new();
    for trial in TRIALS.iter() {
        let control = Control::new().with_stats();
        trial.check(&(trial.subject.run)(&trial.inputs, 1, &control), "one thread");
        let stats = control.stats();
        let (visited, steps) =
            (stats.iter().map(|rule| rule.visited).sum::<u64>(), trial.expected.steps);
        // A pinned rule still starts from its delta, and then has no rival.
        let is_exempt = trial.join.is_pinned && trial.join.is_recursive();
        if !is_exempt && visited > FACTOR * steps {
            let orders = stats.iter().flat_map(|rule| &rule.orders);
            let orders = orders.map(|order| format!("{} as {}\n", order.visited, order.body));
            let (name, orders) = (trial.name(), orders.collect::<String>());
            costly.push(format!("{visited} visits for {steps} steps: {name}{orders}"));
        }
    }
    assert!(costly.is_empty(), "{}", costly.join("\n"));
}

#[test]
fn threads_agree() {
    for (trial, threads) in TRIALS.iter().zip([2, 3, 5].into_iter().cycle()) {
        trial.check(&(trial.subject.run)(&trial.inputs, threads, &Control::new()), "threads");
    }
}

#[test]
fn every_order_agrees() {
    for subject in generated::SUBJECTS {
        let join = Join::new(subject.seed);
        for (input, threads) in [(0, 1), (1, 1), (2, 3)] {
            let inputs = join.rows(SIZE / 64, subject.seed * 10 + input);
            let Some(expected) = nested_loops::solve(&join, &inputs, STEPS / 4) else { continue };
            let rows = (subject.run)(&inputs, threads, &Control::new().eager());
            Trial { subject, join: join.clone(), size: SIZE / 64, inputs, expected }
                .check(&rows, "each order in turn");
        }
    }
}

#[test]
fn a_node_agrees() {
    for subject in generated::SUBJECTS {
        let join = Join::new(subject.seed);
        let inputs = join.rows(SIZE / 64, subject.seed * 10);
        let Some(expected) = nested_loops::solve(&join, &inputs, STEPS / 4) else { continue };
        let rows = (subject.start)(&inputs);
        Trial { subject, join, size: SIZE / 64, inputs, expected }.check(&rows, "a node");
    }
}

#[test]
#[ignore = "needs the seeds of DLX_WIDE"]
fn the_joins_reach_each_way_of_joining_on_large_inputs() {
    let is_large = |trial: &&Trial| trial.size >= SIZE / 4 && !trial.expected.rows.is_empty();
    let plans: Vec<&str> = TRIALS.iter().filter(is_large).map(|trial| trial.subject.plan).collect();
    let plans: String = plans.iter().filter_map(|plan| plan.split("on nodes").next()).collect();
    let signs = [
        "  or each",
        "find once for",
        "find {",
        "distinct (",
        "in a range",
        "intersect with",
        "merge ",
        "independent blocks",
        "by their depth",
        "no row can repeat",
        "a hash table",
        "a replica",
        "*) in ",
        "*) but ",
    ];
    let missing: Vec<_> = signs.iter().filter(|sign| !plans.contains(**sign)).collect();
    assert!(missing.is_empty(), "no plan has {missing:?}");
}
