//! What can be wrong with a node, in a form that one node can pass on to another.

use std::fmt;
use std::time::Duration;

use serde::{Deserialize, Serialize};

/// What is wrong with one node.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Fault {
    /// It never connected. `last_error` is what dialling it gave, if this node was the one to dial.
    Missing {
        waited: Duration,
        last_error: Option<String>,
    },
    OtherWireVersion {
        theirs: u32,
        ours: u32,
    },
    OtherSecret,
    OtherList,
    /// The process at its address has another index.
    OtherIndex(usize),
    OtherProgram,
    Disconnected,
    Silent(Duration),
    /// What came from it fails authentication.
    Altered,
    Garbled,
    /// It gave up, for this reason of its own.
    Failed(String),
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Missing { waited, last_error } => {
                write!(f, "did not connect within {} s", waited.as_secs_f64())?;
                last_error.iter().try_for_each(|error| write!(f, ": {error}"))
            }
            Self::OtherWireVersion { theirs, ours } => {
                write!(f, "speaks wire version {theirs}, not {ours}; build all with the same dlx")
            }
            Self::OtherSecret => f.write_str("does not have the same secret"),
            Self::OtherList => f.write_str("was given another cluster list"),
            Self::OtherIndex(index) => write!(f, "answers as node {index}"),
            Self::OtherProgram => {
                f.write_str("was built from another program, or with another version of dlx")
            }
            Self::Disconnected => f.write_str("closed its connection before the run had ended"),
            Self::Silent(time) => {
                write!(f, "sent nothing for {} s, so it is frozen or cut off", time.as_secs_f64())
            }
            Self::Altered => f.write_str("sent a message that was changed on the way"),
            Self::Garbled => f.write_str("sent a message that cannot be read"),
            Self::Failed(reason) => write!(f, "failed: {reason}"),
        }
    }
}

/// Why a run ended early: the nodes at fault, each with its fault.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Failure(pub Vec<(usize, Fault)>);

impl Failure {
    pub fn of(node: usize, fault: Fault) -> Self {
        Self(vec![(node, fault)])
    }
}
