//! A program's dictionaries as a tree of types, as its inputs and outputs are.

use std::sync::Arc;

use super::descend;
use crate::values::{AsColumn, Column, Dictionary, Integers, Numbering, stable_hash};

/// The dictionary of a domain.
pub type Domain<T> = Arc<Dictionary<T>>;

/// The dictionary of payloads, or of a domain that only `count()` fills. No placement is asked
/// about its values.
pub struct Unplaced<T: Column>(pub Domain<T>);

/// A value of one side or the other of a pair.
#[derive(Clone, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Either<L, R> {
    /// Of the left side.
    Left(L),
    /// Of the right side.
    Right(R),
}

impl<L: std::fmt::Debug, R: std::fmt::Debug> std::fmt::Debug for Either<L, R> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Left(value) => value.fmt(f),
            Self::Right(value) => value.fmt(f),
        }
    }
}

/// A tree of [`Domain`]s.
pub trait DomainTree {
    /// The number of domains.
    const LEAVES: usize;
    /// Whether any holds the values of a lattice.
    const HAS_PAYLOAD: bool = false;
    /// A value of any of them.
    type Value: Clone;

    /// One more than a domain's greatest id so far.
    fn span(&self, leaf: usize) -> usize;
    /// Sorts pairs by the values of their first ids, and tells whether `<` agrees with that order.
    fn sort_by_value(&self, leaf: usize, pairs: &mut [[u32; 2]]) -> bool;
    /// The numbering of a domain, if there is such a domain.
    fn numbering(&self, leaf: usize) -> Option<&Numbering>;
    /// The same, if nothing else has the dictionary.
    fn numbering_mut(&mut self, leaf: usize) -> Option<&mut Numbering>;
    /// A domain's ids as their codes, if its values are numbers.
    fn integers(&self, leaf: usize) -> Option<&dyn Integers>;
    /// The value with an id.
    fn value(&self, leaf: usize, id: u32) -> Self::Value;
    /// The id of a value, or `None` if it is of another domain.
    fn intern(&self, leaf: usize, value: &Self::Value) -> Option<u32>;
    /// The domain of a value, and its stable hash.
    fn hash(value: &Self::Value) -> (usize, u64);
    /// The name of a domain's type.
    fn type_name(leaf: usize) -> &'static str;
}

impl DomainTree for () {
    const LEAVES: usize = 0;
    type Value = ();

    fn span(&self, _: usize) -> usize {
        0
    }

    fn sort_by_value(&self, _: usize, _: &mut [[u32; 2]]) -> bool {
        false
    }

    fn integers(&self, _: usize) -> Option<&dyn Integers> {
        None
    }

    fn numbering(&self, _: usize) -> Option<&Numbering> {
        None
    }

    fn numbering_mut(&mut self, _: usize) -> Option<&mut Numbering> {
        None
    }

    fn value(&self, _: usize, _: u32) {}

    fn intern(&self, _: usize, (): &()) -> Option<u32> {
        None
    }

    fn hash((): &()) -> (usize, u64) {
        (0, 0)
    }

    fn type_name(_: usize) -> &'static str {
        "()"
    }
}

impl<T: Column> DomainTree for Domain<T> {
    const LEAVES: usize = 1;
    type Value = T::Value;

    fn span(&self, _: usize) -> usize {
        Dictionary::span(self)
    }

    fn sort_by_value(&self, _: usize, pairs: &mut [[u32; 2]]) -> bool {
        Dictionary::sort_by_value(self, pairs)
    }

    fn integers(&self, _: usize) -> Option<&dyn Integers> {
        Dictionary::integers(self)
    }

    fn numbering(&self, _: usize) -> Option<&Numbering> {
        Some(Dictionary::numbering(self))
    }

    fn numbering_mut(&mut self, _: usize) -> Option<&mut Numbering> {
        Arc::get_mut(self).map(Dictionary::numbering_mut)
    }

    fn value(&self, _: usize, id: u32) -> T::Value {
        Dictionary::value(self, id)
    }

