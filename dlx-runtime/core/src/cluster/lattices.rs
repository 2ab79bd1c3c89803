//! Checks the values of lattices, which [`audit`](super::audit) cannot see: they have no hash, and
//! only a join tells two apart.

use std::hash::Hasher;

use serde::{Deserialize, Serialize};
use twox_hash::XxHash64;

use super::codec::{decode_lasting, encode};
use super::deal::hash_values;
use super::error::Halt;
use super::fault::{Failure, Fault};
use super::load::Loader;
use super::post::BATCH;
use super::probe::Codecs;
use crate::__private::{Noted, RelationInfo};
use crate::bridge::{
    Compiled, Domain, DomainTree, Either, Input, InputTree, RowSet, Unplaced, WithState,
};
use crate::values::Column;
use crate::{AnyColumns, AnyProgram};

/// What crosses the wire.
pub trait Wire: Serialize + Deserialize<'static> {}

impl<T: Serialize + Deserialize<'static>> Wire for T {}

/// The checks of a program that has lattices. No other program compiles them, and a generic one
/// has them only with serde in its bounds.
pub(super) fn checks<P: AnyProgram>() -> Option<Codecs<P::Domains, P::Inputs>> {
    if P::Domains::HAS_PAYLOAD { P::Code::codec() } else { None }
}

/// Whether serde gives back another value than it was given. One that it cannot read back at all is
/// for the receiver to report.
pub(super) fn is_changed<T: Wire>(value: &T, same: fn(&T, &T) -> bool) -> bool {
    let (mut bytes, mut copies) = (Vec::new(), Vec::new());
    encode(value, &mut bytes).is_ok()
        && decode_lasting(bytes, &mut copies, false).is_ok()
        && copies.first().is_some_and(|copy| !same(value, copy))
}

/// A tree of dictionaries whose values can be sent.
pub trait WireDomains: DomainTree {
    /// Whether this is a lattice's value that serde changes.
    fn is_changed(value: &Self::Value) -> bool;
}

impl WireDomains for () {
    fn is_changed((): &()) -> bool {
        false
    }
}

impl<T: Column> WireDomains for Domain<T> {
    #[inline]
    fn is_changed(_: &T::Value) -> bool {
        false
    }
}

impl<T: Column<Value: Wire>> WireDomains for Unplaced<T> {
    #[inline]
    fn is_changed(value: &T::Value) -> bool {
        T::IS_PAYLOAD && is_changed(value, T::same)
    }
}

impl<L: WireDomains, R: WireDomains> WireDomains for (L, R) {
    #[inline]
    fn is_changed(value: &Self::Value) -> bool {
        match value {
            Either::Left(value) => L::is_changed(value),
            Either::Right(value) => R::is_changed(value),
        }
    }
}

impl<D: WireDomains, P, L> WireDomains for WithState<D, P, L> {
    #[inline]
    fn is_changed(value: &Self::Value) -> bool {
        D::is_changed(value)
    }
}

