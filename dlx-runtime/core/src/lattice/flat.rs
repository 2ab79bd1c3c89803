//! `Flat`, the lattice of constant propagation.

use super::Lattice;

/// One value, or many. A key with no value yet has no row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Flat<T> {
    /// All the values so far are this one.
    One(T),
    /// Two of them differ.
    Many,
}

impl<T: Clone + Eq> Lattice for Flat<T> {
    #[inline]
    fn join_mut(&mut self, other: Self) -> bool {
        let rises = !self.is_many() && *self != other;
        if rises {
            *self = Self::Many;
        }
        rises
    }
}

impl<T> Flat<T> {
    /// The value, if there is just one.
    #[inline]
    pub fn one(self) -> Option<T> {
        match self {
            Self::One(value) => Some(value),
            Self::Many => None,
        }
    }

    /// Whether it is [`Many`](Self::Many).
    #[inline]
    pub fn is_many(&self) -> bool {
        matches!(self, Self::Many)
    }

    /// Whether the value may pass a test: the one value does, or there are many.
    #[inline]
    pub fn may(self, test: impl FnOnce(T) -> bool) -> bool {
        self.one().is_none_or(test)
    }

    /// Applies a function to the one value. Many stay many.
    #[inline]
    pub fn map<U>(self, function: impl FnOnce(T) -> U) -> Flat<U> {
        self.and_then(|value| Flat::One(function(value)))
    }

    /// As [`map`](Self::map), for a function that may itself give many.
    #[inline]
    pub fn and_then<U>(self, function: impl FnOnce(T) -> Flat<U>) -> Flat<U> {
        self.one().map_or(Flat::Many, function)
    }

    /// The pair of both values, or many if either is.
    #[inline]
    pub fn zip<U>(self, other: Flat<U>) -> Flat<(T, U)> {
        self.and_then(|left| other.map(|right| (left, right)))
    }
}

impl<T> From<T> for Flat<T> {
    #[inline]
    fn from(value: T) -> Self {
        Self::One(value)
    }
}
