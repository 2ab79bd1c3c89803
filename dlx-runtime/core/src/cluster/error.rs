//! Why a cluster run gave no result.

use std::error::Error;
use std::fmt;

use super::fault::Failure;
use crate::{FileError, Stopped};

/// Why a cluster run gave no result on this node.
#[derive(Debug)]
#[non_exhaustive]
pub enum ClusterError {
    /// This node could not start: a bad address or index, a port in use, or no secret where one
    /// is needed.
    Setup(String),
    /// Some node is missing, lost, frozen or not like this one, or failed for a reason of its own.
    #[non_exhaustive]
    Nodes {
        /// The indexes of the nodes at fault.
        nodes: Vec<usize>,
        /// The index, the address and the fault of each.
        message: String,
    },
    /// This node reached a limit, or was cancelled.
    Stopped(Stopped),
    /// This node could not read or write a file.
    File(FileError),
}

impl fmt::Display for ClusterError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Setup(message) | Self::Nodes { message, .. } => f.write_str(message),
            Self::Stopped(stopped) => stopped.fmt(f),
            Self::File(error) => error.fmt(f),
        }
    }
}

impl Error for ClusterError {}

impl ClusterError {
    pub(super) fn naming(Failure(faults): &Failure, addresses: &[String]) -> Self {
        let sentences = faults.iter().map(|(node, fault)| {
            let address = addresses.get(*node).map_or("not in the list", String::as_str);
            format!("node {node} ({address}) {fault}")
        });
        Self::Nodes {
            nodes: faults.iter().map(|&(node, _)| node).collect(),
            message: sentences.collect::<Vec<_>>().join("; "),
        }
    }
}

/// An end to a run that the peers may not have heard of yet.
pub enum Halt {
    Blame(Failure),
    Own(ClusterError),
}

impl From<Failure> for Halt {
    fn from(failure: Failure) -> Self {
        Self::Blame(failure)
    }
}

impl From<ClusterError> for Halt {
    fn from(error: ClusterError) -> Self {
        Self::Own(error)
    }
}

impl From<Stopped> for Halt {
    fn from(stopped: Stopped) -> Self {
        Self::Own(ClusterError::Stopped(stopped))
    }
}

impl From<FileError> for Halt {
    fn from(error: FileError) -> Self {
        Self::Own(ClusterError::File(error))
    }
}
