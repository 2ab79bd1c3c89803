//! A finished relation, grouped by its first column.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::directory::Directories;
use super::sparse_keys::SparseKeys;
use super::{BitSet, Buffer, with_width};

/// Some columns of a finished relation, in compressed sparse row form.
///
/// An index of one column, or of none, is just its `members`. Searches within a group need an
/// index that was built sorted.
#[derive(Default)]
pub struct Index {
    pub(super) members: BitSet,
    /// The keys, if they are too few to address the groups directly.
    pub(super) keys: Option<SparseKeys>,
    /// The first row of each group, and then the number of rows.
    pub(super) starts: Vec<u32>,
    /// The rows less their keys, `tail` ids each.
    pub(super) tails: Vec<u32>,
    pub(super) tail: usize,
    pub(super) len: usize,
    /// Whether the rows of each key ascend by the *values* of the next column.
    pub(super) ascends: bool,
    pub(super) directories: Directories,
}

/// The ids of one group of an index of two columns.
#[derive(Clone, Copy)]
pub struct Group<'a> {
    /// The group and all that follows it.
    onwards: &'a [u32],
    len: usize,
}

impl<'a> Group<'a> {
    /// The ids.
    #[inline(always)]
    pub fn ids(self) -> &'a [u32] {
        &self.onwards[..self.len]
    }

    /// Whether there is none.
    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.len == 0
    }

    /// Appends an entry for each id. Any short group is written at one length and then cut,
    /// so that no branch depends on its own.
    #[inline(always)]
    pub(crate) fn map_to<const STRIDE: usize>(
        self,
        out: &mut Buffer,
        entry: impl Fn(u32) -> [u32; STRIDE],
    ) {
        let mut write = |ids: &[u32]| {
            let spare = out.spare(ids.len() * STRIDE).as_chunks_mut().0;
            spare.iter_mut().zip(ids).for_each(|(to, &id)| *to = entry(id));
        };
        match self.onwards.get(..short_group(STRIDE)) {
            Some(ids) if self.len <= ids.len() => write(ids),
            _ => write(self.ids()),
        }
        out.advance(self.len * STRIDE);
    }
}

/// The longest group that is short, when each of its ids becomes `stride` ids.
pub(super) const fn short_group(stride: usize) -> usize {
    if stride == 1 { 8 } else { 4 }
}

impl Index {
    /// The ids of an index of one column.
    #[inline(always)]
    pub fn members(&self) -> &BitSet {
        &self.members
    }

    /// The keys within `range` that have rows.
    #[inline]
    pub fn keys(&self, range: Range<u32>) -> impl Iterator<Item = u32> {
        (self.groups_before(range.start)..self.groups_before(range.end))
            .filter(|&group| self.starts[group] != self.starts[group + 1])
            .map(|group| self.key(group))
    }

