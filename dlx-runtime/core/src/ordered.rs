//! The traits of programs whose columns are all `Ord`, and whose parameters are `Default + Clone`.
//!
//! Generic code may lean on those bounds. Each trait here adds them to a looser one, whose name
//! starts with `Any`, and which is all that the runtime asks for.

use std::hash::Hash;

use crate::{AnyCoordinationFree, AnyParallel, AnyPlaced, AnyProgram, SortableColumns};

/// The columns of a relation, if all are `Ord`: `()`, `(A,)`, `(A, B)` and so on, up to 12.
pub trait Columns: SortableColumns<Values = <Self as Columns>::Row> {
    /// A row: a tuple, the bare value for one column, and `()` for none.
    type Row: Clone + Ord + Hash;

    /// The number of columns.
    const ARITY: usize = Self::WIDTH;
}

impl<C: SortableColumns<Values: Ord + Hash>> Columns for C {
    type Row = C::Values;
}

/// The struct of a `dlx!` program, if its columns are `Ord` and its parameters `Default + Clone`.
pub trait Program:
    AnyProgram<
        Answer = <Self as Program>::Output,
        Row = <Self as Program>::Fact,
        Parameters: Default + Clone,
    > + Default
    + Clone
{
    /// The result: `<Name>Output`.
    type Output: Clone;
    /// A row of any input or output: `<Name>Fact`.
    type Fact: Clone + Ord + Hash;
}

#[diagnostic::do_not_recommend]
impl<P: AnyProgram<Row: Ord, Parameters: Default + Clone> + Default + Clone> Program for P {
    type Output = P::Answer;
    type Fact = P::Row;
}

/// A [`Program`] that threads can share: all its columns are `Send + Sync`.
pub trait Parallel: Program + AnyParallel {}

impl<P: Program + AnyParallel> Parallel for P {}

/// A [`Program`] that does not declare `coordinated`, and so can run as nodes.
pub trait CoordinationFree: Program + AnyCoordinationFree {}

impl<P: Program + AnyCoordinationFree> CoordinationFree for P {}

/// A [`Program`] that can run under a [`Placement<K>`](crate::Placement).
pub trait Placed<K>: Program + AnyPlaced<K> {}

impl<P: Program + AnyPlaced<K>, K> Placed<K> for P {}
