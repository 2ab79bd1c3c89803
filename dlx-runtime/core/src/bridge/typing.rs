//! Type checks for generated code, shaped so that a mismatch is one error on the user's term.

use std::cmp::Ordering;

use crate::bridge::Domain;
use crate::values::{Column, Decoder, Dictionary, Numbering, ValueOrder};

/// Holds when `Self` and `T` are one type, however they are spelled.
#[diagnostic::on_unimplemented(
    message = "[type-mismatch] this stands in a column of type `{T}`, but elsewhere in one of type `{Self}`",
    label = "used as both `{Self}` and `{T}`",
    note = "a variable has one type throughout its rule; to convert it, bind another with `let`"
)]
pub trait SameType<T: Column>: Column + Sized {
    /// The proof.
    const SAME: Same<Self, T>;
}

impl<T: Column> SameType<T> for T {
    const SAME: Same<T, T> = Same { cast: |domain| domain };
}

/// A proof that `A` and `B` are one type.
pub struct Same<A: Column, B: Column> {
    cast: fn(Domain<A>) -> Domain<B>,
}

impl<A: Column, B: Column> Same<A, B> {
    /// The same dictionary under the other spelling.
    pub fn cast(&self, domain: Domain<A>) -> Domain<B> {
        (self.cast)(domain)
    }
}

/// The proof, or an error at the call.
pub fn same<A: SameType<B>, B: Column>() -> Same<A, B> {
    A::SAME
}

/// An error at the call unless `T` can be a column.
pub const fn column<T: Column>() -> bool {
    true
}

/// An error at the call unless `T` can be the last column of a lattice.
pub const fn payload<T: crate::lattice::Lattice>() -> bool {
    true
}

/// Holds the result of [`column()`], so that a type can depend on it.
pub struct Checked<const FIT: bool>;

/// Gives back `T`.
pub trait Gives<T: ?Sized> {
    /// `T`.
    type Type: ?Sized;
}

impl<T: ?Sized, const FIT: bool> Gives<T> for Checked<FIT> {
    type Type = T;
}

/// Gives back `T`, so that a type can name generic parameters which it has no use for.
pub trait Ignored<T> {
    /// `T`.
    type Type;
}

impl<T, Unused> Ignored<T> for Unused {
    type Type = T;
}

/// A new domain.
pub fn domain<T: Column>(
    numbering: Numbering,
    decoder: Option<Decoder<T::Value>>,
    order: Option<ValueOrder<T::Value>>,
) -> Domain<T> {
    Domain::new(Dictionary::new(numbering, decoder, order))
}

/// A variable's value for one use.
#[inline]
pub fn copy<T: Clone>(value: &T) -> T {
    value.clone()
}

/// The id of a constant.
#[inline]
pub fn constant<T: Column>(dictionary: &Dictionary<T>, value: T::Value) -> u32 {
    dictionary.intern(&value)
}

/// The id of `value`, which is added if it is new.
///
/// Taken by value, a mismatch would get rustc's advice to convert the first token of its term.
#[inline]
pub fn intern<T: Column>(dictionary: &Dictionary<T>, value: &T::Value) -> u32 {
    dictionary.intern(value)
}

/// The id of `value`, or `None` if no row can have it.
#[inline]
pub fn find<T: Column>(dictionary: &Dictionary<T>, value: &T::Value) -> Option<u32> {
    dictionary.find(value)
}

/// The value with an id.
#[inline]
pub fn value<T: Column>(dictionary: &Dictionary<T>, id: u32) -> T::Value {
    dictionary.value(id)
}

/// A column type that a string literal can stand in: `&str`, `String` and the like.
#[diagnostic::on_unimplemented(
    message = "[type-mismatch] this string stands in a column of type `{Self}`",
    label = "not a `{Self}`"
)]
pub trait Text<'t> {
    /// The literal's value.
    fn of(text: &'t str) -> Self;
}

#[diagnostic::do_not_recommend]
impl<'t, T: From<&'t str>> Text<'t> for T {
    fn of(text: &'t str) -> T {
        T::from(text)
    }
}

/// The id of a string literal in a column.
pub fn text<'t, T: Column<Value: Text<'t>>>(dictionary: &Dictionary<T>, text: &'t str) -> u32 {
    dictionary.intern(&Text::of(text))
}

/// A string literal as a value of a column.
pub fn from_text<'t, T: Text<'t>>(text: &'t str) -> T {
    T::of(text)
}

/// The rows of a table of facts, each as `convert` makes it.
pub fn each_fact<'a, T: Clone, R>(
    rows: &'a [T],
    convert: impl Fn(T) -> R + 'a,
) -> impl Iterator<Item = R> + 'a {
    rows.iter().map(move |row| convert(row.clone()))
}

/// Whether two bindings of one variable agree.
#[inline]
pub fn agree<T: PartialEq>(first: &T, second: T) -> bool {
    *first == second
}

/// The same for a variable that stands in a column of floats.
#[inline]
pub fn agree_in<T: Column>(_: &Dictionary<T>, first: &T::Value, second: T::Value) -> bool {
    T::same(first, &second)
}

/// The right side of `column == value`, where the macro cannot tell whether their types are one.
///
/// Generated code calls `(&Needle(dictionary, &value)).search()`. Method resolution picks
/// [`OfSameType`] if they are, and otherwise [`OfOtherType`].
pub struct Needle<'a, T: Column, U: ?Sized>(pub &'a Dictionary<T>, pub &'a U);

/// A value to search a sorted group for, and the order of its type.
pub type Sought<'a, T> = (&'a T, fn(&T, &T) -> Ordering);

/// The first choice.
pub trait OfSameType<'a, T> {
    /// The value to search a sorted group for.
    fn search(&self) -> Option<Sought<'a, T>>;
}

macro_rules! searchable {
    ($($ty:ty)*) => {$(
        impl<'a> OfSameType<'a, $ty> for Needle<'a, $ty, $ty> {
            #[inline(always)]
            fn search(&self) -> Option<Sought<'a, $ty>> {
                Some((self.1, Ord::cmp))
            }
        }
    )*};
}

// For any type at all, two that differ only in a lifetime would be taken for one, and not compile.
searchable!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize char String);

/// The second choice.
pub trait OfOtherType<'a, T> {
    /// Nothing: each row has to be tested.
    #[inline(always)]
    fn search(&self) -> Option<Sought<'a, T>> {
        None
    }
}

impl<'a, T: Column, U: ?Sized> OfOtherType<'a, T::Value> for &Needle<'a, T, U> {}
