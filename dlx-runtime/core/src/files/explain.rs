//! The messages for a faulty row, each with its likely cause.

use super::LINE_LIMIT;
use super::error::shown;
use super::header::{SAY_WHICH, headings};
use super::layout::{Extension, Layout, SEPARATORS, Style};
use super::row::Column;

/// A line has `found` fields.
pub(super) fn width(line: &str, layout: &Layout, found: usize) -> String {
    let Layout { separator, width: expected, .. } = *layout;
    let plural = if expected == 1 { "" } else { "s" };
    let message = format!("expected {expected} column{plural}, found {found} in {}", shown(line));
    let cause = if found > expected {
        match separator {
            b'\t' if line.ends_with('\t') => "; the line ends in a tab".to_owned(),
            _ if separator == b'\t' || layout.style != Style::Table => {
                "; extra columns are not ignored".to_owned()
            }
            _ => format!(
                "; a field that holds {} must be in quotes, unless you name another separator (`--separator`)",
                plural_name(separator)
            ),
        }
    } else if let Some(other) = other_separator(line, layout) {
        format!(
            "; columns are separated by {} here, not by {}, unless you say so (`--separator`)",
            plural_name(separator),
            plural_name(other)
        )
    } else {
        String::new()
    };
    message + &cause
}

/// A separator under which the line would have enough fields.
fn other_separator(line: &str, layout: &Layout) -> Option<u8> {
    let fields = |other| match other {
        b' ' => line.split_whitespace().count(),
        _ => line.split(char::from(other)).count(),
    };
    let mut usual = SEPARATORS.into_iter().chain(*b"| ");
    usual.find(|&other| other != layout.separator && fields(other) == layout.width)
}

fn plural_name(separator: u8) -> String {
    match separator {
        b'\t' => "tabs".to_owned(),
        b',' => "commas".to_owned(),
        b';' => "semicolons".to_owned(),
        b'|' => "bars".to_owned(),
        b' ' => "spaces".to_owned(),
        other => format!("`{}`", char::from(other)),
    }
}

/// The field at index `place` of its line is no value of `column`.
pub(super) fn value(text: &str, column: &Column<'_>, place: usize) -> String {
    let name = column.name.map(|name| format!(" (`{name}`)")).unwrap_or_default();
    let found = if text.is_empty() { "an empty field".to_owned() } else { shown(text) };
    let cause = if column.kind.is_integer() {
        integer_cause(text.trim())
    } else if column.kind.rounds_to_infinity(text) {
        ", which is out of range"
    } else if column.kind.is_float() && text.contains(char::is_numeric) {
        "; write a number as in `-1234.5` or `1e-3`, with no decimal comma, thousands separator or unit"
    } else {
        ""
    };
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

pub(super) enum BadQuote {
    Unclosed,
    /// Still open at the limit of a line's length.
    Long,
    TextAfter,
}

/// The record `text` has a fault in its quotes.
pub(super) fn quotes(bad: BadQuote, text: &str) -> String {
    let line = shown(text.split(['\r', '\n']).next().unwrap_or_default());
    let fault = match bad {
        BadQuote::Long => {
            format!("a quote in {line} is not closed within the limit of {} MiB", LINE_LIMIT >> 20)
        }
        BadQuote::Unclosed => format!("a quote in {line} is never closed"),
        BadQuote::TextAfter => {
            format!("text follows a closing quote in the row that starts {line}")
        }
    };
    fault + "; a field that starts with a quote must end with one, and double those inside it"
}

/// Quotes are part of a symbol to Soufflé and not to a spreadsheet, and either may have written the
/// file. `evidence` is a clause that says more.
pub(super) fn kept_quotes(field: &str, evidence: &str) -> String {
    format!(
        "cannot tell whether the quotes in {} are part of the text{evidence}; name the file `.facts` \
         to keep them, or add a header or name its separator (`--separator`) to drop them",
        shown(field)
    )
}

pub(super) fn totals(style: Style) -> String {
    let way = match style {
        Style::Table => "put its first field in quotes",
        _ => "name the file `.facts`",
    };
    format!("the last row looks like a row of totals; remove it, or {way} to keep it")
}

/// What to add when the faulty line is the first, and may be a header or a title.
pub(super) fn header(extension: Extension, columns: &[Column<'_>]) -> String {
    let rule = match extension {
        Extension::Facts => {
            return "; a `.facts` file has no header unless you say so (`--header`)".to_owned();
        }
        _ if columns.iter().all(|column| column.name.is_none()) => {
            "a header is known by declared names, so name the columns".to_owned()
        }
        _ => format!("a header must name `{}`", headings(columns).join("`, `")),
    };
    format!("; {rule}, or else {SAY_WHICH}")
}
