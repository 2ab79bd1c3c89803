//! What a column's type can do beyond what is asked of it, as found out where the type is known.
//!
//! Generated code calls `(&TypeTag::<T>::NEW).decoder()`. Method resolution picks [`Decodable`] when
//! `T` is known to be a number, through an alias too, and falls back to [`Opaque`]. In the same
//! way, `order()` is that of [`Ordered`] or of [`Unordered`].

use std::borrow::Cow;
use std::cmp::Ordering;
use std::marker::PhantomData;

use super::code::SIGN;
use super::column::Bits;
use super::{Column, Dictionary, Float, OrderedColumn, code};

/// Turns codes back into numbers.
#[derive(Clone, Copy)]
pub struct Decoder<V> {
    /// The code of the number 0.
    pub(super) zero: u64,
    /// Whether `<` always agrees with the order of the codes.
    pub(super) is_total: bool,
    pub(super) one: fn(u64) -> V,
    pub(super) all: fn(&[u64]) -> Vec<V>,
}

/// The order of some values.
pub struct ValueOrder<V> {
    pub(super) compare: fn(&V, &V) -> Ordering,
    pub(super) is_less: fn(&V, &V) -> bool,
    /// Whether the values are known to be numbers, whose codes have their order.
    pub(super) is_by_code: bool,
}

impl<V> ValueOrder<V> {
    /// That of a column.
    pub fn of<T: OrderedColumn<Value = V>>() -> Self {
        Self { compare: T::order, is_less: T::is_less, is_by_code: false }
    }

    /// Compares two values. For numbers that takes no call.
    #[inline(always)]
    pub(crate) fn compare<T: Column<Value = V>>(&self, left: &V, right: &V) -> Ordering {
        match self.is_by_code {
            true => code::<T>(left).cmp(&code::<T>(right)),
            false => (self.compare)(left, right),
        }
    }
}

impl<V> Clone for ValueOrder<V> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<V> Copy for ValueOrder<V> {}

/// Stands for the type `T` in a method call.
pub struct TypeTag<T>(PhantomData<T>);

impl<T> TypeTag<T> {
    /// The only value.
    pub const NEW: Self = Self(PhantomData);
}

impl<T: Column> TypeTag<T> {
    /// That of a dictionary's column.
    #[inline(always)]
    pub fn of(_: &Dictionary<T>) -> Self {
        Self::NEW
    }
}

/// The first choice for `decoder` and `peek`.
pub trait Decodable<T: Column> {
    /// The inverse of `code`.
    fn decoder(&self) -> Option<Decoder<T::Value>>;
    /// The value with an id, by arithmetic that the compiler can see through.
    fn peek<'a>(&self, dictionary: &'a Dictionary<T>, id: u32) -> Cow<'a, T::Value>;
}

/// The second choice.
pub trait Opaque<T: Column> {
    /// Nothing: the dictionary has to keep the values.
    fn decoder(&self) -> Option<Decoder<T::Value>> {
        None
    }

    /// The value with an id, with no copy.
    #[inline(always)]
    fn peek<'a>(&self, dictionary: &'a Dictionary<T>, id: u32) -> Cow<'a, T::Value> {
        dictionary.peek(id)
    }
}

impl<T: Column> Opaque<T> for &TypeTag<T> {}

macro_rules! decodable {
    ($column:ty, $value:ty, $zero:expr, $is_total:expr, $decode:expr) => {
        impl Decodable<$column> for TypeTag<$column> {
            #[inline]
            fn decoder(&self) -> Option<Decoder<$value>> {
                Some(Decoder {
                    zero: $zero,
                    is_total: $is_total,
                    one: $decode,
                    all: |codes| codes.iter().copied().map($decode).collect(),
                })
            }

            #[inline(always)]
            fn peek<'a>(&self, dictionary: &'a Dictionary<$column>, id: u32) -> Cow<'a, $value> {
                let overflowed = || *dictionary.overflow_value(id);
                Cow::Owned(dictionary.code_of(id).map_or_else(overflowed, $decode))
            }
        }
    };
    ($flip:expr => $($int:ty)*) => {
        $(decodable!($int, $int, $flip, true, |code: u64| (code ^ $flip) as $int);)*
    };
}

decodable!(0 => u8 u16 u32 u64 usize);
decodable!(SIGN => i8 i16 i32 i64 isize);
decodable!(Float<f32>, f32, 0f32.to_code(), false, f32::from_code);
decodable!(Float<f64>, f64, 0f64.to_code(), false, f64::from_code);

/// The first choice for `order`.
pub trait Ordered<T: Column> {
    /// The order of the values.
    fn order(&self) -> Option<ValueOrder<T::Value>>;
}

impl<T: OrderedColumn> Ordered<T> for TypeTag<T> {
    fn order(&self) -> Option<ValueOrder<T::Value>> {
        Some(ValueOrder::of::<T>())
    }
}

/// The second choice.
pub trait Unordered<T: Column> {
    /// Nothing.
    fn order(&self) -> Option<ValueOrder<T::Value>> {
        None
    }
}

impl<T: Column> Unordered<T> for &TypeTag<T> {}
