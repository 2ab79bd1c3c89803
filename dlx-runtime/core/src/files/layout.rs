//! Works out from its first lines how a file is laid out, as far as the user has not said it.
//!
//! The writer asks the same question of what it writes. Whatever it has ever written as plain must
//! stay so, and can get no more than a warning.

use super::error::{Fault, shown};
use super::header;
use super::row::Column;
use super::split::Splitter;
use super::text::{content, lines};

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

/// What is known of a file before it is read.
#[derive(Clone, Copy)]
pub(super) struct Known {
    pub extension: Extension,
    pub header: Option<bool>,
    pub separator: Option<u8>,
}

/// What the text between two separators means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Style {
    /// Soufflé's: a field is taken as it stands.
    Plain,
    /// The same, in a `.csv` file, which a spreadsheet may have written instead. It is `marked` if
    /// it has a byte-order mark or a carriage return, as neither `save` nor Soufflé writes.
    PlainCsv { marked: bool },
    /// A spreadsheet's: fields may be quoted, and spaces around them do not count.
    Table,
}

/// How the lines of a file hold rows.
#[derive(Debug)]
pub(super) struct Layout {
    pub style: Style,
    pub separator: u8,
    /// The lines before the first row.
    pub skip: usize,
    pub header: Option<String>,
    /// The number of fields in a row.
    pub width: usize,
    /// The field that holds each column.
    pub places: Vec<usize>,
}

impl Layout {
    /// One field for each column, in order, and no header.
    pub fn bare(style: Style, separator: u8, skip: usize, width: usize) -> Self {
        Self { style, separator, skip, header: None, width, places: (0..width).collect() }
    }
}

/// The first lines of a file, which alone decide its layout.
pub(super) struct Sample<'a> {
    /// Each with its line end.
    pub lines: Vec<&'a str>,
    pub columns: &'a [Column<'a>],
    marked: bool,
}

impl<'a> Sample<'a> {
    pub const LINES: usize = 100;
    pub const BYTES: usize = 1 << 20;

