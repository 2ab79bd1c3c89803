//! Selection and projection, where the columns are known only at run time.

use std::sync::Arc;

use super::{BitSet, Buffer, Word, with_width};

/// How many rows go through each condition before the next is looked at.
const BATCH: usize = u64::BITS as usize;

/// With fewer rows of a batch left than this, a condition is tried on those alone.
const FEW: u32 = 20;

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
        let width = places.len();
        with_width!(width in [1, 2, 3, 4] => for rows in rows.chunks(BATCH * stride) {
            let mut left = Batch(u64::MAX >> (BATCH - rows.len() / stride));
            for (place, condition) in self.0.iter().filter(|it| Some(it.0) != word_place) {
                left = condition.select(left, rows, stride, *place);
            }
            if left.0 == 0 {
                continue;
            }
            let passed = left.map(|row| &rows[row * stride..][..stride]);
            match word_place {
                Some(at) => passed.for_each(|it| self.write_entry(it, at, &places[..width], packed, out)),
                None if packed => write_all(passed, &places[..width], true, out),
                None => write_all(passed, &places[..width], false, out),
            }
        });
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

/// Keeps in `rows` those that stay, and appends to `out` those that leave, as `verdict` tells.
///
/// Each is copied to both places, and counts where it belongs: a branch would be a toss of a coin.
#[inline(always)]
pub(crate) fn partition(
    rows: &mut Buffer,
    stride: usize,
    out: &mut Buffer,
    mut verdict: impl FnMut(&[u32]) -> (bool, bool),
) {
    let (ids, mut kept, mut left) = (&mut rows[..], 0, 0);
    let leaving = out.spare(ids.len());
    with_width!(stride in [1, 2, 3, 4, 5, 6] => for at in (0..ids.len()).step_by(stride) {
        let (stays, leaves) = verdict(&ids[at..at + stride]);
        leaving[left..left + stride].copy_from_slice(&ids[at..at + stride]);
        ids.copy_within(at..at + stride, kept);
        left += stride * usize::from(leaves);
        kept += stride * usize::from(stays);
    });
    out.advance(left);
    rows.truncate(kept);
}

/// Some rows of a batch, as a bit for each.
#[derive(Clone, Copy)]
struct Batch(u64);

impl Iterator for Batch {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let row = (self.0 != 0).then_some(self.0.trailing_zeros() as usize);
        self.0 &= self.0.wrapping_sub(1);
        row
    }
}

impl Batch {
    /// Those of them that pass, with no branch on whether one does.
    #[inline(always)]
    fn keep(self, rows: &[u32], stride: usize, passes: impl Fn(&[u32]) -> bool) -> Self {
        if self.0.count_ones() < FEW {
            let bit = |row: usize| u64::from(passes(&rows[row * stride..][..stride])) << row;
            return Self(self.fold(0, |bits, row| bits | bit(row)));
        }
        let push = |bits: u64, row: &[u32]| 2 * bits + u64::from(passes(row));
        let bits = with_width!(stride in [2, 3, 4] => rows.chunks_exact(stride).fold(0, push));
        Self(self.0 & bits.reverse_bits() >> (BATCH - rows.len() / stride))
    }
}

impl Condition {
    #[inline(never)]
    fn select(&self, left: Batch, rows: &[u32], stride: usize, place: usize) -> Batch {
        match self {
            &Self::Is(id) => left.keep(rows, stride, |row| row[place] == id),
            &Self::SameAs(other) => left.keep(rows, stride, |row| row[place] == row[other]),
            Self::In(set) => {
                let contains = set.test();
                left.keep(rows, stride, |row| contains(row[place]))
            }
        }
    }
}

/// Appends the ids at `places` of each of the plain rows of a batch.
#[inline(always)]
fn write_all<'a>(
    rows: impl Iterator<Item = &'a [u32]>,
    places: &[usize],
    packed: bool,
    out: &mut Buffer,
) {
    let stride = places.len().max(1) + usize::from(packed);
    let (spare, mut len) = (out.spare(BATCH * stride), 0);
    for row in rows {
        fill(&mut spare[len..len + stride], |place| row[place], places, packed);
        len += stride;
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
