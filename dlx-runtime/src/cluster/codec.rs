//! How a program's messages are turned into bytes, for programs whose columns allow it.
//!
//! Turning on a feature must not break a build, so `main` cannot ask for serde. Generated code
//! finds out whether the columns have it, and offers a [`Codec`] if they do.

use std::marker::PhantomData;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::Message;
use crate::trees::DomainTree;

/// The codec of a program with the dictionaries `D`.
pub type CodecOf<D> = Codec<Message<<D as DomainTree>::Value>>;

/// Postcard, for messages of type `M`.
pub struct Codec<M> {
    /// Appends one message.
    pub(super) encode: fn(&M, &mut Vec<u8>) -> postcard::Result<()>,
    pub(super) decode: Decode<M>,
}

/// Reads one message, and gives the bytes after it.
type Decode<M> = fn(&[u8]) -> postcard::Result<(M, &[u8])>;

impl<M: Serialize + DeserializeOwned> Codec<M> {
    pub(super) fn new() -> Self {
        Self {
            encode: |message, bytes| postcard::to_io(message, bytes).map(drop),
            decode: |bytes| postcard::take_from_bytes(bytes),
        }
    }
}

/// Calling `codec` on a reference to this resolves to [`WithSerde`] if it can.
pub struct Probe<M>(PhantomData<M>);

/// The probe for a program with the dictionaries `D`.
pub fn probe<D: DomainTree>() -> Probe<Message<D::Value>> {
    Probe(PhantomData)
}

/// The first choice of [`Probe`].
pub trait WithSerde<M> {
    /// The codec.
    fn codec(&self) -> Option<Codec<M>>;
}

impl<M: Serialize + DeserializeOwned> WithSerde<M> for Probe<M> {
    fn codec(&self) -> Option<Codec<M>> {
        Some(Codec::new())
    }
}

/// The second choice of [`Probe`], one reference further away.
pub trait WithoutSerde<M> {
    /// No codec.
    fn codec(&self) -> Option<Codec<M>> {
        None
    }
}

impl<M> WithoutSerde<M> for &Probe<M> {}
