//! Looking rows up in a finished relation, by any of its columns.
//!
//! A short proof makes few lookups, and mostly keeps to one value of some column. So the first few
//! lookups each scan the rows for a *slice*, those with one value in one column. Only a lookup that
//! no slice can answer after that pays for an index of the whole.

use crate::store::{Index, IndexSpec, Rows};

/// Fewer rows than this are indexed at once.
const FEW: usize = 1 << 12;

/// An index costs about as much as this many scans.
const MOST_SLICES: usize = 4;

/// What a lookup wants of one column.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Want {
    /// The rows with this id.
    Is(u32),
    /// Its ids.
    Give,
    /// Nothing.
    Ignore,
}

/// The distinct ids that some rows have in the columns that were wanted.
#[derive(Default)]
pub(super) struct Found {
    pub len: usize,
    /// One column after another.
    ids: Vec<u32>,
}

impl Found {
    pub fn row(&self, row: usize) -> impl Iterator<Item = u32> {
        self.ids.iter().copied().skip(row).step_by(self.len)
    }

    pub fn union(self, other: Self) -> Self {
        if self.len == 0 || other.len == 0 {
            return if self.len == 0 { other } else { self };
        }
        let rows = [&self, &other].map(|found| (0..found.len).map(|row| found.row(row).collect()));
        Self::of(rows.into_iter().flatten().collect())
    }

    pub fn of(mut rows: Vec<Vec<u32>>) -> Self {
        rows.sort_unstable();
        rows.dedup();
        let width = rows.first().map_or(0, Vec::len);
        let columns = (0..width).flat_map(|column| rows.iter().map(move |row| row[column]));
        Self { len: rows.len(), ids: columns.collect() }
    }
}

/// What has been built to look into one set of rows.
#[derive(Default)]
pub(super) struct Lookups {
    indexes: Indexes,
    slices: Vec<Slice>,
    /// The last lookup that needed a scan.
    scanned_for: Vec<Want>,
}

struct Slice {
    column: usize,
    id: u32,
    rows: Rows,
    indexes: Indexes,
}

impl Lookups {
    /// `span` gives a number above every id of a column.
    pub fn select(&mut self, rows: &Rows, wants: &[Want], span: &dyn Fn(usize) -> usize) -> Found {
        if rows.len() == 0 || wants.iter().all(|&want| want == Want::Ignore) {
            return Found { len: rows.len().min(1), ids: Vec::new() };
        }
        let columns = Layout::of(wants);
        if rows.len() >= FEW && wants.len() > 1 && self.indexes.position(&columns).is_none() {
            let answers = |slice: &Slice| wants[slice.column] == Want::Is(slice.id);
            let slice = self.slices.iter().position(answers).or_else(|| self.cut(rows, wants));
            if let Some(Slice { rows, indexes, .. }) = slice.map(|slice| &mut self.slices[slice]) {
                return indexes.select(rows, &columns, span);
            }
        }
        self.indexes.select(rows, &columns, span)
    }

    /// Scans for a slice that answers a lookup, unless it is time for an index.
    fn cut(&mut self, rows: &Rows, wants: &[Want]) -> Option<usize> {
        if self.slices.len() == MOST_SLICES {
            return None;
        }
        let keys = wants.iter().enumerate().filter_map(|(column, &want)| match want {
            Want::Is(id) => Some((column, id)),
            Want::Give | Want::Ignore => None,
        });
        // A value that two lookups in a row have asked for is likely to be asked for again.
        let is_new =
            |&(column, id): &(usize, u32)| self.scanned_for.get(column) != Some(&Want::Is(id));
        let (column, id) = keys.min_by_key(is_new)?;
        self.scanned_for = wants.to_vec();

        let (width, place) = (rows.width(), rows.place(column));
        let places: Vec<usize> = (0..width).map(|column| rows.place(column)).collect();
        let (mut ids, mut chunks) = (Vec::new(), rows.chunks());
        while let Some(chunk) = chunks.next() {
            // Looking in every place is one vector loop, and most chunks fail it.
            if chunk.contains(&id) {
                for row in chunk.chunks_exact(width).filter(|row| row[place] == id) {
                    ids.extend(places.iter().map(|&place| row[place]));
                }
            }
        }
        let rows = Rows::plain(width, ids);
        self.slices.push(Slice { column, id, rows, indexes: Indexes::default() });
        Some(self.slices.len() - 1)
    }
}

/// The most columns that a relation has.
const WIDEST: usize = 12;

/// The columns of a lookup as an index has them: first those of its key.
struct Layout {
    order: [usize; WIDEST],
    len: usize,
    key: [u32; WIDEST],
    key_len: usize,
}

impl Layout {
    fn of(wants: &[Want]) -> Self {
        let (mut order, mut key, mut len) = ([0; WIDEST], [0; WIDEST], 0);
        for (column, &want) in wants.iter().enumerate() {
            if let Want::Is(id) = want {
                (order[len], key[len]) = (column, id);
                len += 1;
            }
        }
        let key_len = len;
        for column in (0..wants.len()).filter(|&column| wants[column] == Want::Give) {
            order[len] = column;
            len += 1;
        }
        Self { order, len, key, key_len }
    }

    fn order(&self) -> &[usize] {
        &self.order[..self.len]
    }
}

/// Indexes, each with its order of columns.
#[derive(Default)]
struct Indexes(Vec<(Vec<usize>, Index)>);

impl Indexes {
    fn position(&self, columns: &Layout) -> Option<usize> {
        let (order, only_tests) = (columns.order(), columns.len == columns.key_len);
        self.0.iter().position(|(has, _)| has == order || (only_tests && has.starts_with(order)))
    }

    fn select(&mut self, rows: &Rows, columns: &Layout, span: &dyn Fn(usize) -> usize) -> Found {
        if rows.len() == 0 {
            return Found::default();
        }
        let position = self.position(columns).unwrap_or_else(|| {
            let columns = columns.order();
            let spec = IndexSpec { columns, equal: &[], sorted: true, span: span(columns[0]) };
            self.0.push((columns.to_vec(), Index::build(rows, spec, 1)));
            self.0.len() - 1
        });
        let (index, key) = (&self.0[position].1, &columns.key[..columns.key_len]);
        let (len, mut ids) = (index.count(key), Vec::new());
        if columns.len == key.len() {
            return Found { len: len.min(1), ids };
        }
        (key.len()..columns.len).for_each(|place| index.column(key, place, &mut ids));
        Found { len, ids }
    }
}
