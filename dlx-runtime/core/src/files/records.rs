//! Cuts a file into rows of fields, and hands them to a typed sink.

use super::error::{Fault, shown};
use super::layout::{self, Extension, Layout, Sample, Table};
use super::part::Part;
use super::row::Column;
use super::split::{self, BadQuote, Field};
use super::text::{Text, content, line_feeds};
use super::{LINE_LIMIT, MAX_ARITY, explain};

/// Takes one field for each column, and says whether they all parsed.
pub(super) type Sink<'a> = &'a mut dyn FnMut(&[&str]) -> bool;

/// Reads the rows of `part` of a file into `sink`. A relation with no columns has no parts.
pub(super) fn read(
    mut text: Text,
    extension: Extension,
    columns: &[Column<'_>],
    part: &mut dyn Part,
    sink: Sink<'_>,
) -> Result<(), Fault> {
    if columns.is_empty() {
        return each_line(text, &mut |line| match line.trim_ascii() {
            "" | "()" if sink(&[]) => Ok(()),
            _ => Err(format!(
                "found {}, but a relation with no columns has only the row `()`",
                shown(line)
            )),
        });
    }
    let start = read_start(&mut text)?;
    let layout = match extension {
        Extension::Facts => Layout::Plain,
        _ => layout::detect(&Sample::new(&start, text.is_marked()), extension, columns)?,
    };
    part.begin(&format!("{layout:?}"));
    let mut rows = Rows { columns, part, sink, extension, line: 1, first: true, totals: None };
    match layout {
        Layout::Plain => rows.plain(start, text),
        Layout::Table(table) => rows.table(&start, text, &table),
    }
}

/// Calls `visit` with each line, and gives its error the line's number.
pub(super) fn each_line(
    mut text: Text,
    visit: &mut dyn FnMut(&str) -> Result<(), String>,
) -> Result<(), Fault> {
    let mut number = 1;
    while let Some(block) = text.block(number)? {
        for line in block.split_inclusive('\n') {
            visit(content(line)).map_err(|message| Fault::at(number, message))?;
            number += 1;
        }
    }
    Ok(())
}

/// Enough whole lines for a [`Sample`].
fn read_start(text: &mut Text) -> Result<String, Fault> {
    let mut start = String::new();
    let mut lines = 0;
    while lines < Sample::LINES as u64 && start.len() < Sample::BYTES {
        let Some(block) = text.block(lines + 1)? else { break };
        lines += line_feeds(block.as_bytes());
        start += &block;
    }
    Ok(start)
}

struct Rows<'a, 's> {
    columns: &'a [Column<'a>],
    part: &'a mut dyn Part,
    sink: Sink<'s>,
    extension: Extension,
    /// The number of the line being read.
    line: u64,
    /// Whether no row has been read, so that a faulty line may be meant as a header.
    first: bool,
    /// The line of the latest row, if it looks like the totals under a table.
    totals: Option<u64>,
}

impl Rows<'_, '_> {
    fn plain(&mut self, start: String, mut text: Text) -> Result<(), Fault> {
        let mut next = Some(start);
        while let Some(mut block) = next {
            if !block.ends_with('\n') {
                block.push('\n');
            }
            if self.part.takes(&block) {
                self.plain_block(&block)?;
            }
            next = text.block(self.line)?;
        }
        Ok(())
    }

    /// The loop that sets the speed of loading: one pass, with all that is unusual left to
    /// [`Self::plain_line`].
    fn plain_block(&mut self, block: &str) -> Result<(), Fault> {
        let bytes = block.as_bytes();
        let mut fields = [""; MAX_ARITY];
        let (mut line_start, mut start, mut count) = (0, 0, 0);
        for (at, &byte) in bytes.iter().enumerate() {
            if byte != b'\t' && byte != b'\n' {
                continue;
            }
            if let Some(field) = fields.get_mut(count) {
                *field = &block[start..at];
            }
            count += 1;
            start = at + 1;
            if byte == b'\n' {
                // 0xef starts a byte-order mark.
                let usual = count == self.columns.len()
                    && bytes[line_start] > b' '
                    && bytes[line_start] != 0xef
                    && bytes[at - 1] != b'\r';
                if usual && (self.sink)(&fields[..count]) {
                    self.first = false;
                } else {
                    self.plain_line(content(&block[line_start..at]))?;
                }
                self.line += 1;
                (line_start, count) = (start, 0);
            }
        }
        Ok(())
    }

    fn plain_line(&mut self, line: &str) -> Result<(), Fault> {
        if line.trim_ascii().is_empty() {
            return Ok(());
        }
        let arity = self.columns.len();
        let mut fields = [""; MAX_ARITY];
        let mut count = 0;
        for text in line.split('\t') {
            fields[count.min(MAX_ARITY - 1)] = text;
            count += 1;
        }
        if count != arity {
            return Err(self.fault(explain::width(line, b'\t', count, arity), true));
        }
        self.push(&fields[..arity], None)
    }

