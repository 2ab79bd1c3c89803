//! What a column holds, and what tells its values apart.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;

/// A kind of column. Most are just the type of their values.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a column",
    note = "a column's type must be `Clone + Eq + Hash`",
    note = "a float is a column if it is written as `f32` or `f64`, and not through an alias or inside another type"
)]
pub trait Column {
    /// The type of its values.
    type Value: Clone;

    /// Whether its values are only carried: each gets an id of its own, and none is looked up.
    const IS_PAYLOAD: bool = false;

    /// Hashes a value.
    fn feed<H: Hasher>(value: &Self::Value, state: &mut H);

    /// Whether two values are one.
    fn same(left: &Self::Value, right: &Self::Value) -> bool;

    /// Joins a payload into that of a row with the same key, and tells whether that changed.
    fn join(_held: &mut Self::Value, _other: Self::Value) -> bool {
        false
    }
}

impl<T: Clone + Eq + Hash> Column for T {
    type Value = T;

    #[inline(always)]
    fn feed<H: Hasher>(value: &T, state: &mut H) {
        value.hash(state);
    }

    #[inline(always)]
    fn same(left: &T, right: &T) -> bool {
        left == right
    }
}

/// A column whose values can be sorted.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no order",
    note = "to sort a column, or take its `min` or `max`, its type must be `Ord`"
)]
pub trait OrderedColumn: Column {
    /// A total order.
    fn order(left: &Self::Value, right: &Self::Value) -> Ordering;

    /// What `<` says.
    fn is_less(left: &Self::Value, right: &Self::Value) -> bool;
}

#[diagnostic::do_not_recommend]
impl<T: Clone + Ord + Hash> OrderedColumn for T {
    #[inline(always)]
    fn order(left: &T, right: &T) -> Ordering {
        left.cmp(right)
    }

    #[inline(always)]
    fn is_less(left: &T, right: &T) -> bool {
        left < right
    }
}

/// A value that hashes as its column does.
pub(crate) struct AsColumn<'a, T: Column>(pub &'a T::Value);

impl<T: Column> Hash for AsColumn<'_, T> {
    #[inline(always)]
    fn hash<H: Hasher>(&self, state: &mut H) {
        T::feed(self.0, state);
    }
}

/// Stands for a column of `f32` or `f64` in a type such as `Relation<(u32, Float<f64>)>`.
///
/// Its rows hold plain floats. Two are the same value when their bits are, and they sort by
/// `total_cmp`.
pub struct Float<T>(PhantomData<T>);

/// A float as an integer that sorts as `total_cmp` does.
pub(super) trait Bits: Copy {
    fn to_code(self) -> u64;
    fn from_code(code: u64) -> Self;
}

macro_rules! floats {
    ($($float:ty: $bits:ty),*) => {$(
        impl Bits for $float {
            #[inline(always)]
            fn to_code(self) -> u64 {
                let (bits, sign) = (self.to_bits(), !(<$bits>::MAX >> 1));
                u64::from(if bits & sign == 0 { bits | sign } else { !bits })
            }

            #[inline(always)]
            fn from_code(code: u64) -> Self {
                let (code, sign) = (code as $bits, !(<$bits>::MAX >> 1));
                Self::from_bits(if code & sign == 0 { !code } else { code & !sign })
            }
        }

        impl Column for Float<$float> {
            type Value = $float;

            #[inline(always)]
            fn feed<H: Hasher>(value: &$float, state: &mut H) {
                state.write_u64(value.to_code());
            }

            #[inline(always)]
            fn same(left: &$float, right: &$float) -> bool {
                left.to_bits() == right.to_bits()
            }
        }

        impl OrderedColumn for Float<$float> {
            #[inline(always)]
            fn order(left: &$float, right: &$float) -> Ordering {
                left.total_cmp(right)
            }

            #[inline(always)]
            fn is_less(left: &$float, right: &$float) -> bool {
                left < right
            }
        }
    )*};
}

floats!(f32: u32, f64: u64);
