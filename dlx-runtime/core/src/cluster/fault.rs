//! What can be wrong with a node, in a form that one node can pass on to another.

use std::fmt;
use std::time::Duration;

use serde::{Deserialize, Serialize};

const HASH: &str =
    "a column's `Hash` must be the same in every process, so it cannot use an address";
const SERDE: &str = "the wire has no field names or tags, so a column's type cannot use \
                     `#[serde(untagged)]`, `tag`, `flatten`, `skip` or `skip_serializing_if`";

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
    OtherParameter {
        name: String,
        than: usize,
    },
    Disconnected,
    Silent(Duration),
    /// What came from it fails authentication.
    Altered,
    BadFrame,
    /// A batch does not decode. It is authentic and of the same program, so serde is the cause.
    Garbled,
    /// This column of the same text hashes differently there.
    OtherHash(String),
    /// A value of this column came to it with another hash than it had at the sender.
    ChangedValue(String),
    /// serde gives back another value of this lattice than it was given there.
    ChangedLattice(String),
    /// `holder` has rows of an input that live on this node, which does not have them. The `Hash` of
    /// the `suspect` column may be why.
    Lacks {
        rows: usize,
        relation: String,
        holder: usize,
        suspect: Option<String>,
    },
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
            Self::OtherParameter { name, than } => {
                write!(f, "has another value for the parameter `{name}` than node {than}")
            }
            Self::Disconnected => f.write_str("closed its connection before the run had ended"),
            Self::Silent(time) => {
                write!(f, "sent nothing for {} s, so it is frozen or cut off", time.as_secs_f64())
            }
            Self::Altered => f.write_str("sent a message that was changed on the way"),
            Self::BadFrame => f.write_str("sent a message that cannot be read"),
            Self::Garbled => write!(f, "sent a value that serde cannot read back: {SERDE}"),
            Self::OtherHash(column) => {
                write!(f, "has the same text, but other hashes for {column}: {HASH}")
            }
            Self::ChangedValue(column) => write!(
                f,
                "found that values of {column} have other hashes once they are sent: {HASH}, and serde \
                 must give back the same value; {SERDE}"
            ),
            Self::ChangedLattice(column) => {
                write!(f, "found that serde does not give back a value of {column}: {SERDE}")
            }
            Self::Lacks { rows, relation, holder, suspect } => {
                let (plural, verb) = if *rows == 1 { ("", "lives") } else { ("s", "live") };
                write!(
                    f,
                    "lacks {rows} row{plural} of `{relation}` that node {holder} has and that {verb} \
                     on it: give each process the same input, or all of its share"
                )?;
                suspect.iter().try_for_each(|column| write!(f, ", and check {column}: {HASH}"))
            }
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

    pub fn unencoded(node: usize, error: &postcard::Error) -> Self {
        Self::of(node, Fault::Failed(format!("cannot encode a row: {error}")))
    }
}
