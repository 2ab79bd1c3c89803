//! The naive Polonius analysis: Rust's borrow checker as eight rules.

mod liveness;
mod why;

use std::io::{ErrorKind, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use dlx_examples::{Engine, Failure, Reading, exit_code};
use dlx_runtime::dlx;

use liveness::Liveness;

type Origin = String;
type Loan = String;
type Point = String;

dlx! {
    #![explain]

    /// Finds the loans that are invalidated while a reference may still use them.
    struct BorrowCheck;

    input cfg_edge(from: Point, to: Point);
    input subset_base(sub: Origin, sup: Origin, point: Point);
    input loan_issued_at(origin: Origin, loan: Loan, point: Point);
    input loan_killed_at(loan: Loan, point: Point);
    input loan_invalidated_at(point: Point, loan: Loan);
    input live(origin: Origin, point: Point);
    output subset(sub: Origin, sup: Origin, point: Point);
    output contains(origin: Origin, loan: Loan, point: Point);
    output loan_live_at(loan: Loan, point: Point);
    output errors(loan: Loan, point: Point);

    subset(a, b, p) :- subset_base(a, b, p), if a != b;
    subset(a, c, p) :- subset(a, b, p), subset(b, c, p), if a != c;
    subset(a, b, q) :- subset(a, b, p), cfg_edge(p, q), live(a, q), live(b, q);

    contains(o, l, p) :- loan_issued_at(o, l, p);
    contains(b, l, p) :- contains(a, l, p), subset(a, b, p);
    contains(o, l, q) :- contains(o, l, p), !loan_killed_at(l, p), cfg_edge(p, q), live(o, q);

    loan_live_at(l, p) :- contains(o, l, p), live(o, p);
    errors(l, p) :- loan_invalidated_at(p, l), loan_live_at(l, p);
}

/// Borrow-checks one Rust function, and prints each error as a loan, a tab, and the point that
/// invalidates the loan while it is live.
#[derive(Parser)]
#[command(name = "borrow_check")]
struct Args {
    /// The function's directory of facts, as `rustc -Znll-facts` writes it. If it has
    /// origin_live_on_entry(origin, point), liveness is read instead of computed
    dir: PathBuf,
    /// Print the size of each relation instead
    #[arg(long)]
    sizes: bool,
    /// Instead, print the points and origins that keep this loan alive until each of its errors
    #[arg(long, value_name = "LOAN", conflicts_with_all = ["sizes", "jobs", "nodes"])]
    why: Option<String>,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    engine: Engine,
}

fn main() -> ExitCode {
    exit_code(|out| run(&Args::parse(), out))
}

fn run(args: &Args, out: &mut dyn Write) -> Result<(), Failure> {
    let facts = read(args)?;
    if let Some(loan) = &args.why {
        return why::write(facts, loan, out);
    }
    let inputs = [
        ("cfg_edge", facts.cfg_edge.len()),
        ("subset_base", facts.subset_base.len()),
        ("loan_issued_at", facts.loan_issued_at.len()),
        ("loan_killed_at", facts.loan_killed_at.len()),
        ("loan_invalidated_at", facts.loan_invalidated_at.len()),
        ("origin_live_on_entry", facts.live.len()),
    ];
    let solved = args.engine.solve(facts, BorrowCheck::run, BorrowCheck::run_parallel)?;
    if args.sizes {
        let outputs = [
            ("errors", solved.errors.len()),
            ("subset", solved.subset.len()),
            ("origin_contains_loan_on_entry", solved.contains.len()),
            ("loan_live_at", solved.loan_live_at.len()),
        ];
        return Ok(inputs
            .iter()
            .chain(&outputs)
            .try_for_each(|(name, size)| writeln!(out, "{name}\t{size}"))?);
    }
    for (loan, point) in solved.errors.to_sorted_vec() {
        writeln!(out, "{}\t{}", symbol(&loan), symbol(&point))?;
    }
    Ok(())
}

/// A name without the quotes that rustc puts around it.
fn symbol(name: &str) -> &str {
    name.trim_matches('"')
}

fn read(args: &Args) -> Result<BorrowCheck, Failure> {
    let reader = args.reading.reader();
    let file = |relation| reader.find(&args.dir, relation);
    let pairs =
        |relation, names: [&str; 2]| reader.rows::<(String, String)>(file(relation)?, &names);
    let triples = |relation, names: [&str; 3]| {
        reader.rows::<(String, String, String)>(file(relation)?, &names)
    };
    Ok(BorrowCheck {
        cfg_edge: pairs("cfg_edge", ["from", "to"])?,
        subset_base: triples("subset_base", ["sub", "sup", "point"])?,
        loan_issued_at: triples("loan_issued_at", ["origin", "loan", "point"])?,
        loan_killed_at: pairs("loan_killed_at", ["loan", "point"])?,
        loan_invalidated_at: pairs("loan_invalidated_at", ["point", "loan"])?,
        live: match pairs("origin_live_on_entry", ["origin", "point"]) {
            Err(error)
                if error.io_kind() == Some(ErrorKind::NotFound) && file("var_used_at").is_ok() =>
            {
                let liveness = reader.load::<Liveness>(&args.dir)?;
                let liveness =
                    args.engine.solve(liveness, Liveness::run, Liveness::run_parallel)?;
                liveness.origin_live_on_entry.iter().collect()
            }
            rows => rows?,
        },
    })
}
