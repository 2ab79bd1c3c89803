//! A cluster with a bad node ends, names it, and writes nothing. One with a slow node ends right.

use std::fs;
use std::io::Write;
use std::net::{TcpListener, TcpStream};
use std::process::Command;
use std::thread;
use std::time::Duration;

use dlx_runtime::Placement;

use crate::harness::{Files, Process, Site, all_succeed, wait_until};
use crate::programs::Walk;

/// Long enough for a process to start, or to beat, on a busy machine.
const DEADLINE: u64 = 4;

/// Where on the path a walk is held: it has been on all three nodes, and is on node 0.
const HELD: usize = 5;

/// The last place on the path before it goes to node 2 again.
const LAST_ON_TWO_NODES: usize = 24;

/// Three nodes, and one path for `Walk` whose vertices lie on nodes of the test's choosing.
struct Course {
    site: Site,
    path: Vec<u32>,
}

impl Course {
    fn new() -> Self {
        let all = Walk { start: (0..1000).collect(), edge: Vec::new() };
        let mut by_node = all.into_shards(&Placement::hashed(3));
        let on_two = (HELD..=LAST_ON_TWO_NODES).map(|place| place % 2);
        let owners = [0, 1, 2, 1, 0].into_iter().chain(on_two).chain([2, 0, 1]);
        let path: Vec<u32> = owners.map(|node| by_node[node].start.pop().unwrap()).collect();
        let site = Site::new(3);
        site.write("start.facts", &path[..1]);
        site.write("edge.facts", path.windows(2).map(|edge| format!("{}\t{}", edge[0], edge[1])));
        Self { site, path }
    }

    fn flag(&self, flag: &str, place: usize) -> String {
        format!("{flag}-{}", self.path[place])
    }

    fn await_visit(&self, place: usize) {
        wait_until("the walk gets there", || self.site.path(&self.flag("at", place)).exists());
    }

    /// Starts all nodes, and returns when node 0 is held up in the middle of the run.
    fn start_held(&self, peer_timeout: u64) -> Vec<Process> {
        self.site.write(&self.flag("hold", HELD), [""]);
        let processes = self.site.start_all("walk", |_, command| {
            command.args(["--peer-timeout", &peer_timeout.to_string()]);
        });
        self.await_visit(HELD);
        processes
    }

    fn release(&self) {
        fs::remove_file(self.site.path(&self.flag("hold", HELD))).unwrap();
    }

    /// Asserts that all the processes but that of `culprit` blame it, and that none left a file.
    fn assert_blamed(&self, processes: &mut [Process], culprit: usize, cause: &str) {
        for (_, process) in processes.iter_mut().enumerate().filter(|&(node, _)| node != culprit) {
            self.site.assert_blames(process, culprit, cause);
        }
        assert_eq!(self.site.shares(), Files::new());
    }

    fn assert_walked(&self, processes: Vec<Process>) {
        all_succeed(processes);
        let mut vertices: Vec<_> = self.path.iter().map(u32::to_string).collect();
        vertices.sort();
        assert_eq!(self.site.shares(), Files::from([("reach.csv".to_owned(), vertices)]));
    }

    /// Starts one node that does not wait long for the others.
    fn start_impatient(&self, node: usize) -> Process {
        self.site.start(impatient(&mut self.site.node("walk", node)))
    }
}

fn impatient(command: &mut Command) -> &mut Command {
    command.args(["--connect-timeout", &DEADLINE.to_string()])
}

pub fn a_missing_peer_is_named() {
    let course = Course::new();
    let mut processes = [0, 1].map(|node| course.start_impatient(node));
    course.assert_blamed(&mut processes, 2, "did not connect within 4 s");
}

pub fn a_listener_that_never_answers_is_named() {
    let course = Course::new();
    let _deaf = TcpListener::bind(&course.site.addresses[0]).unwrap();
    for mut process in [1, 2].map(|node| course.start_impatient(node)) {
        course.site.assert_blames(&mut process, 0, "did not connect within 4 s");
    }
    assert!(course.start_impatient(0).fails().contains("cannot listen on"));
}

pub fn a_killed_peer_is_named() {
    for culprit in 0..3 {
        let course = Course::new();
        let mut processes = course.start_held(120);
        processes[culprit].kill();
        processes[culprit].ends();
        course.release();
        course.assert_blamed(&mut processes, culprit, "closed its connection");
    }
}

pub fn a_frozen_peer_is_named() {
    let course = Course::new();
    let mut processes = course.start_held(DEADLINE);
    processes[2].signal("STOP");
    course.release();
    course.assert_blamed(&mut processes, 2, "sent nothing for 4 s");
    processes[2].signal("CONT");
    processes[2].fails();
    assert_eq!(course.site.shares(), Files::new());
}

pub fn two_nodes_work_on_while_the_third_is_paused() {
    let course = Course::new();
    let mut processes = course.start_held(300);
    processes[2].signal("STOP");
    course.release();
    course.await_visit(LAST_ON_TWO_NODES + 1);
    thread::sleep(Duration::from_millis(300));
    assert!(!course.site.path(&course.flag("at", LAST_ON_TWO_NODES + 2)).exists());
    assert!(processes.iter_mut().all(Process::is_running));
    processes[2].signal("CONT");
    course.assert_walked(processes);
}

