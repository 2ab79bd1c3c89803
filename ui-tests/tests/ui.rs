//! What a user sees from rustc.

#[path = "ui/rustc.rs"]
mod rustc;
#[path = "ui/warnings.rs"]
mod warnings;

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use dlx_lang::{Code, Diagnostic};

fn faults(program: &str) -> Vec<Diagnostic> {
    dlx_lang::analyse(program.parse().unwrap()).diagnostics
}

/// The files under a path that have this ending, but for those that a build made.
fn files(path: &Path, ending: &str) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(_) if path.ends_with("target") => Vec::new(),
        Ok(entries) => entries.flat_map(|entry| files(&entry.unwrap().path(), ending)).collect(),
        Err(_) => Vec::from_iter(path.extension().filter(|it| *it == ending).map(|_| path.into())),
    }
}

/// The program that a page of the manual has under the name of an error or a warning.
fn example(page: &str, name: &str) -> String {
    let manual = fs::read_to_string(format!("../docs/{page}.md")).unwrap().replace('\r', "");
    let heading = format!("## `[{name}]`\n");
    let (_, section) = manual.split_once(&heading).unwrap_or_else(|| panic!("no {heading}"));
    let (_, example) = section.split_once("```text\n").unwrap();
    let (example, _) = example.split_once("```").unwrap();
    let inner = if example.starts_with("#!") { example.find('\n').unwrap() } else { 0 };
    let (attribute, items) = example.split_at(inner);
    format!("{attribute} struct P; input node(u32); input edge(u32, u32); output r(u32); {items}")
}

#[test]
fn faulty_programs_get_their_messages() {
    trybuild::TestCases::new().compile_fail("tests/fail/*.rs");
}

#[test]
fn sound_programs_run() {
    let cases = files("tests/pass".as_ref(), "rs");
    assert!(!cases.is_empty());
    cases.iter().for_each(|case| rustc::run(case));
}

#[test]
fn suggested_rewrites_run() {
    rustc::run(&write_rewrites());
}

#[test]
fn every_error_has_a_case() {
    let outputs = files("tests/fail".as_ref(), "stderr").into_iter();
    let messages: String = outputs.map(|path| fs::read_to_string(path).unwrap()).collect();
    for code in Code::ALL {
        assert!(messages.contains(&format!("error: [{}]", code.name())), "no case for {code:?}");
    }
}

#[test]
fn every_error_is_in_the_manual_with_an_example_that_gets_it() {
    for &code in Code::ALL {
        let found = faults(&example("errors", code.name()));
        assert_eq!(found.iter().map(|fault| fault.code).collect::<Vec<_>>(), [code], "{found:#?}");
    }
}

/// A program with a fault, how many rewrites its error offers, and the rows that it means.
struct Faulty {
    model: &'static str,
    items: &'static str,
    rewrites: usize,
    answer: &'static [u32],
}

/// Every program runs on the cycle 0 -> 1 -> 0, the path 2 -> 3 -> 4 -> 5, and the lone node 6.
const GRAPH: &str = "node: (0..7).collect(), edge: vec![(0, 1), (1, 0), (2, 3), (3, 4), (4, 5)]";

const fn faulty(items: &'static str, rewrites: usize, answer: &'static [u32]) -> Faulty {
    Faulty { model: "element_determined", items, rewrites, answer }
}

const FAULTY: [Faulty; 13] = [
    faulty("r(x) <- node(x), not edge(x, _).", 1, &[5, 6]),
    faulty("r(x) :- edge(x, y), !r(y);", 2, &[2, 4]),
    faulty("r(x) :- edge(x, y), edge(y, z), !r(z);", 1, &[2, 3]),
    faulty("growing moves(u32); moves(x) :- edge(x, _); r(x) :- node(x), !moves(x);", 3, &[5, 6]),
    faulty(
        "growing g(u32); g(3); g(y) :- g(x), edge(x, y); r(x) :- node(x), !g(x);",
        1,
        &[0, 1, 2, 6],
    ),
    faulty(
        "shrinking s(u32); init { s(x) :- node(x); } !s(y) :- edge(_, y); r(x) :- s(x);",
        1,
        &[2, 6],
    ),
    faulty("node(9); r(x) :- node(x), if x > 5;", 1, &[6, 9]),
    faulty("r(x + y) :- edge(x, m), edge(m, y), !edge(_, x), !edge(y, 1);", 3, &[6]),
    faulty(
        "r(x) :- edge(x, y), agg n = count() in edge(y, _), if n != 0, if 2 / n == 2, !edge(_, x);",
        3,
        &[2],
    ),
    faulty(
        "r(x) :- edge(x, y), (!edge(_, x) | if x == 0), forall z (edge(y, z) => if z > 0);",
        3,
        &[2],
    ),
    faulty("input off(u32); r(x) :- edge(x, 5), !off(_);", 1, &[4]),
    faulty(
        "shrinking s(u32); init { s(x) :- edge(x, _), edge(_, x); } r(x) :- node(x), !s(x);",
        1,
        &[2, 5, 6],
    ),
    Faulty { model: "monotone", ..faulty("r(x) :- node(x), !edge(_, x);", 1, &[2, 6]) },
];

/// Writes one program that runs every rewrite of every faulty program, and checks its answer.
fn write_rewrites() -> PathBuf {
    let mut main = String::from("#![allow(dead_code)]\nfn main() {\n");
    for Faulty { model, items, rewrites, answer } in FAULTY {
        let program = format!(
            "#![model({model})] #![allow(warnings)] struct P; input node(u32); input edge(u32, u32); output r(u32); {items}"
        );
        let fault = faults(&program).remove(0);
        assert_eq!(fault.rewrites.len(), rewrites, "{items}\n{fault}");
        for rewrite in fault.rewrites {
            let mended = rewrite.apply(program.parse().unwrap()).unwrap();
            let rows = format!("P {{ {GRAPH}, ..P::default() }}.run().r.to_sorted_vec()");
            writeln!(
                main,
                "{{ dlx_runtime::dlx! {{\n{mended}}}\nassert_eq!({rows}, {answer:?}); }}"
            )
            .unwrap();
        }
    }
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("rewrites.rs");
    fs::write(&path, main + "}\n").unwrap();
    path
}
