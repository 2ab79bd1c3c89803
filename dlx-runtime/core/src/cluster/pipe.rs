//! What timely is given in place of a socket.
//!
//! Timely panics when a socket fails and waits for ever on a silent one. A pipe does neither:
//! writes always succeed, reads yield only whole messages, and [`Pipe::close`] ends the stream in
//! the way that timely takes for a clean shutdown. Failures are the mesh's business.

use std::io::{self, Cursor, Read, Write};
use std::net::Shutdown;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, PoisonError};

use timely::communication::allocator::zero_copy::stream::Stream;
use timely::communication::networking::MessageHeader;

use super::frame::Frame;

/// Timely ends a stream with a header of six zero words.
const END_OF_STREAM: [u8; 48] = [0; 48];

/// Timely's view of one link. It reads from one clone and writes to another.
#[derive(Clone)]
pub(super) struct Pipe {
    outgoing: Sender<Frame>,
    /// Written, and not yet a whole message.
    partial: Vec<u8>,
    /// `None` ends the stream.
    incoming: Arc<Mutex<Receiver<Option<Vec<u8>>>>>,
    closer: Sender<Option<Vec<u8>>>,
    unread: Cursor<Vec<u8>>,
    ended: bool,
}

impl Pipe {
    /// Gives the pipe, and the channel for what it is to read.
    pub fn new(outgoing: Sender<Frame>) -> (Self, Sender<Option<Vec<u8>>>) {
        let (data, incoming) = mpsc::channel();
        let pipe = Self {
            outgoing,
            partial: Vec::new(),
            incoming: Arc::new(Mutex::new(incoming)),
            closer: data.clone(),
            unread: Cursor::default(),
            ended: false,
        };
        (pipe, data)
    }

    /// Lets the thread that reads this pipe end.
    pub fn close(&self) {
        let _ = self.closer.send(None);
    }
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !self.ended && self.unread.position() == self.unread.get_ref().len() as u64 {
            let incoming = self.incoming.lock().unwrap_or_else(PoisonError::into_inner);
            let next = incoming.recv().ok().flatten();
            self.ended = next.is_none();
            self.unread = Cursor::new(next.unwrap_or_else(|| END_OF_STREAM.to_vec()));
        }
        self.unread.read(buffer)
    }
}

impl Write for Pipe {
    /// Sends on the whole messages. The empty one that ends the stream stays behind, because the
    /// other side ends its own.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.partial.extend_from_slice(bytes);
        let mut whole = 0;
        while let Some(header) =
            MessageHeader::try_read(&self.partial[whole..]).filter(|header| header.length > 0)
        {
            whole += header.required_bytes();
        }
        if whole > 0 {
            let rest = self.partial.split_off(whole);
            let _ = self.outgoing.send(Frame::Data(std::mem::replace(&mut self.partial, rest)));
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Pipe {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(self.clone())
    }

    fn set_nonblocking(&self, _: bool) -> io::Result<()> {
        Ok(())
    }

    fn shutdown(&self, _: Shutdown) -> io::Result<()> {
        Ok(())
    }
}
