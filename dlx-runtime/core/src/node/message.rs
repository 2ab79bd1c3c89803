//! What nodes send each other.

use crate::bridge::DomainTree;

pub(super) const FOREIGN: &str = "dlx: a node was given a message of another program";

/// Some rows on their way from one node of a program to another. `<Name>Message` names its type.
///
/// With the `serde` feature it can be serialised. Its form belongs to one build of one program:
/// it is for the wire, and not for storage.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Message<V> {
    parcel: Parcel,
    /// The values that the receiver has not been told yet, each after its domain.
    values: Vec<(u32, V)>,
}

impl<V> Message<V> {
    /// How many rows it carries.
    pub fn rows(&self) -> usize {
        self.parcel.runs.iter().map(|run| run.rows as usize).sum()
    }

    /// The values that it spells out. Integers are not among them.
    #[cfg(feature = "cluster")]
    pub(crate) fn values(&self) -> impl Iterator<Item = &V> {
        self.values.iter().map(|(_, value)| value)
    }

    pub(super) fn seal(letter: Letter, domains: &impl DomainTree<Value = V>) -> Self {
        let mut values = Vec::with_capacity(letter.values.len());
        for Value { domain, id } in letter.values {
            values.push((domain, domains.value(domain as usize, id)));
        }
        Self { parcel: letter.parcel, values }
    }

    pub(super) fn open(self, domains: &impl DomainTree<Value = V>) -> Letter {
        let mut values = Vec::with_capacity(self.values.len());
        for &(domain, ref value) in &self.values {
            let id = domains.intern(domain as usize, value).expect(FOREIGN);
            values.push(Value { domain, id });
        }
        Letter { parcel: self.parcel, values }
    }
}

/// A message within a node, where its values are ids.
pub(super) struct Letter {
    pub(super) parcel: Parcel,
    pub(super) values: Vec<Value>,
}

/// A value as one node knows it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Value {
    pub(super) domain: u32,
    pub(super) id: u32,
}

/// All of a message that does not depend on the program's types. [`super::wire`] writes and reads it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Parcel {
    pub(super) from: u32,
    /// How many stages the sender had ended.
    pub(super) round: u32,
    /// Whether it says that an estimate has grown at the sender.
    pub(super) has_grown: bool,
    /// `None` if all its values are integers.
    pub(super) numbering: Option<Numbering>,
    pub(super) runs: Vec<Run>,
    /// The rows of the runs, a cell of one or more bytes for each value.
    #[cfg_attr(feature = "serde", serde(with = "serde_bytes"))]
    pub(super) cells: Vec<u8>,
}

/// Where a message stands among those that number values for one receiver.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Numbering {
    /// Tells the sender from the same node before or after a crash, which numbers differently.
    pub(super) life: u64,
    /// How many values the sender had numbered before.
    pub(super) first: u32,
}

/// Some rows of one table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Run {
    pub(super) table: u32,
    pub(super) rows: u32,
}
