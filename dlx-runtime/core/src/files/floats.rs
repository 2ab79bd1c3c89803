//! The fields that `FromStr` reads as a float, though they mean another number.

use super::error::{Fault, shown};
use super::layout::{Layout, Style};
use super::row::{Column, Kind};

/// Watches the float columns of one file.
pub(super) struct Floats {
    /// Each with its index in a row.
    columns: Vec<(usize, Kind)>,
    /// Whether a point may stand between thousands. Spreadsheets that write it so separate fields
    /// with semicolons, and one point that can only be decimal settles it for the file.
    is_in_doubt: bool,
    first_doubt: Option<Fault>,
}

impl Floats {
    /// `None` if no column is a float.
    pub fn new(columns: &[Column<'_>], layout: &Layout) -> Option<Self> {
        let kinds = columns.iter().map(|column| column.kind).enumerate();
        let columns = Vec::from_iter(kinds.filter(|(_, kind)| kind.is_float()));
        let is_in_doubt = layout.style == Style::Table && layout.separator == b';';
        (!columns.is_empty()).then_some(Self { columns, is_in_doubt, first_doubt: None })
    }

    /// Whether all the floats of a row are in the range of their types.
    pub fn admit(&mut self, row: &[&str], line: u64) -> bool {
        for text in self.columns.iter().map(|&(index, _)| row[index]) {
            if !self.is_in_doubt || !text.contains('.') {
                continue;
            }
            if may_be_thousands(text) {
                self.first_doubt.get_or_insert_with(|| doubt(text, line));
            } else {
                (self.is_in_doubt, self.first_doubt) = (false, None);
            }
        }
        self.columns.iter().all(|&(index, kind)| !kind.rounds_to_infinity(row[index]))
    }

    pub fn into_warning(self) -> Option<Fault> {
        self.first_doubt
    }
}

fn may_be_thousands(text: &str) -> bool {
    let digits = text.trim().trim_start_matches(['-', '+']);
    digits.split_once('.').is_some_and(|(whole, fraction)| {
        matches!(whole.as_bytes(), [b'1'..=b'9', rest @ ..] if rest.len() <= 2)
            && fraction.len() == 3
            && fraction.bytes().all(|byte| byte.is_ascii_digit())
    })
}

fn doubt(text: &str, line: u64) -> Fault {
    let (read, text) = (shown(text), text.trim());
    let whole = text.replace('.', "");
    let message = format!(
        "{read} is read with a decimal point, but among semicolons it may mean {whole}; write \
         `{text}0` or `{whole}`"
    );
    Fault::at(line, message)
}
