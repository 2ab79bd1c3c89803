//! What the example programs share.

#[cfg(doctest)]
#[doc = include_str!("../../docs/language.md")]
mod language {}
