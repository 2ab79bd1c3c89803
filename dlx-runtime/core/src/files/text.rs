//! From bytes to blocks of whole lines: gzip, encodings and line ends.

use std::fs::File;
use std::io::{Cursor, Read};
use std::mem;
use std::path::Path;

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};
use flate2::read::MultiGzDecoder;

use super::LINE_LIMIT;
use super::code_page::Unmarked;
use super::error::Fault;

const CHUNK: usize = 64 << 10;
const GZIP_MAGIC: &[u8] = &[0x1f, 0x8b];

/// A file as it is being decoded.
pub(super) struct Text {
    source: Box<dyn Read>,
    /// Set when the encoding is known. Otherwise `unmarked` decodes each block.
    decoder: Option<Decoder>,
    unmarked: Unmarked,
    /// What was read and not yet handed out.
    pending: Vec<u8>,
    ended: bool,
    has_bom: bool,
    /// Whether lines end in a carriage return alone, once the first line has shown it.
    old_mac: Option<bool>,
}

impl Text {
    /// Opens a file. Its byte-order mark, if it has one, overrides `declared`.
    pub fn open(path: &Path, declared: Option<&'static Encoding>) -> Result<Self, Fault> {
        let file = File::open(path).map_err(Fault::cannot("read"))?;
        let mut source: Box<dyn Read> = Box::new(file);
        let mut head = read_chunk(&mut source)?;
        if head.starts_with(GZIP_MAGIC) {
            source = Box::new(MultiGzDecoder::new(Cursor::new(head).chain(source)));
            head = read_chunk(&mut source)?;
        }
        let bom = Encoding::for_bom(&head);
        let encoding = bom.map(|(encoding, _)| encoding).or(declared).or_else(|| bare_utf16(&head));
        head.drain(..bom.map_or(0, |(_, length)| length));
        Ok(Self {
            source: Box::new(Cursor::new(head).chain(source)),
            decoder: encoding.map(Encoding::new_decoder_without_bom_handling),
            unmarked: Unmarked::default(),
            pending: Vec::new(),
            ended: false,
            has_bom: bom.is_some(),
            old_mac: None,
        })
    }

    /// Whether the file has a byte-order mark or old Mac line ends, which no block shows.
    pub fn is_marked(&self) -> bool {
        self.has_bom || self.old_mac == Some(true)
    }

    /// The next lines, each but the file's last with its line feed. The first has number `line`.
    pub fn block(&mut self, line: u64) -> Result<Option<String>, Fault> {
        let length = self.fill(line)?;
        if length == 0 {
            return Ok(None);
        }
        let rest = self.pending.split_off(length);
        let bytes = mem::replace(&mut self.pending, rest);
        self.unmarked.decode(bytes, line).map(Some)
    }

    /// Reads until `pending` holds a whole line, and returns the length of its whole lines.
    fn fill(&mut self, line: u64) -> Result<usize, Fault> {
        while !self.ended {
            let old = self.pending.len();
            self.read(line)?;
            self.settle_line_ends(old);
            let new = &self.pending[old..];
            if new.contains(&0) {
                return Err(not_text(&self.pending, line));
            }
            let is_end = |byte: &u8| *byte == b'\n';
            if old + new.iter().position(is_end).unwrap_or(new.len()) > LINE_LIMIT {
                return Err(too_long(line));
            }
            if let Some(last) = new.iter().rposition(is_end) {
                return Ok(old + last + 1);
            }
        }
        Ok(self.pending.len())
    }

    /// Adds one chunk to `pending`.
    fn read(&mut self, line: u64) -> Result<(), Fault> {
        let chunk = read_chunk(&mut self.source)?;
        self.ended = chunk.len() < CHUNK;
        let Some(decoder) = &mut self.decoder else {
            self.pending.extend_from_slice(&chunk);
            return Ok(());
        };
        let old = self.pending.len();
        // No encoding takes more than three bytes of UTF-8 for one of its own, and a decoder
        // holds back less than a character.
        self.pending.resize(old + 3 * chunk.len() + 16, 0);
        let (result, _, written) = decoder.decode_to_utf8_without_replacement(
            &chunk,
            &mut self.pending[old..],
            self.ended,
        );
        self.pending.truncate(old + written);
        if result == DecoderResult::InputEmpty {
            return Ok(());
        }
        Err(malformed(decoder.encoding(), line + line_feeds(&self.pending)))
    }

    /// In a file whose first line ends in a bare carriage return, turns those into line feeds.
    fn settle_line_ends(&mut self, from: usize) {
        let new = &mut self.pending[from..];
        if self.old_mac.is_none()
            && let Some(end) = new.iter().position(|byte| matches!(byte, b'\r' | b'\n'))
        {
            self.old_mac =
                new[end..].iter().find(|&&byte| byte != b'\r').map(|&byte| byte != b'\n');
        }
        if self.old_mac == Some(true) {
            new.iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
        }
    }
}

/// A whole chunk, or less at the end.
fn read_chunk(source: &mut dyn Read) -> Result<Vec<u8>, Fault> {
    let mut chunk = Vec::with_capacity(CHUNK);
    source.take(CHUNK as u64).read_to_end(&mut chunk).map_err(Fault::cannot("read"))?;
    Ok(chunk)
}

/// UTF-16 with no byte-order mark, known by the zero bytes of its ASCII characters.
fn bare_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let zeros = |side: usize| head.chunks_exact(2).take(256).filter(|unit| unit[side] == 0).count();
    let most = (head.len() / 2).min(256) / 2 + 1;
    match (zeros(0), zeros(1)) {
        (0, high) if high >= most.max(2) => Some(UTF_16LE),
        (high, 0) if high >= most.max(2) => Some(UTF_16BE),
        _ => None,
    }
}

/// A line without its line end, and without a byte-order mark left by joining two files.
#[inline]
pub(super) fn content(line: &str) -> &str {
    let end =
        line.bytes().rposition(|byte| !matches!(byte, b'\r' | b'\n')).map_or(0, |last| last + 1);
    line[..end].strip_prefix('\u{feff}').unwrap_or(&line[..end])
}

pub(super) fn line_feeds(bytes: &[u8]) -> u64 {
    bytes.iter().map(|&byte| u64::from(byte == b'\n')).sum()
}

fn too_long(line: u64) -> Fault {
    Fault::at(line, format!("the line is longer than the limit of {} MiB", LINE_LIMIT >> 20))
}

fn not_text(bytes: &[u8], line: u64) -> Fault {
    let before = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
    let advice = if bytes.starts_with(b"PK\x03\x04") {
        "this is a workbook or a zip archive; save the sheet as CSV"
    } else {
        "the file is not text, or is in an encoding such as UTF-32; save it as UTF-8"
    };
    Fault::at(line + line_feeds(before), format!("found a NUL byte: {advice}"))
}

fn malformed(encoding: &'static Encoding, line: u64) -> Fault {
    let cause = if encoding == UTF_8 {
        "it mixes encodings"
    } else {
        "it is cut short or in another encoding"
    };
    Fault::at(
        line,
        format!("the file is not valid {} here: {cause}; save it as UTF-8", encoding.name()),
    )
}
