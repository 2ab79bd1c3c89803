//! The interpreters and the witness search, on programs whose answers are known.

mod generated;
mod paper;
mod reference;
mod witness;

use dlx_lang::semantics::{Fact, Facts, parse_facts};
use dlx_lang::{Analysis, Program, analyse};

fn analysis(source: &str) -> Analysis {
    let analysis = analyse(source.parse().unwrap());
    assert!(analysis.complete, "{:#?}", analysis.diagnostics);
    analysis
}

/// A program that may be faulty.
fn program(source: &str) -> Program {
    analysis(source).program.unwrap()
}

fn input(text: &str) -> Vec<Fact> {
    parse_facts(text.parse().unwrap()).unwrap()
}

/// The facts of some relations, with spaces between them.
fn show(facts: &Facts, relations: &[&str]) -> String {
    let chosen = facts.iter().filter(|fact| relations.contains(&fact.relation.as_str()));
    chosen.map(ToString::to_string).collect::<Vec<_>>().join(" ")
}
