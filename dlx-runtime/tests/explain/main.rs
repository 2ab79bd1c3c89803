//! Explanations, through the public API. `conformance/tests/explain` checks them on random programs.

mod forms;
mod games;
mod large;
mod lattices;
mod missing;
mod proofs;
mod questions;

use dlx_runtime::explain::{Claim, Explanation};

/// Compares an explanation's text with one that is indented in the source.
#[track_caller]
fn assert_text(found: impl ToString, expected: &str) {
    let expected = expected.trim_start_matches('\n').trim_end();
    let margin = expected.len() - expected.trim_start().len();
    let lines: Vec<&str> = expected.lines().map(|line| line.get(margin..).unwrap_or("")).collect();
    let found = found.to_string();
    assert!(found == lines.join("\n"), "found:\n{found}\n");
}

/// The rows that an explanation speaks of, as text.
fn rows<F>(why: &Explanation<F>) -> Vec<String> {
    why.claims().iter().filter_map(Claim::row).map(ToString::to_string).collect()
}
