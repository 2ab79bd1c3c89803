//! Encrypts and authenticates a stream, with the keys that a Noise handshake gave.
//!
//! The stream is cut into packets. A packet is two Noise messages: the length of its content, then
//! the content. If the length went in the clear, a change to it would leave the reader waiting
//! for bytes that never come, while the beats kept the connection alive.

use std::io::{self, Cursor, ErrorKind, Read, Write};
use std::sync::Arc;
use std::{error, fmt};

use snow::StatelessTransportState;

/// What Noise adds to each message.
pub(super) const TAG: usize = 16;

/// The most content that Noise allows in one message.
pub(super) const PACKET: usize = u16::MAX as usize - TAG;

/// The keys of one connection.
pub(super) struct Keys {
    pub sending: SendKey,
    pub receiving: ReceiveKey,
}

impl Keys {
    pub fn new(state: StatelessTransportState) -> Self {
        let state = Arc::new(state);
        let sending = SendKey { state: Arc::clone(&state), nonce: 0 };
        Self { sending, receiving: ReceiveKey { state, nonce: 0 } }
    }
}

/// The key for what this end writes. It must not be `Clone`, or a nonce could be used twice.
pub(super) struct SendKey {
    state: Arc<StatelessTransportState>,
    nonce: u64,
}

impl SendKey {
    /// Writes one packet, whose content is at most [`PACKET`] bytes.
    pub fn write(&mut self, content: &[u8], out: &mut impl Write) -> io::Result<()> {
        let length = u16::try_from(content.len()).map_err(io::Error::other)?.to_be_bytes();
        let mut packet = vec![0; length.len() + content.len() + 2 * TAG];
        let (head, body) = packet.split_at_mut(length.len() + TAG);
        self.encrypt(&length, head)?;
        self.encrypt(content, body)?;
        out.write_all(&packet)
    }

    fn encrypt(&mut self, plain: &[u8], message: &mut [u8]) -> io::Result<()> {
        self.state.write_message(self.nonce, plain, message).map_err(io::Error::other)?;
        self.nonce += 1;
        Ok(())
    }
}

/// The key for what the other end writes. It takes each message once, and in order.
pub(super) struct ReceiveKey {
    state: Arc<StatelessTransportState>,
    nonce: u64,
}

impl ReceiveKey {
    /// Reads one packet and no further. Fails with [`Altered`] if it is not the next that was sent.
    pub fn read(&mut self, input: &mut impl Read) -> io::Result<Vec<u8>> {
        let mut length = [0; 2];
        self.decrypt(input, &mut length)?;
        let mut content = vec![0; u16::from_be_bytes(length).into()];
        self.decrypt(input, &mut content)?;
        Ok(content)
    }

    fn decrypt(&mut self, input: &mut impl Read, plain: &mut [u8]) -> io::Result<()> {
        let mut message = vec![0; plain.len() + TAG];
        input.read_exact(&mut message)?;
        self.state
            .read_message(self.nonce, &message, plain)
            .map_err(|_| io::Error::new(ErrorKind::InvalidData, Altered))?;
        self.nonce += 1;
        Ok(())
    }
}

/// What was read is not what the other end wrote.
#[derive(Debug)]
pub(super) struct Altered;

impl Altered {
    pub fn caused(error: &io::Error) -> bool {
        error.get_ref().is_some_and(|cause| cause.is::<Self>())
    }
}

impl fmt::Display for Altered {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a message was changed on the way")
    }
}

impl error::Error for Altered {}

/// Makes a packet of each write, so it wants a buffer in front of it.
pub(super) struct Encrypting<W> {
    pub key: SendKey,
    pub out: W,
}

impl<W: Write> Write for Encrypting<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let content = &bytes[..bytes.len().min(PACKET)];
        self.key.write(content, &mut self.out)?;
        Ok(content.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// The contents of the packets, end to end. No byte is given out before its packet is checked.
pub(super) struct Decrypting<R> {
    key: ReceiveKey,
    input: R,
    unread: Cursor<Vec<u8>>,
}

impl<R> Decrypting<R> {
    pub fn new(key: ReceiveKey, input: R) -> Self {
        Self { key, input, unread: Cursor::default() }
    }
}

impl<R: Read> Read for Decrypting<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.unread.position() == self.unread.get_ref().len() as u64 {
            self.unread = Cursor::new(self.key.read(&mut self.input)?);
        }
        self.unread.read(buffer)
    }
}