    /// The second column of the rows with this key, in an index of two columns.
    #[inline(always)]
    pub fn ids(&self, key: u32) -> Group<'_> {
        let rows = self.rows_of(key);
        // What follows a group may be read too. For an empty one, that need not miss the cache.
        let len = rows.end - rows.start;
        let start = select_unpredictable(len == 0, 0, rows.start);
        Group { onwards: &self.tails[start..], len }
    }

    /// The rest of the rows with this key.
    #[inline(always)]
    pub fn group<const TAIL: usize>(&self, key: u32) -> &[[u32; TAIL]] {
        &self.tails.as_chunks().0[self.rows_of(key)]
    }

    /// The rows of a group that go on with `prefix`, less their key.
    #[inline]
    pub fn matching<const TAIL: usize, const N: usize>(
        &self,
        key: u32,
        prefix: [u32; N],
    ) -> &[[u32; TAIL]] {
        let group = self.group::<TAIL>(key);
        if let Some(rows) = self.by_directory(group.len(), key, prefix) {
            return &self.tails.as_chunks().0[rows];
        }
        &group[equal_range(group.len(), &prefix, |at| &group[at][..N])]
    }

    /// The number of the row that is `key` and then `tail`, if there is one.
    #[inline]
    pub fn position<const TAIL: usize>(&self, key: u32, tail: [u32; TAIL]) -> Option<u32> {
        let rows = self.rows_of(key);
        if let Some(rows) = self.by_directory(rows.len(), key, tail) {
            return (!rows.is_empty()).then_some(rows.start as u32);
        }
        let group = &self.tails.as_chunks::<TAIL>().0[rows.clone()];
        let at = group.partition_point(|row| precedes(row, &tail));
        (group.get(at) == Some(&tail)).then_some((rows.start + at) as u32)
    }

    /// [`Self::position`] for a row of any width. In an index of one column it is the id itself.
    #[inline]
    pub(crate) fn position_of(&self, row: &[u32]) -> Option<u32> {
        match *row {
            [id] => self.members.contains(id).then_some(id),
            [key, a] => self.position(key, [a]),
            [key, a, b] => self.position(key, [a, b]),
            _ => self.starting_with(row).next().map(|position| position as u32),
        }
    }

    /// The number of rows that start with `key`.
    pub fn count(&self, key: &[u32]) -> usize {
        match key {
            [] => self.len,
            &[id] if self.tail == 0 => usize::from(self.members.contains(id)),
            _ => self.starting_with(key).len(),
        }
    }

    /// Appends the id at `place`, which lies past the key, of each row that starts with `key`.
    pub(crate) fn column(&self, key: &[u32], place: usize, out: &mut Vec<u32>) {
        if key.is_empty() {
            self.for_each(|_, row| out.push(row[place]));
        } else {
            out.extend(self.starting_with(key).map(|row| self.tails[row * self.tail + place - 1]));
        }
    }

    /// Appends the plain rows that start with `id`.
    pub(crate) fn read_from(&self, id: u32, out: &mut Buffer) {
        if self.tail == 0 {
            return out.extend(self.members.contains(id).then_some(id).as_slice());
        }
        let (rows, tail) = (self.rows_of(id), self.tail);
        let tails = &self.tails[rows.start * tail..rows.end * tail];
        let spare = out.spare(tails.len() + rows.len());
        with_width!(tail in [1, 2] => {
            for (row, rest) in spare.chunks_exact_mut(tail + 1).zip(tails.chunks_exact(tail)) {
                row[0] = id;
                row[1..].copy_from_slice(rest);
            }
        });
        out.advance(tails.len() + rows.len());
    }

    /// The positions of the rows that start with a key of any length but 0.
    fn starting_with(&self, key: &[u32]) -> Range<usize> {
        let (rows, prefix) = (self.rows_of(key[0]), &key[1..]);
        if prefix.is_empty() {
            return rows;
        }
        let (tail, width) = (self.tail, prefix.len());
        with_width!(width in [1, 2] => {
            let of = |at: usize| &self.tails[(rows.start + at) * tail..][..width];
            let Range { start, end } = equal_range(rows.len(), &prefix[..width], of);
            rows.start + start..rows.start + end
        })
    }

    /// Calls `visit` with the ids of each row that has a key.
    pub(crate) fn for_each_of(&self, key: u32, mut visit: impl FnMut(&[u32])) {
        if self.tail == 0 {
            return (0..self.count(&[key])).for_each(|_| visit(&[key]));
        }
        let mut row = vec![key; self.tail + 1];
        for position in self.rows_of(key) {
            row[1..].copy_from_slice(&self.tails[position * self.tail..][..self.tail]);
            visit(&row);
        }
    }

    /// Calls `visit` with the position and ids of each row.
    pub(crate) fn for_each(&self, mut visit: impl FnMut(u32, &[u32])) {
        if self.tail == 0 {
            return self.members.ids(0..u32::MAX).for_each(|id| visit(id, &[id]));
        }
        let mut row = vec![0; self.tail + 1];
        for group in 0..self.groups() {
            row[0] = self.key(group);
            for position in self.starts[group]..self.starts[group + 1] {
                row[1..].copy_from_slice(&self.tails[position as usize * self.tail..][..self.tail]);
                visit(position, &row);
            }
        }
    }

    /// The number of rows.
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// A number above every key.
    pub(crate) fn span(&self) -> usize {
        match &self.keys {
            Some(keys) => keys.ids().last().map_or(0, |&key| key as usize + 1),
            None => self.members.span().max(self.groups()),
        }
    }

    /// The keys from `first` on that have about `rows` rows together, and the number that they
    /// have. That is 0 only if no key is left.
    pub(crate) fn slice(&self, first: u32, rows: usize) -> (Range<u32>, usize) {
        if self.tail == 0 {
            let ids = self.members.ids(first..u32::MAX).take(rows);
            let (end, rows) = ids.fold((first, 0), |(_, rows), id| (id + 1, rows + 1));
            return (first..end, rows);
        }
        let starts = &self.starts[self.groups_before(first).min(self.starts.len())..];
        let Some(&start) = starts.first() else { return (first..first, 0) };
        let groups =
            gallop(starts, |&other| ((other - start) as usize) < rows).min(starts.len() - 1);
        if groups == 0 {
            return (first..first, 0);
        }
        let last = self.key(self.starts.len() - starts.len() + groups - 1);
        (first..last + 1, (starts[groups] - start) as usize)
    }

    /// A key that has about `fraction` of the rows before it.
    pub(crate) fn key_at(&self, fraction: f64) -> u32 {
        let row = (self.len as f64 * fraction) as usize;
        if self.tail == 0 {
            return self.members.nth(row).unwrap_or(0);
        }
        let after = self.starts.partition_point(|&start| start as usize <= row).min(self.groups());
        after.checked_sub(1).map_or(0, |group| self.key(group))
    }

    /// Whether a range of the rows of a key can be had, by the value of the next column.
    #[inline(always)]
    pub fn ascends(&self) -> bool {
        self.ascends
    }

    /// Those of some such `rows` that pass a test which holds from some value up.
    #[inline(always)]
    pub fn lower_bounded<'a, R>(
        &self,
        rows: &'a [R],
        mut holds: impl FnMut(&R) -> bool,
    ) -> &'a [R] {
        &rows[partition_point(rows.len(), |at| !holds(&rows[at]))..]
    }

    /// Those that pass a test which holds up to some value.
    #[inline(always)]
    pub fn upper_bounded<'a, R>(&self, rows: &'a [R], holds: impl FnMut(&R) -> bool) -> &'a [R] {
        &rows[..gallop(rows, holds)]
    }

    /// The number of groups whose keys are below `key`.
    #[inline]
    fn groups_before(&self, key: u32) -> usize {
        match &self.keys {
            Some(keys) => keys.ids().partition_point(|&other| other < key),
            None => self.groups().min(key as usize),
        }
    }

    pub(super) fn groups(&self) -> usize {
        self.starts.len().saturating_sub(1)
    }

    #[inline(always)]
    pub(super) fn key(&self, group: usize) -> u32 {
        self.keys.as_ref().map_or(group as u32, |keys| keys.ids()[group])
    }

    #[inline(always)]
    pub(super) fn rows_of(&self, key: u32) -> Range<usize> {
        let group = self.keys.as_ref().map_or(Some(key as usize), |keys| keys.place(key));
        match group.and_then(|group| self.starts.get(group..group + 2)) {
            Some(&[start, end]) => start as usize..end as usize,
            _ => 0..0,
        }
    }
}

