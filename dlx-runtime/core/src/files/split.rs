//! From lines to records of fields. `csv-core` reads the quotes.

use std::ops::Range;

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};

use super::text::content;

/// The fields of a line, or of several that quotes have joined.
#[derive(Default)]
pub(super) struct Record {
    /// As it was written.
    pub raw: String,
    text: String,
    fields: Vec<Field>,
}

struct Field {
    within_text: Range<usize>,
    quoted: bool,
}

impl Record {
    pub fn len(&self) -> usize {
        self.fields.len()
    }

    /// One field, without its quotes, or without the spaces around it if it had none.
    pub fn get(&self, index: usize) -> &str {
        &self.text[self.fields[index].within_text.clone()]
    }

    pub fn is_quoted(&self, index: usize) -> bool {
        self.fields[index].quoted
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|index| self.get(index))
    }

    /// The number of fields, but for those at the end where nothing was written. `""` is something.
    pub fn width(&self) -> usize {
        let is_written = |field: &Field| field.quoted || !field.within_text.is_empty();
        self.fields.iter().rposition(is_written).map_or(0, |last| last + 1)
    }

    /// The number of fields that are not the empty text.
    pub fn filled(&self) -> usize {
        self.iter().filter(|text| !text.is_empty()).count()
    }

    fn push(&mut self, text: &str, quoted: bool) {
        let start = self.text.len();
        self.text += text;
        self.fields.push(Field { within_text: start..self.text.len(), quoted });
    }
}

/// Something other than a separator follows a closing quote.
pub(super) struct TextAfterQuote;

/// Takes lines, and gives records. It is stricter than `csv-core`, which finds a reading for any
/// text, and also allows spaces around quotes.
pub(super) struct Splitter {
    csv: Reader,
    separator: u8,
    pub record: Record,
    /// Where in the raw record a field starts whose quotes are still open.
    open: Option<usize>,
    /// What `csv` has made of the present field so far.
    field: Vec<u8>,
    field_length: usize,
}

impl Splitter {
    pub fn new(separator: u8) -> Self {
        let csv = ReaderBuilder::new().delimiter(separator).build();
        let (record, field) = Default::default();
        let mut splitter = Self { csv, separator, record, open: None, field, field_length: 0 };
        splitter.reset();
        splitter
    }

    fn reset(&mut self) {
        self.csv.reset();
        // It would drop a byte-order mark from the first bytes that it sees.
        self.csv.read_field(b"\n", &mut [0]);
        (self.open, self.field_length) = (None, 0);
    }

    /// Whether the last line ended inside quotes.
    pub fn is_open(&self) -> bool {
        self.open.is_some()
    }

    /// The record of a line with its line end, if it is a whole one by itself.
    pub fn line(&mut self, line: &str) -> Option<Record> {
        let is_whole = self.feed(line).is_ok() && !self.is_open();
        self.reset();
        is_whole.then(|| std::mem::take(&mut self.record))
    }

    /// Takes a line with its line end. Unless it [is open](Self::is_open), the record is then whole.
    pub fn feed(&mut self, line: &str) -> Result<(), TextAfterQuote> {
        let mut rest = line;
        if !self.is_open() {
            self.record.raw.clear();
            self.record.text.clear();
            self.record.fields.clear();
            rest = line.strip_prefix('\u{feff}').unwrap_or(line);
        }
        self.record.raw += rest;
        if self.field.len() < self.record.raw.len() {
            self.field.resize(self.record.raw.len(), 0);
        }
        loop {
            while !self.is_open() && self.separator != b' ' && rest.starts_with(' ') {
                rest = &rest[1..];
            }
            let start = self.open.take().unwrap_or(self.record.raw.len() - rest.len());
            let (result, read, written) =
                self.csv.read_field(rest.as_bytes(), &mut self.field[self.field_length..]);
            rest = &rest[read..];
            self.field_length += written;
            let ReadFieldResult::Field { record_end } = result else {
                self.open = Some(start).filter(|_| !content(&self.record.raw[start..]).is_empty());
                return Ok(());
            };
            self.close_field(start..self.record.raw.len() - rest.len() - 1)?;
            if record_end {
                return Ok(());
            }
        }
    }

    fn close_field(&mut self, within_raw: Range<usize>) -> Result<(), TextAfterQuote> {
        let length = std::mem::take(&mut self.field_length);
        let text = str::from_utf8(&self.field[..length]).expect("only ASCII was taken out");
        let raw = &self.record.raw[within_raw];
        if !raw.starts_with('"') {
            self.record.push(text.trim_ascii(), false);
            return Ok(());
        }
        // Of a sound field, `csv` drops two quotes and one of each pair. Text after the closing
        // quote keeps all of its own.
        let quoted = raw.trim_ascii_end();
        let text = &text[..length - (raw.len() - quoted.len())];
        let pairs = text.bytes().filter(|&byte| byte == b'"').count();
        if !quoted.ends_with('"') || quoted.len() != text.len() + pairs + 2 {
            return Err(TextAfterQuote);
        }
        self.record.push(text, true);
        Ok(())
    }
}