    /// Takes the sample from the start of a file of a relation that has at least one column.
    pub fn new(start: &'a str, has_bom: bool, columns: &'a [Column<'a>]) -> Self {
        let mut length = 0;
        let has_room = |line: &&str| {
            length += line.len();
            length - line.len() < Self::BYTES
        };
        let lines: Vec<_> = lines(start).take(Self::LINES).take_while(has_room).collect();
        let marked = has_bom || lines.iter().any(|line| line.contains('\r'));
        Self { lines, columns, marked }
    }

    /// The lines after the first `skip` that are not blank, with their indexes.
    pub fn filled(&self, skip: usize) -> impl Iterator<Item = (usize, &'a str)> {
        let lines = self.lines.iter().copied().enumerate().skip(skip);
        lines.filter(|(_, line)| !content(line).trim_ascii().is_empty())
    }

    /// The layout. What may be misread under it goes to `warnings`.
    pub fn layout(&self, known: Known, warnings: &mut Vec<Fault>) -> Result<Layout, Fault> {
        let arity = self.columns.len();
        if known.extension == Extension::Facts {
            let layout = Layout::bare(Style::Plain, known.separator.unwrap_or(b'\t'), 0, arity);
            if known.header == Some(true) {
                return header::first(self, layout);
            }
            if known.header.is_none() {
                warnings.extend(header::names_as_facts(self, &layout));
            }
            return Ok(layout);
        }
        let announced = self.announced_separator();
        let (stated, skip) = (known.separator.or(announced), usize::from(announced.is_some()));
        let is_plain = stated.is_none() && self.is_plain();
        let separators = match &stated {
            Some(separator) => std::slice::from_ref(separator),
            // Commas inside the fields of a tab-separated file do not make a header.
            None if is_plain && arity > 1 => b"\t",
            None if arity == 1 && known.extension == Extension::Csv => b",;\t",
            None => &SEPARATORS,
        };
        if known.header != Some(false)
            && let Some(layout) = header::find(self, skip, separators, known.header, warnings)?
        {
            return Ok(layout);
        }
        let layout = if is_plain && known.extension == Extension::Csv && known.header != Some(true)
        {
            warnings.extend(self.more_columns());
            Layout::bare(Style::PlainCsv { marked: self.marked }, b'\t', 0, arity)
        } else {
            let separator = stated.map_or_else(|| self.choose_separator(known.extension), Ok)?;
            Layout::bare(Style::Table, separator, skip, arity)
        };
        match known.header {
            Some(true) => header::first(self, layout),
            Some(false) => Ok(layout),
            None => header::check_absent(self, &layout, warnings).map(|()| layout),
        }
    }

    /// Excel's first line, as in `sep=;`.
    fn announced_separator(&self) -> Option<u8> {
        match content(self.lines.first()?).strip_prefix("sep=")?.as_bytes() {
            &[separator @ (b'\t' | b',' | b';' | b'|')] => Some(separator),
            _ => None,
        }
    }

    /// Whether every line is a row in Soufflé's format.
    fn is_plain(&self) -> bool {
        self.filled(0).all(|(_, line)| {
            let fields = content(line).split('\t');
            fields.clone().count() == self.columns.len()
                && fields.zip(self.columns).all(|(text, column)| column.kind.accepts(text))
        })
    }

    /// A warning if what is read as one column of text has the shape of a table of several.
    fn more_columns(&self) -> Option<Fault> {
        let (index, first) = self.filled(0).next()?;
        let is_table = |separator: u8| {
            let width = Splitter::new(separator).line(first).map_or(0, |record| record.len());
            width > 1 && self.fitting(separator, width) == self.filled(0).count()
        };
        let is_text = matches!(self.columns, [column] if column.kind.is_text());
        (is_text && (is_table(b',') || is_table(b';'))).then(|| {
            let message = format!(
                "{} is read as one value, but the file looks like a table of several columns; give \
                 it a header that names `{}`, or name it `.facts` if it has only one",
                shown(content(first)),
                self.columns[0].heading(0)
            );
            Fault::at(index as u64 + 1, message)
        })
    }

    /// How many records, from the first, have `arity` fields.
    fn fitting(&self, separator: u8, arity: usize) -> usize {
        let mut splitter = Splitter::new(separator);
        let mut count = 0;
        for line in &self.lines {
            if splitter.feed(line).is_err() {
                return count;
            }
            match splitter.record.width() {
                _ if splitter.is_open() => {}
                0 => {}
                width if width <= arity && arity <= splitter.record.len() => count += 1,
                _ => return count,
            }
        }
        // The sample may end inside a record.
        count + usize::from(splitter.is_open() && count > 0)
    }

    /// The separator under which most records, from the first, have the right number of fields.
    fn choose_separator(&self, extension: Extension) -> Result<u8, Fault> {
        let usual = if extension == Extension::Csv { b',' } else { b'\t' };
        let arity = self.columns.len();
        let Some((index, first)) = self.filled(0).next().filter(|_| arity > 1) else {
            return Ok(usual);
        };
        let [tabs, commas, semicolons] = SEPARATORS.map(|separator| self.fitting(separator, arity));
        if tabs.max(commas).max(semicolons) == 0 {
            // The first row is at fault. Its error is clearest under a separator that it holds.
            let held = SEPARATORS.into_iter().find(|byte| first.as_bytes().contains(byte));
            return Ok(held.unwrap_or(usual));
        }
        if tabs >= commas.max(semicolons) {
            return Ok(b'\t');
        }
        if commas == semicolons {
            let message = format!(
                "cannot tell whether commas or semicolons separate the fields of {}; add a header, \
                 or say which (`--separator`, `FileReader::separator`)",
                shown(content(first))
            );
            return Err(Fault::at(index as u64 + 1, message));
        }
        Ok(if commas > semicolons { b',' } else { b';' })
    }
}
