//! From bytes to blocks of whole lines.

use std::path::Path;
use std::{iter, mem};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::LINE_LIMIT;
use super::code_page::{CodePage, LineDecoder, Named, malformed};
use super::error::Fault;
use super::source::{CHUNK, Source, foreign_format};

/// A file as it is being decoded.
pub(super) struct Text {
    source: Source,
    /// For an encoding in which bytes do not show where lines end. It runs before they are cut.
    transcoder: Option<Decoder>,
    decoder: LineDecoder,
    /// The first chunk, until it is read.
    head: Option<Vec<u8>>,
    /// What was read and not yet handed out.
    pending: Vec<u8>,
    ended: bool,
    pub has_bom: bool,
    foreign_format: Option<&'static str>,
}

impl Text {
    /// Opens a file. Its byte-order mark, if it has one, overrides `named`.
    pub fn open(path: &Path, named: Option<Named>) -> Result<Self, Fault> {
        let mut source = Source::open(path)?;
        let mut head = source.chunk()?;
        let (ended, bom) = (head.len() < CHUNK, Encoding::for_bom(&head));
        let certain = |encoding| Named { page: CodePage::Web(encoding), is_certain: true };
        let named = bom.map(|(encoding, _)| certain(encoding)).or(match named {
            Some(named) if named.is_certain => Some(named),
            _ => bare_utf16(&head).map(certain).or(named),
        });
        head.drain(..bom.map_or(0, |(_, length)| length));
        let transcoded = named.and_then(|named| named.to_transcode(&head));
        Ok(Self {
            source,
            transcoder: transcoded.map(Encoding::new_decoder_without_bom_handling),
            decoder: LineDecoder::new(transcoded.map(|_| certain(UTF_8)).or(named)),
            foreign_format: foreign_format(&head),
            head: Some(head),
            pending: Vec::new(),
            ended,
            has_bom: bom.is_some(),
        })
    }

    pub fn is_repetitive(&self) -> bool {
        self.source.is_repetitive()
    }

    /// The next lines, each with a line end. The first has number `line`.
    pub fn block(&mut self, line: u64) -> Result<Option<String>, Fault> {
        let block = self.fill(line).and_then(|length| {
            let rest = self.pending.split_off(length);
            self.decoder.decode(mem::replace(&mut self.pending, rest), line)
        });
        let block = block.map_err(|fault| self.foreign_format.map_or(fault, Fault::new))?;
        Ok(Some(block).filter(|block| !block.is_empty()))
    }

    /// Reads until `pending` holds a whole line, and returns the length of its whole lines.
    fn fill(&mut self, line: u64) -> Result<usize, Fault> {
        while self.head.is_some() || !self.ended {
            // The last two bytes may be the start of a line end.
            let old = self.pending.len().saturating_sub(2);
            self.read(line)?;
            let new = &self.pending[old..];
            if new.contains(&0) {
                let before = self.pending.split(|&byte| byte == 0).next().unwrap_or_default();
                let message = "found a NUL byte: the file is not text, or is in an encoding such \
                               as UTF-32; save it as UTF-8";
                return Err(Fault::at(line + line_ends(before), message));
            }
            if old + new.iter().position(is_line_end).unwrap_or(new.len()) > LINE_LIMIT {
                let limit = LINE_LIMIT >> 20;
                let message = format!("the line is longer than the limit of {limit} MiB");
                return Err(Fault::at(line, message));
            }
            let settled = &new[..new.len().saturating_sub(2)];
            let last = new.iter().rposition(|&byte| byte == b'\n');
            if let Some(last) = last.or_else(|| settled.iter().rposition(is_line_end)) {
                return Ok(old + last + 1);
            }
        }
        if self.pending.last().is_some_and(|byte| !is_line_end(byte)) {
            self.pending.push(b'\n');
        }
        Ok(self.pending.len())
    }

    /// Adds one chunk to `pending`.
    fn read(&mut self, line: u64) -> Result<(), Fault> {
        let chunk = match self.head.take() {
            Some(head) => head,
            None => self.source.chunk().inspect(|chunk| self.ended = chunk.len() < CHUNK)?,
        };
        let Some(transcoder) = &mut self.transcoder else {
            self.pending.extend_from_slice(&chunk);
            return Ok(());
        };
        let old = self.pending.len();
        // No encoding takes more than three bytes of UTF-8 for one of its own, and a decoder
        // holds back less than a character.
        self.pending.resize(old + 3 * chunk.len() + 16, 0);
        let out = &mut self.pending[old..];
        let (result, _, written) =
            transcoder.decode_to_utf8_without_replacement(&chunk, out, self.ended);
        self.pending.truncate(old + written);
        if result == DecoderResult::InputEmpty {
            return Ok(());
        }
        // A carriage return at the end may be half of a line end.
        let before = self.pending.strip_suffix(b"\r").unwrap_or(&self.pending);
        Err(Fault::at(line + line_ends(before), malformed(transcoder.encoding())))
    }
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

fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\r' | b'\n')
}

/// The length of the first line, with its end: LF, CR, CRLF, or the CR CR LF of a CRLF that was
/// written in text mode.
#[inline]
pub(super) fn line_length(bytes: &[u8]) -> usize {
    let end = bytes.iter().position(is_line_end).unwrap_or(bytes.len());
    match bytes[end..] {
        [] => end,
        [b'\r', b'\r', b'\n', ..] => end + 3,
        [b'\r', b'\n', ..] => end + 2,
        _ => end + 1,
    }
}

/// The lines of a text, each with its end.
pub(super) fn lines(mut text: &str) -> impl Iterator<Item = &str> {
    iter::from_fn(move || {
        let line;
        (line, text) = text.split_at(line_length(text.as_bytes()));
        (!line.is_empty()).then_some(line)
    })
}

pub(super) fn line_ends(bytes: &[u8]) -> u64 {
    // Sums that fit a byte are taken a whole vector at a time.
    let feeds = |bytes: &[u8]| bytes.iter().fold(0u8, |sum, &byte| sum + u8::from(byte == b'\n'));
    let feeds: u64 = bytes.chunks(128).map(|bytes| u64::from(feeds(bytes))).sum();
    let is_bare = |at: &usize| bytes[*at] == b'\r' && line_length(&bytes[*at..]) == 1;
    feeds + if bytes.contains(&b'\r') { (0..bytes.len()).filter(is_bare).count() as u64 } else { 0 }
}

/// A line without its line end, and without a byte-order mark left by joining two files.
#[inline]
pub(super) fn content(line: &str) -> &str {
    let line = line.trim_end_matches(['\r', '\n']);
    line.strip_prefix('\u{feff}').unwrap_or(line)
}
