//! Lets rustc decide whether a use of a rising value is monotone, where that depends on its type.
//!
//! The macro passes the value through a *gate*, which gives back a copy if the type allows the
//! use, and is a `[not-monotone]` error otherwise: `d <= 10` becomes `low(&d) <= 10`. What the use
//! then computes rises in the order of its own type, so the next gate can judge that in turn.

use super::arithmetic::{Number, Primitive, Unsigned};
use super::{Flat, Intersection, Max, Min, Union};

/// Declares a trait whose absence is a `[not-monotone]` error, with the ways out that all share.
macro_rules! refusal {
    ($message:literal, $label:literal, $why:literal, $item:item) => {
        #[doc = $message]
        #[diagnostic::on_unimplemented(
            message = $message,
            label = $label,
            note = $why,
            note = "to read the final value, mark the rule `#[barrier]`; that cannot help inside the value's own recursion",
            note = "if a higher value can only make the rule derive more, mark it `#[assume_monotone]`"
        )]
        $item
    };
}

/// The result is an associated type so that code after a closed gate adds no errors of its own.
macro_rules! gate {
    ($gate:ident: $bound:ident for $([$($generics:tt)*] $ty:ty),+; $($text:tt),+) => {
        refusal! { $($text),+,
            pub trait $bound {
                /// `Self`.
                type Passed;
                /// A copy.
                fn pass(&self) -> Self::Passed;
            }
        }

        $(#[diagnostic::do_not_recommend]
        impl<$($generics)*> $bound for $ty where Self: Clone {
            type Passed = Self;

            #[inline(always)]
            fn pass(&self) -> Self {
                self.clone()
            }
        })+

        /// A gate.
        #[inline(always)]
        pub fn $gate<L: $bound>(value: &L) -> L::Passed {
            value.pass()
        }
    };
}

gate! { low: Low for [T] Min<T>;
    "[not-monotone] this test can hold now and fail once the `{Self}` rises",
    "tested for being small",
    "what the rule derived is never taken back. Only a `Min` stays below a bound; a `Max` stays above one, as in `n >= 3`"
}

gate! { high: High for [T] Max<T>;
    "[not-monotone] this test can hold now and fail once the `{Self}` rises",
    "tested for being large",
    "what the rule derived is never taken back. Only a `Max` stays above a bound; a `Min` stays below one, as in `d <= 10`"
}

gate! { total: Total for [T: Ord] Min<T>, [T: Ord] Max<T>;
    "[not-monotone] this negated comparison can hold now and fail once the `{Self}` rises",
    "compared under a `!`",
    "it holds of a NaN, which any number supersedes. Write the comparison without `!`, as in `d <= 10.0`"
}

gate! { extreme: Extreme for [T] Min<T>, [T] Max<T>;
    "[not-monotone] this is not known to be monotone in a `{Self}` that may still rise",
    "neither a `Min` nor a `Max`",
    "what the rule derived from a superseded value is never taken back"
}

gate! { number: Adds for [T: Number] Min<T>, [T: Number] Max<T>;
    "[not-monotone] this arithmetic is not known to be monotone in a `{Self}` that may still rise",
    "not a `Min` or a `Max` of a `lattice::Number`",
    "what the rule derived from a superseded value is never taken back. For a `Flat`, write `a.map(|a| a + 1)` or `a.zip(b).map(|(a, b)| a + b)`"
}

gate! { scaled: Scaled for [T: Primitive] Min<T>, [T: Primitive] Max<T>;
    "[not-monotone] this arithmetic is not known to be monotone in a `{Self}` that may still rise",
    "not a `Min` or a `Max` of an integer or a float",
    "what the rule derived from a superseded value is never taken back. For a `Flat`, write `a.map(|a| a * 2)`"
}

gate! { unsigned: Multiplies for [T: Unsigned] Min<T>, [T: Unsigned] Max<T>;
    "[not-monotone] this arithmetic is not known to be monotone in a `{Self}` that may still rise",
    "not a `Min` or a `Max` of an unsigned integer",
    "a negative factor would turn the order round. Use an unsigned type, or a positive literal as the factor"
}

