//! The engine: apply updates, run to the fixpoint.
//!
//! The macro emits a [`Plan`], which is data, and a nest of loops for each [`Order`]. A
//! [`Shard`] holds the tables of one stage and fires the routines until nothing is pending. One
//! thread has one shard; so has each of several threads, and so has each node.

mod blocks;
mod computed;
mod context;
mod database;
mod env;
mod host;
mod lattices;
mod load;
mod out;
mod owners;
mod plan;
mod race;
mod reduce;
mod secondary;
mod seeds;
mod shard;
mod stage;
mod threads;
mod watch;

pub use computed::Computed;
pub use context::Context;
pub(crate) use database::Database;
pub(crate) use env::{Env, Scope};
pub(crate) use host::{Host, Instance};
pub use lattices::{AnyRising, Offers, Rising};
pub(crate) use load::load;
pub use out::Out;
pub use plan::*;
pub use secondary::Coverage;
pub(crate) use seeds::Seeds;
pub(crate) use shard::{Exchange, Shard};
pub(crate) use stage::solve;
pub(crate) use watch::Watch;
