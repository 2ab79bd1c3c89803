//! Brings up the mesh: a node calls those before it in the list, and is called by those after.
//!
//! Anyone can call. So a caller that fails the handshake never ends the wait: it is only noted,
//! and named if the real peer has not come by the deadline.

use std::io;
use std::net::{SocketAddr, TcpStream};
use std::sync::Arc;
use std::sync::mpsc::{self, Sender};
use std::thread;
use std::time::{Duration, Instant};

use super::address::{AddressBook, Endpoint};
use super::callers::Callers;
use super::error::Halt;
use super::fault::{Failure, Fault};
use super::handshake::{self, Identity, Refusal, Session};
use super::mesh::{Mesh, POLL};
use crate::Control;

/// The bounds of the pause between two calls to a peer that is not up yet. Within them it is an
/// eighth of the time waited, so that a short wait ends promptly and a long one costs nothing.
const LEAST_REDIAL: Duration = Duration::from_millis(2);
const MOST_REDIAL: Duration = Duration::from_millis(500);

/// How long one call may ring.
const RING: Duration = Duration::from_secs(3);

/// How long a node that knows the run to be lost stays, so that late peers hear why.
const LINGER: Duration = Duration::from_secs(5);

/// How many callers, beyond the peers, may be in the handshake at once. The oldest makes room.
const SPARE_CALLERS: usize = 64;

/// What this node knows of one node.
#[derive(Clone)]
enum Status {
    /// Not heard from. Holds the error of the last call to it, or why it may not get through.
    Awaited(Option<String>),
    /// Something that may be a stranger called in its name, with this fault.
    Suspected(Fault),
    Refused(Fault),
    Linked,
}

/// The result of one handshake.
enum Outcome {
    Socket(TcpStream, Session),
    Status(Status),
}

type Outcomes = Sender<(usize, Outcome)>;

/// Links `mesh` to every other node, within `timeout`.
pub(super) fn connect(
    mesh: &mut Mesh,
    endpoint: Endpoint,
    identity: Identity,
    timeout: Duration,
    control: &Control,
) -> Result<(), Halt> {
    let node = mesh.node();
    let local = |error: io::Error| Failure::of(node, Fault::Failed(error.to_string()));
    let identity = Arc::new(identity);
    let (outcomes, arrived) = mpsc::channel();
    let mut roll = Roll::new(node, mesh.nodes(), timeout);
    roll.statuses[node + 1..].fill(Status::Awaited(endpoint.loopback_warning(node)));
    let Endpoint { listener, book } = endpoint;
    for peer in 0..node {
        let dialler = Dialler { peer, book: book.clone(), timeout };
        let (identity, outcomes) = (Arc::clone(&identity), outcomes.clone());
        thread::Builder::new().spawn(move || dialler.run(&identity, &outcomes)).map_err(local)?;
    }
    let expected = node + 1..mesh.nodes();
    let _callers = Callers::serve(listener, mesh.nodes() + SPARE_CALLERS, move |socket| {
        if let Some(outcome) = answer(socket, &identity).filter(|(peer, _)| expected.contains(peer))
        {
            let _ = outcomes.send(outcome);
        }
    })
    .map_err(local)?;
    while !roll.is_complete() {
        control.check()?;
        if roll.is_hopeless(mesh.check().is_err()) {
            mesh.check()?;
            return Err(roll.failure().into());
        }
        let first = arrived.recv_timeout(POLL).ok();
        for (peer, outcome) in first.into_iter().chain(arrived.try_iter()) {
            match outcome {
                Outcome::Socket(socket, session) => {
                    mesh.attach(peer, socket, session).map_err(local)?;
                    roll.note(peer, Status::Linked);
                }
                Outcome::Status(status) => roll.note(peer, status),
            }
        }
    }
    Ok(())
}

/// The status of every node, and when to give up on them.
struct Roll {
    statuses: Vec<Status>,
    started: Instant,
    timeout: Duration,
    lost_since: Option<Instant>,
}

impl Roll {
    fn new(node: usize, nodes: usize, timeout: Duration) -> Self {
        let mut statuses = vec![Status::Awaited(None); nodes];
        statuses[node] = Status::Linked;
        Self { statuses, started: Instant::now(), timeout, lost_since: None }
    }

    fn note(&mut self, peer: usize, status: Status) {
        if matches!(self.statuses[peer], Status::Awaited(_) | Status::Suspected(_)) {
            self.statuses[peer] = status;
        }
    }

