//! `dlx-explain WORKLOAD ENGINE FACTS_DIR`: times a run or a question, and prints a JSON line.

// The programs are those of the other packages. Under these two names they find the macros below.
extern crate self as dlx_runtime;
extern crate self as harness;

mod subject;

#[path = "../../everyday/dlx/src"]
mod everyday {
    pub mod cliffs;
    pub mod doop;
    pub mod joins;
    pub mod ontology;
    pub mod rdfs;
    pub mod star;
    pub mod values;
}

use std::collections::HashSet;
use std::path::Path;
use std::process::ExitCode;

use dlx_bench::read_column;
use plain_harness::{Outcome, read_facts};

use everyday::{cliffs, doop, joins, ontology, rdfs, star, values};

const USAGE: &str = "\
usage: dlx-explain WORKLOAD ENGINE FACTS_DIR

WORKLOAD   one of dlx-bench or of everyday-dlx
ENGINE     run, run-explained, why-short (a row with a short proof) or why-any";

macro_rules! dlx {
    ($($program:tt)*) => {
        plain_runtime::dlx! { #![explain] $($program)* }
    };
}

/// Measures a program, and asks about the rows of one output.
macro_rules! measure {
    ($program:expr, $engine:expr, $output:ident $(, $short:expr)?) => {
        $crate::subject::Subject {
            program: $program,
            run: |program| program.run(),
            run_explained: |program| program.run_explained(),
            relation: stringify!($output),
            short: None$(.or($short))?,
            len: |output| output.$output.len(),
            row: |output, at| output.$output.iter().nth(at).map(|row| format!("{row:?}")),
        }
        .measure($engine)
    };
}

macro_rules! dlx_workload {
    ($name:ident: $program:ident, [$($input:ident)*] -> [$output:ident $($more:ident)*] $($start:ident)?) => {
        pub fn $name(engine: &str, dir: &std::path::Path) -> plain_harness::Outcome {
            let program = $program { $($input: plain_harness::read_facts(dir, stringify!($input))?),* };
            $crate::measure!(program, engine, $output)
        }
    };
}

use {dlx, dlx_workload, measure};

dlx_bench::textbook_programs!(u32, u64);

fn main() -> ExitCode {
    plain_harness::main(USAGE, |workload, engine, dir| {
        let solve = match workload {
            "doop" => doop::doop,
            "rdfs" => rdfs::rdfs,
            "chain-first" | "chain-last" => joins::chain,
            "chain-mended" => cliffs::mended,
            "social-replies" => joins::replies,
            "overlap" => values::overlap,
            "hops" => values::hops,
            "dispatch" => cliffs::dispatch,
            "guard" => cliffs::guard,
            "inherit" => cliffs::inherit,
            "ontology" => ontology::ontology,
            "star" => star::star,
            _ => return textbook(workload, engine, dir),
        };
        solve(engine, dir)
    })
}

/// The position of a path from which three moves are left.
fn third_from_the_end(moves: &[(u32, u32)]) -> Option<u32> {
    let starts: HashSet<u32> = moves.iter().map(|&(from, _)| from).collect();
    let &(_, end) = moves.iter().find(|(_, to)| !starts.contains(to))?;
    (0..3).try_fold(end, |position, _| Some(moves.iter().find(|it| it.1 == position)?.0))
}

fn textbook(workload: &str, engine: &str, dir: &Path) -> Outcome {
    let pairs = |relation| read_facts(dir, relation);
    match workload {
        "tc-dense" | "tc-sparse" => measure!(Closure { edge: pairs("edge")? }, engine, path),
        "sg" => measure!(SameGeneration { edge: pairs("edge")? }, engine, sg),
        "triangle" => measure!(Triangle { edge: pairs("edge")? }, engine, tri),
        "win-random" => measure!(WinMove { moves: pairs("move")? }, engine, won),
        "win-chain" => {
            let moves = pairs("move")?;
            let short = third_from_the_end(&moves).map(|position| format!("won({position})"));
            measure!(WinMove { moves }, engine, won, short)
        }
        "reach" => {
            let (edge, source) = (read_facts(dir, "edge")?, read_column(dir, "source")?);
            measure!(Reach { edge, source }, engine, reach)
        }
        "andersen" => {
            let [address_of, assign, load, store] =
                ["address_of", "assign", "load", "store"].map(pairs);
            let program =
                Andersen { address_of: address_of?, assign: assign?, load: load?, store: store? };
            measure!(program, engine, points_to)
        }
        "polonius" => {
            let [cfg_edge, killed, invalidated, live] =
                ["cfg_edge", "loan_killed_at", "loan_invalidated_at", "origin_live_on_entry"]
                    .map(pairs);
            let program = Polonius {
                subset_base: read_facts(dir, "subset_base")?,
                issued: read_facts(dir, "loan_issued_at")?,
                cfg_edge: cfg_edge?,
                killed: killed?,
                invalidated: invalidated?,
                live: live?,
            };
            measure!(program, engine, subset)
        }
        _ => Err(USAGE.into()),
    }
}
