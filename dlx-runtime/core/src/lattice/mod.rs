//! Values that only rise, for the last column of a `lattice` relation.
//!
//! | Type | The join of two values |
//! |---|---|
//! | [`Min`], [`Max`] | the lesser, the greater |
//! | [`Flat`] | the value if they agree, and otherwise [`Flat::Many`] |
//! | [`Union`], [`Intersection`] | that of the two sets |
//! | `bool` | true if either is |
//! | `Option<L>` | that of `L`, with `None` below all else |
//! | a tuple of lattices | that of each field |
//!
//! `docs/lattices.md` says what a rule may do with a value that can still rise.

mod arithmetic;
mod checks;
mod column;
mod extremes;
mod flat;
mod gates;
mod laws;
mod sets;
mod tally;
#[cfg(test)]
mod tests;
mod text;

pub use arithmetic::Number;
pub(crate) use checks::Evidence;
pub(crate) use column::covers;
pub use column::{Joined, LatticeColumns};
pub use extremes::{Max, Min};
pub use flat::Flat;
pub use sets::{Intersection, Union};
pub(crate) use tally::{Tallies, Tally};
pub use text::ParseSetError;

/// What generated code needs. None of it is stable.
#[doc(hidden)]
pub mod generated {
    pub use super::arithmetic::Unsigned;
    pub use super::checks::{Abilities, Evidence, refute};
    pub use super::column::covers;
    pub use super::gates::*;
    pub use super::{Lattice, Max, Min, Number};
}

/// A type whose values can be joined: a join-semilattice.
///
/// The join must be idempotent, commutative and associative, so that neither the order of the
/// values nor their repeats can change a result. `Control::with_checks` tests that on a run.
///
/// ```
/// use dlx_runtime::lattice::Lattice;
///
/// #[derive(Clone)]
/// struct Permissions(u8);
///
/// impl Lattice for Permissions {
///     fn join_mut(&mut self, other: Self) -> bool {
///         let before = self.0;
///         self.0 |= other.0;
///         self.0 != before
///     }
/// }
///
/// let mut held = Permissions(0b01);
/// assert!(held.join_mut(Permissions(0b10)));
/// assert!(!held.join_mut(Permissions(0b01)));
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a lattice",
    label = "the last column of a `lattice` holds values that can be joined",
    note = "wrap it in `Min`, `Max` or `Flat` from `dlx_runtime::lattice`, or implement `Lattice` for it"
)]
pub trait Lattice: Clone {
    /// Raises `self` to the least value that is at or above both. Says whether `self` changed.
    fn join_mut(&mut self, other: Self) -> bool;

    /// When the rules should see this value: of those that wait, the least rank goes first. It never
    /// changes a result.
    ///
    /// Where the order is total, give the higher value the lesser rank. Less work is then spent on
    /// values that are about to be superseded, as in Dijkstra's algorithm. If a value has no rank, or
    /// rules often derive better values than they read, keys go in their own order instead.
    #[inline]
    fn rank(&self) -> Option<u64> {
        None
    }
}

impl Lattice for bool {
    #[inline]
    fn join_mut(&mut self, other: Self) -> bool {
        let rises = other && !*self;
        *self |= other;
        rises
    }
}

impl<L: Lattice> Lattice for Option<L> {
    #[inline]
    fn join_mut(&mut self, other: Self) -> bool {
        match (self.as_mut(), other) {
            (_, None) => false,
            (Some(own), Some(other)) => own.join_mut(other),
            (None, other) => {
                *self = other;
                true
            }
        }
    }

    #[inline]
    fn rank(&self) -> Option<u64> {
        self.as_ref().map_or(Some(u64::MAX), L::rank)
    }
}

impl Lattice for () {
    #[inline]
    fn join_mut(&mut self, (): Self) -> bool {
        false
    }
}

macro_rules! products {
    ($(($($field:ident $index:tt),*))*) => {$(
        impl<$($field: Lattice),*> Lattice for ($($field,)*) {
            #[inline]
            fn join_mut(&mut self, other: Self) -> bool {
                $(self.$index.join_mut(other.$index))|*
            }
        }
    )*};
}

products! {
    (A 0)
    (A 0, B 1)
    (A 0, B 1, C 2)
    (A 0, B 1, C 2, D 3)
    (A 0, B 1, C 2, D 3, E 4)
    (A 0, B 1, C 2, D 3, E 4, F 5)
    (A 0, B 1, C 2, D 3, E 4, F 5, G 6)
    (A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7)
    (A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7, I 8)
    (A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7, I 8, J 9)
    (A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7, I 8, J 9, K 10)
    (A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7, I 8, J 9, K 10, L 11)
}
