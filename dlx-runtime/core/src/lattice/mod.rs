//! Values that rise: the last column of a `lattice` relation.

/// What generated code needs.
#[doc(hidden)]
pub mod generated {}
