//! The messages for a faulty row, each with its likely cause.

use super::LINE_LIMIT;
use super::error::shown;
use super::header::headings;
use super::layout::{Extension, SEPARATORS};
use super::row::Column;
use super::split::BadQuote;

pub(super) const TOTALS: &str = "the last row looks like a row of totals; remove it, or put its first field in quotes to keep it";

/// A line has `found` fields.
pub(super) fn width(line: &str, separator: u8, found: usize, expected: usize) -> String {
    let plural = if expected == 1 { "" } else { "s" };
    let message = format!("expected {expected} column{plural}, found {found} in {}", shown(line));
    let gives_enough = |other: &u8| line.split(char::from(*other)).count() == expected;
    let cause = if found > expected {
        match separator {
            b'\t' if line.ends_with('\t') => "; the line ends in a tab".to_owned(),
            b'\t' => "; extra columns are not ignored".to_owned(),
            _ => format!("; a field that holds {} must be in quotes", plural_name(separator)),
        }
    } else if let Some(other) =
        SEPARATORS.into_iter().find(|other| *other != separator && gives_enough(other))
    {
        format!(
            "; columns are separated by {} here, not by {}",
            plural_name(separator),
            plural_name(other)
        )
    } else if line.split_whitespace().count() == expected {
        format!("; columns are separated by {} here, not by spaces", plural_name(separator))
    } else {
        String::new()
    };
    message + &cause
}

fn plural_name(separator: u8) -> &'static str {
    match separator {
        b'\t' => "tabs",
        b',' => "commas",
        b';' => "semicolons",
        _ => "bars",
    }
}

/// The field at index `place` of its line is no value of `column`.
pub(super) fn value(text: &str, column: &Column<'_>, place: usize) -> String {
    let name = column.name.map(|name| format!(" (`{name}`)")).unwrap_or_default();
    let found = if text.is_empty() { "an empty field".to_owned() } else { shown(text) };
    let cause = if column.kind.is_integer() { integer_cause(text.trim()) } else { "" };
    format!("column {}{name}: expected {}, found {found}{cause}", place + 1, column.kind.name())
}

fn integer_cause(text: &str) -> &'static str {
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
    if !text.contains(char::is_numeric) {
        ""
    } else if digits.bytes().all(|byte| byte.is_ascii_digit()) {
        ", which is out of range"
    } else if digits.contains(char::is_alphabetic) && digits.parse::<f64>().is_err() {
        ""
    } else {
        "; write an integer in the digits 0 to 9, after a plain `-` if it is negative, with no \
         decimal point, exponent or thousands separator"
    }
}

/// The record at the start of `text` has a fault in its quotes.
pub(super) fn quotes(bad: BadQuote, text: &str) -> String {
    let line = shown(text.lines().next().unwrap_or_default());
    let fault = match bad {
        BadQuote::Unclosed if text.len() > LINE_LIMIT => {
            format!("a quote in {line} is not closed within the limit of {} MiB", LINE_LIMIT >> 20)
        }
        BadQuote::Unclosed => format!("a quote in {line} is never closed"),
        BadQuote::TextAfter => {
            format!("text follows a closing quote in the row that starts {line}")
        }
    };
    fault + "; a field that starts with a quote must end with one, and double those inside it"
}

/// What to add when the faulty line is the first, and may be a header or a title.
pub(super) fn header(extension: Extension, columns: &[Column<'_>]) -> String {
    match extension {
        Extension::Facts => {
            " (a `.facts` file has no header or title; a `.csv` or `.tsv` file may)".to_owned()
        }
        _ if columns.iter().all(|column| column.name.is_none()) => {
            " (a header is known by the columns' declared names, and these have none)".to_owned()
        }
        _ => {
            format!(" (a header, if there is one, must name `{}`)", headings(columns).join("`, `"))
        }
    }
}
