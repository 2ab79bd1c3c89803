//! `Min` and `Max`.
//!
//! One `impl` has to serve floats and every `Ord` type, so it asks for `PartialOrd`, and finds out
//! through `Any` whether it has a number. That is why `T` is `'static`. The optimiser removes the
//! tests.

use std::any::Any;
use std::cmp::Ordering;
use std::time::Duration;

use super::Lattice;

/// The least value so far. It rises as the value falls.
///
/// `T` is any totally ordered type that borrows nothing, or a float. Any number supersedes a NaN,
/// and `-0.0` is less than `0.0`. It compares as `T` does, with a `T` too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
pub struct Min<T>(pub T);

/// The greatest value so far.
///
/// `T` is any totally ordered type that borrows nothing, or a float. Any number supersedes a NaN,
/// and `0.0` is greater than `-0.0`. It compares as `T` does, with a `T` too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
pub struct Max<T>(pub T);

/// Whether `new` supersedes `old`, where values that compare as `better` do.
#[inline]
fn supersedes<T: PartialOrd + 'static>(new: &T, old: &T, better: Ordering) -> bool {
    match new.partial_cmp(old) {
        Some(Ordering::Less) => better.is_lt(),
        Some(Ordering::Greater) => better.is_gt(),
        Some(Ordering::Equal) => float_order(new, old) == Some(better),
        None if is_nan(new) && is_nan(old) => float_order(new, old) == Some(better),
        None => is_nan(old),
    }
}

#[inline]
fn is_nan<T: PartialOrd>(value: &T) -> bool {
    value.partial_cmp(value).is_none()
}

/// The order that tells the zeros apart, and the NaNs, if `T` is a float.
#[inline]
fn float_order<T: 'static>(left: &T, right: &T) -> Option<Ordering> {
    if let (Some(left), Some(right)) = (cast::<f64>(left), cast::<f64>(right)) {
        return Some(left.total_cmp(&right));
    }
    Some(cast::<f32>(left)?.total_cmp(&cast::<f32>(right)?))
}

#[inline(always)]
fn cast<N: Copy + 'static>(value: &dyn Any) -> Option<N> {
    value.downcast_ref().copied()
}

/// A number's place in its type's order. Only what is wider than 64 bits shares a place.
#[inline(always)]
#[expect(clippy::useless_conversion, reason = "each case takes in its widest type")]
fn place<T: 'static>(value: &T) -> Option<u64> {
    const SIGN: u64 = 1 << 63;
    macro_rules! case {
        ($($ty:ty),* => |$number:ident| $place:expr) => {$(
            if let Some($number) = cast::<$ty>(value) {
                return Some($place);
            }
        )*};
    }
    case!(u64, u32, u16, u8, char => |number| u64::from(number));
    case!(usize => |number| number as u64);
    case!(i64, i32, i16, i8 => |number| i64::from(number) as u64 ^ SIGN);
    case!(isize => |number| number as u64 ^ SIGN);
    case!(f64, f32 => |number| {
        let bits = f64::from(number).to_bits();
        if bits & SIGN == 0 { bits | SIGN } else { !bits }
    });
    case!(u128 => |number| u64::try_from(number).unwrap_or(u64::MAX));
    case!(i128 => |number| number.clamp(i64::MIN.into(), i64::MAX.into()) as u64 ^ SIGN);
    case!(Duration => |time| u64::try_from(time.as_nanos()).unwrap_or(u64::MAX));
    None
}

macro_rules! extreme {
    ($name:ident, $better:ident, join: $join:ident, meet: $meet:ident, rank: $rank:expr) => {
        impl<T: PartialOrd + Clone + 'static> Lattice for $name<T> {
            #[inline]
            fn join_mut(&mut self, other: Self) -> bool {
                let rises = supersedes(&other.0, &self.0, Ordering::$better);
                if rises {
                    *self = other;
                }
                rises
            }

            #[inline]
            fn rank(&self) -> Option<u64> {
                place(&self.0).map(|place| if is_nan(&self.0) { u64::MAX } else { $rank(place) })
            }
        }

        impl<T: PartialOrd + 'static> $name<T> {
            /// The one of the two that supersedes the other. `other` may be a bare `T`.
            #[inline]
            #[must_use]
            pub fn $join(self, other: impl Into<Self>) -> Self {
                let other = other.into();
                if supersedes(&other.0, &self.0, Ordering::$better) { other } else { self }
            }

            /// The one of the two that the other supersedes. `other` may be a bare `T`.
            #[inline]
            #[must_use]
            pub fn $meet(self, other: impl Into<Self>) -> Self {
                let other = other.into();
                if supersedes(&other.0, &self.0, Ordering::$better) { self } else { other }
            }
        }

        impl<T> From<T> for $name<T> {
            #[inline]
            fn from(value: T) -> Self {
                Self(value)
            }
        }

        // There is no `u64: PartialEq<Min<u64>>`: a second `impl` for a primitive would break type
        // inference in all code that links this crate.
        impl<T: PartialEq> PartialEq<T> for $name<T> {
            #[inline]
            fn eq(&self, other: &T) -> bool {
                self.0 == *other
            }
        }

        impl<T: PartialOrd> PartialOrd<T> for $name<T> {
            #[inline]
            fn partial_cmp(&self, other: &T) -> Option<Ordering> {
                self.0.partial_cmp(other)
            }
        }
    };
}

extreme!(Min, Less, join: min, meet: max, rank: std::convert::identity);
extreme!(Max, Greater, join: max, meet: min, rank: std::ops::Not::not);
