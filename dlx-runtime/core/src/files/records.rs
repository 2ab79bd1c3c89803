//! Cuts a file into rows of fields, and hands them to a typed sink.

use hashbrown::HashSet;

use super::error::{Fault, shown};
use super::explain::BadQuote;
use super::floats::Floats;
use super::layout::{Known, Layout, Sample, Style};
use super::part::Part;
use super::row::Column;
use super::split::{Splitter, TextAfterQuote};
use super::text::{Text, content, line_ends, line_length, lines};
use super::{LINE_LIMIT, MAX_ARITY, explain, sheet};

/// Takes one field for each column, and says whether they all parsed.
pub(super) type Sink<'a> = &'a mut dyn FnMut(&[&str]) -> bool;

/// What may have been misread in a file that loaded.
#[derive(Default)]
pub(crate) struct Doubts {
    pub(super) warnings: Vec<Fault>,
    /// The first fields whose quotes were kept as part of the text, each with its line.
    pub(super) quoted: Vec<(u64, String)>,
}

/// Reads the rows of `part` of a file into `sink`. A relation with no columns has no parts.
pub(super) fn read(
    mut text: Text,
    known: Known,
    columns: &[Column<'_>],
    part: &mut dyn Part,
    sink: Sink<'_>,
) -> Result<Doubts, Fault> {
    let mut doubts = Doubts::default();
    if columns.is_empty() {
        let only = "but a relation with no columns has only the row `()`";
        each_line(text, &mut |line| match line.trim_ascii() {
            "" | "()" if sink(&[]) => Ok(()),
            _ => Err(format!("found {}, {only}", shown(line))),
        })?;
        return Ok(doubts);
    }
    let mut start = read_start(&mut text)?;
    let layout = Sample::new(&start, text.has_bom, columns).layout(known, &mut doubts.warnings)?;
    part.begin(&format!("{layout:?}"));
    start.drain(..lines(&start).take(layout.skip).map(str::len).sum::<usize>());
    let mut splitter = Splitter::new(layout.separator);
    let mut rows = Rows {
        columns,
        layout: &layout,
        known,
        sink,
        doubts,
        next_line: layout.skip as u64 + 1,
        line: 0,
        is_first: layout.header.is_none(),
        totals: None,
        seen: None,
        floats: Floats::new(columns, &layout),
    };
    let mut next = Some(start);
    while let Some(block) = next {
        if text.is_repetitive() {
            rows.seen.get_or_insert_default();
        }
        if part.takes(&block) {
            rows.block(&block, &mut splitter)?;
        } else {
            rows.pass_over(&block, &mut splitter)?;
        }
        next = text.block(rows.next_line)?;
    }
    rows.finish(&splitter)
}

/// Calls `visit` with each line, and gives its error the line's number.
pub(super) fn each_line(
    mut text: Text,
    visit: &mut dyn FnMut(&str) -> Result<(), String>,
) -> Result<(), Fault> {
    let mut number = 1;
    while let Some(block) = text.block(number)? {
        for line in lines(&block) {
            visit(content(line)).map_err(|message| Fault::at(number, message))?;
            number += 1;
        }
    }
    Ok(())
}

/// Enough whole lines for a [`Sample`].
fn read_start(text: &mut Text) -> Result<String, Fault> {
    let (mut start, mut lines) = (String::new(), 0);
    while lines < Sample::LINES as u64 && start.len() < Sample::BYTES {
        let Some(block) = text.block(lines + 1)? else { break };
        lines += line_ends(block.as_bytes());
        start += &block;
    }
    Ok(start)
}

struct Rows<'a, 's> {
    columns: &'a [Column<'a>],
    layout: &'a Layout,
    known: Known,
    sink: Sink<'s>,
    doubts: Doubts,
    next_line: u64,
    /// The line on which the present row starts.
    line: u64,
    /// Whether no row has been read, so that a faulty line may be meant as a header.
    is_first: bool,
    /// The line of the latest row, if it looks like the totals under a table.
    totals: Option<u64>,
    /// The rows since the file proved repetitive. Its repeats would fill the memory.
    seen: Option<HashSet<String>>,
    floats: Option<Floats>,
}

