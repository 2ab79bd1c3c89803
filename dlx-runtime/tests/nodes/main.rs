//! Nodes, placements, updates and the simulator, through the public API.

mod bounds;
mod domain;
mod paper;
mod shards;
mod simulated;
mod support;
mod updates;
#[cfg(feature = "serde")]
mod wire;
