//! The relations of an output.

use std::fmt;
use std::sync::{Arc, OnceLock};

use hashbrown::hash_table;

use super::row_set::RowSet;
use super::{AnyColumns, SortableColumns};
use crate::equivalence::{Classes, Pairs};
use crate::lattice::LatticeColumns;
use crate::store::{Chunks, Index, Keyed, ReadAhead, Rows};

/// A set of rows, in an output or in a node's view. Cloning one is cheap.
///
/// `C` is the tuple of its column types.
pub struct Relation<C: AnyColumns>(Arc<Storage<C>>);

enum Storage<C: AnyColumns> {
    /// As the engine left it.
    Encoded(Encoded<C>),
    /// An equivalence, whose pairs are not stored.
    Classes(Classes, C::Dictionaries),
    /// Open to changes.
    Plain(RowSet<C>),
}

struct Encoded<C: AnyColumns> {
    rows: Arc<Rows>,
    dictionaries: C::Dictionaries,
    /// How many threads its run had. So many may unpack it.
    threads: usize,
    /// Built by the first `contains` or `lookup`.
    index: OnceLock<Box<Index>>,
    /// The same for a lattice's `contains` and `get`.
    keyed: OnceLock<Arc<Keyed>>,
}

impl<C: AnyColumns> Encoded<C> {
    fn index(&self) -> &Index {
        let columns = || Vec::from_iter(0..self.rows.width());
        self.index.get_or_init(|| Box::new(Index::of_whole(&self.rows, &columns(), true)))
    }

    fn payload(&self, key: &[u32]) -> Option<u32> {
        self.keyed.get_or_init(|| self.rows.keyed(key.len())).get(key)
    }

    fn contains(&self, row: &C::Values) -> Option<bool> {
        let mut ids = C::find(row, &self.dictionaries)?;
        if !C::HAS_PAYLOAD {
            return self
                .rows
                .contains(&ids)
                .or_else(|| Some(self.index().position_of(&ids).is_some()));
        }
        let (payload, key) = ids.split_last_mut()?;
        *payload = self.payload(key)?;
        Some(C::same(&C::decode(&ids, &self.dictionaries), row))
    }
}

impl<C: AnyColumns> Relation<C> {
    pub(crate) fn encoded(rows: Rows, dictionaries: C::Dictionaries, threads: usize) -> Self {
        let (rows, (index, keyed)) = (Arc::new(rows), Default::default());
        Self(Arc::new(Storage::Encoded(Encoded { rows, dictionaries, threads, index, keyed })))
    }

    /// The equivalence that the links of a forest stand for.
    pub(crate) fn closure(links: &Rows, dictionaries: C::Dictionaries) -> Self {
        Self(Arc::new(Storage::Classes(Classes::new(links), dictionaries)))
    }

    /// The rows as ids and their dictionaries, if they are stored so.
    pub(crate) fn as_encoded(&self) -> Option<(&Rows, &C::Dictionaries)> {
        match &*self.0 {
            Storage::Encoded(encoded) => Some((&encoded.rows, &encoded.dictionaries)),
            Storage::Classes(..) | Storage::Plain(_) => None,
        }
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        match &*self.0 {
            Storage::Encoded(encoded) => encoded.rows.len(),
            Storage::Classes(classes, _) => classes.len(),
            Storage::Plain(rows) => rows.len(),
        }
    }

    /// Whether there is no row.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether `row` is there. The first call may build an index; later ones are quick.
    pub fn contains(&self, row: &C::Values) -> bool {
        match &*self.0 {
            Storage::Encoded(encoded) => encoded.contains(row).unwrap_or(false),
            Storage::Classes(classes, dictionaries) => {
                C::find(row, dictionaries).is_some_and(|ids| classes.contains(ids[0], ids[1]))
            }
            Storage::Plain(rows) => rows.contains(row),
        }
    }