impl Rows<'_, '_> {
    /// The loop that sets the speed of loading. It cuts lines at separators and copies nothing, and
    /// leaves all that is unusual to [`Self::unusual_line`].
    fn block(&mut self, block: &str, splitter: &mut Splitter) -> Result<(), Fault> {
        let Layout { separator, style, width, .. } = *self.layout;
        let quote = if style == Style::Plain { b'\n' } else { b'"' };
        let mut is_stop = [false; 256];
        [separator, quote, b'\r', b'\n'].iter().for_each(|&byte| is_stop[usize::from(byte)] = true);
        let mut fields = Vec::with_capacity(width);
        let (bytes, mut at) = (block.as_bytes(), 0);
        while at < bytes.len() {
            let line_start = at;
            fields.clear();
            let stop = loop {
                let start = at;
                while !is_stop[usize::from(bytes[at])] {
                    at += 1;
                }
                let field = &block[start..at];
                fields.push(if style == Style::Table { field.trim_ascii() } else { field });
                if bytes[at] != separator {
                    break bytes[at];
                }
                at += 1;
            };
            // 0xef starts a byte-order mark.
            let is_usual = stop != b'"'
                && fields.len() == width
                && matches!(fields[0].as_bytes(), [b'!'..=0xee | 0xf0.., ..])
                && !sheet::is_total(fields[0])
                && self.layout.header.as_deref() != Some(&block[line_start..at])
                && !splitter.is_open();
            at += line_length(&bytes[at..]);
            if is_usual {
                self.line = self.next_line;
            }
            if is_usual && self.offer(&fields) {
                (self.is_first, self.totals) = (false, None);
                self.next_line += 1;
            } else {
                self.unusual_line(&block[line_start..at], splitter)?;
            }
        }
        Ok(())
    }

    /// Follows the lines and the quotes of a block that is another reader's.
    fn pass_over(&mut self, block: &str, splitter: &mut Splitter) -> Result<(), Fault> {
        self.is_first = false;
        if self.layout.style == Style::Table && (splitter.is_open() || block.contains('"')) {
            return lines(block).try_for_each(|line| self.feed(line, splitter));
        }
        self.next_line += line_ends(block.as_bytes());
        Ok(())
    }

    fn feed(&mut self, line: &str, splitter: &mut Splitter) -> Result<(), Fault> {
        if !splitter.is_open() {
            self.line = self.next_line;
        }
        self.next_line += 1;
        let fault = match splitter.feed(line) {
            Err(TextAfterQuote) => BadQuote::TextAfter,
            Ok(()) if splitter.is_open() && splitter.record.raw.len() > LINE_LIMIT => {
                BadQuote::Long
            }
            Ok(()) => return Ok(()),
        };
        Err(Fault::at(self.line, explain::quotes(fault, &splitter.record.raw)))
    }

    fn unusual_line(&mut self, line: &str, splitter: &mut Splitter) -> Result<(), Fault> {
        if self.layout.style != Style::Table {
            self.line = self.next_line;
            self.next_line += 1;
            return self.plain_line(line);
        }
        self.feed(line, splitter)?;
        let record = &splitter.record;
        let width = if splitter.is_open() { 0 } else { record.width() };
        if width == 0 || self.is_header_again(&record.raw, line) {
            return Ok(());
        }
        if width > self.layout.width || record.len() < self.layout.width {
            let found = if width > self.layout.width { width } else { record.len() };
            return Err(self.wrong_width(&record.raw, found));
        }
        let is_total = !record.is_quoted(0) && sheet::is_total(record.get(0));
        let row = self.row(&Vec::from_iter(record.iter()), is_total);
        // A quoted blank row, in a relation that can have no such row.
        if record.filled() == 0 { Ok(()) } else { row }
    }

    fn plain_line(&mut self, line: &str) -> Result<(), Fault> {
        if content(line).trim_ascii().is_empty() || self.is_header_again(line, line) {
            return Ok(());
        }
        let fields: Vec<_> = content(line).split(char::from(self.layout.separator)).collect();
        if fields.len() != self.layout.width {
            return Err(self.wrong_width(line, fields.len()));
        }
        let Style::PlainCsv { marked } = self.layout.style else { return self.row(&fields, false) };
        if let Some(&field) = fields.iter().find(|field| field.starts_with('"')) {
            if marked {
                return Err(Fault::at(self.line, explain::kept_quotes(field, "")));
            }
            if self.doubts.quoted.len() < Sample::LINES {
                self.doubts.quoted.push((self.line, field.to_owned()));
            }
        }
        self.row(&fields, sheet::is_total(fields[0]))
    }

