//! Nodes, placements, updates and the simulator, through the public API.

mod barriers;
mod bounds;
mod domain;
mod joins;
mod messages;
mod paper;
mod shards;
mod simulated;
mod support;
mod updates;
#[cfg(feature = "serde")]
mod wire;
