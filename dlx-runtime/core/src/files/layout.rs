//! Works out from its first lines how a `.csv` or `.tsv` file is laid out.
//!
//! The writer asks the same question of what it writes, and refuses a file that would be misread.

use super::error::{Fault, shown};
use super::header;
use super::row::Column;
use super::split::{self, BadQuote};
use super::text::content;

/// The separators of a table, in the order in which they are tried.
pub(super) const SEPARATORS: [u8; 3] = [b'\t', b',', b';'];

/// What a file's name says of its format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Extension {
    Facts,
    Csv,
    /// `.tsv`, and any other name.
    Tsv,
}

/// How the lines of a file hold rows.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Layout {
    /// Soufflé's: fields between tabs, taken as they are.
    Plain,
    Table(Table),
}

/// A spreadsheet's layout: fields may be quoted, and spaces around them do not count.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Table {
    pub separator: u8,
    /// The lines before the first row.
    pub skip: usize,
    pub has_header: bool,
    /// The number of fields in a row.
    pub width: usize,
    /// The field that holds each column.
    pub places: Vec<usize>,
}

/// The first lines of a file, which alone decide its layout.
pub(super) struct Sample<'a> {
    text: &'a str,
    pub lines: Vec<&'a str>,
    /// Whether the file shows that neither dlx nor Soufflé wrote it as it stands.
    marked: bool,
}

impl<'a> Sample<'a> {
    pub const LINES: usize = 100;
    pub const BYTES: usize = 1 << 20;

    /// Takes the sample from the start of a file. `marked` says that it had a byte-order mark.
    pub fn new(start: &'a str, marked: bool) -> Self {
        let mut length = 0;
        let mut lines = Vec::new();
        for line in start.split_inclusive('\n').take(Self::LINES) {
            if length >= Self::BYTES {
                break;
            }
            length += line.len();
            lines.push(content(line));
        }
        let text = &start[..length];
        Self { text, lines, marked: marked || text.contains('\r') }
    }

    /// The lines that are not blank, with their numbers.
    fn filled(&self) -> impl Iterator<Item = (u64, &'a str)> {
        (1..).zip(self.lines.iter().copied()).filter(|(_, line)| !line.trim_ascii().is_empty())
    }

    /// Whether every line is a row in Soufflé's format.
    fn is_plain(&self, columns: &[Column<'_>]) -> bool {
        self.filled().all(|(_, line)| {
            line.split('\t').count() == columns.len()
                && line.split('\t').zip(columns).all(|(text, column)| column.kind.accepts(text))
        })
    }

    /// How many records, from the first after `skip` lines, have `arity` fields.
    fn fitting(&self, separator: u8, skip: usize, arity: usize) -> usize {
        let mut rest = skip_lines(self.text, skip);
        let mut fields = Vec::new();
        let mut count = 0;
        while !rest.is_empty() {
            match split::record(rest, separator, &mut fields) {
                Ok(length) => rest = &rest[length..],
                // The sample may end inside a record.
                Err(BadQuote::Unclosed) if count > 0 => return count + 1,
                Err(_) => break,
            }
            match split::width(&fields) {
                0 => {}
                width if width <= arity && arity <= fields.len() => count += 1,
                _ => break,
            }
        }
        count
    }
}

pub(super) fn skip_lines(text: &str, count: usize) -> &str {
    &text[text.split_inclusive('\n').take(count).map(str::len).sum()..]
}

/// The layout of a file of a relation that has at least one column.
pub(super) fn detect(
    sample: &Sample<'_>,
    extension: Extension,
    columns: &[Column<'_>],
) -> Result<Layout, Fault> {
    let plain = sample.is_plain(columns);
    let stated = stated_separator(sample);
    let separators = match &stated {
        Some(separator) => std::slice::from_ref(separator),
        // Commas inside the fields of a tab-separated file do not make a header.
        None if plain && columns.len() > 1 => b"\t",
        None if columns.len() == 1 && extension == Extension::Csv => b",;\t",
        None => &SEPARATORS,
    };
    let skip = usize::from(stated.is_some());
    if let Some(table) = header::find(&sample.lines, skip, separators, columns)? {
        return Ok(Layout::Table(table));
    }
    if plain && stated.is_none() && extension == Extension::Csv {
        return check_quotes(sample).map(|()| Layout::Plain);
    }
    let separator = match stated {
        Some(separator) => separator,
        None => choose_separator(sample, extension, columns.len())?,
    };
    header::check_absent(&sample.lines, skip, separator, columns)?;
    let width = columns.len();
    Ok(Layout::Table(Table {
        separator,
        skip,
        has_header: false,
        width,
        places: (0..width).collect(),
    }))
}

/// Excel's first line, as in `sep=;`.
fn stated_separator(sample: &Sample<'_>) -> Option<u8> {
    match sample.lines.first()?.strip_prefix("sep=")?.as_bytes() {
        &[separator @ (b'\t' | b',' | b';' | b'|')] => Some(separator),
        _ => None,
    }
}

/// Quotes are part of a symbol to Soufflé and not to a spreadsheet. A file that both could have
/// written must not have any.
fn check_quotes(sample: &Sample<'_>) -> Result<(), Fault> {
    let quoted = |line: &str| line.split('\t').any(|field| field.starts_with('"'));
    match sample.filled().find(|(_, line)| sample.marked && quoted(line)) {
        None => Ok(()),
        Some((number, line)) => Err(Fault::at(
            number,
            format!(
                "cannot tell whether the quotes in {} are part of the text; name the file `.facts` \
                 to keep them, or add a header or name it `.tsv` to drop them",
                shown(line)
            ),
        )),
    }
}

/// The separator under which most records, from the first, have the right number of fields.
fn choose_separator(sample: &Sample<'_>, extension: Extension, arity: usize) -> Result<u8, Fault> {
    let usual = if extension == Extension::Csv { b',' } else { b'\t' };
    let Some((number, first)) = sample.filled().next().filter(|_| arity > 1) else {
        return Ok(usual);
    };
    let [tabs, commas, semicolons] =
        SEPARATORS.map(|separator| sample.fitting(separator, 0, arity));
    if tabs.max(commas).max(semicolons) == 0 {
        // The first row is at fault. Its error is clearest under a separator that it holds.
        return Ok(SEPARATORS
            .into_iter()
            .find(|byte| first.as_bytes().contains(byte))
            .unwrap_or(usual));
    }
    if tabs >= commas.max(semicolons) {
        return Ok(b'\t');
    }
    if commas == semicolons {
        let message = format!(
            "cannot tell whether commas or semicolons separate the fields of {}; add a header, or a \
             first line `sep=,` or `sep=;`",
            shown(first)
        );
        return Err(Fault::at(number, message));
    }
    Ok(if commas > semicolons { b',' } else { b';' })
}
