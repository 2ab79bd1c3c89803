//! The two threads that serve one connection.
//!
//! They run whatever the node is doing, so a node that is loading or deep in a join still beats,
//! and silence means that the whole process is frozen or cut off.

use std::io::{self, BufReader, BufWriter, ErrorKind, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, OnceLock};
use std::thread::Thread;
use std::time::Duration;

use super::cipher::{Altered, Decrypting, Encrypting, PACKET, ReceiveKey, SendKey};
use super::fault::{Failure, Fault};
use super::frame::Frame;

/// How many beats a quiet connection carries in the time that its reader waits for one.
const BEATS: u32 = 15;

/// What the node's thread and the threads of all its links share.
pub(super) struct Shared {
    /// By node: the frames that wait to be written.
    pub outgoing: Vec<Sender<Frame>>,
    /// By node: all the credit that it has given so far.
    pub credit: Vec<AtomicU64>,
    pub failure: OnceLock<Failure>,
    pub bytes_sent: AtomicU64,
    /// The node's thread, which parks when it has nothing to do.
    pub driver: Thread,
}

impl Shared {
    /// Queues a frame. It is dropped if the link has ended, which the link's reader reports.
    pub fn send(&self, node: usize, frame: Frame) {
        let _ = self.outgoing[node].send(frame);
    }

    /// Ends the run, and gives the cause. The first cause stands and is told to every peer, so
    /// that all name the node at fault and not the one that noticed.
    pub fn fail(&self, failure: Failure) -> Failure {
        if self.failure.set(failure).is_ok() {
            let failure = self.failure.wait();
            (0..self.outgoing.len())
                .for_each(|node| self.send(node, Frame::Abort(failure.clone())));
            self.driver.unpark();
        }
        self.failure.wait().clone()
    }
}

/// A socket that counts the bytes written to it.
struct Counting<'a>(&'a TcpStream, &'a AtomicU64);

impl Write for Counting<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.0.write(bytes)?;
        self.1.fetch_add(written as u64, Ordering::Relaxed);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Writes the frames queued for one peer, and beats when there are none. The peer waits for
/// `peer_timeout`.
pub(super) fn write_frames(
    socket: &TcpStream,
    key: SendKey,
    peer_timeout: Duration,
    frames: &Receiver<Frame>,
    shared: &Shared,
) -> io::Result<()> {
    let encrypting = Encrypting { key, out: Counting(socket, &shared.bytes_sent) };
    let mut out = BufWriter::with_capacity(PACKET, encrypting);
    loop {
        let frame = match frames.try_recv() {
            Ok(frame) => frame,
            Err(_) => {
                out.flush()?;
                match frames.recv_timeout(peer_timeout / BEATS) {
                    Ok(frame) => frame,
                    Err(RecvTimeoutError::Timeout) => Frame::Beat,
                    Err(RecvTimeoutError::Disconnected) => return Ok(()),
                }
            }
        };
        if matches!(frame, Frame::Data(_) | Frame::Parcel(_)) && shared.failure.get().is_some() {
            continue;
        }
        frame.write(&mut out)?;
        if frame.is_last() {
            out.flush()?;
            return socket.shutdown(Shutdown::Write);
        }
    }
}

/// Hands out the frames of one peer, and reports the peer if they stop.
pub(super) struct Reader {
    pub peer: usize,
    pub deadline: Duration,
    pub data: Sender<Option<Vec<u8>>>,
    pub parcels: Sender<Vec<u8>>,
    pub votes: Sender<u64>,
    pub shared: Arc<Shared>,
}

impl Reader {
    pub fn run(self, socket: &TcpStream, key: ReceiveKey) {
        let failure = match self.read_frames(socket, key) {
            Ok(None) => return,
            Ok(Some(failure)) => failure,
            Err(error) => Failure::of(self.peer, self.fault(&error)),
        };
        self.shared.fail(failure);
    }

    /// Gives the failure that the peer reports, if it does not say goodbye.
    fn read_frames(&self, socket: &TcpStream, key: ReceiveKey) -> io::Result<Option<Failure>> {
        socket.set_read_timeout(Some(self.deadline))?;
        let mut input = Decrypting::new(key, BufReader::new(socket));
        loop {
            // A channel is closed only once the node has no more use for what it carries.
            match Frame::read(&mut input)? {
                Frame::Data(bytes) => drop(self.data.send(Some(bytes))),
                Frame::Parcel(bytes) => drop(self.parcels.send(bytes)),
                Frame::Beat => {}
                Frame::Credit(bytes) => {
                    self.shared.credit[self.peer].fetch_add(bytes, Ordering::Relaxed);
                    self.shared.driver.unpark();
                }
                Frame::Vote(vote) => drop(self.votes.send(vote)),
                Frame::Abort(failure) => return Ok(Some(failure)),
                Frame::Bye => return Ok(None),
            }
        }
    }

    fn fault(&self, error: &io::Error) -> Fault {
        match error.kind() {
            ErrorKind::WouldBlock | ErrorKind::TimedOut => Fault::Silent(self.deadline),
            ErrorKind::InvalidData if Altered::caused(error) => Fault::Altered,
            ErrorKind::InvalidData => Fault::BadFrame,
            _ => Fault::Disconnected,
        }
    }
}
