//! `--why`, in any command and in the examples that have one of their own.

use std::fs;

use crate::{BORROW_CHECK, HOPS, PACKAGES, WIN_MOVE, assert_fails, data, dir_of, run, stdout};

#[test]
fn packages_gives_the_shortest_chain_to_a_removed_one() {
    let index = "Package: app\nDepends: far, near\n\nPackage: far\nDepends: middle\n\n\
                 Package: middle\nDepends: libc\n\nPackage: near\nDepends: libc | musl\n\n\
                 Package: libc\n\nPackage: musl\n";
    let dir = dir_of(&[("P", index)]);
    let why = |args: &[&str]| stdout(PACKAGES, &dir, &[&["P", "--why"], args].concat());
    assert!(why(&["app", "libc"]).starts_with("app -> far -> middle -> libc\n\nbroken(\"app\")"));
    assert!(why(&["app", "libc", "musl"]).starts_with("app -> near -> "));
    let spared = why(&["near", "libc"]);
    assert!(spared.starts_with("near is not broken\n"), "{spared}");
    assert!(spared.contains("✗ broken(\"musl\") is absent"), "{spared}");
    assert_fails(PACKAGES, &dir, &["P", "--why", "ap"], "no package named `ap`");
}

#[test]
fn win_move_gives_a_strategy() {
    // The move from a to x loses, and b has two replies.
    let dir = dir_of(&[("game.txt", "a x\nx z\na b\nb c\nb d\nc y\nd z\n")]);
    let won = stdout(WIN_MOVE, &dir, &["game.txt", "--why", "a"]);
    assert!(won.starts_with("a is won\n") && !won.contains("\"x\""), "{won}");
    for (from, to) in [("a", "b"), ("b", "c"), ("b", "d"), ("c", "y"), ("d", "z")] {
        assert!(won.contains(&format!("moves({from:?}, {to:?}) is an input")), "{won}");
    }
    let lost = stdout(WIN_MOVE, ".", &["--why", "d"]);
    assert!(lost.starts_with("d is lost\n"), "{lost}");
    assert!(lost.contains("won(\"e\") holds") && lost.contains("won(\"f\") holds"), "{lost}");
    assert!(stdout(WIN_MOVE, ".", &["--why", "a"]).starts_with("a is drawn\n"));
    assert!(stdout(WIN_MOVE, ".", &["--why", "c", "--dot"]).starts_with("digraph why {"));
    assert_fails(WIN_MOVE, ".", &["--why", "z"], "no position named `z`");
}

#[test]
fn borrow_check_gives_the_path_that_keeps_a_loan_alive() {
    let dir = dir_of(&[
        ("cfg_edge.facts", "1\t2\n2\t3\n"),
        ("loan_issued_at.facts", "'borrow\t\"L\"\t1\n'other\tM\t3\n"),
        ("subset_base.facts", "'borrow\t'r\t1\n"),
        ("loan_invalidated_at.facts", "3\t\"L\"\n1\tM\n"),
        ("loan_killed_at.facts", ""),
        ("origin_live_on_entry.facts", "'r\t2\n'r\t3\n"),
    ]);
    let why = stdout(BORROW_CHECK, &dir, &[".", "--why", "L"]);
    let path =
        "L is live where 3 invalidates it\n  1\t'borrow\n  1\t'r\n  2\t'r\n  3\t'r\n\nerrors(";
    assert!(why.starts_with(path), "{why}");
    let why = stdout(BORROW_CHECK, &dir, &[".", "--why", "M"]);
    assert!(why.starts_with("M causes no error\n") && why.contains("✗ loan_live_at("), "{why}");
    assert_fails(BORROW_CHECK, &dir, &[".", "--why", "N"], "no loan named `N`");
}

#[test]
fn any_command_explains_a_row_and_writes_nothing() {
    let dir = dir_of(&[("edge.facts", "a\tb\nb\tc\n"), ("start.facts", "a\n")]);
    let both = stdout(HOPS, &dir, &["--why", "hops(c, _)", "--why", "hops(c, 3)"]);
    assert!(both.starts_with("hops(\"c\", 2) holds by"), "{both}");
    assert!(both.contains("start(\"a\") is an input\n"), "{both}");
    assert!(both.contains("\n\nhops(\"c\", 3) is absent\n"), "{both}");
    assert!(!dir.path().join("hops.csv").exists());
    let cut = stdout(HOPS, &dir, &["--why", "hops(c, 2)", "--why-depth", "1"]);
    assert!(cut.contains("hops(\"b\", 1) holds ...") && !cut.contains("start"), "{cut}");
    assert!(stdout(HOPS, &dir, &["--why", "hops(c, 2)", "--why-dot"]).starts_with("digraph why {"));
}

#[test]
fn a_fact_that_cannot_be_read_is_refused_before_any_file_is() {
    let empty = dir_of(&[]);
    for (fact, problem) in [
        ("hops", "expected a relation and its values"),
        ("hop(c, 2)", "there is no relation `hop`"),
        ("hops(c)", "the relation is `hops(String, u64)`, but 1 value is given"),
        ("hops(c, two)", "`two` is no value of type `u64`"),
    ] {
        let output = run(HOPS, &empty, &["--why", fact]);
        let error = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && error.contains(problem), "{error}");
    }
}

#[test]
#[ignore = "needs DLX_DATA"]
fn real_inputs() {
    let debian = data("debian");
    let why = stdout(PACKAGES, &debian, &[".", "libssl3", "--why", "git"]);
    assert!(why.starts_with("git -> ") && why.contains(" -> libssl3\n\n"), "{why}");
    for outcome in ["won", "lost", "drawn"] {
        let positions = fs::read_to_string(debian.join(format!("expected/{outcome}.csv"))).unwrap();
        let position = positions.lines().next().unwrap();
        let args = ["depends.facts.gz", "--positions", "package.facts.gz", "--why", position];
        let why = stdout(WIN_MOVE, &debian, &args);
        assert!(why.starts_with(&format!("{position} is {outcome}\n")), "{why}");
    }
    let why = stdout(BORROW_CHECK, data("polonius/push_while_borrowed"), &[".", "--why", "bw0"]);
    assert!(why.starts_with("bw0 is live where Start(bb1[5]) invalidates it\n  "), "{why}");
}
