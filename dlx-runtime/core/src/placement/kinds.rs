//! What each kind of placement can tell a node, as traits that the compiler checks.

use super::{Anywhere, ByFact, ByValue, Hashed, Locate, Placement, stable_hash};
use crate::AnyProgram;
use crate::bridge::{Compiled, Domain, DomainTree, Fire, Unplaced, WithState, descend};
use crate::engine::Plan;
use crate::values::{AsColumn, Column};

/// What the models need, as types.
pub mod needs {
    /// Nothing.
    pub struct Monotone;
    /// Which facts are a node's own.
    pub struct PolicyAware;
    /// Which values are a node's own.
    pub struct ElementDetermined;
}

/// A kind of placement that tells a node enough for a model.
#[diagnostic::on_unimplemented(
    message = "[placement-too-weak] this placement tells a node less than the program's model, `{M}`, needs",
    label = "a node could not tell that a fact is absent",
    note = "`Placement::anywhere` runs monotone programs, and `Placement::by_fact` also policy-aware ones",
    note = "`Placement::hashed` and `Placement::by_value` run every program that has nodes"
)]
pub trait Tells<M> {}

impl<M> Tells<M> for Hashed {}
impl<M, L> Tells<M> for ByValue<L> {}
impl<F> Tells<needs::Monotone> for ByFact<F> {}
impl<F> Tells<needs::PolicyAware> for ByFact<F> {}
impl Tells<needs::Monotone> for Anywhere {}

/// What decides where a fact lives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Basis {
    /// Nothing.
    Anywhere,
    /// The whole fact.
    Fact,
    /// Each of its values, through a user's function.
    Value,
    /// Each of its values, through the hash.
    Hash,
}

/// A plan for nodes with the dictionaries `D`, and what runs its orders.
pub type NodeCode<D> = (&'static Plan, Fire<D>);

/// A kind of placement.
pub trait Kind<Fact>: Sized {
    /// What it goes by.
    const BASIS: Basis;

    /// The plan for such a placement, and its code. A binary holds only those that it asks for.
    fn node_code<C: Compiled>() -> NodeCode<C::Domains> {
        (C::SCATTERED, C::fire_scattered)
    }

    /// Appends the nodes of a fact, if it goes by facts.
    fn fact_homes(_placement: &Placement<Self>, _fact: &Fact, _out: &mut Vec<usize>) {}
}

impl<Fact> Kind<Fact> for Hashed {
    const BASIS: Basis = Basis::Hash;

    fn node_code<C: Compiled>() -> NodeCode<C::Domains> {
        (C::NODE, C::fire_node)
    }
}

impl<Fact> Kind<Fact> for Anywhere {
    const BASIS: Basis = Basis::Anywhere;
}

impl<Fact, L> Kind<Fact> for ByValue<L> {
    const BASIS: Basis = Basis::Value;

    fn node_code<C: Compiled>() -> NodeCode<C::Domains> {
        (C::NODE, C::fire_node)
    }
}

impl<Fact, I: IntoIterator<Item = usize>, F: Fn(&Fact) -> I> Kind<Fact> for ByFact<F> {
    const BASIS: Basis = Basis::Fact;

    fn fact_homes(placement: &Placement<Self>, fact: &Fact, out: &mut Vec<usize>) {
        placement.checked(placement.kind.0(fact), out);
    }
}

/// A kind of placement that gives homes to values of type `T`. One that does not go by values
/// hashes them, so that the rows of a join can meet.
pub trait Homes<T: Column>: Sized {
    /// Appends the nodes of a value.
    fn homes(placement: &Placement<Self>, value: &T::Value, out: &mut Vec<usize>) {
        out.push(placement.of_hash(stable_hash(&AsColumn::<T>(value))));
    }
}

impl<T: Column> Homes<T> for Hashed {}
impl<T: Column> Homes<T> for Anywhere {}
impl<T: Column, F> Homes<T> for ByFact<F> {}

impl<T: Column, L: Locate<T::Value>> Homes<T> for ByValue<L> {
    fn homes(placement: &Placement<Self>, value: &T::Value, out: &mut Vec<usize>) {
        placement.checked(placement.kind.0.locate(value), out);
    }
}

/// Domains whose values all have homes under `K`.
pub trait Located<K>: DomainTree {
    /// Appends the nodes of the value with an id.
    fn homes(&self, placement: &Placement<K>, leaf: usize, id: u32, out: &mut Vec<usize>);
}

impl<K> Located<K> for () {
    fn homes(&self, _: &Placement<K>, _: usize, _: u32, _: &mut Vec<usize>) {}
}

impl<K: Homes<T>, T: Column> Located<K> for Domain<T> {
    fn homes(&self, placement: &Placement<K>, _: usize, id: u32, out: &mut Vec<usize>) {
        K::homes(placement, &self.peek(id), out);
    }
}

/// A payload has no hash, so a row that has nothing else to go by is on every node.
impl<K, T: Column> Located<K> for Unplaced<T> {
    fn homes(&self, placement: &Placement<K>, _: usize, id: u32, out: &mut Vec<usize>) {
        match T::IS_PAYLOAD {
            true => out.extend(0..placement.nodes),
            false => out.push(placement.of_hash(stable_hash(&AsColumn::<T>(&self.0.peek(id))))),
        }
    }
}

impl<K, L: Located<K>, R: Located<K>> Located<K> for (L, R) {
    fn homes(&self, placement: &Placement<K>, leaf: usize, id: u32, out: &mut Vec<usize>) {
        let tree = self;
        descend!(leaf, tree: ref => tree.homes(placement, leaf, id, out));
    }
}

impl<K, D: Located<K>, P, L> Located<K> for WithState<D, P, L> {
    fn homes(&self, placement: &Placement<K>, leaf: usize, id: u32, out: &mut Vec<usize>) {
        self.dictionaries.homes(placement, leaf, id, out);
    }
}

/// A placement for the program `P`, whatever its kind.
pub trait Locator<P: AnyProgram>: Send + Sync {
    /// The number of nodes.
    fn nodes(&self) -> usize;
    /// What it goes by.
    fn basis(&self) -> Basis;
    /// Appends the nodes of the value with an id.
    fn homes(&self, domains: &P::Domains, domain: usize, id: u32, out: &mut Vec<usize>);
    /// Appends the nodes of a fact, if it goes by facts.
    fn fact_homes(&self, fact: &P::Row, out: &mut Vec<usize>);
}

impl<P: AnyProgram<Domains: Located<K>>, K: Kind<P::Row> + Send + Sync> Locator<P>
    for Placement<K>
{
    fn nodes(&self) -> usize {
        self.nodes
    }

    fn basis(&self) -> Basis {
        K::BASIS
    }

    fn homes(&self, domains: &P::Domains, domain: usize, id: u32, out: &mut Vec<usize>) {
        domains.homes(self, domain, id, out);
    }

    fn fact_homes(&self, fact: &P::Row, out: &mut Vec<usize>) {
        K::fact_homes(self, fact, out);
    }
}
