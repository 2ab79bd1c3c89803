//! Running a program from its inputs to its outputs in one process.

use std::num::NonZero;

use crate::bridge::Compiled;
use crate::bridge::{Finished, OutputTree};
use crate::engine::{Database, Host, Instance, Plan, Strategy, Watch, load, solve};
use crate::store::Rows;
use crate::{AnyParallel, AnyProgram, Control, Stopped};

/// A worker's number must fit a byte.
const MOST_THREADS: usize = 256;

/// `run_with`.
pub fn run<P: AnyProgram>(program: P, control: &Control) -> Result<P::Answer, Stopped> {
    finish(&mut instance(program), 1, Some(control))
}

/// `run_parallel_with`.
pub fn run_parallel<P: AnyParallel>(
    program: P,
    threads: usize,
    control: &Control,
) -> Result<P::Answer, Stopped> {
    finish(&mut instance(program).into_shared(), threads, Some(control))
}

/// `run`.
pub fn run_freely<P: AnyProgram>(program: P) -> P::Answer {
    finish(&mut instance(program), 1, None).expect("only a control stops a run")
}

/// `run_parallel`.
pub fn run_parallel_freely<P: AnyParallel>(program: P, threads: usize) -> P::Answer {
    finish(&mut instance(program).into_shared(), threads, None).expect("only a control stops a run")
}

/// `run`, which also gives back the dictionaries, and the parameters with them.
pub fn run_keeping<P: AnyProgram>(
    program: P,
    control: Option<&Control>,
) -> Result<(P::Answer, P::Domains), Stopped> {
    let mut host = instance(program);
    Ok((finish(&mut host, 1, control)?, host.into_dictionaries()))
}

fn instance<P: AnyProgram>(program: P) -> Instance<P> {
    Instance::new(program, P::Code::fire_batch)
}

fn finish<P: AnyProgram>(
    host: &mut Instance<P>,
    threads: usize,
    control: Option<&Control>,
) -> Result<P::Answer, Stopped> {
    let threads = thread_count(threads);
    let rows = solve_all(host, P::Code::BATCH, threads, &Watch::new(control, P::INFO.rules))?;
    let dictionaries = P::Code::output_dictionaries(host.dictionaries());
    Ok(P::Code::from_outputs(OutputTree::new(
        dictionaries,
        &mut Finished::new(rows, P::Code::BATCH.equivalences).on_threads(threads),
    )))
}

/// How many threads a run gets that asks for `threads`, where 0 is one for each core.
pub(crate) fn thread_count(threads: usize) -> usize {
    let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
    NonZero::new(threads).map_or_else(cores, NonZero::get).min(MOST_THREADS)
}

fn solve_all(
    host: &mut dyn Host,
    plan: &'static Plan,
    threads: usize,
    watch: &Watch,
) -> Result<Vec<Rows>, Stopped> {
    watch.verdict()?;
    let inputs = load(host, plan, threads, watch);
    let mut database = Database::new(plan, host.constants(), inputs, threads);
    let mut number = 0;
    while let Some(stage) = plan.stages.get(number).filter(|it| it.strategy != Strategy::Open) {
        solve(stage, &mut database, host, watch)?;
        let grown = stage.repeat.as_ref().is_some_and(|repeat| database.has_grown(repeat));
        number = database.advance(number, grown);
    }
    Ok(database.take_outputs(&[]))
}
