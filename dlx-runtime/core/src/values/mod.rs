//! Values and their ids.
//!
//! Columns that rules connect form a *domain*, and each domain has a [`Dictionary`] that numbers
//! its values with small `u32` ids. Everything else in the engine sees ids alone, so it is compiled
//! once, whatever the user's types.

mod abilities;
mod code;
mod column;
mod dictionary;
mod hashed_ids;
mod numbering;
mod overflow;
mod slots;
mod stable_hash;
#[cfg(test)]
mod tests;

pub use abilities::{Decodable, Decoder, Opaque, Ordered, TypeTag, Unordered, ValueOrder};
pub(crate) use code::{code, mix};
pub(crate) use column::AsColumn;
pub use column::{Column, Float, OrderedColumn};
pub(crate) use dictionary::BATCH;
pub use dictionary::{Consecutive, Dictionary, Integers};
pub(crate) use numbering::Sample;
pub use numbering::{Bounds, Numbering};
pub(crate) use overflow::NO_ID;
pub(crate) use slots::Claim;
pub(crate) use stable_hash::stable_hash;
