//! Limits, cancelling, statistics, and panics in the user's code.

use std::panic;
use std::thread;
use std::time::Duration;

use dlx_runtime::{Control, Stopped, dlx};

dlx! {
    struct Counting;
    input limit(u64);
    output n(u64);
    n(0);
    n(x + 1) :- n(x), limit(end), if x < end;
}

/// Why a run with no end stops, on one thread and on two.
fn runaway(control: impl Fn() -> Control) -> [Option<Stopped>; 2] {
    let program = || Counting { limit: vec![u64::MAX] };
    [program().run_with(&control()).err(), program().run_parallel_with(2, &control().eager()).err()]
}

#[test]
fn a_row_limit_stops_a_runaway_rule() {
    for stopped in runaway(|| Control::new().row_limit(1000)) {
        assert!(matches!(stopped, Some(Stopped::RowLimit(1000))), "{stopped:?}");
    }
}

#[test]
fn a_time_limit_stops_a_runaway_rule() {
    let limit = Duration::from_millis(20);
    for stopped in runaway(|| Control::new().time_limit(limit)) {
        assert!(
            matches!(stopped, Some(Stopped::TimeLimit(given)) if given == limit),
            "{stopped:?}"
        );
    }
}

#[test]
fn another_thread_can_watch_and_cancel() {
    let watched = || {
        let control = Control::new();
        let watcher = control.clone();
        thread::spawn(move || {
            while watcher.rows() == 0 {
                thread::sleep(Duration::from_millis(1));
            }
            watcher.cancel();
        });
        control
    };
    for stopped in runaway(watched) {
        assert!(matches!(stopped, Some(Stopped::Cancelled)), "{stopped:?}");
    }
}

#[test]
fn limits_stop_a_single_loop_with_no_end() {
    dlx! {
        struct Endless;
        input modulus(u64);
        output n(u64);
        n(x % m) :- modulus(m), for x in 0..u64::MAX;
    }
    let many = Endless { modulus: vec![u64::MAX] }.run_with(&Control::new().row_limit(1000));
    assert!(matches!(many, Err(Stopped::RowLimit(_))));
    let brief = Control::new().time_limit(Duration::from_millis(20));
    assert!(matches!(Endless { modulus: vec![1] }.run_with(&brief), Err(Stopped::TimeLimit(_))));
}

#[test]
fn a_run_within_its_limits_is_whole_and_has_statistics() {
    let control = Control::new().row_limit(1000).time_limit(Duration::from_secs(3600)).with_stats();
    let out = Counting { limit: vec![99] }.run_with(&control).unwrap();
    assert_eq!(out.n.len(), 100);
    let stats = control.stats();
    let rows =
        |start| stats.iter().find(|stats| stats.rule.starts_with(start)).map(|stats| stats.rows);
    assert_eq!((rows("n(0)"), rows("n(x + 1)")), (Some(1), Some(99)));
}

#[test]
fn a_panic_in_a_rule_reaches_the_caller() {
    fn checked(x: u32) -> u32 {
        assert!(x != 700, "no room for {x}");
        x
    }
    dlx! {
        struct Panics;
        input edge(u32, u32);
        output reach(u32);
        reach(0);
        reach(checked(y)) :- reach(x), edge(x, y);
    }
    let program = || Panics { edge: (1..1000).map(|y| (y / 2, y)).collect() };
    let message = |run: &(dyn Fn() -> usize + panic::RefUnwindSafe)| {
        *panic::catch_unwind(run).unwrap_err().downcast::<String>().unwrap()
    };
    assert_eq!(message(&|| program().run().reach.len()), "no room for 700");
    for threads in [1, 2, 8] {
        let eager = || program().run_parallel_with(threads, &Control::new().eager()).unwrap();
        assert_eq!(message(&|| eager().reach.len()), "no room for 700");
        assert_eq!(message(&|| program().run_parallel(threads).reach.len()), "no room for 700");
    }
}

#[test]
fn a_panic_in_a_rule_names_it() {
    let mut child = std::process::Command::new(std::env::current_exe().unwrap());
    let ran = child.arg("a_panic_in_a_rule_reaches_the_caller").env("RUST_BACKTRACE", "0").output();
    let told = String::from_utf8(ran.unwrap().stderr).unwrap();
    let line = "dlx: the panic was in the rule `reach(checked(y)) :- reach(x), edge(x, y);`\n";
    assert_eq!(told, line.repeat(7), "once for each run");
}