gate! { bits: Bits for [] bool, [T] Union<T>, [T] Intersection<T>;
    "[not-monotone] `&` and `|` are not known to be monotone in a `{Self}` that may still rise",
    "neither a `bool` nor a set",
    "what the rule derived from a superseded value is never taken back. To join two values, derive each by a rule of its own"
}

gate! { flat: IsFlat for [T] Flat<T>;
    "[not-monotone] this is not known to be monotone in a `{Self}` that may still rise",
    "not a `Flat`",
    "what the rule derived from a superseded value is never taken back"
}

gate! { optional: Optional for [T] Option<T>;
    "[not-monotone] this is not known to be monotone in a `{Self}` that may still rise",
    "not an `Option`",
    "what the rule derived from a superseded value is never taken back"
}

gate! { mapped: Mapped for [T] Flat<T>, [T] Union<T>, [T] Intersection<T>;
    "[not-monotone] `map` is not known to be monotone in a `{Self}` that may still rise",
    "neither a `Flat` nor a set",
    "what the rule derived from a superseded value is never taken back"
}

gate! { set: Set for [T] Union<T>, [T] Intersection<T>;
    "[not-monotone] this is not known to be monotone in a `{Self}` that may still rise",
    "neither a `Union` nor an `Intersection`",
    "what the rule derived from a superseded value is never taken back"
}

gate! { gaining: Gaining for [T] Union<T>;
    "[not-monotone] this can hold now and fail once the `{Self}` rises",
    "relied on to keep its items",
    "what the rule derived is never taken back. Only a `Union` keeps its items; an `Intersection` goes on lacking one, as in `!s.contains(&x)`"
}

gate! { losing: Losing for [T] Intersection<T>;
    "[not-monotone] this can hold now and fail once the `{Self}` rises",
    "relied on to gain no item",
    "what the rule derived is never taken back. Only an `Intersection` gains no item; a `Union` keeps those it has, as in `s.contains(&x)`"
}

/// Declares a function of one rising value, with a case for each type that it is monotone in.
macro_rules! function {
    (
        $function:ident: $bound:ident { $([$($generics:tt)*] $ty:ty => $result:ty, |$value:ident| $body:expr;)+ }
        $($text:tt),+
    ) => {
        refusal! { $($text),+,
            pub trait $bound {
                /// What rises with `Self`.
                type Result;
                /// Computes it.
                fn apply(&self) -> Self::Result;
            }
        }

        $(#[diagnostic::do_not_recommend]
        impl<$($generics)*> $bound for $ty {
            type Result = $result;

            #[inline(always)]
            fn apply(&self) -> $result {
                let $value = self;
                $body
            }
        })+

        /// A monotone function.
        #[inline(always)]
        pub fn $function<L: $bound>(value: &L) -> L::Result {
            value.apply()
        }
    };
}

function! {
    holds: Truth {
        [] bool => bool, |truth| *truth;
        [] Max<bool> => bool, |truth| truth.0;
    }
    "[not-monotone] a `{Self}` that may still rise is not a test that stays true",
    "used as a condition",
    "what the rule derived is never taken back"
}

function! {
    len: Counted {
        [T] Union<T> => Max<usize>, |set| Max(set.len());
        [T] Intersection<T> => Min<usize>, |set| Min(set.len());
    }
    "[not-monotone] `len` is not known to be monotone in a `{Self}` that may still rise",
    "neither a `Union` nor an `Intersection`",
    "what the rule derived from a superseded value is never taken back"
}

function! {
    negated: Negates {
        [T: Number + Clone] Min<T> => Subtrahend<T, Max<T>>, |it| Subtrahend(it.0.clone(), Max);
        [T: Number + Clone] Max<T> => Subtrahend<T, Min<T>>, |it| Subtrahend(it.0.clone(), Min);
    }
    "[not-monotone] this arithmetic is not known to be monotone in a `{Self}` that may still rise",
    "not a `Min` or a `Max` of a `lattice::Number`",
    "what the rule derived from a superseded value is never taken back"
}

/// The `d` of `k - d`, and the lattice in which the difference rises.
pub struct Subtrahend<T, L>(T, fn(T) -> L);

impl<T: Number, L> Subtrahend<T, L> {
    /// The difference.
    #[inline(always)]
    pub fn taken_from(self, minuend: T) -> L {
        self.1(minuend.minus(self.0))
    }
}

