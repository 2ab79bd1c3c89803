//! The aggregates, as generated code calls them. Each takes the values of a group in any order, and
//! gives a result that does not depend on that order.

mod folds;
mod sum;

use std::cmp::Ordering;
use std::hash::Hash;
use std::marker::PhantomData;
use std::ops::Deref;

use hashbrown::HashSet;

pub use self::folds::{ById, ByValue, Folds, Keeps, is_large};
pub use self::sum::{Adds, Number, mean};
use crate::values::{Column, Dictionary};

/// How values of some type are put in order.
#[diagnostic::on_unimplemented(
    message = "[type-mismatch] this aggregate puts its values in order, and `{T}` has none",
    label = "`{T}` is neither `Ord` nor a float",
    note = "without an order, the result could differ from one run to the next"
)]
pub trait Order<T> {
    /// A total order.
    fn compare(first: &T, second: &T) -> Ordering;
}

/// By `Ord`.
pub struct Natural;

/// By `total_cmp`.
pub struct Total;

#[diagnostic::do_not_recommend]
impl<T: Ord> Order<T> for Natural {
    #[inline]
    fn compare(first: &T, second: &T) -> Ordering {
        first.cmp(second)
    }
}

#[diagnostic::do_not_recommend]
impl<T: Float> Order<T> for Total {
    #[inline]
    fn compare(first: &T, second: &T) -> Ordering {
        first.total_cmp(second)
    }
}

/// `f32` or `f64`.
pub trait Float: Copy + Default + std::ops::Add<Output = Self> {
    /// The method of that name.
    fn total_cmp(&self, other: &Self) -> Ordering;
}

impl Float for f32 {
    fn total_cmp(&self, other: &Self) -> Ordering {
        f32::total_cmp(self, other)
    }
}

impl Float for f64 {
    fn total_cmp(&self, other: &Self) -> Ordering {
        f64::total_cmp(self, other)
    }
}

/// Chooses an [`Order`]. The method `order` is its own for a float, and otherwise that of what it
/// dereferences to.
pub struct Kind<T>(PhantomData<T>);

/// What a [`Kind`] falls back on.
pub struct NoFloat;

/// The kind of some values.
pub fn kind_of<T>(_: &[T]) -> Kind<T> {
    Kind(PhantomData)
}

impl<T: Float> Kind<T> {
    /// The order of floats.
    pub fn order(&self) -> Total {
        Total
    }
}

impl<T> Deref for Kind<T> {
    type Target = NoFloat;

    fn deref(&self) -> &NoFloat {
        &NoFloat
    }
}

impl NoFloat {
    /// The order of any other type.
    pub fn order(&self) -> Natural {
        Natural
    }
}

/// Takes the least value.
#[inline]
pub fn min<T, O: Order<T>>(_: O, values: &mut Vec<T>) -> Option<T> {
    values.drain(..).min_by(O::compare)
}

/// Takes the greatest value.
#[inline]
pub fn max<T, O: Order<T>>(_: O, values: &mut Vec<T>) -> Option<T> {
    values.drain(..).max_by(O::compare)
}

/// Takes all the values, in ascending order.
pub fn ascending<T, O: Order<T>>(_: O, values: &mut Vec<T>) -> std::vec::Drain<'_, T> {
    values.sort_unstable_by(O::compare);
    values.drain(..)
}

/// The items of a `for` in an aggregate's body, each once.
pub fn distinct<T: Clone + Eq + Hash>(
    items: impl IntoIterator<Item = T>,
) -> impl Iterator<Item = T> {
    let mut seen = HashSet::new();
    items.into_iter().filter(move |item| seen.insert(item.clone()))
}

/// Holds when an aggregate's result has the type that its variable has.
#[diagnostic::on_unimplemented(
    message = "[type-mismatch] this aggregate gives a `{Self}`, but its result is used as a `{R}`",
    label = "gives a `{Self}`",
    note = "to convert the result, bind another variable with `let`"
)]
pub trait ResultOf<R> {
    /// The same value.
    fn itself(self) -> R;
}

impl<R> ResultOf<R> for R {
    #[inline]
    fn itself(self) -> R {
        self
    }
}

/// Appends the results of an aggregate.
#[inline]
pub fn gather<R, I: IntoIterator<Item: ResultOf<R>>>(all: &mut Vec<R>, results: I) {
    all.extend(results.into_iter().map(ResultOf::itself));
}

/// A count as a value of a dictionary, or an error if that holds another type.
#[inline]
pub fn counted<T: Column, N: ResultOf<T::Value>>(_: &Dictionary<T>, count: N) -> T::Value {
    count.itself()
}
