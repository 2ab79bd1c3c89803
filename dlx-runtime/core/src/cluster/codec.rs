//! How a program's messages are turned into bytes, for programs whose columns allow it.
//!
//! Turning on a feature must not break a build, so `main` cannot ask for serde. Generated code
//! finds out whether the columns have it, and offers a [`Codec`] if they do.

use std::marker::PhantomData;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::lasting::Lasting;
use crate::Message;
use crate::trees::DomainTree;

/// The codec of a program with the dictionaries `D`.
pub type CodecOf<D> = Codec<Message<<D as DomainTree>::Value>>;

/// Postcard, for messages of type `M`. Each message must take at least one byte.
pub struct Codec<M> {
    /// Appends one message to a batch.
    pub(super) encode: fn(&M, &mut Vec<u8>) -> postcard::Result<()>,
    /// Appends the messages of a batch.
    pub(super) decode: fn(Vec<u8>, &mut Vec<M>) -> postcard::Result<()>,
}

impl<M: Serialize + DeserializeOwned> Codec<M> {
    pub(super) fn new() -> Self {
        Self { encode, decode: decode_owned }
    }
}

fn encode<M: Serialize>(message: &M, bytes: &mut Vec<u8>) -> postcard::Result<()> {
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

fn decode_lasting<M: Deserialize<'static>>(
    bytes: Vec<u8>,
    out: &mut Vec<M>,
) -> postcard::Result<()> {
    let mut batch = Lasting { bytes, read: 0 };
    while batch.read < batch.bytes.len() {
        let mut reader = postcard::Deserializer::from_flavor(batch);
        out.push(M::deserialize(&mut reader)?);
        batch = reader.finalize()?;
    }
    Ok(())
}

/// Calling `codec` on a reference to this resolves to [`WithSerde`] if it can.
pub struct Probe<M>(PhantomData<M>);

/// The probe for a program with the dictionaries `D`.
pub fn probe<D: DomainTree>() -> Probe<Message<D::Value>> {
    Probe(PhantomData)
}

/// The first choice of `Probe`.
pub trait WithSerde<M> {
    /// The codec.
    fn codec(&self) -> Option<Codec<M>>;
}

// Method lookup ignores lifetimes. Asking for `DeserializeOwned` here would choose this for `&str`,
// and then fail the build.
impl<M: Serialize + Deserialize<'static>> WithSerde<M> for Probe<M> {
    fn codec(&self) -> Option<Codec<M>> {
        Some(Codec { encode, decode: decode_lasting })
    }
}

/// The second choice of `Probe`, one reference further away.
pub trait WithoutSerde<M> {
    /// No codec.
    fn codec(&self) -> Option<Codec<M>> {
        None
    }
}

impl<M> WithoutSerde<M> for &Probe<M> {}
