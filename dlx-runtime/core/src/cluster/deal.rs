//! Deals a file that all nodes have: each parses its part, and sends the rows to their homes.
//!
//! Every node still reads and decodes all the text, which costs far less than parsing it. That
//! shows where rows begin whatever the format, and whether the files really are the same. Nothing
//! is relied on before the nodes have agreed that all went well. If not, each drops what it has and
//! reads the file whole, so dealing changes neither the rows that are loaded nor any error.

use std::hash::{Hash, Hasher};
use std::mem;
use std::num::Wrapping;

use serde::{Deserialize, Serialize};
use twox_hash::XxHash64;

use super::codec::{decode_lasting, encode};
use super::error::Halt;
use super::lattices::is_changed;
use super::load::Loader;
use super::post::BATCH;
use crate::AnyColumns;
use crate::files::{InputFile, ParseRow, Part};

/// Columns whose rows can be parsed and sent.
pub trait Dealable<N>: ParseRow<N, Values: Serialize + Deserialize<'static>> {}

impl<C: ParseRow<N, Values: Serialize + Deserialize<'static>>, N> Dealable<N> for C {}

/// This node's rows of `file`, or `None` on all nodes if the file could not be dealt.
pub(super) fn deal<C: Dealable<N>, N>(
    loader: &Loader<'_>,
    file: &InputFile<'_>,
    may_lend: bool,
) -> Result<Option<Vec<C::Values>>, Halt> {
    let mut turns = Turns::new(loader.mesh.node(), loader.mesh.nodes());
    let (mut parcels, mut hashes, mut encoded) = (Parcels::new(loader), Vec::new(), Vec::new());
    let mut is_carried = true;

    let read = file.rows::<C, N>(&mut turns, |row| {
        let hashes = hash_values::<C>(row, &mut hashes);
        let is_own = parcels.address(hashes);
        if parcels.has_addressee() {
            encoded.clear();
            is_carried &= encode(row, &mut encoded).is_ok();
            // The checksum leaves out a lattice's value.
            is_carried &= !(C::HAS_PAYLOAD && is_changed(row, C::same));
            parcels.add(&encoded, checksum(hashes));
        }
        is_own
    });
    let is_parsed = read.is_ok();
    let (mut rows, doubts) = read.unwrap_or_default();
    let mut balance = parcels.finish();

    for peer in loader.mesh.peers() {
        while let Some(parcel) = loader.mesh.parcel_from(peer, loader.control)? {
            let old = rows.len();
            is_carried &= decode_lasting(parcel, &mut rows, may_lend).is_ok();
            for row in &rows[old..] {
                balance -= checksum(hash_values::<C>(row, &mut hashes));
            }
        }
    }
    if !all_went_well(loader, is_parsed && is_carried, &turns, balance)? {
        return Ok(None);
    }
    file.report(doubts)?;
    Ok(Some(rows))
}

/// `balance` is the checksum of the rows that this node sent, less that of those it received. The
/// balances add up to zero unless a column's serde gives back another value than it was given.
fn all_went_well(
    loader: &Loader<'_>,
    no_fault_here: bool,
    turns: &Turns,
    balance: Wrapping<u64>,
) -> Result<bool, Halt> {
    let no_fault = loader.all_can(no_fault_here)?;
    let same_text = loader.all_have(turns.seen.finish())?;
    let balances = loader.mesh.votes(balance.0, loader.control)?;
    let same_rows = balances.into_iter().fold(0, u64::wrapping_add) == 0;
    Ok(no_fault && same_text && same_rows)
}

/// The hashes that place a row, one for each value.
pub(super) fn hash_values<'a, C: AnyColumns>(
    row: &C::Values,
    hashes: &'a mut Vec<u64>,
) -> &'a [u64] {
    hashes.clear();
    C::any_hash(row, |hash| {
        hashes.push(hash);
        false
    });
    hashes
}

/// Starts from one, so that a row counts even if its values hash to zero.
#[inline]
fn checksum(hashes: &[u64]) -> Wrapping<u64> {
    Wrapping(hashes.iter().copied().fold(1, u64::wrapping_add))
}

/// Gives the blocks of a file to the nodes in turn, and keeps a digest of all of them.
pub(super) struct Turns {
    node: usize,
    nodes: usize,
    /// The node that gets the next block.
    next: usize,
    pub seen: XxHash64,
}

impl Turns {
    pub fn new(node: usize, nodes: usize) -> Self {
        Self { node, nodes, next: 0, seen: XxHash64::default() }
    }
}

impl Part for Turns {
    fn begin(&mut self, layout: &str) {
        layout.hash(&mut self.seen);
    }

    fn takes(&mut self, block: &str) -> bool {
        block.hash(&mut self.seen);
        let owner = self.next;
        self.next = (owner + 1) % self.nodes;
        owner == self.node
    }
}

/// Encoded rows on their way to the peers.
///
/// No window holds them back. A node sends only rows of its part and gets only rows of its share,
/// so what waits at either end is about as much as the share itself.
struct Parcels<'a> {
    loader: &'a Loader<'a>,
    /// By node: the parcel that is being filled.
    open: Vec<Vec<u8>>,
    /// The peers that the next row is for.
    addressees: Vec<usize>,
    /// The checksum of all rows so far, each counted once for each peer that gets it.
    sent: Wrapping<u64>,
}

impl<'a> Parcels<'a> {
    fn new(loader: &'a Loader<'a>) -> Self {
        let open = vec![Vec::new(); loader.mesh.nodes()];
        Self { loader, open, addressees: Vec::new(), sent: Wrapping(0) }
    }

    /// Finds the homes of the next row from the hashes of its values. Gives whether this is one.
    #[inline]
    fn address(&mut self, hashes: &[u64]) -> bool {
        self.loader.homes(hashes, &mut self.addressees);
        let own = self.addressees.iter().position(|&home| home == self.loader.mesh.node());
        own.map(|place| self.addressees.swap_remove(place)).is_some()
    }

    #[inline]
    fn has_addressee(&self) -> bool {
        !self.addressees.is_empty()
    }

    fn add(&mut self, row: &[u8], checksum: Wrapping<u64>) {
        for &peer in &self.addressees {
            self.sent += checksum;
            let parcel = &mut self.open[peer];
            parcel.extend_from_slice(row);
            if parcel.len() >= BATCH {
                self.loader.mesh.send_parcel(peer, mem::take(parcel));
            }
        }
    }

    /// Sends the rest, and gives the checksum of all that was sent.
    fn finish(mut self) -> Wrapping<u64> {
        let mesh = self.loader.mesh;
        for peer in mesh.peers() {
            mesh.send_parcel(peer, mem::take(&mut self.open[peer]));
            mesh.end_parcels(peer);
        }
        self.sent
    }
}
