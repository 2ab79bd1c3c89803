//! One node's links to all the others.

use std::convert::Infallible;
use std::io;
use std::net::{Shutdown, TcpStream};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, OnceLock};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::error::Halt;
use super::fault::{Failure, Fault};
use super::frame::Frame;
use super::handshake::Session;
use super::link::{Reader, Shared, write_frames};
use super::pipe::Pipe;
use crate::Control;

/// How often a node that waits looks at its `Control`, which cannot wake it, and at the clock.
pub(super) const POLL: Duration = Duration::from_millis(250);

/// How long a node whose run has failed waits for its last frames to be read.
const GRACE: Duration = Duration::from_secs(2);

/// The links of one node. If it is dropped before [`Mesh::finish`], the peers' runs fail.
pub(super) struct Mesh {
    node: usize,
    deadline: Duration,
    shared: Arc<Shared>,
    /// By node, until its link is up: the frames queued for it.
    unattached: Vec<Option<Receiver<Frame>>>,
    links: Vec<Link>,
    finished: bool,
}

struct Link {
    peer: usize,
    socket: Arc<TcpStream>,
    pipe: Pipe,
    parcels: Receiver<Vec<u8>>,
    votes: Receiver<u64>,
    threads: [JoinHandle<()>; 2],
    /// Carries nothing, and is closed once both threads have ended.
    running: Receiver<Infallible>,
}

impl Mesh {
    /// A mesh with no link yet, for the calling thread. A peer may be silent for `deadline`.
    pub fn new(node: usize, nodes: usize, deadline: Duration) -> Self {
        let (outgoing, queues): (Vec<Sender<Frame>>, Vec<_>) =
            (0..nodes).map(|_| mpsc::channel()).unzip();
        let shared = Arc::new(Shared {
            outgoing,
            credit: (0..nodes).map(|_| AtomicU64::new(0)).collect(),
            failure: OnceLock::new(),
            bytes_sent: AtomicU64::new(0),
            driver: thread::current(),
        });
        let unattached = queues.into_iter().map(Some).collect();
        Self { node, deadline, shared, unattached, links: Vec::new(), finished: false }
    }

    pub fn node(&self) -> usize {
        self.node
    }

    pub fn nodes(&self) -> usize {
        self.unattached.len()
    }

    pub fn peers(&self) -> impl Iterator<Item = usize> {
        self.links.iter().map(|link| link.peer)
    }

    /// Starts the link to `peer`. A second socket for the same peer is dropped.
    pub fn attach(&mut self, peer: usize, socket: TcpStream, session: Session) -> io::Result<()> {
        let Some(frames) = self.unattached[peer].take() else { return Ok(()) };
        let socket = Arc::new(socket);
        let (pipe, data) = Pipe::new(self.shared.outgoing[peer].clone());
        let (parcel, parcels) = mpsc::channel();
        let (vote, votes) = mpsc::channel();
        let shared = Arc::clone(&self.shared);
        let reader =
            Reader { peer, deadline: self.deadline, data, parcels: parcel, votes: vote, shared };

        let (input, output) = (Arc::clone(&socket), Arc::clone(&socket));
        let shared = Arc::clone(&self.shared);
        let named = |job| thread::Builder::new().name(format!("dlx-{job}-{peer}"));
        let Session { keys, peer_timeout } = session;
        let (reading, running) = mpsc::channel();
        let writing = reading.clone();
        let threads = [
            named("read").spawn(move || {
                reader.run(&input, keys.receiving);
                drop(reading);
            })?,
            named("write").spawn(move || {
                // A write fails only on a broken connection, whose cause the reader finds out.
                let _ = write_frames(&output, keys.sending, peer_timeout, &frames, &shared);
                drop(writing);
            })?,
        ];
        self.links.push(Link { peer, socket, pipe, parcels, votes, threads, running });
        Ok(())
    }

    /// By node: what timely takes for the socket to it.
    pub fn pipes(&self) -> Vec<Option<Pipe>> {
        let mut pipes = vec![None; self.nodes()];
        self.links.iter().for_each(|link| pipes[link.peer] = Some(link.pipe.clone()));
        pipes
    }

