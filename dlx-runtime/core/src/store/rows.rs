//! The rows of a finished relation, left in whatever form made them.

use std::ops::Range;
use std::sync::Arc;

use super::{BitSet, Buffer, Filter, Format, Keyed, Marked, Sets, unpack, with_width};
use crate::spread::{piece, spread};
use crate::values::mix;

/// About how many rows [`Chunks`] gives at a time.
pub(super) const CHUNK: usize = 1024;

/// Some of a relation's rows.
#[derive(Clone)]
pub(crate) enum Part {
    Plain(Vec<u32>),
    Packed(Vec<u32>),
    Sets(Arc<Sets>),
    Marked(Arc<Marked>),
    Keyed(Arc<Keyed>),
}

/// A finished relation. Only an input's rows can repeat.
#[derive(Clone, Default)]
pub(crate) struct Rows {
    width: usize,
    len: usize,
    /// The relation's column at each place of a stored row; empty if they are in order.
    columns: &'static [usize],
    parts: Vec<Part>,
}

impl Rows {
    /// Plain rows, with their columns in order.
    pub(crate) fn plain(width: usize, ids: Vec<u32>) -> Self {
        Self::new(width, &[], vec![Part::Plain(ids)])
    }

    pub(crate) fn new(width: usize, columns: &'static [usize], parts: Vec<Part>) -> Self {
        let len = |part: &Part| match part {
            Part::Plain(ids) => ids.len() / width,
            Part::Packed(entries) => entries
                .chunks_exact(width + 1)
                .map(|entry| entry[width].count_ones() as usize)
                .sum(),
            Part::Sets(sets) => sets.len(),
            Part::Marked(marked) => marked.len(),
            Part::Keyed(keyed) => keyed.len(),
        };
        let columns = if columns.is_sorted() { &[] } else { columns };
        Self { width, len: parts.iter().map(len).sum(), columns, parts }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// How many of the rows must be unpacked to be read.
    pub(super) fn packed_len(&self) -> usize {
        let plain = |part: &Part| if let Part::Plain(ids) = part { ids.len() } else { 0 };
        self.len - self.parts.iter().map(plain).sum::<usize>() / self.width.max(1)
    }

    pub(crate) fn width(&self) -> usize {
        self.width
    }

    /// Where in a stored row the relation's `column` is.
    pub(crate) fn place(&self, column: usize) -> usize {
        self.columns.iter().position(|&stored| stored == column).unwrap_or(column)
    }

    /// Whether a row is there, if the rows lie in a form that can tell.
    pub(crate) fn contains(&self, row: &[u32]) -> Option<bool> {
        let reordered: Vec<u32> = self.columns.iter().map(|&column| row[column]).collect();
        let row = if reordered.is_empty() { row } else { &reordered };
        match &self.parts[..] {
            [Part::Sets(sets)] => Some(sets.has(row)),
            [Part::Marked(marked)] => Some(marked.has(row)),
            _ => None,
        }
    }

    /// The rows of a lattice, by their keys of `width` columns.
    pub(crate) fn keyed(&self, width: usize) -> Arc<Keyed> {
        if let [Part::Keyed(keyed)] = &self.parts[..] {
            return Arc::clone(keyed);
        }
        let mut keyed = Keyed::new(width);
        self.for_each(|row| _ = keyed.place(&row[..width], row[width]));
        keyed.into()
    }

    /// The parts, if their rows have the columns in this order. Otherwise the rows come back.
    pub(super) fn into_parts_in(self, columns: &[usize]) -> Result<Vec<Part>, Self> {
        let is_same = (0..).zip(columns).all(|(place, &column)| self.place(column) == place);
        if is_same { Ok(self.parts) } else { Err(self) }
    }

    /// The parts of a relation that was derived into sets.
    pub(super) fn sets(&self) -> impl Iterator<Item = &Arc<Sets>> {
        self.parts.iter().map(|part| match part {
            Part::Sets(sets) => sets,
            _ => unreachable!("the plan looks into the sets of a relation that has none"),
        })
    }

    pub(crate) fn chunks(&self) -> Chunks<'_> {
        self.share(0, 1)
    }

