//! The `explore` command.

use std::fs;
use std::process::{Command, Output};

fn explore(arguments: &[&str]) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_explore"));
    command.current_dir(env!("CARGO_MANIFEST_DIR")).args(arguments).output().unwrap()
}

fn printed(arguments: &[&str]) -> String {
    let output = explore(arguments);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Whether the command succeeds on a file with this text, and all that it prints.
fn on_text(text: &str) -> (bool, String) {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("try.dlx");
    fs::write(&file, text).unwrap();
    let output = explore(&[file.to_str().unwrap()]);
    (output.status.success(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no `{part}` in:\n{text}");
    }
}

#[test]
fn help_shows_the_file_format() {
    assert_has(&printed(&["--help"]), &["facts {", "--semantics", "--seed", "--steps"]);
}

#[test]
fn a_valid_program_has_a_model_and_one_outcome() {
    let text = printed(&["programs/win_move.dlx"]);
    assert_has(&text, &["model: element_determined", "answer: {", "won('c')"]);
    assert_eq!(text.matches(": 1 outcome\n").count(), 3, "{text}");
}

#[test]
fn a_faulty_program_has_errors_and_outcomes() {
    let text = printed(&["programs/naive_win_move.dlx"]);
    assert_has(
        &text,
        &[
            "naive_win_move.dlx:6:24: [not-semi-monotone]",
            "= witness:",
            "{win(2)}",
            "{win(1), win(2)}",
        ],
    );
    let text = printed(&["programs/delay.dlx"]);
    assert_has(
        &text,
        &["\ndeterministic: 1 outcome", "non-deterministic: 2 outcomes", "disorderly: 3 outcomes"],
    );
    assert_has(&printed(&["programs/trap.dlx"]), &["a run cannot end\n    after: t()"]);
}

#[test]
fn a_seed_chooses_one_run() {
    let run =
        |seed| printed(&["programs/win_move.dlx", "--semantics", "disorderly", "--seed", seed]);
    assert_has(&run("1"), &["1. request won('c')", "2. apply won('c')", "it ends with"]);
    assert!(!run("1").contains("non-deterministic"));
    assert_eq!(run("1"), run("1"));
}

#[test]
fn a_search_past_its_bound_says_so() {
    assert_has(
        &printed(&["programs/win_move.dlx", "--steps", "20"]),
        &["disorderly: no answer within 20 steps"],
    );
}

#[test]
fn a_well_founded_program_has_undefined_rows() {
    let (ok, text) = on_text(
        "struct G; input m(u8, u8); output well_founded w(u8); w(x) :- m(x, y), !w(y); facts { m(1, 1); m(2, 3); }",
    );
    assert!(ok);
    assert_has(&text, &["answer: {w(2)}", "undefined: {w(1)}"]);
}

#[test]
fn bad_files_fail_and_say_why() {
    let header = "struct T; input a(u8); output r(u8);\n";
    for (rest, complaint) in [
        ("r(x) :- b(x);", "try.dlx:2:9: [unknown-relation]"),
        ("r(x) :- a(x;", "not closed"),
        ("facts { a(x); }", "try.dlx:2:11: expected a value"),
        ("facts { a(300); }", "`a(300)` does not fit"),
        ("r(f(x)) :- a(x); facts { a(1); }", "cannot evaluate `f(x)`"),
    ] {
        let (ok, text) = on_text(&format!("{header}{rest}"));
        assert!(!ok, "{rest}");
        assert_has(&text, &[complaint]);
    }
    let missing = explore(&["programs/missing.dlx"]);
    assert!(!missing.status.success());
    assert_has(&String::from_utf8_lossy(&missing.stderr), &["programs/missing.dlx"]);
}
