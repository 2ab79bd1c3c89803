//! The values that have no slot: computed by rules, sent by other nodes, or with a code in use.

use std::borrow::Cow;
use std::hash::BuildHasher;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{OnceLock, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use hashbrown::DefaultHashBuilder;

use super::hashed_ids::HashedIds;
use super::{AsColumn, Column, mix};
use crate::prefetch::warm;

/// Stands for an id that has not been found yet.
pub(crate) const NO_ID: u32 = u32::MAX;

/// A segment is made when its first value comes. This many have each length, which then doubles,
/// so the last leaves little unused.
const ALIKE: usize = 4;
const SHORTEST: usize = 32;

type Segment<V> = Box<[OnceLock<V>]>;

/// An interner that threads share. Values never move, so reading one takes no lock.
///
/// Ids are given in the order in which values come, so none depends on the hasher's seed.
pub(super) struct Overflow<T: Column> {
    hasher: DefaultHashBuilder,
    ids: RwLock<HashedIds>,
    segments: [[OnceLock<Segment<T::Value>>; ALIKE]; 26],
    /// The id of the first value, and that of the next.
    first: u32,
    end: AtomicU32,
}

impl<T: Column> Overflow<T> {
    pub(super) fn new(first: u32) -> Self {
        let (hasher, ids, segments) = Default::default();
        Self { hasher, ids, segments, first, end: AtomicU32::new(first) }
    }

    /// One more than the greatest id.
    pub(super) fn end(&self) -> u32 {
        self.end.load(Relaxed)
    }

    #[inline]
    pub(super) fn get(&self, id: u32) -> &T::Value {
        self.cell(id).get().expect("an id is given out after its value is stored")
    }

    pub(super) fn find(&self, value: &T::Value) -> Option<u32> {
        self.search(&self.read(), self.hash(value), value)
    }

    /// The id of `value`, which is added if it is new.
    pub(super) fn intern(&self, value: &T::Value) -> u32 {
        if T::IS_PAYLOAD {
            return self.push(value.clone());
        }
        self.add(&mut self.write(), self.hash(value), Cow::Borrowed(value))
    }

    /// Interns each of `values` whose place in `ids` has [`NO_ID`], and empties the list.
    ///
    /// Each step of the search is taken for all before the next, so their cache misses overlap.
    /// Other threads wait only for the last, which adds the new ones.
    pub(super) fn intern_all(&self, values: &mut Vec<T::Value>, ids: &mut [u32]) {
        debug_assert!(
            !T::IS_PAYLOAD,
            "payloads all hash alike, so each search would meet them all"
        );
        let hash = |(value, &id): (_, &u32)| if id == NO_ID { self.hash(value) } else { 0 };
        let hashes: Vec<u32> = values.iter().zip(&*ids).map(hash).collect();
        let table = self.read();
        warm(hashes.iter().map(|&hash| table.first_id(hash)));
        let likely = |&hash: &u32| table.find(hash, |_| true).unwrap_or(NO_ID);
        let likely: Vec<u32> = hashes.iter().map(likely).collect();
        let is_stored = |&id: &u32| u32::from(self.cell(id).get().is_some());
        warm(likely.iter().filter(|&&id| id != NO_ID).map(is_stored));
        for ((value, likely), id) in values.iter().zip(likely).zip(&mut *ids) {
            if *id == NO_ID && likely != NO_ID && T::same(self.get(likely), value) {
                *id = likely;
            }
        }
        drop(table);
        let mut table = None;
        for ((value, hash), id) in values.drain(..).zip(hashes).zip(ids) {
            if *id == NO_ID {
                *id = self.add(table.get_or_insert_with(|| self.write()), hash, Cow::Owned(value));
            }
        }
    }

    #[inline]
    fn hash(&self, value: &T::Value) -> u32 {
        // Unmixed, the hashes of evenly spaced numbers can fall in long runs.
        (mix(self.hasher.hash_one(AsColumn::<T>(value))) >> 32) as u32
    }

    #[inline]
    fn search(&self, table: &HashedIds, hash: u32, value: &T::Value) -> Option<u32> {
        table.find(hash, |id| T::same(self.get(id), value))
    }

    #[inline]
    fn add(&self, table: &mut HashedIds, hash: u32, value: Cow<T::Value>) -> u32 {
        self.search(table, hash, &value).unwrap_or_else(|| {
            let id = self.push(value.into_owned());
            table.insert(hash, id);
            id
        })
    }

    fn push(&self, value: T::Value) -> u32 {
        let next = self.end.fetch_update(Relaxed, Relaxed, |end| end.checked_add(1));
        let id = next.expect("dlx: a column has more values than 32 bits can number");
        self.cell(id).get_or_init(|| value);
        id
    }

    #[inline]
    fn cell(&self, id: u32) -> &OnceLock<T::Value> {
        let place = (id - self.first) as usize + ALIKE * SHORTEST;
        let doublings = (place / (ALIKE * SHORTEST)).ilog2();
        let len = SHORTEST << doublings;
        let segment = &self.segments[doublings as usize][(place >> doublings) / SHORTEST % ALIKE];
        &segment.get_or_init(|| (0..len).map(|_| OnceLock::new()).collect())[place & (len - 1)]
    }

    fn read(&self) -> RwLockReadGuard<'_, HashedIds> {
        self.ids.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn write(&self) -> RwLockWriteGuard<'_, HashedIds> {
        self.ids.write().unwrap_or_else(PoisonError::into_inner)
    }
}