    fn intern(&self, _: usize, value: &T::Value) -> Option<u32> {
        Some(Dictionary::intern(self, value))
    }

    fn hash(value: &T::Value) -> (usize, u64) {
        (0, stable_hash(&AsColumn::<T>(value)))
    }

    fn type_name(_: usize) -> &'static str {
        std::any::type_name::<T::Value>()
    }
}

impl<T: Column> DomainTree for Unplaced<T> {
    const LEAVES: usize = 1;
    const HAS_PAYLOAD: bool = T::IS_PAYLOAD;
    type Value = T::Value;

    fn span(&self, leaf: usize) -> usize {
        DomainTree::span(&self.0, leaf)
    }

    fn sort_by_value(&self, leaf: usize, pairs: &mut [[u32; 2]]) -> bool {
        DomainTree::sort_by_value(&self.0, leaf, pairs)
    }

    fn integers(&self, leaf: usize) -> Option<&dyn Integers> {
        DomainTree::integers(&self.0, leaf)
    }

    fn numbering(&self, leaf: usize) -> Option<&Numbering> {
        DomainTree::numbering(&self.0, leaf)
    }

    fn numbering_mut(&mut self, leaf: usize) -> Option<&mut Numbering> {
        DomainTree::numbering_mut(&mut self.0, leaf)
    }

    fn value(&self, leaf: usize, id: u32) -> T::Value {
        DomainTree::value(&self.0, leaf, id)
    }

    fn intern(&self, leaf: usize, value: &T::Value) -> Option<u32> {
        DomainTree::intern(&self.0, leaf, value)
    }

    fn hash(value: &T::Value) -> (usize, u64) {
        <Domain<T> as DomainTree>::hash(value)
    }

    fn type_name(leaf: usize) -> &'static str {
        <Domain<T> as DomainTree>::type_name(leaf)
    }
}

impl<L: DomainTree, R: DomainTree> DomainTree for (L, R) {
    const LEAVES: usize = L::LEAVES + R::LEAVES;
    const HAS_PAYLOAD: bool = L::HAS_PAYLOAD || R::HAS_PAYLOAD;
    type Value = Either<L::Value, R::Value>;

    fn span(&self, leaf: usize) -> usize {
        let tree = self;
        descend!(leaf, tree: ref => tree.span(leaf))
    }

    fn sort_by_value(&self, leaf: usize, pairs: &mut [[u32; 2]]) -> bool {
        let tree = self;
        descend!(leaf, tree: ref => tree.sort_by_value(leaf, pairs))
    }

    fn integers(&self, leaf: usize) -> Option<&dyn Integers> {
        let tree = self;
        descend!(leaf, tree: ref => tree.integers(leaf))
    }

    fn numbering(&self, leaf: usize) -> Option<&Numbering> {
        let tree = self;
        descend!(leaf, tree: ref => tree.numbering(leaf))
    }

    fn numbering_mut(&mut self, leaf: usize) -> Option<&mut Numbering> {
        let tree = self;
        descend!(leaf, tree: mut => tree.numbering_mut(leaf))
    }

    fn value(&self, leaf: usize, id: u32) -> Self::Value {
        match leaf.checked_sub(L::LEAVES) {
            None => Either::Left(self.0.value(leaf, id)),
            Some(leaf) => Either::Right(self.1.value(leaf, id)),
        }
    }

    fn intern(&self, leaf: usize, value: &Self::Value) -> Option<u32> {
        match (leaf.checked_sub(L::LEAVES), value) {
            (None, Either::Left(value)) => self.0.intern(leaf, value),
            (Some(leaf), Either::Right(value)) => self.1.intern(leaf, value),
            _ => None,
        }
    }

    fn hash(value: &Self::Value) -> (usize, u64) {
        match value {
            Either::Left(value) => L::hash(value),
            Either::Right(value) => {
                let (leaf, hash) = R::hash(value);
                (L::LEAVES + leaf, hash)
            }
        }
    }

    fn type_name(leaf: usize) -> &'static str {
        leaf.checked_sub(L::LEAVES).map_or_else(|| L::type_name(leaf), R::type_name)
    }
}
