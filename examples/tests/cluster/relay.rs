//! Sits on the connection between two nodes, records it, and can change a byte.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::thread::{self, JoinHandle};

use crate::harness::{Process, Site, wait_until};

/// A place in what one node sends, counted from the start of the connection.
#[derive(Clone, Copy)]
pub struct Byte {
    pub sender: usize,
    pub offset: usize,
}

pub struct Relay {
    /// By sender.
    threads: [JoinHandle<Vec<u8>>; 2],
}

impl Relay {
    /// Starts the two nodes of `site`. The relay takes node 0's listed address, where that node
    /// never listens, so no call can go round it. Nobody calls node 1, so node 0 takes its address.
    pub fn start(site: &Site, program: &str, changed: Option<Byte>) -> (Self, [Process; 2]) {
        let start = |node, address| {
            let mut command = site.node(program, node);
            site.start(command.args(["--listen", address]).env("DLX_SECRET", "open sesame"))
        };
        let listener = TcpListener::bind(&site.addresses[0]).unwrap();
        listener.set_nonblocking(true).unwrap();
        let second = start(1, "127.0.0.1:0");
        let to_second = socket("node 1 calls", || listener.accept().ok().map(|call| call.0));
        let first = start(0, &site.addresses[1]);
        let to_first = socket("node 0 listens", || TcpStream::connect(&site.addresses[1]).ok());

        let sockets = [to_first, to_second];
        let threads = [0, 1].map(|sender| {
            let [from, to] = [sender, 1 - sender].map(|node| sockets[node].try_clone().unwrap());
            let offset = changed.filter(|byte| byte.sender == sender).map(|byte| byte.offset);
            thread::spawn(move || pass_on(from, to, offset))
        });
        (Self { threads }, [first, second])
    }

    /// By sender: all that was passed on, once the nodes have ended.
    pub fn recorded(self) -> [Vec<u8>; 2] {
        self.threads.map(|thread| thread.join().unwrap())
    }
}

fn socket(what: &str, mut attempt: impl FnMut() -> Option<TcpStream>) -> TcpStream {
    let mut socket = None;
    wait_until(what, || {
        socket = attempt();
        socket.is_some()
    });
    let socket = socket.unwrap();
    socket.set_nonblocking(false).unwrap();
    socket.set_nodelay(true).unwrap();
    socket
}

fn pass_on(mut from: TcpStream, mut to: TcpStream, changed: Option<usize>) -> Vec<u8> {
    let (mut recorded, mut buffer) = (Vec::new(), [0; 4096]);
    while let Ok(length @ 1..) = from.read(&mut buffer) {
        let start = recorded.len();
        recorded.extend(&buffer[..length]);
        if let Some(offset) = changed.filter(|offset| (start..start + length).contains(offset)) {
            recorded[offset] ^= 0x80;
        }
        if to.write_all(&recorded[start..]).is_err() {
            break;
        }
    }
    let _ = to.shutdown(Shutdown::Write);
    recorded
}
