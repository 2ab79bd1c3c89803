//! Sparse conditional constant propagation, and dominators, over a small IR in SSA form.

mod ir;
mod value;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use dlx_examples::{Engine, Failure, Reading, exit_code};
use dlx_runtime::lattice::Intersection;
use dlx_runtime::{Control, dlx};

use value::{Operator, Value};

dlx! {
    /// Finds the blocks that can run, the values of their variables, and their dominators.
    /// Each of the first two depends on the other.
    struct Analysis;

    input entry(block: u32);
    input literal(variable: u32, i64);
    input unknown(block: u32, variable: u32);
    input copy(block: u32, variable: u32, source: u32);
    input operation(block: u32, variable: u32, Operator, left: u32, right: u32);
    input phi(block: u32, variable: u32, from: u32, source: u32);
    input jump(from: u32, to: u32);
    input branch(from: u32, condition: u32, then: u32, otherwise: u32);

    growing reached(block: u32);
    growing taken(from: u32, to: u32);
    output lattice value(variable: u32, Value);
    output lattice dominators(block: u32, Intersection<u32>);

    reached(b) :- (entry(b) | taken(_, b));
    taken(a, b) :- reached(a), jump(a, b);
    #[assume_monotone]
    taken(a, b) :- reached(a), branch(a, c, b, _), value(c, v), if v.may_be_nonzero();
    #[assume_monotone]
    taken(a, b) :- reached(a), branch(a, c, _, b), value(c, v), if v.may_be_zero();

    value(x, Value::Constant(n)) :- literal(x, n);
    value(x, Value::Any) :- reached(b), unknown(b, x);
    value(x, v) :- reached(b), copy(b, x, y), value(y, v);
    value(x, v) :- taken(a, b), phi(b, x, a, y), value(y, v);
    #[assume_monotone]
    value(x, op.apply(l, r)) :- reached(b), operation(b, x, op, y, z), value(y, l), value(z, r);

    dominators(b, Intersection::singleton(b)) :- entry(b);
    dominators(b, d.with(b)) :- dominators(a, d), taken(a, b);
}

/// Prints each block of a function with its immediate dominator, or that it can never run, and
/// under it what is known of its variables.
#[derive(Parser)]
#[command(name = "constants")]
struct Args {
    /// A function in SSA form, such as examples/programs/loop.ir
    file: PathBuf,
    /// Test the lattice's laws, and the rules marked `#[assume_monotone]`, during the run
    #[arg(long, conflicts_with_all = ["jobs", "nodes"])]
    check: bool,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    engine: Engine,
}

fn main() -> ExitCode {
    exit_code(|out| run(&Args::parse(), out))
}

fn run(args: &Args, out: &mut dyn Write) -> Result<(), Failure> {
    let ir::Function { analysis, blocks } = ir::read(&args.reading.reader(), &args.file)?;
    let solved = if args.check {
        analysis.run_with(&Control::new().with_checks())?
    } else {
        args.engine.solve(analysis, Analysis::run, Analysis::run_parallel)?
    };
    let depth = |block: &u32| solved.dominators.get(block).map(|it| it.len());
    for (number, block) in (0..).zip(&blocks) {
        let Some(dominators) = solved.dominators.get(&number) else {
            writeln!(out, "{}: unreachable", block.name)?;
            continue;
        };
        // A block's dominators form a chain, so the nearest has the most of its own.
        match dominators.iter().copied().filter(|&it| it != number).max_by_key(depth) {
            Some(nearest) => {
                writeln!(out, "{}: dominated by {}", block.name, blocks[nearest as usize].name)?;
            }
            None => writeln!(out, "{}:", block.name)?,
        }
        for (name, variable) in &block.variables {
            match solved.value.get(variable) {
                Some(Value::Constant(number)) => writeln!(out, "  {name} = {number}")?,
                Some(Value::NonZero) => writeln!(out, "  {name} != 0")?,
                Some(Value::Any) | None => {}
            }
        }
    }
    Ok(())
}
