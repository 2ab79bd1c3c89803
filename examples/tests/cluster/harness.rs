//! Starts, watches and ends the processes of one test.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::fs;
use std::net::{Ipv4Addr, TcpListener};
use std::path::PathBuf;
use std::process::{self, Child, Command, Stdio};
use std::sync::atomic::{AtomicU8, Ordering};
use std::time::{Duration, Instant};
use std::{env, thread};

use tempfile::TempDir;

/// Far more than anything should take, on however busy a machine.
const PATIENCE: Duration = Duration::from_secs(240);

/// By file name: its lines, sorted.
pub type Files = BTreeMap<String, Vec<String>>;

pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    let started = Instant::now();
    while !condition() {
        assert!(started.elapsed() < PATIENCE, "gave up waiting until {what}");
        thread::sleep(Duration::from_millis(10));
    }
}

/// Linux has a whole block of loopback addresses. With one to itself, a test cannot lose a port
/// to anything else between choosing it and starting the process that listens there.
fn own_loopback() -> Ipv4Addr {
    static TESTS: AtomicU8 = AtomicU8::new(0);
    if !cfg!(target_os = "linux") {
        return Ipv4Addr::LOCALHOST;
    }
    let [.., high, low] = process::id().to_be_bytes();
    Ipv4Addr::new(127, 100 + TESTS.fetch_add(1, Ordering::Relaxed) % 100, high, low)
}

/// A working directory with the facts in it, and a cluster list.
pub struct Site {
    dir: TempDir,
    pub addresses: Vec<String>,
}

impl Site {
    pub fn new(nodes: usize) -> Self {
        let host = own_loopback();
        let ports: Vec<_> = (0..nodes).map(|_| TcpListener::bind((host, 0)).unwrap()).collect();
        let addresses = ports.iter().map(|port| port.local_addr().unwrap().to_string()).collect();
        Self { dir: TempDir::new().unwrap(), addresses }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.dir.path().join(name)
    }

    pub fn write(&self, name: &str, lines: impl IntoIterator<Item = impl Display>) {
        let lines: Vec<_> = lines.into_iter().map(|line| format!("{line}\n")).collect();
        fs::write(self.path(name), lines.concat()).unwrap();
    }

    /// The command of a program, with no arguments yet.
    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(env::current_exe().unwrap());
        command.env(crate::PROGRAM, program).env_remove("DLX_SECRET").current_dir(&self.dir);
        command
    }

    /// The command of one node, which writes to `out`.
    pub fn node_into(&self, program: &str, node: usize, out: &str) -> Command {
        let mut command = self.command(program);
        command.args(["--cluster", &self.addresses.join(","), "--node", &node.to_string()]);
        command.args(["-D", out]);
        command
    }

    /// The command of one node, which writes to `out-N`.
    pub fn node(&self, program: &str, node: usize) -> Command {
        self.node_into(program, node, &format!("out-{node}"))
    }

    pub fn start(&self, command: &mut Command) -> Process {
        let (file, log) = tempfile::NamedTempFile::new_in(&self.dir).unwrap().keep().unwrap();
        Process { child: command.stdin(Stdio::null()).stderr(file).spawn().unwrap(), log }
    }

    /// Starts every node, with the arguments that `adjust` adds.
    pub fn start_all(&self, program: &str, adjust: impl Fn(usize, &mut Command)) -> Vec<Process> {
        let start = |node| {
            let mut command = self.node(program, node);
            adjust(node, &mut command);
            self.start(&mut command)
        };
        (0..self.addresses.len()).map(start).collect()
    }

    /// Every file of a directory, hidden ones too. One that does not exist has none.
    pub fn files(&self, dir: &str) -> Files {
        let entries = fs::read_dir(self.path(dir)).into_iter().flatten().map(Result::unwrap);
        let read = |entry: fs::DirEntry| {
            let text = fs::read_to_string(entry.path()).unwrap();
            let mut lines: Vec<_> = text.lines().map(str::to_owned).collect();
            lines.sort();
            (entry.file_name().into_string().unwrap(), lines)
        };
        entries.map(read).collect()
    }

    /// The shares of all nodes, put end to end, so that a row on two nodes shows twice.
    pub fn shares(&self) -> Files {
        joined((0..self.addresses.len()).flat_map(|node| self.files(&format!("out-{node}"))))
    }

    /// What one process on one thread writes.
    pub fn alone(&self, program: &str) -> Files {
        self.start(self.command(program).args(["-D", "alone"])).succeeds();
        self.files("alone")
    }

    /// Asserts that the process fails cleanly, and names `node` and the cause.
    pub fn assert_blames(&self, process: &mut Process, node: usize, cause: &str) {
        let message = process.fails();
        let sentence = format!("node {node} ({}) {cause}", self.addresses[node]);
        assert!(message.contains(&sentence), "expected `{sentence}` in: {message}");
    }
}

pub fn joined(files: impl IntoIterator<Item = (String, Vec<String>)>) -> Files {
    let mut all = Files::new();
    files.into_iter().for_each(|(name, lines)| all.entry(name).or_default().extend(lines));
    all.values_mut().for_each(|lines| lines.sort());
    all
}

/// A process of this test. It does not outlive it.
pub struct Process {
    child: Child,
    log: PathBuf,
}

impl Process {
    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn is_running(&mut self) -> bool {
        self.child.try_wait().unwrap().is_none()
    }

    /// Waits for the exit code and the standard error.
    pub fn ends(&mut self) -> (Option<i32>, String) {
        wait_until("a process ends", || !self.is_running());
        (self.child.wait().unwrap().code(), fs::read_to_string(&self.log).unwrap())
    }

    pub fn succeeds(&mut self) -> String {
        let (code, message) = self.ends();
        assert_eq!(code, Some(0), "{message}");
        message
    }

    /// Gives the error, which must be one line.
    pub fn fails(&mut self) -> String {
        let (code, message) = self.ends();
        assert_eq!(code, Some(1), "{message}");
        assert!(message.starts_with("error: ") && message.lines().count() == 1, "{message}");
        assert!(!message.contains("panic"), "{message}");
        message
    }

    pub fn kill(&mut self) {
        self.child.kill().unwrap();
    }

    pub fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

pub fn all_succeed(processes: impl IntoIterator<Item = Process>) {
    // All stay alive until each has ended.
    let mut processes = Vec::from_iter(processes);
    processes.iter_mut().for_each(|process| drop(process.succeeds()));
}