pub fn a_busy_peer_is_not_taken_for_a_frozen_one() {
    let course = Course::new();
    let processes = course.start_held(DEADLINE);
    thread::sleep(Duration::from_secs(DEADLINE + 2));
    course.release();
    course.assert_walked(processes);
}

pub fn a_peer_with_another_program_is_named() {
    for culprit in 0..3 {
        let course = Course::new();
        let mut processes = course.site.start_all("walk", |node, command| {
            command.env(crate::PROGRAM, if node == culprit { "win_move" } else { "walk" });
        });
        assert!(processes[culprit].fails().contains("was built from another program"));
        course.assert_blamed(&mut processes, culprit, "was built from another program");
    }
}

pub fn a_peer_with_the_wrong_secret_is_named() {
    for culprit in 0..3 {
        let course = Course::new();
        let mut processes = course.site.start_all("walk", |node, command| {
            impatient(command).env("DLX_SECRET", if node == culprit { "wrong" } else { "right" });
        });
        assert!(processes[culprit].fails().contains("does not have the same secret"));
        course.assert_blamed(&mut processes, culprit, "does not have the same secret");
    }
}

pub fn a_peer_whose_rule_panics_is_named() {
    let course = Course::new();
    course.site.write(&course.flag("panic", HELD), [""]);
    let mut processes = course.site.start_all("walk", |_, _| {});
    let (code, message) = processes[0].ends();
    assert_eq!((code, message.matches("panicked").count()), (Some(101), 1), "{message}");
    course.assert_blamed(&mut processes, 0, "failed: its program crashed");
}

/// Gives node 1 these arguments, with which it fails for `cause`.
fn fails_alone(course: &Course, arguments: &[&str], cause: &str) {
    let mut processes = course.site.start_all("walk", |node, command| {
        command.args(if node == 1 { arguments } else { &[] });
    });
    assert!(processes[1].fails().contains(cause));
    assert!(processes[0].fails().contains(cause));
    course.assert_blamed(&mut processes, 1, "failed: ");
}

pub fn a_peer_that_cannot_load_is_named() {
    fails_alone(&Course::new(), &["-F", "nowhere"], "nowhere");
}

pub fn a_peer_that_reaches_a_limit_is_named() {
    fails_alone(&Course::new(), &["--row-limit", "2"], "rows");
}

pub fn a_peer_that_cannot_save_is_named() {
    let course = Course::new();
    let mut processes = course.start_held(120);
    course.site.write("out-1", ["a file where the directory should be"]);
    course.release();
    assert!(processes[1].fails().contains("out-1"));
    course.assert_blamed(&mut processes, 1, "failed: out-1");
}

pub fn strays_neither_stop_nor_join_a_run() {
    let course = Course::new();
    let site = &course.site;
    let start = |node| {
        site.start(
            site.node("walk", node).env("DLX_SECRET", "right").args(["--connect-timeout", "240"]),
        )
    };
    let mut processes = vec![start(0)];
    let call = || TcpStream::connect(&site.addresses[0]);
    wait_until("node 0 listens", || call().is_ok());

    // More silent callers than the node serves at once, and some that talk nonsense.
    let mut strays: Vec<_> = (0..80).map(|_| call().unwrap()).collect();
    for nonsense in
        [&b"GET / HTTP/1.1\r\n\r\n"[..], b"dlx-mesh", b"dlx-mesh\0\0\0\x63\0\0\0\x01", &[0xff; 300]]
    {
        strays.push(call().unwrap());
        strays.last().unwrap().write_all(nonsense).unwrap();
    }

    // Real nodes that call as node 1: one with the wrong secret, and one from another cluster.
    let mut impostor = site.node_into("walk", 1, "stray");
    site.assert_blames(
        &mut site.start(impatient(&mut impostor)),
        0,
        "does not have the same secret",
    );
    let mut lost = site.command("walk");
    lost.args(["--cluster", &site.addresses[..2].join(","), "--node", "1", "-D", "stray"]);
    site.assert_blames(
        &mut site.start(lost.env("DLX_SECRET", "right")),
        0,
        "was given another cluster list",
    );

    processes.extend([start(1), start(2)]);
    course.assert_walked(processes);
    assert_eq!(site.files("stray"), Files::new());
}

pub fn a_bad_command_line_is_explained() {
    let site = Site::new(1);
    site.write("blank", [" "]);
    let refusal = |command: &mut Command| site.start(command).fails();
    assert!(refusal(&mut site.node("walk", 1)).contains("there is no node 1"));
    assert!(refusal(site.node("walk", 0).args(["--secret-file", "blank"])).contains("is empty"));
    assert!(refusal(site.node("walk", 0).args(["--secret-file", "absent"])).contains("absent"));
    assert!(refusal(&mut site.node("no_serde", 0)).contains("serde"));
    for arguments in [["--node", "0"], ["--cluster", &site.addresses[0]]] {
        assert_eq!(site.start(site.command("walk").args(arguments)).ends().0, Some(2));
    }
}
