//! The clock, and the cue that starts it in several processes at once.

use std::sync::Once;
use std::time::{Instant, SystemTime};

/// Runs `solve` and returns its result with the seconds it took: those of the wall clock, or with
/// `BENCH_CPU` set, this thread's CPU time. Whatever `solve` returns is dropped off the clock.
pub fn timed<R>(solve: impl FnOnce() -> R) -> (R, f64) {
    static CUE: Once = Once::new();
    CUE.call_once(await_cue);
    let cpu_before = std::env::var_os("BENCH_CPU").map(|_| cpu_seconds());
    let start = Instant::now();
    let result = std::hint::black_box(solve());
    let seconds = start.elapsed().as_secs_f64();
    (result, cpu_before.map_or(seconds, |before| cpu_seconds() - before))
}

/// How long this thread has run. Linux brings the figure up to date when a thread yields.
fn cpu_seconds() -> f64 {
    std::thread::yield_now();
    let text = std::fs::read_to_string("/proc/thread-self/schedstat").unwrap_or_default();
    let nanoseconds = text.split(' ').next().and_then(|field| field.parse::<f64>().ok());
    nanoseconds.expect("BENCH_CPU needs Linux's /proc/thread-self/schedstat") / 1e9
}

/// Like [`timed`], for a problem too small to time once: the seconds are those of one solution.
pub fn timed_repeatedly<I: Clone, R>(input: &I, solve: impl Fn(I) -> R) -> (R, f64) {
    const REPEATS: u32 = 20_000;
    let once = || std::hint::black_box(solve(std::hint::black_box(input.clone())));
    let (result, seconds) = timed(|| (1..REPEATS).fold(once(), |_, _| once()));
    (result, seconds / f64::from(REPEATS))
}

/// With `BENCH_CUE` set: prints `ready`, reads a Unix time in nanoseconds, waits until then, and
/// prints the time at which it went on. It spins, since waking can take as long as a short run.
fn await_cue() {
    if std::env::var_os("BENCH_CUE").is_none() {
        return;
    }
    let now = || SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
    println!("ready");
    let line = std::io::stdin().lines().next().and_then(Result::ok);
    let cue: u128 = line.and_then(|line| line.parse().ok()).expect("the cue is a number");
    while now() < cue {
        std::hint::spin_loop();
    }
    println!("{}", now());
}