refusal! {
    "[not-monotone] this field of a `{Self}` is not known to rise with it",
    "neither a tuple, a `Min` nor a `Max`",
    "what the rule derived from a superseded value is never taken back",
    pub trait Field<const INDEX: usize> {
        /// The field. That of a `Min` or a `Max` stays in its wrapper, which says how it moves.
        type Result;
        /// A copy of it.
        fn field(&self) -> Self::Result;
    }
}

macro_rules! fields {
    ($([$($generics:ident)*] $ty:ty: $index:tt => $result:ty, |$value:ident| $place:expr;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($generics: Clone),*> Field<$index> for $ty {
            type Result = $result;

            #[inline(always)]
            fn field(&self) -> $result {
                let $value = self;
                $place.clone()
            }
        }
    )*};
}

fields! {
    [T] Min<T>: 0 => Self, |it| it;
    [T] Max<T>: 0 => Self, |it| it;
    [A] (A,): 0 => A, |it| it.0;
    [A B] (A, B): 0 => A, |it| it.0;
    [A B] (A, B): 1 => B, |it| it.1;
    [A B C] (A, B, C): 0 => A, |it| it.0;
    [A B C] (A, B, C): 1 => B, |it| it.1;
    [A B C] (A, B, C): 2 => C, |it| it.2;
    [A B C D] (A, B, C, D): 0 => A, |it| it.0;
    [A B C D] (A, B, C, D): 1 => B, |it| it.1;
    [A B C D] (A, B, C, D): 2 => C, |it| it.2;
    [A B C D] (A, B, C, D): 3 => D, |it| it.3;
}

/// `value.INDEX`.
#[inline(always)]
pub fn field<const INDEX: usize, L: Field<INDEX>>(value: &L) -> L::Result {
    value.field()
}

/// Declares a gate for the right one of two rising values, which must suit the left one.
macro_rules! pair {
    ($gate:ident: $bound:ident for $($left:ident $right:ident),+; $($text:tt),+) => {
        refusal! { $($text),+,
            pub trait $bound<Left> {
                /// `Self`.
                type Passed;
                /// A copy.
                fn pass(&self) -> Self::Passed;
            }
        }

        $(#[diagnostic::do_not_recommend]
        impl<T, U: Clone> $bound<$left<T>> for $right<U> {
            type Passed = Self;

            #[inline(always)]
            fn pass(&self) -> Self {
                self.clone()
            }
        })+

        /// A gate. It gives both values to `operation`.
        #[inline(always)]
        pub fn $gate<L, R: $bound<L>, O>(
            left: L,
            right: &R,
            operation: impl FnOnce(L, R::Passed) -> O,
        ) -> O {
            operation(left, right.pass())
        }
    };
}

pair! { alike: Alike for Min Min, Max Max;
    "[not-monotone] a `{Left}` and a `{Self}` do not move the same way, so this can move both ways",
    "may still rise",
    "what the rule derived from a superseded value is never taken back"
}

pair! { opposed: Opposed for Min Max, Max Min;
    "[not-monotone] a `{Left}` less a `{Self}` can move both ways while they rise",
    "may still rise",
    "what the rule derived from a superseded value is never taken back. Only a `Min` less a `Max` moves one way, and a `Max` less a `Min`"
}

refusal! {
    "[not-monotone] this moves as a `{Self}` does, so it cannot be put in a `{Wrapper}`",
    "may still rise",
    "the wrapper would keep a value that has been superseded",
    pub trait Fits<Wrapper> {
        /// Itself.
        fn fit(&self) -> Wrapper;
    }
}

#[diagnostic::do_not_recommend]
impl<T: Clone> Fits<Min<T>> for Min<T> {
    #[inline(always)]
    fn fit(&self) -> Self {
        self.clone()
    }
}

#[diagnostic::do_not_recommend]
impl<T: Clone> Fits<Max<T>> for Max<T> {
    #[inline(always)]
    fn fit(&self) -> Self {
        self.clone()
    }
}

/// `Min(value)` or `Max(value)`, for a value that has stayed in that wrapper.
#[inline(always)]
pub fn wrap<T, W, L: Fits<W>>(_wrapper: fn(T) -> W, value: &L) -> W {
    value.fit()
}
