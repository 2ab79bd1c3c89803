//! The values that have no slot: computed by rules, sent by other nodes, or with a code in use.

use std::hash::BuildHasher;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock, PoisonError};

use hashbrown::{DefaultHashBuilder, HashTable};

use super::{AsColumn, Column};

/// The length of the first segment. Each one after it is twice as long.
const FIRST: usize = 32;

type Segment<V> = Box<[OnceLock<V>]>;

/// An interner that threads share. Values never move, so reading one takes no lock.
pub(super) struct Overflow<T: Column> {
    hasher: DefaultHashBuilder,
    /// The numbers of the values, spread over several locks by hash.
    numbers: [Mutex<HashTable<u32>>; 16],
    segments: [OnceLock<Segment<T::Value>>; 28],
    len: AtomicUsize,
}

impl<T: Column> Overflow<T> {
    pub(super) fn new() -> Self {
        Self {
            hasher: DefaultHashBuilder::default(),
            numbers: Default::default(),
            segments: Default::default(),
            len: AtomicUsize::new(0),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.len.load(Relaxed)
    }

    pub(super) fn get(&self, number: u32) -> &T::Value {
        self.cell(number).get().expect("a number is given out after its value is stored")
    }

    /// The number of `value`. If it is new, it is added when `room` allows one more.
    pub(super) fn number(&self, value: &T::Value, room: Option<u32>) -> Option<u32> {
        if T::IS_PAYLOAD {
            return room.map(|room| self.push(value, room));
        }
        let hash_of = |value| self.hasher.hash_one(AsColumn::<T>(value));
        let hash = hash_of(value);
        let lock = &self.numbers[(hash >> 40) as usize % self.numbers.len()];
        let mut numbers = lock.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&number) = numbers.find(hash, |&number| T::same(self.get(number), value)) {
            return Some(number);
        }
        let number = self.push(value, room?);
        numbers.insert_unique(hash, number, |&number| hash_of(self.get(number)));
        Some(number)
    }

    fn push(&self, value: &T::Value, room: u32) -> u32 {
        let number = self.len.fetch_add(1, Relaxed);
        assert!(number < room as usize, "dlx: a column has more values than 32 bits can number");
        let number = number as u32;
        self.cell(number).get_or_init(|| value.clone());
        number
    }

    fn cell(&self, number: u32) -> &OnceLock<T::Value> {
        let place = number as usize + FIRST;
        let segment = (place / FIRST).ilog2();
        let len = FIRST << segment;
        let cells = self.segments[segment as usize]
            .get_or_init(|| (0..len).map(|_| OnceLock::new()).collect());
        &cells[place - len]
    }
}
