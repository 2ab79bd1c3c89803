//! Selection and projection, where the columns are known only at run time.

use std::sync::Arc;

use super::{BitSet, Buffer, Word, with_width};

/// How many rows go through each condition before the next is looked at.
const BATCH: usize = 128;

/// Where some rows of a batch start.
type Starts = [usize; BATCH];

/// How rows lie in a slice of ids.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Format {
    /// The ids in a plain row.
    pub(crate) width: usize,
    /// Whether the last column is a [`Word`].
    pub(crate) packed: bool,
}

impl Format {
    pub(crate) fn plain(width: usize) -> Self {
        Self { width, packed: false }
    }

    /// The ids in a row or entry.
    #[inline(always)]
    pub(crate) fn stride(self) -> usize {
        self.width + usize::from(self.packed)
    }

    /// Appends those of `rows` that have `id` at `place`, in the same format.
    pub(crate) fn narrow(self, rows: &[u32], place: usize, id: u32, out: &mut Buffer) {
        let (stride, word) = (self.stride(), Word::of(id));
        let rows = rows.chunks_exact(stride);
        if !self.packed || place < self.width - 1 {
            return rows.filter(|row| row[place] == id).for_each(|row| out.extend(row));
        }
        for entry in rows.filter(|it| it[place] == word.index && it[place + 1] & word.bits != 0) {
            out.extend(&entry[..stride - 1]);
            out.extend(&[word.bits]);
        }
    }
}

/// What the id at one place of a row must be.
#[derive(Clone)]
pub(crate) enum Condition {
    Is(u32),
    /// The same as the id at an earlier place.
    SameAs(usize),
    In(Arc<BitSet>),
}

impl PartialEq for Condition {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Is(a), Self::Is(b)) => a == b,
            (Self::SameAs(a), Self::SameAs(b)) => a == b,
            (Self::In(a), Self::In(b)) => Arc::ptr_eq(a, b),
            _ => false,
        }
    }
}

/// Conditions on places of a row, all of which must hold.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Filter(pub(crate) Vec<(usize, Condition)>);

impl Filter {
    /// Appends to `out` the ids at `places` of each row that passes, as packed entries if `packed`.
    ///
    /// A word whose column is left out gives one row, however many ids it has.
    pub(crate) fn project(
        &self,
        (rows, from): (&[u32], Format),
        (places, packed): (&[usize], bool),
        out: &mut Buffer,
    ) {
        let stride = from.stride();
        let word_place = from.packed.then_some(from.width - 1);
        let is_copy = from.packed == packed && places.iter().copied().eq(0..from.width);
        if is_copy && self.0.is_empty() {
            return out.extend(rows);
        }
        let mut starts = [0; BATCH];
        for rows in rows.chunks(BATCH * stride) {
            let mut len = rows.len() / stride;
            let mut conditions = self.0.iter().filter(|it| Some(it.0) != word_place);
            match conditions.next() {
                Some((place, first)) => {
                    len = first.select(rows, *place, &mut starts, len, |_, row| row * stride);
                }
                None => (0..len).for_each(|row| starts[row] = row * stride),
            }
            for (place, condition) in conditions {
                len = condition
                    .select(rows, *place, &mut starts, len, |starts, at| starts[at % BATCH]);
            }
            let passed = starts[..len].iter().map(|&start| &rows[start..start + stride]);
            let width = places.len();
            with_width!(width in [1, 2, 3, 4] => match word_place {
                Some(at) => passed.for_each(|it| self.write_entry(it, at, &places[..width], packed, out)),
                None if packed => write_all(passed, &places[..width], true, out),
                None => write_all(passed, &places[..width], false, out),
            });
        }
    }

    /// Writes the rows of a packed entry, whose word is at the place `at`.
    #[inline(always)]
    fn write_entry(
        &self,
        entry: &[u32],
        at: usize,
        places: &[usize],
        packed: bool,
        out: &mut Buffer,
    ) {
        let mut word = Word { index: entry[at], bits: entry[at + 1] };
        for (_, condition) in self.0.iter().filter(|(place, _)| *place == at) {
            word.bits &= match condition {
                &Condition::Is(id) => !word.without(id).bits,
                &Condition::SameAs(other) => !word.without(entry[other]).bits,
                Condition::In(set) => set.bits(word.index),
            };
        }
        if word.bits == 0 {
        } else if packed && places.last() == Some(&at) {
            write(|place| entry[place], places, false, out);
            out.extend(&[word.bits]);
        } else if places.contains(&at) {
            for id in word {
                write(|place| if place == at { id } else { entry[place] }, places, packed, out);
            }
        } else {
            write(|place| entry[place], places, packed, out);
        }
    }
}

impl Condition {
    /// Of `len` rows, whose starts `start_of` gives, puts those that pass at the front of `starts`.
    /// Returns their number.
    #[inline(always)]
    fn select(
        &self,
        rows: &[u32],
        place: usize,
        starts: &mut Starts,
        len: usize,
        start_of: impl Fn(&Starts, usize) -> usize,
    ) -> usize {
        match self {
            &Self::Is(id) => keep(starts, len, start_of, |start| rows[start + place] == id),
            &Self::SameAs(other) => {
                keep(starts, len, start_of, |start| rows[start + place] == rows[start + other])
            }
            Self::In(set) => keep(starts, len, start_of, |start| set.contains(rows[start + place])),
        }
    }
}

#[inline(always)]
fn keep(
    starts: &mut Starts,
    len: usize,
    start_of: impl Fn(&Starts, usize) -> usize,
    passes: impl Fn(usize) -> bool,
) -> usize {
    let mut kept = 0;
    for at in 0..len {
        let start = start_of(starts, at);
        starts[kept % BATCH] = start;
        kept += usize::from(passes(start));
    }
    kept
}

/// Appends the ids at `places` of each of some plain rows.
#[inline(always)]
fn write_all<'a>(
    rows: impl ExactSizeIterator<Item = &'a [u32]>,
    places: &[usize],
    packed: bool,
    out: &mut Buffer,
) {
    let stride = places.len().max(1) + usize::from(packed);
    let len = rows.len() * stride;
    for (to, row) in out.spare(len).chunks_exact_mut(stride).zip(rows) {
        fill(to, |place| row[place], places, packed);
    }
    out.advance(len);
}

/// Appends one row.
#[inline(always)]
fn write(id: impl Fn(usize) -> u32, places: &[usize], packed: bool, out: &mut Buffer) {
    let stride = places.len().max(1) + usize::from(packed);
    fill(out.spare(stride), id, places, packed);
    out.advance(stride);
}

/// Writes one row or entry. A row of no columns is the id 0.
#[inline(always)]
fn fill(to: &mut [u32], id: impl Fn(usize) -> u32, places: &[usize], packed: bool) {
    to[0] = 0;
    to.iter_mut().zip(places).for_each(|(to, &place)| *to = id(place));
    if let (true, [.., last, bits]) = (packed, to) {
        Word { index: *last, bits: *bits } = Word::of(*last);
    }
}
