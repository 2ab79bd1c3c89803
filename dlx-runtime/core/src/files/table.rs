//! Writes the rows of one relation, and refuses those that would not read back.

use std::io::Write;

use csv::{QuoteStyle, Terminator};

use super::LINE_LIMIT;
use super::error::{Fault, shown};
use super::header::headings;
use super::layout::{self, Extension, Layout, Sample};
use super::row::Column;
use super::split::needs_guard;

/// How rows are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Format {
    /// Soufflé's.
    #[default]
    Plain,
    Spreadsheet,
}

/// The rows of a relation in order, without their types.
pub trait Rows {
    /// Prints the next row, and says whether there was one. Fails with a column that does not parse
    /// back to its value.
    fn next(&mut self, fields: &mut [String]) -> Result<bool, usize>;
}

/// One relation on its way to a file.
pub(super) struct Table<'a> {
    pub columns: Vec<Column<'a>>,
    pub rows: &'a mut dyn Rows,
    /// False on a terminal or a pipe, where rows need only be told apart.
    pub reads_back: bool,
}

impl Table<'_> {
    pub fn write(&mut self, format: Format, out: &mut dyn Write) -> Result<(), Fault> {
        match format {
            Format::Spreadsheet if !self.columns.is_empty() => self.write_spreadsheet(out),
            _ => self.write_plain(out),
        }
    }

    fn write_plain(&mut self, out: &mut dyn Write) -> Result<(), Fault> {
        let mut fields = vec![String::new(); self.columns.len()];
        let mut line = String::new();
        let (mut start, mut sampled) = (String::new(), 0);
        while self.next(&mut fields)? {
            line.clear();
            for (index, field) in fields.iter().enumerate() {
                if let Some(byte) = field.bytes().find(|byte| matches!(byte, b'\t' | b'\n' | b'\r'))
                {
                    let what = if byte == b'\t' { "a tab" } else { "a line break" };
                    return Err(not_plain(&format!(
                        "{}: it holds {what}",
                        self.value(index, field)
                    )));
                }
                line += if index == 0 { "" } else { "\t" };
                line += field;
            }
            line += if fields.is_empty() { "()\n" } else { "\n" };
            if self.reads_back {
                check_line(&line)?;
            }
            if sampled < Sample::LINES && start.len() < Sample::BYTES {
                start += &line;
                sampled += 1;
            }
            out.write_all(line.as_bytes()).map_err(Fault::cannot("write"))?;
        }
        self.check_start(&start)
    }

    /// Refuses a file whose first lines would be taken for a spreadsheet's.
    fn check_start(&self, start: &str) -> Result<(), Fault> {
        if !self.reads_back || self.columns.is_empty() {
            return Ok(());
        }
        match layout::detect(&Sample::new(start, false), Extension::Csv, &self.columns) {
            Ok(Layout::Plain) => Ok(()),
            _ => Err(not_plain(&format!(
                "these rows: one of them would be read as a header that names `{}`, or as a `sep=` line",
                headings(&self.columns).join("`, `")
            ))),
        }
    }

    fn write_spreadsheet(&mut self, out: &mut dyn Write) -> Result<(), Fault> {
        let cannot = Fault::cannot("write");
        let failed = |error: csv::Error| match error.into_kind() {
            csv::ErrorKind::Io(error) => cannot(error),
            other => Fault::new(format!("cannot write: {other:?}")),
        };
        let mut names = headings(&self.columns);
        if (1..names.len()).any(|index| names[..index].contains(&names[index])) {
            names = (0..names.len()).map(super::row::numbered).collect();
        }
        // Without the byte-order mark, Excel reads the file in the local code page.
        let mark = if self.reads_back { "\u{feff}" } else { "" };
        write!(out, "{mark}{}\r\n", names.join(",")).map_err(&cannot)?;
        let mut csv = csv::WriterBuilder::new()
            .terminator(Terminator::CRLF)
            .quote_style(QuoteStyle::NonNumeric)
            .from_writer(out);
        let mut fields = vec![String::new(); self.columns.len()];
        while self.next(&mut fields)? {
            fields
                .iter_mut()
                .filter(|field| needs_guard(field))
                .for_each(|field| field.insert(0, '\''));
            let quoted = |field: &String| field.len() + field.matches('"').count() + "\"\",".len();
            check_length(fields.iter().map(quoted).sum())?;
            csv.write_record(&fields).map_err(failed)?;
        }
        csv.flush().map_err(&cannot)
    }

    fn next(&mut self, fields: &mut [String]) -> Result<bool, Fault> {
        let (index, why) = match self.rows.next(fields) {
            Ok(false) => return Ok(false),
            Ok(true) => match fields.iter().position(|field| field.as_bytes().contains(&0)) {
                None => return Ok(true),
                Some(index) => (index, "it holds a NUL character".to_owned()),
            },
            Err(index) => {
                let ty = self.columns[index].kind.name();
                (
                    index,
                    format!(
                        "`FromStr` for {ty} does not give back the value that `Display` printed"
                    ),
                )
            }
        };
        Err(Fault::new(format!("cannot save {}: {why}", self.value(index, &fields[index]))))
    }

    fn value(&self, index: usize, text: &str) -> String {
        let name = self.columns[index].name.map(|name| format!(" (`{name}`)")).unwrap_or_default();
        format!("{} in column {}{name}", shown(text), index + 1)
    }
}

fn check_line(line: &str) -> Result<(), Fault> {
    if line.trim_ascii().is_empty() {
        return Err(not_plain("a row of empty or blank text: it would be read as a blank line"));
    }
    if line.starts_with('\u{feff}') {
        return Err(not_plain(&format!(
            "{}: it starts with a byte-order mark",
            shown(line.trim_end())
        )));
    }
    check_length(line.len() - 1)
}

fn check_length(length: usize) -> Result<(), Fault> {
    if length <= LINE_LIMIT {
        return Ok(());
    }
    Err(Fault::new(format!(
        "cannot save a row that is longer than the limit of {} MiB",
        LINE_LIMIT >> 20
    )))
}

fn not_plain(what: &str) -> Fault {
    Fault::new(format!(
        "cannot save {what}; use the spreadsheet format (`--spreadsheet`, `FileWriter::spreadsheet`)"
    ))
}
