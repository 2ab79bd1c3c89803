//! What a routine reads.

use std::ops::Range;

use super::Watch;
use crate::store::{BitSet, Counters, FinishedSets, Index, Lists, Sets, Store, Survivors, Table};

/// What a node is responsible for.
pub(crate) trait Scope {
    /// Whether a rule whose home is this value runs here.
    fn is_home(&self, domain: usize, id: u32) -> bool;
    /// Whether this node would have this row of an input, if the row were there at all.
    fn owns(&self, input: usize, ids: &[u32]) -> bool;
}

/// The state of the engine, as one call of a routine sees it.
pub struct Context<'a> {
    pub(super) indexes: &'a [Index],
    pub(super) sets: &'a [FinishedSets],
    pub(super) tables: &'a [Table],
    pub(super) constants: &'a [u32],
    pub(super) scope: Option<&'a dyn Scope>,
    pub(super) watch: &'a Watch<'a>,
    pub(super) delta: &'a [u32],
    pub(super) keys: Range<u32>,
}

macro_rules! tables {
    ($($method:ident -> $store:ty: $pattern:pat => $value:expr;)*) => {$(
        /// A table, which the plan says is of this kind.
        #[inline(always)]
        pub fn $method(&self, table: usize) -> &'a $store {
            match &self.tables[table].store {
                $pattern => $value,
                _ => unreachable!("the plan and the code disagree on a table"),
            }
        }
    )*};
}

impl<'a> Context<'a> {
    /// The rows or entries that set the routine off.
    #[inline(always)]
    pub fn delta<const STRIDE: usize>(&self) -> &'a [[u32; STRIDE]] {
        self.delta.as_chunks().0
    }

    /// The same entries, in runs that have one key.
    #[inline(always)]
    pub fn delta_by_key<const STRIDE: usize>(&self) -> impl Iterator<Item = &'a [[u32; STRIDE]]> {
        self.delta().chunk_by(|a, b| a[..STRIDE - 2] == b[..STRIDE - 2])
    }

    /// The keys that this call of a seed is to cover.
    #[inline(always)]
    pub fn keys(&self) -> Range<u32> {
        self.keys.clone()
    }

    /// An index of a finished relation.
    #[inline(always)]
    pub fn finished(&self, index: usize) -> &'a Index {
        &self.indexes[index]
    }

    /// A finished relation, in the sets that it was derived into.
    #[inline(always)]
    pub fn kept(&self, relation: usize) -> &'a FinishedSets {
        &self.sets[relation]
    }

    /// The id of a constant.
    #[inline(always)]
    pub fn constant(&self, constant: usize) -> u32 {
        self.constants[constant]
    }

    /// Whether a rule whose home is this value runs here.
    #[inline]
    pub fn is_home(&self, domain: usize, id: u32) -> bool {
        self.scope.is_none_or(|scope| scope.is_home(domain, id))
    }

    /// Whether this node can tell if this row of an input is absent.
    #[inline]
    pub fn owns(&self, input: usize, ids: &[u32]) -> bool {
        self.scope.is_none_or(|scope| scope.owns(input, ids))
    }

    tables! {
        unary -> BitSet: Store::Unary(members) => members;
        sets -> Sets: Store::Sets(sets) => sets;
        lists -> Lists: Store::Lists(lists) => lists;
        survivors -> Survivors: Store::Survivors(survivors, _) => survivors;
        counters -> Counters: Store::Counters(counters, _) => counters;
    }
}
