//! Telling the integer types, whose codes can be turned back into values, from all others.
//!
//! Generated code calls `(&TypeTag::<T>::NEW).decoder()`. Method resolution picks [`IntegerType`] when
//! `T` is known to be an integer, through an alias too, and falls back to [`AnyType`].

use std::borrow::Cow;
use std::marker::PhantomData;

use super::code::SIGN;
use super::{Column, Dictionary};

/// Turns codes back into integers.
#[derive(Clone, Copy)]
pub struct Decoder<T> {
    /// The code of the integer 0.
    pub(super) zero: u64,
    pub(super) one: fn(u64) -> T,
    pub(super) all: fn(&[u64]) -> Vec<T>,
}

/// A dictionary of integers, whose values can be passed around as their codes.
pub trait Integers {
    /// The code of the integer with this id.
    fn code(&self, id: u32) -> u64;
    /// The id of the integer with this code, which is added if it is new.
    fn id(&self, code: u64) -> u32;
}

/// Stands for the type `T` in a method call.
pub struct TypeTag<T>(PhantomData<T>);

impl<T> TypeTag<T> {
    /// The only value.
    pub const NEW: Self = Self(PhantomData);

    /// That of a dictionary's values.
    #[inline(always)]
    pub fn of(_: &Dictionary<T>) -> Self {
        Self::NEW
    }
}

/// The first choice.
pub trait IntegerType<T> {
    /// The inverse of `code`.
    fn decoder(&self) -> Option<Decoder<T>>;
    /// The value with an id, by arithmetic that the compiler can see through.
    fn peek<'a>(&self, dictionary: &'a Dictionary<T>, id: u32) -> Cow<'a, T>
    where
        T: Column;
}

/// The second choice.
pub trait AnyType<T> {
    /// Nothing: the dictionary has to keep the values.
    fn decoder(&self) -> Option<Decoder<T>> {
        None
    }

    /// The value with an id, with no copy.
    #[inline(always)]
    fn peek<'a>(&self, dictionary: &'a Dictionary<T>, id: u32) -> Cow<'a, T>
    where
        T: Column,
    {
        dictionary.peek(id)
    }
}

impl<T> AnyType<T> for &TypeTag<T> {}

macro_rules! integer_types {
    ($flip:expr => $($int:ty)*) => {$(
        impl IntegerType<$int> for TypeTag<$int> {
            #[inline]
            fn decoder(&self) -> Option<Decoder<$int>> {
                Some(Decoder {
                    zero: $flip,
                    one: |code| (code ^ $flip) as $int,
                    all: |codes| codes.iter().map(|code| (code ^ $flip) as $int).collect(),
                })
            }

            #[inline(always)]
            fn peek<'a>(&self, dictionary: &'a Dictionary<$int>, id: u32) -> Cow<'a, $int> {
                Cow::Owned(match dictionary.code_of(id) {
                    Some(code) => (code ^ $flip) as $int,
                    None => *dictionary.overflow_value(id),
                })
            }
        }
    )*};
}

integer_types!(0 => u8 u16 u32 u64 usize);
integer_types!(SIGN => i8 i16 i32 i64 isize);
