//! Finds out what a program's columns allow.
//!
//! Turning on a feature must not break a build, so `main` cannot ask for serde. Generated code
//! finds out whether the columns have it, and offers [`Codecs`] if they do. It calls a method on a
//! reference to a [`Probe`], which resolves to the first choice if that one's bounds hold.

use std::marker::PhantomData;

use super::codec::{Borrowed, Codec, Decoding};
use super::error::Halt;
use super::lattices::{WireDomains, WireInputs};
use super::load::{Deal, Dealer, Loader};
use crate::__private::RelationInfo;
use crate::Message;
use crate::bridge::DomainTree;

/// How a program with the dictionaries `D` and the inputs `I` sends rows.
pub struct Codecs<D: DomainTree, I> {
    /// For what its nodes derive.
    pub messages: Codec<Message<D::Value>>,
    /// For what they parse. A generic program has none unless `FromStr` is in its bounds.
    pub dealer: Option<Dealer<I>>,
    /// [`WireDomains::is_changed`].
    pub(super) is_changed: fn(&D::Value) -> bool,
    pub(super) compare: Compare<I>,
}

/// [`WireInputs::compare`].
type Compare<I> = fn(&I, usize, &Loader<'_>, &RelationInfo) -> Result<(), Halt>;

/// Stands for a program with the dictionaries `D` and the inputs `I`.
pub struct Probe<D, I>(PhantomData<(D, I)>);

/// The probe for a program.
pub fn probe<D, I>() -> Probe<D, I> {
    Probe(PhantomData)
}

/// The first choice for `codecs`.
pub trait WithSerde<D: DomainTree, I> {
    /// The codecs.
    fn codecs(&self, dealer: Option<Dealer<I>>) -> Option<Codecs<D, I>>;
}

// Method lookup ignores lifetimes. Asking for `Owned` here would choose this for `&str`, and then
// fail the build.
impl<D: WireDomains, I: WireInputs> WithSerde<D, I> for Probe<D, I>
where
    Borrowed: Decoding<Message<D::Value>>,
{
    fn codecs(&self, dealer: Option<Dealer<I>>) -> Option<Codecs<D, I>> {
        let (is_changed, compare) = (D::is_changed, I::compare);
        Some(Codecs { messages: Borrowed::codec(), dealer, is_changed, compare })
    }
}

/// The first choice for `dealer`.
pub trait WithDealer<I> {
    /// The dealer.
    fn dealer(&self) -> Option<Dealer<I>>;
}

impl<D, I: Deal> WithDealer<I> for Probe<D, I> {
    fn dealer(&self) -> Option<Dealer<I>> {
        Some(Dealer::new())
    }
}

/// The second choice for both, one reference further away.
pub trait Without<D: DomainTree, I> {
    /// No codecs.
    fn codecs(&self, _: Option<Dealer<I>>) -> Option<Codecs<D, I>> {
        None
    }

    /// No dealer.
    fn dealer(&self) -> Option<Dealer<I>> {
        None
    }
}

impl<D: DomainTree, I> Without<D, I> for &Probe<D, I> {}
