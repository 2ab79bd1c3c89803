//! Why a row holds, why it does not, or why it is undecided.

/// What generated code needs.
#[doc(hidden)]
pub mod generated {}
