//! The language, through the macro and the public API.
//!
//! Generated code must be silent under these lints, so `cargo clippy` is one of the tests.
#![deny(clippy::pedantic, rust_2018_idioms, unused, unused_lifetimes, unused_qualifications)]

#[macro_use]
mod support;

mod aggregates;
mod atoms;
mod cfg;
mod columns;
mod computing;
mod control;
mod disjunction;
mod equivalence;
mod expressions;
mod facts;
mod forall;
mod lattices;
mod models;
pub mod names;
mod parameters;
mod patterns;
mod shared;
mod shrinking;
mod subqueries;
mod sums;
mod values;
mod well_founded;
mod work;
