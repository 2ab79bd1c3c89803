//! The values of a class that has a lattice's last column.
//!
//! A run gives each of those a new id, since a lattice need not be `Hash`. A search wants one id for
//! one value, so it numbers them again.

use std::hash::{Hash, Hasher};
use std::marker::PhantomData;

use super::bridge::{Digester, Reader, Shower, Values, digest, read, show};
use crate::lattice::generated::Unsigned;
use crate::lattice::{Lattice, Max};
use crate::values::{Column, Dictionary, Numbering};

/// What the search asks of a lattice, by ids.
pub trait Joins {
    /// Whether `high` is at or above `low`.
    fn covers(&self, high: u32, low: u32) -> bool;
    /// The join of a value and some more.
    fn join(&self, first: u32, more: &[u32]) -> u32;
    /// The positions of the first few values whose join covers `target`, without those that add nothing.
    fn reach(&self, target: u32, values: &[u32]) -> Option<Vec<usize>>;
}

/// A column of values with their digests.
struct Digested<L>(PhantomData<L>);

impl<L: Lattice> Column for Digested<L> {
    type Value = (u64, L);

    fn feed<H: Hasher>((digest, _): &(u64, L), state: &mut H) {
        digest.hash(state);
    }

    fn same(left: &(u64, L), right: &(u64, L)) -> bool {
        left.0 == right.0 && covers(&left.1, &right.1) && covers(&right.1, &left.1)
    }
}

fn covers<L: Lattice>(high: &L, low: &L) -> bool {
    !high.clone().join_mut(low.clone())
}

/// The values that the questions to one run have met.
pub struct Store<L: Lattice>(Dictionary<Digested<L>>);

impl<L: Lattice> Default for Store<L> {
    fn default() -> Self {
        Self(Dictionary::new(Numbering::default(), None, None))
    }
}

/// The class.
pub struct Elements<'a, L: Lattice> {
    /// Gives the ids.
    pub store: &'a Store<L>,
    /// For each column, the value that has an id in the run.
    pub members: &'a [&'a dyn Fn(u32) -> L],
    /// Prints a value.
    pub shower: Shower<L>,
    /// Reads one.
    pub reader: Reader<L>,
    /// Hashes one. With none, its text is hashed.
    pub digester: Digester<L>,
}

impl<L: Lattice> Elements<'_, L> {
    /// The value with this id.
    pub fn value(&self, id: u32) -> L {
        self.store.0.value(id).1
    }

    /// The id of a value.
    pub fn intern(&self, value: &L) -> u32 {
        let of_text = || digest(&self.shower.map(|show| show(value)));
        self.store.0.intern(&(self.digester.map_or_else(of_text, |it| it(value)), value.clone()))
    }
}

impl<L: Lattice> Values for Elements<'_, L> {
    fn span(&self) -> usize {
        self.store.0.span()
    }

    fn shares_ids(&self, _: usize) -> bool {
        false
    }

    fn adopt(&self, member: usize, id: u32) -> u32 {
        self.intern(&self.members[member](id))
    }

    fn show(&self, id: u32) -> String {
        show(self.shower, id, &self.value(id))
    }

    fn read(&self, text: &str) -> Result<u32, String> {
        Ok(self.intern(&read(self.reader, text)?))
    }

    fn joins(&self) -> Option<&dyn Joins> {
        Some(self)
    }
}

impl<L: Lattice> Joins for Elements<'_, L> {
    fn covers(&self, high: u32, low: u32) -> bool {
        high == low || !self.value(high).join_mut(self.value(low))
    }

    fn join(&self, first: u32, more: &[u32]) -> u32 {
        let mut joined = self.value(first);
        let has_risen =
            more.iter().fold(false, |risen, &id| joined.join_mut(self.value(id)) | risen);
        if has_risen { self.intern(&joined) } else { first }
    }

    fn reach(&self, target: u32, values: &[u32]) -> Option<Vec<usize>> {
        let mut joined = None;
        let mut raises = |&at: &usize| joined.join_mut(Some(self.value(values[at])));
        let raising: Vec<usize> = (0..values.len()).filter(&mut raises).collect();
        (!joined?.join_mut(self.value(target))).then_some(raising)
    }
}

/// The result of a `min` or a `max` that rises.
pub fn extreme<T, L: Lattice>(values: Vec<T>, wrap: fn(T) -> L) -> Option<L> {
    let mut joined = None;
    values.into_iter().for_each(|value| _ = joined.join_mut(Some(wrap(value))));
    joined
}

/// The result of a `sum` that rises.
pub fn total<T: Unsigned>(values: Vec<T>) -> Max<T> {
    Max(values.into_iter().fold(T::default(), T::plus))
}