    pub fn check(&self) -> Result<(), Failure> {
        self.shared.failure.get().cloned().map_or(Ok(()), Err)
    }

    /// Ends the run on every node, and gives the first cause that is known.
    pub fn fail(&self, failure: Failure) -> Failure {
        self.shared.fail(failure)
    }

    pub fn give_credit(&self, peer: usize, bytes: u64) {
        self.shared.send(peer, Frame::Credit(bytes));
    }

    pub fn credit_from(&self, peer: usize) -> u64 {
        self.shared.credit[peer].load(Ordering::Relaxed)
    }

    pub fn bytes_sent(&self) -> u64 {
        self.shared.bytes_sent.load(Ordering::Relaxed)
    }

    pub fn send_parcel(&self, peer: usize, rows: Vec<u8>) {
        if !rows.is_empty() {
            self.shared.send(peer, Frame::Parcel(rows));
        }
    }

    pub fn end_parcels(&self, peer: usize) {
        self.shared.send(peer, Frame::Parcel(Vec::new()));
    }

    /// Waits for the peer's next parcel, or for the end of those of one file.
    pub fn parcel_from(&self, peer: usize, control: &Control) -> Result<Option<Vec<u8>>, Halt> {
        let link = self.links.iter().find(|link| link.peer == peer).expect("a link to each peer");
        let parcel = self.receive(peer, &link.parcels, control)?;
        Ok(if parcel.is_empty() { None } else { Some(parcel) })
    }

    /// Sends a few numbers, which the peer must [`hear`](Self::hear), as a parcel.
    pub fn tell(&self, peer: usize, news: &impl Serialize) {
        self.send_parcel(peer, postcard::to_stdvec(news).expect("numbers can be encoded"));
    }

    pub fn hear<T: DeserializeOwned>(&self, peer: usize, control: &Control) -> Result<T, Halt> {
        let parcel = self.parcel_from(peer, control)?.unwrap_or_default();
        postcard::from_bytes(&parcel).map_err(|_| Failure::of(peer, Fault::BadFrame).into())
    }

    /// Waits until every node has voted, and gives all the votes in no order.
    pub fn votes(&self, vote: u64, control: &Control) -> Result<Vec<u64>, Halt> {
        self.check()?;
        self.peers().for_each(|peer| self.shared.send(peer, Frame::Vote(vote)));
        let theirs = self.links.iter().map(|link| self.receive(link.peer, &link.votes, control));
        theirs.chain([Ok(vote)]).collect()
    }

    /// The greatest of the [`votes`](Self::votes). No limit ends this wait.
    pub fn agree(&self, vote: u64) -> Result<u64, Halt> {
        Ok(self.votes(vote, &Control::new())?.into_iter().fold(vote, u64::max))
    }

    fn receive<T>(&self, peer: usize, channel: &Receiver<T>, control: &Control) -> Result<T, Halt> {
        loop {
            match channel.recv_timeout(POLL) {
                Ok(item) => return Ok(item),
                Err(RecvTimeoutError::Timeout) => {
                    self.check()?;
                    control.check()?;
                }
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(self.fail(Failure::of(peer, Fault::Disconnected)).into());
                }
            }
        }
    }

    /// Tells the peers that this node leaves in good order.
    pub fn finish(mut self) {
        self.finished = true;
        self.links.iter().for_each(|link| self.shared.send(link.peer, Frame::Bye));
    }
}

impl Drop for Mesh {
    fn drop(&mut self) {
        if !self.finished {
            let reason = "its program crashed; see that node's own output".to_owned();
            self.fail(Failure::of(self.node, Fault::Failed(reason)));
        }
        // Closing a socket with unread input resets it, and can take the last frame with it.
        let patience = if self.finished { self.deadline } else { GRACE };
        let leaving = Instant::now();
        for link in &self.links {
            let _ = link.running.recv_timeout(patience.saturating_sub(leaving.elapsed()));
        }
        for link in self.links.drain(..) {
            let _ = link.socket.shutdown(Shutdown::Both);
            link.threads.into_iter().for_each(|thread| drop(thread.join()));
        }
    }
}
