//! What the example programs share.

mod command;
pub mod hierarchy;
pub mod packages;
mod why;
pub mod win_move;

pub use command::{Engine, Failure, Reading, excerpt, exit_code};
pub use why::chain;

// An example that says `crate::` must be marked `standalone_crate`, or rustdoc builds each of the
// others alone too.
#[cfg(doctest)]
#[doc = include_str!("../../docs/language.md")]
mod language {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/barriers.md")]
mod barriers {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/warnings.md")]
mod warnings {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/shared-rules.md")]
mod shared_rules {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/files.md")]
mod files {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/explanations.md")]
mod explanations {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/command.md")]
mod command_page {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/distribution.md")]
mod distribution {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/cluster.md")]
mod cluster {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/migrating.md")]
mod migrating {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/tutorial.md")]
mod tutorial {}

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
mod readme {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/results.md")]
mod results {}
