//! A cluster whose nodes are threads of the test.

use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::{panic, process, thread};

use dlx_lang::semantics::Fact;
use dlx_runtime::{Cluster, ClusterError, Control};

use crate::Answer;
use crate::subject::ClusterNode;

/// The shares of a cluster of this many nodes together. A node's panic goes on to the caller.
///
/// With `is_eager`, small inputs take the paths of large ones, and any batch fills a window, so
/// that its sender is held back.
pub fn run_on_loopback(
    run: ClusterNode,
    input: &[Fact],
    nodes: usize,
    is_eager: bool,
) -> Result<Answer, ClusterError> {
    let addresses = &free_addresses(nodes);
    let node = move |index| {
        let control = if is_eager { Control::new().eager() } else { Control::new() };
        run(input, &Cluster::new(addresses, index)?, &control)
    };
    let shares: Vec<_> = thread::scope(|scope| {
        let threads: Vec<_> = (0..nodes).map(|index| scope.spawn(move || node(index))).collect();
        let joined = threads.into_iter().map(|thread| thread.join());
        joined.map(|share| share.unwrap_or_else(|payload| panic::resume_unwind(payload))).collect()
    });
    shares.into_iter().collect::<Result<Vec<_>, _>>().map(Answer::union)
}

/// On Linux they are at a loopback address of this process's own, where nothing else takes a port
/// before the node listens there.
fn free_addresses(count: usize) -> Vec<SocketAddr> {
    let [.., high, low] = process::id().to_be_bytes();
    let own = Ipv4Addr::new(127, 99, high, low);
    let host = if cfg!(target_os = "linux") { own } else { Ipv4Addr::LOCALHOST };
    let bind = |_| TcpListener::bind((host, 0)).expect("loopback has a free port");
    let ports: Vec<_> = (0..count).map(bind).collect();
    ports.iter().map(|port| port.local_addr().expect("a listener has an address")).collect()
}
