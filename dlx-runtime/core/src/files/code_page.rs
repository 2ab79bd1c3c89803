//! Encodings in which ASCII stands for itself.
//!
//! A file is UTF-8 if it can be. If not, and no code page is named, it is read only where the
//! choice makes no difference: it is Latin text on which the common Latin code pages agree.

use std::borrow::Cow;

use encoding_rs::{
    Encoding, ISO_2022_JP, MACINTOSH, UTF_8, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252, WINDOWS_1254,
};

use super::error::{Fault, shown};
use super::text::{content, line_length};

/// The upper halves of the code pages that Excel's "CSV (MS-DOS)" is in. The web has neither.
const CP437: &str = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐\
                     └┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u{a0}";
const CP850: &str = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜø£Ø×ƒáíóúñÑªº¿®¬½¼¡«»░▒▓│┤ÁÂÀ©╣║╗╝¢¥┐\
                     └┴┬├─┼ãÃ╚╔╩╦╠═╬¤ðÐÊËÈıÍÎÏ┘┌█▄¦Ì▀ÓßÔÒõÕµþÞÚÛÙýÝ¯´\u{ad}±‗¾¶§÷¸°¨·¹³²■\u{a0}";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum CodePage {
    Web(&'static Encoding),
    Dos(&'static str),
}

impl CodePage {
    pub fn for_label(label: &str) -> Result<Self, Fault> {
        let web = || Encoding::for_label_no_replacement(label.as_bytes()).map(Self::Web);
        let page = match label.to_ascii_lowercase().as_str() {
            "cp437" | "ibm437" => Some(Self::Dos(CP437)),
            "cp850" | "ibm850" => Some(Self::Dos(CP850)),
            "macroman" | "mac-roman" => Some(Self::Web(MACINTOSH)),
            _ => web(),
        };
        page.ok_or_else(|| {
            Fault::new(format!(
                "`{label}` is no known encoding; try a name like `windows-1252` or `shift_jis`"
            ))
        })
    }

    fn decode(self, bytes: &[u8]) -> Result<Cow<'_, str>, String> {
        match self {
            Self::Web(encoding) => encoding
                .decode_without_bom_handling_and_without_replacement(bytes)
                .ok_or_else(|| malformed(encoding)),
            Self::Dos(upper) => {
                let character = |&byte: &u8| match byte.checked_sub(0x80) {
                    None => Some(char::from(byte)),
                    Some(index) => upper.chars().nth(index.into()),
                };
                Ok(bytes.iter().filter_map(character).collect())
            }
        }
    }
}

/// An encoding that the user or a byte-order mark has named.
#[derive(Clone, Copy)]
pub(super) struct Named {
    pub page: CodePage,
    /// Whether it was named for this very file. If not, valid UTF-8 is read as that.
    pub is_certain: bool,
}

impl Named {
    /// The encoding, if a file that starts with `head` must be decoded before it is cut into lines.
    pub fn to_transcode(self, head: &[u8]) -> Option<&'static Encoding> {
        let CodePage::Web(encoding) = self.page else { return None };
        // In UTF-16, every line end has a zero byte.
        let applies = self.is_certain || encoding == ISO_2022_JP || head.contains(&0);
        (applies && !encoding.is_ascii_compatible()).then_some(encoding)
    }
}

/// Decodes whole lines, and remembers what they have shown of the file's encoding.
pub(super) struct LineDecoder {
    named: Option<Named>,
    has_utf8: bool,
    has_code_page: bool,
}

impl LineDecoder {
    pub fn new(named: Option<Named>) -> Self {
        let is_code_page = |named: Named| named.is_certain && named.page != CodePage::Web(UTF_8);
        Self { named, has_utf8: false, has_code_page: named.is_some_and(is_code_page) }
    }

    /// The first of the lines has number `first`.
    pub fn decode(&mut self, bytes: Vec<u8>, first: u64) -> Result<String, Fault> {
        let bytes = match String::from_utf8(bytes) {
            Ok(text) if text.is_ascii() => return Ok(text),
            Ok(text) if !self.has_code_page => {
                self.has_utf8 = true;
                return Ok(text);
            }
            Ok(text) => text.into_bytes(),
            Err(error) => error.into_bytes(),
        };
        let (mut text, mut rest, mut number) = (String::new(), &bytes[..], first);
        while !rest.is_empty() {
            let line;
            (line, rest) = rest.split_at(line_length(rest));
            text += &self.line(line).map_err(|message| Fault::at(number, message))?;
            number += 1;
        }
        Ok(text)
    }

