//! The examples, run as commands. The tests in `real_data` are ignored unless asked for.

mod access;
mod argumentation;
mod borrow_check;
mod command;
mod games;
mod lattices;
mod packages;
mod real_data;
mod souffle_files;
mod why;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use tempfile::TempDir;

/// One thread, two threads, and four simulated nodes.
const ENGINES: [&[&str]; 3] = [&[], &["-j", "2"], &["--nodes", "4"]];

const WIN_MOVE: &str = env!("CARGO_BIN_EXE_win_move");
const PACKAGES: &str = env!("CARGO_BIN_EXE_packages");
const ARGUMENTATION: &str = env!("CARGO_BIN_EXE_argumentation");
const BORROW_CHECK: &str = env!("CARGO_BIN_EXE_borrow_check");
const ENDGAME: &str = env!("CARGO_BIN_EXE_endgame");
const DEADLOCK: &str = env!("CARGO_BIN_EXE_deadlock");
const ROUTES: &str = env!("CARGO_BIN_EXE_routes");
const CONSTANTS: &str = env!("CARGO_BIN_EXE_constants");
const HOPS: &str = env!("CARGO_BIN_EXE_hops");

/// A directory of files, each a name and its content.
fn dir_of(files: &[(&str, &str)]) -> TempDir {
    let dir = tempfile::tempdir().unwrap();
    for (name, content) in files {
        fs::write(dir.path().join(name), content).unwrap();
    }
    dir
}

/// A folder of the real inputs.
fn data(folder: &str) -> PathBuf {
    Path::new(&std::env::var_os("DLX_DATA").expect("DLX_DATA names the folder of real inputs"))
        .join(folder)
}

fn run(example: &str, dir: impl AsRef<Path>, args: &[&str]) -> Output {
    Command::new(example).current_dir(&dir).args(args).output().unwrap()
}

/// What a command that must succeed prints.
#[track_caller]
fn stdout(example: &str, dir: impl AsRef<Path>, args: &[&str]) -> String {
    let output = run(example, dir, args);
    assert!(output.status.success(), "{args:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Checks what an example prints on each engine.
#[track_caller]
fn assert_prints(example: &str, dir: impl AsRef<Path>, args: &[&str], expected: &str) {
    for engine in ENGINES {
        let printed = stdout(example, &dir, &[args, engine].concat());
        assert!(
            printed == expected,
            "{args:?} {engine:?} printed\n{printed:.1000}\nand not\n{expected:.1000}"
        );
    }
}

/// Checks that a command fails with one line that holds `message`, and prints nothing else.
#[track_caller]
fn assert_fails(example: &str, dir: impl AsRef<Path>, args: &[&str], message: &str) {
    let output = run(example, dir, args);
    let error = String::from_utf8_lossy(&output.stderr);
    assert!(
        error.starts_with("error: ") && error.contains(message),
        "`{message}` is not in: {error}"
    );
    assert_eq!((output.status.code(), error.lines().count(), output.stdout.len()), (Some(1), 1, 0));
}

#[test]
fn every_example_has_help_and_refuses_no_threads() {
    for example in [
        WIN_MOVE,
        PACKAGES,
        ARGUMENTATION,
        BORROW_CHECK,
        ENDGAME,
        DEADLOCK,
        ROUTES,
        CONSTANTS,
        HOPS,
    ] {
        assert!(stdout(example, ".", &["--help"]).contains("--jobs"));
        assert_eq!(run(example, ".", &["-j", "0"]).status.code(), Some(2));
    }
}

#[test]
fn a_closed_pipe_ends_an_example_in_silence() {
    let dir = dir_of(&[("edge.facts", "a\tb\n"), ("start.facts", "a\n")]);
    for (example, args) in
        [(WIN_MOVE, &[][..]), (DEADLOCK, &[]), (HOPS, &["-D", "-"]), (HOPS, &["--plan"])]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output =
            Command::new(example).current_dir(&dir).args(args).stdout(writer).output().unwrap();
        // A command that another test is starting may hold the pipe open for a moment.
        assert!(matches!(output.status.code(), Some(141 | 0)), "{output:?}");
        assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    }
}
