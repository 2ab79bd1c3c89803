//! What nodes send each other.

/// One row on its way from one node of a program to another. `<Name>Message` names its type.
///
/// With the `serde` feature it can be serialised. Its form belongs to one build of one program:
/// it is for the wire, and not for storage.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Message<V> {
    pub(crate) stage: u32,
    pub(crate) table: u32,
    pub(crate) values: Vec<V>,
}
