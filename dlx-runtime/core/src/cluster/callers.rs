//! Takes the calls to a node's port, each on a thread, so that a silent caller delays no other.

use std::collections::VecDeque;
use std::io;
use std::net::{Ipv4Addr, Ipv6Addr, Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Weak};
use std::thread::{self, JoinHandle};
use std::time::Duration;

/// The pause after `accept` fails, as it does while the process is out of file descriptors.
const RETRY: Duration = Duration::from_millis(100);

/// How long the call may take that wakes the listening thread.
const WAKE: Duration = Duration::from_secs(3);

/// A port that is being listened on. Dropping this closes it, and hangs up on the open calls.
pub(super) struct Callers {
    address: SocketAddr,
    closing: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Callers {
    /// Gives each call to `answer`. It counts as open until `answer` drops its socket or takes it
    /// out of the `Arc`. When `most` are open, the oldest makes room.
    pub fn serve(
        listener: TcpListener,
        most: usize,
        answer: impl Fn(Arc<TcpStream>) + Clone + Send + 'static,
    ) -> io::Result<Self> {
        let address = reachable(listener.local_addr()?);
        let closing = Arc::new(AtomicBool::new(false));
        let is_closing = Arc::clone(&closing);
        let thread = thread::Builder::new()
            .name("dlx-listen".to_owned())
            .spawn(move || listen(&listener, most, &is_closing, &answer))?;
        Ok(Self { address, closing, thread: Some(thread) })
    }
}

impl Drop for Callers {
    fn drop(&mut self) {
        self.closing.store(true, Ordering::SeqCst);
        // Only a call ends the wait in `accept`. If this one fails, the next caller's does.
        let woken = TcpStream::connect_timeout(&self.address, WAKE);
        if let (Ok(_), Some(thread)) = (&woken, self.thread.take()) {
            let _ = thread.join();
        }
    }
}

/// Where this machine reaches a listener that is bound to `address`.
fn reachable(mut address: SocketAddr) -> SocketAddr {
    if address.ip().is_unspecified() {
        address.set_ip(match address {
            SocketAddr::V4(_) => Ipv4Addr::LOCALHOST.into(),
            SocketAddr::V6(_) => Ipv6Addr::LOCALHOST.into(),
        });
    }
    address
}

fn listen(
    listener: &TcpListener,
    most: usize,
    closing: &AtomicBool,
    answer: &(impl Fn(Arc<TcpStream>) + Clone + Send + 'static),
) {
    let mut open: VecDeque<Weak<TcpStream>> = VecDeque::new();
    for call in listener.incoming() {
        if closing.load(Ordering::SeqCst) {
            break;
        }
        let Ok(socket) = call.map(Arc::new) else {
            thread::sleep(RETRY);
            continue;
        };
        open.retain(|socket| socket.strong_count() > 0);
        if open.len() >= most {
            open.pop_front().iter().for_each(hang_up);
        }
        open.push_back(Arc::downgrade(&socket));
        let answer = answer.clone();
        // A caller that cannot be served now calls again, if it is a peer.
        let _ = thread::Builder::new().spawn(move || answer(socket));
    }
    open.iter().for_each(hang_up);
}

fn hang_up(socket: &Weak<TcpStream>) {
    if let Some(socket) = socket.upgrade() {
        let _ = socket.shutdown(Shutdown::Both);
    }
}
