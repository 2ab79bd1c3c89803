//! `everyday-dlx WORKLOAD ENGINE FACTS_DIR`: solves one everyday program and prints a JSON line.

mod cliffs;
mod computing;
mod doop;
mod forms;
mod joins;
mod ontology;
mod rdfs;
mod star;
mod tiny;
mod values;

use std::process::ExitCode;

const USAGE: &str = "\
usage: everyday-dlx WORKLOAD ENGINE FACTS_DIR

WORKLOAD   doop rdfs chain-first chain-last chain-mended social-replies overlap hops dispatch
           guard inherit ontology star tiny-runs equivalence conditional-sum pattern
           flood skyline knapsack collatz sieve
ENGINE     dlx dlx-2 dlx-plan dlx-stats";

fn main() -> ExitCode {
    harness::main(USAGE, |workload, engine, dir| {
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
            "tiny-runs" => tiny::tiny_runs,
            "equivalence" => forms::equivalence,
            "conditional-sum" => forms::conditional_sum,
            "pattern" => forms::pattern,
            "flood" => computing::flood,
            "skyline" => computing::skyline,
            "knapsack" => computing::knapsack,
            "collatz" => computing::collatz,
            "sieve" => computing::sieve,
            _ => return Err(USAGE.into()),
        };
        solve(engine, dir)
    })
}