/// A tree of inputs whose rows can be sent.
pub trait WireInputs: InputTree {
    /// Calls [`compare`] for a leaf, if it is a lattice.
    fn compare(&self, leaf: usize, loader: &Loader<'_>, info: &RelationInfo) -> Result<(), Halt>;
}

impl WireInputs for () {
    fn compare(&self, _: usize, _: &Loader<'_>, _: &RelationInfo) -> Result<(), Halt> {
        Ok(())
    }
}

impl<C: AnyColumns<Values: Wire>> WireInputs for Input<C> {
    fn compare(&self, _: usize, loader: &Loader<'_>, info: &RelationInfo) -> Result<(), Halt> {
        if C::HAS_PAYLOAD { compare::<C>(&self.0, loader, info) } else { Ok(()) }
    }
}

impl<Leaf: WireInputs, N> WireInputs for Noted<Leaf, N> {
    fn compare(&self, leaf: usize, loader: &Loader<'_>, info: &RelationInfo) -> Result<(), Halt> {
        self.0.compare(leaf, loader, info)
    }
}

impl<L: WireInputs, R: WireInputs> WireInputs for (L, R) {
    fn compare(&self, leaf: usize, loader: &Loader<'_>, info: &RelationInfo) -> Result<(), Halt> {
        match leaf.checked_sub(L::LEAVES) {
            None => self.0.compare(leaf, loader, info),
            Some(leaf) => self.1.compare(leaf, loader, info),
        }
    }
}

/// Fails if a peer has a row of a lattice that lives here, and that would raise this node's value.
/// Every node must call it, with all the rows that it has.
///
/// As in a [`Census`](super::audit::Census), a peer sends its rows only if the sum of their hashes
/// does not already show that this node has them. Equal values may be encoded differently, as hash
/// sets are, so sums that differ prove nothing.
pub(super) fn compare<C: AnyColumns<Values: Wire>>(
    rows: &[C::Values],
    loader: &Loader<'_>,
    info: &RelationInfo,
) -> Result<(), Halt> {
    let Loader { mesh, control, .. } = *loader;
    let mut sums = vec![0u64; mesh.nodes()];
    each_copy::<C>(rows, loader, |home, bytes| {
        let mut hasher = XxHash64::default();
        hasher.write(bytes);
        sums[home] = sums[home].wrapping_add(hasher.finish());
    })?;
    mesh.peers().for_each(|peer| mesh.tell(peer, &[sums[mesh.node()], sums[peer]]));
    let mut parcels = vec![None; mesh.nodes()];
    for peer in mesh.peers() {
        let theirs: [u64; 2] = mesh.hear(peer, control)?;
        parcels[peer] = (!theirs.contains(&sums[peer])).then(Vec::new);
    }
    if parcels.iter().any(Option::is_some) {
        each_copy::<C>(rows, loader, |home, bytes| {
            let Some(parcel) = &mut parcels[home] else { return };
            parcel.extend_from_slice(bytes);
            if parcel.len() >= BATCH {
                mesh.send_parcel(home, std::mem::take(parcel));
            }
        })?;
    }
    for peer in mesh.peers() {
        mesh.send_parcel(peer, parcels[peer].take().unwrap_or_default());
        mesh.end_parcels(peer);
    }
    let mut own = None;
    for peer in mesh.peers() {
        let mut theirs = Vec::new();
        while let Some(parcel) = mesh.parcel_from(peer, control)? {
            decode_lasting(parcel, &mut theirs, true)
                .map_err(|_| Failure::of(peer, Fault::Garbled))?;
        }
        let raises = |row| own.get_or_insert_with(|| joined::<C>(rows)).insert(row);
        let rows = theirs.into_iter().map(raises).filter(|&raises| raises).count();
        if rows > 0 {
            let relation = info.name.to_owned();
            let fault = Fault::Lacks { rows, relation, holder: peer, suspect: None };
            return Err(Failure::of(mesh.node(), fault).into());
        }
    }
    Ok(())
}

/// Calls `visit` with each home of each row, and the row's bytes.
fn each_copy<C: AnyColumns<Values: Wire>>(
    rows: &[C::Values],
    loader: &Loader<'_>,
    mut visit: impl FnMut(usize, &[u8]),
) -> Result<(), Failure> {
    let (mut hashes, mut homes, mut bytes) = (Vec::new(), Vec::new(), Vec::new());
    for row in rows {
        bytes.clear();
        encode(row, &mut bytes).map_err(|error| Failure::unencoded(loader.mesh.node(), &error))?;
        loader.homes(hash_values::<C>(row, &mut hashes), &mut homes);
        homes.iter().for_each(|&home| visit(home, &bytes));
    }
    Ok(())
}

fn joined<C: AnyColumns>(rows: &[C::Values]) -> RowSet<C> {
    let mut joined = RowSet::new(None);
    joined.extend(rows.iter().cloned());
    joined
}