    /// One of `shares` disjoint shares of the rows.
    pub(crate) fn share(&self, share: usize, shares: usize) -> Chunks<'_> {
        Chunks {
            width: self.width,
            parts: &self.parts,
            share,
            shares,
            left: None,
            plain: Buffer::default(),
        }
    }

    /// About `count` stored rows, from all over.
    pub(crate) fn sample(&self, count: usize) -> Vec<u32> {
        let mut sample = Vec::new();
        for share in 0..count {
            if let Some(rows) = self.share(share, count).next() {
                let row = mix(share as u64) as usize % (rows.len() / self.width);
                sample.extend_from_slice(&rows[row * self.width..][..self.width]);
            }
        }
        sample
    }

    /// Whether there are many rows, and neighbours seldom agree in a column, by a sample.
    pub(super) fn is_scattered(&self, column: usize) -> bool {
        const SAMPLES: usize = 16;
        let changes = |share: usize| {
            let (mut chunks, mut ids) = (self.share(share, SAMPLES), Vec::new());
            chunks.next_at(&[self.place(column)], &mut ids);
            2 * ids.chunk_by(u32::eq).count() > ids.len()
        };
        self.len > SAMPLES * CHUNK && 2 * (0..SAMPLES).filter(|&it| changes(it)).count() > SAMPLES
    }

    /// The rows that pass a filter on their stored places.
    pub(crate) fn filtered(&self, filter: &Filter, threads: usize) -> Self {
        let places: Vec<usize> = (0..self.width).collect();
        let parts = spread(0..threads, |thread| {
            let (mut passed, mut chunks) = (Buffer::default(), self.share(thread, threads));
            while let Some(rows) = chunks.next() {
                filter.project((rows, Format::plain(self.width)), (&places, false), &mut passed);
            }
            Part::Plain(passed.into_vec())
        });
        Self::new(self.width, self.columns, parts)
    }

    /// The ids in a column, all of which are below `span`.
    pub(crate) fn column(&self, column: usize, span: usize, threads: usize) -> BitSet {
        let place = self.place(column);
        let sets = spread(0..threads, |thread| {
            let (mut set, mut chunks) = (BitSet::with_span(span), self.share(thread, threads));
            while let Some(chunk) = chunks.next() {
                chunk.chunks_exact(self.width).for_each(|row| _ = set.insert(row[place]));
            }
            set
        });
        sets.into_iter().reduce(|set, other| set.union(&other)).unwrap_or_default()
    }

    /// Calls `visit` with each row, its columns in the relation's order.
    pub(crate) fn for_each(&self, mut visit: impl FnMut(&[u32])) {
        let places: Vec<usize> = (0..self.width).map(|column| self.place(column)).collect();
        let mut row = vec![0; self.width];
        let mut chunks = self.chunks();
        while let Some(chunk) = chunks.next() {
            for stored in chunk.chunks_exact(self.width) {
                row.iter_mut().zip(&places).for_each(|(id, &place)| *id = stored[place]);
                visit(&row);
            }
        }
    }
}

/// Reads [`Rows`] as plain rows in their stored order, a cache-sized chunk at a time.
pub(crate) struct Chunks<'a> {
    width: usize,
    parts: &'a [Part],
    share: usize,
    shares: usize,
    /// The rows, entries or pieces of the first part that are still to be read, once it is begun.
    left: Option<Range<usize>>,
    plain: Buffer,
}

impl<'a> Chunks<'a> {
    pub(crate) fn next(&mut self) -> Option<&[u32]> {
        let mut plain = std::mem::take(&mut self.plain);
        plain.clear();
        let mut lying = None;
        // Rows that lie plain make a chunk by themselves, with no copy.
        while lying.is_none() && plain.len() < CHUNK {
            match self.parts.first() {
                Some(Part::Plain(_)) if !plain.is_empty() => break,
                Some(_) => lying = Some(self.read(&mut plain)).filter(|rows| !rows.is_empty()),
                None => break,
            }
        }
        self.plain = plain;
        lying.or((!self.plain.is_empty()).then_some(&self.plain))
    }

    /// Appends all the rows that are left.
    pub(super) fn read_all(mut self, out: &mut Buffer) {
        while !self.parts.is_empty() {
            let lying = self.read(out);
            out.extend(lying);
        }
    }

    /// Gives the next rows of the first part if they lie plain, and otherwise appends a few to `out`.
    #[inline]
    fn read(&mut self, out: &mut Buffer) -> &'a [u32] {
        let (width, part, mut lying) = (self.width, &self.parts[0], &[][..]);
        let left = self.left.get_or_insert_with(|| {
            let units = match part {
                Part::Plain(ids) => ids.len() / width,
                Part::Packed(entries) => entries.len() / (width + 1),
                Part::Sets(sets) => sets.pieces(),
                Part::Marked(marked) => marked.pieces(),
                Part::Keyed(keyed) => keyed.len(),
            };
            piece(0..units, self.shares, self.share)
        });
        let mut next = |most: usize, stride: usize| {
            let start = left.start;
            left.start = left.end.min(start + most);
            start * stride..left.start * stride
        };
        match part {
            Part::Plain(ids) => lying = &ids[next(CHUNK, width)],
            Part::Packed(entries) => unpack(&entries[next(32, width + 1)], width, out),
            Part::Sets(sets) => sets.read(next(8, 1), out),
            Part::Marked(marked) => marked.read(next(8, 1), out),
            Part::Keyed(keyed) => keyed.read(next(CHUNK, 1), out),
        }
        if left.start == left.end {
            (self.parts, self.left) = (&self.parts[1..], None);
        }
        lying
    }

    /// Replaces `out` with the next chunk, with the ids at `places` of each row.
    pub(crate) fn next_at(&mut self, places: &[usize], out: &mut Vec<u32>) -> bool {
        let (width, picked) = (self.width, places.len());
        let Some(chunk) = self.next() else { return false };
        out.resize(chunk.len() / width * picked, 0);
        // With the widths and places of pairs known, the copy is a few vector instructions.
        match (width, places) {
            (2, [0]) => pick(chunk, 2, &[0], out),
            (2, [1]) => pick(chunk, 2, &[1], out),
            (2, [1, 0]) => pick(chunk, 2, &[1, 0], out),
            _ if places.iter().copied().eq(0..width) => out.copy_from_slice(chunk),
            _ => with_width!(picked in [1, 2, 3, 4] => pick(chunk, width, &places[..picked], out)),
        }
        true
    }
}

#[inline(always)]
fn pick(rows: &[u32], width: usize, places: &[usize], out: &mut [u32]) {
    for (row, stored) in out.chunks_exact_mut(places.len()).zip(rows.chunks_exact(width)) {
        row.iter_mut().zip(places).for_each(|(id, &place)| *id = stored[place]);
    }
}
