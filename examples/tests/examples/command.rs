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
fn it_takes_the_long_options_of_a_compiled_souffle_program() {
    let (dir, elsewhere) = (triangle(), dir_of(&[]));
    stdout(
        HOPS,
        &elsewhere,
        &["--facts", dir.path().to_str().unwrap(), "--output=out", "--jobs=2"],
    );
    assert_eq!(text(&elsewhere, "out/hops.csv"), ANSWER);
}

#[test]
fn a_doubtful_file_gets_a_warning_until_the_options_settle_it() {
    let dir = dir_of(&[("edge.csv", "Source,Target\na,b\nb,c\na,c\n"), ("start.csv", "a\n")]);
    let warning = String::from_utf8(run(HOPS, &dir, &[]).stderr).unwrap();
    assert!(warning.starts_with("warning: ") && warning.contains("edge.csv:1:"), "{warning}");
    assert_fails(HOPS, &dir, &["--strict"], "looks like a header");
    assert_fails(HOPS, &dir, &["--header", "edges"], "`edges`, which is no input");
    assert_fails(HOPS, &dir, &["--separator", "edge=tab"], "by tabs here, not by commas");
    for options in [
        &["--header", "edge"][..],
        &["--header", "--no-header", "start"],
        &["--no-header", "--separator", ","],
    ] {
        fs::remove_file(dir.path().join("hops.csv")).unwrap();
        stdout(HOPS, &dir, &[options, &["--strict"]].concat());
        assert_eq!(text(&dir, "hops.csv"), ANSWER);
    }
    for wrong in [["--header", "--no-header"], ["--separator", "ab"], ["--param", "limit=1"]] {
        assert_eq!(run(HOPS, &dir, &wrong).status.code(), Some(2), "{wrong:?}");
    }
}

#[test]
fn inputs_may_have_different_encodings() {
    let dir = dir_of(&[("start.facts", "España\n")]);
    for (edge, encoding) in [(b"Espa\xf1a\tb\n", "windows-1252"), (b"Espa\xa4a\tb\n", "edge=cp850")]
    {
        fs::write(dir.path().join("edge.facts"), edge).unwrap();
        stdout(HOPS, &dir, &["--encoding", encoding]);
        assert_eq!(text(&dir, "hops.csv"), "España\t0\nb\t1\n");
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
    let graph = stdout(HOPS, &dir, &["--graph"]);
    assert!(graph.starts_with("digraph") && graph.contains("start"), "{graph}");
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

/// The rules of `cycle` never end, so the fault is found before them or not at all.
#[cfg(unix)]
#[test]
fn outputs_that_cannot_be_written_are_found_before_the_run() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt};
    use std::os::unix::process::CommandExt;

    let dir = cycle();
    fs::create_dir_all(dir.path().join("taken/hops.csv")).unwrap();
    assert_fails(
        HOPS,
        &dir,
        &["-D", "taken", "--row-limit", "9"],
        "cannot write the outputs there",
    );

    let program = dir.path().join("hops");
    std::process::Command::new("cp").arg(HOPS).arg(&program).status().unwrap();
    let set_mode = |mode| fs::set_permissions(&dir, fs::Permissions::from_mode(mode)).unwrap();
    set_mode(0o555);
    let outputs = [".", "new/out"].map(|out| {
        let mut command = std::process::Command::new(&program);
        // Root may write anywhere.
        if dir.path().metadata().unwrap().uid() == 0 {
            command.uid(65534);
        }
        command.current_dir(&dir).args(["-D", out, "--row-limit", "9"]).output().unwrap()
    });
    set_mode(0o755);
    for output in outputs {
        let error = String::from_utf8_lossy(&output.stderr);
        assert!(error.contains("cannot write the outputs there"), "{error}");
    }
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
