//! The transport alone: mock nodes on threads, over loopback.

use std::io;
use std::net::{SocketAddr, TcpListener};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use super::address::{AddressBook, Endpoint, Resolver, system_resolver};
use super::codec::{Decoding, Owned};
use super::driver::{Transducer, drive};
use super::post::WINDOW;
use super::{Cluster, ClusterError};
use crate::{Control, Stopped};

type Sends = Vec<(usize, Vec<u8>)>;

/// A node whose slice of work is a closure, from its stage and inbox to what it sends and whether
/// it has more to do. Node 0 alone votes for another stage, until there have been `stages`.
struct Mock<F> {
    slice: F,
    more: bool,
    stage: usize,
    stages: usize,
}

impl<F: FnMut(usize, Vec<Vec<u8>>) -> (Sends, bool)> Transducer for Mock<F> {
    type Message = Vec<u8>;

    fn work(&mut self, inbox: Vec<Vec<u8>>, _: &Control) -> Result<Sends, Stopped> {
        let sends;
        (sends, self.more) = (self.slice)(self.stage, inbox);
        Ok(sends)
    }

    fn has_work(&self) -> bool {
        self.more
    }

    fn close_stage(&mut self) -> bool {
        self.stage += 1;
        self.stage < self.stages
    }

    fn open_stage(&mut self, any: bool) -> bool {
        any
    }
}

/// Runs `slice(node, stage, inbox)` on `nodes` threads.
fn run(
    nodes: usize,
    stages: usize,
    slice: impl Fn(usize, usize, Vec<Vec<u8>>) -> (Sends, bool) + Sync,
) -> Vec<thread::Result<Result<(), ClusterError>>> {
    let ports: Vec<_> = (0..nodes).map(|_| TcpListener::bind("127.0.0.1:0").unwrap()).collect();
    let list: Vec<_> = ports.iter().map(|port| port.local_addr().unwrap()).collect();
    let node = |index: usize, port: TcpListener| {
        let stages = if index == 0 { stages } else { 0 };
        let slice = |stage, inbox| slice(index, stage, inbox);
        let mut mock = Mock { slice, more: false, stage: 0, stages };
        let control = Control::new();
        let cluster = Cluster::new(&list, index)?.peer_timeout(Duration::from_secs(60));
        let list = cluster.addresses.clone();
        let book = AddressBook { list, resolver: system_resolver(), has_secret: false };
        cluster.with_mesh(Endpoint { listener: port, book }, [0; 32], &control, |mesh| {
            drive(&mut mock, &Owned::codec(), mesh, &control)
        })
    };
    thread::scope(|scope| {
        let spawn = |(index, port)| scope.spawn(move || node(index, port));
        let threads: Vec<_> = ports.into_iter().enumerate().map(spawn).collect();
        threads.into_iter().map(thread::ScopedJoinHandle::join).collect()
    })
}

fn assert_all_ok(results: Vec<thread::Result<Result<(), ClusterError>>>) {
    results.into_iter().for_each(|result| result.unwrap().unwrap());
}

fn wait_for(condition: impl Fn() -> bool) {
    let started = Instant::now();
    while !condition() {
        assert!(started.elapsed() < Duration::from_secs(120), "the condition never came to hold");
        thread::sleep(Duration::from_millis(5));
    }
}

#[test]
fn a_stage_ends_after_its_last_message_and_takes_none_of_the_next() {
    let hops = AtomicU64::new(0);
    let opened: [[AtomicBool; 4]; 3] = Default::default();
    assert_all_ok(run(3, 4, |node, stage, mut inbox| {
        assert!(inbox.iter().all(|token| usize::from(token[0]) == stage));
        hops.fetch_add(inbox.len() as u64, SeqCst);
        if !opened[node][stage].swap(true, SeqCst) {
            assert!(hops.load(SeqCst) >= 3 * 20 * stage as u64);
            inbox.push(vec![stage as u8, 20]);
        }
        let live = inbox.iter().filter(|token| token[1] > 0);
        (live.map(|token| ((node + 1) % 3, vec![token[0], token[1] - 1])).collect(), false)
    }));
    assert_eq!(hops.into_inner(), 3 * 20 * 4);
}

const CHUNK: u64 = 1 << 16;