    fn table(&mut self, start: &str, mut text: Text, table: &Table) -> Result<(), Fault> {
        let mut pending = layout::skip_lines(start, table.skip).to_owned();
        self.line += table.skip as u64;
        self.first = !table.has_header;
        loop {
            let used = self.table_block(&pending, table)?;
            // What is left is a record whose quotes are still open. It is split again only once it
            // has doubled, so that a long one costs linear time.
            pending.drain(..used);
            let open = pending.len();
            if open > LINE_LIMIT {
                return Err(Fault::at(self.line, explain::quotes(BadQuote::Unclosed, &pending)));
            }
            let mut line = self.line + line_feeds(pending.as_bytes());
            while let Some(block) = text.block(line)? {
                pending += &block;
                if pending.len() >= (2 * open).min(LINE_LIMIT + 1) {
                    break;
                }
                line += line_feeds(block.as_bytes());
            }
            match pending.len() {
                0 => {
                    return self
                        .totals
                        .map_or(Ok(()), |line| Err(Fault::at(line, explain::TOTALS)));
                }
                length if length > open => {}
                _ => {
                    return Err(Fault::at(
                        self.line,
                        explain::quotes(BadQuote::Unclosed, &pending),
                    ));
                }
            }
        }
    }

    /// Reads or passes over the whole records of `block`, and returns their length.
    fn table_block(&mut self, block: &str, table: &Table) -> Result<usize, Fault> {
        let is_taken = self.part.takes(block);
        // Only quotes can carry a record past the end of a block.
        if !is_taken && !block.contains('"') {
            return Ok(block.len());
        }
        let mut fields = Vec::new();
        let mut rest = block;
        while !rest.is_empty() {
            let length = match split::record(rest, table.separator, &mut fields) {
                Ok(length) => length,
                Err(BadQuote::Unclosed) => break,
                Err(bad) => return Err(Fault::at(self.line, explain::quotes(bad, rest))),
            };
            let record = &rest[..length];
            if is_taken {
                self.table_row(record, &fields, table)?;
            }
            let may_span_lines = fields.iter().any(|field| field.quoted);
            self.line += if may_span_lines { line_feeds(record.as_bytes()) } else { 1 };
            rest = &rest[length..];
        }
        Ok(block.len() - rest.len())
    }

    fn table_row(
        &mut self,
        record: &str,
        fields: &[Field<'_>],
        table: &Table,
    ) -> Result<(), Fault> {
        let width = split::width(fields);
        if width == 0 {
            return Ok(());
        }
        if width > table.width || fields.len() < table.width {
            let found = if width > table.width { width } else { fields.len() };
            return Err(self.fault(
                explain::width(content(record), table.separator, found, table.width),
                true,
            ));
        }
        let sums = split::is_total(&fields[0])
            && self.columns.iter().any(|column| column.kind.is_integer());
        self.totals = (sums && table.has_header).then_some(self.line);
        let mut row = [""; MAX_ARITY];
        for (text, &place) in row.iter_mut().zip(&table.places) {
            *text = if table.has_header {
                split::unguard(&fields[place].text)
            } else {
                &fields[place].text
            };
        }
        let pushed = self.push(&row[..table.places.len()], Some(&table.places));
        // A quoted blank row, in a relation that can have no such row.
        if pushed.is_err() && fields.iter().all(|field| field.text.is_empty()) {
            return Ok(());
        }
        pushed
    }

    /// Hands on a row. For a row of a table, `places` says where in the line each field stood.
    #[inline]
    fn push(&mut self, fields: &[&str], places: Option<&[usize]>) -> Result<(), Fault> {
        if !(self.sink)(fields) {
            self.push_respelled(fields, places)?;
        }
        self.first = false;
        Ok(())
    }

    #[cold]
    fn push_respelled(&mut self, fields: &[&str], places: Option<&[usize]>) -> Result<(), Fault> {
        let mut spellings = Vec::new();
        for (index, (text, column)) in fields.iter().zip(self.columns).enumerate() {
            let from_sheet =
                places.filter(|_| column.kind.is_integer()).and_then(|_| split::whole_number(text));
            let Some(spelling) = column.kind.spelling(from_sheet.as_deref().unwrap_or(text)) else {
                let place = places.map_or(index, |places| places[index]);
                let wordy = text.starts_with(char::is_alphabetic);
                return Err(self.fault(explain::value(text, column, place), wordy));
            };
            spellings.push(spelling);
        }
        if (self.sink)(&spellings.iter().map(String::as_str).collect::<Vec<_>>()) {
            return Ok(());
        }
        Err(Fault::at(self.line, "a column's `FromStr` accepts a field only some of the time"))
    }

    fn fault(&self, mut message: String, may_be_header: bool) -> Fault {
        if self.first && may_be_header {
            message += &explain::header(self.extension, self.columns);
        }
        Fault::at(self.line, message)
    }
}
