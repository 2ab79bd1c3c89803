//! An output whose rows may be undefined.

use std::fmt;
use std::ops::Deref;

use super::{AnyColumns, Iter, Relation};

/// A `well_founded` output. It dereferences to the [`Relation`] of its true rows.
pub struct WellFounded<C: AnyColumns> {
    truth: Relation<C>,
    undefined: Relation<C>,
}

impl<C: AnyColumns> WellFounded<C> {
    /// The rows that are neither true nor false. In a node's view: those not yet known to be either.
    pub fn undefined(&self) -> &Relation<C> {
        &self.undefined
    }

    /// The true rows, in no promised order.
    pub fn into_vec(self) -> Vec<C::Values> {
        self.truth.into_vec()
    }

    #[doc(hidden)]
    pub fn from_parts(truth: Relation<C>, undefined: Relation<C>) -> Self {
        Self { truth, undefined }
    }

    #[doc(hidden)]
    pub fn into_parts(self) -> (Relation<C>, Relation<C>) {
        (self.truth, self.undefined)
    }
}

impl<C: AnyColumns> Deref for WellFounded<C> {
    type Target = Relation<C>;

    fn deref(&self) -> &Relation<C> {
        &self.truth
    }
}

impl<C: AnyColumns> Clone for WellFounded<C> {
    fn clone(&self) -> Self {
        Self::from_parts(self.truth.clone(), self.undefined.clone())
    }
}

impl<C: AnyColumns> PartialEq for WellFounded<C> {
    fn eq(&self, other: &Self) -> bool {
        self.truth == other.truth && self.undefined == other.undefined
    }
}

impl<C: AnyColumns> Eq for WellFounded<C> {}

impl<C: AnyColumns<Values: fmt::Debug>> fmt::Debug for WellFounded<C> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("WellFounded")
            .field("true", &self.truth)
            .field("undefined", &self.undefined)
            .finish()
    }
}

/// A struct of two relations, `true` and `undefined`.
#[cfg(feature = "serde")]
impl<C: AnyColumns<Values: serde::Serialize>> serde::Serialize for WellFounded<C> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeStruct;
        let mut fields = serializer.serialize_struct("WellFounded", 2)?;
        fields.serialize_field("true", &self.truth)?;
        fields.serialize_field("undefined", &self.undefined)?;
        fields.end()
    }
}

impl<'a, C: AnyColumns> IntoIterator for &'a WellFounded<C> {
    type Item = C::Values;
    type IntoIter = Iter<'a, C>;

    fn into_iter(self) -> Iter<'a, C> {
        self.iter()
    }
}
