//! A leaf of a tree, with how its columns are written in a file.
//!
//! A tuple has neither `FromStr` nor `Display`, and no trait can cover both the types that have
//! them and tuples. So where a column is a tuple, the macro names the notation of each column.

use std::marker::PhantomData;

use super::{Codes, Finished, InputTree, OutputTree, Strip};

/// The notation of `FromStr` and `Display`. That of a tuple is the tuple of its items' notations.
pub enum Text {}

/// An input or an output whose columns have the notations `N`.
pub struct Noted<Leaf, N>(pub Leaf, pub PhantomData<N>);

impl<Leaf: Default, N> Default for Noted<Leaf, N> {
    fn default() -> Self {
        Self(Leaf::default(), PhantomData)
    }
}

impl<Leaf: Clone, N> Clone for Noted<Leaf, N> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

impl<Leaf: InputTree, N> InputTree for Noted<Leaf, N> {
    const LEAVES: usize = Leaf::LEAVES;
    type Dictionaries = Leaf::Dictionaries;

    fn codes(&self, leaf: usize) -> &dyn Codes {
        self.0.codes(leaf)
    }

    fn fill(&self, leaf: usize, with: &Self::Dictionaries, strip: Strip, slots: &mut [u32]) {
        self.0.fill(leaf, with, strip, slots);
    }

    fn encode_in_place(&mut self, leaf: usize, with: &Self::Dictionaries) -> Option<Vec<u32>> {
        self.0.encode_in_place(leaf, with)
    }

    fn truncate(&mut self, leaf: usize, len: usize) {
        self.0.truncate(leaf, len);
    }

    fn push(&mut self, leaf: usize, with: &Self::Dictionaries, ids: &[u32]) {
        self.0.push(leaf, with, ids);
    }

    fn copy_rows(&mut self, leaf: usize, from: &Self, rows: &[usize]) {
        self.0.copy_rows(leaf, &from.0, rows);
    }
}

impl<Leaf: OutputTree, N> OutputTree for Noted<Leaf, N> {
    const LEAVES: usize = Leaf::LEAVES;
    type Dictionaries = Leaf::Dictionaries;

    fn new(with: Self::Dictionaries, finished: &mut Finished) -> Self {
        Self(Leaf::new(with, finished), PhantomData)
    }

    fn put(&mut self, leaf: usize, with: &Self::Dictionaries, finished: &mut Finished) {
        self.0.put(leaf, with, finished);
    }

    fn merge(&mut self, other: Self) {
        self.0.merge(other.0);
    }
}
