//! Files that do not say what their encoding is.
//!
//! Such a file is UTF-8 if it can be. If not, it is read only where the choice of a code page makes
//! no difference: it is Latin text on which the common Latin code pages agree.

use encoding_rs::{Encoding, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252, WINDOWS_1254};

use super::error::{Fault, shown};
use super::text::content;

/// What the blocks so far have shown of a file's encoding.
#[derive(Default)]
pub(super) struct Unmarked {
    utf8: bool,
    code_page: bool,
}

impl Unmarked {
    /// Decodes whole lines, the first of which has number `line`.
    pub fn decode(&mut self, bytes: Vec<u8>, line: u64) -> Result<String, Fault> {
        let bytes = match String::from_utf8(bytes) {
            Ok(text) if text.is_ascii() => return Ok(text),
            Ok(text) if !self.code_page => {
                self.utf8 = true;
                return Ok(text);
            }
            Ok(text) => text.into_bytes(),
            Err(error) => error.into_bytes(),
        };
        for (number, bytes) in (line..).zip(bytes.split(|&byte| byte == b'\n')) {
            self.check(bytes).map_err(|message| Fault::at(number, message))?;
        }
        Ok(read_as(WINDOWS_1252, &bytes))
    }

    fn check(&mut self, line: &[u8]) -> Result<(), String> {
        if line.is_ascii() {
            return Ok(());
        }
        if str::from_utf8(line).is_err() {
            self.code_page = true;
            // Other scripts' code pages hold some valid UTF-8 by chance, but hardly Latin letters.
            let is_letter = |c: char| ('À'..='ÿ').contains(&c);
            self.utf8 |= line.utf8_chunks().any(|chunk| chunk.valid().contains(is_letter));
            if let Some(rival) = rival(line).filter(|_| !self.utf8) {
                return Err(ambiguous(line, rival));
            }
        }
        self.utf8 |= line.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
        if self.utf8 && self.code_page {
            return Err(format!(
                "the file mixes UTF-8 with another encoding, at {}; save it all as UTF-8, or name \
                 its encoding if it has just one",
                shown(content(&String::from_utf8_lossy(line)))
            ));
        }
        Ok(())
    }
}

/// A code page that has as good a claim to the line as windows-1252, and reads it differently.
fn rival(line: &[u8]) -> Option<&'static Encoding> {
    let western = read_as(WINDOWS_1252, line);
    if !is_latin(&western) {
        return Some(WINDOWS_1251);
    }
    [WINDOWS_1250, WINDOWS_1254].into_iter().find(|page| read_as(page, line) != western)
}

/// Whether accented letters stand as they do in Latin text: few in a row, in words that also have
/// plain letters. Other scripts, read in a Latin code page, give long runs of them.
fn is_latin(text: &str) -> bool {
    let short_runs = text.split(|c: char| c.is_ascii()).all(|run| run.chars().count() <= 2);
    let mut words = text.split(|c: char| !c.is_alphabetic());
    short_runs
        && !text.contains(|c: char| c.is_control() && !c.is_ascii())
        && words.all(|word| word.is_empty() || word.contains(|c: char| c.is_ascii()))
}

fn read_as(encoding: &'static Encoding, bytes: &[u8]) -> String {
    encoding.decode_without_bom_handling(bytes).0.into_owned()
}

fn ambiguous(line: &[u8], rival: &'static Encoding) -> String {
    let first = line.iter().position(|byte| !byte.is_ascii()).unwrap_or(0);
    let part = &line[first.saturating_sub(20)..];
    format!(
        "the file is not UTF-8, and its code page cannot be told: it reads {} in windows-1252 and \
         {} in {}; save it as UTF-8, or name its encoding (`--encoding`, `FileReader::encoding`)",
        shown(content(&read_as(WINDOWS_1252, part))),
        shown(content(&read_as(rival, part))),
        rival.name()
    )
}
