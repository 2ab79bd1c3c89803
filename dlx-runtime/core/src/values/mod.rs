//! Values and their ids.
//!
//! Columns that rules connect form a *domain*, and each domain has a [`Dictionary`] that numbers
//! its values with small `u32` ids. Everything else in the engine sees ids alone, so it is compiled
//! once, whatever the user's types.

mod code;
mod dictionary;
mod integer;
mod numbering;
mod overflow;
mod slots;
mod stable_hash;
#[cfg(test)]
mod tests;

pub(crate) use code::{code, mix};
pub use dictionary::Dictionary;
pub use integer::{AnyType, Decoder, IntegerType, Integers, TypeTag};
pub(crate) use numbering::Sample;
pub use numbering::{Bounds, Numbering};
pub(crate) use stable_hash::stable_hash;

use std::hash::Hash;

/// What every column's type must be.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a column",
    note = "a column's type must be `Clone + Ord + Hash`"
)]
pub trait Column: Clone + Ord + Hash {}

impl<T: Clone + Ord + Hash> Column for T {}
