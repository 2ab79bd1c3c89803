//! The parser and the checks, through `analyse`.

mod barriers;
mod faults;
mod lattices;
mod meaning;
mod rewrites;
mod robustness;
mod warnings;

use dlx_lang::{Analysis, Diagnostic, Program};

/// Relations that most cases need.
const RELATIONS: &str = "
    input a(u32); input b(u32); input c(u32); input e(u32, u32); input f(u32, u32);
    output r(u32); output p(u32, u32); growing g(u32); input shrinking s(u32);";

/// A whole program from its items, which may start with a model.
fn program(items: &str) -> String {
    let (model, items) =
        items.split_at(if items.starts_with("#!") { items.find(']').unwrap() + 1 } else { 0 });
    format!("{model} struct P; {RELATIONS} {items}")
}

fn analyse(text: &str) -> Analysis {
    dlx_lang::analyse(text.parse().unwrap())
}

#[track_caller]
fn accept(text: &str) -> Program {
    let analysis = analyse(text);
    assert!(analysis.diagnostics.is_empty(), "{text}\n{:#?}", analysis.diagnostics);
    assert!(analysis.complete);
    analysis.program.unwrap()
}

#[track_caller]
fn one_fault(text: &str) -> Diagnostic {
    let mut faults = analyse(text).diagnostics;
    assert_eq!(faults.len(), 1, "{text}\n{faults:#?}");
    faults.remove(0)
}
