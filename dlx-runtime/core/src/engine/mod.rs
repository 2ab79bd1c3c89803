//! The engine: apply updates, run to the fixpoint.
//!
//! The macro emits a [`Plan`], which is data, and a join loop for each of its routines. A
//! [`Shard`] holds the tables of one stage and fires the routines until nothing is pending. One
//! thread has one shard; so has each of several threads, and so has each node.

mod blocks;
mod context;
mod database;
mod host;
mod load;
mod out;
mod plan;
mod shard;
mod stage;
mod threads;
mod watch;

pub use context::Context;
pub(crate) use context::Scope;
pub(crate) use database::Database;
pub(crate) use host::{Host, Instance};
pub(crate) use load::load;
pub use out::Out;
pub use plan::*;
pub(crate) use shard::{Env, Exchange, Seed, Shard};
pub(crate) use stage::solve;
pub(crate) use watch::Watch;
