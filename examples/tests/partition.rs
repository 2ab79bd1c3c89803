//! The `partition` example.

use std::process::Command;

fn partition(arguments: &[&str]) -> String {
    let done = Command::new(env!("CARGO_BIN_EXE_partition")).args(arguments).output().unwrap();
    assert!(done.status.success(), "{}", String::from_utf8_lossy(&done.stderr));
    String::from_utf8(done.stdout).unwrap()
}

const SOLVED: &str = "won:   c e f k\nlost:  d g h i j l\ndrawn: a b\n";

#[test]
fn every_verdict_comes_before_the_third_node_is_heard_from() {
    let trace = partition(&[]);
    let (before, after) = trace.split_once("The network heals").unwrap();
    for verdict in ["c is won", "e is won", "f is won", "k is won", "d is lost", "j is lost"] {
        assert!(before.contains(verdict) && !after.contains(verdict), "{verdict} in {trace}");
    }
    assert!(after.contains(SOLVED) && after.contains("6 of 6 verdicts"), "{trace}");
}

#[test]
fn a_verdict_that_needs_a_message_waits_for_it() {
    let trace = partition(&["--cut", "0", "--seed", "5"]);
    let (_, after) = trace.split_once("The network heals").unwrap();
    assert!(after.contains("c is won") && after.contains(SOLVED), "{trace}");
}

#[test]
fn help_lists_the_options() {
    assert!(partition(&["--help"]).contains("--heal <TICK>"));
}
