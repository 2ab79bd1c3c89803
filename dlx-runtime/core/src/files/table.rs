//! Writes the rows of one relation, in a form from which they read back.

use std::io::Write;

use super::LINE_LIMIT;
use super::error::{Fault, shown};
use super::header::headings;
use super::layout::{Extension, Known, Sample, Style};
use super::row::{Column, numbered};
use super::sheet::needs_guard;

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
    /// How many there are.
    fn len(&self) -> usize;

    /// Prints one. Fails with a column that does not parse back to its value.
    fn print(&self, row: usize, fields: &mut [String]) -> Result<(), usize>;
}

/// One relation on its way to a file.
pub(super) struct Table<'a> {
    pub columns: Vec<Column<'a>>,
    pub rows: &'a dyn Rows,
    /// False on standard output, where rows need only be told apart.
    pub reads_back: bool,
}

impl Table<'_> {
    /// Whether the plain form would lose a row or change one.
    pub fn needs_quotes(&self) -> Result<bool, Fault> {
        if self.columns.iter().all(|column| column.kind.is_integer()) {
            return Ok(false);
        }
        let (mut fields, mut start) = (self.fields(), String::new());
        for row in 0..self.rows.len() {
            self.print(row, &mut fields)?;
            let breaks = |field: &String| field.bytes().any(|b| matches!(b, b'\t' | b'\n' | b'\r'));
            let is_lost = fields[0].starts_with('\u{feff}')
                || fields.iter().all(|field| field.trim_ascii().is_empty());
            if fields.iter().any(breaks) || (is_lost && self.reads_back) {
                return Ok(true);
            }
            if row < Sample::LINES && start.len() < Sample::BYTES {
                plain_line(&fields, &mut start);
            }
        }
        let known = Known { extension: Extension::Csv, header: None, separator: None };
        let layout = Sample::new(&start, false, &self.columns).layout(known, &mut Vec::new());
        let is_plain = layout.is_ok_and(|layout| layout.style != Style::Table);
        Ok(self.reads_back && !is_plain)
    }

    pub fn write(&self, format: Format, out: &mut dyn Write) -> Result<(), Fault> {
        let cannot = Fault::cannot("write");
        let is_sheet = format == Format::Spreadsheet && !self.columns.is_empty();
        if is_sheet {
            out.write_all(self.header().as_bytes()).map_err(&cannot)?;
        }
        let (mut fields, mut line) = (self.fields(), String::new());
        for row in 0..self.rows.len() {
            self.print(row, &mut fields)?;
            line.clear();
            if is_sheet {
                sheet_line(&fields, &mut line);
            } else {
                plain_line(&fields, &mut line);
            }
            if self.reads_back && line.len() - 1 > LINE_LIMIT {
                let limit = LINE_LIMIT >> 20;
                let message = format!("cannot save a row longer than the limit of {limit} MiB");
                return Err(Fault::new(message));
            }
            out.write_all(line.as_bytes()).map_err(&cannot)?;
        }
        Ok(())
    }

    fn header(&self) -> String {
        let mut names = headings(&self.columns);
        if (1..names.len()).any(|index| names[..index].contains(&names[index])) {
            names = (0..names.len()).map(numbered).collect();
        }
        // Without the byte-order mark, Excel reads the file in the local code page.
        format!("{}{}\r\n", if self.reads_back { "\u{feff}" } else { "" }, names.join(","))
    }

    fn fields(&self) -> Vec<String> {
        vec![String::new(); self.columns.len()]
    }

    fn print(&self, row: usize, fields: &mut [String]) -> Result<(), Fault> {
        let (index, why) = match self.rows.print(row, fields) {
            Ok(()) => return Ok(()),
            Err(index) if fields[index].contains('\0') => {
                (index, "it holds a NUL character".into())
            }
            Err(index) => {
                let ty = self.columns[index].kind.name();
                (index, format!("`FromStr` for {ty} does not give back what `Display` printed"))
            }
        };
        let name = self.columns[index].name.map(|name| format!(" (`{name}`)")).unwrap_or_default();
        let (text, column) = (shown(&fields[index]), index + 1);
        Err(Fault::new(format!("cannot save {text} in column {column}{name}: {why}")))
    }
}

fn plain_line(fields: &[String], line: &mut String) {
    for (index, field) in fields.iter().enumerate() {
        *line += if index == 0 { "" } else { "\t" };
        *line += field;
    }
    *line += if fields.is_empty() { "()\n" } else { "\n" };
}

/// All but numbers are in quotes.
fn sheet_line(fields: &[String], line: &mut String) {
    for (index, field) in fields.iter().enumerate() {
        *line += if index == 0 { "" } else { "," };
        let guard = if needs_guard(field) { "'" } else { "" };
        if guard.is_empty() && !csv_core::is_non_numeric(field.as_bytes()) {
            *line += field;
        } else {
            line.extend(["\"", guard, &field.replace('"', "\"\""), "\""]);
        }
    }
    *line += "\r\n";
}
