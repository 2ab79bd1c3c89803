//! `Union` and `Intersection`.

use std::collections::{BTreeSet, btree_set};
use std::fmt;
use std::ops::{BitAnd, BitOr, Deref};
use std::sync::Arc;

use super::Lattice;

/// A set that rises as it gains items.
///
/// It reads as a `BTreeSet`. Clones share their items until one changes.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Union<T>(Arc<BTreeSet<T>>);

/// A set that rises as it loses items. A key with no row stands for the set of everything.
///
/// It reads as a `BTreeSet`. Clones share their items until one changes.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Intersection<T>(Arc<BTreeSet<T>>);

impl<T: Ord + Clone> Lattice for Union<T> {
    fn join_mut(&mut self, other: Self) -> bool {
        unite(&mut self.0, other.0)
    }
}

impl<T: Ord + Clone> Lattice for Intersection<T> {
    fn join_mut(&mut self, other: Self) -> bool {
        intersect(&mut self.0, other.0)
    }
}

/// Adds the smaller set to the larger, and says whether `own` has gained an item.
fn unite<T: Ord + Clone>(own: &mut Arc<BTreeSet<T>>, mut other: Arc<BTreeSet<T>>) -> bool {
    let before = own.len();
    if other.len() > before {
        std::mem::swap(own, &mut other);
    }
    if !Arc::ptr_eq(own, &other) && !other.is_subset(own) {
        Arc::make_mut(own).extend(other.iter().cloned());
    }
    own.len() > before
}

/// Keeps what the sets share, and says whether `own` has lost an item.
fn intersect<T: Ord + Clone>(own: &mut Arc<BTreeSet<T>>, mut other: Arc<BTreeSet<T>>) -> bool {
    let before = own.len();
    if other.len() < before {
        std::mem::swap(own, &mut other);
    }
    if !Arc::ptr_eq(own, &other) && !own.is_subset(&other) {
        *own = Arc::new(own.intersection(&other).cloned().collect());
    }
    own.len() < before
}

macro_rules! set {
    ($name:ident) => {
        impl<T> $name<T> {
            /// The empty set.
            pub fn new() -> Self {
                Self(Arc::default())
            }
        }

        impl<T: Ord + Clone> $name<T> {
            /// The set of one item.
            pub fn singleton(item: T) -> Self {
                Self::from([item])
            }

            /// The set with one more item.
            #[must_use]
            pub fn with(mut self, item: T) -> Self {
                if !self.contains(&item) {
                    Arc::make_mut(&mut self.0).insert(item);
                }
                self
            }

            /// The set without an item.
            #[must_use]
            pub fn without(mut self, item: &T) -> Self {
                if self.contains(item) {
                    Arc::make_mut(&mut self.0).remove(item);
                }
                self
            }

            /// The items that pass a test.
            #[must_use]
            pub fn filter(self, mut test: impl FnMut(&T) -> bool) -> Self {
                self.iter().filter(|item| test(item)).cloned().collect()
            }

            /// The set of what a function makes of each item.
            pub fn map<U: Ord>(self, function: impl FnMut(T) -> U) -> $name<U> {
                self.iter().cloned().map(function).collect()
            }
        }

        impl<T> Default for $name<T> {
            fn default() -> Self {
                Self::new()
            }
        }

        impl<T> Deref for $name<T> {
            type Target = BTreeSet<T>;

            fn deref(&self) -> &BTreeSet<T> {
                &self.0
            }
        }

        impl<T: fmt::Debug> fmt::Debug for $name<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_tuple(stringify!($name)).field(&self.0).finish()
            }
        }

        /// The union.
        impl<T: Ord + Clone> BitOr for $name<T> {
            type Output = Self;

            fn bitor(mut self, other: Self) -> Self {
                unite(&mut self.0, other.0);
                self
            }
        }

        /// The intersection.
        impl<T: Ord + Clone> BitAnd for $name<T> {
            type Output = Self;

            fn bitand(mut self, other: Self) -> Self {
                intersect(&mut self.0, other.0);
                self
            }
        }

        impl<T> From<BTreeSet<T>> for $name<T> {
            fn from(items: BTreeSet<T>) -> Self {
                Self(Arc::new(items))
            }
        }

        impl<T: Ord, const N: usize> From<[T; N]> for $name<T> {
            fn from(items: [T; N]) -> Self {
                items.into_iter().collect()
            }
        }

        impl<T: Ord> FromIterator<T> for $name<T> {
            fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
                Self::from(BTreeSet::from_iter(items))
            }
        }

        impl<T: Clone> IntoIterator for $name<T> {
            type Item = T;
            type IntoIter = btree_set::IntoIter<T>;

            fn into_iter(self) -> Self::IntoIter {
                Arc::unwrap_or_clone(self.0).into_iter()
            }
        }

        impl<'a, T> IntoIterator for &'a $name<T> {
            type Item = &'a T;
            type IntoIter = btree_set::Iter<'a, T>;

            fn into_iter(self) -> Self::IntoIter {
                self.0.iter()
            }
        }

        #[cfg(feature = "serde")]
        impl<T: serde::Serialize> serde::Serialize for $name<T> {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_seq(self.iter())
            }
        }

        #[cfg(feature = "serde")]
        impl<'de, T: serde::Deserialize<'de> + Ord> serde::Deserialize<'de> for $name<T> {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                BTreeSet::deserialize(deserializer).map(Self::from)
            }
        }
    };
}

set!(Union);
set!(Intersection);