/// The first place below `len` that is not before the point, or `len`. The test is called in one
/// place, and so is inlined, as it is not in the method of slices.
#[inline(always)]
fn partition_point(len: usize, mut is_before: impl FnMut(usize) -> bool) -> usize {
    let (mut first, mut unknown) = (0, len);
    while unknown > 0 {
        let half = unknown / 2;
        first = select_unpredictable(is_before(first + half), first + unknown - half, first);
        unknown = half;
    }
    first
}

/// The places below `len` that have `sought`, where what `at` gives ascends. Both ends are searched
/// for in step, so that only the length decides a branch.
#[inline(always)]
fn equal_range<'a>(len: usize, sought: &[u32], at: impl Fn(usize) -> &'a [u32]) -> Range<usize> {
    let (mut start, mut end, mut unknown) = (0, 0, len);
    while unknown > 0 {
        let (half, step) = (unknown / 2, unknown - unknown / 2);
        start = select_unpredictable(precedes(at(start + half), sought), start + step, start);
        end = select_unpredictable(precedes(sought, at(end + half)), end, end + step);
        unknown = half;
    }
    start..end
}

/// `partition_point`, for a point that is usually near the front.
#[inline(always)]
fn gallop<T>(items: &[T], mut is_before: impl FnMut(&T) -> bool) -> usize {
    let mut reach = 1;
    while items.get(reach - 1).is_some_and(&mut is_before) {
        reach *= 2;
    }
    let unknown = &items[reach / 2..items.len().min(reach - 1)];
    reach / 2 + unknown.partition_point(is_before)
}

/// `a < b`, with no branch for the common widths.
#[inline(always)]
fn precedes(a: &[u32], b: &[u32]) -> bool {
    match (a, b) {
        ([a], [b]) => a < b,
        (&[a0, a1], &[b0, b1]) => {
            u64::from(a0) << 32 | u64::from(a1) < u64::from(b0) << 32 | u64::from(b1)
        }
        _ => a < b,
    }
}
