//! The relations of an output.

use std::fmt;
use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use hashbrown::{HashSet, hash_set};

use crate::Columns;
use crate::store::{Chunks, Index, Rows, Shape};

/// A set of rows, in an output or in a node's view. Cloning one is cheap.
///
/// `C` is the tuple of its column types.
pub struct Relation<C: Columns>(Arc<Storage<C>>);

enum Storage<C: Columns> {
    /// As the engine left it.
    Encoded(Encoded<C>),
    /// Open to changes.
    Plain(HashSet<C::Row>),
}

struct Encoded<C: Columns> {
    rows: Rows,
    dictionaries: C::Dictionaries,
    /// Built by the first `contains`.
    index: OnceLock<Index>,
}

impl<C: Columns> Relation<C> {
    pub(crate) fn encoded(rows: Rows, dictionaries: C::Dictionaries) -> Self {
        Self(Arc::new(Storage::Encoded(Encoded { rows, dictionaries, index: OnceLock::new() })))
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        match &*self.0 {
            Storage::Encoded(encoded) => encoded.rows.len(),
            Storage::Plain(rows) => rows.len(),
        }
    }

    /// Whether there is no row.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether `row` is there. The first call may build an index; later ones are quick.
    pub fn contains(&self, row: &C::Row) -> bool {
        match &*self.0 {
            Storage::Encoded(Encoded { rows, dictionaries, index }) => C::find(row, dictionaries)
                .is_some_and(|ids| {
                    index.get_or_init(|| whole_index(rows)).position_of(&ids).is_some()
                }),
            Storage::Plain(rows) => rows.contains(row),
        }
    }

    /// The rows, in no promised order.
    pub fn iter(&self) -> Iter<'_, C> {
        Iter(match &*self.0 {
            Storage::Encoded(Encoded { rows, dictionaries, .. }) => Cursor::Encoded(Decoder {
                chunks: rows.chunks(),
                places: (0..rows.width()).map(|column| rows.place(column)).collect(),
                dictionaries,
                ids: Vec::new(),
                at: 0,
                left: rows.len(),
            }),
            Storage::Plain(rows) => Cursor::Plain(rows.iter()),
        })
    }

    /// The rows in ascending order.
    pub fn to_sorted_vec(&self) -> Vec<C::Row> {
        let mut rows: Vec<_> = self.iter().collect();
        rows.sort_unstable();
        rows
    }

    /// The rows, for a change. Clones of the relation do not see it.
    pub(crate) fn rows_mut(&mut self) -> &mut HashSet<C::Row> {
        if !matches!(Arc::get_mut(&mut self.0), Some(Storage::Plain(_))) {
            *self = self.iter().collect();
        }
        match Arc::get_mut(&mut self.0) {
            Some(Storage::Plain(rows)) => rows,
            _ => unreachable!("the rows were just made plain and unshared"),
        }
    }
}

fn whole_index(rows: &Rows) -> Index {
    let mut span = 0;
    rows.for_each(|row| span = span.max(row[0] as usize + 1));
    let columns: Vec<usize> = (0..rows.width()).collect();
    Index::build(rows, Shape { columns: &columns, equal: &[], sorted: true, span }, 1)
}

impl<C: Columns> Clone for Relation<C> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<C: Columns> Default for Relation<C> {
    fn default() -> Self {
        Self::from_iter([])
    }
}

impl<C: Columns> FromIterator<C::Row> for Relation<C> {
    fn from_iter<I: IntoIterator<Item = C::Row>>(rows: I) -> Self {
        Self(Arc::new(Storage::Plain(rows.into_iter().collect())))
    }
}

impl<C: Columns> PartialEq for Relation<C> {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.iter().all(|row| other.contains(&row))
    }
}

impl<C: Columns> Eq for Relation<C> {}

impl<C: Columns<Row: fmt::Debug>> fmt::Debug for Relation<C> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_set().entries(self.to_sorted_vec()).finish()
    }
}

impl<'a, C: Columns> IntoIterator for &'a Relation<C> {
    type Item = C::Row;
    type IntoIter = Iter<'a, C>;

    fn into_iter(self) -> Iter<'a, C> {
        self.iter()
    }
}