    /// The rows, in no promised order. For a large output of `run_parallel`, up to three other
    /// threads unpack them while the iterator lives.
    pub fn iter(&self) -> Iter<'_, C> {
        Iter(match &*self.0 {
            Storage::Encoded(Encoded { rows, dictionaries, threads, .. }) => {
                Cursor::Encoded(Decoder {
                    reader: ReadAhead::new(rows, *threads)
                        .map_or_else(|| Reader::Alone(rows.chunks()), Reader::Helped),
                    places: (0..rows.width()).map(|column| rows.place(column)).collect(),
                    dictionaries,
                    ready: Vec::new().into_iter(),
                    left: rows.len(),
                })
            }
            Storage::Classes(classes, dictionaries) => Cursor::Pairs(classes.pairs(), dictionaries),
            Storage::Plain(rows) => Cursor::Plain(rows.iter()),
        })
    }

    /// The rows whose first column is `first`, in no promised order. The first call may build an
    /// index; later ones are quick.
    pub fn lookup(&self, first: &C::First) -> impl ExactSizeIterator<Item = C::Values> + use<C> {
        let mut found = Vec::new();
        match &*self.0 {
            Storage::Encoded(_) if C::HAS_PAYLOAD && C::WIDTH == 1 => {
                found.extend(self.iter().filter(|row| C::starts_with(row, first)));
            }
            Storage::Encoded(encoded @ Encoded { dictionaries, .. }) => {
                if let Some(id) = C::find_first(first, dictionaries) {
                    encoded.index().for_each_of(id, |ids| found.push(C::decode(ids, dictionaries)));
                }
            }
            Storage::Classes(classes, dictionaries) => {
                if let Some(id) = C::find_first(first, dictionaries) {
                    let decode = |&other: &u32| C::decode(&[id, other], dictionaries);
                    found.extend(classes.class_of(id).iter().map(decode));
                }
            }
            Storage::Plain(rows) => {
                found.extend(rows.iter().filter(|row| C::starts_with(row, first)).cloned());
            }
        }
        found.into_iter()
    }

    /// The rows, in no promised order.
    pub fn into_vec(self) -> Vec<C::Values> {
        self.iter().collect()
    }

    /// The rows in ascending order.
    pub fn to_sorted_vec(&self) -> Vec<C::Values>
    where
        C: SortableColumns,
    {
        let mut rows: Vec<_> = self.iter().collect();
        rows.sort_unstable_by(C::compare);
        rows
    }

    /// How the rows sort, if every column has an order.
    pub(crate) fn orders(&self) -> Option<C::Orders> {
        match &*self.0 {
            Storage::Encoded(encoded) => C::orders(&encoded.dictionaries),
            Storage::Classes(_, dictionaries) => C::orders(dictionaries),
            Storage::Plain(rows) => rows.orders,
        }
    }

    /// The rows in ascending order, or in that of their `stand_in` if some column has none.
    pub(crate) fn in_order<K: Ord>(&self, stand_in: impl FnMut(&C::Values) -> K) -> Vec<C::Values> {
        let mut rows: Vec<_> = self.iter().collect();
        match self.orders() {
            Some(orders) => rows.sort_unstable_by(|a, b| C::compare_by(&orders, a, b)),
            None => rows.sort_by_cached_key(stand_in),
        }
        rows
    }

    fn plain(rows: impl IntoIterator<Item = C::Values>, orders: Option<C::Orders>) -> Self {
        let mut set = RowSet::new(orders);
        set.extend(rows);
        Self(Arc::new(Storage::Plain(set)))
    }

    /// The rows, for a change. Clones of the relation do not see it.
    pub(crate) fn rows_mut(&mut self, orders: Option<C::Orders>) -> &mut RowSet<C> {
        if !matches!(Arc::get_mut(&mut self.0), Some(Storage::Plain(_))) {
            *self = Self::plain(self.iter(), self.orders());
        }
        let Some(Storage::Plain(rows)) = Arc::get_mut(&mut self.0) else {
            unreachable!("the rows were just made plain and unshared")
        };
        rows.orders = rows.orders.or(orders);
        rows
    }
}

impl<C: LatticeColumns> Relation<C> {
    /// The value of a key, which is a bare value for one column, a tuple for more and `()` for
    /// none. The first call may build an index; later ones are quick.
    pub fn get(&self, key: &C::Key) -> Option<&C::Value> {
        match &*self.0 {
            Storage::Encoded(encoded @ Encoded { dictionaries, .. }) => {
                Some(C::value(encoded.payload(&C::find_key(key, dictionaries)?)?, dictionaries))
            }
            Storage::Classes(..) => None,
            Storage::Plain(rows) => rows.get(key),
        }
    }
}

