//! `dlx_runtime::main`, through `hops`.

use std::fs;

use tempfile::TempDir;

use crate::{HOPS, assert_fails, dir_of, run, stdout};

const ANSWER: &str = "a\t0\nb\t1\nc\t1\nc\t2\n";

fn triangle() -> TempDir {
    dir_of(&[("edge.facts", "a\tb\nb\tc\na\tc\n"), ("start.csv", "Place\na\n")])
}

fn cycle() -> TempDir {
    dir_of(&[("edge.facts", "a\ta\n"), ("start.facts", "a\n"), ("hops.csv", "earlier")])
}

fn text(dir: &TempDir, name: &str) -> String {
    fs::read_to_string(dir.path().join(name)).unwrap()
}

#[test]
fn it_reads_and_writes_the_current_directory_or_those_given() {
    let dir = triangle();
    let output = run(HOPS, &dir, &[]);
    assert!(output.status.success() && output.stdout.is_empty() && output.stderr.is_empty());
    assert_eq!(text(&dir, "hops.csv"), ANSWER);
    for threads in ["2", "auto"] {
        let elsewhere = dir_of(&[]);
        stdout(HOPS, &elsewhere, &["-F", dir.path().to_str().unwrap(), "-Dout", "-j", threads]);
        assert_eq!(text(&elsewhere, "out/hops.csv"), ANSWER);
    }
}

#[test]
fn a_dash_is_standard_output() {
    let dir = triangle();
    let printed = stdout(HOPS, &dir, &["-D", "-"]);
    assert_eq!(
        printed,
        format!("---------------\nhops\n===============\n{ANSWER}===============\n")
    );
    assert_eq!(fs::read_dir(&dir).unwrap().count(), 2);
}

#[test]
fn formats_and_encodings_can_be_chosen() {
    let dir = dir_of(&[("edge.facts", "")]);
    fs::write(dir.path().join("start.facts"), b"\xe4\xee\n").unwrap();
    assert_fails(HOPS, &dir, &[], "--encoding");
    stdout(HOPS, &dir, &["--encoding", "windows-1251", "--spreadsheet"]);
    assert_eq!(text(&dir, "hops.csv"), "\u{feff}place,edges\r\n\"до\",0\r\n");
    stdout(HOPS, &dir, &["--encoding", "windows-1251", "--gzip"]);
    assert!(fs::read(dir.path().join("hops.csv.gz")).unwrap().starts_with(&[0x1f, 0x8b]));
}

#[test]
fn help_and_the_plan_come_from_the_program() {
    let dir = dir_of(&[]);
    let help = stdout(HOPS, &dir, &["--help"]);
    for part in
        ["Finds the length of every walk", "edge(from: String, to: String)", "Where walks begin."]
    {
        assert!(help.contains(part), "{help}");
    }
    assert!(stdout(HOPS, &dir, &["--plan"]).contains("edge(x, y)"));
}

#[test]
fn stats_give_the_rows_and_the_orders_of_each_rule() {
    let output = run(HOPS, triangle(), &["--stats"]);
    let stats = String::from_utf8(output.stderr).unwrap();
    let rows: Vec<_> = stats.lines().filter_map(|line| line.split_whitespace().next()).collect();
    assert_eq!(rows, ["rows", "1", "as", "3", "as", "4"], "{stats}");
    assert!(stats.contains("as new hops(x, n), edge(x, y)"), "{stats}");
    assert!(stats.contains("start(x)"));
}

#[test]
fn a_runaway_rule_ends_in_an_error_and_writes_nothing() {
    let dir = cycle();
    for threads in ["1", "2"] {
        assert_fails(HOPS, &dir, &["-j", threads, "--row-limit", "1000"], "1000");
        assert_fails(HOPS, &dir, &["-j", threads, "--time-limit", "0.1"], "time limit");
    }
    assert_eq!(text(&dir, "hops.csv"), "earlier");
    let output = run(HOPS, &dir, &["--row-limit", "1000", "--stats"]);
    assert!(String::from_utf8_lossy(&output.stderr).contains("edge(x, y)"));
}

#[test]
fn faults_are_named() {
    let dir = cycle();
    assert_fails(HOPS, &dir, &["-F", "absent"], "absent: cannot read the directory");
    assert_fails(HOPS, &dir, &["-D", "hops.csv/out"], "hops.csv: cannot write the outputs there");
    assert_fails(HOPS, &dir, &["-D", "-", "--gzip"], "`--gzip` needs a directory");
    assert_fails(
        HOPS,
        dir_of(&[("edge.facts", "a b\n"), ("start.facts", "")]),
        &[],
        "edge.facts:1: expected 2",
    );
    for args in [
        ["--time-limit", "nan"],
        ["--time-limit", "1e300"],
        ["--row-limit", "many"],
        ["-j", "9999"],
    ] {
        assert_eq!(run(HOPS, &dir, &args).status.code(), Some(2), "{args:?}");
    }
}

#[cfg(unix)]
#[test]
fn an_output_never_replaces_an_input() {
    let dir = triangle();
    std::os::unix::fs::symlink("start.csv", dir.path().join("hops.csv")).unwrap();
    assert_fails(HOPS, &dir, &[], "would replace this input");
}

/// A limit of no bytes on the size of files stands for a full disk.
#[cfg(unix)]
#[test]
fn a_failed_write_fails_the_command_and_keeps_the_earlier_file() {
    let dir = triangle();
    fs::write(dir.path().join("hops.csv"), "earlier").unwrap();
    for (script, message) in
        [("", "hops.csv: cannot write"), ("-D - > printed", "standard output: cannot write")]
    {
        let script = format!("trap '' XFSZ; ulimit -f 0; exec \"$0\" {script}");
        assert_fails("sh", &dir, &["-c", &script, HOPS], message);
    }
    assert_eq!(text(&dir, "hops.csv"), "earlier");
    assert_eq!(fs::read_dir(&dir).unwrap().count(), 4);
}
