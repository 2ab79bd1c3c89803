//! Rows that are sorted as text.
//!
//! Sorting rows that own strings follows a pointer for each comparison, and frees the strings in a
//! random order, so it slows down as the rows outgrow the cache. Here all text lies in one buffer,
//! and is sorted by eight bytes at a time, which lie beside each row's position.

use super::row::Kind;
use super::table::Rows;
use crate::prefetch::{AHEAD, prefetch};

/// The byte before an integer is this, plus its length, or minus that if it is negative.
const ZERO_LENGTH: u8 = b'@';

/// Printed rows, whose bytes sort as strings and integers do.
pub(super) struct Printed {
    is_integer: Vec<bool>,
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
        kinds.iter().any(|kind| kind.is_string())
            && kinds.iter().all(|kind| kind.is_string() || kind.is_integer() || kind.is_bool())
    }

    pub fn new(kinds: &[Kind], rows: usize) -> Self {
        let is_integer = kinds.iter().map(|kind| kind.is_integer()).collect();
        Self { is_integer, text: String::new(), rows: Vec::with_capacity(rows) }
    }

    pub fn push(&mut self, fields: &[String]) {
        self.rows.push(Entry { key: 0, start: self.text.len() });
        for (field, &is_integer) in fields.iter().zip(&self.is_integer) {
            match field.strip_prefix('-') {
                _ if !is_integer => self.text += field,
                None => {
                    self.text.push(char::from(ZERO_LENGTH + field.len() as u8));
                    self.text += field;
                }
                Some(digits) => {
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
        for ((field, &is_integer), text) in fields.iter_mut().zip(&self.is_integer).zip(texts) {
            field.clear();
            if !is_integer {
                *field += text;
            } else if text.as_bytes()[0] > ZERO_LENGTH {
                *field += &text[1..];
            } else {
                field.push('-');
                field.extend(complement(&text[1..]));
            }
        }
        Ok(())
    }
}
