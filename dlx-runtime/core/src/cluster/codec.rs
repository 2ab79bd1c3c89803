//! How messages and rows are turned into bytes.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::lasting::Lasting;

/// Postcard, for messages of type `M`. Each message must take at least one byte.
pub struct Codec<M> {
    /// Appends one message to a batch.
    pub(super) encode: fn(&M, &mut Vec<u8>) -> postcard::Result<()>,
    /// Appends the messages of a batch.
    pub(super) decode: fn(Vec<u8>, &mut Vec<M>) -> postcard::Result<()>,
}

/// A way to decode an `M`. The bytes are the same for all.
pub trait Decoding<M> {
    /// The codec that decodes this way.
    fn codec() -> Codec<M>;
}

/// For types that borrow nothing.
pub enum Owned {}

impl<M: Serialize + DeserializeOwned> Decoding<M> for Owned {
    fn codec() -> Codec<M> {
        Codec { encode, decode: decode_owned }
    }
}

/// For types that may borrow for ever, from a [`Lasting`] batch.
pub enum Borrowed {}

impl<M: Serialize + Deserialize<'static>> Decoding<M> for Borrowed {
    fn codec() -> Codec<M> {
        Codec { encode, decode: |bytes, out| decode_lasting(bytes, out, true) }
    }
}

pub(super) fn encode<M: Serialize>(message: &M, bytes: &mut Vec<u8>) -> postcard::Result<()> {
    postcard::to_io(message, bytes).map(drop)
}

fn decode_owned<M: DeserializeOwned>(bytes: Vec<u8>, out: &mut Vec<M>) -> postcard::Result<()> {
    let mut rest = &bytes[..];
    while !rest.is_empty() {
        let (message, after) = postcard::take_from_bytes(rest)?;
        out.push(message);
        rest = after;
    }
    Ok(())
}

pub(super) fn decode_lasting<M: Deserialize<'static>>(
    bytes: Vec<u8>,
    out: &mut Vec<M>,
    may_lend: bool,
) -> postcard::Result<()> {
    let mut batch = Lasting { bytes, read: 0, may_lend };
    while batch.read < batch.bytes.len() {
        let mut reader = postcard::Deserializer::from_flavor(batch);
        out.push(M::deserialize(&mut reader)?);
        batch = reader.finalize()?;
    }
    Ok(())
}