#[test]
fn a_sender_stops_at_the_window_until_its_peer_reads() {
    let total = WINDOW + 16 * CHUNK;
    let (sent, received, stalled) = (AtomicU64::new(0), AtomicU64::new(0), AtomicBool::new(false));
    assert_all_ok(run(2, 1, |node, _, inbox| {
        if node == 0 {
            wait_for(|| stalled.load(SeqCst));
            let so_far = sent.fetch_add(CHUNK, SeqCst) + CHUNK;
            return (vec![(1, vec![7; CHUNK as usize])], so_far < total);
        }
        if !stalled.swap(true, SeqCst) {
            wait_for(|| sent.load(SeqCst) >= WINDOW);
            thread::sleep(Duration::from_millis(500));
            assert_eq!(sent.load(SeqCst), WINDOW);
        }
        received.fetch_add(inbox.concat().len() as u64, SeqCst);
        (Vec::new(), false)
    }));
    assert_eq!(received.into_inner(), total);
}

#[test]
fn two_nodes_that_both_fill_their_windows_do_not_wait_for_each_other() {
    let count = WINDOW / CHUNK * 5 / 4;
    let (started, received) = (<[AtomicBool; 2]>::default(), AtomicU64::new(0));
    assert_all_ok(run(2, 1, |node, _, inbox| {
        received.fetch_add(inbox.len() as u64, SeqCst);
        let count = if started[node].swap(true, SeqCst) { 0 } else { count };
        (vec![(1 - node, vec![7; CHUNK as usize]); count as usize], false)
    }));
    assert_eq!(received.into_inner(), 2 * count);
}

#[test]
fn a_panic_reaches_its_caller_and_the_peers_name_the_node() {
    let mut results = run(3, 1, |node, _, _| {
        assert_ne!(node, 1, "a rule's expression panics");
        (Vec::new(), false)
    });
    assert!(results.remove(1).is_err());
    for result in results {
        let error = result.unwrap().unwrap_err();
        assert!(matches!(&error, ClusterError::Nodes { nodes, .. } if nodes == &[1]), "{error}");
    }
}

/// Knows `alpha` once `alpha` is set, and takes any other name for a free port on loopback.
fn resolver(alpha: &Arc<OnceLock<SocketAddr>>, misses: &Arc<AtomicU64>) -> Resolver {
    let (alpha, misses) = (Arc::clone(alpha), Arc::clone(misses));
    Arc::new(move |name| match alpha.get() {
        _ if !name.starts_with("alpha:") => Ok(vec![([127, 0, 0, 1], 0).into()]),
        Some(&address) => Ok(vec![address]),
        None => {
            misses.fetch_add(1, SeqCst);
            Err(io::Error::other("no such name yet"))
        }
    })
}

fn named(node: usize, timeout: Duration) -> Cluster {
    Cluster::new(["alpha:1", "beta:1"], node).unwrap().secret("shared").connect_timeout(timeout)
}

fn meet(cluster: &Cluster, endpoint: Endpoint) -> Result<u64, ClusterError> {
    cluster.with_mesh(endpoint, [0; 32], &Control::new(), |mesh| mesh.agree(mesh.node() as u64))
}

#[test]
fn a_name_that_resolves_late_is_tried_again_and_a_node_may_listen_elsewhere() {
    let (alpha, misses, patience) = (Arc::default(), Arc::default(), Duration::from_secs(120));
    let open =
        |cluster: &Cluster| cluster.open(resolver(&alpha, &misses), &Control::new()).unwrap();
    let (first, second) = (named(0, patience).listen("elsewhere"), named(1, patience));
    thread::scope(|scope| {
        let caller = scope.spawn(|| meet(&second, open(&second)));
        wait_for(|| misses.load(SeqCst) >= 2);
        let endpoint = open(&first);
        alpha.set(endpoint.listener.local_addr().unwrap()).unwrap();
        assert_eq!(meet(&first, endpoint).unwrap(), 1);
        assert_eq!(caller.join().unwrap().unwrap(), 1);
    });
}

#[test]
fn a_name_that_never_resolves_or_leads_to_loopback_is_the_cause_given() {
    let (alpha, misses) = (Arc::default(), Arc::default());
    let fails = |node| {
        let cluster = named(node, Duration::from_millis(600));
        let endpoint = cluster.open(resolver(&alpha, &misses), &Control::new());
        endpoint.and_then(|endpoint| meet(&cluster, endpoint)).unwrap_err().to_string()
    };
    let unknown = "cannot look up the name: no such name yet";
    assert_eq!(fails(0), format!("cannot listen on alpha:1: {unknown}"));
    assert!(misses.load(SeqCst) >= 2);
    assert_eq!(fails(1), format!("node 0 (alpha:1) did not connect within 0.6 s: {unknown}"));
    alpha.set(([127, 0, 0, 1], 0).into()).unwrap();
    let message = fails(0);
    assert!(message.contains("node 0 listens on 127.0.0.1:") && message.contains("--listen"));
}
