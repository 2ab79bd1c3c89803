//! Arithmetic on `Min` and `Max`.
//!
//! It saturates. A rule may or may not meet a value before that is superseded, so a sum that
//! wrapped or panicked there would make the result depend on the order.

use std::ops::{Add, Div, Mul, Sub};
use std::time::Duration;

use super::{Max, Min};

/// What `+` and `-` on a [`Min`] or a [`Max`] ask of its value: the integers, the floats and
/// `Duration` have it. Implement it for a unit of your own.
///
/// Neither method may wrap or panic. Integers saturate, and infinities that cancel give zero.
#[diagnostic::on_unimplemented(
    message = "[not-monotone] arithmetic on `{Self}` is not known to keep its order",
    note = "implement `dlx_runtime::lattice::Number` for `{Self}`, or vouch for the rule with `#[assume_monotone]`"
)]
pub trait Number: PartialOrd + Sized {
    /// The sum. It must not fall when either side grows.
    #[must_use]
    fn plus(self, other: Self) -> Self;

    /// The difference. It must not fall when `self` grows, nor grow when `other` does.
    #[must_use]
    fn minus(self, other: Self) -> Self;
}

/// An integer or a float.
pub trait Primitive: Number {
    /// The product, which saturates.
    fn times(self, other: Self) -> Self;
    /// The quotient.
    fn over(self, other: Self) -> Self;
}

/// An integer that is never negative, so that a sum only grows as it gets more terms.
#[diagnostic::on_unimplemented(
    message = "[not-monotone] a `{Self}` may be negative, so this result can move both ways",
    note = "while their operands can change, only sums and products of unsigned integers are known to rise",
    note = "use an unsigned type, or wait for the end with `#[barrier]` on the rule"
)]
pub trait Unsigned: Primitive + Copy + Default {
    /// The same number.
    fn widen(self) -> u128;
    /// The same number, or the greatest if it does not fit.
    fn narrow(number: u128) -> Self;
}

impl Number for Duration {
    #[inline]
    fn plus(self, other: Self) -> Self {
        self.saturating_add(other)
    }

    #[inline]
    fn minus(self, other: Self) -> Self {
        self.saturating_sub(other)
    }
}

macro_rules! integers {
    ($($ty:ty)*) => {$(
        impl Number for $ty {
            #[inline]
            fn plus(self, other: Self) -> Self {
                self.saturating_add(other)
            }

            #[inline]
            fn minus(self, other: Self) -> Self {
                self.saturating_sub(other)
            }
        }

        impl Primitive for $ty {
            #[inline]
            fn times(self, other: Self) -> Self {
                self.saturating_mul(other)
            }

            #[inline]
            fn over(self, other: Self) -> Self {
                self.saturating_div(other)
            }
        }
    )*};
}

// Every NaN that comes out is the same one, since processors differ in which they make.
macro_rules! floats {
    ($($ty:ty)*) => {$(
        impl Number for $ty {
            #[inline]
            fn plus(self, other: Self) -> Self {
                match self + other {
                    sum if !sum.is_nan() => sum,
                    _ if self.is_nan() || other.is_nan() => Self::NAN,
                    // A NaN is below every number, so it must not come of a value that has risen.
                    _ => 0.0,
                }
            }

            #[inline]
            fn minus(self, other: Self) -> Self {
                self.plus(-other)
            }
        }

        impl Primitive for $ty {
            #[inline]
            fn times(self, other: Self) -> Self {
                let product = self * other;
                if product.is_nan() { Self::NAN } else { product }
            }

            #[inline]
            fn over(self, other: Self) -> Self {
                let quotient = self / other;
                if quotient.is_nan() { Self::NAN } else { quotient }
            }
        }
    )*};
}

integers!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);
floats!(f32 f64);

macro_rules! unsigned {
    ($($ty:ty)*) => {$(
        #[diagnostic::do_not_recommend]
        impl Unsigned for $ty {
            #[inline]
            fn widen(self) -> u128 {
                self as u128
            }

            #[inline]
            fn narrow(number: u128) -> Self {
                number.min(Self::MAX.widen()) as Self
            }
        }
    )*};
}

unsigned!(u8 u16 u32 u64 u128 usize);

/// `left op right` for each right side: a bare `T`, and the wrappers that are listed.
macro_rules! operator {
    ($op:ident $method:ident, $bound:ident $by:ident: $left:ident with $($right:ident)*) => {
        impl<T: $bound> $op<T> for $left<T> {
            type Output = Self;

            #[inline]
            fn $method(self, other: T) -> Self {
                Self(self.0.$by(other))
            }
        }

        $(impl<T: $bound> $op<$right<T>> for $left<T> {
            type Output = Self;

            #[inline]
            fn $method(self, other: $right<T>) -> Self {
                Self(self.0.$by(other.0))
            }
        })*
    };
}

operator!(Add add, Number plus: Min with Min);
operator!(Add add, Number plus: Max with Max);
operator!(Sub sub, Number minus: Min with Min Max);
operator!(Sub sub, Number minus: Max with Min Max);
operator!(Mul mul, Primitive times: Min with Min);
operator!(Mul mul, Primitive times: Max with Max);
operator!(Div div, Primitive over: Min with);
operator!(Div div, Primitive over: Max with);

/// The operators with a bare number on the left. Subtraction turns the order round.
macro_rules! bare_left {
    (@ $ty:ty, $op:ident $method:ident $by:ident: $($right:ident => $result:ident),*) => {$(
        #[doc(hidden)]
        #[diagnostic::do_not_recommend]
        impl $op<$right<$ty>> for $ty {
            type Output = $result<$ty>;

            #[inline]
            fn $method(self, other: $right<$ty>) -> $result<$ty> {
                $result(self.$by(other.0))
            }
        }
    )*};
    ($($ty:ty)*) => {$(
        bare_left!(@ $ty, Add add plus: Min => Min, Max => Max);
        bare_left!(@ $ty, Sub sub minus: Min => Max, Max => Min);
        bare_left!(@ $ty, Mul mul times: Min => Min, Max => Max);
    )*};
}

bare_left!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize f32 f64);
