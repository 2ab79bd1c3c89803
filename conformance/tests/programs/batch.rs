//! `run` and `run_parallel`, with the engine's thresholds as they are and at zero.

use dlx_runtime::Control;

use crate::SUITE;

fn run(control: fn() -> Control) {
    SUITE.check_in_two_orders(|case, trial, _| {
        let answer = (case.subject.run)(&trial.input.0, &control());
        answer.map_err(|stopped| stopped.to_string())?.must_be(&trial.expected, "run")
    });
}

fn run_parallel(control: fn() -> Control) {
    SUITE.check_in_two_orders(|case, trial, random| {
        let threads = random.between(1, 8);
        let answer = (case.subject.run_parallel)(&trial.input.0, threads, &control());
        answer
            .map_err(|stopped| stopped.to_string())?
            .must_be(&trial.expected, &format!("{threads} threads"))
    });
}

#[test]
#[ignore = "needs the seeds of DLX_WIDE"]
fn some_sums_overflow() {
    let trials = SUITE.cases.iter().flat_map(|case| case.trials());
    let overflowing = trials.filter(|trial| !trial.overflows.is_empty()).count();
    assert!(overflowing >= 3, "only {overflowing} do");
}

#[test]
fn one_thread() {
    run(Control::new);
}

#[test]
fn one_thread_on_the_paths_for_large_inputs() {
    run(|| Control::new().eager());
}

#[test]
fn one_thread_with_limits_and_statistics() {
    run(|| Control::new().row_limit(1 << 40).with_stats());
}

/// The generator's assumptions are all true.
#[test]
fn checks_refute_no_supplied_lattice_and_no_true_assumption() {
    SUITE.check(200, |case, trial, _| {
        if case.subject.seed < dlx_generator::lattices::FIRST_SEED {
            return Ok(());
        }
        let answer = (case.subject.run)(&trial.input.0, &Control::new().with_checks());
        answer.map_err(|stopped| stopped.to_string())?.must_be(&trial.expected, "with checks")
    });
}

#[test]
fn threads() {
    run_parallel(Control::new);
}

#[test]
fn threads_on_the_paths_for_large_inputs() {
    run_parallel(|| Control::new().eager());
}
