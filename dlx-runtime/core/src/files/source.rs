//! The bytes of a file, unzipped if need be.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Chain, Cursor, Read, Take};
use std::path::Path;

use flate2::bufread::GzDecoder;

use super::error::Fault;

pub(super) const CHUNK: usize = 64 << 10;

/// Real tables shrink by far less than this, unless they repeat their rows.
const MOST_EXPANSION: u64 = 50;

/// The limit of the `Take` counts down the bytes that have been read.
type Input = BufReader<Take<Chain<Cursor<Vec<u8>>, File>>>;

pub(super) enum Source {
    Bare(Input),
    Gzip { member: Box<GzDecoder<Input>>, unzipped: u64 },
    Ended,
}

impl Source {
    /// Gzip is known by its content.
    pub fn open(path: &Path) -> Result<Self, Fault> {
        let cannot = Fault::cannot("read");
        let mut file = File::open(path).map_err(&cannot)?;
        let mut magic = Vec::new();
        (&mut file).take(2).read_to_end(&mut magic).map_err(&cannot)?;
        if magic.len() < 2 && path.extension().is_some_and(|end| end.eq_ignore_ascii_case("gz")) {
            return Err(Fault::new("the file is cut short: gzip writes a header even for no text"));
        }
        let is_gzip = magic == [0x1f, 0x8b];
        let input = BufReader::new(Cursor::new(magic).chain(file).take(u64::MAX));
        Ok(if is_gzip { Self::member(input, 0) } else { Self::Bare(input) })
    }

    fn member(input: Input, unzipped: u64) -> Self {
        Self::Gzip { member: Box::new(GzDecoder::new(input)), unzipped }
    }

    /// A whole chunk, or less at the end.
    pub fn chunk(&mut self) -> Result<Vec<u8>, Fault> {
        let mut chunk = Vec::with_capacity(CHUNK);
        self.fill(&mut chunk).map_err(Fault::cannot("read"))?;
        Ok(chunk)
    }

    fn fill(&mut self, chunk: &mut Vec<u8>) -> io::Result<()> {
        loop {
            let room = (CHUNK - chunk.len()) as u64;
            match self {
                Self::Ended => return Ok(()),
                Self::Bare(input) => return input.take(room).read_to_end(chunk).map(drop),
                Self::Gzip { member, unzipped } => {
                    *unzipped += member.take(room).read_to_end(chunk)? as u64;
                }
            }
            if chunk.len() == CHUNK {
                return Ok(());
            }
            if let Self::Gzip { member, unzipped } = std::mem::replace(self, Self::Ended) {
                let mut input = member.into_inner();
                if skip_padding(&mut input)? {
                    *self = Self::member(input, unzipped);
                }
            }
        }
    }

    /// Whether a small file has turned into so much text that it must repeat itself.
    pub fn is_repetitive(&self) -> bool {
        let Self::Gzip { member, unzipped } = self else { return false };
        let zipped = u64::MAX - member.get_ref().get_ref().limit();
        *unzipped > MOST_EXPANSION * zipped.max(CHUNK as u64)
    }
}

/// Passes over the zeros that tapes and `dd` add after gzip, and says whether anything follows.
fn skip_padding(input: &mut Input) -> io::Result<bool> {
    loop {
        let buffer = input.fill_buf()?;
        match buffer.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!buffer.is_empty()),
            zeros => input.consume(zeros),
        }
    }
}

/// What to say of a file that is no text, if its first bytes show its format.
pub(super) fn foreign_format(head: &[u8]) -> Option<&'static str> {
    Some(match head {
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            "this is a workbook or a zip archive; save the sheet as CSV"
        }
        [0xfd, b'7', b'z', b'X', b'Z', ..] => "the file is compressed with xz; use gzip, or none",
        [0x28, 0xb5, 0x2f, 0xfd, ..] => "the file is compressed with zstd; use gzip, or none",
        [b'B', b'Z', b'h', b'1'..=b'9', b'1' | 0x17, ..] => {
            "the file is compressed with bzip2; use gzip, or none"
        }
        [0x1f, 0x8b, ..] => "the file is gzipped twice; unzip it once",
        _ => return None,
    })
}
