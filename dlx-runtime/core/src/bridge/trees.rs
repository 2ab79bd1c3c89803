//! A program's inputs and outputs as trees of types.
//!
//! A tree is `()`, a leaf, or a pair of trees. The macro keeps it balanced, so that a program of
//! many relations stays within the compiler's recursion limit. Through these traits the runtime
//! reaches any leaf by its number, and the macro need not generate that code.

use std::ops::Range;

use crate::store::Rows;
use crate::values::Bounds;
use crate::{AnyColumns, Relation};

/// Evaluates `$body` on the side of a pair that has leaf `$leaf`, renumbered for that side.
macro_rules! descend {
    ($leaf:ident, $($pair:ident: $mode:tt),+ => $body:expr) => {
        match $leaf.checked_sub(L::LEAVES) {
            None => {
                $(let $pair = descend!(@side $mode $pair.0);)+
                $body
            }
            Some($leaf) => {
                $(let $pair = descend!(@side $mode $pair.1);)+
                $body
            }
        }
    };
    (@side ref $side:expr) => { &$side };
    (@side mut $side:expr) => { &mut $side };
}
pub(crate) use descend;

/// The rows of one input.
pub struct Input<C: AnyColumns>(pub Vec<C::Values>);

impl<C: AnyColumns> Default for Input<C> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<C: AnyColumns> Clone for Input<C> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

/// One column of some rows of an input.
#[derive(Clone)]
pub struct Strip {
    pub(crate) rows: Range<usize>,
    pub(crate) column: usize,
}

/// What the loader can ask of an input before there are dictionaries.
pub trait Codes {
    /// The number of rows.
    fn rows(&self) -> usize;
    /// Widens each column's bounds to hold these rows.
    fn bounds(&self, rows: Range<usize>, bounds: &mut [Bounds]);
    /// Appends the codes of some values.
    fn codes(&self, strip: Strip, out: &mut Vec<u64>);
    /// Appends the stable hashes that place a row.
    fn hashes(&self, row: usize, out: &mut Vec<u64>);
}

impl<C: AnyColumns> Codes for Input<C> {
    fn rows(&self) -> usize {
        self.0.len()
    }

    fn bounds(&self, rows: Range<usize>, bounds: &mut [Bounds]) {
        C::bounds(&self.0[rows], bounds);
    }

    fn codes(&self, strip: Strip, out: &mut Vec<u64>) {
        C::codes(&self.0[strip.rows], strip.column, out);
    }

    fn hashes(&self, row: usize, out: &mut Vec<u64>) {
        C::any_hash(&self.0[row], |hash| {
            out.push(hash);
            false
        });
    }
}

/// A tree of [`Input`]s.
pub trait InputTree: Default + Clone {
    /// The number of inputs.
    const LEAVES: usize;
    /// A tree of the same shape, of each input's dictionaries.
    type Dictionaries;

    /// One input, untyped.
    fn codes(&self, leaf: usize) -> &dyn Codes;
    /// Interns some values of an input, whose codes have claimed `slots`. Those become their ids.
    fn fill(&self, leaf: usize, with: &Self::Dictionaries, strip: Strip, slots: &mut [u32]);
    /// Takes all of an input's rows as ids, if that needs no lookup.
    fn encode_in_place(&mut self, leaf: usize, with: &Self::Dictionaries) -> Option<Vec<u32>>;
    /// Frees an input's rows from `len` on.
    fn truncate(&mut self, leaf: usize, len: usize);
    /// Adds a row to an input.
    fn push(&mut self, leaf: usize, with: &Self::Dictionaries, ids: &[u32]);
    /// Adds some rows of the same input of another tree.
    fn copy_rows(&mut self, leaf: usize, from: &Self, rows: &[usize]);
}

impl InputTree for () {
    const LEAVES: usize = 0;
    type Dictionaries = ();

    fn codes(&self, _: usize) -> &dyn Codes {
        unreachable!("an empty tree has no leaf")
    }

    fn fill(&self, _: usize, (): &(), _: Strip, _: &mut [u32]) {}

    fn encode_in_place(&mut self, _: usize, (): &()) -> Option<Vec<u32>> {
        None
    }

    fn truncate(&mut self, _: usize, _: usize) {}

    fn push(&mut self, _: usize, (): &(), _: &[u32]) {}

    fn copy_rows(&mut self, _: usize, (): &(), _: &[usize]) {}
}

impl<C: AnyColumns> InputTree for Input<C> {
    const LEAVES: usize = 1;
    type Dictionaries = C::Dictionaries;

    fn codes(&self, _: usize) -> &dyn Codes {
        self
    }

    fn fill(&self, _: usize, with: &C::Dictionaries, strip: Strip, slots: &mut [u32]) {
        C::fill(&self.0[strip.rows], strip.column, with, slots);
    }

    fn encode_in_place(&mut self, _: usize, with: &C::Dictionaries) -> Option<Vec<u32>> {
        C::encode_in_place(&mut self.0, with)
    }