    fn is_complete(&self) -> bool {
        self.statuses.iter().all(|status| matches!(status, Status::Linked))
    }

    fn any_refused(&self) -> bool {
        self.statuses.iter().any(|status| matches!(status, Status::Refused(_)))
    }

    fn is_hopeless(&mut self, link_failed: bool) -> bool {
        if link_failed || self.any_refused() {
            let lost = *self.lost_since.get_or_insert_with(Instant::now);
            let awaited = self.statuses.iter().any(|status| matches!(status, Status::Awaited(_)));
            if !awaited || lost.elapsed() >= LINGER {
                return true;
            }
        }
        self.started.elapsed() >= self.timeout
    }

    /// A node that is merely late is blamed only if the whole time has passed.
    fn failure(&self) -> Failure {
        let expired = self.started.elapsed() >= self.timeout;
        let faults = self.statuses.iter().enumerate().filter_map(|(peer, status)| match status {
            Status::Awaited(error) if expired => {
                Some((peer, Fault::Missing { waited: self.timeout, last_error: error.clone() }))
            }
            Status::Suspected(fault) | Status::Refused(fault) => Some((peer, fault.clone())),
            Status::Awaited(_) | Status::Linked => None,
        });
        Failure(faults.collect())
    }
}

/// Calls one peer until it answers, or nobody waits for the outcome.
struct Dialler {
    peer: usize,
    book: AddressBook,
    timeout: Duration,
}

impl Dialler {
    fn run(&self, identity: &Identity, outcomes: &Outcomes) {
        let started = Instant::now();
        let (mut found, mut looked_up) = (self.book.find(self.peer), started);
        for attempt in 0.. {
            if looked_up.elapsed() >= MOST_REDIAL {
                (found, looked_up) = (self.book.find(self.peer), Instant::now());
            }
            let called = found.as_ref().map(|all| self.call(&all[attempt % all.len()], identity));
            let outcome = match called {
                Ok(Ok(outcome)) => outcome,
                Ok(Err(Refusal::Differs { fault, .. })) => Outcome::Status(Status::Refused(fault)),
                Ok(Err(Refusal::Broken(error))) => {
                    Outcome::Status(Status::Awaited(describe(&error)))
                }
                Err(cause) => Outcome::Status(Status::Awaited(Some(cause.clone()))),
            };
            let again = matches!(outcome, Outcome::Status(Status::Awaited(_)));
            if outcomes.send((self.peer, outcome)).is_err() || !again {
                return;
            }
            thread::sleep((started.elapsed() / 8).clamp(LEAST_REDIAL, MOST_REDIAL));
        }
    }

    fn call(&self, address: &SocketAddr, identity: &Identity) -> Result<Outcome, Refusal> {
        let mut socket = TcpStream::connect_timeout(address, RING)?;
        if socket.local_addr()? == socket.peer_addr()? {
            // TCP connects a socket to itself when it is lent the very port that it dials.
            return Err(io::Error::from(io::ErrorKind::ConnectionRefused).into());
        }
        socket.set_nodelay(true)?;
        socket.set_read_timeout(Some(self.timeout.max(RING)))?;
        let session = handshake::call(&mut socket, identity, self.peer)?;
        Ok(Outcome::Socket(socket, session))
    }
}

fn describe(error: &io::Error) -> Option<String> {
    match error.kind() {
        io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut => None,
        io::ErrorKind::UnexpectedEof => Some("what listens there hangs up".to_owned()),
        _ => Some(error.to_string()),
    }
}

fn answer(socket: Arc<TcpStream>, identity: &Identity) -> Option<(usize, Outcome)> {
    socket.set_nodelay(true).ok()?;
    match handshake::answer(&mut &*socket, identity) {
        // Taking the socket out of its `Arc` keeps `Callers` from hanging up on it.
        Ok((peer, session)) => Some((peer, Outcome::Socket(Arc::into_inner(socket)?, session))),
        // This caller has proved the secret and has the same list: it is no stranger.
        Err(Refusal::Differs { node, fault: fault @ Fault::OtherProgram }) => {
            Some((node, Outcome::Status(Status::Refused(fault))))
        }
        Err(Refusal::Differs { node, fault }) => {
            Some((node, Outcome::Status(Status::Suspected(fault))))
        }
        Err(Refusal::Broken(_)) => None,
    }
}
