//! How messages and rows are turned into bytes.

use postcard::ser_flavors::Flavor;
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
    postcard::serialize_with_flavor(message, Appending(bytes))
}

/// Appends to a batch. Most pieces are numbers of a few bytes, too short for a call of `memcpy`.
struct Appending<'a>(&'a mut Vec<u8>);

impl Flavor for Appending<'_> {
    type Output = ();

    #[inline(always)]
    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        self.0.push(byte);
        Ok(())
    }

    #[inline(always)]
    fn try_extend(&mut self, bytes: &[u8]) -> postcard::Result<()> {
        match bytes.len() {
            ..=5 => bytes.iter().for_each(|&byte| self.0.push(byte)),
            _ => self.0.extend_from_slice(bytes),
        }
        Ok(())
    }

    fn finalize(self) -> postcard::Result<()> {
        Ok(())
    }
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
