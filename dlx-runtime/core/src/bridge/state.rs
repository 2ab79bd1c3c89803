//! What a run keeps beside its dictionaries.

use super::DomainTree;
use crate::values::{Integers, Numbering};

/// The value of one parameter. A program's parameters are a tree of these.
#[derive(Clone, Default)]
pub struct Parameter<T>(pub T);

/// The dictionaries of a program that has parameters or lattices, and those.
pub struct WithState<D, P, L> {
    /// A tree of dictionaries.
    pub dictionaries: D,
    /// A tree of [`Parameter`]s.
    pub parameters: P,
    /// A tree of the values of lattices.
    pub lattices: L,
}

impl<D: DomainTree, P, L> DomainTree for WithState<D, P, L> {
    const LEAVES: usize = D::LEAVES;
    const HAS_PAYLOAD: bool = D::HAS_PAYLOAD;
    type Value = D::Value;

    fn span(&self, leaf: usize) -> usize {
        self.dictionaries.span(leaf)
    }

    fn sort_by_value(&self, leaf: usize, pairs: &mut [[u32; 2]]) -> bool {
        self.dictionaries.sort_by_value(leaf, pairs)
    }

    fn integers(&self, leaf: usize) -> Option<&dyn Integers> {
        self.dictionaries.integers(leaf)
    }

    fn numbering(&self, leaf: usize) -> Option<&Numbering> {
        self.dictionaries.numbering(leaf)
    }

    fn numbering_mut(&mut self, leaf: usize) -> Option<&mut Numbering> {
        self.dictionaries.numbering_mut(leaf)
    }

    fn value(&self, leaf: usize, id: u32) -> D::Value {
        self.dictionaries.value(leaf, id)
    }

    fn intern(&self, leaf: usize, value: &D::Value) -> Option<u32> {
        self.dictionaries.intern(leaf, value)
    }

    fn hash(value: &D::Value) -> (usize, u64) {
        D::hash(value)
    }

    fn type_name(leaf: usize) -> &'static str {
        D::type_name(leaf)
    }
}
