//! Type checks for generated code, shaped so that a mismatch is one error on the user's term.

use std::iter::Sum;
use std::marker::PhantomData;

use crate::trees::Domain;
use crate::values::{Column, Dictionary};

/// Holds when `Self` and `T` are one type, however they are spelled.
#[diagnostic::on_unimplemented(
    message = "[type-mismatch] this stands in a column of type `{T}`, but elsewhere in one of type `{Self}`",
    label = "used as both `{Self}` and `{T}`",
    note = "a variable has one type throughout its rule; to convert it, bind another with `let`"
)]
pub trait SameType<T>: Sized {
    /// The proof.
    const SAME: Same<Self, T>;
}

impl<T> SameType<T> for T {
    const SAME: Same<T, T> = Same { cast: |domain| domain };
}

/// A proof that `A` and `B` are one type.
pub struct Same<A, B> {
    cast: fn(Domain<A>) -> Domain<B>,
}

impl<A, B> Same<A, B> {
    /// The same dictionary under the other spelling.
    pub fn cast(&self, domain: Domain<A>) -> Domain<B> {
        (self.cast)(domain)
    }
}

/// The proof, or an error at the call.
pub fn same<A: SameType<B>, B>() -> Same<A, B> {
    A::SAME
}

/// An error at the call unless `T` can be a column.
pub fn column<T: Column>() -> PhantomData<T> {
    PhantomData
}

/// The id of `value`, which is added if it is new.
#[inline]
pub fn intern<T: Column>(dictionary: &Dictionary<T>, value: T) -> u32 {
    dictionary.intern(&value)
}

/// The id of `value`, or `None` if no row can have it.
#[inline]
pub fn find<T: Column>(dictionary: &Dictionary<T>, value: T) -> Option<u32> {
    dictionary.find(&value)
}

/// The value with an id.
#[inline]
pub fn value<T: Column>(dictionary: &Dictionary<T>, id: u32) -> T {
    dictionary.value(id)
}

/// The value of a string literal in a column, which may be a `&str`, a `String` or the like.
pub fn text<T: Column + From<&'static str>>(dictionary: &Dictionary<T>, text: &'static str) -> u32 {
    dictionary.intern(&T::from(text))
}

/// The sum of the values with these ids.
pub fn sum<T: Column + Sum>(dictionary: &Dictionary<T>, ids: impl Iterator<Item = u32>) -> Option<T> {
    Some(ids.map(|id| dictionary.value(id)).sum())
}

/// The least of the values with these ids.
pub fn min<T: Column>(dictionary: &Dictionary<T>, ids: impl Iterator<Item = u32>) -> Option<T> {
    ids.map(|id| dictionary.value(id)).min()
}

/// The greatest of the values with these ids.
pub fn max<T: Column>(dictionary: &Dictionary<T>, ids: impl Iterator<Item = u32>) -> Option<T> {
    ids.map(|id| dictionary.value(id)).max()
}

/// Whether two bindings of one variable agree.
#[inline]
pub fn agree<T: PartialEq>(first: &T, second: T) -> bool {
    *first == second
}