    fn truncate(&mut self, _: usize, len: usize) {
        self.0.truncate(len);
        self.0.shrink_to_fit();
    }

    fn push(&mut self, _: usize, with: &C::Dictionaries, ids: &[u32]) {
        self.0.push(C::decode(ids, with));
    }

    fn copy_rows(&mut self, _: usize, from: &Self, rows: &[usize]) {
        self.0.reserve(rows.len());
        for &row in rows {
            self.0.push(from.0[row].clone());
        }
    }
}

impl<L: InputTree, R: InputTree> InputTree for (L, R) {
    const LEAVES: usize = L::LEAVES + R::LEAVES;
    type Dictionaries = (L::Dictionaries, R::Dictionaries);

    fn codes(&self, leaf: usize) -> &dyn Codes {
        let tree = self;
        descend!(leaf, tree: ref => tree.codes(leaf))
    }

    fn fill(&self, leaf: usize, with: &Self::Dictionaries, strip: Strip, slots: &mut [u32]) {
        let tree = self;
        descend!(leaf, tree: ref, with: ref => tree.fill(leaf, with, strip, slots));
    }

    fn encode_in_place(&mut self, leaf: usize, with: &Self::Dictionaries) -> Option<Vec<u32>> {
        let tree = self;
        descend!(leaf, tree: mut, with: ref => tree.encode_in_place(leaf, with))
    }

    fn truncate(&mut self, leaf: usize, len: usize) {
        let tree = self;
        descend!(leaf, tree: mut => tree.truncate(leaf, len));
    }

    fn push(&mut self, leaf: usize, with: &Self::Dictionaries, ids: &[u32]) {
        let tree = self;
        descend!(leaf, tree: mut, with: ref => tree.push(leaf, with, ids));
    }

    fn copy_rows(&mut self, leaf: usize, from: &Self, rows: &[usize]) {
        let tree = self;
        descend!(leaf, tree: mut, from: ref => tree.copy_rows(leaf, from, rows));
    }
}

/// The finished rows of a program's outputs, in order.
pub struct Finished {
    rows: std::iter::Enumerate<std::vec::IntoIter<Rows>>,
    equivalences: &'static [usize],
    threads: usize,
}

impl Finished {
    /// At the places in `equivalences`, the rows are the links of a forest.
    pub(crate) fn new(rows: Vec<Rows>, equivalences: &'static [usize]) -> Self {
        Self { rows: rows.into_iter().enumerate(), equivalences, threads: 1 }
    }

    /// Lets so many threads unpack each relation.
    pub(crate) fn on_threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }
}

/// A tree of [`Relation`]s.
pub trait OutputTree: Default {
    /// The number of relations.
    const LEAVES: usize;
    /// A tree of the same shape, of each relation's dictionaries.
    type Dictionaries;

    /// Takes the next relations of `finished`.
    fn new(with: Self::Dictionaries, finished: &mut Finished) -> Self;
    /// Replaces one relation with the next of `finished`.
    fn put(&mut self, leaf: usize, with: &Self::Dictionaries, finished: &mut Finished);
    /// Adds the rows of `other`.
    fn merge(&mut self, other: Self);
}

impl OutputTree for () {
    const LEAVES: usize = 0;
    type Dictionaries = ();

    fn new((): (), _: &mut Finished) {}

    fn put(&mut self, _: usize, (): &(), _: &mut Finished) {}

    fn merge(&mut self, (): ()) {}
}

impl<C: AnyColumns> OutputTree for Relation<C> {
    const LEAVES: usize = 1;
    type Dictionaries = C::Dictionaries;

    fn new(with: C::Dictionaries, finished: &mut Finished) -> Self {
        let (place, rows) = finished.rows.next().expect("the plan has rows for each output");
        if finished.equivalences.contains(&place) {
            Self::closure(&rows, with)
        } else {
            Self::encoded(rows, with, finished.threads)
        }
    }

    fn put(&mut self, _: usize, with: &C::Dictionaries, finished: &mut Finished) {
        *self = OutputTree::new(with.clone(), finished);
    }

    fn merge(&mut self, mut other: Self) {
        if other.len() > self.len() {
            std::mem::swap(self, &mut other);
        }
        if !other.is_empty() {
            self.rows_mut(other.orders()).extend(other.iter());
        }
    }
}

impl<L: OutputTree, R: OutputTree> OutputTree for (L, R) {
    const LEAVES: usize = L::LEAVES + R::LEAVES;
    type Dictionaries = (L::Dictionaries, R::Dictionaries);

    fn new(with: Self::Dictionaries, finished: &mut Finished) -> Self {
        (L::new(with.0, finished), R::new(with.1, finished))
    }

    fn put(&mut self, leaf: usize, with: &Self::Dictionaries, finished: &mut Finished) {
        let tree = self;
        descend!(leaf, tree: mut, with: ref => tree.put(leaf, with, finished));
    }

    fn merge(&mut self, other: Self) {
        self.0.merge(other.0);
        self.1.merge(other.1);
    }
}
