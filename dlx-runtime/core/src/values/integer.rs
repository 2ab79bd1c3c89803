//! Telling the integer types, whose codes can be turned back into values, from all others.
//!
//! Generated code calls `(&TypeTag::<T>::NEW).decoder()`. Method resolution picks [`IntegerType`] when
//! `T` is known to be an integer, through an alias too, and falls back to [`AnyType`].

use std::marker::PhantomData;

use super::code::SIGN;

/// Turns codes back into integers.
#[derive(Clone, Copy)]
pub struct Decoder<T> {
    pub(super) one: fn(u64) -> T,
    pub(super) all: fn(&[u64]) -> Vec<T>,
}

/// Stands for the type `T` in a method call.
pub struct TypeTag<T>(PhantomData<T>);

impl<T> TypeTag<T> {
    /// The only value.
    pub const NEW: Self = Self(PhantomData);
}

/// The first choice.
pub trait IntegerType<T> {
    /// The inverse of `code`.
    fn decoder(&self) -> Option<Decoder<T>>;
}

/// The second choice.
pub trait AnyType<T> {
    /// Nothing: the dictionary has to keep the values.
    fn decoder(&self) -> Option<Decoder<T>> {
        None
    }
}

impl<T> AnyType<T> for &TypeTag<T> {}

macro_rules! integer_types {
    ($flip:expr => $($int:ty)*) => {$(
        impl IntegerType<$int> for TypeTag<$int> {
            #[inline]
            fn decoder(&self) -> Option<Decoder<$int>> {
                Some(Decoder {
                    one: |code| (code ^ $flip) as $int,
                    all: |codes| codes.iter().map(|code| (code ^ $flip) as $int).collect(),
                })
            }
        }
    )*};
}

integer_types!(0 => u8 u16 u32 u64 usize);
integer_types!(SIGN => i8 i16 i32 i64 isize);
