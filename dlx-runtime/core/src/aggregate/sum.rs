//! Sums and means. Integers are added exactly, and all other values in ascending order.

use std::any::type_name;
use std::hash::{Hash, Hasher};
use std::iter::Sum;

use super::{Float, Natural, Total};

/// How values of some type are added.
#[diagnostic::on_unimplemented(
    message = "[type-mismatch] `sum` cannot add values of type `{T}`",
    note = "it takes floats, and any type that is `Sum + Ord + Hash`"
)]
pub trait Adds<T> {
    /// The sum of the values. It panics, with the text of the rule, if that does not fit an integer type.
    fn sum(self, values: &mut Vec<T>, rule: &str) -> T;
}

impl<T: Float> Adds<T> for Total {
    fn sum(self, values: &mut Vec<T>, _: &str) -> T {
        values.sort_unstable_by(T::total_cmp);
        values.iter().fold(T::default(), |sum, &value| sum + value)
    }
}

#[diagnostic::do_not_recommend]
impl<T: Sum + Ord + Hash> Adds<T> for Natural {
    #[inline]
    fn sum(self, values: &mut Vec<T>, rule: &str) -> T {
        let fits = match limits::<T>() {
            None => {
                values.sort_unstable();
                true
            }
            Some((0, most)) => {
                let total = values.iter().try_fold(0u128, |sum, it| sum.checked_add(bits(it)));
                total.is_some_and(|total| total <= most)
            }
            Some((least, most)) => {
                let limits = least..=most as i128;
                let never_overflows = |values: &[T]| {
                    let add = |sum: i128, it| {
                        sum.checked_add(bits(it) as i128).filter(|it| limits.contains(it))
                    };
                    values.iter().try_fold(0, add).is_some()
                };
                never_overflows(values) || {
                    alternate_signs(values);
                    never_overflows(values)
                }
            }
        };
        if !fits {
            overflow(type_name::<T>(), rule);
        }
        values.drain(..).sum()
    }
}

#[cold]
fn overflow(ty: &str, rule: &str) -> ! {
    panic!("a sum does not fit `{ty}`, in the rule `{rule}`")
}

/// Orders signed integers so that a partial sum overflows only if the whole does: each has the
/// opposite sign to the sum before it, as long as one such is left.
#[cold]
fn alternate_signs<T: Hash>(values: &mut Vec<T>) {
    let (mut negative, mut positive): (Vec<T>, Vec<T>) =
        values.drain(..).partition(|it| (bits(it) as i128) < 0);
    let mut sum = 0i128;
    while let Some(value) = if sum < 0 { positive.pop() } else { negative.pop() } {
        sum += bits(&value) as i128;
        values.push(value);
    }
    values.extend(negative.into_iter().chain(positive));
}

/// The bits of a primitive integer, with its sign extended. Going through `Hash` reaches them in
/// a generic program too.
#[inline]
fn bits<T: Hash>(integer: &T) -> u128 {
    let mut bits = Bits(0);
    integer.hash(&mut bits);
    bits.0
}

struct Bits(u128);

/// The values of `mean`.
#[diagnostic::on_unimplemented(
    message = "[type-mismatch] `mean` takes primitive numbers, not `{Self}`",
    note = "give it an expression that is one, as in `mean(price.0)`"
)]
pub trait Number: Sized {
    /// Their sum, as nearly as an `f64` has it.
    fn total(values: &mut [Self]) -> f64;
}

macro_rules! integers {
    ($($ty:ident $write:ident)*) => {
        /// The least and the greatest value, if `T` is a primitive integer.
        #[inline]
        fn limits<T>() -> Option<(i128, u128)> {
            $(if type_name::<T>() == type_name::<$ty>() {
                return Some(($ty::MIN as i128, $ty::MAX as u128));
            })*
            None
        }

        impl Hasher for Bits {
            fn finish(&self) -> u64 {
                self.0 as u64
            }

            fn write(&mut self, _: &[u8]) {
                unreachable!("an integer is hashed by the method for its type")
            }

            $(#[inline]
            fn $write(&mut self, integer: $ty) {
                self.0 = integer as u128;
            })*
        }
    };
}

integers! {
    u8 write_u8 u16 write_u16 u32 write_u32 u64 write_u64 u128 write_u128 usize write_usize
    i8 write_i8 i16 write_i16 i32 write_i32 i64 write_i64 i128 write_i128 isize write_isize
}

macro_rules! numbers {
    (exact: $($exact:ty)*; rounded: $($rounded:ty, $order:path;)*) => {
        $(impl Number for $exact {
            fn total(values: &mut [Self]) -> f64 {
                values.iter().map(|&value| value as i128).sum::<i128>() as f64
            }
        })*
        $(impl Number for $rounded {
            fn total(values: &mut [Self]) -> f64 {
                values.sort_unstable_by($order);
                values.iter().fold(0.0, |sum, &value| sum + value as f64)
            }
        })*
    };
}

numbers! {
    exact: u8 u16 u32 u64 usize i8 i16 i32 i64 isize;
    rounded: u128, Ord::cmp; i128, Ord::cmp; f32, f32::total_cmp; f64, f64::total_cmp;
}

/// The mean, if there is a value.
pub fn mean<T: Number>(values: &mut [T]) -> Option<f64> {
    (!values.is_empty()).then(|| T::total(values) / values.len() as f64)
}