/// The rows of a [`Relation`], owned, in no promised order.
pub struct Iter<'a, C: Columns>(Cursor<'a, C>);

enum Cursor<'a, C: Columns> {
    Encoded(Decoder<'a, C>),
    Plain(hash_set::Iter<'a, C::Row>),
}

struct Decoder<'a, C: Columns> {
    chunks: Chunks<'a>,
    places: Vec<usize>,
    dictionaries: &'a C::Dictionaries,
    /// The current chunk, which has been read up to `at`.
    ids: Vec<u32>,
    at: usize,
    left: usize,
}

impl<C: Columns> Decoder<'_, C> {
    const WIDTH: usize = if C::ARITY == 0 { 1 } else { C::ARITY };

    /// Makes sure that the current chunk has a row left, unless there is none.
    #[inline]
    fn refill(&mut self) -> Option<()> {
        while self.at == self.ids.len() {
            self.chunks.next_at(&self.places, &mut self.ids).then_some(())?;
            C::prefetch(&self.ids, self.dictionaries);
            self.at = 0;
        }
        Some(())
    }
}

impl<C: Columns> Iterator for Iter<'_, C> {
    type Item = C::Row;

    #[inline]
    fn next(&mut self) -> Option<C::Row> {
        match &mut self.0 {
            Cursor::Encoded(decoder) => {
                decoder.refill()?;
                let row = C::decode(&decoder.ids[decoder.at..], decoder.dictionaries);
                decoder.at += Decoder::<C>::WIDTH;
                decoder.left -= 1;
                Some(row)
            }
            Cursor::Plain(rows) => rows.next().cloned(),
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        match &self.0 {
            Cursor::Encoded(decoder) => (decoder.left, Some(decoder.left)),
            Cursor::Plain(rows) => rows.size_hint(),
        }
    }

    fn fold<B, F: FnMut(B, C::Row) -> B>(self, mut state: B, mut step: F) -> B {
        let mut decoder = match self.0 {
            Cursor::Encoded(decoder) => decoder,
            Cursor::Plain(rows) => return rows.cloned().fold(state, step),
        };
        while decoder.refill().is_some() {
            for ids in decoder.ids[decoder.at..].chunks_exact(Decoder::<C>::WIDTH) {
                state = step(state, C::decode(ids, decoder.dictionaries));
            }
            decoder.at = decoder.ids.len();
        }
        state
    }
}

impl<C: Columns> ExactSizeIterator for Iter<'_, C> {}

/// A `well_founded` output. It dereferences to the [`Relation`] of its true rows.
pub struct WellFounded<C: Columns> {
    truth: Relation<C>,
    undefined: Relation<C>,
}

impl<C: Columns> WellFounded<C> {
    /// The rows that are neither true nor false. In a node's view: those not yet known to be either.
    pub fn undefined(&self) -> &Relation<C> {
        &self.undefined
    }

    #[doc(hidden)]
    pub fn from_parts(truth: Relation<C>, undefined: Relation<C>) -> Self {
        Self { truth, undefined }
    }

    #[doc(hidden)]
    pub fn into_parts(self) -> (Relation<C>, Relation<C>) {
        (self.truth, self.undefined)
    }
}

impl<C: Columns> Deref for WellFounded<C> {
    type Target = Relation<C>;

    fn deref(&self) -> &Relation<C> {
        &self.truth
    }
}

impl<C: Columns> Clone for WellFounded<C> {
    fn clone(&self) -> Self {
        Self::from_parts(self.truth.clone(), self.undefined.clone())
    }
}

impl<C: Columns> PartialEq for WellFounded<C> {
    fn eq(&self, other: &Self) -> bool {
        self.truth == other.truth && self.undefined == other.undefined
    }
}

impl<C: Columns> Eq for WellFounded<C> {}

impl<C: Columns<Row: fmt::Debug>> fmt::Debug for WellFounded<C> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("WellFounded")
            .field("true", &self.truth)
            .field("undefined", &self.undefined)
            .finish()
    }
}

impl<'a, C: Columns> IntoIterator for &'a WellFounded<C> {
    type Item = C::Row;
    type IntoIter = Iter<'a, C>;

    fn into_iter(self) -> Iter<'a, C> {
        self.iter()
    }
}
