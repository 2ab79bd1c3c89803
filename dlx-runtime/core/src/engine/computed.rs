//! Rows with a value that Rust code has computed, on their way to [`Out`].

use super::Out;
use crate::store::{Word, pack};
use crate::values::{BATCH, Column, Dictionary};

/// The rows of one call whose value at `PLACE` has no id yet.
///
/// Looking a value up misses the cache, and nothing in the join depends on the id. So rows wait
/// until there are enough for their misses to overlap. A join that returns early drops them, as the
/// engine drops all else that it wrote.
pub struct Computed<'a, T: Column, const WIDTH: usize, const PLACE: usize, const PACKED: bool> {
    dictionary: &'a Dictionary<T>,
    rows: Vec<[u32; WIDTH]>,
    values: Vec<T::Value>,
    /// Whether a row has come. A call that derives just one would gain nothing by its waiting.
    has_begun: bool,
}

impl<'a, T: Column, const WIDTH: usize, const PLACE: usize, const PACKED: bool>
    Computed<'a, T, WIDTH, PLACE, PACKED>
{
    /// None yet.
    #[inline(always)]
    pub fn new(dictionary: &'a Dictionary<T>) -> Self {
        Self { dictionary, rows: Vec::new(), values: Vec::new(), has_begun: false }
    }

    /// Writes `row` with the id of `value`, now or later.
    #[inline(always)]
    pub fn row(&mut self, row: [u32; WIDTH], value: &T::Value, out: &mut Out) {
        match self.dictionary.intern_unhashed(value) {
            Some(id) => Self::write(row, id, out),
            None => self.hold(row, value, out),
        }
    }

    /// Writes the rows that still wait.
    #[inline(always)]
    pub fn finish(&mut self, out: &mut Out) {
        if !self.rows.is_empty() {
            self.flush(out);
        }
    }

    #[inline(never)]
    fn hold(&mut self, row: [u32; WIDTH], value: &T::Value, out: &mut Out) {
        if !std::mem::replace(&mut self.has_begun, true) {
            return Self::write(row, self.dictionary.intern(value), out);
        }
        if self.rows.capacity() == 0 {
            (self.rows, self.values) = (Vec::with_capacity(BATCH), Vec::with_capacity(BATCH));
        }
        self.rows.push(row);
        self.values.push(value.clone());
        if self.rows.len() == BATCH {
            self.flush(out);
        }
    }

    #[inline(never)]
    fn flush(&mut self, out: &mut Out) {
        let mut ids = [0; BATCH];
        self.dictionary.intern_all(&mut self.values, &mut ids[..self.rows.len()]);
        self.rows.drain(..).zip(ids).for_each(|(row, id)| Self::write(row, id, out));
    }

    #[inline(always)]
    fn write(mut row: [u32; WIDTH], id: u32, out: &mut Out) {
        row[PLACE] = id;
        if PACKED {
            pack(&row[..WIDTH - 1], &[Word::of(row[WIDTH - 1])], |it| it, &mut out.ids);
        } else {
            out.row(row);
        }
    }
}
