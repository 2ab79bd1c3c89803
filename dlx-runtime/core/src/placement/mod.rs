//! Which nodes hold which facts.

mod kinds;

use std::sync::Arc;

pub(crate) use crate::values::stable_hash;
pub use kinds::needs;
pub(crate) use kinds::{Basis, Locator};
use kinds::{Kind, Located, NodeCode, Tells};

use crate::AnyProgram;
use crate::bridge::Compiled;

/// How facts are spread over nodes, which are numbered from 0.
///
/// `K` says how much that tells a node. Giving a program a placement that tells less than its
/// [`Model`](crate::Model) needs is a compile error.
///
/// | Placement | A node knows | Runs |
/// |---|---|---|
/// | [`anywhere`](Self::anywhere) | nothing | monotone programs |
/// | [`by_fact`](Self::by_fact) | which facts are its own | also policy-aware ones |
/// | [`by_value`](Self::by_value), [`hashed`](Self::hashed) | which values are its own | also element-determined ones |
///
/// A placement's function must be pure, and the same on every node. If it names no node, or one
/// that does not exist, the caller of whatever asked it gets a panic that says so.
pub struct Placement<K = Hashed> {
    nodes: usize,
    kind: Arc<K>,
}

/// The kind of [`Placement::hashed`].
#[non_exhaustive]
pub struct Hashed;

/// The kind of [`Placement::anywhere`].
#[non_exhaustive]
pub struct Anywhere;

/// The kind of [`Placement::by_value`].
pub struct ByValue<L>(L);

/// The kind of [`Placement::by_fact`].
pub struct ByFact<F>(F);

/// Gives the nodes of values of type `T`, for [`Placement::by_value_with`].
#[diagnostic::on_unimplemented(
    message = "this placement does not say where values of type `{T}` live",
    note = "for a program with several column types, implement `Locate` for each on one type, and use `Placement::by_value_with`"
)]
pub trait Locate<T> {
    /// One or more nodes.
    fn locate(&self, value: &T) -> impl IntoIterator<Item = usize>;
}

impl<T, I: IntoIterator<Item = usize>, F: Fn(&T) -> I> Locate<T> for F {
    fn locate(&self, value: &T) -> impl IntoIterator<Item = usize> {
        self(value)
    }
}

impl<K> Placement<K> {
    fn new(nodes: usize, kind: K) -> Self {
        assert!(nodes > 0, "dlx: a placement needs at least one node");
        Self { nodes, kind: Arc::new(kind) }
    }

    /// The number of nodes.
    pub fn nodes(&self) -> usize {
        self.nodes
    }

    /// Appends the nodes that a user's function has named.
    fn checked(&self, named: impl IntoIterator<Item = usize>, out: &mut Vec<usize>) {
        let (before, nodes) = (out.len(), self.nodes);
        for node in named {
            assert!(
                node < nodes,
                "dlx: the placement named node {node}, but its nodes are 0 to {}",
                nodes - 1
            );
            out.push(node);
        }
        assert!(out.len() > before, "dlx: the placement named no node; it must name at least one");
    }

    pub(crate) fn of_hash(&self, hash: u64) -> usize {
        node_of_hash(hash, self.nodes)
    }
}

/// The node of a value with this hash, under [`Placement::hashed`].
#[inline]
pub(crate) fn node_of_hash(hash: u64, nodes: usize) -> usize {
    ((u128::from(hash) * nodes as u128) >> 64) as usize
}

impl<K> Clone for Placement<K> {
    fn clone(&self) -> Self {
        Self { nodes: self.nodes, kind: Arc::clone(&self.kind) }
    }
}

impl<K> std::fmt::Debug for Placement<K> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Placement").field("nodes", &self.nodes).finish_non_exhaustive()
    }
}

impl Placement<Hashed> {
    /// Each value lives on one node, chosen by a hash, and a fact lives with each of its values.
    ///
    /// The hash is the same in every release and on every machine, 32-bit ones too, for integers,
    /// `bool`, `char`, `String`, `&str` and `Vec<u8>`, and for tuples, `Option`s and types with a
    /// derived `Hash` that are made of these. A slice, array or `Vec` of wider integers is hashed as
    /// it lies in memory, so byte order matters, and for `usize` the size of a word. Any other type,
    /// such as `PathBuf`, keeps its node only while its `Hash` writes the same. A cluster refuses one
    /// that hashes an address.
    ///
    /// # Panics
    /// If `nodes` is 0, as do the other constructors.
    pub fn hashed(nodes: usize) -> Self {
        Self::new(nodes, Hashed)
    }
}

impl Placement<Anywhere> {
    /// A fact may be on any nodes. `into_nodes` deals the rows out in turn.
    pub fn anywhere(nodes: usize) -> Self {
        Self::new(nodes, Anywhere)
    }
}

impl<L> Placement<ByValue<L>> {
    /// Each value lives on the nodes that `locate` gives, and a fact lives with each of its values.
    /// A fact of no columns lives on every node.
    pub fn by_value<T, I: IntoIterator<Item = usize>>(nodes: usize, locate: L) -> Self
    where
        L: Fn(&T) -> I,
    {
        Self::by_value_with(nodes, locate)
    }

    /// As [`by_value`](Self::by_value), for a program with several column types. `locator`
    /// implements [`Locate`] for each.
    pub fn by_value_with(nodes: usize, locator: L) -> Self {
        Self::new(nodes, ByValue(locator))
    }
}

impl<F> Placement<ByFact<F>> {
    /// Each fact of an input lives on the nodes that `locate` gives for its `<Name>Fact`. It is
    /// asked about absent facts too.
    pub fn by_fact<Fact, I: IntoIterator<Item = usize>>(nodes: usize, locate: F) -> Self
    where
        F: Fn(&Fact) -> I,
    {
        Self::new(nodes, ByFact(locate))
    }
}

/// A program whose facts a [`Placement<K>`] can place, whether or not that tells its nodes enough.
pub trait Locatable<K>: AnyProgram {
    #[doc(hidden)]
    fn locator(placement: &Placement<K>) -> Box<dyn Locator<Self>>;

    #[doc(hidden)]
    fn node_code() -> NodeCode<Self::Domains>;
}

impl<P: AnyProgram<Domains: Located<K>>, K: Kind<P::Row> + Send + Sync + 'static> Locatable<K>
    for P
{
    fn locator(placement: &Placement<K>) -> Box<dyn Locator<P>> {
        Box::new(placement.clone())
    }

    fn node_code() -> NodeCode<P::Domains> {
        K::node_code::<P::Code>()
    }
}

/// A program that can run under a [`Placement<K>`]. Each node gets a clone of its parameters.
pub trait AnyPlaced<K>: Locatable<K> + AnyProgram<Parameters: Clone> {}

impl<P: Locatable<K> + AnyProgram<Parameters: Clone>, K> AnyPlaced<K> for P where
    K: Tells<<P::Code as Compiled>::Needs>
{
}
