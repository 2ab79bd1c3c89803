//! Rows that are sorted as text.
//!
//! Sorting rows that own strings follows a pointer for each comparison, and frees the strings in a
//! random order, so it slows down as the rows outgrow the cache. Here all text lies in one buffer,
//! and is sorted by eight bytes at a time, which lie beside each row's position.

use std::fmt::Write;

use super::row::Kind;
use super::table::Rows;
use crate::prefetch::{AHEAD, prefetch};

/// The byte before an integer is this, plus its length, or minus that if it is negative.
const ZERO_LENGTH: u8 = b'@';

/// The hexadecimal digits before a float.
const RANK_DIGITS: usize = 16;

/// How a column's fields are stored, so that their bytes sort as their values do.
#[derive(Clone, Copy)]
enum Form {
    Text,
    /// After a byte for its sign and length.
    Integer,
    /// After its [`rank`].
    Float,
}

/// Printed rows, whose bytes sort as strings and numbers do.
pub(super) struct Printed {
    forms: Vec<Form>,
    /// Each field ends in a NUL, which no field holds, and which sorts first.
    text: String,
    rows: Vec<Entry>,
}

#[derive(Clone, Copy)]
struct Entry {
    key: u64,
    start: usize,
}

impl Printed {
    /// Whether rows of these columns sort here as they would by their types, and sooner.
    pub fn suits(kinds: &[Kind]) -> bool {
        let is_plain = |kind: &Kind| kind.is_integer() || kind.is_float() || kind.is_bool();
        kinds.iter().any(|kind| kind.is_string())
            && kinds.iter().all(|kind| kind.is_string() || is_plain(kind))
    }

    pub fn new(kinds: &[Kind], rows: usize) -> Self {
        let form = |kind: &Kind| match kind {
            _ if kind.is_integer() => Form::Integer,
            _ if kind.is_float() => Form::Float,
            _ => Form::Text,
        };
        let forms = kinds.iter().map(form).collect();
        Self { forms, text: String::new(), rows: Vec::with_capacity(rows) }
    }

    pub fn push(&mut self, fields: &[String]) {
        self.rows.push(Entry { key: 0, start: self.text.len() });
        for (field, form) in fields.iter().zip(&self.forms) {
            match (form, field.strip_prefix('-')) {
                (Form::Text, _) => self.text += field,
                (Form::Float, _) => {
                    let _ = write!(self.text, "{:0RANK_DIGITS$x}{field}", rank(field));
                }
                (Form::Integer, None) => {
                    self.text.push(char::from(ZERO_LENGTH + field.len() as u8));
                    self.text += field;
                }
                (Form::Integer, Some(digits)) => {
                    self.text.push(char::from(ZERO_LENGTH - digits.len() as u8));
                    self.text.extend(complement(digits));
                }
            }
            self.text.push('\0');
        }
    }

    /// Two rows differ before either ends, so a key may reach into the next row.
    pub fn sort(&mut self) {
        let text = self.text.as_bytes();
        let mut unsorted = vec![(0..self.rows.len(), 0)];
        while let Some((range, depth)) = unsorted.pop() {
            let mut start = range.start;
            let rows = &mut self.rows[range];
            rows.iter_mut().for_each(|row| row.key = key(text, row.start + depth));
            rows.sort_unstable_by_key(|row| row.key);
            for tie in rows.chunk_by(|a, b| a.key == b.key) {
                if tie.len() > 1 && depth < text.len() {
                    unsorted.push((start..start + tie.len(), depth + 8));
                }
                start += tie.len();
            }
        }
    }
}

#[inline]
fn key(text: &[u8], at: usize) -> u64 {
    let rest = text.get(at..).unwrap_or_default();
    let padded = || std::array::from_fn(|index| rest.get(index).copied().unwrap_or(0));
    u64::from_be_bytes(rest.first_chunk().copied().unwrap_or_else(padded))
}

/// A number that sorts as `total_cmp` sorts the printed float. An `f32` keeps its place when its
/// text is read as an `f64`.
fn rank(float: &str) -> u64 {
    let bits = float.parse::<f64>().expect("a float parses as it was printed").to_bits();
    if bits >> 63 == 1 { !bits } else { bits | 1 << 63 }
}

/// Reverses the order of numbers of one length.
fn complement(digits: &str) -> impl Iterator<Item = char> {
    digits.bytes().map(|digit| char::from(b'0' + b'9' - digit))
}

impl Rows for Printed {
    fn len(&self) -> usize {
        self.rows.len()
    }

    fn print(&self, row: usize, fields: &mut [String]) -> Result<(), usize> {
        if let Some(later) = self.rows.get(row + AHEAD) {
            prefetch(self.text.as_bytes(), later.start);
        }
        let texts = self.text[self.rows[row].start..].split('\0');
        for ((field, form), text) in fields.iter_mut().zip(&self.forms).zip(texts) {
            field.clear();
            match form {
                Form::Text => *field += text,
                Form::Float => *field += &text[RANK_DIGITS..],
                Form::Integer if text.as_bytes()[0] > ZERO_LENGTH => *field += &text[1..],
                Form::Integer => {
                    field.push('-');
                    field.extend(complement(&text[1..]));
                }
            }
        }
        Ok(())
    }
}