    /// Whether the record is the header of a second file, put after the first. Of text with no
    /// byte-order mark before it, that cannot be told.
    fn is_header_again(&mut self, record: &str, line: &str) -> bool {
        if self.layout.header.as_deref() != Some(content(record)) {
            return false;
        }
        if line.starts_with('\u{feff}') || self.columns.iter().any(|column| !column.kind.is_text())
        {
            return true;
        }
        let message = "this line is read as a row, but repeats the header; remove it, or put its \
                       fields in quotes to keep it";
        if self.doubts.warnings.iter().all(|warning| !warning.says(message)) {
            self.doubts.warnings.push(Fault::at(self.line, message));
        }
        false
    }

    /// The field of each column.
    #[inline]
    fn arrange<'f>(&self, fields: &[&'f str]) -> [&'f str; MAX_ARITY] {
        let is_guarded = self.layout.style == Style::Table && self.layout.header.is_some();
        let mut row = [""; MAX_ARITY];
        for (text, &place) in row.iter_mut().zip(&self.layout.places) {
            *text = if is_guarded { sheet::unguard(fields[place]) } else { fields[place] };
        }
        row
    }

    /// Hands on the fields of a line as they are spelt, and says whether they parsed.
    #[inline]
    fn offer(&mut self, fields: &[&str]) -> bool {
        match self.layout.header {
            None => self.store(&fields[..self.columns.len()]),
            Some(_) => self.store(&self.arrange(fields)[..self.columns.len()]),
        }
    }

    #[inline]
    fn store(&mut self, row: &[&str]) -> bool {
        if self.floats.as_mut().is_some_and(|floats| !floats.admit(row, self.line)) {
            return false;
        }
        let Some(seen) = &mut self.seen else { return (self.sink)(row) };
        let key = row.join("\0");
        seen.contains(&key) || ((self.sink)(row) && seen.insert(key))
    }

    fn row(&mut self, fields: &[&str], is_total: bool) -> Result<(), Fault> {
        if !self.offer(fields) {
            self.respell(&self.arrange(fields))?;
        }
        let has_sums = is_total
            && self.columns.iter().any(|column| column.kind.is_integer() || column.kind.is_float());
        self.totals = Some(self.line).filter(|_| has_sums && !self.is_first);
        self.is_first = false;
        Ok(())
    }

    #[cold]
    fn respell(&mut self, row: &[&str]) -> Result<(), Fault> {
        let mut spellings = Vec::new();
        for ((text, column), &place) in row.iter().zip(self.columns).zip(&self.layout.places) {
            let in_sheet = self.layout.style == Style::Table && column.kind.is_integer();
            let whole = in_sheet.then(|| sheet::whole_number(text)).flatten();
            let Some(spelling) = column.kind.spelling(whole.as_deref().unwrap_or(text)) else {
                let is_wordy = text.starts_with(char::is_alphabetic);
                return Err(self.fault(explain::value(text, column, place), is_wordy));
            };
            spellings.push(spelling);
        }
        if self.store(&Vec::from_iter(spellings.iter().map(String::as_str))) {
            return Ok(());
        }
        Err(Fault::at(self.line, "a column's `FromStr` accepts a field only some of the time"))
    }

    fn wrong_width(&self, line: &str, found: usize) -> Fault {
        self.fault(explain::width(content(line), self.layout, found), true)
    }

    fn fault(&self, mut message: String, may_be_header: bool) -> Fault {
        if self.is_first && may_be_header && self.known.header.is_none() {
            message += &explain::header(self.known.extension, self.columns);
        }
        Fault::at(self.line, message)
    }

    fn finish(mut self, splitter: &Splitter) -> Result<Doubts, Fault> {
        if splitter.is_open() {
            let message = explain::quotes(BadQuote::Unclosed, &splitter.record.raw);
            return Err(Fault::at(self.line, message));
        }
        match self.totals.map(|line| Fault::at(line, explain::totals(self.layout.style))) {
            Some(fault) if self.layout.style == Style::Table => return Err(fault),
            warning => self.doubts.warnings.extend(warning),
        }
        self.doubts.warnings.extend(self.floats.and_then(Floats::into_warning));
        Ok(self.doubts)
    }
}