impl<C: AnyColumns> Clone for Relation<C> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<C: AnyColumns> Default for Relation<C> {
    fn default() -> Self {
        Self::plain([], None)
    }
}

impl<C: SortableColumns> FromIterator<C::Values> for Relation<C> {
    fn from_iter<I: IntoIterator<Item = C::Values>>(rows: I) -> Self {
        Self::plain(rows, Some(C::own_orders()))
    }
}

impl<C: AnyColumns> PartialEq for Relation<C> {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.iter().all(|row| other.contains(&row))
    }
}

impl<C: AnyColumns> Eq for Relation<C> {}

impl<C: AnyColumns<Values: fmt::Debug>> fmt::Debug for Relation<C> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_set().entries(self.in_order(|row| format!("{row:?}"))).finish()
    }
}

/// A sequence of rows: in ascending order, or by a stable hash if some column has no order.
#[cfg(feature = "serde")]
impl<C: AnyColumns<Values: serde::Serialize>> serde::Serialize for Relation<C> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.in_order(|row| {
            let mut hashes = Vec::new();
            C::any_hash(row, |hash| {
                hashes.push(hash);
                false
            });
            hashes
        }))
    }
}

impl<'a, C: AnyColumns> IntoIterator for &'a Relation<C> {
    type Item = C::Values;
    type IntoIter = Iter<'a, C>;

    fn into_iter(self) -> Iter<'a, C> {
        self.iter()
    }
}

/// The rows of a [`Relation`], owned, in no promised order.
pub struct Iter<'a, C: AnyColumns>(Cursor<'a, C>);

enum Cursor<'a, C: AnyColumns> {
    Encoded(Decoder<'a, C>),
    Pairs(Pairs<'a>, &'a C::Dictionaries),
    Plain(hash_table::Iter<'a, C::Values>),
}

enum Reader<'a> {
    Alone(Chunks<'a>),
    Helped(ReadAhead),
}

struct Decoder<'a, C: AnyColumns> {
    reader: Reader<'a>,
    places: Vec<usize>,
    dictionaries: &'a C::Dictionaries,
    /// The rest of the current chunk, and how many rows the later ones have.
    ready: std::vec::IntoIter<C::Values>,
    left: usize,
}

impl<C: AnyColumns> Decoder<'_, C> {
    fn next_chunk(&mut self) -> Option<std::vec::IntoIter<C::Values>> {
        let ids = match &mut self.reader {
            Reader::Alone(chunks) => chunks.next(),
            Reader::Helped(ahead) => ahead.next(),
        };
        let rows = C::decode_all(ids?, &self.places, self.dictionaries);
        self.left -= rows.len();
        Some(rows.into_iter())
    }
}

impl<C: AnyColumns> Iterator for Iter<'_, C> {
    type Item = C::Values;

    #[inline]
    fn next(&mut self) -> Option<C::Values> {
        match &mut self.0 {
            Cursor::Encoded(decoder) => decoder.ready.next().or_else(|| {
                decoder.ready = decoder.next_chunk()?;
                decoder.ready.next()
            }),
            Cursor::Pairs(pairs, with) => pairs.next().map(|ids| C::decode(&ids, with)),
            Cursor::Plain(rows) => rows.next().cloned(),
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = match &self.0 {
            Cursor::Encoded(decoder) => decoder.ready.len() + decoder.left,
            Cursor::Pairs(pairs, _) => pairs.size_hint().0,
            Cursor::Plain(rows) => rows.len(),
        };
        (len, Some(len))
    }

    fn fold<B, F: FnMut(B, C::Values) -> B>(self, state: B, step: F) -> B {
        match self.0 {
            Cursor::Encoded(mut decoder) => {
                let ready = std::mem::take(&mut decoder.ready);
                ready.chain(std::iter::from_fn(|| decoder.next_chunk()).flatten()).fold(state, step)
            }
            Cursor::Pairs(pairs, with) => pairs.map(|ids| C::decode(&ids, with)).fold(state, step),
            Cursor::Plain(rows) => rows.cloned().fold(state, step),
        }
    }
}

impl<C: AnyColumns> ExactSizeIterator for Iter<'_, C> {}
