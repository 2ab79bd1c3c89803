//! Measuring a program that is written once in dlx and once in ascent. These are macros, so that
//! this crate depends on neither engine.

use std::hint::black_box;

use crate::timed;

/// Times one solution. With `BENCH_REPEATS=N` it is the last of N, so that a profile of a short
/// run is not all loading.
pub fn solve<I, R>(input: I, copy: impl Fn(&I) -> I, solve: impl Fn(I) -> R) -> (R, f64) {
    let repeats = std::env::var("BENCH_REPEATS").ok().and_then(|count| count.parse().ok());
    for _ in 1..repeats.unwrap_or(1u32) {
        black_box(solve(copy(&input)));
    }
    timed(|| solve(input))
}

/// Defines `fn $name(engine, dir)`, which measures a `dlx!` program.
///
/// The engines are `dlx`, `dlx-2` (two threads), `dlx-plan` (prints the plan and ends the process)
/// and `dlx-stats` (prints what each rule did in at most 20 seconds).
#[macro_export]
macro_rules! dlx_workload {
    ($name:ident: $program:ident, [$($input:ident)*] -> $outputs:tt) => {
        pub fn $name(engine: &str, dir: &std::path::Path) -> $crate::Outcome {
            if engine == "dlx-plan" {
                println!("{}", $program::PLAN);
                std::process::exit(0);
            }
            let program = $program { $($input: $crate::read_facts(dir, stringify!($input))?),* };
            let (output, seconds) = match engine {
                "dlx" | "dlx-2" => $crate::engines::solve(program, Clone::clone, |program| {
                    let output = if engine == "dlx" { program.run() } else { program.run_parallel(2) };
                    $crate::dlx_workload!(@pass output $outputs);
                    output
                }),
                "dlx-stats" => {
                    let limit = std::time::Duration::from_secs(20);
                    let control = dlx_runtime::Control::new().time_limit(limit).with_stats();
                    let (output, seconds) = $crate::timed(|| program.run_with(&control));
                    control.stats().iter().for_each(|rule| eprintln!("{rule:?}"));
                    (output?, seconds)
                }
                _ => return Err(format!("this workload has no engine `{engine}`").into()),
            };
            Ok($crate::Measurement::new(seconds, $crate::dlx_workload!(@digest output $outputs)))
        }
    };
    (@pass $solved:ident [$($output:ident)*]) => {
        $($crate::pass($solved.$output.iter());)*
    };
    (@digest $solved:ident [$($output:ident)*]) => {
        $crate::Digest::default()$(.then($crate::Digest::of($solved.$output.iter())))*
    };
}

/// Defines `fn $name(dir)`, which measures an `ascent!` program.
#[macro_export]
macro_rules! ascent_workload {
    ($name:ident: $program:ident, [$($input:ident)*] -> [$($output:ident)*]) => {
        pub fn $name(dir: &std::path::Path) -> $crate::Outcome {
            let program = $program {
                $($input: $crate::read_facts(dir, stringify!($input))?,)*
                ..Default::default()
            };
            let copy = |program: &$program| $program {
                $($input: program.$input.clone(),)*
                ..Default::default()
            };
            let (solved, seconds) = $crate::engines::solve(program, copy, |mut program| {
                program.run();
                program
            });
            let digest = $crate::Digest::default()
                $(.then($crate::Digest::of(solved.$output.iter().copied())))*;
            Ok($crate::Measurement::new(seconds, digest))
        }
    };
}
