//! Gzip on several threads.

use std::io::{self, Write};

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::spread::spread;

/// Long enough that starting afresh costs next to nothing.
const MEMBER: usize = 1 << 20;

/// Writes a series of gzip members, which unzip as one text. The bytes do not depend on `threads`.
pub(super) struct Zipper<W> {
    out: W,
    threads: usize,
    pending: Vec<u8>,
}

impl<W: Write> Zipper<W> {
    pub fn new(out: W, threads: usize) -> Self {
        Self { out, threads: threads.clamp(1, 64), pending: Vec::new() }
    }

    /// Writes the rest. Even no text takes one member.
    pub fn finish(mut self) -> io::Result<()> {
        if self.pending.is_empty() { self.out.write_all(&member(&[])?) } else { self.zip() }
    }

    fn zip(&mut self) -> io::Result<()> {
        for zipped in spread(self.pending.chunks(MEMBER), member) {
            self.out.write_all(&zipped?)?;
        }
        self.pending.clear();
        Ok(())
    }
}

fn member(text: &[u8]) -> io::Result<Vec<u8>> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(text)?;
    encoder.finish()
}

impl<W: Write> Write for Zipper<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let room = self.threads * MEMBER;
        if self.pending.len() == room && !bytes.is_empty() {
            self.zip()?;
        }
        let taken = bytes.len().min(room - self.pending.len());
        self.pending.extend_from_slice(&bytes[..taken]);
        Ok(taken)
    }

    /// Only [`Self::finish`] writes a member that is not full.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