    fn line<'a>(&mut self, line: &'a [u8]) -> Result<Cow<'a, str>, String> {
        let western = CodePage::Web(WINDOWS_1252);
        let page = self.named.map_or(western, |named| named.page);
        if line.is_ascii() || self.named.is_some_and(|named| named.is_certain) {
            return page.decode(line);
        }
        let is_valid = str::from_utf8(line).is_ok();
        let has_valid = |is: fn(char) -> bool| line.utf8_chunks().any(|c| c.valid().contains(is));
        self.has_code_page |= !is_valid;
        // Code pages hold some valid UTF-8 by chance, but windows-1252 hardly its Latin letters.
        self.has_utf8 |= page == western && has_valid(|c| ('À'..='ÿ').contains(&c));
        if self.named.is_none() && !self.has_utf8 {
            if !is_valid {
                check_western(line)?;
            }
            self.has_utf8 = has_valid(|c| !c.is_ascii());
        }
        match (self.has_utf8, self.has_code_page) {
            (true, true) => Err(format!(
                "the file mixes UTF-8 with another encoding, at {}; save it all as UTF-8, or, if \
                 it has just one, name that for this file (`--encoding INPUT=NAME`)",
                shown(content(&String::from_utf8_lossy(line)))
            )),
            (true, false) => Ok(String::from_utf8_lossy(line)),
            (false, _) => page.decode(line),
        }
    }
}

/// Refuses a line to which another code page has as good a claim as windows-1252.
fn check_western(line: &[u8]) -> Result<(), String> {
    let read = |page: &'static Encoding, bytes| page.decode_without_bom_handling(bytes).0;
    let western = read(WINDOWS_1252, line);
    let rival = if (0..line.len()).any(|at| may_be_old_letter(line, at)) {
        Some(MACINTOSH)
    } else if !is_latin(&western) {
        Some(WINDOWS_1251)
    } else {
        [WINDOWS_1250, WINDOWS_1254].into_iter().find(|page| read(page, line) != western)
    };
    let Some(rival) = rival else { return Ok(()) };
    let first = line.iter().position(|byte| !byte.is_ascii()).unwrap_or(0);
    let part = &line[first.saturating_sub(20)..];
    let reading = |text: &str, name: &str| format!("{} in {name}", shown(content(text)));
    let mut readings = [WINDOWS_1252, rival].map(|page| reading(&read(page, part), page.name()));
    if rival == MACINTOSH {
        readings[0] += &format!(", {}", reading(&CodePage::Dos(CP850).decode(part)?, "cp850"));
    }
    Err(format!(
        "the file is not UTF-8, and its code page cannot be told: it reads {}; save it as UTF-8, \
         or name its encoding (`--encoding`, `FileReader::encoding`)",
        readings.join(" and ")
    ))
}

/// Whether the byte may be an accented letter of Mac Roman or of DOS. Windows has mostly
/// punctuation there, which is taken as that only where it stands as punctuation does.
fn may_be_old_letter(line: &[u8], at: usize) -> bool {
    let (before, after) = (&line[..at], &line[at + 1..]);
    let head = before.iter().rev().take_while(|byte| byte.is_ascii_alphabetic());
    let tail = after.iter().take_while(|byte| byte.is_ascii_alphabetic());
    let starts_word =
        || after.first().is_some_and(|c| c.is_ascii_uppercase() || c.is_ascii_digit());
    match line[at] {
        ..0x80 | 0xa8.. => false,
        // Double quotes, in pairs.
        0x93 => !after.contains(&0x94),
        0x94 => !before.contains(&0x93),
        0x91 => !after.contains(&0x92),
        // An apostrophe, unless the line ends as a Mac's do: that has `í` here.
        0x92 => {
            let (head, tail) = (head.count(), &after[..tail.count()]);
            let is_elision = tail.first().is_some_and(u8::is_ascii_uppercase);
            let is_contraction = matches!(tail, b"" | b"s" | b"t" | b"d" | b"ll" | b"re" | b"ve");
            let is_contraction = is_contraction && !after.first().is_some_and(u8::is_ascii_digit);
            line.ends_with(b"\r") || !(head <= 1 || is_elision || is_contraction)
        }
        // The trade mark.
        0x99 => tail.count() > 0,
        // Dashes, and the space that does not break.
        0x96 | 0x97 | 0xa0 if starts_word() => false,
        0x80 | 0x85 | 0x95..=0x97 | 0xa0..=0xa7 => head.chain(tail).next().is_some(),
        _ => true,
    }
}

/// Whether accented letters stand as they do in Latin text: few in a row, in words that also have
/// plain letters. Other scripts, read in a Latin code page, give long runs of them.
fn is_latin(text: &str) -> bool {
    let short_runs = text.split(|c: char| c.is_ascii()).all(|run| run.chars().count() <= 2);
    let mut words = text.split(|c: char| !c.is_alphabetic());
    short_runs && words.all(|word| word.is_empty() || word.contains(|c: char| c.is_ascii()))
}

pub(super) fn malformed(encoding: &'static Encoding) -> String {
    let cause = if encoding == UTF_8 { "mixes encodings" } else { "is cut short or in another" };
    format!("the file is not valid {} here: it {cause}; save it as UTF-8", encoding.name())
}
