//! One program on several processes, on timely.
//!
//! From the wire upwards: `handshake` admits a connection and `connect` gathers one to each peer.
//! `link` and `mesh` carry `frame`s through the `cipher`, watch for silence and spread the first
//! `fault`. `pipe` hides all failure from timely, whose `dataflow` moves batches and detects the end
//! of a stage. `post` packs messages and bounds the queues, and `driver` works one node in slices.
//! Before that, `load` gets the node its share of the input, and `deal` divides the parsing.
//! `audit` and `lattices` check that the nodes agree on inputs and values, and `run` puts it all
//! together for a program. Nothing here knows of the command line.

mod address;
mod audit;
mod callers;
mod cipher;
mod codec;
mod config;
mod connect;
mod dataflow;
mod deal;
mod directory;
mod driver;
mod error;
mod fault;
mod frame;
mod handshake;
mod lasting;
mod lattices;
mod link;
mod load;
mod mesh;
mod pipe;
mod post;
pub(crate) mod probe;
mod run;
#[cfg(test)]
mod tests;

pub use config::Cluster;
pub(crate) use config::{CONNECT_TIMEOUT, LEAST_PEER_TIMEOUT, PEER_TIMEOUT};
pub(crate) use directory::Peers;
pub use error::ClusterError;
pub(crate) use load::Loader;
pub use run::Share;
pub(crate) use run::Steps;
